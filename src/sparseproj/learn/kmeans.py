"""Spherical k-means: cosine similarity, and centroids put back to unit length at every step."""

from dataclasses import dataclass

import numpy as np

from sparseproj.learn.search import NeighborSearch
from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled
from sparseproj.machine.parallel import over_ranges
from sparseproj.quantize import unit_rows


@dataclass(frozen=True)
class Clustering:
    """Each sample's cluster is its nearest centroid. `converged`: the last step moved no sample."""

    labels: Array
    centroids: Array
    steps: int
    converged: bool


def kmeans_plus_plus(
    unit: Array, clusters: int, rng: np.random.Generator, greedy: bool = True
) -> Array:
    """Starting centroids, each drawn in proportion to 1 - cosine with the nearest one so far.

    The greedy form, which is scikit-learn's, keeps the best of 2 + ln(clusters) draws each time.
    """
    usable = unit.any(axis=1)
    weights = usable.astype(np.float64)
    chosen: list[int] = []
    for _ in range(clusters):
        trials = 2 + int(np.log(clusters)) if greedy and chosen else 1
        # With fewer directions than clusters, the rest start as repeats and stay empty.
        cumulative = np.cumsum(weights if weights.any() else usable)
        drawn = np.searchsorted(cumulative, rng.random(trials) * cumulative[-1], side="right")
        drawn = np.minimum(drawn, len(unit) - 1)
        distances = np.maximum(1 - unit[drawn] @ unit.T, 0, dtype=np.float64) * usable
        outcomes = np.minimum(weights, distances) if chosen else distances
        best = outcomes.sum(axis=1).argmin()
        weights = outcomes[best]
        chosen.append(int(drawn[best]))
    return unit[chosen]


class Lloyd:
    """The steps of spherical k-means on unit-length float32 rows."""

    def __init__(self, unit: Array, clusters: int, threads: int = 1) -> None:
        self._unit, self._threads = unit, threads
        self._search = NeighborSearch(unit, 1, "cosine", threads=threads)
        self._sums = np.zeros((clusters, unit.shape[1]))
        self._keys = np.zeros(len(unit))
        self.labels = np.full(len(unit), -1, np.int32)

    def assign(self, centroids: Array) -> bool:
        """Give each sample its nearest centroid, the lower of equals; say whether any moved."""
        self._search.reset()
        self._search.add(centroids, np.arange(len(centroids)), arithmetic="float32")
        self._keys, labels = (best.ravel() for best in self._search.result())
        moved = np.flatnonzero(labels != self.labels)

        def move(start: int, stop: int) -> None:
            _move(self._unit, moved, self.labels, labels, self._sums, start, stop)

        over_ranges(move, len(self._sums), self._threads)
        self.labels = labels
        return len(moved) > 0

    def centroids(self) -> Array:
        """The clusters' mean directions. An empty cluster restarts at the worst-served sample."""
        centroids = unit_rows(self._sums)
        empty = np.flatnonzero(np.bincount(self.labels, minlength=len(centroids)) == 0)
        if len(empty):
            keys = np.where(self._unit.any(axis=1), self._keys, -np.inf)
            centroids[empty] = self._unit[np.argsort(-keys, kind="stable")[: len(empty)]]
        return centroids


@compiled
def _move(
    unit: Array, moved: Array, old: Array, new: Array, sums: Array, start: int, stop: int
) -> None:
    """Update the sums of clusters start..stop. Late steps move few samples, so they cost little."""
    for sample in moved:
        for cluster, sign in ((old[sample], -1.0), (new[sample], 1.0)):
            if start <= cluster < stop:
                total, row = sums[cluster], unit[sample]
                for column in range(len(row)):
                    total[column] += sign * row[column]


def spherical_kmeans(
    rows: Array,
    clusters: int,
    rng: np.random.Generator,
    max_steps: int = 100,
    threads: int = 1,
    greedy: bool = True,
) -> Clustering:
    """Cluster the directions of `rows` from a k-means++ start."""
    if not 1 <= clusters <= len(rows):
        raise ValueError(f"cannot make {clusters} clusters of n_samples={len(rows)}")
    unit = unit_rows(rows)
    lloyd = Lloyd(unit, clusters, threads)
    centroids = kmeans_plus_plus(unit, clusters, rng, greedy)
    moving, steps = lloyd.assign(centroids), 0
    while moving and steps < max_steps:
        centroids = lloyd.centroids()
        moving, steps = lloyd.assign(centroids), steps + 1
    return Clustering(lloyd.labels, centroids, steps, converged=not moving)


def majority_correct(clusters: Array, labels: Array) -> Array:
    """Whether each sample has the commonest label of its cluster."""
    counts = np.zeros((clusters.max() + 1, labels.max() + 1), np.int64)
    np.add.at(counts, (clusters, labels), 1)
    correct: Array = counts.argmax(axis=1)[clusters] == labels
    return correct


def nearest_centroids(rows: Array, centroids: Array) -> Array:
    """The cluster of each of `rows`, by the arithmetic that found the clusters."""
    lloyd = Lloyd(unit_rows(rows), len(centroids))
    lloyd.assign(centroids)
    return lloyd.labels
