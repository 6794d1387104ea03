"""The search on binary and ternary codes, packed to the one or two bits that they need.

With a vector population count, `kernels.search` runs on the words made here. AVX2 has none, and
uses the method of the Four Russians. A code is cut into pieces of eight binary or five ternary
entries, each numbered by a byte. A table holds the products of every possible piece with a cache
line of queries, so one addition does the work of a whole piece.
"""

from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import CACHE_LINE, LANES, add_to, filled, load, store
from sparseproj.learn.search.kernels import scan_whole

BAND = 8
BINARY_LENGTH, TERNARY_LENGTH, TABLE_ENTRIES = 8, 5, 256
MAX_WIDTH = 2**15 - 1  # products of two codes are kept in int16
ROWS_AT_ONCE = 8192  # enough to pay for filling the tables, and their sums stay in the cache


def as_pieces(codes: Array, ternary: bool, threads: int) -> Array:
    """int8 `codes` as the numbers of their pieces, of shape (bands, count, BAND)."""
    band_width = BAND * (TERNARY_LENGTH if ternary else BINARY_LENGTH)
    numbers = np.empty((-(-codes.shape[1] // band_width), len(codes), BAND), np.uint8)
    over_ranges(lambda a, b: _number(codes, ternary, a, b, numbers), len(codes), threads)
    return numbers


@compiled
def _number(codes: Array, ternary: bool, start: int, stop: int, numbers: Array) -> None:
    """A piece's entries are the digits of its number, the lowest first, with 2 for -1."""
    own = np.empty(len(numbers) * BAND, np.uint8)
    digits = np.zeros(len(own) * BINARY_LENGTH, np.uint8)
    for row in range(start, stop):
        for column in range(codes.shape[1]):
            digits[column] = 2 if codes[row, column] < 0 else codes[row, column]
        if ternary:
            for piece in range(len(own)):
                number = 0
                for place in range(TERNARY_LENGTH - 1, -1, -1):
                    number = 3 * number + digits[TERNARY_LENGTH * piece + place]
                own[piece] = number
        else:
            for piece, word in enumerate(digits.view(np.uint64)):
                own[piece] = word * np.uint64(0x0102040810204080) >> np.uint64(56)
        for band in range(len(numbers)):
            for piece in range(BAND):
                numbers[band, row, piece] = own[band * BAND + piece]


@compiled
def empty_tables() -> Array:
    room = np.empty((BAND * TABLE_ENTRIES + 1) * CACHE_LINE, np.int8)
    return room[-np.intp(room.ctypes.data) % CACHE_LINE :]


@compiled_inner
def _fill(tables: Array, zeros: Any, panel: Array, band: int, ternary: bool) -> None:
    length = TERNARY_LENGTH if ternary else BINARY_LENGTH
    for piece in range(BAND):
        first, table, known = (band * BAND + piece) * length, piece * TABLE_ENTRIES, 1
        store(tables, table * CACHE_LINE, zeros)
        for column in range(first, min(first + length, len(panel))):
            entries = load(panel, column * CACHE_LINE, CACHE_LINE)
            for at in range(table, table + known):
                shorter = load(tables, at * CACHE_LINE, CACHE_LINE)
                store(tables, (at + known) * CACHE_LINE, shorter + entries)
                if ternary:
                    store(tables, (at + 2 * known) * CACHE_LINE, shorter - entries)
            known *= 3 if ternary else 2


@compiled
def multiply(
    numbers: Array, ternary: bool, first: int, panel: Array, tables: Array, sums: Array
) -> None:
    """sums[i, lane] = code number first + i . panel[:, lane]."""
    sums.fill(0)
    zeros = filled(load(panel, 0, CACHE_LINE), 0)
    for band in range(len(numbers)):
        _fill(tables, zeros, panel, band, ternary)
        for at in range(len(sums)):
            own, total = numbers[band, np.uintp(first + at)], zeros
            for piece in range(BAND):
                total = total + load(
                    tables, (piece * TABLE_ENTRIES + own[piece]) * CACHE_LINE, CACHE_LINE
                )
            add_to(sums, at * CACHE_LINE, total)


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


@compiled
def search_by_tables(
    panels: Array,
    numbers: Array,
    ternary: bool,
    squares: Array,
    positions: Array,
    group_edges: Array,
    cosine: bool,
    keys: Array,
    places: Array,
) -> None:
    """As `kernels.search`, for training rows `as_pieces`. A panel has `CACHE_LINE` queries."""
    tables = empty_tables()
    for first in range(group_edges[0], group_edges[-1], ROWS_AT_ONCE):
        stop = min(first + ROWS_AT_ONCE, group_edges[-1])
        tile = np.empty((stop - first, CACHE_LINE), np.int16)
        for panel in range(len(panels)):
            multiply(numbers, ternary, first, panels[panel], tables, tile)
            for group in range(len(group_edges) - 1):
                start = max(group_edges[group], first)
                members = slice(start, min(group_edges[group + 1], stop))
                dots = tile[start - first :]
                for column in range(0, CACHE_LINE, LANES):
                    own = (panel * CACHE_LINE + column) // LANES
                    best, at = keys[own, group], places[own, group]
                    scan_whole(dots, column, squares[members], positions[members], cosine, best, at)
