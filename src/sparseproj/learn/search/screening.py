"""Two searches that read the training rows once, as they are.

The main search prepares every row, and measures each that is among the best so far. That pays for
many queries that each want a small share of the rows. Here a row gets only a score from one rounded
product, which orders rows as their distance does but for a known error.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, over_ranges, thread_map
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import (
    LANES,
    aligned_zeros,
    bits,
    filled,
    load,
    load_wide,
    multiply_add,
    store,
    transpose,
)
from sparseproj.learn.search.best import admit
from sparseproj.learn.search.kernels import SCAN_LANES, lowest_bit, multiply, pair_measures
from sparseproj.learn.search.keys import UNDERFLOW, Candidates, distance_errors, unit_slip
from sparseproj.learn.search.operands import THREADS_FROM_ELEMENTS
from sparseproj.learn.search.rounding import sum_squares

BLOCK_ELEMENTS = 2**23
# Squared lengths between these neither overflow nor lose digits in float32.
LEAST_SQUARE, LARGEST_SQUARE = 1e-25, 1e30
GAVE_UP = -1
TABLE_QUERIES, TABLE_THREADS_FROM = 128, 2**23  # at a time; and products


class Asking(NamedTuple):
    """The queries as the kernels take them."""

    rows: Array
    squares: Array  # of their lengths, or 0 under the cosine, where they have length 1
    rounding: float  # bounds the relative error of a sum of products, and of the steps after it
    cosine: bool

    @classmethod
    def of(cls, queries: Array, train: np.dtype[Any], cosine: bool) -> "Asking | None":
        """None if any number is extreme or no number."""
        dtype, squares = np.result_type(train, np.float32), np.empty(len(queries))
        sum_squares(queries := np.require(queries, requirements=["C", "W"]), squares)
        if not ((cosine * LEAST_SQUARE <= squares) & (squares < LARGEST_SQUARE)).all():
            return None
        rows = (queries / np.sqrt(squares)[:, None] if cosine else queries).astype(
            dtype, copy=False
        )
        rounding = math.expm1((rows.shape[1] + 16) * float(np.finfo(dtype).eps) / 2)
        return cls(rows, squares * (not cosine), rounding, cosine)

    @property
    def errors(self) -> Array:
        """The part of a score's error that does not depend on the training row."""
        return np.asarray(self.rounding * self.squares + LEAST_SQUARE)

    def workroom(self) -> tuple[Array, float, bool]:
        return (
            aligned_zeros((self.rows.shape[1], LANES), self.rows.dtype),
            self.rounding,
            self.cosine,
        )


def by_table(
    train: Array, queries: Array, wanted: int, cosine: bool, threads: int
) -> Candidates | None:
    """From a table of all scores, whose best are measured. For queries that are not whole numbers.

    Where rounding may have kept a nearer row out, the last place is -1.
    """
    if not (asking := Asking.of(queries, train.dtype, cosine)):
        return None
    train, (rows, width) = np.require(train, requirements=["C", "W"]), train.shape
    # Wide rows have larger errors, and their distances lie closer together.
    spare = 6 + int(wanted * (1 / 32 + 8 * asking.rounding * math.sqrt(width)))
    taken, exact = min(rows, wanted + spare), np.array(queries, np.float64, order="C")
    keys, places = np.empty((len(queries), wanted)), np.empty((len(queries), wanted), np.intp)

    def search(block: slice, threads: int) -> bool:
        scores = np.empty((block.stop - block.start, -(-rows // LANES) * LANES), asking.rows.dtype)

        def tabulate(start: int, stop: int) -> bool:
            return _tabulate(train, start, stop, asking.rows[block], *asking.workroom(), scores)

        def choose(start: int, stop: int) -> None:
            own, table = slice(block.start + start, block.start + stop), scores[start:stop, :rows]
            best = np.ascontiguousarray(table.argpartition(taken - 1, axis=1)[:, :taken])
            pair_measures(train, exact[own], best, cosine, measures := np.empty(best.shape))
            order, each = measures.argsort(axis=1)[:, :wanted], np.arange(len(best))[:, None]
            keys[own], places[own] = measures[each, order], best[each, order]
            last = table[each[:, 0], best[:, -1]] - 2 * asking.errors[own]
            nearest_left = 2 + 2 * last if cosine else last + asking.squares[own]
            places[own, -1][(nearest_left <= keys[own, -1]) & (taken < rows)] = -1

        is_sound = all(over_ranges(tabulate, scores.shape[1] // LANES, threads))
        return is_sound and bool(over_ranges(choose, len(scores), threads))

    parts = blocks(len(queries), TABLE_QUERIES)
    threads = threads if len(queries) * rows * (width + 64) >= TABLE_THREADS_FROM else 1
    within = threads if len(parts) < 2 * threads else 1
    if not all(thread_map(lambda block: search(block, within), parts, threads // within)):
        return None
    errors = distance_errors(keys, width, unit_slip(width) if cosine else UNDERFLOW)
    return Candidates(keys, places, errors, are_squares=True)


def possible_neighbors(
    read: Callable[[slice], Array],
    rows: int,
    queries: Array,
    count: int,
    cosine: bool,
    threads: int,
) -> Array | None:
    """The rising indices of all rows but those whose scores surely lie above `count` others.

    None if too many are in doubt, or any number is extreme or no number. `read` gives training rows
    in int8, float32 or float64.
    """
    if not (asking := Asking.of(queries, read(slice(1)).dtype, cosine)):
        return None
    width, margins = queries.shape[1], 2 * asking.errors
    room = len(queries) * count * (4 + math.ceil(math.log(rows / count))) + 1024

    def screen(start: int, stop: int) -> tuple[Array, Array, Array] | None:
        best = np.full((count, len(queries)), np.inf), np.zeros((count, len(queries)), np.int32)
        pairs, scores, size = np.empty((room, 2), np.int64), np.empty(room), 0
        work = asking.workroom()
        for block in blocks(stop - start, BLOCK_ELEMENTS // width):
            first, own = start + block.start, read(slice(start + block.start, start + block.stop))
            own = np.require(own, requirements=["C", "W"])
            size = _screen(own, first, asking.rows, margins, *work, *best, pairs, scores, size)
            if size == GAVE_UP:
                return None
        return best[0][-1] + margins, pairs[:size], scores[:size]

    shares = over_ranges(screen, rows, threads if rows * width >= THREADS_FROM_ELEMENTS else 1)
    if len(found := list(filter(None, shares))) < len(shares):
        return None
    limits = np.min([limit for limit, _, _ in found], axis=0)
    kept = [pairs[scores <= limits[pairs[:, 0]], 1] for _, pairs, scores in found]
    return np.unique(np.concatenate(kept))


@compiled_inner
def _describe(panel: Array, rounding: float, cosine: bool, terms: Array) -> bool:
    """A score is terms[0] x the product, plus terms[1] to terms[2]. False if a row is extreme."""
    for lane in range(0, LANES, LANES * 4 // panel.itemsize):
        total = filled(load_wide(panel, 0), 0)
        for column in range(len(panel)):
            values = load_wide(panel, column * LANES + lane)
            total = multiply_add(total, values, values)
        store(terms, lane, total)
    is_sound = True
    for lane in range(LANES):
        square = terms[0, lane]
        is_sound &= square < LARGEST_SQUARE
        if cosine:  # the cosine of a very short row may be anything
            doubt = 2 * rounding if square > LEAST_SQUARE else 2.0
            terms[0, lane] = -1 / np.sqrt(max(square, LEAST_SQUARE))
            terms[1, lane], terms[2, lane] = -doubt, doubt
        else:
            terms[0, lane] = -2
            terms[1, lane], terms[2, lane] = (
                square * (1 - 2 * rounding),
                square * (1 + 2 * rounding),
            )
    return is_sound


@compiled
def _scratch(queries: Array, panel: Array) -> tuple[Array, Array, Array]:
    """The tile, the bias and the terms that `_score` takes."""
    tile = np.empty((len(queries) + 5, LANES), panel.dtype)
    return tile, np.zeros(len(queries), panel.dtype), np.empty((3, LANES), panel.dtype)


@compiled_inner
def _score(
    block: Array,
    queries: Array,
    panel: Array,
    rounding: float,
    cosine: bool,
    tile: Array,
    bias: Array,
    terms: Array,
) -> bool:
    """Fill `tile` with a panel's products and `terms` with the rest. False if a row is extreme."""
    transpose(block, panel, len(block), block.shape[1])
    if not _describe(panel, rounding, cosine, terms):
        return False
    multiply(panel, queries, bias, 0, len(queries), tile)
    return True


@compiled
def _tabulate(
    rows: Array,
    start: int,
    stop: int,
    queries: Array,
    panel: Array,
    rounding: float,
    cosine: bool,
    scores: Array,
) -> bool:
    """The lowest scores of the panels of rows from `start` to `stop`. False if a row is extreme."""
    tile, bias, terms = _scratch(queries, panel)
    for first in range(start * LANES, stop * LANES, LANES):
        block = rows[first : first + LANES]
        if not _score(block, queries, panel, rounding, cosine, tile, bias, terms):
            return False
        for query in range(len(queries)):
            for lane in range(0, LANES, SCAN_LANES):
                store(
                    scores,
                    query * scores.shape[1] + first + lane,
                    _lowest(tile, query, lane, terms),
                )
    return True


@compiled_inner
def _lowest(tile: Array, query: int, lane: int, terms: Array) -> Any:
    dots, factors = load(tile, query * LANES + lane, SCAN_LANES), load(terms, lane, SCAN_LANES)
    return multiply_add(load(terms, LANES + lane, SCAN_LANES), dots, factors)


@compiled_inner
def _thin_out(pairs: Array, scores: Array, size: int, keys: Array, margins: Array) -> int:
    kept = 0
    for at in range(size):
        query = pairs[kept, 0] = pairs[at, 0]
        pairs[kept, 1], scores[kept] = pairs[at, 1], scores[at]
        kept += scores[kept] <= keys[len(keys) - 1, query] + margins[query]
    return kept


@compiled
def _screen(
    rows: Array,
    offset: int,
    queries: Array,
    margins: Array,
    panel: Array,
    rounding: float,
    cosine: bool,
    keys: Array,
    places: Array,
    pairs: Array,
    scores: Array,
    size: int,
) -> int:
    """Add each (query, row) that is in the running to `pairs`, with its lowest score.

    `keys` has each query's best highest scores. Returns the new number of pairs, or `GAVE_UP`.
    """
    tile, bias, terms = _scratch(queries, panel)
    for first in range(0, len(rows), LANES):
        block = rows[first : first + LANES]
        if not _score(block, queries, panel, rounding, cosine, tile, bias, terms):
            return GAVE_UP
        for query in range(len(queries)):
            limit = keys[len(keys) - 1, query] + margins[query]
            gate = limit + 1e-6 * abs(limit)  # as it is rounded to float32
            for lane in range(0, len(block), SCAN_LANES):
                mask = bits(_lowest(tile, query, lane, terms) < gate)
                while mask:
                    at, mask = lane + lowest_bit(mask), mask & (mask - 1)
                    if at >= len(block):
                        break
                    if size == len(scores):
                        size = _thin_out(pairs, scores, size, keys, margins)
                        if 2 * size > len(scores):
                            return GAVE_UP
                    product = np.float64(tile[query, at]) * terms[0, at]
                    pairs[size, 0], pairs[size, 1] = query, offset + first + at
                    scores[size], size = product + terms[1, at], size + 1
                    if product + terms[2, at] < keys[len(keys) - 1, query]:
                        admit(product + terms[2, at], 0, query, keys, places)
    return size
