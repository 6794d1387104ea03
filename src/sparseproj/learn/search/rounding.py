"""Rows as small integers: whole numbers as they are, and others rounded with a known error."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled, compiled_finite, compiled_sums
from sparseproj.learn.machine.simd import HAS_SHORT_SUMS, LARGEST_CODE, QUERY_OFFSET, RUN_WORDS

SCALE = 32_000  # the length of a vector in int16; products of two still fit an int32
ROUNDING = 1e-6  # of a vector's length: more than `round_row` adds by computing in float32
RUN = 4 * RUN_WORDS
# With sums in 16 bits, each takes half the entries of a run. By Cauchy-Schwarz it cannot overflow
# while no half's squares add up to more than this. Rounding adds at most 1/2 to each entry.
LARGEST_HALF_SQUARE = 2**15 - 1
LONGEST_HALF = LARGEST_HALF_SQUARE**0.5 - (RUN / 2) ** 0.5 / 2


@compiled_sums
def sum_squares(rows: Array, out: Array) -> None:
    """Each row's squared length, in float64."""
    for row in range(len(rows)):
        square = 0.0
        for column in range(rows.shape[1]):
            square += np.float64(rows[row, column]) ** 2
        out[row] = square


@compiled_sums
def are_finite(rows: Array) -> bool:
    """False also if their sum overflows."""
    values, total = rows.ravel(), rows.dtype.type(0)
    for at in range(len(values)):
        total += values[at]
    return bool(np.isfinite(total))


@compiled
def centre_rows(centre: Array, rows: Array, factors: Array, out: Array) -> None:
    """out = rows x factors - centre, computed in float64."""
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            out[row, column] = rows[row, column] * factors[row] - centre[column]


@compiled
def describe_bytes(rows: Array, squares: Array) -> tuple[int, int]:
    """`sum_squares` for int8, with the lowest and the highest value, 0 included."""
    low = high = np.int8(0)
    for row in range(len(rows)):
        squares[row] = 0
        for begin in range(0, rows.shape[1], 2**16):  # as many as int32 can sum
            part, square = rows[row, begin : begin + 2**16], np.int32(0)
            for column in range(len(part)):
                square = np.int32(square + np.int16(part[column]) * np.int16(part[column]))
                low, high = min(low, part[column]), max(high, part[column])
            squares[row] += square
    return int(low), int(high)


@compiled
def copy_to_bytes(rows: Array, out: Array) -> tuple[bool, bool]:
    """Whether all values are whole, and whether `out`, of int8, now holds them."""
    large = np.int32(0)
    for row in range(len(rows)):
        fractions = np.int32(0)
        for column in range(rows.shape[1]):
            value = rows[row, column]
            fractions = np.int32(fractions | (value != np.rint(value)))
            fits = abs(value) <= 127
            large = np.int32(large | (not fits))
            out[row, column] = np.int32(value if fits else rows.dtype.type(0))
        if fractions:
            return False, False
    return True, large == 0


@compiled_sums
def _largest_half_square(row: Array) -> float:
    """Entries 0 and 1 of every four of a run make one half, and 2 and 3 the other."""
    largest = 0.0
    for begin in range(0, len(row), RUN):
        part, first, both = row[begin : begin + RUN], 0.0, 0.0
        for column in range(len(part)):
            square = np.float64(part[column]) ** 2
            first, both = first + (0.0 if column & 2 else square), both + square
        largest = max(largest, first, both - first)
    return largest


@compiled
def halves_fit(codes: Array, squares: Array) -> bool:
    """Whether no 16-bit sum of products between such rows can overflow."""
    for row in range(len(codes)):
        limit = LARGEST_HALF_SQUARE
        if squares[row] > limit and _largest_half_square(codes[row]) > limit:
            return False
    return True


@compiled_finite
def _largest_magnitude(row: Array) -> float:
    top = row.dtype.type(0)
    for column in range(len(row)):
        top = top if top > abs(row[column]) else abs(row[column])
    return float(top)


@compiled_sums
def round_row(row: Array, factor: float, codes: Array) -> float:
    """codes = row x factor, rounded. Returns the length of the error, but for `ROUNDING`."""
    factor, error = row.dtype.type(factor), row.dtype.type(0)
    for column in range(len(row)):
        value = row[column] * factor
        codes[column] = np.int32(np.rint(value))
        error += (value - np.rint(value)) * (value - np.rint(value))
    return float(1.01 * np.sqrt(error))


@compiled
def round_to_codes(rows: Array, squares: Array, codes: Array, terms: Array) -> None:
    """Fill `codes`, and `terms` with each row's step, its length and the length of its error.

    The codes are int8 or int16, and the rows are of a size that suits float32.
    """
    for row in range(len(rows)):
        length = np.sqrt(squares[row])
        step = length / SCALE
        if codes.itemsize == 1:
            step = _largest_magnitude(rows[row]) / LARGEST_CODE
            if HAS_SHORT_SUMS:
                step = max(step, np.sqrt(_largest_half_square(rows[row])) / LONGEST_HALF)
        error = round_row(rows[row], 1 / step if length else 0.0, codes[row]) * step
        terms[row, 0], terms[row, 1], terms[row, 2] = step, length, error + ROUNDING * length


def start_values(codes: Array) -> Array:
    """What takes `QUERY_OFFSET` back out of the sums: for each row, or each half of each run."""
    if not HAS_SHORT_SUMS:
        return np.asarray(codes.sum(axis=1, dtype=np.int32) * np.int32(-QUERY_OFFSET))
    halves = np.empty((len(codes), -(-codes.shape[1] // RUN), 2), np.int16)
    _offset_halves(codes, halves)
    return halves.view(np.int32).ravel()


@compiled
def _offset_halves(codes: Array, halves: Array) -> None:
    """These wrap around in 16 bits, as the sums do on their way to a value that fits."""
    for row in range(len(codes)):
        for run in range(halves.shape[1]):
            part, first, both = codes[row, run * RUN : (run + 1) * RUN], np.int16(0), np.int16(0)
            for column in range(len(part)):
                first = np.int16(first + (0 if column & 2 else part[column]))
                both = np.int16(both + part[column])
            halves[row, run, 0] = first * -QUERY_OFFSET
            halves[row, run, 1] = (both - first) * -QUERY_OFFSET
