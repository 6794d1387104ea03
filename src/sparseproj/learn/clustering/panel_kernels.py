"""Spherical k-means on narrow samples: all products, with `LANES` samples side by side.

The arrays are those of kernels.py, but the codes are panels, with two int16 in each int32.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.clustering.kernels import product, settle
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.machine.simd import LANES
from sparseproj.learn.search.kernels import multiply
from sparseproj.learn.search.rounding import SCALE


@compiled
def _multiply(panel: Array, words: Array, bias: Array, tile: Array) -> None:
    """Compiled once, for both kernels."""
    multiply(panel, words, bias, 0, len(words), tile)


@compiled
def distances(
    start: int,
    stop: int,
    rows: Array,
    factors: Array,
    panels: Array,
    steps: Array,
    errors: Array,
    probes: Array,
    probe_steps: Array,
    probe_error: float,
    unit_probes: Array,
    out: Array,
) -> None:
    """out[probe, sample] = 1 - cosine. Where rounding could be much of that, in float64."""
    tile, bias = np.empty((len(probes) + 5, LANES), np.int32), np.zeros(len(probes), np.int32)
    for panel in range(start, stop):
        _multiply(panels[panel], probes, bias, tile)
        own = slice(panel * LANES, (panel + 1) * LANES)
        own_steps, own_errors = steps[own], errors[own]
        for probe in range(len(probes)):
            found, step, doubts = out[probe][own], probe_steps[probe], 0
            for lane in range(len(found)):
                found[lane] = 1 - tile[probe, lane] * own_steps[lane] * step
                doubts += found[lane] < 30 * (own_errors[lane] + probe_error)
            for lane in range(len(found) if doubts else 0):
                if found[lane] < 30 * (own_errors[lane] + probe_error):
                    row = own.start + lane
                    found[lane] = 1 - product(rows, row, unit_probes, probe) * factors[row]


@compiled
def assign(
    start: int,
    stop: int,
    rows: Array,
    factors: Array,
    panels: Array,
    steps: Array,
    errors: Array,
    words: Array,
    centroid_error: float,
    centroids: Array,
    labels: Array,
) -> None:
    """Fill `labels`. `words` are the centroids' codes."""
    tile, bias = np.empty((len(words) + 5, LANES), np.int32), np.zeros(len(words), np.int32)
    leaders = np.empty((3, LANES), np.int32)  # the largest product, its centroid, and the second
    dots, every = np.empty(len(words)), np.arange(len(words))
    for panel in range(start, stop):
        _multiply(panels[panel], words, bias, tile)
        for lane in range(LANES):
            leaders[0, lane] = leaders[2, lane] = -(2**31)
        for cluster in range(len(words)):
            for lane in range(LANES):
                dot, best = tile[cluster, lane], leaders[0, lane]
                leaders[1, lane] = np.int32(cluster) if dot > best else leaders[1, lane]
                leaders[0, lane] = max(best, dot)
                leaders[2, lane] = max(leaders[2, lane], min(best, dot))
        for row in range(panel * LANES, min((panel + 1) * LANES, len(rows))):
            lane, slack = row - panel * LANES, errors[row] + centroid_error * (1 + errors[row])
            least = leaders[0, lane] - 2 * slack * SCALE / steps[row]
            if factors[row] == 0:
                labels[row] = 0
            elif leaders[2, lane] < least:
                labels[row] = leaders[1, lane]
            else:
                for cluster in range(len(words)):
                    dots[cluster] = tile[cluster, lane]
                labels[row] = settle(rows, row, factors[row], centroids, dots, every, least)
