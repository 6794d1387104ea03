"""The kernels of `srht.py`."""

from typing import Any

import numpy as np

from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled, compiled_inner
from sparseproj.machine.simd import load, multiply_add, store, transpose

LANES = 16  # samples side by side


@compiled
def transform(
    rows: Array, signs: Array, size: int, within: Array, across: Array, out: Array
) -> None:
    """Transform each block of `size` entries. Output j sums entry within[j] of all blocks, with the
    signs across[block, j]."""
    n = rows.shape[1]
    features = np.zeros((len(across) * size, LANES), out.dtype)
    padded_signs = np.zeros(len(features), out.dtype)
    padded_signs[:n] = signs
    work, sums = np.empty((size, LANES), out.dtype), np.empty((out.shape[1], LANES), out.dtype)
    for first in range(0, len(rows), LANES):
        samples = rows[first : first + LANES]
        transpose(samples, features, len(samples), n)
        sums[:] = 0
        for block in range(len(across)):
            _transform_block(features, padded_signs, block * size, work)
            for target in range(len(sums)):
                total, entry = load(sums, target * LANES, LANES), within[target] * LANES
                total = multiply_add(total, load(work, entry, LANES), across[block, target])
                store(sums, target * LANES, total)
        transpose(sums, out[first : first + LANES], len(sums), len(samples))


@compiled_inner
def _transform_block(features: Array, signs: Array, start: int, work: Array) -> None:
    """Two stages at a time, which halves the passes through the cache."""
    for at in range(0, len(work), 4):
        own = start + at
        a = load(features, own * LANES, LANES) * signs[own]
        b = load(features, (own + 1) * LANES, LANES) * signs[own + 1]
        c = load(features, (own + 2) * LANES, LANES) * signs[own + 2]
        d = load(features, (own + 3) * LANES, LANES) * signs[own + 3]
        _store_butterflies(work, at * LANES, LANES, a, b, c, d)
    step, end = 4 * LANES, len(work) * LANES
    while 4 * step <= end:
        for group in range(0, end, 4 * step):
            for at in range(group, group + step, LANES):
                a, b = load(work, at, LANES), load(work, at + step, LANES)
                c, d = load(work, at + 2 * step, LANES), load(work, at + 3 * step, LANES)
                _store_butterflies(work, at, step, a, b, c, d)
        step *= 4
    for at in range(0, end - step, LANES):  # an odd stage that is left over
        a, b = load(work, at, LANES), load(work, at + step, LANES)
        store(work, at, a + b)
        store(work, at + step, a - b)


@compiled_inner
def _store_butterflies(work: Array, at: int, step: int, a: Any, b: Any, c: Any, d: Any) -> None:
    store(work, at, (a + b) + (c + d))
    store(work, at + step, (a - b) + (c - d))
    store(work, at + 2 * step, (a + b) - (c + d))
    store(work, at + 3 * step, (a - b) - (c - d))


@compiled
def multiply(
    starts: Array, columns: Array, values: Array, signs: Array, chosen: Array, out: Array
) -> None:
    """For CSR rows with few nonzeros: each adds its column of the matrix."""
    for sample in range(len(out)):
        result = out[sample]
        result[:] = 0
        for nonzero in range(starts[sample], starts[sample + 1]):
            column = np.int32(columns[nonzero])
            value = out.dtype.type(values[nonzero]) * signs[column]
            for target in range(len(result)):
                shared = chosen[target] & column
                for shift in (16, 8, 4, 2, 1):  # the last bit becomes the parity of all
                    shared ^= shared >> shift
                result[target] += -value if shared & 1 else value
