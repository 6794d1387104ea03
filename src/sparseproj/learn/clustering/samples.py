"""The samples of spherical k-means, dense or sparse, and what it asks of them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import over_ranges
from sparseproj.learn.clustering import kernels, panel_kernels, sparse_kernels
from sparseproj.learn.machine.simd import LANES, aligned_zeros, to_panels, transpose
from sparseproj.learn.search.operands import THREADS_FROM_ELEMENTS, Operand, inverse_lengths
from sparseproj.learn.search.rounding import SCALE, sum_squares
from sparseproj.learn.search.sparse_rows import row_squares

BYTES_UP_TO_LENGTH = 2**31 / (1.05 * SCALE)  # beyond it, a product could overflow
MOST_BOUNDS, THREADS_FROM_PRODUCTS = 2**27, 2**25
PANELS_UP_TO_WIDTH, PANELS_UP_TO_ELEMENTS = 8 * LANES, 2**16 * LANES


def first_of_largest(values: Array, terms: int = 1) -> Array:
    """`argmax` along the last axis, for cosines or sums of so many, whatever their rounding."""
    least = values.max(axis=-1, keepdims=True) - terms * kernels.TIE
    return np.asarray((values >= least).argmax(axis=-1))


def _at_length_one(centroids: Array) -> Array:
    """In float64. Rounding to float32 has changed their lengths, which would break ties."""
    unit = centroids.astype(np.float64)
    unit *= inverse_lengths(np.einsum("ij,ij->i", unit, unit))[:, None]
    return unit


def _as_integers(rows: Array, factors: Array, threads: int = 1) -> tuple[Array, Array]:
    """The unit vectors times `SCALE` in int16, and the length of each one's rounding error."""
    if rows.dtype != np.float32 or not factors.max(initial=0) < 1e30:
        rows = rows.astype(np.float64, copy=False)
    codes, errors = _padded(rows.shape, np.int16), np.empty(len(rows))

    def work(start: int, stop: int) -> None:
        kernels.round_units(*(array[start:stop] for array in (rows, factors, codes, errors)))

    over_ranges(work, len(rows), threads)
    return codes, errors


def _padded(shape: tuple[int, ...], dtype: type) -> Array:
    return np.zeros((shape[0], -(-shape[1] // kernels.STEP) * kernels.STEP), dtype)


class DenseDirections:
    """Rows that are also held as small integers, which are quick to read and to multiply.

    A sample's centroid is the one with the largest product in float64. The integers only rule
    others out, as do bounds from how far the centroids have moved since (Elkan 2003).
    """

    def __init__(self, given: Operand) -> None:
        rows, self._threads = given.rows, given.threads
        self.shape, self._factors = rows.shape, inverse_lengths(given.squares)
        self.is_nonzero = self._factors > 0
        self._are_bytes = given.as_bytes is not None and given.longest < BYTES_UP_TO_LENGTH
        if given.as_bytes is not None and self._are_bytes:
            self._rows = self._codes = given.as_bytes
            if rows.shape[1] % kernels.STEP:
                self._codes = _padded(rows.shape, np.int8)
                self._codes[:, : rows.shape[1]] = self._rows
            self._steps, self._errors = self._factors, np.zeros(len(rows))
        else:
            self._rows = rows
            self._codes, self._errors = _as_integers(rows, self._factors, self._threads)
            self._steps = np.full(len(rows), 1 / SCALE)
        self._previous: Array | None = None
        self._ceilings: Array = np.empty((0, 0), np.float32)

    def unit(self, members: Array) -> Array:
        return np.asarray(self._rows[members] * self._factors[members, None], np.float32)

    def distances_to(self, members: Array) -> Array:
        """1 - cosine between these samples and all, as (members, samples), to three digits."""
        out = np.empty((len(members), self.shape[0]))
        probes, exact = self._codes[members].astype(np.int16), self._rows[members]
        if self._are_bytes and int(np.abs(probes).max()) ** 2 * self.shape[1] >= 2**31:
            probes, errors = _as_integers(exact, self._factors[members])
            steps = np.full(len(members), 1 / SCALE)
        else:
            steps, errors = self._steps[members], self._errors[members]
        unit = exact * self._factors[members, None]
        self._measure(probes, steps, errors.max(), unit, out)
        return out

    def _measure(self, *arguments: Any) -> None:
        self._in_shares(kernels.distances, *arguments)

    def nearest(self, centroids: Array, labels: Array) -> Array:
        """Each sample's centroid, the lower of equals. `labels` are the last call's, or -1."""
        unit = _at_length_one(centroids)
        if self._previous is None or not len(self._ceilings):
            count = len(labels) if len(labels) * len(unit) <= MOST_BOUNDS else 0
            self._ceilings = np.empty((count, len(unit)), np.float32)
            self._floors, self._drift = np.empty(len(labels)), np.zeros(len(unit))
            labels = np.full(len(labels), -1, np.int32)
        else:
            self._drift += np.linalg.norm(unit - self._previous, axis=1)
            labels = labels.copy()
        self._previous = unit
        codes, errors = _as_integers(unit, np.ones(len(unit)))
        bounds = self._drift, self._floors, self._ceilings
        self._in_shares(kernels.assign, codes, errors.max(), unit, *bounds, labels)
        return labels

    def move(self, sums: Array, old: Array, new: Array) -> None:
        """Take the samples that have moved out of their old clusters' sums, and into the new."""
        moved = np.flatnonzero(old != new)

        def work(start: int, stop: int) -> None:
            kernels.move(self._rows, self._factors, moved, old, new, sums, start, stop)

        is_little = len(moved) * self.shape[1] < THREADS_FROM_ELEMENTS
        over_ranges(work, len(sums), 1 if is_little else self._threads)

    def own_cosines(self, centroids: Array, labels: Array) -> Array:
        products = kernels.own_products(self._rows, _at_length_one(centroids), labels)
        return np.asarray(products * self._factors)

    def _in_shares(self, kernel: Callable[..., object], *arguments: object) -> None:
        samples = self._rows, self._factors, self._codes, self._steps, self._errors
        count = self.shape[0]
        over_ranges(lambda a, b: kernel(a, b, *samples, *arguments), count, self._threads)


class PanelDirections(DenseDirections):
    """With few features or samples, all products take less time than keeping bounds."""

    def __init__(self, given: Operand, threads: int) -> None:
        super().__init__(given)
        self._panels, self._most_threads = to_panels(self._words(self._codes)), threads

    def nearest(self, centroids: Array, labels: Array) -> Array:
        unit, labels = _at_length_one(centroids), np.empty_like(labels)
        codes, errors = _as_integers(unit, np.ones(len(unit)))
        self._over_panels(panel_kernels.assign, codes, errors.max(), unit, labels)
        return labels

    def _measure(self, *arguments: Any) -> None:
        self._over_panels(panel_kernels.distances, *arguments)

    def _words(self, codes: Array) -> Array:
        return codes.astype(np.int16, copy=False).view(np.int32)[:, : (self.shape[1] + 1) // 2]

    def _over_panels(self, kernel: Callable[..., object], codes: Array, *more: object) -> None:
        samples = self._rows, self._factors, self._panels, self._steps, self._errors
        words, (count, width) = self._words(codes).copy().view(np.float32), self.shape
        is_large = count * (len(codes) + 8) * (width + 32) >= THREADS_FROM_PRODUCTS
        threads = self._most_threads if is_large else 1
        over_ranges(lambda a, b: kernel(a, b, *samples, words, *more), len(self._panels), threads)


class SparseDirections:
    """`DenseDirections` for a CSR array, in time and memory that follow its nonzeros."""

    def __init__(self, rows: Rows, threads: int) -> None:
        factors = inverse_lengths(row_squares(rows))
        values = rows.data * np.repeat(factors, np.diff(rows.indptr))
        self._unit = sparse.csr_array((values, rows.indices, rows.indptr), rows.shape)
        self._by_row, self._threads = _parts(self._unit), threads
        self.shape, self.is_nonzero = rows.shape, factors > 0

    @cached_property
    def _by_column(self) -> tuple[Array, Array, Array]:
        return _parts(self._unit.tocsc())

    def unit(self, members: Array) -> Array:
        return np.asarray(self._unit[members].astype(np.float32).toarray())

    def distances_to(self, members: Array) -> Array:
        out = np.ones((len(members), self.shape[0]))
        sparse_kernels.subtract_products(*self._by_row, *self._by_column, members, out)
        return out

    def nearest(self, centroids: Array, labels: Array) -> Array:
        return first_of_largest(self._cosines(centroids)).astype(np.int32)

    def move(self, sums: Array, old: Array, new: Array) -> None:
        """They are summed anew, so that a column which a cluster has lost is exactly 0."""
        has_changed = np.zeros(len(sums) + 1, bool)  # the last is for the label -1
        has_changed[old[old != new]] = has_changed[new[old != new]] = True
        sparse_kernels.sum_clusters(*self._by_row, new, has_changed, sums)

    def own_cosines(self, centroids: Array, labels: Array) -> Array:
        return np.asarray(self._cosines(centroids)[np.arange(len(labels)), labels])

    def _cosines(self, centroids: Array) -> Array:
        centroids, (count, width) = np.ascontiguousarray(centroids), self.shape
        sum_squares(centroids, squares := np.empty(clusters := len(centroids)))
        padded = -(-clusters // sparse_kernels.CENTROIDS) * sparse_kernels.CENTROIDS
        columns, out = aligned_zeros((width, padded), centroids.dtype), np.empty((count, padded))
        transpose(centroids, columns, clusters, width)
        starts, indices, values = self._by_row

        def work(start: int, stop: int) -> None:
            sparse_kernels.products(starts[start:], indices, values, columns, out[start:stop])

        is_large = 16 * self._unit.nnz * padded >= THREADS_FROM_PRODUCTS
        over_ranges(work, count, self._threads if is_large else 1)
        return np.asarray(out[:, :clusters] * inverse_lengths(squares))


def _parts(matrix: Rows) -> tuple[Array, Array, Array]:
    return matrix.indptr.astype(np.uintp), matrix.indices.astype(np.uint32), matrix.data


Directions = DenseDirections | SparseDirections


def directions(rows: Rows, threads: int = 1) -> Directions:
    if sparse.issparse(rows):
        return SparseDirections(rows, threads)
    if rows.dtype not in (np.int8, np.float32):
        rows = rows.astype(np.float64, copy=False)
    if rows.shape[1] <= PANELS_UP_TO_WIDTH or rows.size <= PANELS_UP_TO_ELEMENTS:
        return PanelDirections(Operand(rows, threads), threads)
    return DenseDirections(Operand(rows, threads))
