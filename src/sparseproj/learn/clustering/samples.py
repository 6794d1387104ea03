"""The samples of spherical k-means, dense or sparse, and what it asks of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import blocks, over_ranges, thread_map
from sparseproj.learn.clustering import kernels, panel_kernels, sparse_kernels, steps
from sparseproj.learn.machine.simd import LANES, aligned_zeros, to_panels, transpose
from sparseproj.learn.search.operands import THREADS_FROM_ELEMENTS, Operand, inverse_lengths
from sparseproj.learn.search.rounding import SCALE, sum_squares
from sparseproj.learn.search.sparse_rows import row_squares

BYTES_UP_TO_LENGTH = 2**31 / (1.05 * SCALE)  # beyond it, a product could overflow
MOST_BOUNDS, THREADS_FROM_PRODUCTS = 2**27, 2**25
PANELS_UP_TO_WIDTH, PANELS_UP_TO_ELEMENTS = 8 * LANES, 2**16 * LANES


def at_length_one(centroids: Array, dtype: type = np.float64, threads: int = 1) -> Array:
    """Products need float64: rounding to float32 changes lengths, which would break ties."""
    centroids = np.ascontiguousarray(centroids)
    unit: Array = np.empty(centroids.shape, dtype)
    threads = threads if unit.size >= THREADS_FROM_ELEMENTS // 4 else 1
    over_ranges(lambda a, b: steps.normalize(centroids[a:b], unit[a:b]), len(unit), threads)
    return unit


def _as_integers(rows: Array, factors: Array, threads: int = 1) -> tuple[Array, Array]:
    """The unit vectors times `SCALE` in int16, and the length of each one's rounding error."""
    if rows.dtype != np.float32 or not factors.max(initial=0) < 1e30:
        rows = rows.astype(np.float64, copy=False)
    codes, errors = _padded(rows.shape, np.int16), np.empty(len(rows))

    def work(start: int, stop: int) -> None:
        own = slice(start, stop)
        kernels.round_units(rows[own], factors[own], codes[own], errors[own])

    over_ranges(work, len(rows), threads)
    return codes, errors


def _padded(shape: tuple[int, ...], dtype: type) -> Array:
    return np.zeros((shape[0], -(-shape[1] // kernels.STEP) * kernels.STEP), dtype)


class DenseDirections(ABC):
    """Rows that are also held as small integers, which are quick to read and to multiply.

    A sample's centroid is the one with the largest product in float64. The integers only rule
    others out.
    """

    def __init__(self, given: Operand, threads: int) -> None:
        rows, self._threads = given.rows, threads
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
            self._codes, self._errors = _as_integers(rows, self._factors, given.threads)
            self._steps = np.full(len(rows), 1 / SCALE)

    def unit(self, members: Array) -> Array:
        return np.asarray(self._rows[members] * self._factors[members, None], np.float32)

    def distances_to(self, members: Array) -> Array:
        """1 - cosine between these samples and all, as (members, samples), to three digits."""
        out, factors = np.empty((len(members), self.shape[0])), self._factors[members]
        probes, exact = self._codes.take(members, 0).astype(np.int16), self._rows.take(members, 0)
        if self._are_bytes and int(np.abs(probes).max()) ** 2 * self.shape[1] >= 2**31:
            probes, errors = _as_integers(exact, factors)
            sizes = np.full(len(members), 1 / SCALE)
        else:
            sizes, errors = self._steps[members], self._errors[members]
        self._measure(probes, sizes, max(errors.tolist()), exact * factors[:, None], out)
        return out

    @abstractmethod
    def _measure(self, *arguments: Any) -> None: ...

    @abstractmethod
    def nearest(self, centroids: Array, labels: Array) -> Array:
        """Each sample's centroid, the lower of equals. `labels` are the last call's, or -1."""

    def move(self, sums: Array, moved: Array, old: Array, new: Array) -> None:
        """Take the samples that have moved out of their old clusters' sums, and into the new."""
        work = partial(kernels.move, self._rows, self._factors, moved, old, new, sums)
        is_little = len(moved) * self.shape[1] < THREADS_FROM_ELEMENTS
        over_ranges(work, len(sums), 1 if is_little else self._threads)

    def own_cosines(self, centroids: Array, labels: Array) -> Array:
        products = kernels.own_products(self._rows, at_length_one(centroids), labels)
        return np.asarray(products * self._factors)


class BoundedDirections(DenseDirections):
    """Bounds from how far the centroids have moved rule out most products (Elkan 2003)."""

    _previous: Array | None = None

    def nearest(self, centroids: Array, labels: Array) -> Array:
        unit = at_length_one(centroids, threads=self._threads)
        if self._previous is None or not len(self._ceilings):
            count = len(labels) if len(labels) * len(unit) <= MOST_BOUNDS else 0
            self._ceilings: Array = np.empty((count, len(unit)), np.float32)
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

    def _measure(self, *arguments: Any) -> None:
        self._in_shares(kernels.distances, *arguments)

    def _in_shares(self, kernel: Callable[..., object], *arguments: object) -> None:
        samples = self._rows, self._factors, self._codes, self._steps, self._errors
        count = self.shape[0]
        over_ranges(lambda a, b: kernel(a, b, *samples, *arguments), count, self._threads)


class PanelDirections(DenseDirections):
    """With few features or samples, all products take less time than keeping bounds."""

    def __init__(self, given: Operand, threads: int) -> None:
        super().__init__(given, threads)
        self._panels = to_panels(self._words(self._codes))

    def nearest(self, centroids: Array, labels: Array) -> Array:
        unit, labels = at_length_one(centroids), np.empty_like(labels)
        codes, errors = _as_integers(unit, np.ones(len(unit)))
        self._over_panels(panel_kernels.assign, codes, max(errors.tolist()), unit, labels)
        return labels

    def _measure(self, *arguments: Any) -> None:
        self._over_panels(panel_kernels.distances, *arguments)

    def _words(self, codes: Array) -> Array:
        return codes.astype(np.int16, copy=False).view(np.int32)[:, : (self.shape[1] + 1) // 2]

    def _over_panels(self, kernel: Callable[..., object], codes: Array, *more: object) -> None:
        samples = self._rows, self._factors, self._panels, self._steps, self._errors
        words, (count, width) = self._words(codes).copy().view(np.float32), self.shape
        is_large = count * (len(codes) + 8) * (width + 32) >= THREADS_FROM_PRODUCTS
        threads = self._threads if is_large else 1
        over_ranges(lambda a, b: kernel(a, b, *samples, words, *more), len(self._panels), threads)


class SparseDirections:
    """`DenseDirections` for a CSR array, in time and memory that follow its nonzeros."""

    def __init__(self, rows: Rows, threads: int) -> None:
        factors = inverse_lengths(row_squares(rows))
        values = rows.data * np.repeat(factors, np.diff(rows.indptr))
        self._unit = sparse.csr_array((values, rows.indices, rows.indptr), rows.shape)
        self._by_row, self._threads = _parts(self._unit), threads
        self.shape, self.is_nonzero = rows.shape, factors > 0
        self._panels: Array = np.empty(0)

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
        steps.first_of_largest(self._cosines(centroids), labels := np.empty_like(labels))
        return labels

    def move(self, sums: Array, moved: Array, old: Array, new: Array) -> None:
        if old[0] < 0:
            self._counts = np.zeros(sums.shape, np.int32)
        work = partial(sparse_kernels.move, *self._by_row, self._counts, moved, old, new, sums)
        is_large = 16 * len(moved) * self._unit.nnz >= THREADS_FROM_ELEMENTS * len(old)
        over_ranges(work, len(sums), self._threads if is_large else 1)

    def own_cosines(self, centroids: Array, labels: Array) -> Array:
        return np.asarray(self._cosines(centroids)[np.arange(len(labels)), labels])

    def _cosines(self, centroids: Array) -> Array:
        centroids, (count, width) = np.ascontiguousarray(centroids), self.shape
        groups = blocks(len(centroids), lanes := sparse_kernels.CENTROIDS)
        # They are kept, as new memory is slow to fill.
        if (len(self._panels), self._panels.dtype) != (len(groups), centroids.dtype):
            self._panels = aligned_zeros((len(groups), width, lanes), centroids.dtype)
        squares, out = np.zeros(len(groups) * lanes), np.empty((count, len(groups) * lanes))

        def lay_out(group: slice) -> None:
            sum_squares(own := centroids[group], squares[group])
            transpose(own, self._panels[group.start // lanes], len(own), width)

        is_large = 16 * self._unit.nnz * len(squares) >= THREADS_FROM_PRODUCTS
        threads = self._threads if is_large else 1
        thread_map(lay_out, groups, threads)
        (starts, columns, values), factors = self._by_row, inverse_lengths(squares)

        def multiply(a: int, b: int) -> None:
            sparse_kernels.products(starts[a:], columns, values, self._panels, factors, out[a:b])

        over_ranges(multiply, count, threads)
        return out[:, : len(centroids)]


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
    return BoundedDirections(Operand(rows, threads), threads)
