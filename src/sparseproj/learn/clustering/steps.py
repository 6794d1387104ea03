"""The small steps of k-means between its products. In NumPy they would take most of a short fit."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled, compiled_inner, compiled_sums
from sparseproj.learn.search.rounding import sum_squares

# Cosines this close are equal. Codes tie exactly all the time, and the order of a sum in float64,
# which depends on the processor, moves a cosine by far less than this.
TIE = 1e-12


@compiled_inner
def _first_of_largest(values: Array, margin: float) -> int:
    largest, first = -np.inf, 0
    for value in values:
        largest = value if value > largest else largest
    for at in range(len(values) - 1, -1, -1):
        first = at if values[at] >= largest - margin else first
    return first


@compiled
def first_of_largest(cosines: Array, out: Array) -> None:
    """Each row's `argmax`, whatever the rounding."""
    for row in range(len(cosines)):
        out[row] = _first_of_largest(cosines[row], TIE)


@compiled_sums
def _total_of_least(left: Array, right: Array) -> float:
    total = 0.0
    for at in range(len(left)):
        total += left[at] if left[at] < right[at] else right[at]
    return total


@compiled
def take_best(distances: Array, weights: Array, cumulative: Array) -> int:
    """The row of `distances` that lowers the `weights` most. It does so, and they are summed up."""
    gains = np.empty(len(distances))
    for trial in range(len(distances)):
        gains[trial] = -_total_of_least(distances[trial], weights)
    best, total = _first_of_largest(gains, len(weights) * TIE), 0.0
    for sample, distance in enumerate(distances[best]):
        weight = distance if distance < weights[sample] else weights[sample]
        weights[sample] = weight = weight if weight > TIE else 0.0
        cumulative[sample] = total = total + weight
    return best


@compiled
def normalize(rows: Array, out: Array) -> None:
    """out = rows at length 1, computed in float64. A zero row stays zero."""
    square = np.empty(1)
    for row in range(len(rows)):
        sum_squares(rows[row : row + 1], square)  # one at a time, so that it is still in the cache
        length = np.sqrt(square[0]) if square[0] else 1.0
        for column in range(rows.shape[1]):
            out[row, column] = rows[row, column] / length


@compiled
def moved_samples(old: Array, new: Array, sizes: Array) -> Array:
    """Also updates each cluster's size. The last of `sizes` is for the label -1."""
    moved, count = np.empty(len(old) + 1, np.intp), 0
    for sample in range(len(old)):
        moved[np.uintp(count)] = sample
        count += old[sample] != new[sample]
    for sample in moved[:count]:
        sizes[old[sample]] -= 1
        sizes[new[sample]] += 1
    return moved[:count]
