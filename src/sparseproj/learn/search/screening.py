"""A search that reads the training rows as they are, and measures only the few that it keeps.

A query keeps a row unless its lower bound lies beyond the upper bounds of `count` others.
"""

import math
from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, over_ranges, thread_map
from sparseproj.learn.machine import processor
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.machine.simd import HAS_INT8, LANES, aligned_zeros, transpose
from sparseproj.learn.search.best import least_first
from sparseproj.learn.search.bounds import (
    LOW,
    SQUARE,
    TERMS,
    describe,
    high_of,
    lows_below,
    multiply_rows,
    pack,
    square_panel,
)
from sparseproj.learn.search.kernels import TILE_ROWS, lowest_bit, measure, multiply
from sparseproj.learn.search.operands import LEAST_SQUARE, Operand, inverse_lengths
from sparseproj.learn.search.selection import SLACK, cut_of, keep_up_to

QUERIES_AT_ONCE, THREADS_FROM_WORK = 512, 2**24
SHORTS_FROM_QUERIES, SHORTS_FROM_WIDTH = 13, 12
FEW_UP_TO, WIDTH_FOR_FOUR = 8, 128  # so few queries, if there are so many features for every four
BYTES_FROM_QUERIES, BYTE_WIDTHS = 128, range(64, 2500)
# Every thread with a share of the rows keeps lists of its own. An entry costs as much as so many
# elements of the rows, which every thread with a share of the queries must read.
ENTRY_COST = 200
GAVE_UP = -1
# Squared distances in ascending order, padded with inf, and their rows.
Found = tuple[Array, Array]


def screened(
    train: Array, queries: Operand, count: int, cosine: bool, threads: int
) -> list[Found] | None:
    """For each block of queries: the `count` nearest rows, all that tie with them, and a few more.

    None if too many rows are in doubt, or any number is extreme or no number.
    """
    if not queries.fits_float32 or (cosine and not queries.squares.all()):
        return None
    train = np.require(train, requirements=["C", "W", "E"])
    (rows, width), asked = train.shape, len(queries.rows)
    count = min(count, rows)
    work = rows * (width + 16) * (asked + 16) + asked * count * (16 * width + 2000)
    threads = threads if work >= THREADS_FROM_WORK else 1
    within = threads if asked < threads or rows * width > ENTRY_COST * asked * (count + 30) else 1
    abreast = threads // within
    parts = blocks(asked, math.ceil(asked / abreast / math.ceil(asked / abreast / QUERIES_AT_ONCE)))
    # Coarser products leave more rows in doubt. Once they leave too many, finer ones take over.
    ways = [
        Screen(train, queries, count, cosine, code) for code in _codes(asked, rows, width, count)
    ]

    def search(part: slice) -> Found | None:
        return next(filter(None, (way.search(part, within) for way in ways)), None)

    found = thread_map(search, parts, abreast)
    return list(filter(None, found)) if all(found) else None


def _codes(queries: int, rows: int, width: int, count: int) -> list[Any]:
    """The integers in which to try the products, in turn. None stands for floats."""
    pays = queries >= SHORTS_FROM_QUERIES and width >= SHORTS_FROM_WIDTH
    finest = np.int16 if pays and processor.HAS_AVX2 else None
    # Quicker products must repay the further rows that bytes leave in doubt.
    in_bytes = queries >= BYTES_FROM_QUERIES and width in BYTE_WIDTHS and HAS_INT8
    return [np.int8, finest] if in_bytes and rows >= count * max(width, 600) else [finest]


class Screen:
    """One search, with its products in floats, or in integers of the type `code`."""

    def __init__(self, train: Array, queries: Operand, count: int, cosine: bool, code: Any) -> None:
        self._train, self._count, self._cosine, self._code = train, count, cosine, code
        self._dtype, self._has_failed = np.result_type(train, np.float32), False
        self._exact = queries.cast(np.result_type(self._dtype, queries.rows))
        self._queries, bias = queries.as_train(code or self._dtype.type)
        self._bias = bias.reshape(len(queries.rows), -1)
        inverses, steps, error = inverse_lengths(queries.squares), np.ones(len(queries.rows)), 0.0
        if code:
            steps, _, errors = queries.terms(code).T
            error = float((errors * inverses).max())
        # The relative error of a sum of squares or of products, and of the steps after it.
        of_sums = math.expm1((train.shape[1] + 32) * float(np.finfo(self._dtype).eps) / 2)
        self._errors = of_sums + (error if code else of_sums), 1 + error
        self._terms = np.empty((len(steps), 2), self._dtype)
        self._terms.T[:] = (
            (steps * inverses, np.ones(len(steps))) if cosine else (steps, queries.squares)
        )

    def search(self, part: slice, threads: int) -> Found | None:
        if self._has_failed:
            return None
        shares = over_ranges(lambda a, b: self._listed(part, a, b), len(self._train), threads)
        if len(found := list(filter(None, shares))) < len(shares):
            self._has_failed = True
            return None
        lows, places = (np.concatenate(side, axis=1) for side in zip(*found, strict=True))
        keys = np.empty(lows.shape)

        def work(start: int, stop: int) -> int:
            own = (side[start:stop] for side in (self._exact[part], lows, places, keys))
            return _measure(self._train, self._count, self._cosine, *own)

        return least_first(keys, places, max(over_ranges(work, len(keys), threads)))

    def _listed(self, part: slice, start: int, stop: int) -> tuple[Array, Array] | None:
        """The lower bounds and places of those of these rows that are in the running."""
        size = 8 * np.dtype(self._code or self._dtype).itemsize
        room = (32 * self._count + 1024) if size == 8 else 4 * self._count + 128
        shape = part.stop - part.start, min(room, stop - start) + 2 * SLACK
        (lows, highs), places = np.empty((2, *shape), self._dtype), np.empty(shape, np.int32)
        queries, width = self._queries[part], self._train.shape[1]
        by_rows = not self._code and len(queries) <= min(FEW_UP_TO, width // WIDTH_FOR_FOUR * 4)
        panel = aligned_zeros((0 if by_rows else width + 3, LANES), self._dtype)
        words = aligned_zeros((self._queries.shape[1], LANES), np.int32) if self._code else None
        arguments: tuple[Any, ...] = (
            *(self._train[start:stop], start, self._count, self._cosine),
            *(queries, self._bias[part].ravel(), self._terms[part], *self._errors),
            *(queries if by_rows else None, panel, size, words, panel if words is None else words),
            *(lows, highs, places),
        )
        most = _screen(*arguments)
        return None if most == GAVE_UP else (lows[:, :most], places[:, :most])


@compiled
def _screen(
    rows: Array,
    offset: int,
    count: int,
    cosine: bool,
    queries: Array,
    bias: Array,
    query_terms: Array,
    rounding: float,
    reach: float,
    few: Array | None,
    panel: Array,
    code_size: int,
    words: Array | None,
    factors: Array,
    lows: Array,
    highs: Array,
    places: Array,
) -> int:
    """Fill each query's list, padded with inf. Returns the longest's length, or `GAVE_UP`.

    The queries are multiplied with `factors`: the `panel`, or its `words` if there are any.
    If they are given as `few` too, they are multiplied with the rows themselves.
    """
    terms, gates = np.empty((TERMS, LANES), panel.dtype), np.empty(len(queries), panel.dtype)
    tile = np.empty((TILE_ROWS, LANES), bias.dtype)
    sizes = np.empty((len(queries), 2), np.int64)  # of a list, and that at which it is thinned out
    room, most = lows.shape[1] - 2 * SLACK, 0
    for lane in range(LANES):
        terms[SQUARE, lane] = 0
    for query in range(len(queries)):
        sizes[query, 0], sizes[query, 1], gates[query] = 0, 2 * count, np.inf
    for first in range(0, len(rows), LANES):
        block, is_last = rows[first : first + LANES], first + LANES >= len(rows)
        if few is None:
            transpose(block, panel, len(block), block.shape[1])
            square_panel(panel, terms)
        else:
            multiply_rows(block, few, tile, terms)
        if not describe(block, rounding, cosine, terms):
            return GAVE_UP
        if words is not None:
            pack(panel, code_size, reach, terms, words)
        present = -1 if len(block) == 64 else (1 << len(block)) - 1
        for start in range(0, len(queries), TILE_ROWS):
            stop = min(start + TILE_ROWS, len(queries))
            if few is None:
                multiply(factors, queries, bias, start, stop, tile)
            for query in range(np.uintp(start), np.uintp(stop)):
                factor, square = query_terms[query, 0], query_terms[query, 1]
                row: Any = np.intp(query) - start
                mask = lows_below(gates[query], tile, row, factor, square, terms) & present
                if not (mask or is_last):
                    continue
                size = sizes[query, 0]
                while mask:
                    bit, end = np.uintp(lowest_bit(mask)), np.uintp(size)
                    lows[query, end] = terms[LOW, bit]
                    highs[query, end] = high_of(terms, bit, square)
                    places[query, end] = offset + first + np.intp(bit)
                    size, mask = size + 1, mask & (mask - 1)
                if size >= sizes[query, 1] or (is_last and size > count):
                    # The margin covers squares that underflow.
                    limit = cut_of(highs[query], size, count, count // 8) + 4 * LEAST_SQUARE
                    size = keep_up_to(limit, lows[query], size, places[query], highs[query])
                    if size > room:
                        return GAVE_UP
                    gates[query], sizes[query, 1] = limit, min(2 * size + 8, room + 1)
                sizes[query, 0] = size
    for query in range(len(queries)):
        most = max(most, sizes[query, 0])
    for query in range(len(queries)):
        for at in range(sizes[query, 0], most):
            lows[query, at] = np.inf
    return most


@compiled
def _measure(
    train: Array, count: int, cosine: bool, queries: Array, lows: Array, places: Array, keys: Array
) -> int:
    """First the `count` rows with the least lows, and then those that may beat one of them.

    Their `keys` and `places` come first, and then inf. Returns the most that one query has.
    """
    (asked, size), most = lows.shape, 0
    factors, spans = np.zeros((len(train) + asked) * cosine), np.empty((asked, 2), np.int64)
    own, cuts = np.empty(size + SLACK, lows.dtype), np.empty(asked)
    chosen = np.empty((asked, size + 1), np.int32)
    for is_first in (True, False):
        for query in range(asked):
            if is_first:
                listed = 0
                for at in range(size):
                    own[listed], keys[query, at] = lows[query, at], np.inf
                    listed += own[listed] < np.inf
                done, above, limit = 0, -np.inf, cut_of(own, listed, count, 0)
            else:
                done, above, limit = spans[query, 1], cuts[query], cuts[query]
                for key in keys[query, :done]:
                    limit = max(limit, key * (1 + 1e-9) + 4 * LEAST_SQUARE)
            spans[query, 0], cuts[query] = done, limit
            for at in range(size):
                chosen[query, done] = places[query, at]
                done += (above < lows[query, at]) & (lows[query, at] <= limit)
            spans[query, 1], most = done, max(most, done)
        measure(queries, train, chosen, spans, factors, keys)
    for query in range(asked):
        for at in range(spans[query, 1]):
            places[query, at] = chosen[query, at]
    return most
