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
from sparseproj.learn.search.sparse_search import SparseSearch, is_in_range, pair_squares
from sparseproj.learn.search.ties import TieBreaker, close_runs

QUERY_BLOCK_ELEMENTS, PAIRED_ELEMENTS = 2**25, 2**20
SPARE_NEIGHBORS, WIDENING = 2, 8
# While the product of both sides' shares of nonzeros is below this, an inverted index is quicker.
SPARSE_UP_TO = 0.01


class ExactSearch:
    """`train` is an array or a canonical CSR array. It may also be any object with a `shape` and
    a `dtype` that gives arrays for slices within that shape, and for arrays of indices.

    `keeps` and `plain` are those of `DenseSearch`.
    """

    def __init__(
        self,
        train: Rows,
        metric: str,
        device: str = "cpu",
        keeps: bool = False,
        plain: bool = False,
    ) -> None:
        self._train, self._metric, self._keeps = train, metric, keeps
        self._dense = DenseSearch(train, metric, device, keeps, plain)
        self._ties = TieBreaker(train, metric)
        self._kept_index: SparseSearch | None = None

    def neighbors(self, queries: Rows, count: int, threads: int = 1) -> Array:
        """(queries, count) indices of training rows: nearest first, ties to the lower index."""
        return self._nearest(queries, count, threads)[0]

    def with_distances(self, queries: Rows, count: int, threads: int = 1) -> tuple[Array, Array]:
        """The `pair_distances`, and the `neighbors`."""
        nearest, squares = self._nearest(queries, count, threads)
        distances = np.sqrt(squares)
        if len(unknown := np.flatnonzero(np.isnan(squares[:, 0]))):
            asking = queries if len(unknown) == len(nearest) else queries[unknown]
            found = pair_distances(self._train, asking, nearest[unknown], self._metric, threads)
            # Rounding must not make a later neighbour look nearer.
            distances[unknown] = np.maximum.accumulate(found, axis=1)
        return distances, nearest

    def _nearest(self, queries: Rows, count: int, threads: int) -> tuple[Array, Array]:
        """With the squared distances where the search has found them anyway, and else NaN."""
        train, ties, index = self._train, self._ties, self._index(queries)
        queries = _as_csr(queries) if index else queries
        nearest = np.empty((queries.shape[0], count), np.intp)
        squares = np.full(nearest.shape, np.nan)
        pending, allowed, most = np.arange(len(nearest)), None, train.shape[0]
        wanted, attempt = count + SPARE_NEIGHBORS, 0
        while len(pending):
            wanted, unsettled = min(wanted, most), []
            width = wanted if index else max(wanted, train.shape[1])
            for block in blocks(len(pending), QUERY_BLOCK_ELEMENTS // width):
                asking = queries[pending[block]] if attempt else _part(queries, block)
                if index:
                    found = index.candidates(asking, wanted, count, threads, allowed)
                else:
                    found = self._dense.candidates(asking, wanted, threads, allowed)
                runs = close_runs(found.keys, found.errors)
                done = (runs[:, -1] > runs[:, count - 1]) | (wanted == most)
                runs[~done] = np.arange(wanted)
                nearest[pending[block]] = ties.settled(asking, found.places, runs, count)
                squares[pending[block]] = found.keys[:, :count] if found.are_squares else np.nan
                unsettled.append(pending[block][~done])
            pending, wanted, attempt = np.concatenate(unsettled), wanted * WIDENING, attempt + 1
            # So many close keys mostly mean that rows repeat, or share no column with the query.
            if len(pending) and index and not index.order_is_exact:
                index.order, index.order_is_exact = ties.by_length(), True
            if len(pending) and attempt == 2:
                left = queries[pending]
                is_thin = isinstance(train, np.ndarray) and _is_thin(train, left)
                if is_thin and (thin := ExactSearch(_as_csr(train), self._metric))._index(left):
                    nearest[pending], squares[pending] = thin._nearest(left, count, threads)
                    break
                most = int((allowed := ties.first_of_their_kind(count)).sum())
        return nearest, squares

    def _index(self, queries: Rows) -> SparseSearch | None:
        """An inverted index, if that suits both sides."""
        if not (
            sparse.issparse(self._train) and queries.shape[0] and _is_thin(self._train, queries)
        ):
            return None
        if not is_in_range(queries := _as_csr(queries)):
            return None
        index = self._kept_index or SparseSearch(
            self._train, self._metric, None if self._keeps else queries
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
    runs = close_runs(keys, errors + 4 * EPSILON * keys)
    return TieBreaker(train, metric).settled(queries, places, runs, places.shape[1])


def pair_distances(
    train: Rows, queries: Rows, places: Array, metric: str, threads: int = 1
) -> Array:
    """Each query's Euclidean distance to its `places`; under the cosine, that of unit vectors."""
    if sparse.issparse(train) and sparse.issparse(queries):
        needed, own = train, places
        if 4 * places.size < train.shape[0]:
            needed, own = train[places.ravel()], np.arange(places.size).reshape(places.shape)
        if is_in_range(needed) and is_in_range(queries):
            return np.sqrt(pair_squares(needed, queries, own, metric == "cosine", threads))

    (rows, width), squares = train.shape, np.empty(places.shape)
    shift = shift_of(train, queries, metric)
    # Where most rows are needed, they are not gathered.
    is_whole = rows <= places.size and rows * width <= QUERY_BLOCK_ELEMENTS
    whole = np.ascontiguousarray(searchable(train[:rows], metric, shift)) if is_whole else None

    def measure(block: slice) -> None:
        asking = np.ascontiguousarray(searchable(queries[block], metric, shift), np.float64)
        found, own = whole, np.ascontiguousarray(places[block], np.intp)
        if found is None:
            found = np.ascontiguousarray(searchable(train[own.ravel()], metric, shift))
            own = np.arange(own.size).reshape(own.shape)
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
