"""The neighbour search on sparse rows, in time that follows the nonzeros which they share."""

from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.search.keys import EPSILON, FLOAT64_EXACT_BELOW, whole_cosine_errors


def used_columns(rows: Rows) -> tuple[Array, Rows]:
    """The columns of a CSR array that hold anything, and the array in float64 without the rest."""
    if rows.shape[1] <= 64 * rows.nnz:
        is_used = np.zeros(rows.shape[1], bool)
        is_used[rows.indices] = True
        columns = np.flatnonzero(is_used)
        indices = _places_among(columns, rows)
    else:
        columns, indices = np.unique(rows.indices, return_inverse=True)
    parts = rows.data.astype(np.float64), indices, rows.indptr
    return columns, sparse.csr_array(parts, shape=(rows.shape[0], len(columns)))


def row_squares(rows: Rows) -> Array:
    parts = np.square(rows.data, dtype=np.float64), rows.indices, rows.indptr
    return np.asarray(sparse.csr_array(parts, rows.shape).sum(axis=1))


def _places_among(columns: Array, rows: Rows) -> Array:
    """For each nonzero of `rows`: the place of its column in the sorted `columns`, or -1."""
    if rows.shape[1] <= 64 * rows.nnz:
        table = np.full(rows.shape[1], -1, np.int32)
        table[columns] = np.arange(len(columns))
        return np.asarray(table[rows.indices])
    at = np.searchsorted(columns, rows.indices)
    return np.where(np.append(columns, -1)[at] == rows.indices, at, -1).astype(np.int32)


class SparseSearch:
    """An inverted index of CSR rows. Keys are as for whole numbers in keys.py.

    Of the rows that share no column with a query, only the first few in `order` can be nearest.
    `order_is_exact` says that rounding has played no part in that order.
    """

    def __init__(self, train: Rows, metric: str, threads: int) -> None:
        self._cosine, self._threads = metric == "cosine", threads
        self._columns, compact = used_columns(train)
        self._index, self._squares = compact.tocsc(), row_squares(train)
        self._entries = self._index.indptr.astype(np.int64), self._index.indices.astype(np.uint32)
        self._terms = int(np.diff(train.indptr).max())
        self._is_whole = _is_whole(train.data, self._squares)
        self.order_is_exact = self._cosine or self._is_whole
        self.order = np.argsort(self._squares * (not self._cosine), kind="stable")

    def candidates(
        self, queries: Rows, wanted: int, count: int, allowed: Array
    ) -> tuple[Array, Array, Array]:
        """The keys, positions and errors of up to `wanted` allowed rows, among them the `count`
        nearest unless the keys run too close."""
        columns = _places_among(self._columns, queries)
        keys = np.full((queries.shape[0], wanted), np.inf)
        places = np.full(keys.shape, -1, np.int32)
        strangers = count if self.order_is_exact else wanted
        train = *self._entries, self._index.data, self._squares, allowed, self.order, strangers
        starts, values = queries.indptr.astype(np.int64), queries.data.astype(np.float64)

        def work(start: int, stop: int) -> None:
            best = self._cosine, keys[start:stop], places[start:stop]
            arguments: tuple[Any, ...] = (starts[start : stop + 1], columns, values, *train, *best)
            _search(*arguments)

        over_ranges(work, len(keys), self._threads)
        return keys, places, self._errors(queries, np.where(places < 0, 0, keys))

    def _errors(self, queries: Rows, keys: Array) -> Array:
        squares = row_squares(queries)[:, None]
        if self._is_whole and _is_whole(queries.data, squares):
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
    sides, is_zero = [], []
    for rows in (train, queries):
        values, lengths = rows.data.astype(np.float64), np.sqrt(row_squares(rows))
        if cosine:
            values /= np.repeat(np.where(lengths > 0, lengths, 1), np.diff(rows.indptr))
        sides += [rows.indptr.astype(np.int64), rows.indices.astype(np.int64), values]
        is_zero.append(lengths == 0)
    squares = np.empty(places.shape)

    def work(start: int, stop: int) -> None:
        own = sides[3][start : stop + 1], *sides[4:], places[start:stop], squares[start:stop]
        arguments: tuple[Any, ...] = (*sides[:3], *own)
        _merge(*arguments)

    over_ranges(work, len(places), threads)
    return np.where(cosine & (is_zero[0][places] | is_zero[1][:, None]), 2, squares)


@compiled
def _merge(
    starts: Array,
    columns: Array,
    values: Array,
    query_starts: Array,
    query_columns: Array,
    query_values: Array,
    places: Array,
    out: Array,
) -> None:
    for query in range(len(places)):
        for rank, row in enumerate(places[query]):
            at, end, total = starts[row], starts[row + 1], 0.0
            for nonzero in range(query_starts[query], query_starts[query + 1]):
                column, gap = query_columns[nonzero], query_values[nonzero]
                while at < end and columns[at] < column:
                    total += values[at] ** 2
                    at += 1
                if at < end and columns[at] == column:
                    gap -= values[at]
                    at += 1
                total += gap**2
            for rest in range(at, end):
                total += values[rest] ** 2
            out[query, rank] = total


def _is_whole(values: Array, squares: Array) -> bool:
    are_whole = all((part % 1 == 0).all() for part in (values[:100], values))  # floats fail early
    return bool(are_whole and 4 * squares.max(initial=0) < FLOAT64_EXACT_BELOW)


@compiled_inner
def _key(dot: float, square: float, cosine: bool) -> float:
    return (-dot * abs(dot) / square if square else 0.0) if cosine else square - 2 * dot


@compiled_inner
def _offer(row: int, key: float, keys: Array, places: Array) -> None:
    rank = len(keys)
    while rank and (key < keys[rank - 1] or (key == keys[rank - 1] and row < places[rank - 1])):
        rank -= 1
        if rank + 1 < len(keys):
            keys[rank + 1], places[rank + 1] = keys[rank], places[rank]
    if rank < len(keys):
        keys[rank], places[rank] = key, row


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
            if key <= best[-1] and allowed[row]:
                _offer(int(np.intp(row)), key, best, where)
            dots[row] = 0
        left = strangers
        for stranger in order:
            if met_by[stranger] != query and allowed[stranger]:
                _offer(stranger, _key(0.0, squares[stranger], cosine), best, where)
                left -= 1
                if not left:
                    break
