"""The least of many values, in a few passes over vectors. With more than a few, that beats a heap.

The values are the first `size` of an array, which has `SLACK` further entries to write over.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled_apart, compiled_inner
from sparseproj.learn.machine.simd import bits, filled, load, set_bits, store
from sparseproj.learn.search.best import admit, is_worse
from sparseproj.learn.search.kernels import SCAN_LANES, lowest_bit

SLACK = 4 * SCAN_LANES
ROUNDS = 24


@compiled_inner
def _pad(values: Array, size: int) -> None:
    for at in range(size, size + SLACK, SCAN_LANES):
        store(values, at, filled(load(values, at, SCAN_LANES), np.inf))


@compiled_apart
def cut_of(values: Array, size: int, count: int, spare: int) -> float:
    """A value that `count` of them do not exceed. Unless they tie, at most `spare` more do not."""
    _pad(values, size)
    low, high = np.inf, -np.inf
    for at in range(size):
        low = values[at] if values[at] < low else low
        high = values[at] if values[at] > high else high
    for _ in range(ROUNDS if size > count + spare else 0):
        middle, below = (low + high) / 2, 0
        for at in range(0, size, SCAN_LANES):
            below += set_bits(bits(load(values, at, SCAN_LANES) < middle))
        low, high = (middle, high) if below < count else (low, middle)
        if count <= below <= count + spare:
            break
    return high


@compiled_apart
def keep_up_to(limit: float, values: Array, size: int, places: Array, others: Array) -> int:
    """Move the values up to `limit` to the front, and those of two more arrays. Counts them."""
    _pad(values, size)
    kept = 0
    for first in range(0, size, SLACK):
        mask = 0 if size - first >= SLACK else -1 << (size - first)
        for lane in range(0, SLACK, SCAN_LANES):
            own = load(values, first + lane, SCAN_LANES)
            mask |= bits(filled(own, limit) < own) << lane
        mask = ~mask
        while mask:
            at, mask = np.uintp(first + lowest_bit(mask)), mask & (mask - 1)
            to = np.uintp(kept)
            values[to], places[to], others[to] = values[at], places[at], others[at]
            kept += 1
    return kept


@compiled_apart
def take_least(
    values: Array, places: Array, size: int, room: Array, least: Array, own_places: Array
) -> None:
    """Fill the columns `least` and `own_places`, in no order. Ties go to the lower place.

    They are padded with inf and -1. `room` is as long as `values`, and all three are used up.
    """
    count = len(least)
    if size > 8 * count:  # the cut of the first few is quick to find, and rules out most
        few = int(np.sqrt(4.0 * size * count))
        for at in range(few):
            room[at] = values[at]
        size = keep_up_to(cut_of(room, few, count, count // 4), values, size, places, places)
    if size > count:
        size = keep_up_to(cut_of(values, size, count, 0), values, size, places, places)
    fits = size <= count
    for at in range(count):
        is_taken = fits and at < size
        least[at, 0] = values[at] if is_taken else np.inf
        own_places[at, 0] = places[at] if is_taken else -1
    for at in range(0 if fits else size):  # many lie at the cut, or too close to it
        if is_worse(least[count - 1, 0], own_places[count - 1, 0], values[at], places[at]):
            admit(values[at], places[at], 0, least, own_places)
