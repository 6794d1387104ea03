"""Claims of `ternary` and `sparsity` that a computation settles. Each check takes a generator.

Here a claim's results only say under which figures it is shown.
"""

import math
from collections.abc import Iterable
from functools import cache
from itertools import count, product

import numpy as np
from numpy.random import Generator

from sparseproj.audit.claim import Claims, both, synthetic
from sparseproj.audit.verdicts import CONVERGED, SAME_TREND, Finding, decide
from sparseproj.machine.arrays import Array
from sparseproj.projection import sign_matrix
from sparseproj.theory import expectation as theory
from sparseproj.theory.walks import share_of_ones

CLAIMS = Claims()
TERNARY, MIXTURE = synthetic("ternary_formula"), synthetic("mixture_formula")
K = (*range(1, 41), 50, 100, 200, 500)
P = [step / 100 for step in range(100)]
SIGMAS = (0.05, 0.1, 0.2, 0.3, 1 / 3)
GRID = "p in steps of 0.01, and k = 1..40, 50, 100, 200 and 500"


@cache
def curve(p: float, sigma: float = 0.0) -> Array:
    """E|r'x| at each of `K`."""
    return np.array([theory.mean_abs(k, p, sigma) for k in K])


def k1_is_best(cases: Iterable[tuple[float, float]], expected: bool = True) -> Finding:
    """Whether k = 1 is the maximum in all of these (p, sigma), or in none."""
    cases = list(cases)
    wrong = [case for case in cases if (curve(*case).argmax() == 0) != expected]
    if not wrong:
        return decide(True, f"True at all {len(cases)} points.")
    (p, sigma), values = wrong[0], curve(*wrong[0])
    return decide(
        False,
        f"False at {len(wrong)} of {len(cases)} points. At p = {p:g} and sigma = {sigma:.3g}, "
        f"k = 1 gives {values[0]:.4f}, and the best other k {values[1:].max():.4f}.",
    )


def under_bound(shares: Iterable[float]) -> Finding:
    """Given each quantity as a share of its bound."""
    largest = max(shares)
    return decide(
        largest <= 1 + 1e-9, f"At its tightest, the quantity is {largest:.1%} of the bound."
    )


def _errors(p: float, sigma: float) -> Iterable[tuple[int, float]]:
    return zip(K, np.abs(curve(p, sigma) - theory.limit(p, sigma)), strict=True)


def converged(sigma: float) -> Finding:
    """Whether E|r'x| is near its limit from k = 20, for p up to 1/2."""
    worst = {
        p: max(error for k, error in _errors(p, sigma) if k >= 20) / theory.limit(p, sigma)
        for p in P[:51]
    }
    p, beyond = max(worst, key=worst.__getitem__), sum(e > CONVERGED for e in worst.values())
    return decide(
        beyond == 0,
        f"{beyond} of {len(worst)} values of p are beyond the margin. The largest relative "
        f"distance is {worst[p]:.2%}, at p = {p:g}.",
    )


def row_means(
    n: int, m: int, k: int, p: float, trials: int, fresh_x: bool, rng: Generator
) -> Array:
    """z = |Rx|_1 / m for `trials` matrices, literally."""
    xs = rng.choice([-1.0, 0, 1], (trials, 1, n), p=[(1 - p) / 2, p, (1 - p) / 2])
    matrices = (sign_matrix(m, n, k, rng) for _ in range(trials))
    projected = (r.project(xs[i if fresh_x else 0]) * r.scale for i, r in enumerate(matrices))
    return np.array([np.abs(z).mean() for z in projected])


for id, sections, statement, cases, expected, shown in (
    ("p1", both("3.1"), "P1: for p up to 0.188, k = 1 is best.",
     [(p, 0.0) for p in (*P[:19], 0.188)], True, TERNARY),
    ("p3", both("B.1.1", "C.1.1"), "P3: for p up to 1/3, k = 1 is best.",
     [(p, 0.0) for p in (*P[:34], 1 / 3)], True, TERNARY),
    ("p3-converse", both("B.1.1", "C.1.1"), "P3: for p above 1/3, a larger k is best.",
     [(p, 0.0) for p in P[34:]], False, TERNARY),
    ("p5", both("B.2.1", "C.2.1"), "P5, at sigma = 1/3: for p up to 1/2, k = 1 is best.",
     [(p, 1 / 3) for p in P[:51]], True, MIXTURE),
    ("p5-converse", both("B.2.1", "C.2.1"),
     "P5, at sigma = 1/3: for p above 1/2, a larger k is best.",
     [(p, 1 / 3) for p in P[51:]], False, MIXTURE),
    ("p5-region", both("3.2", "C.2.1"),
     "P5: for p below 1/2 and any sigma below 1/3, k = 1 is best.",
     list(product(P[:50], SIGMAS[:-1])), True, MIXTURE),
):  # fmt: skip
    CLAIMS.declare(id, sections, statement, f"E|r'x| is compared for {GRID}.", shown)(
        lambda _, cases=cases, expected=expected: k1_is_best(cases, expected)
    )

for id, sections, data, sigma in (
    ("p4", both("B.1.1", "C.1.1"), "ternary data", 0.0),
    ("p6", both("B.2.1", "C.2.1"), "the mixture", 1 / 3),
):
    CLAIMS.declare(
        id,
        sections,
        f"{id.upper()}: for {data} with a small p, E|r'x| is near its limit by k = 20.",
        f"For p up to 1/2 and k from 20, it is within {CONVERGED:.0%} of the limit.",
        synthetic("convergence"),
    )(lambda _, sigma=sigma: converged(sigma))


@CLAIMS.declare(
    "p2",
    both("3.1"),
    "P2: E|r'x| converges to 2 sqrt(q / pi), and for the mixture to its counterpart.",
    f"At k = 10,000 it is within {CONVERGED:.0%} of the limit, for p = 0, 0.1, ... 0.9.",
    TERNARY,
)
def p2(_: Generator) -> Finding:
    worst = max(theory.relative_error(10_000, p, sigma) for p in P[::10] for sigma in (0, 1 / 3))
    return decide(worst <= CONVERGED, f"The largest relative distance is {worst:.1e}.")


@CLAIMS.declare(
    "bound-8",
    both("3.1, (8)", "3.1, (7)"),
    "The distance from the limit is at most (sqrt(pi) + sqrt(2)) / sqrt(pi k).",
    f"Compared for {GRID}.",
    TERNARY,
)
def bound_8(_: Generator) -> Finding:
    return under_bound(e / theory.ternary_error_bound(k) for p in P for k, e in _errors(p, 0.0))


@CLAIMS.declare(
    "bound-9",
    both("3.1, (9)", "3.1, (8)"),
    "From the stated k on, the relative distance from the limit is at most eta.",
    "Compared at that k, for eta = 0.1, 0.3 and 1 and p = 0, 0.1, ... 0.9.",
    synthetic("convergence"),
)
def bound_9(_: Generator) -> Finding:
    cases = product(P[::10], (0.1, 0.3, 1))
    return under_bound(
        theory.relative_error(math.ceil(theory.sufficient_k(p, eta)), p) / eta for p, eta in cases
    )


@CLAIMS.declare(
    "values-of-bound-9",
    {"ternary": "3.1"},
    "For eta = 0.1 and q = 0.05, 0.25 and 0.45, that k is 5078, 1016 and 565.",
    "The bound, rounded up, equals each.",
    synthetic("convergence"),
)
def values_of_bound_9(_: Generator) -> Finding:
    p_values = (0.9, 0.5, 0.1)
    bounds = [math.ceil(theory.sufficient_k(p, 0.1)) for p in p_values]
    real = [next(k for k in count(1) if theory.relative_error(k, p) <= 0.1) for p in p_values]
    return decide(
        bounds == [5078, 1016, 565], f"We get {bounds}. In fact k = {real} get within eta."
    )


@CLAIMS.declare(
    "bound-12",
    both("3.2, (12)", "3.2, (11)"),
    "For the mixture, E|r'x| is at most mu + sigma sqrt(2 / pi).",
    f"Compared for five sigmas up to 1/3, {GRID}.",
    MIXTURE,
)
def bound_12(_: Generator) -> Finding:
    return under_bound(curve(p, s).max() / theory.upper_bound(s) for p, s in product(P, SIGMAS))


@CLAIMS.declare(
    "bound-14",
    both("3.2, (14)", "3.2, (13)"),
    "For the mixture with mu = 1, the distance from the limit is at most the stated bound.",
    f"Compared for five sigmas up to 1/3, {GRID}.",
    MIXTURE,
)
def bound_14(_: Generator) -> Finding:
    cases = ((k, p, s, error) for p, s in product(P, SIGMAS) for k, error in _errors(p, s))
    return under_bound(error / theory.mixture_error_bound(k, p, s) for k, p, s, error in cases)


@CLAIMS.declare(
    "variance-settles",
    both("B.1.1", "C.1.1"),
    "Var|r'x| also settles quickly as k grows.",
    f"For p = 1/3 and 2/3, it moves by at most {CONVERGED:.0%} of E(r'x)^2 from k = 50 to 10,000.",
    TERNARY,
)
def variance_settles(_: Generator) -> Finding:
    worst = max(
        abs(theory.variance_abs(50, p) - theory.variance_abs(10_000, p)) / theory.second_moment(p)
        for p in (1 / 3, 2 / 3)
    )
    return decide(worst <= CONVERGED, f"It moves by {worst:.2%} at most.")


@CLAIMS.declare(
    "matrix-size",
    both("3.1, Property 1", "3.1, Property 2"),
    "With m of the order of sqrt(n), one matrix comes within epsilon of the expected value.",
    "With the least epsilon that the Property allows at delta = 0.1, at most that share of 400 "
    "matrices misses, for a fresh x and for a fixed one, at m = 10, 100 and 500 and n = 1000.",
    TERNARY,
)
def matrix_size(rng: Generator) -> Finding:
    n, p, delta, shares = 1000, 0.5, 0.1, []
    for m, k, fresh_x in product((10, 100, 500), (1, 10), (True, False)):
        z = row_means(n, m, k, p, 400, fresh_x, rng)
        centre = theory.mean_abs(k, p) * math.sqrt(n / m) if fresh_x else z.mean()
        epsilon = math.sqrt((1 - p) / 2 * n * (m + 1 if fresh_x else 2) / (m**2 * delta))
        shares.append(float((np.abs(z - centre) > epsilon).mean()))
    return decide(
        max(shares) <= delta,
        f"At most {max(shares):.1%} miss. The proof has a slip, and for a fresh x the condition "
        "asks for m of the order of n, not of sqrt(n): see the slips.",
    )


@CLAIMS.declare(
    "mad-of-h-follows",
    {"sparsity": "2.3"},
    "MAD(z) of the projected data z = Rh follows E|r'x| of their differences x = h - h'.",
    f"The exact curves correlate by at least {SAME_TREND} over k = 1..30, for h in {{0, 1}} at "
    "p = 1/2 and 2/3, and for h = +-1/2 at p = 1/2.",
    synthetic("ternary_walks"),
)
def mad_of_h(_: Generator) -> Finding:
    # r's random signs make r'h a ternary sum whose zeros are those of h, with mean 0.
    cases = {f"h in {{0, 1}} at p = {p:.2g}": (1 - share_of_ones(p), p) for p in (1 / 2, 2 / 3)}
    cases["h = +-1/2 at p = 0.5"] = (0.0, 1 / 2)
    found = {
        name: np.corrcoef(curve(h)[:30], curve(x)[:30])[0, 1] for name, (h, x) in cases.items()
    }
    listed = "; ".join(f"{value:+.2f} for {name}" for name, value in found.items())
    return decide(min(found.values()) >= SAME_TREND, f"Correlations: {listed}.")
