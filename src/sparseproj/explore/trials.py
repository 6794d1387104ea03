"""The neighbours on one split of the user's data: as they are, prepared, or encoded."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, canonical, dense
from sparseproj.explore.steps import Step, preparing
from sparseproj.learn.knn import vote
from sparseproj.learn.search.dense import DenseSearch
from sparseproj.learn.search.exact import exact_neighbors
from sparseproj.learn.search.hamming import hamming_neighbors
from sparseproj.packed import Decoded, ScalarQuantizer

RECALL_AT = 10
MOST_FITTED = 20_000  # training samples from which a scale or a principal component is taken


def _nearest(train: Rows, queries: Rows, count: int, metric: str) -> Array:
    """Dense rows are searched in float64 alone. A poor matrix makes thousands of them tie, and
    exact arithmetic would take minutes to order those."""
    if sparse.issparse(train):
        return exact_neighbors(train, queries, count, metric)
    return DenseSearch(train, metric).candidates(queries, count).places


class Found(NamedTuple):
    nearest: Array  # for each query, as many as vote or as the recall counts
    seconds: float  # of one core, for each query


@dataclass(frozen=True)
class Trial:
    """Training samples with their labels and groups, and queries with their labels."""

    train: Rows
    known: Array
    groups: Array
    queries: Rows
    truth: Array
    neighbors: int
    seconds: float = 0.0  # that it has taken to bring one query into this form

    @property
    def for_fitting(self) -> Rows:
        """Training samples, evenly spread."""
        return self.train[:: -(-self.train.shape[0] // MOST_FITTED)]

    def through(self, steps: Iterable[Step]) -> "Trial":
        """Each is fitted on training samples alone."""
        for step in steps:
            self = self.transformed(step.build().fit(self.for_fitting).transform)
        return self

    def transformed(self, transform: Callable[[Rows], Rows]) -> "Trial":
        train, start = transform(self.train), time.thread_time()
        queries = transform(self.queries)
        seconds = self.seconds + (time.thread_time() - start) / queries.shape[0]
        return replace(self, train=train, queries=queries, seconds=seconds)

    def prepared(self, preparation: str) -> "Trial":
        """Sparse rows stay sparse, and dense ones dense."""
        if not (step := preparing(preparation, is_sparse := sparse.issparse(self.train))):
            return self
        held = canonical if is_sparse else dense
        return self.through([step]).transformed(lambda x: held(x).astype(np.float32, copy=False))

    def left_out_accuracy(self, metric: str, most: int) -> float:
        """Of up to `most` training samples, each classified by others outside its group."""
        asked = np.arange(0, len(self.known), -(-len(self.known) // most))
        if np.bincount(self.groups).max() > 1:
            folds = np.unique(self.groups, return_inverse=True)[1] % 3
            parts = [
                (asked[folds[asked] == fold], folds != fold) for fold in np.unique(folds[asked])
            ]
            return sum(self._hits(own, others, metric) for own, others in parts) / len(asked)
        count = min(self.neighbors + 1, len(self.known))
        nearest = _nearest(self.train, self.train[asked], count, metric)
        itself_last = np.argsort(nearest == asked[:, None], axis=1, kind="stable")
        others = np.take_along_axis(nearest, itself_last, 1)[:, :-1]
        return float(np.mean(self._votes(others) == self.known[asked]))

    def _hits(self, asked: Array, is_voter: Array, metric: str) -> int:
        if not (count := min(self.neighbors, len(voters := np.flatnonzero(is_voter)))):
            return 0
        nearest = voters[_nearest(self.train[voters], self.train[asked], count, metric)]
        return int((self._votes(nearest) == self.known[asked]).sum())

    def search(self, metric: str) -> Found:
        return self._timed(lambda count: _nearest(self.train, self.queries, count, metric))

    def search_codes(self, bits: int) -> Found:
        """As `PackedNeighbors` does."""
        quantizer = ScalarQuantizer(bits).fit(self.train)
        codes = quantizer.transform(self.train)

        def find(count: int) -> Array:
            if bits == 1:
                return hamming_neighbors(codes, quantizer.transform(self.queries), count, 1)[1]
            return _nearest(Decoded(codes, quantizer), dense(self.queries), count, "euclidean")

        return self._timed(find)

    def _timed(self, find: Callable[[int], Array]) -> Found:
        start = time.thread_time()
        nearest = find(min(max(self.neighbors, RECALL_AT), len(self.known)))
        return Found(nearest, self.seconds + (time.thread_time() - start) / len(nearest))

    def correct(self, found: Found) -> Array:
        """1 or 0 for each query."""
        return np.asarray(self._votes(found.nearest[:, : self.neighbors]) == self.truth, np.int8)

    def _votes(self, nearest: Array) -> Array:
        return vote(self.known[nearest], "lowest")  # as scikit-learn breaks ties


def recall(found: Found, true: Found) -> Array:
    """For each query, the share of its true neighbours that were found."""
    ours, theirs = found.nearest[:, :RECALL_AT, None], true.nearest[:, None, :RECALL_AT]
    return np.asarray((ours == theirs).any(axis=1).mean(axis=1))
