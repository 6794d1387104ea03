"""Theorems 1 to 3 of `quantized`: when a binary matrix keeps the dot product of two codes."""

import math

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.projection import distinct_draws
from sparseproj.quantize import quantize

MIN_DECAY = math.log(2 + math.sqrt(3))


def log_probability(m: int, d: int, columns: int) -> float:
    """The log of the chance that c `columns` with d ones each share no row.

    It is (m - d)!^c / (m!^(c - 1) (m - c d)!): Theorem 3, equation (6), in section 4.2.
    """
    if columns * d > m:
        return -math.inf
    gamma = math.lgamma
    return columns * gamma(m - d + 1) - (columns - 1) * gamma(m + 1) - gamma(m - columns * d + 1)


def log_bound(m: int, columns: int) -> float:
    """The log of its largest value, at d = 1: the product of (m - l) / m over l < c, in (7)."""
    return sum(math.log1p(-taken / m) for taken in range(columns))


def orthogonal_share(m: int, d: int, columns: int, trials: int, rng: np.random.Generator) -> float:
    rows = np.sort(distinct_draws(rng, trials * columns, d, m).reshape(trials, -1), axis=1)
    return float((np.diff(rows, axis=1) > 0).all(axis=1).mean())


def _vector(n: int, k: int, decay: float | None, rng: np.random.Generator) -> tuple[Array, float]:
    """An exactly sparse vector and threshold 0, or a decaying one and Theorem 2's threshold."""
    if decay is None:
        magnitudes, threshold = np.append(rng.uniform(0.1, 10, k), np.zeros(n - k)), 0.0
    else:
        magnitudes = np.exp(-decay * np.arange(n))
        threshold = (magnitudes[k - 1] + magnitudes[k]) / 2
    return rng.permutation(magnitudes * rng.choice([-1, 1], n)), threshold


def identity_violations(
    quantization: str, decay: float | None, trials: int, rng: np.random.Generator
) -> int:
    """How many random cases break f(Ru).f(Rv) = d f(u).f(v), given orthogonal support columns.

    `decay` None is Theorem 1; a rate is Theorem 2. The matrix is small, so that the other columns
    fall on the support's rows often.
    """
    n, violations = 16, 0
    for _ in range(trials):
        d = int(rng.integers(1, 4))
        vectors = [_vector(n, int(rng.integers(1, 7)), decay, rng) for _ in range(2)]
        support = np.flatnonzero(sum(np.abs(x) > threshold for x, threshold in vectors))
        m = d * len(support) + 1
        rows = distinct_draws(rng, n, d, m)
        rows[support] = rng.permutation(m)[:-1].reshape(-1, d)
        matrix = np.zeros((m, n))
        matrix[rows, np.arange(n)[:, None]] = 1
        u, v = (quantize(x, quantization, threshold).astype(int) for x, threshold in vectors)
        a, b = (
            quantize(matrix @ x, quantization, threshold).astype(int) for x, threshold in vectors
        )
        violations += int(a @ b != d * (u @ v))
    return violations
