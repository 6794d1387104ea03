"""Slips in our copies of the papers, each shown as printed, corrected and simulated."""
# ruff: noqa: RUF001

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import optimize, special

from sparseproj.audit.claims.expectation import curve, row_means
from sparseproj.base.seeds import generator
from sparseproj.base.storage import Record
from sparseproj.figures.theory import expectation as theory
from sparseproj.figures.theory import norm, variation
from sparseproj.figures.theory.walks import simulate_walks
from sparseproj.projection import binary_matrix, sign_matrix

SAMPLES = 10**6
# The quantity shown, then its value as printed, as corrected and as simulated.
Shown = tuple[str, float | str, float | str, float | str]
SLIPS: list[tuple[str, str, list[str], Callable[[Generator], Shown]]] = []


def _slip(where: str, what: str, *printed_and_corrected: str) -> Callable[..., None]:
    return lambda show: SLIPS.append((where, what, list(printed_and_corrected), show))


def printed_mean_abs(
    k: int, p: float, sigma: float, half: Callable[[float], int], weighted: bool
) -> float:
    """(5) and (10) term by term. `half` rounds T1's factor; `weighted` gives T3 its factor."""
    t1 = t2 = t3 = 0.0
    for zeros in range(k + 1):
        steps = k - zeros
        weight = math.comb(k, zeros) * p**zeros * ((1 - p) / 2) ** steps
        t1 += weight * half(steps / 2) * math.comb(steps, math.ceil(steps / 2))
        for down in range(steps + 1 if sigma else 0):
            distance, ways = abs(steps - 2 * down), weight * math.comb(steps, down)
            t2 += ways * math.exp(-(distance**2) / (2 * k * sigma**2))
            tail = special.ndtr(-distance / (math.sqrt(k) * sigma))
            t3 += ways * tail * (distance if weighted else 1)
    return 2 * (t1 - t3) / math.sqrt(k) + sigma * math.sqrt(2 / math.pi) * t2


def _simulated(k: int, p: float, sigma: float, rng: Generator) -> float:
    return float(simulate_walks(p, sigma, k, SAMPLES, rng)[-1, 0])


def k1_threshold(sigma: float) -> float:
    """The largest p at which k = 1 is best."""

    def lead(p: float) -> float:
        return float(curve(p, sigma)[0] - max(curve(p, sigma)[1:].max(), theory.limit(p, sigma)))

    return float(optimize.brentq(lead, 0.2, 0.8, xtol=1e-6))


@_slip(
    "ternary (5), (6), T1",
    "The factor is rounded down. It must be rounded up, as in (17).",
    "E|r'x| = 2μ √(n/(mk)) Σᵢ C(k,i) pⁱ qᵏ⁻ⁱ floor((k-i)/2) C(k-i, ceil((k-i)/2))",
    "E|r'x| = 2μ √(n/(mk)) Σᵢ C(k,i) pⁱ qᵏ⁻ⁱ ceil((k-i)/2) C(k-i, ceil((k-i)/2))",
)
def _floor(rng: Generator) -> Shown:
    printed, what = printed_mean_abs(1, 1 / 3, 0, math.floor, True), "E|r'x| at k = 1, p = 1/3"
    return what, printed, theory.mean_abs(1, 1 / 3), _simulated(1, 1 / 3, 0, rng)


@_slip(
    "ternary (10), sparsity (9)",
    "Each term of T3 lacks the factor |k - i - 2j|.",
    "T₃ = Σᵢ C(k,i) pⁱ qᵏ⁻ⁱ Σⱼ C(k-i,j) Φ(-|k-i-2j| μ / (σ√k))",
    "T₃ = Σᵢ C(k,i) pⁱ qᵏ⁻ⁱ Σⱼ C(k-i,j) |k-i-2j| Φ(-|k-i-2j| μ / (σ√k))",
)
def _third_term(rng: Generator) -> Shown:
    case, what = (1, 1 / 2, 1 / 3), "E|r'x| at k = 1, p = 1/2, sigma = 1/3"
    printed = printed_mean_abs(*case, math.ceil, False)
    return what, printed, theory.mean_abs(*case), _simulated(*case, rng)


@_slip(
    "ternary (13), (14)",
    "Only the left side is divided by mu, so they need mu = 1.",
    "√m E|r'x| / (μ√n) → √(2(σ² + 2qμ²)/π)",
    "√m E|r'x| / (μ√n) → √(2(σ² + 2qμ²)/π) / μ",
)
def _mu(rng: Generator) -> Shown:
    printed = theory.limit(1 / 2, 2 / 3, mu=2)
    what = "the limit over mu at mu = 2, sigma = 2/3, p = 1/2"
    return what, printed, printed / 2, _simulated(100, 1 / 2, 1 / 3, rng)


@_slip(
    "ternary, after (8) and (14)",
    "The rate is given as sqrt(k). The bounds fall as 1 / sqrt(k).",
    "error = O(√k)",
    "error = O(1/√k)",
)
def _rate(rng: Generator) -> Shown:
    errors = np.abs(simulate_walks(2 / 3, 0, 16, SAMPLES, rng)[:, 0] - theory.limit(2 / 3))
    bound = theory.ternary_error_bound(16) / theory.ternary_error_bound(4)
    what = "the factor from k = 4 to k = 16 (simulated: that of the error itself, at p = 2/3)"
    return what, math.sqrt(16 / 4), bound, errors[15] / errors[3]


@_slip(
    "ternary 3.2",
    "k = 1 is said to be best for p < 1/2 and sigma < 1/3. Small sigma breaks it.",
    "k = 1 is best if p < 1/2 and σ/μ < 1/3",
    "k = 1 is best if p < p*(σ/μ), where p*(0) = 1 - 2/π",
)
def _region(rng: Generator) -> Shown:
    limits = ", ".join(f"{k1_threshold(s):.4f} at {s:.2g}" for s in (0, 0.1, 0.2, 1 / 3))
    walks = simulate_walks(0.45, 0.1, 30, SAMPLES, rng)[:, 0]
    simulated = f"at p = 0.45, sigma = 0.1: {walks[0]:.4f} for k = 1, {walks[-1]:.4f} for k = 30"
    return "the largest p at which k = 1 is best, by sigma", 0.5, limits, simulated


@_slip(
    "ternary (32), (35)",
    "The factor (m - 1) / (2m) must be (m - 1) / m; (35) can be negative.",
    "Var z ≤ (m+1) qμ²n / m² - (Ez)²",
    "Var z ≤ 2qμ²n / m - (Ez)²",
)
def _variance(rng: Generator) -> Shown:
    n, m, k, q = 1000, 100, 10, 1 / 4
    square = theory.mean_abs(k, 1 - 2 * q) ** 2 * n / m
    simulated = float(row_means(n, m, k, 1 - 2 * q, 2000, True, rng).var(ddof=1))
    what = "the bound on Var z, and Var z, at n = 1000, m = 100, k = 10, q = 1/4"
    return what, (m + 1) * q * n / m**2 - square, 2 * q * n / m - square, simulated


@_slip(
    "ternary, Property 1; sparsity, Property 2",
    "For a random x, the stated condition needs m of the order of n. Only the one for a given x "
    "gives the m of the order of sqrt(n) that the text concludes.",
    "m²/(m+1) ≥ qμ²n / (ε²δ) gives m = O(√n)",
    "that gives m = O(n); for a given x, m² ≥ 2qμ²n / (ε²δ) gives O(√n)",
)
def _order(rng: Generator) -> Shown:
    n, q, epsilon, delta = 10_000, 1 / 4, 1.0, 0.1
    need = q * n / (epsilon**2 * delta)
    m = math.ceil(math.sqrt(2 * need))
    z = row_means(n, m, 10, 1 - 2 * q, 200, True, rng)
    misses = np.mean(np.abs(z - theory.mean_abs(10, 1 - 2 * q) * math.sqrt(n / m)) > epsilon)
    what = "the least m at n = 10,000, q = 1/4, epsilon = 1, delta = 0.1"
    printed = math.ceil((need + math.sqrt(need**2 + 4 * need)) / 2)
    simulated = f"{misses:.0%} miss at m = {m}, with a random x"
    return what, str(printed), f"{m}, for a given x", simulated


@_slip(
    "ternary, after (15)",
    "As sigma goes to 0, the bound on k is said to become (9). It does not.",
    "as σ → 0, (15) → k ≥ (√π + √2)² / (4qη²)",
    "as σ → 0 at μ = 1, (15) → k ≥ (2 + √q)² / (qη²)",
)
def _limit_of_bound(rng: Generator) -> Shown:
    errors = np.abs(simulate_walks(1 / 2, 0, 10, SAMPLES, rng)[:, 0] / theory.limit(1 / 2) - 1)
    bounds = theory.sufficient_k(1 / 2, 0.1), theory.sufficient_k(1 / 2, 0.1, sigma=0)
    what = "the k that suffices for eta = 0.1 at p = 1/2"
    return what, *bounds, float(np.argmax(errors <= 0.1) + 1)


@_slip(
    "ternary 2.1, sparsity 2.1",
    "The scaled entries are said to have variance 1. It is 1 / m.",
    "Var rᵢⱼ = 1",
    "Var rᵢⱼ = (k/n) · n/(mk) = 1/m",
)
def _entry_variance(rng: Generator) -> Shown:
    matrix = sign_matrix(100, 1000, 10, rng)
    simulated = float(matrix.entries.toarray().var()) * matrix.scale**2
    return "an entry's variance at m = 100", 1, 1 / 100, simulated


@_slip(
    "ternary B.2.1, sparsity C.2.1",
    "P5 quotes P3's bound on p as 2/3. P3 has 1/3.",
    "p ≤ 2/3",
    "p ≤ 1/3",
)
def _quoted_bound(rng: Generator) -> Shown:
    walks = simulate_walks(2 / 3, 0, 30, SAMPLES, rng)[:, 0]
    simulated = f"at p = 2/3: {walks[0]:.4f} for k = 1, {walks[-1]:.4f} for k = 30"
    return "the largest p at which k = 1 is best, without noise", 2 / 3, k1_threshold(0), simulated


@_slip(
    "sparsity 2.2.1",
    "Differences of i.i.d. two-point data have p >= 1/2, never 1/3 or 0.188.",
    "p = 1/3, or p ≤ 0.188",
    "p = w² + (1-w)² ≥ 1/2, where w is the weight of one point",
)
def _two_point(rng: Generator) -> Shown:
    shares, (first, second) = np.linspace(0, 1, 21), rng.random((2, SAMPLES))
    simulated = min(float(np.mean((first < w) == (second < w))) for w in shares)
    what = "the smallest p, over all weights of the two points"
    return what, 1 / 3, (shares**2 + (1 - shares) ** 2).min(), simulated


@_slip(
    "quantized (8)",
    "There is no absolute value, so the terms cancel or are negative.",
    "(1/N) Σ (d' - d) / d",
    "(1/N) Σ |d' - d| / d",
)
def _absolute_value(rng: Generator) -> Shown:
    def rates(signed: bool) -> np.ndarray:
        left, right = (variation.sparse_vectors(2000, 10_000, 100, signed, rng) for _ in range(2))
        before = np.sqrt(2 - 2 * left.multiply(right).sum(axis=1) / 100)
        matrices = [binary_matrix(1000, 10_000, 5, rng)]
        (products,) = variation.binary_products(left, right, matrices, signed)
        return np.asarray(variation.unit_distances(products[:, 1]) / before - 1)

    ternary, binary = rates(True), rates(False)
    what = "the rate for ternary and binary codes at d = 5, k/n = 1%, m/n = 10%"
    absolute = f"{np.abs(ternary).mean():.4f}, {np.abs(binary).mean():.4f}"
    negative = f"{np.mean(ternary < 0):.0%} and {np.mean(binary < 0):.0%} of the terms are negative"
    return what, f"{ternary.mean():+.4f}, {binary.mean():+.4f}", absolute, negative


@_slip(
    "norm, above (3.1)",
    "sigma^2 is defined from S's fourth moment. It is that of x, as in Theorem 2.",
    "σ² = E S⁴ - 1",
    "σ² = E x⁴ - 1",
)
def _fourth_moment(rng: Generator) -> Shown:
    m, n, fourth = 10, 100, norm.FOURTH_MOMENT["discrete"]
    # With normal S, |SX|^2 is |X|^2 times a chi-square.
    squares = fourth * rng.binomial(n, 1 / fourth, SAMPLES) * rng.chisquare(m, SAMPLES)
    corrected = norm.variance(m, n, 3, fourth)
    what = "Var|SX|^2 at m = 10, n = 100, for normal S and sparse ternary X"
    return what, corrected + (3 - fourth) * m**2 * n, corrected, float(squares.var())


@_slip(
    "norm 3.2",
    "The plotted statistic is not centred: mn must be subtracted.",
    "‖SX‖² / √(σ²m²n + 2mn² + ξmn)",
    "(‖SX‖² - mn) / √(σ²m²n + 2mn² + ξmn)",
)
def _centring(rng: Generator) -> Shown:
    m, n = 10, 100
    values = norm.standardized(norm.sample_norms(m, n, "normal", SAMPLES, rng)[1], m, n, "normal")
    printed = m * n / math.sqrt(norm.variance(m, n, 3, 3))
    return "its mean at m = 10, n = 100", printed, 0, float(values.mean())


@_slip(
    "norm, Theorem 1",
    "It asks only for sub-Gaussian entries of variance 1. It omits the sub-Gaussian parameter "
    "v = 1, which the text before it assumes, and without that (2.3) can fail.",
    "P(|‖X‖² - n| > t√n) < 2 exp(-min(t²/160, t√n/10)) if Var x = 1",
    "the same, if also E exp(λx) ≤ exp(λ²/2) for all λ",
)
def _sub_gaussian(rng: Generator) -> Shown:
    n, t, square = 40_000, 21.0, 400
    counts = np.arange(n + 1)
    beyond = np.abs(square * counts - n) / math.sqrt(n) > t
    what = "the bound, and the tail, at t = 21, n = 40,000, for entries +-20 with chance 1/400"
    simulated = float(beyond[rng.binomial(n, 1 / square, SAMPLES)].mean())
    return what, norm.tail_bound(t, n), norm.sparse_tail(t, n, math.sqrt(square)), simulated


@_slip(
    "norm, the end of Theorem 2's proof",
    "The limit's denominator has a second power of 2, where the normal moment has (t/2)!.",
    "t! / (2^(t/2) 2^(t/2))",
    "t! / (2^(t/2) (t/2)!)",
)
def _normal_moment(rng: Generator) -> Shown:
    m, n, t = 1000, 10**6, 4
    values = norm.standardized(norm.sample_norms(m, n, "normal", SAMPLES, rng)[1], m, n, "normal")
    pairings = math.factorial(t) / 2 ** (t // 2)
    what = "the moment t = 4 of the standardised norm, simulated at m = 1,000 and n = 1,000,000"
    simulated = float(np.mean(values**t))
    return what, pairings / 2 ** (t // 2), pairings / math.factorial(t // 2), simulated


def slips(seed: int) -> list[Record]:
    rows = []
    for where, what, formulas, show in SLIPS:
        values = show(generator(seed, "slip", where))
        texts = (
            v if isinstance(v, str) else f"{v:,.0f}" if v >= 1000 else f"{v:.4g}" for v in values
        )
        shown = dict(zip(("quantity", "printed", "corrected", "simulated"), texts, strict=True))
        rows.append({"where": where, "slip": what, **shown, "formulas": formulas})
    return rows
