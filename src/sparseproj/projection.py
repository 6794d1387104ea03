"""Random projection matrices, all m x n, and their product with samples in rows.

A projection is z = Rx. With the samples as the rows of X (samples, n), Z = X R' is (samples, m).
`project` leaves out a matrix's `scale`, so that whole numbers stay whole and tie exactly.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import blocks, over_ranges
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.machine.simd import (
    filled,
    load,
    multiply_add,
    prefetch,
    store,
    to_panels,
    transpose,
)

SAMPLES_AT_ONCE = 16
# Above this share of nonzeros, a dense product with a Gaussian matrix beats a sparse one.
DENSE_PRODUCT_FROM = 0.3
COLUMNS_AT_ONCE = 32
BYTES_FROM_ELEMENTS = 2**20  # fewer are converted, which spares compiling a kernel for them
AHEAD = 12  # nonzeros, whose columns of the matrix are asked for early


@compiled
def distinct_draws(rng: np.random.Generator, sets: int, count: int, size: int) -> Array:
    """`sets` uniform subsets of range(size), each of `count` members (Floyd's algorithm)."""
    draws = np.empty((sets, count), np.int32)
    taken_by = np.full(size, -1)
    for row in range(sets):
        for slot in range(count):
            top = size - count + slot
            draw = int(rng.random() * (top + 1))
            if taken_by[draw] == row:
                draw = top
            taken_by[draw] = row
            draws[row, slot] = draw
    return draws


@dataclass(frozen=True)
class SparseMatrix:
    """A matrix that is held as a SciPy CSR or CSC array, and the factor that scales it."""

    entries: Any
    scale: float

    @classmethod
    def from_rows(cls, columns: Array, signs: Array, n: int) -> "SparseMatrix":
        """From the (m, k) columns and signs of each row's nonzeros; scaled by sqrt(n / (m k))."""
        m, k = columns.shape
        starts = np.arange(0, m * k + 1, k, dtype=np.int32)
        parts = (signs.ravel().astype(np.float32), columns.ravel().astype(np.int32), starts)
        return cls(sparse.csr_array(parts, shape=(m, n)), float(np.sqrt(n / (m * k))))

    @classmethod
    def from_columns(cls, rows: Array, m: int) -> "SparseMatrix":
        """From the (n, d) rows of each column's ones; not scaled."""
        n, d = rows.shape
        starts = np.arange(0, n * d + 1, d, dtype=np.int32)
        parts = (np.ones(n * d, np.float32), rows.ravel().astype(np.int32), starts)
        return cls(sparse.csc_array(parts, shape=(m, n)), 1.0)

    @property
    def nbytes(self) -> int:
        entries = self.entries
        return int(entries.data.nbytes + entries.indices.nbytes + entries.indptr.nbytes)

    @cached_property
    def by_row(self) -> tuple[Array, Array, Array]:
        matrix = self.entries.tocsr()
        return matrix.indptr, matrix.indices, matrix.data

    @cached_property
    def _by_column(self) -> tuple[Array, Array, Array]:
        matrix = self.entries.tocsc()
        return matrix.indptr, matrix.indices, matrix.data

    def project(self, rows: Rows, threads: int = 1) -> Array:
        """rows @ entries.T: in float64 for float64 rows, or else in float32."""
        check_width(rows, self.entries.shape[1])
        dtype = np.float64 if rows.dtype == np.float64 else np.float32
        out = np.empty((rows.shape[0], self.entries.shape[0]), dtype)
        scattered = sparse.issparse(rows)
        held = np.int8 if rows.dtype == np.int8 and rows.size >= BYTES_FROM_ELEMENTS else dtype
        matrix = self._by_column if scattered else self.by_row

        def work(start: int, stop: int) -> None:
            if scattered:
                starts = rows.indptr[start : stop + 1]
                _scatter(starts, rows.indices, rows.data, *matrix, out[start:stop])
            else:
                _gather(np.ascontiguousarray(rows[start:stop], held), *matrix, out[start:stop])

        over_ranges(work, len(out), threads)
        return out


class _Dense:
    entries: Array

    @property
    def nbytes(self) -> int:
        return self.entries.nbytes

    @cached_property
    def _panels(self) -> Array:
        return to_panels(self.entries, COLUMNS_AT_ONCE)

    def project(self, rows: Rows, threads: int = 1) -> Array:
        m, n = self.entries.shape
        check_width(rows, n)
        out, transposed = np.empty((rows.shape[0], m), np.float32), self.entries.T
        thin = sparse.issparse(rows) and rows.nnz < DENSE_PRODUCT_FROM * len(out) * n
        pieces = blocks(len(out), 1024)
        panels = self._panels if thin else None

        def work(start: int, stop: int) -> None:
            for piece in pieces[start:stop]:
                part = rows[piece].astype(np.float32, copy=False)
                if panels is None:
                    np.matmul(dense(part), transposed, out=out[piece])
                else:
                    _sum_columns(part.indptr, part.indices, part.data, panels, out[piece])

        over_ranges(work, len(pieces), threads)
        return out


@dataclass(frozen=True)
class DenseMatrix(_Dense):
    """Any m x n entries in float32."""

    entries: Array
    scale = 1.0


@dataclass(frozen=True)
class GaussianMatrix(_Dense):
    """Standard normal entries drawn from `seed`; `scale` brings their variance to 1 / m."""

    m: int
    n: int
    seed: int

    @property
    def scale(self) -> float:
        return float(self.m**-0.5)

    @cached_property
    def entries(self) -> Array:  # type: ignore[override]
        """The m x n entries, with the columns contiguous."""
        return np.random.default_rng(self.seed).standard_normal((self.n, self.m), np.float32).T


def sign_matrix(m: int, n: int, k: int, rng: np.random.Generator) -> SparseMatrix:
    """The k-sparse matrix of `ternary` and `sparsity` (section 2.1, Definition 1), m x n.

    Each row has exactly k nonzeros at distinct, uniform places. Each is +-sqrt(n / (m k)) with a
    fair sign, so that E|Rx|^2 = |x|^2. `entries` holds the signs, and `scale` the factor.
    """
    if not 1 <= k <= n:
        raise ValueError(f"k must be from 1 to n_features = {n}, not {k}")
    columns = distinct_draws(rng, m, k, n)
    return SparseMatrix.from_rows(columns, rng.integers(0, 2, (m, k), np.int8) * 2 - 1, n)


def binary_matrix(m: int, n: int, d: int, rng: np.random.Generator) -> SparseMatrix:
    """The binary matrix of `quantized` (section 3.1), m x n, and not scaled.

    Each column has exactly d ones in distinct, uniform rows.
    """
    if not 1 <= d <= m:
        raise ValueError(f"d must be from 1 to the projected dimension m = {m}, not {d}")
    return SparseMatrix.from_columns(distinct_draws(rng, n, d, m), m)


def check_width(rows: Rows, n: int) -> None:
    if rows.shape[1] != n:
        raise ValueError(f"the matrix takes {n} features, but the samples have {rows.shape[1]}")


@compiled
def _gather(rows: Array, starts: Array, columns: Array, signs: Array, out: Array) -> None:
    """With a few samples side by side, each nonzero costs one vector operation."""
    features = np.zeros((rows.shape[1], SAMPLES_AT_ONCE), out.dtype)
    sums = np.empty((out.shape[1], SAMPLES_AT_ONCE), out.dtype)
    for first in range(0, len(rows), SAMPLES_AT_ONCE):
        block, result = rows[first : first + SAMPLES_AT_ONCE], out[first : first + SAMPLES_AT_ONCE]
        transpose(block, features, len(block), rows.shape[1])
        for target in range(len(sums)):
            total = filled(load(features, 0, SAMPLES_AT_ONCE), 0)
            for entry in range(np.uintp(starts[target]), np.uintp(starts[target + 1])):
                values = load(features, columns[entry] * SAMPLES_AT_ONCE, SAMPLES_AT_ONCE)
                total = multiply_add(total, values, signs[entry])
            store(sums, target * SAMPLES_AT_ONCE, total)
        transpose(sums, result, len(sums), len(block))


@compiled
def _scatter(
    sample_starts: Array,
    features: Array,
    values: Array,
    starts: Array,
    targets: Array,
    signs: Array,
    out: Array,
) -> None:
    """For sparse samples: each nonzero feature adds itself to the rows of its column."""
    last = sample_starts[len(out)] - 1
    for sample in range(len(out)):
        result = out[sample]
        result[:] = 0
        for nonzero in range(np.uintp(sample_starts[sample]), np.uintp(sample_starts[sample + 1])):
            prefetch(starts, features[np.uintp(min(np.intp(nonzero) + 2 * AHEAD, last))])
            coming = starts[np.uintp(features[np.uintp(min(np.intp(nonzero) + AHEAD, last))])]
            prefetch(targets, coming)
            prefetch(signs, coming)
            column, value = np.uintp(features[nonzero]), out.dtype.type(values[nonzero])
            for entry in range(np.uintp(starts[column]), np.uintp(starts[column + np.uintp(1)])):
                result[np.uintp(targets[entry])] += signs[entry] * value


@compiled
def _sum_columns(starts: Array, features: Array, values: Array, panels: Array, out: Array) -> None:
    """For sparse samples and a dense matrix: as many of its rows at a time as the cache holds."""
    sums = np.empty(COLUMNS_AT_ONCE, np.float32)
    for number in range(len(panels)):
        panel, first = panels[number], number * COLUMNS_AT_ONCE
        for sample in range(len(out)):
            total = filled(load(sums, 0, COLUMNS_AT_ONCE), 0)
            for nonzero in range(np.uintp(starts[sample]), np.uintp(starts[sample + 1])):
                column = load(panel, features[nonzero] * COLUMNS_AT_ONCE, COLUMNS_AT_ONCE)
                total = multiply_add(total, column, values[nonzero])
            store(sums, 0, total)
            for at in range(min(COLUMNS_AT_ONCE, out.shape[1] - first)):
                out[sample, np.uintp(first + at)] = sums[at]
