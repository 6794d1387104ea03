"""The compiled core of spherical k-means.

Its kernels take samples start..stop in five arrays: the `rows` as given, the `factors` that bring
them to length 1, their integer `codes`, the `steps` that bring those to length 1, and the length
of the `errors` that this leaves.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.clustering.steps import TIE
from sparseproj.learn.machine.jit import compiled, compiled_inner, compiled_sums
from sparseproj.learn.machine.simd import (
    CACHE_LINE,
    bits,
    filled,
    lane_sum,
    load,
    pair_products,
    prefetch,
)
from sparseproj.learn.search.kernels import lowest_bit
from sparseproj.learn.search.rounding import ROUNDING, SCALE, round_row

BOUNDS = 32  # compared at a time
STEP = 32  # entries at a time; codes are padded to a multiple


@compiled
def round_units(rows: Array, factors: Array, codes: Array, errors: Array) -> None:
    """codes = rows x factors x SCALE, rounded, and the length of each row's error over SCALE."""
    for row in range(len(rows)):
        errors[row] = round_row(rows[row], factors[row] * SCALE, codes[row]) / SCALE + ROUNDING


@compiled_sums
def product(left: Array, i: int, right: Array, j: int) -> float:
    total = 0.0
    for column in range(left.shape[1]):
        total += left[i, column] * right[j, column]
    return total


@compiled_inner
def is_rough(distance: float, error: float, probe_error: float) -> bool:
    """Whether rounding could be much of a distance."""
    return distance < 30 * (error + probe_error)


@compiled_inner
def slack_of(error: float, centroid_error: float) -> float:
    """How far a cosine can be from that of the codes."""
    return error + centroid_error * (1 + error)


@compiled_inner
def _products(codes: Array, row: int, others: Array, which: Array, count: int, out: Array) -> None:
    """out[c] = codes[row] . others[c], for the first `count` c of `which`, three at a time."""
    width = codes.shape[1]
    for at in range(0, count - 1, 3):
        a, b, c = which[at], which[at + 1], which[min(at + 2, count - 1)]
        own = load(codes, row * width, STEP)
        first = pair_products(own, load(others, a * width, STEP))
        second = pair_products(own, load(others, b * width, STEP))
        third = pair_products(own, load(others, c * width, STEP))
        for column in range(STEP, width, STEP):
            prefetch(codes, (row + 1) * width + column)
            own = load(codes, row * width + column, STEP)
            first = first + pair_products(own, load(others, a * width + column, STEP))
            second = second + pair_products(own, load(others, b * width + column, STEP))
            third = third + pair_products(own, load(others, c * width + column, STEP))
        out[a], out[b], out[c] = lane_sum(first), lane_sum(second), lane_sum(third)
    if count % 3 == 1:
        a = which[count - 1]
        first = pair_products(load(codes, row * width, STEP), load(others, a * width, STEP))
        for column in range(STEP, width, STEP):
            own = load(codes, row * width + column, STEP)
            first = first + pair_products(own, load(others, a * width + column, STEP))
        out[a] = lane_sum(first)


@compiled
def distances(
    start: int,
    stop: int,
    rows: Array,
    factors: Array,
    codes: Array,
    steps: Array,
    errors: Array,
    probes: Array,
    probe_steps: Array,
    probe_error: float,
    unit_probes: Array,
    out: Array,
) -> None:
    """out[probe, sample] = 1 - cosine. Where that `is_rough`, in float64."""
    which, dots = np.arange(len(probes)), np.empty(len(probes))
    for row in range(start, stop):
        _products(codes, row, probes, which, len(probes), dots)
        for probe in range(len(probes)):
            distance = 1 - dots[probe] * steps[row] * probe_steps[probe]
            if is_rough(distance, errors[row], probe_error):
                distance = 1 - product(rows, row, unit_probes, probe) * factors[row]
            out[probe, row] = distance


@compiled_inner
def _reaching(ceilings: Array, row: int, drift: Array, floor: float, first: int) -> int:
    """A bit for each of `BOUNDS` centroids from `first` on: whether it may have reached `floor`."""
    start = min(first, len(drift) - BOUNDS)  # the last ones overlap those before
    highest = load(ceilings, row * len(drift) + start, BOUNDS) + load(drift, start, BOUNDS)
    return int(bits(filled(highest, floor) < highest) >> (first - start))


@compiled_inner
def _rivals(ceilings: Array, row: int, drift: Array, floor: float, which: Array) -> int:
    """List the centroids whose cosine may have reached `floor`, and count them."""
    count = 0
    if len(drift) < BOUNDS:
        for cluster in range(len(drift)):
            which[count] = cluster
            count += ceilings[row, cluster] + drift[cluster] > floor
        return count
    for first in range(0, len(drift), BOUNDS):
        mask = _reaching(ceilings, row, drift, floor, first)
        while mask:
            which[count], mask = first + lowest_bit(mask), mask & (mask - 1)
            count += 1
    return count


@compiled_inner
def _has_rival(ceilings: Array, row: int, drift: Array, floor: float) -> bool:
    found = 0
    if len(drift) < BOUNDS:
        for cluster in range(len(drift)):
            found |= ceilings[row, cluster] + drift[cluster] > floor
        return found != 0
    for first in range(0, len(drift), BOUNDS):
        found |= _reaching(ceilings, row, drift, floor, first)
    return found != 0


@compiled
def assign(
    start: int,
    stop: int,
    rows: Array,
    factors: Array,
    codes: Array,
    steps: Array,
    errors: Array,
    centroid_codes: Array,
    centroid_error: float,
    centroids: Array,
    drift: Array,
    floors: Array,
    ceilings: Array,
    labels: Array,
) -> None:
    """Update `labels`, in which -1 means that nothing is known of a sample.

    A cosine changes by no more than its centroid moves, and `drift` is the whole way that each has
    come. So a sample's own cosine is at least floors - drift, and each other at most ceilings +
    drift. Only where these overlap is anything multiplied. `ceilings` may be empty.
    """
    clusters = len(centroids)
    which, dots = np.empty(clusters + 1, np.intp), np.empty(clusters)
    doubtful, doubts = np.empty(stop - start + 1, np.intp), 0
    rough_drift = drift.astype(np.float32)
    for row in range(start, stop):
        own = labels[row]
        if factors[row] == 0:
            labels[row] = 0
        elif own < 0 or _has_rival(ceilings, row, rough_drift, floors[row] - drift[own]):
            doubtful[doubts] = row
            doubts += 1
    stored_error = 1e-6 * (1 + drift.max())  # of the ceilings and their comparison, in float32
    for row in doubtful[:doubts]:
        own, scale = labels[row], steps[row] / SCALE
        slack = slack_of(errors[row], centroid_error) + stored_error
        if own < 0:
            count = clusters
            for cluster in range(clusters):
                which[cluster] = cluster
        else:
            which[0] = own
            _products(codes, row, centroid_codes, which, 1, dots)
            floor = dots[own] * scale - slack
            count = _rivals(ceilings, row, rough_drift, floor, which)
        _products(codes, row, centroid_codes, which, count, dots)
        if own >= 0:
            which[count] = own
            count += 1
        listed, margin = which[:count], 2 * slack / scale
        best, close = _largest(dots, listed, margin)
        if close > 1:
            best = settle(rows, row, factors[row], centroids, dots, listed, dots[best] - margin)
        labels[row], floors[row] = best, dots[best] * scale - slack + drift[best]
        if len(ceilings):
            for cluster in listed:
                ceilings[row, cluster] = dots[cluster] * scale + slack - drift[cluster]
            ceilings[row, best] = -np.inf


@compiled_inner
def _largest(dots: Array, which: Array, margin: float) -> tuple[int, int]:
    """The listed centroid with the largest product, and how many are within `margin` of it."""
    best, largest, close = which[0], -np.inf, 0
    for cluster in which:
        if dots[cluster] > largest:
            best, largest = cluster, dots[cluster]
    for cluster in which:
        close += dots[cluster] >= largest - margin
    return best, close


@compiled
def settle(
    rows: Array, row: int, factor: float, centroids: Array, dots: Array, which: Array, least: float
) -> int:
    """Of the centroids whose rough product reaches `least`, the nearest, or the lower of equals."""
    best, largest = -1, -np.inf
    for cluster in which:
        if dots[cluster] >= least:
            cosine = product(rows, row, centroids, cluster) * factor
            if cosine > largest + TIE or (cosine >= largest - TIE and cluster < best):
                best = cluster
            largest = max(largest, cosine)
    return best


@compiled
def move(
    rows: Array,
    factors: Array,
    moved: Array,
    old: Array,
    new: Array,
    sums: Array,
    start: int,
    stop: int,
) -> None:
    """Update the sums of clusters start..stop. Late steps move few samples, so they cost little."""
    width = rows.shape[1]
    for at, sample in enumerate(moved):
        coming = moved[min(at + 4, len(moved) - 1)]
        for column in range(0, min(width, 512), CACHE_LINE // rows.itemsize):
            prefetch(rows, coming * width + column)
        for cluster, factor in ((old[sample], -factors[sample]), (new[sample], factors[sample])):
            if start <= cluster < stop:
                total, row = sums[cluster], rows[sample]
                for column in range(len(row)):
                    total[column] += factor * row[column]


@compiled
def own_products(rows: Array, centroids: Array, labels: Array) -> Array:
    products = np.empty(len(rows))
    for row in range(len(rows)):
        products[row] = product(rows, row, centroids, labels[row])
    return products
