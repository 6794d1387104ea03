"""Rows in the forms that the search kernels read, each made once and only when it is needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import over_ranges
from sparseproj.learn.machine.simd import (
    CACHE_LINE,
    HAS_SHORT_SUMS,
    LARGEST_CODE,
    QUERY_OFFSET,
    to_panels,
)
from sparseproj.learn.search import codes, rounding

THREADS_FROM_ELEMENTS = 2**20
# Squared lengths between these neither overflow nor lose digits in float32.
LEAST_SQUARE, LARGEST_SQUARE = 1e-30, 1e30
Outcome = TypeVar("Outcome")


def inverse_lengths(squares: Array) -> Array:
    """1 / length, and 0 for a zero vector."""
    return np.asarray(np.divide(1, np.sqrt(squares), out=np.zeros(len(squares)), where=squares > 0))


class Operand:
    """Training rows or queries in int8, float32 or float64.

    `as_bytes` is the same values in int8 if they fit, and `span` is then their range, 0 included.
    """

    def __init__(self, rows: Array, threads: int = 1) -> None:
        self.rows = np.require(rows, requirements=["C", "W", "E"])
        self.threads = threads if rows.size >= THREADS_FROM_ELEMENTS else 1
        self._forms: dict[Any, Any] = {}
        self.whole, self.squares, self.span = True, np.empty(len(rows)), (-np.inf, np.inf)
        self.as_bytes: Array | None = self.rows
        if rows.dtype != np.int8:
            small = np.empty(rows.shape, np.int8)
            found = self.in_shares(rounding.copy_to_bytes, self.rows, small)
            self.whole, fits = map(all, zip(*found, strict=True))
            self.as_bytes = small if fits else None
        if self.as_bytes is None:
            self.in_shares(rounding.sum_squares, self.rows, self.squares)
        else:
            spans = self.in_shares(rounding.describe_bytes, self.as_bytes, self.squares)
            self.span = min(low for low, _ in spans), max(high for _, high in spans)
        self.longest = float(np.sqrt(self.squares.max(initial=0)))

    def in_shares(self, kernel: Callable[..., Outcome], *arrays: Array) -> list[Outcome]:
        """Run a kernel on a share of the rows of these arrays in each thread."""

        def work(start: int, stop: int) -> Outcome:
            return kernel(*(array[start:stop] for array in arrays))

        return over_ranges(work, len(self.rows), self.threads)

    def is_within(self, low: int, high: int) -> bool:
        return low <= self.span[0] and self.span[1] <= high

    @cached_property
    def fits_int8(self) -> bool:
        """Whether this processor's byte product is exact on these values."""
        if self.as_bytes is None or not self.is_within(-LARGEST_CODE, LARGEST_CODE):
            return False
        return not HAS_SHORT_SUMS or rounding.halves_fit(self.as_bytes, self.squares)

    @cached_property
    def fits_float32(self) -> bool:
        """Whether products of such rows stay clear of float32's overflow and underflow."""
        shortest = self.squares.min(initial=1, where=self.squares > 0)
        return bool(shortest > LEAST_SQUARE and self.longest < LARGEST_SQUARE**0.5)

    def _rounded(self, dtype: Any) -> tuple[Array, Array]:
        return self._laid_out(("rounded", dtype), lambda: self._round(dtype))

    def _round(self, dtype: Any) -> tuple[Array, Array]:
        count, width = self.rows.shape
        rounded, terms = np.zeros((count, -(-width // 4) * 4), dtype), np.empty((count, 3))
        if dtype is np.int8 and self.fits_int8:
            rounded[:, :width] = self.as_bytes
            return rounded, self._unrounded_terms(1e-9)
        rows = self.cast(np.result_type(self.rows, np.float32))
        self.in_shares(rounding.round_to_codes, rows, self.squares, rounded, terms)
        return rounded, terms

    def _unrounded_terms(self, error: float) -> Array:
        lengths = np.sqrt(self.squares)
        return np.column_stack([np.ones(len(lengths)), lengths, error * lengths])

    def terms(self, dtype: Any) -> Array:
        """Each row's step, length and error. Each side bears half the error of a sum of floats."""
        if dtype in (np.int8, np.int16):
            return self._rounded(dtype)[1]
        unit = float(np.finfo(dtype).eps) / 2 + float(np.finfo(np.float64).eps)
        return self._unrounded_terms(np.expm1((self.rows.shape[1] / 2 + 8) * unit))

    def term_panels(self, dtype: Any) -> Array:
        return self._laid_out(("terms", dtype), lambda: to_panels(self.terms(dtype)))

    def cast(self, dtype: Any) -> Array:
        return self.rows.astype(dtype, copy=False)

    def as_train(self, dtype: Any) -> tuple[Array, Array]:
        """The rows and the start values of their dot products. Integers are packed into words."""
        if dtype is np.int16:
            return self._rounded(dtype)[0].view(np.float32), np.zeros(len(self.rows), np.int32)
        if dtype is not np.int8:
            return self.cast(dtype), np.zeros(len(self.rows), dtype)
        rounded = self._rounded(dtype)[0]
        starts = self._laid_out("starts", lambda: self.in_shares(rounding.start_values, rounded))
        return rounded.view(np.int32), np.concatenate(starts)

    def as_codes(self, by_tables: bool, ternary: bool) -> Any:
        """Binary or ternary codes as training rows, with the kernel's next argument."""
        own = self.as_bytes
        assert own is not None
        if by_tables:
            return self._laid_out(
                "pieces", lambda: codes.as_pieces(own, ternary, self.threads)
            ), ternary
        return self._laid_out(("masks", ternary), lambda: codes.as_masks(own, ternary))

    def as_panels(self, dtype: Any) -> Array:
        if dtype is not np.int8:
            return self._laid_out(dtype, lambda: to_panels(self.cast(dtype)))
        offset, rounded = np.uint8(QUERY_OFFSET), self._rounded(dtype)[0].view(np.uint8)
        return self._laid_out(dtype, lambda: to_panels((rounded + offset).view(np.int32)))

    def as_code_panels(self, by_tables: bool, ternary: bool) -> Array:
        """Binary or ternary codes as queries: to fill lookup tables, or to count their bits."""
        own = self.as_bytes
        assert own is not None
        if by_tables:
            return self._laid_out("tables", lambda: to_panels(own, CACHE_LINE))
        return self._laid_out(ternary, lambda: to_panels(codes.as_words(own, ternary)))

    def _laid_out(self, key: Any, lay_out: Callable[[], Outcome]) -> Outcome:
        if key not in self._forms:
            self._forms[key] = lay_out()
        return cast(Outcome, self._forms[key])
