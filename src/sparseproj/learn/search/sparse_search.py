"""The neighbour search on sparse rows, in time that follows the nonzeros which they share."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_inner, compiled_sums
from sparseproj.learn.search.best import admit, in_order
from sparseproj.learn.search.keys import (
    EPSILON,
    FLOAT64_EXACT_BELOW,
    SAFE_EXPONENT,
    Candidates,
    whole_cosine_errors,
)

THREADS_FROM_PAIRS = 2**17


def _used(rows: Rows) -> Array:
    if rows.shape[1] > 64 * rows.nnz:
        return np.unique(rows.indices)
    is_used = np.zeros(rows.shape[1], bool)
    is_used[rows.indices] = True
    return np.flatnonzero(is_used)


def used_columns(rows: Rows) -> tuple[Array, Rows]:
    """The columns of a CSR array that hold anything, and the array in float64 without the rest."""
    columns = _used(rows)
    parts = rows.data.astype(np.float64), _places_among(columns, rows), rows.indptr
    return columns, sparse.csr_array(parts, shape=(rows.shape[0], len(columns)))


class Survey(NamedTuple):
    squares: Array  # of each row's length
    is_whole: bool  # and small enough for exact sums
    is_in_range: bool  # no value is so large or small that float64 could lose its products


def surveyed(rows: Rows) -> Survey:
    values = rows.data if rows.dtype == np.float32 else rows.data.astype(np.float64, copy=False)
    squares = np.empty(rows.shape[0])
    fractions, extremes = _survey(rows.indptr, values, squares)
    if extremes and not np.isfinite(values).all():
        raise ValueError("the vectors hold NaN or infinity")
    return Survey(
        squares, not fractions and 4 * squares.max(initial=0) < FLOAT64_EXACT_BELOW, not extremes
    )


@compiled_sums
def _survey(starts: Array, values: Array, squares: Array) -> tuple[int, int]:
    fractions = extremes = 0
    for at in range(len(values)):
        size = abs(np.float64(values[at]))
        fractions += size != np.rint(size)
        extremes += (size != 0) & ~((size >= 2.0**-SAFE_EXPONENT) & (size <= 2.0**SAFE_EXPONENT))
    for row in range(len(squares)):
        total = 0.0
        for at in range(np.uintp(starts[row]), np.uintp(starts[row + 1])):
            total += np.float64(values[at]) ** 2
        squares[row] = total
    return fractions, extremes


def row_squares(rows: Rows) -> Array:
    return surveyed(rows).squares


def is_in_range(rows: Rows) -> bool:
    return surveyed(rows).is_in_range


def _places_among(columns: Array, rows: Rows) -> Array:
    """For each nonzero of `rows`: the place of its column in the sorted `columns`, or -1."""
    if rows.shape[1] <= 64 * rows.nnz:
        table = np.full(rows.shape[1], -1, np.int32)
        table[columns] = np.arange(len(columns))
        return np.asarray(table.take(rows.indices))
    at = np.searchsorted(columns, rows.indices)
    return np.where(np.append(columns, -1)[at] == rows.indices, at, -1).astype(np.int32)


class SparseSearch:
    """An inverted index of CSR rows. Keys are as for whole numbers in keys.py.

    Of the rows that share no column with a query, only the first few in `order` can be nearest.
    `order_is_exact` says that rounding has played no part in that order.
    """

    def __init__(self, train: Rows, metric: str, queries: Rows | None = None) -> None:
        """With `queries`, it serves only those, and leaves out the columns that they lack."""
        self._cosine = metric == "cosine"
        self._squares, self._is_whole, self.is_in_range = surveyed(train)
        self._columns = _used(train if queries is None or queries.nnz > train.nnz else queries)
        values = (
            train.data if train.dtype == np.float32 else train.data.astype(np.float64, copy=False)
        )
        places = _places_among(self._columns, train)
        self._entries = _inverted(train.indptr, places, values, len(self._columns))
        self._terms = int(np.diff(train.indptr).max())
        self.order_is_exact = self._cosine or self._is_whole
        self.order = np.arange(train.shape[0])
        if not self._cosine:
            self.order = in_order(self._squares, self.order.astype(np.int32), always=True)[
                1
            ].astype(np.intp)

    def candidates(
        self, queries: Rows, wanted: int, count: int, threads: int, allowed: Array | None
    ) -> Candidates:
        """Up to `wanted` allowed rows, among them the `count`
        nearest unless the keys run too close."""
        columns = _places_among(self._columns, queries)
        keys = np.full((queries.shape[0], wanted, 1), np.inf)
        places = np.full(keys.shape, -1, np.int32)
        strangers = count if self.order_is_exact else wanted
        allowed = np.ones(len(self._squares), bool) if allowed is None else allowed
        train = *self._entries, self._squares, allowed, self.order, strangers
        starts, values = queries.indptr.astype(np.int64), queries.data.astype(np.float64)

        def work(start: int, stop: int) -> None:
            best = self._cosine, keys[start:stop], places[start:stop]
            arguments: tuple[Any, ...] = (starts[start : stop + 1], columns, values, *train, *best)
            _search(*arguments)

        over_ranges(
            work, len(keys), threads if len(keys) * len(allowed) >= THREADS_FROM_PAIRS else 1
        )
        keys, places = in_order(keys[:, :, 0], places[:, :, 0])
        return Candidates(keys, places, self._errors(queries, np.where(places < 0, 0, keys)))

    def _errors(self, queries: Rows, keys: Array) -> Array:
        survey = surveyed(queries)
        squares = survey.squares[:, None]
        if self._is_whole and survey.is_whole:
            return whole_cosine_errors(keys * self._cosine, self._squares.max())
        rounding = 2 * (self._terms + 8) * EPSILON
        if self._cosine:
            return np.broadcast_to(rounding * squares, keys.shape)
        # |t| is at most |q| plus their distance.
        reach = 2 * np.sqrt(squares) + np.sqrt(np.maximum(keys + squares, 0))
        return np.asarray(rounding * reach**2)


def pair_squares(
    train: Rows, queries: Rows, places: Array, cosine: bool, threads: int = 1
) -> Array:
    """Each query's squared distance to its `places`; under the cosine, that of unit vectors."""
    sides, is_zero, asked = [], [], _used(queries)
    for rows in (train, queries):
        values, lengths = rows.data.astype(np.float64), np.sqrt(row_squares(rows))
        if cosine:
            values /= np.repeat(np.where(lengths > 0, lengths, 1), np.diff(rows.indptr))
        slots = (_places_among(asked, rows) + 1).view(np.uint32)
        sides.append((rows.indptr.astype(np.int64), slots, values))
        is_zero.append(lengths == 0)
    squares = np.empty(places.shape)

    def work(start: int, stop: int) -> None:
        _measure(*sides[0], *sides[1], np.zeros(len(asked) + 1), places, start, stop, squares)

    over_ranges(work, len(places), threads)
    return np.where(cosine & (is_zero[0][places] | is_zero[1][:, None]), 2, squares)


@compiled
def _measure(
    starts: Array,
    slots: Array,
    values: Array,
    query_starts: Array,
    query_slots: Array,
    query_values: Array,
    spread: Array,
    places: Array,
    start: int,
    stop: int,
    out: Array,
) -> None:
    """Each column of the queries has a slot in `spread`. All other columns share the slot 0."""
    for query in range(start, stop):
        own, square = range(query_starts[query], query_starts[query + 1]), 0.0
        for nonzero in own:
            spread[query_slots[nonzero]] = query_values[nonzero]
            square += query_values[nonzero] ** 2
        for rank, row in enumerate(places[query]):
            total, shared = 0.0, 0.0
            for at in range(np.uintp(starts[row]), np.uintp(starts[row + 1])):
                total += (values[at] - spread[slots[at]]) ** 2
                shared += spread[slots[at]] ** 2
            rest = square - shared
            if 4 * (total + rest) < square:  # that difference may have cancelled, so sum it anew
                entry, rest = starts[row], 0.0
                for nonzero in own:
                    while entry < starts[row + 1] and slots[entry] < query_slots[nonzero]:
                        entry += 1
                    if entry == starts[row + 1] or slots[entry] != query_slots[nonzero]:
                        rest += query_values[nonzero] ** 2
            out[query, rank] = total + rest
        for nonzero in own:
            spread[query_slots[nonzero]] = 0


@compiled
def _inverted(
    starts: Array, places: Array, values: Array, width: int
) -> tuple[Array, Array, Array]:
    """Where each column starts, and its rows and values. Nonzeros at the place -1 are left out."""
    owners, kept = np.empty(len(places) + 1, np.uint32), np.empty(len(places) + 1, starts.dtype)
    count = np.uintp(0)
    for row in range(len(starts) - 1):
        for at in range(np.uintp(starts[row]), np.uintp(starts[row + 1])):
            owners[count], kept[count] = row, at
            count += np.uintp(places[at] >= 0)  # a branch here would often be mispredicted
    ends = np.zeros(width + 2, np.int64)
    for at in kept[:count]:
        ends[places[at] + 2] += 1
    for column in range(width):
        ends[column + 2] += ends[column + 1]
    rows, own = np.empty(count, np.uint32), np.empty(count)
    for entry, at in enumerate(kept[:count]):
        place = places[at] + 1
        rows[ends[place]], own[ends[place]] = owners[entry], values[at]
        ends[place] += 1
    return ends[:-1], rows, own


@compiled_inner
def _key(dot: float, square: float, cosine: bool) -> float:
    return (-dot * abs(dot) / square if square else 0.0) if cosine else square - 2 * dot


@compiled_inner
def _offer(row: int, key: float, keys: Array, places: Array) -> None:
    worst = keys[len(keys) - 1, 0]
    if key < worst or (key == worst and row < places[len(keys) - 1, 0]):
        admit(key, row, 0, keys, places)


@compiled
def _search(
    query_starts: Array,
    columns: Array,
    query_values: Array,
    starts: Array,
    rows: Array,
    values: Array,
    squares: Array,
    allowed: Array,
    order: Array,
    strangers: int,
    cosine: bool,
    keys: Array,
    places: Array,
) -> None:
    dots, met_by = np.zeros(len(squares)), np.full(len(squares), -1)
    met = np.empty(len(squares) + 1, np.uintp)
    for query in range(len(keys)):
        found, best, where = 0, keys[query], places[query]
        own = range(query_starts[query], query_starts[query + 1])
        visits = 0
        for nonzero in own:
            if columns[nonzero] >= 0:
                visits += starts[columns[nonzero] + 1] - starts[columns[nonzero]]
        meets_many = visits > len(squares)  # then listing them afterwards costs less
        for nonzero in own:
            column, value = columns[nonzero], query_values[nonzero]
            if column < 0:
                continue
            entries = range(np.uintp(starts[column]), np.uintp(starts[column + 1]))
            if not meets_many:
                for entry in entries:
                    row = met[np.uintp(found)] = np.uintp(rows[entry])
                    found += met_by[row] != query
                    met_by[row] = query
            for entry in entries:
                row = np.uintp(rows[entry])
                met_by[row] = query
                dots[row] += value * values[entry]
        if meets_many:
            for other in range(len(squares)):
                met[np.uintp(found)] = other
                found += met_by[other] == query
        for row in met[:found]:
            key = _key(dots[row], squares[row], cosine)
            if key <= best[-1, 0] and allowed[row]:
                _offer(int(np.intp(row)), key, best, where)
            dots[row] = 0
        left = strangers
        for stranger in order:
            if met_by[stranger] != query and allowed[stranger]:
                _offer(stranger, _key(0.0, squares[stranger], cosine), best, where)
                left -= 1
                if not left:
                    break
