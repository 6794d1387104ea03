"""What the search and k-means ask of CSR rows: their columns, lengths and distances."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_sums
from sparseproj.learn.search.keys import FLOAT64_EXACT_BELOW, SAFE_EXPONENT


def used(rows: Rows) -> Array:
    if rows.shape[1] > 64 * rows.nnz:
        return np.unique(rows.indices)
    is_used = np.zeros(rows.shape[1], bool)
    is_used[rows.indices] = True
    return np.flatnonzero(is_used)


def used_columns(rows: Rows) -> tuple[Array, Rows]:
    """The columns of a CSR array that hold anything, and the array in float64 without the rest."""
    columns = used(rows)
    parts = rows.data.astype(np.float64), slots_among(columns, rows).view(np.int32) - 1, rows.indptr
    return columns, sparse.csr_array(parts, shape=(rows.shape[0], len(columns)))


class Survey(NamedTuple):
    squares: Array  # of each row's length
    is_whole: bool  # and small enough for exact sums
    is_in_range: bool  # no value is so large or small that float64 could lose its products


def float_values(rows: Rows) -> Array:
    return np.asarray(rows.data, np.float32 if rows.dtype == np.float32 else np.float64)


def surveyed(rows: Rows) -> Survey:
    values, squares = float_values(rows), np.empty(rows.shape[0])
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


def slot_table(columns: Array, rows: Rows) -> tuple[Array, Array]:
    """An index for each nonzero, and a table that turns it into the nonzero's slot.

    That is the place of its column among the sorted `columns`, counted from 1, or else 0.
    """
    if rows.shape[1] <= 64 * rows.nnz:
        table = np.zeros(rows.shape[1], np.uint32)
        table[columns] = np.arange(1, len(columns) + 1)
        return rows.indices, table
    at = np.searchsorted(columns, rows.indices)
    slots = np.where(np.append(columns, -1)[at] == rows.indices, at + 1, 0)
    return slots.astype(rows.indices.dtype), np.arange(len(columns) + 1, dtype=np.uint32)


def slots_among(columns: Array, rows: Rows) -> Array:
    indices, table = slot_table(columns, rows)
    return np.asarray(table.take(indices))


def pair_squares(
    train: Rows, queries: Rows, places: Array, cosine: bool, threads: int = 1
) -> Array | None:
    """Each query's squared distance to its `places`; under the cosine, that of unit vectors.

    None if any value is out of range.
    """
    sides, is_zero, asked = [], [], used(queries)
    for rows in (train, queries):
        if not (survey := surveyed(rows)).is_in_range:
            return None
        values, lengths = rows.data.astype(np.float64), np.sqrt(survey.squares)
        if cosine:
            values /= np.repeat(np.where(lengths > 0, lengths, 1), np.diff(rows.indptr))
        slots = slots_among(asked, rows)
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
