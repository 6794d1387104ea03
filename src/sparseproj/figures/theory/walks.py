"""Simulated r'x, by a route that uses none of the formulas.

The signs of r do not change symmetric entries, so r'x is a sum of k entries over sqrt(k). Each
sample is one such sum, extended by an entry for each k, plus its own N(0, sigma^2): every k has
exactly the stated distribution, and neighbouring k share their random numbers.
"""

import math

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.seeds import generator
from sparseproj.base.storage import Record
from sparseproj.learn.machine.jit import compiled_sums


@compiled_sums
def _step(sums: Array, draws: Array, noise: Array, q: float, scale: float) -> tuple[float, ...]:
    """Add one entry to each sum; returns E|z|, E z^2, E|z - mean| and the mean of z."""
    total = magnitudes = squares = deviations = 0.0
    for sample in range(len(sums)):
        uniform = draws[sample] / 2.0**32
        sums[sample] += (uniform < q) * 1.0 - (uniform >= 1 - q) * 1.0
        value = sums[sample] * scale + noise[sample]
        total += value
        magnitudes += abs(value)
        squares += value * value
    mean = total / len(sums)
    for sample in range(len(sums)):
        deviations += abs(sums[sample] * scale + noise[sample] - mean)
    return magnitudes / len(sums), squares / len(sums), deviations / len(sums), mean


def simulate_walks(
    p: float, sigma: float, k_max: int, samples: int, rng: np.random.Generator
) -> Array:
    """For k = 1..k_max: E|z| and MAD(z) about the sample mean, each with its standard error.

    MAD(z) = E|z - Ez| (`ternary`, section 2.3). The result is (k_max, 4), as the simulations of
    `ternary` B.1.2 and B.2.2 estimate it.
    """
    sums, noise = np.zeros(samples, np.float32), sigma * rng.standard_normal(samples, np.float32)
    result = np.empty((k_max, 4))
    for k in range(1, k_max + 1):
        draws = rng.bit_generator.random_raw((samples + 1) // 2).view(np.uint32)
        magnitude, square, mad, mean = _step(sums, draws, noise, (1 - p) / 2, 1 / math.sqrt(k))
        variances = np.maximum([square - magnitude**2, square - mean**2 - mad**2], 0)
        errors = np.sqrt(variances / (samples - 1))
        result[k - 1] = magnitude, errors[0], mad, errors[1]
    return result


def share_of_ones(p: float) -> float:
    """The w <= 1/2 for which two 0/1 entries with Pr(1) = w agree with probability p >= 1/2."""
    return (1 - math.sqrt(2 * p - 1)) / 2


def curves(
    p_values: list[float], sigma: float, k_max: int, samples: int, seed: int, of: str = "x"
) -> list[Record]:
    rows = []
    for p in p_values:
        model = (p, sigma) if of == "x" else (1 - share_of_ones(p), sigma / math.sqrt(2))
        table = simulate_walks(*model, k_max, samples, generator(seed, "walk", of, p, sigma))
        for k, found in enumerate(table.tolist(), start=1):
            columns = dict(zip(("value", "stderr", "mad", "mad_stderr"), found, strict=True))
            rows.append({"p": p, "sigma": sigma, "k": k, "method": "simulation", **columns})
    return rows
