"""The search on binary and ternary codes, packed to the one or two bits that they need.

With a vector population count, `kernels.search` runs on the words made here. AVX2 has none. There,
four bits of a training row choose a table of their products with all 16 values of four bits, and
one shuffle looks up 32 queries in it.
"""

from itertools import product

import numpy as np

from sparseproj.learn.kernels import TILE_ROWS, scan_whole
from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled, compiled_inner
from sparseproj.machine.simd import LANES, converted, filled, load, look_up, store

TABLE_LANES = 64
TABLE_MAX_WIDTH = 2**15 - 1  # sums are kept in int16


def as_words(codes: Array, ternary: bool) -> Array:
    """Queries as int32 words: one bit for 0 and 1, or two bits with 0, 1 or 2 set for -1, 0, 1."""
    planes = [codes >= 0, codes > 0] if ternary else [codes > 0]
    return np.hstack([_packed(plane) for plane in planes]).view(np.int32)


def as_masks(codes: Array, ternary: bool) -> tuple[Array, Array]:
    """Training rows for `multiply_add`, and the start values of their dot products.

    Where a ternary row is not 0, the query's two bits count q + 1, or if flipped 1 - q.
    """
    nonzero = _packed(codes != 0)
    if not ternary:
        return nonzero, np.zeros(len(codes), np.int32)
    words = _packed(codes < 0).astype(np.uint64) << np.uint64(32) | nonzero
    return np.hstack([words, words]), -np.bitwise_count(nonzero).sum(axis=1, dtype=np.int32)


def _packed(flags: Array) -> Array:
    packed = np.packbits(flags, axis=1)
    return np.pad(packed, ((0, 0), (0, -packed.shape[1] % 4))).view(np.uint32)


def tables(ternary: bool) -> Array:
    """[a, b]: the dot product of the pieces that `as_nibbles` numbers a and b."""
    values, length = ((0, 1, 0, -1), 2) if ternary else ((0, 1), 4)
    pieces = np.array(list(product(values, repeat=length)), np.int8)
    return np.asarray(pieces @ pieces.T)


def as_nibbles(codes: Array, ternary: bool, shift: int) -> Array:
    """A byte for every two ternary or four binary entries: their number 0..15, shifted left."""
    length = 2 if ternary else 4
    if codes.shape[1] % length:
        codes = np.pad(codes, ((0, 0), (0, -codes.shape[1] % length)))
    words = codes.view(np.uint16 if ternary else np.uint32)
    nibbles = np.empty(words.shape, np.uint8)
    _gather_bits(words.ravel(), nibbles.ravel(), shift)
    return nibbles


@compiled
def _gather_bits(words: Array, nibbles: Array, shift: int) -> None:
    for at in range(len(words)):
        word = np.uint32(words[at])
        if words.itemsize == 2:
            nibbles[at] = np.uint8(np.uint32(word & 3 | word >> 6 & 12) << (shift & 7))
        else:
            nibbles[at] = np.uint8((np.uint32(word * 0x01020408) >> 24 & 15) << (shift & 7))


@compiled_inner
def _add_to(tile: Array, row: int, total: Array, run: int) -> None:
    held = load(tile, row * TABLE_LANES, TABLE_LANES)
    wide = converted(total, held)
    store(tile, row * TABLE_LANES, wide + held if run else wide)


@compiled_inner
def _multiply(panel: Array, train: Array, table: Array, run: int, tile: Array) -> None:
    """Six rows at a time, in runs that are short enough for sums in int8."""
    width, zeros = train.shape[1], filled(load(table, 0, TABLE_LANES), 0)
    for begin in range(0, width, run):
        for r0 in range(0, len(train), 6):
            # A short last block repeats its last row; the scan never reads the repeats.
            last = len(train) - 1
            t0, t1, t2 = train[r0], train[min(r0 + 1, last)], train[min(r0 + 2, last)]
            t3, t4 = train[min(r0 + 3, last)], train[min(r0 + 4, last)]
            t5 = train[min(r0 + 5, last)]
            s0 = s1 = s2 = s3 = s4 = s5 = zeros
            for column in range(np.uintp(begin), np.uintp(min(begin + run, width))):
                queries = load(panel, np.intp(column) * TABLE_LANES, TABLE_LANES)
                s0 = s0 + look_up(table, t0[column], queries)
                s1 = s1 + look_up(table, t1[column], queries)
                s2 = s2 + look_up(table, t2[column], queries)
                s3 = s3 + look_up(table, t3[column], queries)
                s4 = s4 + look_up(table, t4[column], queries)
                s5 = s5 + look_up(table, t5[column], queries)
            _add_to(tile, r0, s0, begin)
            _add_to(tile, r0 + 1, s1, begin)
            _add_to(tile, r0 + 2, s2, begin)
            _add_to(tile, r0 + 3, s3, begin)
            _add_to(tile, r0 + 4, s4, begin)
            _add_to(tile, r0 + 5, s5, begin)


@compiled
def search_by_tables(
    panels: Array,
    train: Array,
    table: Array,
    squares: Array,
    positions: Array,
    group_edges: Array,
    cosine: bool,
    keys: Array,
    places: Array,
) -> None:
    """As `kernels.search`, on nibbles. A panel here has `TABLE_LANES` queries."""
    tile, run = np.empty((TILE_ROWS, TABLE_LANES), np.int16), 127 // table.max()
    for panel in range(len(panels)):
        queries = panels[panel]
        for group in range(len(group_edges) - 1):
            for first in range(group_edges[group], group_edges[group + 1], TILE_ROWS):
                rows = slice(first, min(first + TILE_ROWS, group_edges[group + 1]))
                _multiply(queries, train[rows], table, run, tile)
                for column in range(0, TABLE_LANES, LANES):
                    own = (panel * TABLE_LANES + column) // LANES
                    best, where = keys[own, group], places[own, group]
                    scan_whole(tile, column, squares[rows], positions[rows], cosine, best, where)
