"""The compiled core of spherical k-means on sparse samples: their `starts`, `columns`, `values`."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.machine.simd import as_double, filled, load, multiply_add, store

CENTROIDS = 16  # side by side


@compiled
def products(
    starts: Array, columns: Array, values: Array, panels: Array, factors: Array, out: Array
) -> None:
    """out = samples @ centroids.T x their `factors`. A panel has `CENTROIDS` of them as columns."""
    for number in range(len(panels)):
        panel, first = panels[number], number * CENTROIDS
        own = load(factors, first, CENTROIDS)
        for row in range(len(out)):
            even = odd = filled(own, 0)  # two sums, so that neither waits for its last product
            for at in range(starts[row], starts[row + 1]):
                column = as_double(load(panel, np.intp(columns[at]) * CENTROIDS, CENTROIDS))
                even, odd = odd, multiply_add(even, column, values[at])
            store(out, row * out.shape[1] + first, (even + odd) * own)


@compiled
def subtract_products(
    starts: Array,
    columns: Array,
    values: Array,
    column_starts: Array,
    rows: Array,
    column_values: Array,
    members: Array,
    out: Array,
) -> None:
    """out -= samples[members] @ samples.T, given the samples by column too."""
    for probe in range(len(members)):
        for at in range(starts[members[probe]], starts[members[probe] + 1]):
            column, value = np.intp(columns[at]), values[at]
            for entry in range(column_starts[column], column_starts[column + 1]):
                out[probe, rows[entry]] -= value * column_values[entry]


@compiled
def move(
    starts: Array,
    columns: Array,
    values: Array,
    counts: Array,
    moved: Array,
    old: Array,
    new: Array,
    sums: Array,
    start: int,
    stop: int,
) -> None:
    """As in kernels.py. `counts` has the terms of each sum, so that an empty one is exactly 0."""
    for cluster in range(start, stop):  # one after another, so that its sums stay in the cache
        total, terms = sums[cluster], counts[cluster]
        for sample in moved:
            sign = np.int32(new[sample] == cluster) - np.int32(old[sample] == cluster)
            for at in range(starts[sample], starts[sample + (sign != 0)]):
                column = columns[at]
                terms[column] += sign
                total[column] = total[column] + sign * values[at] if terms[column] else 0.0
