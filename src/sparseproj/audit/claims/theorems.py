"""The theorems of `quantized` and `norm`, checked by computation. Each check takes a generator."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from sparseproj.audit.judging import verdicts
from sparseproj.audit.judging.claim import A_SLIP, Claims, synthetic
from sparseproj.audit.judging.records import Effect
from sparseproj.audit.judging.verdicts import CONVERGED, SIMULATION_ERRORS, Finding, decide
from sparseproj.base.arrays import Array
from sparseproj.figures.noise import CONFIDENCE
from sparseproj.figures.theory import norm, orthogonality

CLAIMS = Claims()
VARIATION = synthetic("ternary_variation", "binary_variation")
TRIALS = 1000
NORM_SAMPLES = {"normal": 200_000, "discrete": 10_000}
NORM_SIZES = {"normal": ((10, 100), (500, 5000)), "discrete": ((200, 20), (2000, 200))}


def identity_holds(rng: Generator, decay: float | None) -> Finding:
    broken = sum(
        orthogonality.identity_violations(q, decay, TRIALS, rng) for q in ("ternary", "binary")
    )
    return decide(broken == 0, f"The identity fails in {broken} of {2 * TRIALS} random cases.")


for number, data, decay in (
    (1, "exactly sparse", None),
    (2, "quickly decaying", orthogonality.MIN_DECAY),
):
    CLAIMS.declare(
        f"theorem-{number}",
        {"quantized": f"4.1, Theorem {number}; 4.3, sentence 2"},
        f"Theorem {number}: if the columns on their supports are orthogonal, the codes of {data} "
        "vectors keep their dot product, times d.",
        "It holds exactly in every random case, with ternary and with binary codes"
        + (", at the slowest decay that the theorem allows." if decay else "."),
        VARIATION,
    )(partial(identity_holds, decay=decay))


@CLAIMS.declare(
    "theorem-3",
    {"quantized": "4.2, Theorem 3"},
    "Theorem 3: (6) is the chance of orthogonal columns; it falls with d, and meets (7) at d = 1.",
    f"(6) is within {SIMULATION_ERRORS:g} standard errors of 20,000 draws at m = 200; the order "
    "and the equality are computed for m up to 5000.",
    VARIATION,
)
def theorem_3(rng: Generator) -> Finding:
    misses = []
    for d, columns in product((1, 2, 4), (2, 5, 10)):
        chance = math.exp(orthogonality.log_probability(200, d, columns))
        share = orthogonality.orthogonal_share(200, d, columns, 20_000, rng)
        misses.append(abs(share - chance) / math.sqrt(chance * (1 - chance) / 20_000))
    ordered = True
    for m, columns in product((200, 1000, 5000), (2, 10, 20)):
        logs = [orthogonality.log_probability(m, d, columns) for d in range(1, 11)]
        ordered &= all(a > b for a, b in pairwise(logs))
        ordered &= math.isclose(logs[0], orthogonality.log_bound(m, columns), abs_tol=1e-8)
    return decide(
        ordered and max(misses) <= SIMULATION_ERRORS,
        f"The largest miss is {max(misses):.1f} standard errors. The order and the equality "
        f"{'hold' if ordered else 'fail'}.",
    )


def distance_from_normal(values: Array) -> float:
    return float(stats.ks_1samp(values, special.ndtr, method="asymp").statistic)


def _dkw_band(samples: int) -> float:
    return math.sqrt(math.log(2 / (1 - CONFIDENCE)) / (2 * samples))


def nearer_to_normal(small: Array, large: Array) -> Finding:
    """Whether `large` is nearer to N(0, 1), beyond both samples' DKW bands."""
    bands = _dkw_band(len(small)) + _dkw_band(len(large))
    before, after = distance_from_normal(small), distance_from_normal(large)
    sure = verdicts.HOLDS if before > after else verdicts.FAILS
    verdict = sure if abs(before - after) > bands else verdicts.INCONCLUSIVE
    evidence = f"The distance goes from {before:.4f} to {after:.4f}, +-{bands:.4f}."
    fall, unit = before - after, "Kolmogorov distance"
    effect = Effect(value=fall, low=fall - bands, high=fall + bands, unit=unit, margin=0)
    return Finding(verdict, evidence, effect=effect)


def _standardized(m: int, n: int, entries: str, rng: Generator) -> Array:
    _, squares = norm.sample_norms(m, n, entries, NORM_SAMPLES[entries], rng)
    return norm.standardized(squares, m, n, entries)


def larger_is_nearer(rng: Generator, entries: str) -> Finding:
    return nearer_to_normal(*(_standardized(m, n, entries, rng) for m, n in NORM_SIZES[entries]))


for entries, kind, shown in (("normal", "projection", (1, 2)), ("discrete", "embedding", (3, 4))):
    CLAIMS.declare(
        f"nearer-to-normal-{kind}",
        {"norm": f"3.2, the text on Figures {shown[0]} and {shown[1]}"},
        f"Under a random {kind}, the norm gets nearer to normal as m and n grow.",
        f"Kolmogorov's distance, from {NORM_SAMPLES[entries]:,} samples at each figure's size, "
        "falls by more than the two confidence bands.",
        synthetic(*(f"norm_{number}" for number in shown)),
    )(partial(larger_is_nearer, entries=entries))


@CLAIMS.declare(
    "theorem-1-tails",
    {"norm": "2, Theorem 1"},
    "Theorem 1: for the figures' entries, the tails of both norms stay under (2.3) and (2.4).",
    "At the four sizes and t = 0.5, 1, ... 200, no tail of 2000 samples is above its bound.",
    synthetic("norm_1", "norm_2", "norm_3", "norm_4"),
)
def tails(rng: Generator) -> Finding:
    largest = 0.0
    for entries, (m, n) in ((e, size) for e, sizes in NORM_SIZES.items() for size in sizes):
        original, projected = norm.sample_norms(m, n, entries, 2000, rng)
        for t in np.arange(0.5, 200.5, 0.5).tolist():
            first = np.mean(np.abs(original - n) / math.sqrt(n) > t)
            second = np.mean(np.abs(projected / m - original) / math.sqrt(n) > original / n * t)
            bounds = norm.tail_bound(t, n), norm.tail_bound(t, n, m / n)
            for tail, bound in zip((first, second), bounds, strict=True):
                largest = max(largest, tail / bound if tail else 0)
    return decide(largest < 1, f"At its tightest, a tail is {largest:.1%} of its bound.")


def exact_distance(m: int, n: int) -> float:
    """The left side of (4.1) for normal entries, where |SX|^2 is a product of two chi-squares."""
    nodes, weights = special.roots_hermitenorm(40)
    # Integrate over the steadier factor, on which the other's distribution depends smoothly.
    steady = special.chdtri(max(m, n), special.ndtr(-nodes).clip(1e-15, 1 - 1e-15))
    t = np.linspace(-5, 5, 501)
    squares = np.maximum(m * n + t * math.sqrt(2 * m**2 * n + 2 * m * n**2), 0)
    cumulative = special.chdtr(min(m, n), squares[:, None] / steady) @ (weights / weights.sum())
    return float(np.abs(cumulative - special.ndtr(t)).max())


def rate_holds(constants: dict[tuple[int, int], float]) -> Finding:
    """Given distance / rate at each (m, n): whether it grows from the small sizes to the large."""
    small = max(value for size, value in constants.items() if min(size) <= 100)
    large = max(value for size, value in constants.items() if min(size) > 100)
    return decide(
        large <= verdicts.RATE_SLACK * small,
        f"The constant is at most {small:.3f} where m or n is up to 100, and {large:.3f} beyond. "
        "This is evidence for normal entries, not a proof.",
    )


@CLAIMS.declare(
    "conjecture-3",
    {"norm": "4, Conjecture 3"},
    "Conjecture 3: the distance from normal falls like 1 / sqrt(m) + 1 / sqrt(n).",
    "For normal entries and m, n = 10 to 100,000, the exact distance over that rate grows by at "
    f"most {verdicts.RATE_SLACK} times from the small sizes to the large.",
    synthetic("norm_1", "norm_2"),
    our_test="The paper offers no numbers for it.",
)
def conjecture_3(_: Generator) -> Finding:
    sizes = product([10**power for power in range(1, 6)], repeat=2)
    return rate_holds({(m, n): exact_distance(m, n) / (m**-0.5 + n**-0.5) for m, n in sizes})


@CLAIMS.declare(
    "theorem-2",
    {"norm": "3.1, Theorem 2"},
    "Theorem 2: as m and n grow and m/n goes to 0, the standardised norm tends to N(0, 1).",
    f"For n = m^2 and m = 10, 100 and 1000, Kolmogorov's distance falls to under {CONVERGED}. It "
    "is exact for normal entries. For sparse ones it is from 10,000 samples, less their band.",
    synthetic("norm_1", "norm_2"),
    is_main=True,
)
def central_limit(rng: Generator) -> Finding:
    sizes, samples = [(m, m * m) for m in (10, 100, 1000)], NORM_SAMPLES["discrete"]
    exact = [exact_distance(m, n) for m, n in sizes]
    sampled = [distance_from_normal(_standardized(m, n, "discrete", rng)) for m, n in sizes]
    band = _dkw_band(samples)
    falls = all(a > b for a, b in pairwise(exact)) and sampled[0] > sampled[-1]
    listed = [", ".join(f"{value:.4f}" for value in values) for values in (exact, sampled)]
    found = decide(
        falls and max(exact[-1], sampled[-1] - band) < CONVERGED,
        f"The distances are {listed[0]} for normal entries, and {listed[1]} (+-{band:.4f}) for "
        "sparse ones. This is evidence, not a proof.",
    )
    left = -exact[-1]
    effect = Effect(value=left, low=left, high=left, unit="Kolmogorov distance", margin=-CONVERGED)
    return replace(found, effect=effect)


@CLAIMS.declare(
    "theorem-1-as-printed",
    {"norm": "2, Theorem 1"},
    "As printed in our copy, Theorem 1 bounds the tails for any sub-Gaussian entries.",
    "(2.3) holds for the bounded entries 0 and +-a, for a = 1, 2, 5, 10 and 20, at n = 40,000 and "
    "t = 1..100. The tails are exact.",
    synthetic("norm_3", "norm_4"),
    not_counted=A_SLIP,
)
def tails_of_any_entries(_: Generator) -> Finding:
    n = 40_000
    places = product((1, 2, 5, 10, 20), range(1, 101))
    cases = ((norm.sparse_tail(t, n, a), norm.tail_bound(t, n), a, t) for a, t in places)
    tail, bound, a, t = max(cases, key=lambda case: case[0] - case[1])
    return decide(
        tail < bound,
        f"At a = {a} and t = {t}, the tail is {tail:.3g} and the bound {bound:.3g}. The proof also "
        "needs the sub-Gaussian parameter to be 1.",
    )
