"""A query's best rows so far. They are the column `lane` of `keys` and `places`, the worst last.

A few are kept sorted. More are a heap whose root is at the end, as it is in any sorted column.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled_inner

SORTED_UP_TO = 24


@compiled_inner
def is_worse(key: float, place: int, other_key: float, other_place: int) -> bool:
    return (key > other_key) | ((key == other_key) & (place > other_place))


@compiled_inner
def _sink(key: float, place: int, lane: int, keys: Array, places: Array) -> None:
    """Put a row in the place of the heap's root, and let it sink."""
    rank = len(keys) - 1
    while 2 * rank >= len(keys):
        child = 2 * rank - len(keys)
        other = max(child - 1, 0)
        if is_worse(keys[other, lane], places[other, lane], keys[child, lane], places[child, lane]):
            child = other
        if not is_worse(keys[child, lane], places[child, lane], key, place):
            break
        keys[rank, lane], places[rank, lane], rank = keys[child, lane], places[child, lane], child
    keys[rank, lane], places[rank, lane] = key, place


@compiled_inner
def admit(key: float, place: int, lane: int, keys: Array, places: Array) -> None:
    """Take a row that beats the worst, and drop that. Of equal keys, the lower place is better."""
    if len(keys) > SORTED_UP_TO:
        _sink(key, place, lane, keys, places)
        return
    rank = len(keys) - 1
    while rank and is_worse(keys[rank - 1, lane], places[rank - 1, lane], key, place):
        keys[rank, lane], places[rank, lane] = keys[rank - 1, lane], places[rank - 1, lane]
        rank -= 1
    keys[rank, lane], places[rank, lane] = key, place


def least_first(keys: Array, places: Array, size: int) -> tuple[Array, Array]:
    """The first `size` of each list along the last axis, sorted. Ties are in any order."""
    order = keys[..., :size].argsort()
    order += np.arange(0, keys.size, keys.shape[-1]).reshape(*keys.shape[:-1], 1)
    return keys.take(order), places.take(order)  # several times as fast as `take_along_axis`


def in_order(keys: Array, places: Array, always: bool = False) -> tuple[Array, Array]:
    """Such lists along the last axis, each sorted. With `always`, they may be in any order."""
    if keys.shape[-1] <= SORTED_UP_TO and not always:
        return keys, places
    keys, places = least_first(keys, places, keys.shape[-1])
    if (is_tied := keys[..., 1:] == keys[..., :-1]).any():
        runs = np.zeros(keys.shape, np.int64)
        np.cumsum(~is_tied, axis=-1, out=runs[..., 1:])
        places = np.sort((runs << 32) + places).astype(np.int32)  # which keeps the lower half
    return keys, places
