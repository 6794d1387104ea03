"""The nearest rows of packed bits, by the number of bits that differ.

Distances are small whole numbers, so a count of the rows at each distance tells the K-th nearest
so far, without any sorting. A key is a distance in its upper half, and a row in its lower half.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import LANES, bits, differing_bits, load_wide, store, word_at
from sparseproj.learn.search.kernels import lowest_bit

ROWS = LANES // 2  # of a panel: one vector of 64-bit words
TILE_WORDS = 2**12  # which the first cache holds
QUERIES_AT_ONCE = 512
THREADS_FROM_BYTES = 2**22
SHIFT = 32


def _in_whole_words(packed: Array) -> Array:
    """Contiguous, and at least eight bytes wide."""
    if packed.shape[1] >= 8:
        return np.require(packed, requirements=["C", "W"])
    padded = np.zeros((len(packed), 8), np.uint8)
    padded[:, : packed.shape[1]] = packed
    return padded


def hamming_neighbors(
    train: Array, queries: Array, count: int, threads: int
) -> tuple[Array, Array]:
    """Distances and indices for rows of uint8: nearest first, ties to the lower index."""
    train, queries = _in_whole_words(train), _in_whole_words(queries)
    threads = threads if train.size * len(queries) >= THREADS_FROM_BYTES else 1

    def among(start: int, stop: int, asking: Array = queries) -> Array:
        keys = np.empty((len(asking), min(count, stop - start)), np.int64)
        for block in blocks(len(asking), QUERIES_AT_ONCE):
            _search(train[start:stop], start, asking[block], keys[block])
        return keys

    if len(queries) < ROWS:
        keys = np.hstack(over_ranges(among, len(train), threads))
    else:
        shares = over_ranges(lambda a, b: among(0, len(train), queries[a:b]), len(queries), threads)
        keys = np.vstack(shares)
    keys.sort(axis=1)
    return keys[:, :count] >> SHIFT, keys[:, :count] & (2**SHIFT - 1)


@compiled_inner
def _copy_words(packed: Array, row: int, target: Array, at: int, step: int) -> None:
    """The last word ends with the row, and drops the bytes that the one before has."""
    width, last = packed.shape[1], (packed.shape[1] - 1) // 8
    for word in range(last):
        target[np.uintp(at + word * step)] = word_at(packed, row * width + 8 * word)
    end = np.uint64(word_at(packed, (row + 1) * width - 8))
    target[np.uintp(at + last * step)] = end >> np.uint64(8 * (-width % 8))


@compiled_inner
def _thin_out(keys: Array, size: int, limit: int, ties: int) -> int:
    """Keep the keys below `limit`, and the first `ties` at it. Returns how many those are."""
    kept = 0
    for at in range(size):
        distance = keys[at] >> SHIFT
        ties -= distance == limit
        keys[kept] = keys[at]
        kept += distance < limit or (distance == limit and ties >= 0)
    return kept


@compiled
def _search(train: Array, offset: int, queries: Array, found: Array) -> None:
    """Fill `found` with each query's best keys, in no order."""
    words, count = -(-train.shape[1] // 8), found.shape[1]
    asking = np.empty((len(queries), words), np.int64)
    tile = np.zeros((max(1, TILE_WORDS // (words * ROWS)), words, ROWS), np.int64)
    flat = tile.ravel()
    keys = np.empty((len(queries), 4 * count + ROWS), np.int64)
    tallies = np.zeros((len(queries), 64 * words + 2), np.int32)
    # For each query: the distance that a row must beat, the keys below that, and all its keys.
    state = np.zeros((len(queries), 3), np.int64)
    for query in range(len(queries)):
        state[query, 0] = 64 * words + 1
        _copy_words(queries, query, asking.ravel(), query * words, 1)
    for first in range(0, len(train), len(tile) * ROWS):
        rows = min(len(tile) * ROWS, len(train) - first)
        for row in range(rows):
            _copy_words(train, first + row, flat, row // ROWS * words * ROWS + row % ROWS, ROWS)
        for query in range(len(queries)):
            own = asking[query], keys[query], tallies[query], state[query]
            _scan(tile, rows, offset + first, count, *own)
    for query in range(len(queries)):
        _thin_out(keys[query], state[query, 2], state[query, 0], count - state[query, 1])
        for rank in range(count):
            found[query, rank] = keys[query, rank]


@compiled_inner
def _scan(
    tile: Array,
    rows: int,
    first: int,
    count: int,
    query: Array,
    keys: Array,
    tally: Array,
    state: Array,
) -> None:
    limit, below, size = state[0], state[1], state[2]
    for start in range(0, rows, ROWS):
        panel = start * len(query)
        distances = differing_bits(load_wide(tile, panel), query[0])
        for word in range(1, len(query)):
            distances = distances + differing_bits(
                load_wide(tile, panel + word * ROWS), query[word]
            )
        mask = bits(distances < limit)
        if not mask:
            continue
        if size + ROWS > len(keys):
            size = _thin_out(keys, size, limit, count - below)
        store(keys, len(keys) - ROWS, distances)  # free room, from which single lanes can be read
        while mask:
            lane, mask = lowest_bit(mask), mask & (mask - 1)
            distance = keys[len(keys) - ROWS + lane]
            if distance < limit and start + lane < rows:
                keys[size] = distance << SHIFT | first + start + lane
                size, below = size + 1, below + 1
                tally[distance] += 1
                while below >= count:
                    limit -= 1
                    below -= tally[limit]
    state[0], state[1], state[2] = limit, below, size
