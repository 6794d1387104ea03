"""Claims of `ternary` and `sparsity` that a computation settles. Each check takes a generator.

Here a claim's results only say under which figures it is shown.
"""

import math
from collections.abc import Iterable
from functools import cache, partial
from itertools import count, product

import numpy as np
from numpy.random import Generator

from sparseproj.audit.judging import verdicts
from sparseproj.audit.judging.claim import A_SLIP, Claims, both, synthetic
from sparseproj.audit.judging.verdicts import CONVERGED, SAME_TREND, Finding, decide
from sparseproj.base.arrays import Array
from sparseproj.figures.theory import expectation as theory
from sparseproj.figures.theory.walks import share_of_ones
from sparseproj.projection import sign_matrix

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


def k1_is_best(_: Generator, cases: list[tuple[float, float]], one: bool, hedged: bool) -> Finding:
    """Whether k = 1 is the maximum in all of these (p, sigma), or in none; if `hedged`, in most."""
    wrong = [case for case in cases if (curve(*case).argmax() == 0) != one]
    if not wrong:
        return decide(True, f"True at all {len(cases)} points.")
    (p, sigma), values = wrong[0], curve(*wrong[0])
    return decide(
        hedged and 2 * len(wrong) < len(cases),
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


def near_limit(_: Generator, sigma: float) -> Finding:
    """Whether E|r'x| is near its limit from k = 20, for 0 < p <= 1/2."""
    worst = {
        p: max(error for k, error in _errors(p, sigma) if k >= 20) / theory.limit(p, sigma)
        for p in P[1:51]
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


REGION = list(product(P[1:50], SIGMAS[:-1]))
for id, sections, statement, cases, one, shown in (
    ("p1", both("3.1, P1"), "P1: for p up to 0.188, k = 1 is best.",
     [(p, 0.0) for p in (*P[:19], 0.188)], True, TERNARY),
    ("p3", both("B.1.1, P3", "C.1.1, P3"),
     "P3: for p up to 1/3, k = 1 is best.",
     [(p, 0.0) for p in (*P[:34], 1 / 3)], True, TERNARY),
    ("p3-converse", both("B.1.1, P3", "C.1.1, P3"),
     "P3: for p above 1/3, a larger k tends to be best.",
     [(p, 0.0) for p in P[34:]], False, TERNARY),
    ("p5", both("B.2.1, P5", "C.2.1, P5"),
     "P5, at sigma = 1/3: for p up to 1/2, k = 1 tends to be best.",
     [(p, 1 / 3) for p in P[1:51]], True, MIXTURE),
    ("p5-converse", both("B.2.1, P5", "C.2.1, P5"),
     "P5, at sigma = 1/3: for p above 1/2, a larger k tends to be best.",
     [(p, 1 / 3) for p in P[51:]], False, MIXTURE),
    ("p5-region", {"ternary": "3.2, the remark that likens it to P1"},
     "For p below 1/2 and sigma below 1/3, k = 1 is best.",
     REGION, True, MIXTURE),
    ("p5-region", {"sparsity": "C.2.1, P5"},
     "P5: for p below 1/2 and sigma below 1/3, k = 1 tends to be best.", REGION, True, MIXTURE),
):  # fmt: skip
    hedged = "tends to" in statement
    rule = f"It is so at {'most points' if hedged else 'every point'}, for {GRID}."
    reason = ("a part of P5, which p5 counts" if hedged else A_SLIP) if cases is REGION else None
    CLAIMS.declare(id, sections, statement, rule, shown, reason)(
        partial(k1_is_best, cases=cases, one=one, hedged=hedged)
    )


for id, sections, data, sigma in (
    ("p4", both("B.1.1, P4", "C.1.1, P4"), "ternary data", 0.0),
    ("p6", both("B.2.1, P6", "C.2.1, P6"), "the mixture", 1 / 3),
):
    CLAIMS.declare(
        id,
        sections,
        f"{id.upper()}: for {data} with a small p, E|r'x| is near its limit by k = 20.",
        f"For p = 0.01..0.5 and k from 20, it is within {CONVERGED:.0%} of the limit.",
        synthetic("convergence"),
    )(partial(near_limit, sigma=sigma))


@CLAIMS.declare(
    "p2",
    both("3.1, P2; 3.2, (13)", "3.1, P2; 3.2, (12)"),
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
    {"ternary": "3.1, after (9)"},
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
    both("B.1.1, last paragraph", "C.1.1, last paragraph"),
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
    "matrix-size-bound",
    both("3.1, Property 1", "3.1, Property 2"),
    "Under the Property's condition on m, one matrix comes within epsilon of the expected value.",
    "With the least epsilon that the Property allows at delta = 0.1, at most that share of 400 "
    "matrices misses, for a fresh x and for a fixed one, at m = 10, 100 and 500 and n = 1000.",
    TERNARY,
)
def matrix_size_bound(rng: Generator) -> Finding:
    n, p, delta, shares = 1000, 0.5, 0.1, []
    for m, k, fresh_x in product((10, 100, 500), (1, 10), (True, False)):
        z = row_means(n, m, k, p, 400, fresh_x, rng)
        centre = theory.mean_abs(k, p) * math.sqrt(n / m) if fresh_x else z.mean()
        epsilon = math.sqrt((1 - p) / 2 * n * (m + 1 if fresh_x else 2) / (m**2 * delta))
        shares.append(float((np.abs(z - centre) > epsilon).mean()))
    return decide(
        max(shares) <= delta,
        f"At most {max(shares):.1%} miss. The proof has a slip: see the slips.",
    )


@CLAIMS.declare(
    "matrix-size",
    both("3.1, the sentence before Property 1", "3.1, the sentence before Property 2"),
    "With m of the order of sqrt(n), one matrix comes as near to the expected value for any n.",
    "For m = sqrt(n) and n = 100, 900 and 10,000, the scatter of |Rx|_1 / m over 400 matrices "
    f"grows by at most {verdicts.RATE_SLACK} times, for a fresh x and for a fixed one, at k = 1 "
    "and k = 10.",
    TERNARY,
)
def matrix_size(rng: Generator) -> Finding:
    growths = []
    for k, fresh_x in product((1, 10), (True, False)):
        scatters = [row_means(m * m, m, k, 0.5, 400, fresh_x, rng).std() for m in (10, 30, 100)]
        growths.append(max(scatters[1:]) / scatters[0])
    return decide(
        max(growths) <= verdicts.RATE_SLACK,
        f"As n grows a hundredfold, the scatter changes by a factor of {max(growths):.2f} at most.",
    )


def _two_point_data(sigma: float) -> dict[str, tuple[Array, Array]]:
    """MAD(r'h) and E|r'x| over k = 1..30, for the data h whose differences x have this sigma."""
    # r's random signs make r'h a ternary sum whose zeros are those of h, with mean 0.
    noise, rare = sigma / math.sqrt(2), share_of_ones(2 / 3)
    cases = {
        f"0 or 1, with {share:.0%} ones": (curve(1 - share, noise), curve(p, sigma))
        for share, p in ((1 / 2, 1 / 2), (rare, 2 / 3), (1 - rare, 2 / 3))
    }
    cases["+-1/2"] = curve(0.0, 2 * noise) / 2, curve(1 / 2, sigma)
    return {name: (mad[:30], gap[:30]) for name, (mad, gap) in cases.items()}


def _same_trends(correlations: Iterable[float], evidence: str, hedged: bool = False) -> Finding:
    """Holds if all pairs of curves follow each other, and fails if one runs opposite ways.

    If the claim is `hedged`, most pairs decide either way.
    """
    found = np.array(list(correlations))
    follow, oppose = (found >= SAME_TREND).mean(), (found < 0).mean()
    holds, fails = (follow > 1 / 2, oppose > 1 / 2) if hedged else (follow == 1, oppose > 0)
    return (
        decide(holds, evidence)
        if holds or fails
        else Finding(verdicts.INCONCLUSIVE, evidence, why=verdicts.MIXED)
    )


def mad_of_h(_: Generator, sigma: float = 0.0) -> Finding:
    found = {name: np.corrcoef(*pair)[0, 1] for name, pair in _two_point_data(sigma).items()}
    listed = "; ".join(f"{value:+.2f} for {name}" for name, value in found.items())
    late = max(np.ptp(np.log(mad / gap)[9:]) for mad, gap in _two_point_data(sigma).values())
    return _same_trends(
        found.values(),
        f"Correlations: {listed}. They part at small k: from k = 10 on, their ratio varies by "
        f"{late:.1%} at most.",
        hedged=not sigma,
    )


for id, data, sigma in (
    ("mad-of-h-follows", "two-point data", 0.0),
    ("mad-of-h-follows-mixture", "the mixture", 1 / 3),
):
    CLAIMS.declare(
        id,
        {"sparsity": "2.3, paragraph 2"},
        f"For {data}, MAD(z) of z = Rh varies with k {'' if sigma else 'approximately '}as E|r'x| "
        "of the differences x = h - h' does.",
        f"The exact curves correlate by at least {SAME_TREND} over k = 1..30, for "
        f"{'all' if sigma else 'most'} of the h with the values or means 0 and 1 that give p = 1/2 "
        "or 2/3, and +-1/2. The claim fails only if "
        f"{'some pair of them runs' if sigma else 'most pairs run'} opposite ways.",
        synthetic("mixture_walks" if sigma else "ternary_walks"),
        not_counted="it follows from taking z to be Gaussian, which property-1 counts",
        our_test="The paper simulates the MAD only for its differences x.",
    )(partial(mad_of_h, sigma=sigma))


@CLAIMS.declare(
    "property-1",
    {"sparsity": "2.3, Property 1"},
    "For the mixture, MAD(z) is 1 / sqrt(2) of E|z - z'|, because z is Gaussian.",
    f"For the means +-1/2 and sigma = 1/3, it is within {CONVERGED:.0%} of that at k = 1..30.",
    synthetic("mixture_walks"),
)
def mad_ratio(_: Generator) -> Finding:
    # With these means, r'h - r'h' has the same distribution whether or not z' has its own r.
    mad, gap = _two_point_data(1 / 3)["+-1/2"]
    off = np.flatnonzero(np.abs(mad / gap * math.sqrt(2) - 1) > CONVERGED)
    start = off[-1] + 2 if len(off) else 1
    return decide(
        not len(off),
        f"At k = 1 the ratio is {mad[0] / gap[0]:.3f}, for 0.707: z is a mixture too. It is within "
        f"the margin from k = {start} on.",
    )


@CLAIMS.declare(
    "trend-insensitive-to-sigma",
    both("B.2.1, paragraph 1", "C.2.1, paragraph 1"),
    "Empirically, the trend of E|r'x| in k is not sensitive to sigma, for sigma up to 1/3.",
    f"The curves at sigma = 0.05 and at 1/3 correlate by at least {SAME_TREND}, for {GRID}. The "
    "claim fails only if some pair of them runs opposite ways.",
    MIXTURE,
)
def insensitive_to_sigma(_: Generator) -> Finding:
    found = {p: np.corrcoef(curve(p, SIGMAS[0]), curve(p, SIGMAS[-1]))[0, 1] for p in P[1:]}
    apart = [p for p, correlation in found.items() if not correlation >= SAME_TREND]
    worst = min(found, key=found.__getitem__)
    where = f", from p = {apart[0]:g} to {apart[-1]:g}" if apart else ""
    return _same_trends(
        found.values(),
        f"The trends differ at {len(apart)} of {len(found)} values of p{where}. The least "
        f"correlation is {found[worst]:+.2f}, at p = {worst:g}.",
    )


@CLAIMS.declare(
    "p1-p3-apply-as-printed",
    {"sparsity": "3.1, the remark on P1, with 2.2.1; C.1.1, end of P3"},
    "As printed in our copy: two-point data that are distinct enough meet P1's condition "
    "p <= 0.188, or P3's p <= 1/3, so that k = 1 is best for them.",
    "For some weight of the two points, the differences of i.i.d. data have p <= 1/3.",
    TERNARY,
    not_counted=A_SLIP,
)
def conditions_can_be_met(_: Generator) -> Finding:
    weights = np.linspace(0, 1, 1001)
    smallest = float((weights**2 + (1 - weights) ** 2).min())
    return decide(
        smallest <= 1 / 3,
        f"Two independent entries are equal with a chance p of at least {smallest:g}. There, "
        f"k = 1 gives {curve(smallest)[0]:.4f}, and the best k {curve(smallest).max():.4f}.",
    )
