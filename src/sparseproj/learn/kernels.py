"""The compiled core of the neighbour search.

Queries come in panels of `LANES`, one query to a lane. A panel is multiplied with a tile of
training rows that stays in the first-level cache, and the tile is scanned at once, so no distance
ever reaches memory. Each dot product is summed in the same order wherever it falls, so the
results depend on neither the tiling nor the threads.

Rows are ranked by a float64 key that orders them as the distance does (see `_keys`). `keys` and
`places` hold the best so far, nearest first, with the shape (panels, groups, K, LANES).
"""

from typing import Any

import numpy as np

from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled, compiled_sums
from sparseproj.machine.simd import (
    LANES,
    as_double,
    bits,
    filled,
    load,
    load_wide,
    magnitude,
    multiply_add,
    select,
    store,
)

TILE_ROWS = 48
SCAN_LANES = LANES // 4


@compiled
def _multiply(panel: Array, train: Array, bias: Array, first: int, stop: int, tile: Array) -> None:
    """tile[i, lane] = bias[first + i] + train[first + i] . panel[:, lane], six rows at a time."""
    last = stop - 1
    for lane in range(0, LANES, LANES * 4 // panel.itemsize):
        for r0 in range(first, stop, 6):
            # A short last block repeats its last row; the scan never reads the repeats.
            r1, r2, r3 = min(r0 + 1, last), min(r0 + 2, last), min(r0 + 3, last)
            r4, r5 = min(r0 + 4, last), min(r0 + 5, last)
            like = load_wide(panel, 0)
            s0, s1, s2 = filled(like, bias[r0]), filled(like, bias[r1]), filled(like, bias[r2])
            s3, s4, s5 = filled(like, bias[r3]), filled(like, bias[r4]), filled(like, bias[r5])
            for column in range(train.shape[1]):
                queries = load_wide(panel, column * LANES + lane)
                s0 = multiply_add(s0, queries, train[r0, column])
                s1 = multiply_add(s1, queries, train[r1, column])
                s2 = multiply_add(s2, queries, train[r2, column])
                s3 = multiply_add(s3, queries, train[r3, column])
                s4 = multiply_add(s4, queries, train[r4, column])
                s5 = multiply_add(s5, queries, train[r5, column])
            offset = (r0 - first) * LANES + lane
            store(tile, offset, s0)
            store(tile, offset + LANES, s1)
            store(tile, offset + 2 * LANES, s2)
            store(tile, offset + 3 * LANES, s3)
            store(tile, offset + 4 * LANES, s4)
            store(tile, offset + 5 * LANES, s5)


@compiled
def _keys(dots: Any, square: float, cosine: bool) -> Any:
    """|t|^2 - 2 q.t, or for the cosine -(q.t)|q.t| / |t|^2.

    Neither takes a root, so integer data that tie in exact arithmetic tie here too.
    """
    if cosine:
        return dots * magnitude(dots) / (-square if square > 0 else -1.0)
    return dots * -2.0 + square


@compiled
def _insert(key: Any, place: int, lane: int, keys: Array, places: Array) -> None:
    """Sort one training row into each lane's best. It goes behind its equals, which came first."""
    moving_key, moving_place = key, filled(load(places, lane, SCAN_LANES), place)
    for rank in range(keys.shape[0]):
        offset = rank * LANES + lane
        held_key, held_place = load(keys, offset, SCAN_LANES), load(places, offset, SCAN_LANES)
        nearer = key < held_key
        store(keys, offset, select(nearer, moving_key, held_key))
        store(places, offset, select(nearer, moving_place, held_place))
        moving_key = select(nearer, held_key, moving_key)
        moving_place = select(nearer, held_place, moving_place)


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
) -> None:
    """Update every panel's best with `train`, whose rows group_edges[g]:[g + 1] are group g."""
    tile = np.empty((TILE_ROWS, LANES), train.dtype)
    worst_row = (keys.shape[2] - 1) * LANES
    for panel in range(len(panels)):
        for group in range(len(group_edges) - 1):
            best_keys, best_places = keys[panel, group], places[panel, group]
            for first in range(group_edges[group], group_edges[group + 1], TILE_ROWS):
                stop = min(first + TILE_ROWS, group_edges[group + 1])
                _multiply(panels[panel], train, bias, first, stop, tile)
                for lane in range(0, LANES, SCAN_LANES):
                    worst = load(best_keys, worst_row + lane, SCAN_LANES)
                    for row in range(stop - first):
                        dots = as_double(load(tile, row * LANES + lane, SCAN_LANES))
                        key = _keys(dots, squares[np.uintp(first + row)], cosine)
                        if bits(key < worst):
                            _insert(key, positions[first + row], lane, best_keys, best_places)
                            worst = load(best_keys, worst_row + lane, SCAN_LANES)


@compiled_sums
def _exact_dot(left: Array, left_row: int, right: Array, right_row: int) -> float:
    total = 0.0
    for column in range(left.shape[1]):
        total += np.float64(left[left_row, column]) * np.float64(right[right_row, column])
    return total


@compiled
def search_by_shortlist(
    panels: Array,
    query_terms: Array,
    queries: Array,
    codes: Array,
    bias: Array,
    train_terms: Array,
    train: Array,
    squares: Array,
    positions: Array,
    group_edges: Array,
    cosine: bool,
    keys: Array,
    places: Array,
) -> int:
    """As `search`, for floats rounded to int8; returns how many pairs needed their exact product.

    Write q = a q' + e and t = b t' + f, with q' and t' the codes. Then q.t = ab q'.t' + e.t +
    (q - e).f, and by Cauchy-Schwarz q.t <= ab q'.t' + |e||t| + (|q| + |e|)|f|. Keys fall as q.t
    rises, so a row whose bound does not beat the K-th best cannot be a neighbour. The others are
    ranked in float64. The terms of a vector are its step, its length and its rounding error.
    """
    tile = np.empty((TILE_ROWS, LANES), codes.dtype)
    exact = np.empty(SCAN_LANES)
    worst_row = (keys.shape[2] - 1) * LANES
    shortlisted = 0
    for panel in range(len(panels)):
        terms = query_terms[panel]
        for group in range(len(group_edges) - 1):
            best_keys, best_places = keys[panel, group], places[panel, group]
            for first in range(group_edges[group], group_edges[group + 1], TILE_ROWS):
                stop = min(first + TILE_ROWS, group_edges[group + 1])
                _multiply(panels[panel], codes, bias, first, stop, tile)
                for lane in range(0, LANES, SCAN_LANES):
                    step = load(terms, lane, SCAN_LANES)
                    error = load(terms, 2 * LANES + lane, SCAN_LANES)
                    reach = load(terms, LANES + lane, SCAN_LANES) + error
                    worst = load(best_keys, worst_row + lane, SCAN_LANES)
                    for row in range(first, stop):
                        at = np.uintp(row)
                        dots = as_double(load(tile, (row - first) * LANES + lane, SCAN_LANES))
                        slack = error * train_terms[at, 1] + reach * train_terms[at, 2]
                        bound = dots * step * train_terms[at, 0] + slack
                        candidates = _keys(bound, squares[at], cosine) < worst
                        mask = bits(candidates)
                        if not mask:
                            continue
                        for bit in range(SCAN_LANES):
                            query = panel * LANES + lane + bit
                            if mask >> bit & 1 and query < len(queries):
                                exact[bit] = _exact_dot(queries, query, train, row)
                                shortlisted += 1
                        key = _keys(load(exact, 0, SCAN_LANES), squares[at], cosine)
                        key = select(candidates, key, filled(key, np.inf))
                        _insert(key, positions[row], lane, best_keys, best_places)
                        worst = load(best_keys, worst_row + lane, SCAN_LANES)
    return shortlisted
