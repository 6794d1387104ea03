"""Theorems 1 and 2 of `ternary` and `sparsity`: the moments of |r'x|, in units of sqrt(n/m).

An entry of x is 0 with probability p and +-mu with probability q = (1 - p) / 2 each, plus
N(0, sigma^2) noise. Then r'x = W / sqrt(k), where W is a sum of k entries. Equation numbers are
those of `ternary`.
"""

import math

import numpy as np
from scipy import fft, special

from sparseproj.base.arrays import Array
from sparseproj.base.storage import Record


def walk_distribution(k: int, p: float) -> Array:
    """Pr(S = s) for s = 0..k, as (k + 1,), where S is a sum of k steps 0 or +-1.

    S is symmetric about 0. The papers' double sums (Theorem 1) overflow near k = 1000. This
    inverts the characteristic function (p + 2q cos t)^k, which is exact on more than 2k points.
    """
    if k < 1 or not 0 <= p <= 1:
        raise ValueError(f"need k >= 1 and 0 <= p <= 1, not k = {k} and p = {p}")
    points = fft.next_fast_len(2 * k + 1, real=True)
    angles = 2 * np.pi * np.arange(points // 2 + 1) / points
    return np.asarray(fft.irfft((p + (1 - p) * np.cos(angles)) ** k, points)[: k + 1])


def mean_abs(k: int, p: float, sigma: float = 0.0, mu: float = 1.0) -> float:
    """E|r'x| = sum over s of Pr(S = s) E|N(mu s / sqrt(k), sigma^2)|, a single number.

    This is (5) of section 3.1 for sigma = 0 and (10) of section 3.2 otherwise, both with their
    slips corrected. `walk_distribution` gives Pr(S = s).
    """
    centres = mu * np.arange(k + 1) / math.sqrt(k)
    folded = centres
    if sigma > 0:  # the mean of |N(centre, sigma^2)|
        scaled = centres / (sigma * math.sqrt(2))
        spread = sigma * math.sqrt(2 / math.pi) * np.exp(-(scaled**2))
        folded = spread + centres * special.erf(scaled)
    terms = walk_distribution(k, p) * folded
    return float(2 * terms.sum() - terms[0])


def second_moment(p: float, sigma: float = 0.0, mu: float = 1.0) -> float:
    """E(r'x)^2 = sigma^2 + 2q mu^2, for any k: the first term of (6) and (11)."""
    return sigma**2 + (1 - p) * mu**2


def variance_abs(k: int, p: float, sigma: float = 0.0, mu: float = 1.0) -> float:
    """Var|r'x| = E(r'x)^2 - (E|r'x|)^2: (6) of section 3.1 and (11) of section 3.2."""
    return second_moment(p, sigma, mu) - mean_abs(k, p, sigma, mu) ** 2


def limit(p: float, sigma: float = 0.0, mu: float = 1.0) -> float:
    """E|r'x| -> sqrt(2 (sigma^2 + 2q mu^2) / pi) as k grows: (7) of 3.1 and (13) of 3.2."""
    return math.sqrt(2 / math.pi * second_moment(p, sigma, mu))


def relative_error(k: int, p: float, sigma: float = 0.0) -> float:
    """|E|r'x| / limit - 1|: the left side of (9) in section 3.1 and of (15) in section 3.2."""
    return abs(mean_abs(k, p, sigma) / limit(p, sigma) - 1)


def upper_bound(sigma: float, mu: float = 1.0) -> float:
    """E|r'x| <= mu + sigma sqrt(2 / pi): (12) of section 3.2."""
    return mu + sigma * math.sqrt(2 / math.pi)


def ternary_error_bound(k: int) -> float:
    """|E|r'x| - limit| <= (sqrt(pi) + sqrt(2)) / sqrt(pi k) without noise: (8) of section 3.1."""
    return (math.sqrt(math.pi) + math.sqrt(2)) / math.sqrt(math.pi * k)


def mixture_error_bound(k: int, p: float, sigma: float, mu: float = 1.0) -> float:
    """The same with noise, (14) of section 3.2: (A / V + sqrt(2) B / sqrt(V)) / sqrt(pi k).

    V = E x^2, B = E x^4, and A = 4 (p sigma^3 + 2q (sigma^2 + mu^2)^(3/2)).
    """
    second = second_moment(p, sigma, mu)
    third = 4 * (p * sigma**3 + (1 - p) * math.hypot(sigma, mu) ** 3)
    fourth = 3 * sigma**4 + (1 - p) * (6 * sigma**2 * mu**2 + mu**4)
    return (third / second + math.sqrt(2) * fourth / math.sqrt(second)) / math.sqrt(math.pi * k)


def sufficient_k(p: float, eta: float, sigma: float | None = None) -> float:
    """The k from which the relative error is at most eta: (9), or with a sigma (15).

    It is (the error bound at k = 1 / (eta x limit))^2.
    """
    bound = ternary_error_bound(1) if sigma is None else mixture_error_bound(1, p, sigma)
    return (bound / (eta * limit(p, sigma or 0.0))) ** 2


def best_k(p: float, sigma: float, k_max: int) -> int:
    """The k in 1..k_max with the largest E|r'x|; the smallest of equals."""
    return 1 + int(np.argmax(np.round([mean_abs(k, p, sigma) for k in range(1, k_max + 1)], 12)))


def curves(p_values: list[float], sigma: float, k_max: int) -> list[Record]:
    rows: list[Record] = []
    for p in p_values:
        points = [(k, "formula", mean_abs(k, p, sigma)) for k in range(1, k_max + 1)]
        for k, method, value in [*points, (None, "limit", limit(p, sigma))]:
            rows.append({"p": p, "sigma": sigma, "k": k, "method": method, "value": value})
    return rows


def convergence(k_values: list[int], sigma: float, p_step: float) -> list[Record]:
    p_values = [round(step * p_step, 10) for step in range(1, math.ceil(1 / p_step - 1e-9))]
    return [
        {"p": p, "sigma": noise, "k": k, "method": "formula", "value": relative_error(k, p, noise)}
        for noise in (0.0, sigma)
        for k in k_values
        for p in p_values
    ]


def best_k_map(k_max: int) -> list[Record]:
    """Rows of the best k up to `k_max`, for p from 0 to 0.99 and sigma from 0 to 0.5."""
    return [
        {"p": p, "sigma": sigma, "k": k_max, "method": "formula", "value": best_k(p, sigma, k_max)}
        for sigma in (step / 50 for step in range(26))
        for p in (step / 100 for step in range(100))
    ]
