"""The exact search as a scikit-learn estimator, for training rows that are searched many times."""

from functools import cached_property
from numbers import Integral
from typing import Any, Self

from sklearn.utils import check_scalar

from sparseproj.estimators import Estimator
from sparseproj.learn.neighbors import Searcher


class ExactNeighbors(Estimator):
    """`nearest_neighbors` with `fit` and `kneighbors`. It prepares the training rows only once.

    It keeps a copy of them. The first search that needs a tree, an index or the rows as bytes
    makes that, and keeps it too.

    Parameters
    ----------
    n_neighbors : int, default=5
        How many to find.
    metric : {"euclidean", "cosine", "hamming"}, default="euclidean"
        As in `nearest_neighbors`.

    Attributes
    ----------
    n_samples_fit_ : int
        The number of training rows.

    Examples
    --------
    >>> distances, indices = ExactNeighbors(1).fit([[0, 1], [1, 0], [3, 3]]).kneighbors([[3, 7]])
    >>> distances.tolist(), indices.tolist()
    ([[4.0]], [[2]])
    """

    def __init__(self, n_neighbors: int = 5, metric: str = "euclidean") -> None:
        self.n_neighbors, self.metric = n_neighbors, metric

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keep the rows of X, dense or sparse."""
        check_scalar(self.n_neighbors, "n_neighbors", Integral, min_val=1)
        self._train = self._validated(X, reset=True, dtype="numeric").copy()
        self._searcher = self._new_searcher()
        self.n_samples_fit_ = self._train.shape[0]
        return self

    def kneighbors(
        self, X: Any, n_neighbors: int | None = None, return_distance: bool = True
    ) -> Any:
        """As in scikit-learn: the distances and the indices, the nearest first."""
        queries = self._validated(X, reset=False, dtype="numeric")
        count = self.n_neighbors if n_neighbors is None else n_neighbors
        return self._searcher.find(queries, count, return_distance)

    def _new_searcher(self) -> Searcher:
        return Searcher(self._train, self.metric, keeps=True)

    _searcher = cached_property(_new_searcher)  # after unpickling

    def __getstate__(self) -> dict[str, Any]:
        """What has been prepared suits only this processor."""
        return {key: value for key, value in super().__getstate__().items() if key != "_searcher"}
