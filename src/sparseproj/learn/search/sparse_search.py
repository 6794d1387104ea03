"""The neighbour search on sparse rows, in time that follows the nonzeros which they share."""

from typing import Any

import numpy as np

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.search.best import in_order
from sparseproj.learn.search.inverted import Inverted, inverted
from sparseproj.learn.search.keys import EPSILON, Candidates, whole_cosine_errors
from sparseproj.learn.search.operands import inverse_lengths
from sparseproj.learn.search.selection import SLACK, take_least
from sparseproj.learn.search.sparse_rows import Survey, slots_among, surveyed, used

THREADS_FROM_PAIRS = 2**16
ROWS_AT_ONCE, QUERIES_AT_ONCE = 1024, 8


class SparseSearch:
    """An inverted index of CSR rows. Keys are as for whole numbers in keys.py.

    A row that shares no column with a query is a stranger to it. Of those, only the first few in
    `order` can be nearest. `order_is_exact` says that rounding has played no part in that order.
    """

    def __init__(self, train: Rows, metric: str, queries: Rows | None, threads: int) -> None:
        """With `queries`, it serves only those, and leaves out the columns that they lack."""
        self._cosine = metric == "cosine"
        self._squares, self._is_whole, self.is_in_range = surveyed(train)
        self._columns = used(train if queries is None or queries.nnz > train.nnz else queries)
        self._index = inverted(train, self._columns, threads)
        self._terms = int(np.diff(train.indptr).max())
        self.order_is_exact = self._cosine or self._is_whole
        self.order = np.arange(train.shape[0], dtype=np.int32)
        if not self._cosine:
            self.order = in_order(self._squares, self.order, always=True)[1]

    def candidates(
        self,
        queries: Rows,
        wanted: int,
        count: int,
        threads: int,
        allowed: Array | None,
        is_retry: bool,
    ) -> Candidates:
        """Up to `wanted` allowed rows, among them the `count` nearest unless keys run too close.

        A retry tells the strangers apart for every query, as they often tie.
        """
        keys, survey = np.empty((queries.shape[0], wanted)), surveyed(queries)
        places, least = np.empty(keys.shape, np.int32), np.empty(len(keys))
        allowed = np.ones(len(self._squares), bool) if allowed is None else allowed
        strangers = count if self.order_is_exact else wanted
        train = self._index, self._squares, allowed, self.order, strangers, is_retry, self._cosine
        starts = queries.indptr.astype(np.int64)
        asking = slots_among(self._columns, queries), queries.data.astype(np.float64)

        def work(start: int, stop: int) -> tuple[Array, Array]:
            own = slice(start, stop)
            columns = keys[own, :, None], places[own, :, None]
            arguments: tuple[Any, ...] = *asking, *train, *columns, least[own]
            _search(starts[start : stop + 1], *arguments)
            keys[own], places[own] = in_order(keys[own], places[own], always=True)
            return self._errors(survey, own, keys[own], least[own]), self._distances(
                survey, own, keys[own]
            )

        threads = threads if len(keys) * len(allowed) >= THREADS_FROM_PAIRS else 1
        errors, squares = zip(*over_ranges(work, len(keys), threads), strict=True)
        return Candidates(keys, places, np.concatenate(errors), np.concatenate(squares))

    def _errors(self, survey: Survey, own: slice, keys: Array, least: Array) -> Array:
        squares, keys = survey.squares[own, None], np.where(keys < np.inf, keys, 0)
        if self._is_whole and survey.is_whole:
            return whole_cosine_errors(keys * self._cosine, self._squares.max())
        rounding = 2 * (self._terms + 8) * EPSILON
        if self._cosine:  # a stranger's 0 is exact, which helps if no other key is near it
            return np.asarray(
                rounding * squares * ((keys != 0) | (least[:, None] <= 2 * rounding * squares))
            )
        # |t| is at most |q| plus their distance.
        reach = 2 * np.sqrt(squares) + np.sqrt(np.maximum(keys + squares, 0))
        return np.asarray(rounding * reach**2)

    def _distances(self, survey: Survey, own: slice, keys: Array) -> Array:
        """Squared, and NaN where they are so small that the keys have lost digits."""
        squares = survey.squares[own, None]
        if self._cosine:
            factors = 2 * inverse_lengths(squares[:, 0])[:, None] + (squares == 0)
            found, squares = 2 + np.copysign(np.sqrt(np.abs(keys)), keys) * factors, np.ones(1)
        else:
            found = keys + squares
        return np.where(4 * found < squares, np.nan, found)


@compiled_inner
def _key(dot: float, square: float, cosine: bool) -> float:
    return (-dot * abs(dot) / square if square else 0.0) if cosine else square - 2 * dot


@compiled_inner
def _add_full(starts: Array, slots: Array, values: Array, index: Inverted, dots: Array) -> None:
    """The products in the full columns, for a few queries, which share what is in the cache."""
    for first in range(0, dots.shape[1] if len(index.full) > 1 else 0, ROWS_AT_ONCE):
        for query in range(len(starts) - 1):
            own = dots[query][first : first + ROWS_AT_ONCE]
            for at in range(starts[query], starts[query + 1]):
                full, value = index.full_rows[slots[at]], values[at]
                column = index.full[full][first : first + ROWS_AT_ONCE]
                for row in range(len(own) if full else 0):
                    own[row] += value * column[row]


@compiled_inner
def _add_listed(slots: Array, values: Array, index: Inverted, dots: Array) -> None:
    for at in range(len(slots)):
        slot, value = np.intp(slots[at]), values[at]
        for entry in range(np.uintp(index.starts[slot]), np.uintp(index.starts[slot + 1])):
            dots[index.rows[entry]] += value * index.values[entry]


@compiled_inner
def _list_met(slots: Array, index: Inverted, mark: int, met_by: Array, met: Array) -> int:
    """List and mark the rows that have any of these columns. Returns how many they are."""
    found = 0
    for slot in slots:
        full = index.full[index.full_rows[slot]]
        for other in range(len(full) if index.full_rows[slot] else 0):
            met[np.uintp(found)], is_new = other, (met_by[other] != mark) & (full[other] != 0)
            found, met_by[other] = found + is_new, mark if is_new else met_by[other]
        for entry in range(np.uintp(index.starts[slot]), np.uintp(index.starts[np.intp(slot) + 1])):
            row = met[np.uintp(found)] = index.rows[entry]
            found, met_by[row] = found + (met_by[row] != mark), mark
    return found


@compiled
def _search(
    query_starts: Array,
    query_slots: Array,
    query_values: Array,
    index: Inverted,
    squares: Array,
    allowed: Array,
    order: Array,
    strangers: int,
    always_lists: bool,
    cosine: bool,
    keys: Array,
    places: Array,
    least: Array,
) -> None:
    """Fill `keys` and `places`, in no order. `least` is the least |key| but for strangers, or 0."""
    count, wanted = len(squares), keys.shape[1]
    group = min(QUERIES_AT_ONCE, len(keys)) if len(index.full) > 1 else 1
    products, met_by = np.zeros((group, count)), np.zeros(count, np.int32)
    scores, met = np.empty((2, count + SLACK)), np.empty(count + 1, np.int32)
    for query in range(len(keys)):
        if query % group == 0:
            starts = query_starts[query : query + group + 1]
            _add_full(starts, query_slots, query_values, index, products)
        own, dots = slice(query_starts[query], query_starts[query + 1]), products[query % group]
        slots, visits, longest, size = query_slots[own], 0, 0, 0
        _add_listed(slots, query_values[own], index, dots)
        for slot in slots:
            visits, longest = visits + index.sizes[slot], max(longest, index.sizes[slot])
        if not always_lists and 8 * visits > count and longest > 2 * wanted:
            for row in range(count):  # most are met, so a list would take longer
                scores[0, row], met[row], dots[row] = _key(dots[row], squares[row], cosine), row, 0
            size, least[query] = count, 0
        else:
            better, nearest = 0, np.inf  # than any stranger; and to a key of 0
            bar = _key(0.0, squares[order[0]], cosine)
            for listed in met[: _list_met(slots, index, query + 1, met_by, met)]:
                at = np.uintp(listed)
                key, dots[at] = _key(dots[at], squares[at], cosine), 0
                scores[0, np.uintp(size)], met[np.uintp(size)] = key, listed
                size, better = size + allowed[at], better + (allowed[at] & (key < bar))
                nearest = abs(key) if abs(key) < nearest else nearest
            least[query], end = nearest, size + min(strangers, wanted - better)
            for stranger in order:
                if size >= end:
                    break
                scores[0, size], met[size] = _key(0.0, squares[stranger], cosine), stranger
                size += allowed[stranger] & (met_by[stranger] != query + 1)
        take_least(scores[0], met, size, scores[1], keys[query], places[query])
