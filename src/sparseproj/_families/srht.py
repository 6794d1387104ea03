"""The subsampled randomised Hadamard transform: random signs, zeros up to a power of two, the
Walsh-Hadamard transform, and m distinct rows of the result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj._families import _hadamard
from sparseproj._families.family import Family, require_at_most
from sparseproj.machine.arrays import Array, Rows, dense
from sparseproj.machine.parallel import blocks, over_ranges
from sparseproj.projection import _check_width

DENSE_ELEMENTS = 2**22  # of sparse rows that are filled in at a time
DIRECT_UP_TO = 4  # sparse rows are multiplied entry by entry while that takes so many times n steps


@dataclass(frozen=True)
class HadamardMatrix:
    """Entry (j, c) is signs[c], negated for each bit that chosen[j] and c share."""

    signs: Array
    chosen: Array

    @property
    def scale(self) -> float:
        """1 / sqrt(m)."""
        return float(len(self.chosen) ** -0.5)

    @property
    def nbytes(self) -> int:
        """Of the signs and the row numbers."""
        return self.signs.nbytes + self.chosen.nbytes

    @property
    def entries(self) -> Array:
        """All m x n, which `project` never forms."""
        return np.asarray(_signs_of(self.chosen, np.arange(len(self.signs))) * self.signs)

    def project(self, rows: Rows, threads: int = 1) -> Array:
        """rows @ entries.T: in float64 for float64 rows, or else in float32."""
        _check_width(rows, n := len(self.signs))
        m, dtype = len(self.chosen), np.float64 if rows.dtype == np.float64 else np.float32
        out, signs = np.empty((rows.shape[0], m), dtype), self.signs.astype(dtype)
        # The transform stops at blocks of about m entries. Each output is a signed sum over those.
        size = max(4, min(1 << (m - 1).bit_length(), 1 << (n - 1).bit_length()))
        across = _signs_of(np.arange(-(-n // size)), self.chosen // size).astype(dtype)
        is_sparse, held = sparse.issparse(rows), np.int8 if rows.dtype == np.int8 else dtype

        def work(start: int, stop: int) -> None:
            if is_sparse and rows.nnz * m < DIRECT_UP_TO * n * len(out):
                stored = rows.indptr[start : stop + 1], rows.indices, rows.data
                return _hadamard.multiply(*stored, signs, self.chosen, out[start:stop])
            for piece in blocks(stop - start, max(16, DENSE_ELEMENTS // n)):
                own = slice(start + piece.start, start + piece.stop)
                part = np.ascontiguousarray(dense(rows[own]), held)
                _hadamard.transform(part, signs, size, self.chosen % size, across, out[own])

        over_ranges(work, len(out), threads)
        return out


def _signs_of(rows: Array, columns: Array) -> Array:
    """These rows and columns of the Walsh-Hadamard matrix."""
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
