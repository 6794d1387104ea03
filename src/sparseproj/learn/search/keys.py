"""The float64 keys by which a search ranks, and how far they can be from the truth.

Whole numbers of moderate size have the key |t|^2 - 2 q.t, or under the cosine -(q.t)|q.t| / |t|^2.
Neither takes a root, so what ties in exact arithmetic ties here too. All other numbers have the
key |q - t|^2, under the cosine that of the unit vectors, summed from the differences. A search
may choose that key for whole numbers too, and without the cosine it is then still exact.
"""

from typing import NamedTuple

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.search.operands import Operand

EPSILON = float(np.finfo(np.float64).eps)
FLOAT64_EXACT_BELOW = 2.0**53
SAFE_EXPONENT = 200  # of 2: the squares of squares of such numbers still fit a float64
UNDERFLOW = 1e-150  # distances below this are lost in their squares


class Candidates(NamedTuple):
    """The rows with the least keys, the least first. Each array is (queries, wanted)."""

    keys: Array
    places: Array
    errors: Array
    squares: Array | None = None  # of the distances, to their last digits, or NaN where unknown


def whole_cosine_errors(keys: Array, largest_square: float) -> Array:
    """Two different keys lie at least 1 / |t|^4 apart, so small ones are ranked exactly."""
    sizes = np.abs(keys)
    return np.where(sizes * largest_square**2 * 16 * EPSILON < 1, 0, 4 * EPSILON * sizes)


def distance_errors(keys: Array, width: int, slip: float | Array) -> Array:
    """For squared distances whose roots may also be off by `slip`."""
    return np.asarray((width + 8) * EPSILON * keys + slip * (2 * np.sqrt(keys) + slip))


def unit_slip(width: int) -> float:
    """What rounding the unit vectors does to their distance."""
    return (width + 8) * EPSILON


class KeyRule:
    """Which key a search uses, as its training rows arrive. Keys have queries along axis 0."""

    def __init__(self, queries: Operand, metric: str) -> None:
        self._queries, self._cosine = queries, metric == "cosine"
        self.is_whole = self._has_exact_sums = queries.whole
        self._longest: float | None = None  # of the training rows
        self._was_converted = self._has_huge_integers = False

    def admit(self, train: Operand, by_distance: bool = False) -> bool:
        """Take note of new rows; returns whether the keys so far must now be `converted`."""
        reach = train.longest + self._queries.longest
        if not np.isfinite(reach * reach):
            raise ValueError("the vectors hold NaN, infinity or numbers too large to square")
        self._has_huge_integers |= any(
            side.whole and side.longest >= FLOAT64_EXACT_BELOW for side in (train, self._queries)
        )
        was_whole = self.is_whole and self._longest is not None
        self._has_exact_sums &= train.whole and reach * reach < FLOAT64_EXACT_BELOW
        self.is_whole &= self._has_exact_sums and not by_distance
        self._longest = max(self._longest or 0, train.longest)
        self._was_converted |= was_whole and not self.is_whole
        return was_whole and not self.is_whole

    @property
    def gives_squares(self) -> bool:
        return not (self.is_whole or self._was_converted)

    def converted(self, keys: Array) -> Array:
        """Keys of whole numbers as squared distances."""
        squares = self._squares(keys)
        if not self._cosine:
            return np.asarray(keys + squares)
        cosines = -np.sign(keys) * np.sqrt(np.abs(keys) / np.maximum(squares, 1))
        return np.asarray(np.maximum(2 - 2 * cosines, 0))

    def errors(self, keys: Array) -> Array:
        """Keys that differ by at least the sum of their errors are in the exact order."""
        keys, width = np.where(np.isfinite(keys), keys, 0), self._queries.rows.shape[1]
        if self._has_exact_sums and not self._cosine:
            return np.zeros(keys.shape)
        if self.is_whole:
            return whole_cosine_errors(keys, (self._longest or 0) ** 2)
        if self._cosine:
            errors = distance_errors(keys, width, unit_slip(width))
            return (errors + 8 * EPSILON * self._was_converted) * (self._squares(keys) > 0)
        # Integers beyond 2^53 were rounded on their way into float64.
        reach = 2 * np.sqrt(self._squares(keys)) + np.sqrt(keys)
        return distance_errors(keys, width, UNDERFLOW + self._has_huge_integers * EPSILON * reach)

    def _squares(self, keys: Array) -> Array:
        return self._queries.squares.reshape(-1, *[1] * (keys.ndim - 1))
