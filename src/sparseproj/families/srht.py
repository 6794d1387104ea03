"""The subsampled randomised Hadamard transform: random signs, zeros up to a power of two, the
Walsh-Hadamard transform, and m distinct rows of the result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import blocks, over_ranges
from sparseproj.families.family import Family, require_at_most
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import load, multiply_add, set_bits, store, transpose
from sparseproj.projection import check_width

DENSE_ELEMENTS = 2**19  # of sparse rows that are filled in at a time
DIRECT_UP_TO = 16  # times n steps: up to that, sparse rows are multiplied entry by entry
LANES = 16  # samples side by side


@dataclass(frozen=True)
class HadamardMatrix:
    """Entry (j, c) is signs[c], negated for each bit that chosen[j] and c share."""

    signs: Array
    chosen: Array

    @property
    def scale(self) -> float:
        return float(len(self.chosen) ** -0.5)

    @property
    def nbytes(self) -> int:
        return self.signs.nbytes + self.chosen.nbytes

    @property
    def entries(self) -> Array:
        """All m x n, which `project` never forms."""
        return np.asarray(_signs_of(self.chosen, np.arange(len(self.signs))) * self.signs)

    def project(self, rows: Rows, threads: int = 1) -> Array:
        """rows @ entries.T: in float64 for float64 rows, or else in float32."""
        check_width(rows, n := len(self.signs))
        m, dtype = len(self.chosen), np.float64 if rows.dtype == np.float64 else np.float32
        out, held = np.empty((rows.shape[0], m), dtype), np.int8 if rows.dtype == np.int8 else dtype
        if sparse.issparse(rows) and rows.nnz * m < DIRECT_UP_TO * n * len(out):
            stored = rows.indices, rows.data, self.signs, self.chosen
            over_ranges(
                lambda a, b: _multiply(rows.indptr[a:], *stored, out[a:b]), len(out), threads
            )
            return out
        # The transform stops at blocks of about m entries. Each output is a signed sum over those.
        size = max(4, min(1 << (m - 1).bit_length(), 1 << (n - 1).bit_length()))
        across = _signs_of(np.arange(-(-n // size)), self.chosen // size).astype(dtype)
        signs = self.signs.astype(dtype)

        def work(start: int, stop: int) -> None:
            for piece in blocks(stop - start, LANES * max(1, DENSE_ELEMENTS // (LANES * n))):
                own = slice(start + piece.start, start + piece.stop)
                part = np.ascontiguousarray(dense(rows[own]), held)
                _transform(part, signs, size, self.chosen % size, across, out[own])

        over_ranges(work, len(out), threads)
        return out


def _signs_of(rows: Array, columns: Array) -> Array:
    return np.where(np.bitwise_count(rows[:, None] & columns) & 1, np.int8(-1), np.int8(1))


def draw(m: int, n: int, _: None, seed: Any) -> HadamardMatrix:
    """Scaled so that E|Rx|^2 = |x|^2."""
    rng, padded = np.random.default_rng(seed), 1 << (n - 1).bit_length()
    require_at_most("m", m, "the next power of two from n_features", padded)
    signs = rng.integers(0, 2, n, np.int8) * 2 - 1
    return HadamardMatrix(signs, rng.choice(padded, m, replace=False).astype(np.int32))


SRHT = Family(
    name="srht",
    title="SRHT",
    source="Ailon, Chazelle 2009; Tropp 2011",
    draw=draw,
    estimator="sparseproj.HadamardProjection",
)


@compiled
def _transform(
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
def _multiply(
    starts: Array, columns: Array, values: Array, signs: Array, chosen: Array, out: Array
) -> None:
    """For CSR rows with few nonzeros: each adds its column of the matrix."""
    for sample in range(len(out)):
        result = out[sample]
        result[:] = 0
        for nonzero in range(starts[sample], starts[sample + 1]):
            column = np.int32(columns[nonzero])
            value = out.dtype.type(out.dtype.type(values[nonzero]) * signs[column])
            for target in range(len(result)):
                is_odd = set_bits(np.int32(chosen[target] & column)) & 1
                result[target] += -value if is_odd else value
