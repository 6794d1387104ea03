"""The compiled core of the neighbour search.

Queries come in panels of `LANES`, one query to a lane. A panel is multiplied with a tile of
training rows, and the tile is scanned at once, so no distance ever reaches memory. The results
depend on neither the tiling nor the threads.

`keys` and `places` hold the best so far, with the shape (panels, groups, K, LANES).
keys.py says what a key is, and best.py how they are ordered.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled, compiled_apart, compiled_inner
from sparseproj.learn.machine.simd import (
    LANES,
    RUN_WORDS,
    as_double,
    as_floats_of,
    as_single,
    bits,
    filled,
    finished,
    lane_sum,
    load,
    load_wide,
    magnitude,
    multiply_add,
    prefetch,
    store,
)
from sparseproj.learn.search.best import admit

TILE_ROWS = 48
FETCHED_AHEAD = 512  # elements of the rows that are to be measured
MEASURED_AT_ONCE = 2**19  # elements of the rows, which stay in the cache for all queries
SCAN_LANES, ROUGH_LANES = 16, 32
FLOAT32_SLACK = 1e-6  # covers a few roundings in float32, relative to the largest term
lowest_bit: Any = trailing_zeros


@compiled_inner
def _keep(tile: Array, offset: int, total: Any, word: Any, run: int) -> None:
    whole = finished(total, word)
    store(tile, offset, whole + load_wide(tile, offset) if run else whole)


@compiled_inner
def multiply(panel: Array, train: Array, bias: Array, first: int, stop: int, tile: Array) -> None:
    """tile[i, lane] = train[first + i] . panel[:, lane], six rows at a time.

    `bias` has each row's start value, or one for each run of `RUN_WORDS` in each row.
    """
    last, width, runs = stop - 1, train.shape[1], len(bias) // len(train)
    like, word = load_wide(panel, 0), train[0, 0]
    for lane in range(0, LANES, LANES * 4 // panel.itemsize):
        for r0 in range(first, stop, 6):
            # A short last block repeats its last row; the scan never reads the repeats.
            r1, r2, r3 = min(r0 + 1, last), min(r0 + 2, last), min(r0 + 3, last)
            r4, r5 = min(r0 + 4, last), min(r0 + 5, last)
            for run in range(runs):
                s0, s1 = filled(like, bias[r0 * runs + run]), filled(like, bias[r1 * runs + run])
                s2, s3 = filled(like, bias[r2 * runs + run]), filled(like, bias[r3 * runs + run])
                s4, s5 = filled(like, bias[r4 * runs + run]), filled(like, bias[r5 * runs + run])
                end = width if run == runs - 1 else (run + 1) * RUN_WORDS
                for column in range(np.uintp(run * RUN_WORDS), np.uintp(end)):
                    queries = load_wide(panel, np.intp(column) * LANES + lane)
                    s0 = multiply_add(s0, queries, train[r0, column])
                    s1 = multiply_add(s1, queries, train[r1, column])
                    s2 = multiply_add(s2, queries, train[r2, column])
                    s3 = multiply_add(s3, queries, train[r3, column])
                    s4 = multiply_add(s4, queries, train[r4, column])
                    s5 = multiply_add(s5, queries, train[r5, column])
                offset = (r0 - first) * LANES + lane
                _keep(tile, offset, s0, word, run)
                _keep(tile, offset + LANES, s1, word, run)
                _keep(tile, offset + 2 * LANES, s2, word, run)
                _keep(tile, offset + 3 * LANES, s3, word, run)
                _keep(tile, offset + 4 * LANES, s4, word, run)
                _keep(tile, offset + 5 * LANES, s5, word, run)


@compiled_inner
def scan_whole(
    tile: Array,
    column: int,
    squares: Array,
    positions: Array,
    cosine: bool,
    keys: Array,
    places: Array,
) -> None:
    """Update one panel's best in one group from the exact dot products at tile[:, column:]."""
    worst_row = (len(keys) - 1) * LANES
    for lane in range(0, LANES, SCAN_LANES):
        worst = load(keys, worst_row + lane, SCAN_LANES)
        for row in range(len(squares)):
            dots = as_double(load(tile, row * tile.shape[1] + column + lane, SCAN_LANES))
            square = squares[row]
            if cosine:
                square = max(square, 1.0)
                mask = bits(worst * -square < dots * magnitude(dots))
            else:
                mask = bits(multiply_add(filled(dots, square), dots, -2.0) < worst)
            if not mask:
                continue
            while mask:
                at, mask = lane + lowest_bit(mask), mask & (mask - 1)
                dot = np.float64(tile[row, column + at])
                key = dot * abs(dot) / -square if cosine else square - 2 * dot
                if key < keys[len(keys) - 1, at]:
                    admit(key, positions[row], at, keys, places)
            worst = load(keys, worst_row + lane, SCAN_LANES)


@compiled_inner
def _scan_small(tile: Array, squares: Array, positions: Array, keys: Array, places: Array) -> None:
    """`scan_whole` for Euclidean keys that are so small that float32 holds them exactly."""
    worst_row = (len(keys) - 1) * LANES
    for lane in range(0, LANES, SCAN_LANES):
        worst = as_single(load(keys, worst_row + lane, SCAN_LANES))
        for row in range(len(squares)):
            dots = as_single(load(tile, row * LANES + lane, SCAN_LANES))
            mask = bits(multiply_add(filled(dots, squares[row]), dots, -2.0) < worst)
            if not mask:
                continue
            while mask:
                at, mask = lane + lowest_bit(mask), mask & (mask - 1)
                admit(squares[row] - 2.0 * tile[row, at], positions[row], at, keys, places)
            worst = as_single(load(keys, worst_row + lane, SCAN_LANES))


@compiled_inner
def _is_closed(keys: Array) -> bool:
    """Whether none of a panel's queries asks about this group, which a key of -inf says."""
    for lane in range(LANES):  # noqa: SIM110, as numba compiles no generators here
        if keys[len(keys) - 1, lane] > -np.inf:
            return False
    return True


@compiled
def search(
    panels: Array,
    train: Array,
    bias: Array,
    squares: Array,
    positions: Array,
    group_edges: Array,
    cosine: bool,
    keys: Array,
    places: Array,
    has_small_keys: bool = False,
) -> None:
    """Update every panel's best with `train`, whose rows group_edges[g]:[g + 1] are group g.

    For whole numbers, in an arithmetic that holds their dot products exactly.
    """
    tile = np.empty((TILE_ROWS, LANES), panels.dtype)
    for panel in range(len(panels)):
        queries = panels[panel]
        for group in range(len(group_edges) - 1):
            best, where = keys[panel, group], places[panel, group]
            if _is_closed(best):
                continue
            for first in range(group_edges[group], group_edges[group + 1], TILE_ROWS):
                rows = slice(first, min(first + TILE_ROWS, group_edges[group + 1]))
                multiply(queries, train, bias, first, rows.stop, tile)
                if has_small_keys:
                    _scan_small(tile, squares[rows], positions[rows], best, where)
                else:
                    scan_whole(tile, 0, squares[rows], positions[rows], cosine, best, where)


@compiled_inner
def _add_gaps(sums: Any, left: Any, a: float, right: Any, b: float) -> Any:
    gaps = as_double(left) * a - as_double(right) * b
    return multiply_add(sums, gaps, gaps)


@compiled_inner
def _squared_distance(
    left: Array, i: int, a: float, right: Array, j: int, b: float, coming: int
) -> float:
    """|a left[i] - b right[j]|^2 in float64, from the differences, so that nothing cancels.

    Meanwhile right[coming] is fetched.
    """
    width, total = left.shape[1], 0.0
    long, short = width - width % SCAN_LANES, width - width % 4
    if long:
        # Two sums take turns, so that neither waits for its last product.
        even = odd = filled(as_double(load(left, 0, SCAN_LANES)), 0)
        for column in range(0, long, SCAN_LANES):
            prefetch(right, coming * width + column)
            own = load(left, i * width + column, SCAN_LANES)
            even, odd = odd, _add_gaps(even, own, a, load(right, j * width + column, SCAN_LANES), b)
        total = lane_sum(even + odd)
    if short > long:
        few = filled(as_double(load(left, 0, 4)), 0)
        for column in range(long, short, 4):
            some = load(left, i * width + column, 4)
            few = _add_gaps(few, some, a, load(right, j * width + column, 4), b)
        total += lane_sum(few)
    for column in range(np.uintp(short), np.uintp(width)):
        total += (left[np.uintp(i), column] * a - right[np.uintp(j), column] * b) ** 2
    return total


@compiled_inner
def _is_farther(left: Array, i: int, a: float, right: Array, j: int, b: float, key: float) -> bool:
    """Whether `_squared_distance` surely exceeds `key`, at a third of its cost for float32."""
    width = left.shape[1]
    if width < 2 * ROUGH_LANES or left.itemsize > 4 or not (1e-15 < a < 1e15 and 1e-15 < b < 1e15):
        return False
    sums = filled(load(left, i * width, ROUGH_LANES), 0)
    for column in range(0, width - ROUGH_LANES + 1, ROUGH_LANES):
        own = load(left, i * width + column, ROUGH_LANES)
        gaps = multiply_add(own, load(right, j * width + column, ROUGH_LANES), -b / a)
        sums = multiply_add(sums, gaps, gaps)
    # The margins cover float32's rounding of the sum, and that of b / a.
    distance = np.sqrt(lane_sum(sums) * (1 - 1e-7 * width)) * a - (1e-6 if a != b else 0.0)
    return bool(np.sqrt(key) + 1e-18 * a < distance < np.inf)


@compiled_inner
def _factor(length: float, cosine: bool) -> float:
    return 1.0 if not cosine else 1 / length if length > 0 else 0.0


@compiled_inner
def _scale_of(rows: Array, row: int, coming: int, factors: Array, at: int) -> float:
    """It is remembered in factors[at]."""
    if len(factors) and factors[at] == 0:
        length = np.sqrt(_squared_distance(rows, row, 1.0, rows, row, 0.0, coming))
        factors[at] = _factor(length, True)
    return float(factors[at]) if len(factors) else 1.0


@compiled_apart
def measure(
    queries: Array, train: Array, places: Array, spans: Array, factors: Array, out: Array
) -> None:
    """Each query's `_squared_distance` to its places[spans[0]:spans[1]], which empties the span.

    Under the cosine it is that of unit vectors, and `factors` starts as a zero for each training
    row and each query. Otherwise that is empty. Ascending places are the quickest.
    """
    (rows, width), pairs = train.shape, 0
    for query in range(len(queries)):
        pairs += spans[query, 1] - spans[query, 0]
    ahead, step = 1 + FETCHED_AHEAD // width, 1 + MEASURED_AT_ONCE // width
    for stop in range(step if pairs > 2 * rows else rows, rows + step, step):
        for query in range(len(queries)):
            rank, end = spans[query, 0], spans[query, 1]
            a = _scale_of(queries, query, query, factors, rows + query)
            while rank < end and places[query, rank] < stop:
                row: Any = np.intp(places[query, rank])
                coming: Any = np.intp(places[query, min(rank + ahead, end - 1)])
                prefetch(train, (coming + 1) * width - 1)
                b = _scale_of(train, row, coming, factors, row)
                square = _squared_distance(queries, query, a, train, row, b, coming)
                out[query, rank], rank = square if a and b else 2.0, rank + 1
            spans[query, 0] = rank


@compiled
def pair_measures(train: Array, queries: Array, places: Array, cosine: bool, out: Array) -> None:
    """`measure` all `places`."""
    spans = np.empty((len(queries), 2), np.int64)
    for query in range(len(queries)):
        spans[query, 0], spans[query, 1] = 0, places.shape[1]
    measure(queries, train, places, spans, np.zeros((len(train) + len(queries)) * cosine), out)


@compiled
def search_by_shortlist(
    panels: Array,
    query_terms: Array,
    queries: Array,
    codes: Array,
    bias: Array,
    train_terms: Array,
    train: Array,
    precision: Array,
    squares: Array,
    positions: Array,
    group_edges: Array,
    cosine: bool,
    keys: Array,
    places: Array,
) -> int:
    """As `search`, for any numbers; returns how many pairs were measured in vain.

    `panels` and `codes` are the vectors rounded to integers or to floats. Write q = a q' + e and
    t = b t' + f, with q' and t' the codes. Then q.t = ab q'.t' + e.t + (q - e).f, and by
    Cauchy-Schwarz q.t <= ab q'.t' + |e||t| + (|q| + |e|)|f|. A row that would not beat the K-th
    best even with that product cannot be a neighbour. The others are measured in float64.

    The terms of a vector are its step, its length and its rounding error. Under the cosine, the
    codes may be those of the unit vectors less a centre. A fourth term is then the given length.
    """
    tile = np.empty((TILE_ROWS, LANES), panels.dtype)
    given = 3 if train_terms.shape[1] > 3 else 1
    by_angle = cosine and given == 1
    slack = FLOAT32_SLACK if panels.itemsize == 4 else 0.0  # bounds are as wide as the products
    # Here the terms are those of the unit vectors, if by angle. The fourth is what |.|^2 adds.
    rows, lanes = np.empty((group_edges[-1] - group_edges[0], 5)), np.empty((5, LANES))
    for at in range(len(rows)):
        row = group_edges[0] + at
        rows[at, 4] = _factor(train_terms[row, given], cosine)
        for term in range(3):
            rows[at, term] = train_terms[row, term] * (rows[at, 4] if by_angle else 1.0)
        rows[at, 3] = 0.0 if by_angle else -squares[row] / 2 * (1 - slack)
    bounding = rows.astype(precision.dtype)
    wasted = 0
    for panel in range(len(panels)):
        own, members = panels[panel], queries[panel * LANES : (panel + 1) * LANES]
        for lane in range(LANES):
            length, error = query_terms[panel, 1, lane], query_terms[panel, 2, lane]
            lanes[4, lane] = _factor(query_terms[panel, given, lane], cosine)
            factor = lanes[4, lane] if by_angle else 1.0
            lanes[0, lane] = query_terms[panel, 0, lane] * factor
            reach = (length + error) * factor
            lanes[1, lane], lanes[2, lane] = error * factor + slack * reach, reach * (1 + slack)
            lanes[3, lane] = (1.0 if by_angle else length**2 / 2) * (1 - slack) - slack * 1e-31
        for group in range(len(group_edges) - 1):
            best, where = keys[panel, group], places[panel, group]
            if _is_closed(best):
                continue
            for first in range(group_edges[group], group_edges[group + 1], TILE_ROWS):
                stop = min(first + TILE_ROWS, group_edges[group + 1])
                multiply(own, codes, bias, first, stop, tile)
                terms = slice(first - group_edges[0], stop - group_edges[0])
                wasted += _scan_bounds(
                    tile,
                    lanes,
                    bounding[terms],
                    rows[terms],
                    members,
                    train[first:stop],
                    positions[first:stop],
                    best,
                    where,
                )
    return wasted


@compiled_inner
def _gate(lanes: Array, keys: Array, lane: int) -> Any:
    """What q.t - |t|^2 / 2, or the cosine, must exceed. The margin covers rounding in |q|^2."""
    worst = load(keys, (len(keys) - 1) * LANES + lane, SCAN_LANES)
    return multiply_add(load(lanes, 3 * LANES + lane, SCAN_LANES), worst, -0.500001)


@compiled_inner
def _scan_bounds(
    tile: Array,
    lanes: Array,
    terms: Array,
    rows: Array,
    queries: Array,
    train: Array,
    positions: Array,
    keys: Array,
    places: Array,
) -> int:
    """`terms` are `rows` in the precision of the bounds."""
    wasted = 0
    for lane in range(0, len(queries), SCAN_LANES):
        step = as_floats_of(load(lanes, lane, SCAN_LANES), terms)
        error = as_floats_of(load(lanes, LANES + lane, SCAN_LANES), terms)
        reach = as_floats_of(load(lanes, 2 * LANES + lane, SCAN_LANES), terms)
        gate = as_floats_of(_gate(lanes, keys, lane), terms)
        present = (1 << min(SCAN_LANES, len(queries) - lane)) - 1
        for row in range(len(rows)):
            dots = as_floats_of(load(tile, row * LANES + lane, SCAN_LANES), terms)
            bound = multiply_add(filled(dots, terms[row, 3]), dots * step, terms[row, 0])
            bound = multiply_add(multiply_add(bound, error, terms[row, 1]), reach, terms[row, 2])
            mask = bits(gate < bound) & present
            if not mask:
                continue
            while mask:
                at, mask = lane + lowest_bit(mask), mask & (mask - 1)
                a, b = lanes[4, at], rows[row, 4]
                key = worst = keys[len(keys) - 1, at]
                if not _is_farther(queries, at, a, train, row, b, worst):
                    key = _squared_distance(queries, at, a, train, row, b, row) if a and b else 2.0
                if key < worst:
                    admit(key, positions[row], at, keys, places)
                else:
                    wasted += 1
            gate = as_floats_of(_gate(lanes, keys, lane), terms)
    return wasted
