"""The compiled core of spherical k-means on sparse samples: their `starts`, `columns`, `values`."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.machine.simd import as_double, filled, load, multiply_add, store

CENTROIDS = 16  # side by side


@compiled
def products(starts: Array, columns: Array, values: Array, centroids: Array, out: Array) -> None:
    """out = samples @ `centroids`, which has a multiple of `CENTROIDS` columns."""
    step = centroids.shape[1]
    for row in range(len(out)):
        for first in range(0, step, CENTROIDS):
            total = filled(load(out, 0, CENTROIDS), 0)
            for at in range(starts[row], starts[row + 1]):
                own = load(centroids, np.intp(columns[at]) * step + first, CENTROIDS)
                total = multiply_add(total, as_double(own), values[at])
            store(out, row * step + first, total)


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
def sum_clusters(
    starts: Array, columns: Array, values: Array, labels: Array, is_wanted: Array, sums: Array
) -> None:
    """One cluster after another, so that its sums stay in the cache."""
    for cluster in range(len(sums)):
        if is_wanted[cluster]:
            total = sums[cluster]
            total[:] = 0
            for row in range(len(labels)):
                for at in range(starts[row], starts[row + (labels[row] == cluster)]):
                    total[columns[at]] += values[at]
