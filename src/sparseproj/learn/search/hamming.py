"""The nearest rows of packed bits, by the number of bits that differ.

Distances are small whole numbers, so a count of the rows at each distance tells the K-th nearest
so far, without any sorting. A key is a distance in its upper half, and a row in its lower half.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, over_ranges
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import LANES, bits, differing_bits, load_wide, store
from sparseproj.learn.search.kernels import lowest_bit

ROWS = LANES // 2  # of a panel: one vector of 64-bit words
TILE_WORDS = 2**12  # which the first cache holds
QUERIES_AT_ONCE = 512
THREADS_FROM_WORDS = 2**20
SHIFT = 32


def as_words(packed: Array) -> Array:
    """Rows of bytes as rows of int64, filled up with zeros."""
    if missing := -packed.shape[1] % 8:
        packed = np.pad(packed, ((0, 0), (0, missing)))
    return np.ascontiguousarray(packed).view(np.int64)


def hamming_neighbors(
    train: Array, queries: Array, count: int, threads: int
) -> tuple[Array, Array]:
    """Distances and indices for rows `as_words`: nearest first, ties to the lower index."""
    threads = threads if train.size * len(queries) >= THREADS_FROM_WORDS else 1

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
    words, count = train.shape[1], found.shape[1]
    tile = np.zeros((max(1, TILE_WORDS // (words * ROWS)), words, ROWS), np.int64)
    keys = np.empty((len(queries), 4 * count + ROWS), np.int64)
    tallies = np.zeros((len(queries), 64 * words + 2), np.int32)
    # For each query: the distance that a row must beat, the keys below that, and all its keys.
    state = np.zeros((len(queries), 3), np.int64)
    for query in range(len(queries)):
        state[query, 0] = 64 * words + 1
    for first in range(0, len(train), len(tile) * ROWS):
        rows = min(len(tile) * ROWS, len(train) - first)
        for row in range(rows):
            for word in range(words):
                tile[row // ROWS, word, row % ROWS] = train[first + row, word]
        for query in range(len(queries)):
            own = queries[query], keys[query], tallies[query], state[query]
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
