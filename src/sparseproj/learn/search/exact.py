"""Nearest neighbours in the order of the exact distances between the given numbers.

A search in float64 finds a few more rows than are asked for, and knows the error of their keys.
A key is a distance but for rounding (keys.py). Rows whose keys are too close to be told apart are
put in order by ties.py. If such rows reach to the end of the list, the query is searched for more.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import blocks
from sparseproj.learn.search.keys import EPSILON, UNDERFLOW, distance_errors, unit_slip
from sparseproj.learn.search.search import BLOCK_ELEMENTS, NeighborSearch
from sparseproj.learn.search.sparse_search import SparseSearch, pair_squares
from sparseproj.learn.search.ties import TieBreaker, close_runs

if TYPE_CHECKING:
    from sparseproj.learn.search.torch_search import TorchSearch

QUERY_BLOCK_ELEMENTS = 2**25
SPARE_NEIGHBORS, WIDENING = 2, 8
# While the product of both sides' shares of nonzeros is below this, an inverted index is quicker.
SPARSE_UP_TO = 0.01
SAFE_EXPONENT = 200  # of 2: the squares of squares of such numbers still fit a float64


def start_search(
    queries: Array, count: int, metric: str, groups: int, threads: int, device: str
) -> "NeighborSearch | TorchSearch":
    if not device.startswith("cuda"):
        return NeighborSearch(queries, count, metric, groups, threads)
    from sparseproj.learn.machine.devices import resolve_device
    from sparseproj.learn.search.torch_search import TorchSearch

    return TorchSearch(queries, count, metric, groups, resolve_device(device))


def exact_neighbors(
    train: Rows, queries: Rows, count: int, metric: str, threads: int = 1, device: str = "cpu"
) -> Array:
    """(queries, count) indices into `train`: nearest first, ties to the lower index.

    Either side is an array or a canonical CSR array. `train` may also be any object with a
    `shape` and a `dtype` that gives arrays for slices and for arrays of indices.
    """
    ties, index = TieBreaker(train, metric), None
    if _suits_an_index(train, queries):
        index, queries = SparseSearch(train, metric, threads), _as_csr(queries)
    nearest = np.empty((queries.shape[0], count), np.intp)
    pending, allowed = np.arange(len(nearest)), np.ones(train.shape[0], bool)
    wanted, attempt = count + SPARE_NEIGHBORS, 0
    while len(pending):
        wanted, unsettled = min(wanted, int(allowed.sum())), []
        width = wanted if index else max(wanted, train.shape[1])
        for block in blocks(len(pending), QUERY_BLOCK_ELEMENTS // width):
            asking = queries[pending[block]] if attempt else queries[block]
            if index:
                keys, places, errors = index.candidates(asking, wanted, count, allowed)
            else:
                search = (metric, 1, threads, device)
                keys, places, errors = dense_candidates(train, allowed, asking, wanted, *search)
            runs = close_runs(keys, errors)
            done = (runs[:, -1] > runs[:, count - 1]) | (wanted == allowed.sum())
            runs[~done] = np.arange(wanted)
            nearest[pending[block]] = ties.settled(asking, places, runs, count)
            unsettled.append(pending[block][~done])
        pending, wanted, attempt = np.concatenate(unsettled), wanted * WIDENING, attempt + 1
        # So many close keys mostly mean that rows are repeated, or share no column with the query.
        if len(pending) and attempt == 2:
            left = queries[pending]
            is_thin = isinstance(train, np.ndarray) and _is_thin(train, left)
            if is_thin and _suits_an_index(thin := _as_csr(train), left):
                nearest[pending] = exact_neighbors(thin, left, count, metric, threads)
                break
            allowed = ties.first_of_their_kind(count)
            if index and not index.order_is_exact:
                index.order, index.order_is_exact = ties.by_length(), True
    return nearest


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
    sides, shift = (train, queries), _shift(train, queries, metric)
    if all(sparse.issparse(side) and _is_in_range(side.data) for side in sides):
        return np.sqrt(pair_squares(train, queries, places, metric == "cosine", threads))

    def prepared(rows: Rows) -> tuple[Array, Array]:
        values = searchable(rows, metric, shift).astype(np.float64)
        lengths = np.sqrt(_squares(values))
        if metric == "cosine":
            values = values * (1 / np.where(lengths > 0, lengths, 1))[:, None]
        return values, lengths > 0

    result = np.empty(places.shape)
    for block in blocks(len(places), BLOCK_ELEMENTS // train.shape[1]):
        asking, has_direction = prepared(queries[block])
        for rank in range(places.shape[1]):
            found, is_nonzero = prepared(train[places[block, rank]])
            squares = _squares(found - asking)
            if metric == "cosine":
                squares[~(has_direction & is_nonzero)] = 2
            result[block, rank] = np.ldexp(np.sqrt(squares), -shift)
    return result


def searchable(rows: Rows, metric: str = "euclidean", shift: int = 0) -> Array:
    """Dense, in the narrowest of the search's three types that loses nothing.

    Extreme float64 is scaled by a power of two: by 2^shift, or under the cosine row by row.
    """
    dtype = next((t for t in (np.int8, np.float32) if np.can_cast(rows.dtype, t)), np.float64)
    values = dense(rows).astype(dtype, copy=False)
    if metric == "cosine" and rows.dtype == np.float64:
        exponents = np.frexp(np.maximum(values.max(axis=1), -values.min(axis=1)))[1]
        if (np.abs(exponents) > SAFE_EXPONENT).any():
            return np.asarray(np.ldexp(values, -exponents[:, None]))
    return np.ldexp(values.astype(np.float64), shift) if shift else values


def in_range(train: Array, queries: Array, metric: str) -> tuple[Array, Array]:
    """Both sides `searchable`, with the same order of distances."""
    shift = _shift(train, queries, metric)
    return searchable(train, metric, shift), searchable(queries, metric, shift)


def _squares(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def _shift(train: Rows, queries: Rows, metric: str) -> int:
    """The power of two that brings float64 of an extreme size into range, or else 0."""
    if metric == "cosine" or np.float64 not in (train.dtype, queries.dtype):
        return 0
    stored = [side.data if sparse.issparse(side) else side[:64] for side in (train, queries)]
    exponent = int(np.frexp(max(float(np.abs(part).max(initial=0)) for part in stored))[1])
    return -exponent if abs(exponent) > SAFE_EXPONENT else 0


def _is_in_range(values: Array) -> bool:
    sizes = np.abs(values, dtype=np.float64)
    smallest = sizes.min(initial=1) or sizes.min(initial=1, where=sizes > 0)
    return bool(smallest >= 2.0**-SAFE_EXPONENT and sizes.max(initial=1) <= 2.0**SAFE_EXPONENT)


def _as_csr(rows: Rows) -> Rows:
    return sparse.csr_array(rows.astype(np.float32) if rows.dtype == np.float16 else rows)


def _is_thin(*sides: Rows) -> bool:
    counts = (side.nnz if sparse.issparse(side) else np.count_nonzero(side) for side in sides)
    size = math.prod(n for side in sides for n in side.shape)
    return bool(math.prod(map(int, counts)) < SPARSE_UP_TO * size)


def _suits_an_index(train: Rows, queries: Rows) -> bool:
    if not sparse.issparse(train) or not queries.shape[0]:
        return False
    values = queries.data if sparse.issparse(queries) else queries[queries != 0]
    if not (np.isfinite(train.data).all() and np.isfinite(values).all()):
        raise ValueError("the vectors hold NaN or infinity")
    return _is_thin(train, queries) and _is_in_range(train.data) and _is_in_range(values)


def dense_candidates(
    train: Rows, allowed: Array, queries: Rows, wanted: int, metric: str, *how: Any
) -> tuple[Array, Array, Array]:
    shift = _shift(train, queries, metric)
    search = start_search(searchable(queries, metric, shift), wanted, metric, *how)
    for block in blocks(len(allowed), min(BLOCK_ELEMENTS // train.shape[1], 2**16)):
        rows, positions = searchable(train[block], metric, shift), np.flatnonzero(allowed[block])
        search.add(
            rows if len(positions) == len(rows) else rows[positions], block.start + positions
        )
    keys, places = (best[:, 0] for best in search.result())
    return keys, places, search.errors(keys)
