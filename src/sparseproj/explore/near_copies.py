"""Finding samples that are much closer to each other than independent ones would be.

Seen from an independent sample, with D dimensions around it, j D log(d[j+1] / d[j]) is exponential
with mean 1, where d[j] is the distance to its j-th neighbour. A far larger gap closes a set.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.metrics import euclidean_distances
from sklearn.preprocessing import StandardScaler, normalize

from sparseproj.base.arrays import Array, Rows

PROBES = 400
# There are near copies if so large a share of the samples has a gap of so many times.
NOTABLE = {3: 0.1, 1.25: 0.3}
MOST_CLUSTERS = 8  # of one class. Tight sets that are a smaller part of it are taken for subjects
LEAST_CLUSTER = 10  # samples
# A smaller class may be one subject under conditions that change in order, as in YaleB.
LEAST_CLASS_FOR_SIGNS = 100
LEAST_SHADES = 16  # in a row, for its sorted values to tell it from other rows
_SURPRISE = 5  # with 2 log j added, about 1% of independent samples have such a gap
_DISTANCES_AT_ONCE = 2**23


class ClosedSet(NamedTuple):
    members: Array  # the nearest first
    inner: float  # the distance to the last of them
    outer: float  # and to the next sample
    beyond: int  # that sample


class View:
    """Distinct samples in one of the ways in which kNN may see them."""

    def __init__(self, rows: Rows, labels: Array, probes: Array) -> None:
        self._rows, self._labels, self._probes = rows, labels, probes
        self._class_size = sizes = np.bincount(labels)[labels]
        few = np.minimum(LEAST_CLUSTER - 1, sizes // 2)
        self._most_copies = np.maximum(sizes // MOST_CLUSTERS, few)
        self._probed = self._closed_sets(probes, self._most_copies)
        # For near copies. From 1 on, it is enough.
        self.evidence = max(
            self._share(self._probed, gap) / least for gap, least in NOTABLE.items()
        )

    def share_in_clusters(self) -> float:
        """Of the samples, those in a tight set that is a large part of their class, but not all."""
        sets = self._closed_sets(self._probes, self._class_size * 3 // 4)
        large = [one for one in sets if len(one.members) > self._most_copies[one.members[0]]]
        return self._share(large, min(NOTABLE))

    def sets_of_copies(self) -> Iterator[Array]:
        """Each sample's closed set, and all that lie as near to it as the members of one do."""
        reach = np.median([min(2 * s.inner, (s.inner + s.outer) / 2) for s in self._probed])
        usual = np.median([len(one.members) for one in self._probed])
        most, is_open = np.maximum(self._most_copies, 2 * usual), np.ones(len(self._labels), bool)
        while len(batch := np.flatnonzero(is_open)[:: -(-len(is_open) // PROBES)]):
            is_open[batch] = False
            sets = [one.members for one in self._closed_sets(batch, self._most_copies)]
            for sample, distances in zip(batch, self._distances(batch), strict=True):
                if 1 < len(near := np.flatnonzero(distances <= reach)) <= most[sample]:
                    sets.append(near)
            for members in sets:
                is_open[members] = False
                yield members

    def weaker_signs(self) -> Array:
        """Two shares of the probes in large classes: those whose nearest in the class also stands
        near them in the file, as a quarter do in a random order; and those with any gap."""
        probes, signs = self._probes[self._class_size[self._probes] >= LEAST_CLASS_FOR_SIGNS], []
        for probe, distances in zip(probes, self._distances(probes), strict=True):
            before = _before_the_widest_gap(distances, self._most_copies[probe])
            distances[probe], members = np.inf, np.flatnonzero(self._labels == self._labels[probe])
            steps = abs(distances[members].argmin() - np.searchsorted(members, probe))
            has_gap = bool(before and self._is_apart_in_many_features(before))
            signs.append((steps <= len(members) // MOST_CLUSTERS, has_gap))
        return np.asarray(np.mean(signs, axis=0)) if signs else np.zeros(2)

    def _share(self, sets: list[ClosedSet], gap: float) -> float:
        return sum(one.outer > gap * one.inner for one in sets) / len(self._probes)

    def _closed_sets(self, asked: Array, most: Array) -> list[ClosedSet]:
        """Those of these samples, as far as each one's farthest member has the same set."""

        def sets(samples: Array) -> Iterator[ClosedSet | None]:
            return map(_before_the_widest_gap, self._distances(samples), most[samples])

        found = [one for one in sets(asked) if one and self._is_apart_in_many_features(one)]
        theirs = sets(np.array([one.members[-1] for one in found], int))
        return [
            one
            for one, again in zip(found, theirs, strict=True)
            if again and np.array_equal(np.sort(one.members), np.sort(again.members))
        ]

    def _is_apart_in_many_features(self, one: ClosedSet) -> bool:
        """A coarse feature, or a pair of dummies, also cuts independent samples into sets."""
        step = self._rows[[one.members[0]]] - self._rows[[one.beyond]]
        squares = np.sort((step.data if sparse.issparse(step) else step.ravel()) ** 2)
        return bool(squares[:-2].sum() > one.inner**2)

    def _distances(self, asked: Array) -> Iterator[Array]:
        size = max(1, _DISTANCES_AT_ONCE // len(self._labels))
        for first in range(0, len(asked), size):
            yield from euclidean_distances(self._rows[asked[first : first + size]], self._rows)


def _before_the_widest_gap(distances: Array, most: int) -> ClosedSet | None:
    """A set of up to `most` samples, if the gap after it is more than chance would leave."""
    ordered, last = np.sort(distances), len(distances) - 1
    logs = np.log(np.maximum(ordered, 1e-4 * ordered[last // 2] + 1e-30))  # below lies rounding
    j = np.arange(1, min(most, last - 1))
    # The dimension is that of the samples well beyond the gap.
    far = np.minimum(8 * j + 24, last)
    near = np.maximum(j + 1, far // 4)
    gaps, spread = logs[j + 1] - logs[j], logs[far] - logs[near]
    is_surprising = j * np.log(far / near) * gaps > (_SURPRISE + 2 * np.log(j)) * spread
    if not is_surprising.any():
        return None
    inner, outer = ordered[j[np.argmax(gaps * is_surprising)] :][:2]
    members = np.flatnonzero(distances <= inner)
    beyond = int(np.argmax(distances == outer))
    return ClosedSet(members[np.argsort(distances[members])], float(inner), float(outer), beyond)


def views(rows: Rows, labels: Array) -> Iterator[View]:
    """As they are, standardised, at unit length, and in a way that no flip or shift changes."""
    sizes, is_dense = np.bincount(labels), not sparse.issparse(rows)
    # Half of the probes come evenly from all classes, so that a small one is seen too.
    weights = 1 / len(labels) + 1 / (sizes[labels] * np.count_nonzero(sizes))
    count, rng = min(PROBES, len(labels)), np.random.default_rng(0)
    probes = rng.choice(len(labels), count, replace=False, p=weights / weights.sum())
    for scales in (False, True):
        scaler = StandardScaler(with_mean=is_dense, with_std=scales)
        yield View(scaler.fit_transform(rows), labels, probes)
    yield View(normalize(rows), labels, probes)
    if is_dense and np.median([len(np.unique(rows[at])) for at in probes]) >= LEAST_SHADES:
        yield View(np.sort(np.abs(rows)), labels, probes)
