"""Spherical k-means on narrow samples: all products, with `LANES` samples side by side.

The arrays are those of kernels.py, but the codes are panels, with two int16 in each int32.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.learn.clustering.kernels import is_rough, product, settle, slack_of
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import LANES, filled, larger, load_wide, store, where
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
    """As in kernels.py."""
    tile, bias = np.empty((len(probes) + 5, LANES), np.int32), np.zeros(len(probes), np.int32)
    for panel in range(start, stop):
        _multiply(panels[panel], probes, bias, tile)
        own = slice(panel * LANES, (panel + 1) * LANES)
        own_steps, own_errors = steps[own], errors[own]
        for probe in range(len(probes)):
            found, step, doubts = out[probe][own], probe_steps[probe], 0
            for lane in range(len(found)):
                found[lane] = 1 - tile[probe, lane] * own_steps[lane] * step
                doubts += is_rough(found[lane], own_errors[lane], probe_error)
            for lane in range(len(found) if doubts else 0):
                if is_rough(found[lane], own_errors[lane], probe_error):
                    row = own.start + lane
                    found[lane] = 1 - product(rows, row, unit_probes, probe) * factors[row]


@compiled_inner
def _find_leaders(tile: Array, count: int, leaders: Array) -> None:
    """In each lane: the largest product, its centroid, and the second largest."""
    best = load_wide(tile, 0)
    which, second = filled(best, 0), filled(best, -(2**31))
    for cluster in range(1, count):
        dots = load_wide(tile, cluster * LANES)
        leads = best < dots
        second = where(leads, best, larger(second, dots))
        best, which = where(leads, dots, best), where(leads, cluster, which)
    store(leaders, 0, best)
    store(leaders, LANES, which)
    store(leaders, 2 * LANES, second)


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
    leaders = np.empty((3, LANES), np.int32)
    dots, every, least = np.empty(len(words)), np.arange(len(words)), np.empty(LANES)
    for panel in range(start, stop):
        _multiply(panels[panel], words, bias, tile)
        _find_leaders(tile, len(words), leaders)
        own = slice(panel * LANES, (panel + 1) * LANES)
        own_steps, own_errors, own_factors = steps[own], errors[own], factors[own]
        found, doubts = labels[own], 0
        for lane in range(len(found)):
            slack = slack_of(own_errors[lane], centroid_error)
            least[lane] = leaders[0, lane] - 2 * slack * SCALE / own_steps[lane]
            is_zero = own_factors[lane] == 0
            found[lane] = (
                0 if is_zero else leaders[1, lane] if leaders[2, lane] < least[lane] else -1
            )
            doubts += found[lane] < 0
        for lane in range(len(found) if doubts else 0):
            if found[lane] < 0:
                for cluster in range(len(words)):
                    dots[cluster] = tile[cluster, lane]
                row = own.start + lane
                found[lane] = settle(rows, row, factors[row], centroids, dots, every, least[lane])
