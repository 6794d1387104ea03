"""Nearest neighbours in the order of the exact distances between the given numbers.

A search in float64 finds a few more rows than are asked for, and knows the error of their keys.
A key is a distance but for rounding (keys.py). Rows whose keys are too close to be told apart are
put in order by ties.py. If such rows reach to the end of the list, the query is searched for more.
"""

import math

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import blocks, thread_map
from sparseproj.learn.search.dense import DenseSearch, searchable, shift_of
from sparseproj.learn.search.kernels import pair_measures
from sparseproj.learn.search.keys import EPSILON, UNDERFLOW, distance_errors, unit_slip
from sparseproj.learn.search.sparse_rows import pair_squares, surveyed
from sparseproj.learn.search.sparse_search import SparseSearch
from sparseproj.learn.search.ties import TieBreaker, are_close, runs_of

QUERY_BLOCK_ELEMENTS, PAIRED_ELEMENTS, RESULTS_AT_ONCE = 2**25, 2**20, 2**19
SPARE_NEIGHBORS, WIDENING = 2, 8
# While the product of both sides' shares of nonzeros is below this, an inverted index is quicker.
SPARSE_UP_TO = 0.01


class ExactSearch:
    """`train` is an array or a canonical CSR array. It may also be any object with a `shape` and
    a `dtype` that gives arrays for slices within that shape, and for arrays of indices.

    If it `keeps` what it has prepared of the training rows, later calls are quicker.
    """

    def __init__(self, train: Rows, metric: str, device: str = "cpu", keeps: bool = False) -> None:
        self._train, self._metric, self._keeps = train, metric, keeps
        self._dense = DenseSearch(train, metric, device, keeps)
        self._ties = TieBreaker(train, metric)
        self._kept_index: SparseSearch | None = None

    def neighbors(self, queries: Rows, count: int, threads: int = 1) -> Array:
        """(queries, count) indices of training rows: nearest first, ties to the lower index."""
        return self._nearest(queries, count, threads)[0]

    def with_distances(self, queries: Rows, count: int, threads: int = 1) -> tuple[Array, Array]:
        """The `pair_distances`, and the `neighbors`."""
        nearest, squares = self._nearest(queries, count, threads)
        distances = np.sqrt(squares)
        is_unknown = np.isnan(squares)
        if len(askers := np.flatnonzero(is_unknown[:, 0])):
            asking = queries if len(askers) == len(nearest) else queries[askers]
            first = askers, slice(is_unknown.any(axis=0).sum())  # the unknown ones are the nearest
            distances[first] = pair_distances(
                self._train, asking, nearest[first], self._metric, threads
            )
            # Rounding must not make a later neighbour look nearer.
            distances[askers] = np.maximum.accumulate(distances[askers], axis=1)
        return distances, nearest

    def _nearest(self, queries: Rows, count: int, threads: int) -> tuple[Array, Array]:
        """With the squared distances where the search has found them anyway, and else NaN."""
        train, ties, index = self._train, self._ties, self._index(queries, threads)
        queries = _as_csr(queries) if index else queries
        nearest = np.empty((queries.shape[0], count), np.intp)
        squares = np.empty(nearest.shape)
        pending, allowed, most = np.arange(len(nearest)), None, train.shape[0]
        wanted, attempt = count + SPARE_NEIGHBORS, 0
        while len(pending):
            wanted, unsettled = min(wanted, most), [pending[:0]]
            size = RESULTS_AT_ONCE // wanted
            size = size if index else min(size, QUERY_BLOCK_ELEMENTS // train.shape[1])
            for block in blocks(len(pending), size):
                own = pending[block] if attempt else block
                asking = queries[own] if attempt else _part(queries, block)
                if index:
                    found = index.candidates(asking, wanted, count, threads, allowed, attempt > 0)
                else:
                    found = self._dense.candidates(asking, wanted, threads, allowed)
                nearest[own] = found.places[:, :count]
                squares[own] = np.nan if found.squares is None else found.squares[:, :count]
                is_close = are_close(found.keys, found.errors)
                if len(doubtful := np.flatnonzero(is_close.any(axis=1))):
                    runs, askers = runs_of(is_close[doubtful]), pending[block][doubtful]
                    done = (runs[:, -1] > runs[:, count - 1]) | (wanted == most)
                    runs[~done] = np.arange(wanted)
                    places = found.places[doubtful]
                    nearest[askers] = ties.settled(asking[doubtful], places, runs, count)
                    unsettled.append(askers[~done])
            pending, wanted, attempt = np.concatenate(unsettled), wanted * WIDENING, attempt + 1
            # So many close keys mostly mean that rows repeat, or share no column with the query.
            if len(pending) and index and not index.order_is_exact:
                index.order, index.order_is_exact = ties.by_length().astype(np.int32), True
            if len(pending) and attempt == 2:
                left = queries[pending]
                is_thin = isinstance(train, np.ndarray) and _is_thin(train, left)
                if is_thin and (thin := ExactSearch(_as_csr(train), self._metric))._index(
                    left, threads
                ):
                    nearest[pending], squares[pending] = thin._nearest(left, count, threads)
                    break
                most = int((allowed := ties.first_of_their_kind(count)).sum())
        return nearest, squares

    def _index(self, queries: Rows, threads: int) -> SparseSearch | None:
        """An inverted index, if that suits both sides."""
        if not (
            sparse.issparse(self._train) and queries.shape[0] and _is_thin(self._train, queries)
        ):
            return None
        if not surveyed(queries := _as_csr(queries)).is_in_range:
            return None
        index = self._kept_index or SparseSearch(
            self._train, self._metric, None if self._keeps else queries, threads
        )
        self._kept_index = index if self._keeps else None
        return index if index.is_in_range else None


def exact_neighbors(
    train: Rows, queries: Rows, count: int, metric: str, threads: int = 1, device: str = "cpu"
) -> Array:
    return ExactSearch(train, metric, device).neighbors(queries, count, threads)


def _part(rows: Rows, block: slice) -> Rows:
    """Slicing sparse rows copies them."""
    return rows if block.stop - block.start == rows.shape[0] else rows[block]


def exact_order(train: Array, queries: Array, places: Array, metric: str) -> Array:
    """Each query's `places`, sorted as `exact_neighbors` would."""
    keys, width = pair_distances(train, queries, places, metric) ** 2, train.shape[1]
    order = np.lexsort((places, keys))
    keys, places = (np.take_along_axis(x, order, axis=1) for x in (keys, places))
    errors = distance_errors(keys, width, unit_slip(width) if metric == "cosine" else UNDERFLOW)
    runs = runs_of(are_close(keys, errors + 4 * EPSILON * keys))
    return TieBreaker(train, metric).settled(queries, places, runs, places.shape[1])


def pair_distances(
    train: Rows, queries: Rows, places: Array, metric: str, threads: int = 1
) -> Array:
    """Each query's Euclidean distance to its `places`; under the cosine, that of unit vectors."""
    if sparse.issparse(train) and sparse.issparse(queries):
        needed, own = train, places
        if 4 * places.size < train.shape[0]:
            needed, own = train[places.ravel()], np.arange(places.size).reshape(places.shape)
        if (found := pair_squares(needed, queries, own, metric == "cosine", threads)) is not None:
            return np.sqrt(found)

    (rows, width), squares = train.shape, np.empty(places.shape)
    shift = shift_of(train, queries, metric)
    # Where most rows are needed, they are not gathered.
    is_whole = rows <= places.size and rows * width <= QUERY_BLOCK_ELEMENTS
    whole = np.ascontiguousarray(searchable(train[:rows], metric, shift)) if is_whole else None

    def measure(block: slice) -> None:
        found, own = whole, np.ascontiguousarray(places[block], np.int32)
        if found is None:
            found = np.ascontiguousarray(searchable(train[own.ravel()], metric, shift))
            own = np.arange(own.size, dtype=np.int32).reshape(own.shape)
        asking = searchable(queries[block], metric, shift)
        asking = np.require(asking, np.result_type(asking, found, np.float32), ["C", "W", "E"])
        pair_measures(found, asking, own, metric == "cosine", squares[block])

    thread_map(measure, blocks(len(places), PAIRED_ELEMENTS // (width * places.shape[1])), threads)
    return np.asarray(np.ldexp(np.sqrt(squares), -shift))


def in_range(train: Array, queries: Array, metric: str) -> tuple[Array, Array]:
    """Both sides `searchable`, with the same order of distances."""
    shift = shift_of(train, queries, metric)
    return searchable(train, metric, shift), searchable(queries, metric, shift)


def _as_csr(rows: Rows) -> Rows:
    return sparse.csr_array(rows.astype(np.float32) if rows.dtype == np.float16 else rows)


def _is_thin(*sides: Rows) -> bool:
    counts = (side.nnz if sparse.issparse(side) else np.count_nonzero(side) for side in sides)
    size = math.prod(n for side in sides for n in side.shape)
    return bool(math.prod(map(int, counts)) < SPARSE_UP_TO * size)
