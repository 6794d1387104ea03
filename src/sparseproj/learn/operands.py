"""Rows in the forms that the search kernels read, each made once and only when it is needed."""

from functools import cached_property
from typing import Any

import numpy as np

from sparseproj.machine.arrays import Array
from sparseproj.machine.jit import compiled, compiled_sums
from sparseproj.machine.simd import LANES, transpose

CACHE_LINE = 64


@compiled_sums
def _describe(rows: Array) -> tuple[Array, bool, bool]:
    squares = np.empty(len(rows))
    fractions = large = 0
    for row in range(len(rows)):
        square = 0.0
        for column in range(rows.shape[1]):
            value = np.float64(rows[row, column])
            square += value * value
            fractions += int(value != np.rint(value))
            large += int(abs(value) > 127)
        squares[row] = square
    return squares, fractions == 0, large == 0


@compiled_sums
def _round_to_codes(rows: Array, squares: Array, codes: Array) -> Array:
    terms = np.empty((len(rows), 3))
    # The bit patterns of non-negative floats order as the floats do, and their maximum vectorises.
    patterns = rows.view(np.int32)
    largest = np.zeros(1, np.int32)
    for row in range(len(rows)):
        top = np.int32(0)
        for column in range(rows.shape[1]):
            top = max(top, np.int32(patterns[row, column] & 0x7FFFFFFF))
        largest[0] = top
        step = np.float64(largest.view(np.float32)[0]) / 127
        per_step = 1 / step if step > 0 else 0.0
        error = 0.0
        for column in range(rows.shape[1]):
            code = np.rint(rows[row, column] * per_step)
            codes[row, column] = np.int32(code)
            error += (rows[row, column] - step * code) ** 2
        length = np.sqrt(squares[row])
        # The last term covers float64's own rounding, in the bound and in the exact product.
        terms[row, 0], terms[row, 1], terms[row, 2] = step, length, np.sqrt(error) + 1e-9 * length
    return terms


@compiled
def _transpose_into(rows: Array, panels: Array) -> None:
    for panel in range(len(panels)):
        block = rows[panel * LANES : (panel + 1) * LANES]
        transpose(block, panels[panel], len(block), rows.shape[1])


def to_panels(rows: Array) -> Array:
    """(count, width) rows as (panels, width, LANES), padded with zeros, on a cache line."""
    shape = (-(-len(rows) // LANES), rows.shape[1], LANES)
    size = int(np.prod(shape)) * rows.itemsize
    buffer = np.zeros(size + CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % CACHE_LINE
    panels = buffer[start : start + size].view(rows.dtype).reshape(shape)
    _transpose_into(rows, panels)
    return panels


class Operand:
    """Training rows or queries in int8, float32 or float64."""

    def __init__(self, rows: Array) -> None:
        self.rows = np.require(rows, requirements=["C", "W", "E"])
        self.squares, self.whole, small = _describe(self.rows)
        self.fits_int8 = self.whole and small
        self.longest = float(np.sqrt(self.squares.max(initial=0)))
        self._panels: dict[Any, Array] = {}

    @cached_property
    def _rounded(self) -> tuple[Array, Array]:
        count, width = self.rows.shape
        codes = np.zeros((count, -(-width // 4) * 4), np.int8)
        if not self.fits_int8:
            return codes, _round_to_codes(self.cast(np.float32), self.squares, codes)
        codes[:, :width] = self.rows
        lengths = np.sqrt(self.squares)
        return codes, np.column_stack([np.ones(count), lengths, 1e-9 * lengths])

    @property
    def rounding_terms(self) -> Array:
        """Each row's int8 step, its length, and the length of its rounding error."""
        return self._rounded[1]

    @cached_property
    def rounding_panels(self) -> Array:
        """`rounding_terms`, laid out as queries."""
        return to_panels(self.rounding_terms)

    def cast(self, dtype: Any) -> Array:
        """The rows in a floating-point type."""
        return self.rows.astype(dtype, copy=False)

    def as_train(self, dtype: Any) -> tuple[Array, Array]:
        """The rows and the start value of their dot products. int8 comes four to an int32."""
        if dtype is not np.int8:
            return self.cast(dtype), np.zeros(len(self.rows), dtype)
        codes = self._rounded[0]
        # The instruction wants one side unsigned: queries get 128 added, which this takes back.
        return codes.view(np.int32), codes.sum(axis=1, dtype=np.int32) * np.int32(-128)

    def as_panels(self, dtype: Any) -> Array:
        """The rows laid out as queries."""
        if dtype not in self._panels:
            if dtype is np.int8:
                rows = (self._rounded[0].view(np.uint8) ^ np.uint8(128)).view(np.int32)
            else:
                rows = self.cast(dtype)
            self._panels[dtype] = to_panels(rows)
        return self._panels[dtype]
