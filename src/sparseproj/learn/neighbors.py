"""Exact nearest neighbours: the public function, and the checks of its arguments."""

import warnings
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, canonical
from sparseproj.base.threads import allowed_threads
from sparseproj.learn.search.exact import ExactSearch
from sparseproj.learn.search.hamming import hamming_neighbors
from sparseproj.learn.search.keys import FLOAT64_EXACT_BELOW
from sparseproj.learn.search.search import METRICS
from sparseproj.learn.search.ties import exact_distances


def nearest_neighbors(
    train: Any,
    queries: Any,
    n_neighbors: int = 5,
    metric: str = "euclidean",
    *,
    threads: int | None = None,
    device: str = "cpu",
    return_distance: bool = False,
) -> Any:
    """Find each query's nearest rows of `train`, exactly.

    The order is that of the exact distances between the given numbers. Of equally near rows, the
    one with the lower index comes first.

    Parameters
    ----------
    train : array, memory map, data frame or sparse matrix of shape (n_train, n)
        The rows to search. Dense ones are read in blocks.
    queries : the same, of shape (n_queries, n)
        If both are data frames, their columns are matched by name.
    n_neighbors : int, default=5
        From 1 to n_train.
    metric : {"euclidean", "cosine", "hamming"}, default="euclidean"
        The cosine distance is 1 - cosine. A zero vector has cosine 0 with everything.
        "hamming" counts the bits that differ between rows of uint8, as `np.packbits` gives them.
    threads : int or None, default=None
        None means all cores, unless `OMP_NUM_THREADS` or threadpoolctl sets a limit.
    device : {"cpu", "cuda"}, default="cpu"
        Where dense input is searched.
    return_distance : bool, default=False
        Whether to return the distances as well.

    Returns
    -------
    distances : ndarray of shape (n_queries, n_neighbors)
        Only with `return_distance`, and then first, as in scikit-learn.
    indices : ndarray of shape (n_queries, n_neighbors)
        Rows of `train`, the nearest first.

    Examples
    --------
    >>> nearest_neighbors([[0, 1], [1, 0], [3, 3]], [[3, 2]], n_neighbors=2).tolist()
    [[2, 1]]
    """
    queries = _in_the_order_of(train, queries)
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads!r}")
    if device != "cpu" and not device.startswith("cuda"):
        raise ValueError(f"device must be 'cpu' or 'cuda', not {device!r}")
    return Searcher(train, metric, device).find(queries, n_neighbors, return_distance, threads)


class Searcher:
    """`nearest_neighbors` in two steps. If it `keeps` what it prepares, later calls are quicker."""

    def __init__(self, train: Any, metric: str, device: str = "cpu", keeps: bool = False) -> None:
        if metric not in (*METRICS, "hamming"):
            raise ValueError(f"metric must be 'euclidean', 'cosine' or 'hamming', not {metric!r}")
        self._train, self._metric = _as_matrix(train, "train"), metric
        if metric == "hamming":
            self._train = _bits(self._train)
        else:
            self._exact = ExactSearch(self._train, metric, device, keeps)

    def find(
        self, queries: Any, n_neighbors: int, return_distance: bool, threads: int | None = None
    ) -> Any:
        train, queries, metric = self._train, _as_matrix(queries, "queries"), self._metric
        count, width = train.shape
        if queries.shape[1] != width:
            raise ValueError(f"train has {width} columns but queries has {queries.shape[1]}")
        if not isinstance(n_neighbors, Integral) or not 1 <= n_neighbors <= count:
            raise ValueError(
                f"n_neighbors must be a whole number from 1 to {count}, the number of training "
                f"rows, not {n_neighbors!r}"
            )
        threads = threads or allowed_threads()
        if metric == "hamming":
            found = hamming_neighbors(train, _bits(queries), int(n_neighbors), threads)
            return found if return_distance else found[1]
        how = queries, int(n_neighbors), threads
        if not return_distance:
            return self._exact.neighbors(*how)
        if metric == "euclidean" and (_has_long_integers(train) or _has_long_integers(queries)):
            indices = self._exact.neighbors(*how)
            return exact_distances(train, queries, indices), indices
        distances, indices = self._exact.with_distances(*how)
        return distances**2 / 2 if metric == "cosine" else distances, indices


def _bits(packed: Rows) -> Array:
    if sparse.issparse(packed) or packed.dtype != np.uint8:
        raise ValueError(
            "metric='hamming' takes dense uint8 with eight bits in each. Pack your values with "
            "np.packbits(values > 0, axis=1)"
        )
    return np.asarray(packed)


def _in_the_order_of(train: Any, queries: Any) -> Any:
    """If both are data frames, match their columns by name."""
    if not (hasattr(train, "columns") and hasattr(queries, "columns")):
        return queries
    wanted, given = list(train.columns), list(queries.columns)
    shared = set(wanted) & set(given)
    moved = [a for a, b in zip(wanted, given, strict=False) if a != b and a in shared]
    if moved and not len(shared) == len(wanted) == len(given):
        raise ValueError(
            f"the column {moved[0]!r} is at another place in queries than in train, and their "
            "other columns differ. Give both the same columns, or pass arrays"
        )
    return queries[wanted] if moved else queries


def _has_long_integers(rows: Rows) -> bool:
    """Whether float64 would round some of them."""
    if rows.dtype.kind not in "iu" or rows.dtype.itemsize < 8 or not rows.size:
        return False
    values = rows.data if sparse.issparse(rows) else rows
    return max(int(values.max()), -int(values.min())) > FLOAT64_EXACT_BELOW


def _as_matrix(values: Any, name: str) -> Rows:
    matrix = values if sparse.issparse(values) else np.asarray(values)
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise ValueError(f"{name} must have one vector per row, but its shape is {matrix.shape}")
    if matrix.dtype == object:  # a data frame of several types, or of nullable ones
        kinds = {type(value) for value in matrix.flat}
        if odd := sorted(k.__name__ for k in kinds if not issubclass(k, Real | np.bool_)):
            raise ValueError(f"{name} must hold real numbers and no missing values, not {odd[0]}")
        are_whole = all(issubclass(kind, Integral) for kind in kinds)
        fits = are_whole and np.abs(matrix).max(initial=0) < 2**63
        matrix = matrix.astype(np.int64 if fits else np.float64)
    if matrix.dtype.kind == "f" and hasattr(values, "select_dtypes"):
        whole = values.select_dtypes("integer")
        if (whole.abs() > FLOAT64_EXACT_BELOW).any(axis=None):
            warnings.warn(
                f"{name} mixes floats with integers beyond 2^53, which are rounded to float64. "
                "Subtract an offset from such columns.",
                stacklevel=4,
            )
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {matrix.dtype}")
    if matrix.dtype.itemsize > 8:
        matrix = matrix.astype(np.float64)
    if not matrix.dtype.isnative:
        matrix = matrix.astype(matrix.dtype.newbyteorder("="))
    return canonical(matrix) if sparse.issparse(matrix) else matrix
