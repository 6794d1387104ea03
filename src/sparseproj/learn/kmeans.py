"""Spherical k-means: cosine similarity, and centroids put back to unit length at every step.

It maximises the sum over samples x of cos(x, c), with c the centroid of x's cluster. This is the
"k-means based on cosine distance" of `quantized`, section 5.1.1.

Every choice among equals goes to the first of them, so the clusters are the same on any processor.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, canonical
from sparseproj.base.threads import blocks
from sparseproj.learn.clustering.samples import Directions, at_length_one, directions
from sparseproj.learn.clustering.steps import TIE, first_of_largest, moved_samples, take_best
from sparseproj.learn.search.operands import inverse_lengths
from sparseproj.learn.search.sparse_rows import row_squares, used_columns
from sparseproj.quantize import BLOCK_ELEMENTS


@dataclass(frozen=True)
class Clustering:
    """Each sample's cluster is its nearest centroid. `converged`: the last step moved no sample.

    `inertia` is the sum of 2 - 2 cos: the squared distances of the unit samples to their centroids.
    """

    labels: Array
    centroids: Array
    steps: int
    converged: bool
    inertia: float = np.nan


def kmeans_plus_plus(
    samples: Directions, clusters: int, rng: np.random.Generator, greedy: bool = True
) -> Array:
    """Starting centroids, each drawn in proportion to 1 - cosine with the nearest one so far.

    The greedy form, which is scikit-learn's, keeps the best of 2 + ln(clusters) draws each time.
    """
    usable, trials = samples.is_nonzero, 2 + int(np.log(clusters)) if greedy else 1
    weights, cumulative = 2.0 * usable, np.zeros(len(usable))
    chosen: list[int] = []
    for _ in range(clusters):
        # With fewer directions than clusters, the rest start as repeats and stay empty.
        shares = cumulative if cumulative[-1] else np.cumsum(usable)
        drawn = shares.searchsorted(rng.random(trials if chosen else 1) * shares[-1], "right")
        drawn = np.minimum(drawn, len(usable) - 1)
        chosen.append(drawn[take_best(samples.distances_to(drawn), weights, cumulative)])
    return samples.unit(np.array(chosen))


class Lloyd:
    """The steps of spherical k-means on the directions of the rows `unit`, dense or CSR."""

    def __init__(self, unit: Rows, clusters: int, threads: int = 1) -> None:
        self.samples, self._threads = directions(unit, threads), threads
        self._sums = np.zeros((clusters, unit.shape[1]))
        self._centroids = self._sums
        self.restart()

    def restart(self) -> None:
        self._sums.fill(0)
        self._sizes = np.zeros(len(self._sums) + 1, np.int64)
        self.labels = np.full(self.samples.shape[0], -1, np.int32)

    def assign(self, centroids: Array) -> bool:
        """Give each sample its nearest centroid, the lower of equals; say whether any moved."""
        before, self.labels = self.labels, self.samples.nearest(centroids, self.labels)
        moved = moved_samples(before, self.labels, self._sizes)
        self.samples.move(self._sums, moved, before, self.labels)
        self._centroids = centroids
        return len(moved) > 0

    def centroids(self) -> Array:
        """The clusters' mean directions. An empty cluster restarts at the worst-served sample."""
        centroids = at_length_one(self._sums, np.float32, self._threads)
        if not self._sizes[:-1].all():
            cosines = self.samples.own_cosines(self._centroids, self.labels)
            gaps = np.where(self.samples.is_nonzero, 1 - cosines, -1)  # zero vectors come last
            for cluster in np.flatnonzero(self._sizes[:-1] == 0):
                first_of_largest(gaps[None], worst := np.empty(1, np.int32))
                centroids[cluster], gaps[worst] = self.samples.unit(worst)[0], -np.inf
        return centroids

    def run(self, centroids: Array, max_steps: int) -> Clustering:
        """Step from these centroids until no sample moves, or `max_steps` times."""
        self.restart()
        moving, steps = self.assign(centroids), 0
        while moving and steps < max_steps:
            centroids = self.centroids()
            moving, steps = self.assign(centroids), steps + 1
        inertia = 2 * (len(self.labels) - float(np.vdot(self._sums, centroids)))
        return Clustering(self.labels, centroids, steps, not moving, max(inertia, 0))


def spherical_kmeans(
    rows: Rows,
    clusters: int,
    rng: np.random.Generator,
    max_steps: int = 100,
    threads: int = 1,
    greedy: bool = True,
    starts: int = 1,
) -> Clustering:
    """Cluster the directions of `rows` (samples, n): the best of `starts` k-means++ starts."""
    count, width = rows.shape
    if not 1 <= clusters <= count:
        raise ValueError(f"cannot make {clusters} clusters of n_samples={count}")
    columns, rows = used_columns(canonical(rows)) if sparse.issparse(rows) else (None, rows)
    lloyd = Lloyd(rows, clusters, threads)
    chosen = (kmeans_plus_plus(lloyd.samples, clusters, rng, greedy) for _ in range(starts))
    runs = (lloyd.run(centroids, max_steps) for centroids in chosen)
    best = next(runs)
    for found in runs:
        if found.inertia < best.inertia - count * TIE:
            best = found
    if columns is None:
        return best
    centroids = np.zeros((clusters, width), np.float32)
    centroids[:, columns] = best.centroids
    return Clustering(best.labels, centroids, best.steps, best.converged, best.inertia)


def majority_correct(clusters: Array, labels: Array) -> Array:
    """Whether each sample has its cluster's commonest label: the score of `quantized` 5.1.1."""
    counts = np.zeros((clusters.max() + 1, labels.max() + 1), np.int64)
    np.add.at(counts, (clusters, labels), 1)
    return np.asarray(counts.argmax(axis=1)[clusters] == labels)


def nearest_centroids(rows: Rows, centroids: Array, threads: int = 1) -> Array:
    if sparse.issparse(rows):
        columns, rows = used_columns(canonical(rows))
        centroids = centroids[:, columns]
    return directions(rows, threads).nearest(centroids, np.full(rows.shape[0], -1, np.int32))


def centroid_cosines(rows: Rows, centroids: Array) -> Array:
    if sparse.issparse(rows):
        columns, rows = used_columns(canonical(rows))
        products, squares = rows @ centroids[:, columns].T, row_squares(rows)
    else:
        pieces = blocks(len(rows), BLOCK_ELEMENTS // rows.shape[1])
        products = np.vstack([rows[piece].astype(np.float64) @ centroids.T for piece in pieces])
        squares = np.einsum("ij,ij->i", rows, rows, dtype=np.float64)
    return np.asarray(products * inverse_lengths(squares)[:, None])
