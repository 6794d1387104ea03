"""Bounds on squared distances from one rounded product, for `LANES` training rows side by side.

A squared distance is within `rounding` x (|q|^2 + |t|^2) of its estimate. Under the cosine both
lengths are 1. Each row has the `terms` named below. In a `panel`, the rows are the columns.
"""

from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled_apart, compiled_inner
from sparseproj.learn.machine.simd import (
    HAS_SHORT_SUMS,
    LANES,
    LARGEST_CODE,
    QUERY_OFFSET,
    as_floats_of,
    bits,
    filled,
    lane_sum,
    larger,
    load,
    load_wide,
    magnitude,
    multiply_add,
    prefetch,
    root,
    rounded,
    shifted_in,
    store,
)
from sparseproj.learn.search.kernels import FETCHED_AHEAD, SCAN_LANES, lowest_bit
from sparseproj.learn.search.operands import LARGEST_SQUARE, LEAST_SQUARE
from sparseproj.learn.search.rounding import LONGEST_HALF, RUN, SCALE

# Its length; |t|^2; the factor of a product; 1 - rounding; and the lower bound for one query.
LENGTH, SQUARE, FACTOR, SHARE, LOW = range(TERMS := 5)


@compiled_inner
def _term(terms: Array, which: int, lane: int) -> Any:
    return load(terms, which * LANES + lane, SCAN_LANES)


@compiled_inner
def square_panel(panel: Array, terms: Array) -> None:
    for lane in range(0, LANES, LANES * 4 // panel.itemsize):
        total = filled(load_wide(panel, 0), 0)
        for column in range(len(panel)):
            values = load_wide(panel, column * LANES + lane)
            total = multiply_add(total, values, values)
        store(terms, SQUARE * LANES + lane, total)


@compiled_apart
def multiply_rows(rows: Array, queries: Array, tile: Array, terms: Array) -> None:
    """The squares, and tile[query, row], without a panel, which a few queries do not repay."""
    width, last = rows.shape[1], len(queries) - 1
    whole, ahead = width - width % SCAN_LANES, width + 2 * FETCHED_AHEAD
    for row in range(len(rows)):
        for q0 in range(0, len(queries), 4):
            q1, q2, q3 = min(q0 + 1, last), min(q0 + 2, last), min(q0 + 3, last)
            own = s0 = s1 = s2 = s3 = filled(_term(terms, 0, 0), 0)
            for column in range(0, whole, SCAN_LANES):
                prefetch(rows, row * width + column + ahead)
                values = as_floats_of(load(rows, row * width + column, SCAN_LANES), terms)
                own = multiply_add(own, values, values)
                s0 = multiply_add(s0, values, load(queries, q0 * width + column, SCAN_LANES))
                s1 = multiply_add(s1, values, load(queries, q1 * width + column, SCAN_LANES))
                s2 = multiply_add(s2, values, load(queries, q2 * width + column, SCAN_LANES))
                s3 = multiply_add(s3, values, load(queries, q3 * width + column, SCAN_LANES))
            square, d0, d1 = lane_sum(own), lane_sum(s0), lane_sum(s1)
            d2, d3 = lane_sum(s2), lane_sum(s3)
            for at in range(np.uintp(whole), np.uintp(width)):
                value = terms.dtype.type(rows[row, at])
                square += value * value
                d0, d1 = d0 + value * queries[q0, at], d1 + value * queries[q1, at]
                d2, d3 = d2 + value * queries[q2, at], d3 + value * queries[q3, at]
            terms[SQUARE, row] = square
            tile[q0, row], tile[q1, row], tile[q2, row], tile[q3, row] = d0, d1, d2, d3


@compiled_inner
def describe(rows: Array, rounding: float, cosine: bool, terms: Array) -> bool:
    """Fill the terms, given the squares. False if a row is extreme, or holds what is no number."""
    for lane in range(0, LANES, SCAN_LANES):
        squares = _term(terms, SQUARE, lane)
        if bits(squares < LARGEST_SQUARE) != (1 << SCAN_LANES) - 1:
            return False
        # The cosine of a very short row is known only if all of it is 0.
        short = bits(squares < LEAST_SQUARE) if cosine else 0
        while short:
            row, short = lane + lowest_bit(short), short & (short - 1)
            for column in range(rows.shape[1] if row < len(rows) else 0):
                if rows[row, column]:
                    return False
        lengths, ones = root(larger(squares, LEAST_SQUARE)), filled(squares, 1)
        store(terms, LENGTH * LANES + lane, lengths)
        store(terms, SQUARE * LANES + lane, ones if cosine else squares)
        store(terms, FACTOR * LANES + lane, (ones / lengths if cosine else ones) * -2)
        store(terms, SHARE * LANES + lane, ones - rounding)
    return True


@compiled_inner
def _byte_steps(panel: Array, lane: int) -> Any:
    """Those of `rounding.round_to_codes`."""
    steps = filled(_term(panel, 0, lane), 0)
    for begin in range(0, len(panel), RUN):
        first = second = filled(steps, 0)
        for column in range(begin, min(begin + RUN, len(panel))):
            values = _term(panel, column, lane)
            steps = larger(steps, magnitude(values) * (1 / LARGEST_CODE))
            if column & 2:
                second = multiply_add(second, values, values)
            else:
                first = multiply_add(first, values, values)
        if HAS_SHORT_SUMS:
            steps = larger(steps, root(larger(first, second)) * (1 / LONGEST_HALF))
    return steps


@compiled_inner
def pack(panel: Array, size: int, reach: float, terms: Array, words: Array) -> None:
    """Round the rows to integers of `size` bits. `reach` bounds a rounded query over its length."""
    offset, parts = QUERY_OFFSET if size == 8 else 0, 32 // size
    for lane in range(0, LANES, SCAN_LANES):
        lengths = _term(terms, LENGTH, lane)
        steps = lengths * (1 / SCALE)
        if size == 8:
            steps = larger(steps, _byte_steps(panel, lane))
        factors, errors = filled(steps, 1) / steps, filled(steps, 0)
        for word in range(len(words)):
            packed, own = filled(load(words, 0, SCAN_LANES), 0), filled(steps, 0)
            for column in range(word * parts, (word + 1) * parts):
                scaled = _term(panel, column, lane) * factors
                gaps = scaled - rounded(scaled)
                own = multiply_add(own, gaps, gaps)
                packed = shifted_in(packed, rounded(scaled) + offset, size)
            errors = errors + own
            store(words, word * LANES + lane, packed)
        lost = root(errors) * steps / lengths * (1.01 * reach)
        store(terms, SHARE * LANES + lane, _term(terms, SHARE, lane) - lost)
        store(terms, FACTOR * LANES + lane, _term(terms, FACTOR, lane) * steps)


@compiled_inner
def lows_below(
    gate: float, tile: Array, row: int, factor: float, square: float, terms: Array
) -> int:
    """Fill the lower bounds from a query's products. Returns a bit for each below the `gate`."""
    mask = 0
    for lane in range(0, LANES, SCAN_LANES):
        dots = as_floats_of(_term(tile, row, lane), terms) * factor
        lows = (_term(terms, SQUARE, lane) + square) * _term(terms, SHARE, lane)
        lows = multiply_add(lows, dots, _term(terms, FACTOR, lane))
        store(terms, LOW * LANES + lane, lows)
        mask |= bits(lows < gate) << lane
    return mask


@compiled_inner
def high_of(terms: Array, lane: np.uintp, square: float) -> float:
    """The upper bound that goes with the lower one."""
    rounding = 1 - terms[SHARE, lane]
    return float(terms[LOW, lane] + 2 * rounding * (terms[SQUARE, lane] + square))
