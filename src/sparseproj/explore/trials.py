"""kNN on one split of the user's data: as they are, prepared, or projected."""

import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, canonical, dense
from sparseproj.explore.steps import preparing
from sparseproj.learn.knn import vote
from sparseproj.learn.search.exact import dense_candidates, exact_neighbors

MOST_FITTED = 20_000  # training samples from which a scale or a principal component is taken


def _nearest(train: Rows, queries: Rows, count: int, metric: str) -> Array:
    """Dense rows are searched in float64 alone. A poor matrix makes thousands of them tie, and
    exact arithmetic would take minutes to order those."""
    if sparse.issparse(train):
        return exact_neighbors(train, queries, count, metric)
    allowed = np.ones(len(train), bool)
    return dense_candidates(train, allowed, queries, count, metric, 1, 1, "cpu")[1]


class Outcome(NamedTuple):
    correct: Array  # 1 or 0 for each query
    seconds: float  # of one core, to project and classify a query


@dataclass(frozen=True)
class Trial:
    """Training samples with their labels and groups, and queries with their labels."""

    train: Rows
    known: Array
    groups: Array
    queries: Rows
    truth: Array
    neighbors: int

    @property
    def for_fitting(self) -> Rows:
        """Training samples, evenly spread."""
        return self.train[:: -(-self.train.shape[0] // MOST_FITTED)]

    def prepared(self, preparation: str) -> "Trial":
        """Fitted on training samples alone. Sparse rows stay sparse, and dense ones dense."""
        if not (step := preparing(preparation, is_sparse := sparse.issparse(self.train))):
            return self
        fitted, held = step.build().fit(self.for_fitting), canonical if is_sparse else dense
        sides = (held(fitted.transform(side)) for side in (self.train, self.queries))
        train, queries = (side.astype(np.float32, copy=False) for side in sides)
        return replace(self, train=train, queries=queries)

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

    def outcome(self, metric: str, project: Any = None) -> Outcome:
        """With `project`, both sides go through that function first."""
        train = np.ascontiguousarray(project(self.train)) if project else self.train
        start = time.thread_time()
        queries = np.ascontiguousarray(project(self.queries)) if project else self.queries
        found = self._votes(_nearest(train, queries, self.neighbors, metric))
        seconds = (time.thread_time() - start) / len(found)
        return Outcome(np.asarray(found == self.truth, np.int8), seconds)

    def _votes(self, nearest: Array) -> Array:
        return vote(self.known[nearest], "lowest")  # as scikit-learn breaks ties
