"""Every statistical check tells true from false, at the noise and repeats of its real data.

Set POWER_TRIALS=400 to hold each data set to the 5% by itself.
"""

import os
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from curves import flat, for_claim, line, noisy, repeats_of, rise, where

from sparseproj.audit.claims import against_d, against_k, simulated, theorems
from sparseproj.audit.judging.means import Mean, mean_of
from sparseproj.figures.ladders import ladder_of
from sparseproj.figures.theory import expectation, norm, walks

TRIALS = int(os.environ.get("POWER_TRIALS", 0))
# The right verdict, and whether the effect is so plain that most trials must give it.
TRUE, FALSE, BARELY_TRUE, BARELY_FALSE, TIE = "HOLDS", "FAILS", "holds", "fails", "inconclusive"


def better_at(query, plain=5):
    return [
        (TRUE, where(query, plain)),
        (FALSE, where(query, -plain)),
        (BARELY_TRUE, where(query, 0.1)),
        (BARELY_FALSE, where(query, -0.1)),
    ]


def not_worse_at(query, plainly_true=0):
    return [
        (TRUE, where(query, plainly_true)),
        (FALSE, where(query, -5)),
        (BARELY_TRUE, where(query, -0.8)),
        (BARELY_FALSE, where(query, -1.2)),
    ]


def moving_alike(slope):
    return [
        (TRUE, where(SVM, slope(5), slope(10))),
        (FALSE, where(SVM, slope(-5), slope(10))),
        (BARELY_TRUE, flat),
        (BARELY_TRUE, where(SVM, slope(-0.4), slope(0.4))),
        (FALSE, where(SVM, flat, slope(10))),
        (BARELY_FALSE, where(SVM, slope(0.8), slope(10))),
    ]


def alike_at(query):
    # The rates are 0.5 plus these hundredths, so the margin is at +12.5.
    cases = {TRUE: 2, FALSE: 25, BARELY_TRUE: 12, BARELY_FALSE: 13}
    nearer = where(query, where("form == 0.1", 25, lambda rows: 100))
    return [(FALSE, nearer), *((verdict, where(query, gain)) for verdict, gain in cases.items())]


SVM, SLOW = "name.str.contains('svm')", rise(15, 6)
MAD = "name.str.contains('-mad-')"
D1, TERNARY = "degree == 1", "quantization == 'ternary'"
SCENARIOS = {
    "levels-off-by-10": [
        (TRUE, rise(10, 1.5)),
        (FALSE, line(5)),
        (BARELY_TRUE, line(1.6)),
        (BARELY_TRUE, where("ratio == 0.01", line(20))),
    ],
    "levels-off-by-30": [
        (TRUE, rise(10, 3)),
        (FALSE, line(15)),
        (BARELY_FALSE, line(5)),
        (BARELY_TRUE, line(5, until=24)),
    ],
    "original-levels-off-first": [
        (TRUE, where("form == 'ternary'", SLOW)),
        (FALSE, where("form == 'original'", SLOW)),
        (BARELY_FALSE, where("form == 'original'", rise(4, 10), rise(20, 0.4))),
        (BARELY_FALSE, flat),
        (BARELY_FALSE, SLOW),
        (BARELY_FALSE, where("form == 'original' and ratio < 0.5", SLOW, rise(15, 1))),
    ],
    "larger-ratios-level-off-sooner": [
        (TRUE, where("ratio == 0.01", SLOW)),
        # The larger gap is at 1%, but there it closes at once.
        (BARELY_FALSE, where("ratio == 0.5", rise(4, 10), rise(20, 0.4))),
        (BARELY_FALSE, flat),
        (BARELY_FALSE, SLOW),
    ],
    "sparsity larger-ratios-level-off-sooner": [
        (TRUE, where("ratio == 0.01", SLOW)),
        (BARELY_TRUE, flat),
        (BARELY_TRUE, SLOW),
        (BARELY_FALSE, where("ratio == 0.5", rise(4, 10), rise(20, 0.4))),
    ],
    "one-or-a-few-match-gaussian": [
        *not_worse_at("degree > 0", plainly_true=2),
        (TRUE, where("0 < degree < 11", -5, where("degree > 0", 2))),
    ],
    "one-to-five-match-gaussian": [
        *not_worse_at("degree > 0", plainly_true=2),
        (TRUE, where(D1, -5, where("degree > 0", 2))),
        (FALSE, where("ratio == 0.1", rise(10, 8))),
    ],
    "larger-mad-gives-better-accuracy": [
        *((verdict, where(MAD, rise(20, 3), truth)) for verdict, truth in better_at("degree > 1")),
        (FALSE, where(MAD, rise(-20, 3), rise(10, 3))),
    ],
    "sparse-matches-gaussian": not_worse_at("degree > 0"),
    "k1-beats-larger-k": [
        *better_at(D1),
        (BARELY_FALSE, where("1 < degree < 6", 6, where(D1, 5))),
    ],
    "k1-best-or-near": not_worse_at(D1),
    "sparsity svm-follows-knn": moving_alike(lambda points: rise(points, 3)),
    "quantized svm-follows-knn": moving_alike(lambda points: line(-points, until=10)),
    "variation-grows-with-d": better_at("degree > 5"),
    "variation-below-gaussian": better_at("degree == 0"),
    "variation-alike-across-d": alike_at("degree > 1"),
    "variation-alike-to-gaussian": alike_at("degree > 0"),
    "variation-smaller": better_at("form == 0.1 and ratio == 0.1"),
    "d1-best-or-level-knn-dense": [
        *not_worse_at(D1, plainly_true=2),
        (FALSE, where(f"{D1} and ratio == 0.1", -5)),
    ],
    "d1-best-or-level": [
        *not_worse_at(D1, plainly_true=2),
        (BARELY_TRUE, where(f"{D1} and form == 0.2", -4)),
    ],
    "accuracy-falls-with-d-knn": better_at(D1),
    "accuracy-falls-with-d-kmeans": not_worse_at(D1, plainly_true=2),
    "exception-at-1-percent": [
        *better_at("degree == 2"),
        (TIE, where("degree == 2", where("ratio == 0.1", 5, lambda rows: -5))),
    ],
    "easier-data-gain-more": better_at(f"{D1} and name.str.contains('yaleb')"),
    "binary-beats-gaussian-knn": better_at(D1),
    "binary-beats-gaussian-kmeans": not_worse_at(D1, plainly_true=5),
    "d1-matches-gaussian": not_worse_at(D1, plainly_true=2),
    "lead-over-gaussian-shrinks": better_at(f"{D1} and form == 0.01"),
    "quantized-beats-unquantized-knn": better_at(TERNARY),
    "quantized-beats-unquantized-kmeans": better_at(TERNARY, plain=10),
    "quantized-gain-endures": better_at(TERNARY, plain=10),
    "ternary-beats-binary": better_at(TERNARY),
    "exact-beats-approximate": [
        *better_at("form < 1"),
        (FALSE, where("form == 0.2", 5, where("form < 1", -20))),
    ],
}


def outcomes(claim, names, truth, trials, repeats=None):
    rng = np.random.default_rng(0)
    repeats = repeats or min(map(repeats_of, names))  # as a look takes them
    sweeps = [noisy(name, truth, rng, repeats) for name in names]
    return Counter(claim.check(*map(next, sweeps)).verdict for _ in range(trials))


def wrong(found, right):
    return sum(found[verdict] for verdict in ("holds", "fails") if verdict != right.lower())


@pytest.mark.parametrize(
    "claim", [*against_k.CLAIMS, *against_d.CLAIMS], ids=lambda c: f"{c.paper}-{c.id}"
)
def test_a_check_is_seldom_wrong_and_mostly_finds_a_plain_effect(claim):
    trials = TRIALS or -(-60 // len(claim.results))
    for number, (right, truth) in enumerate(for_claim(claim, SCENARIOS)):
        found = {d: outcomes(claim, names, truth, trials) for d, names in claim.results.items()}
        for counts in found.values() if TRIALS else [sum(found.values(), Counter())]:
            assert wrong(counts, right) <= 0.05 * counts.total(), (number, found)
        for dataset in (
            d for d in found if right.isupper() and 2 * found[d][right.lower()] <= trials
        ):
            names = claim.results[dataset]  # the next look must then find it
            later = next(
                k.repeats for k in ladder_of(names) if k.repeats > min(map(repeats_of, names))
            )
            assert 2 * outcomes(claim, names, truth, trials, later)[right.lower()] > trials, number


def claim_named(name):
    return next(c for c in (*against_k.CLAIMS, *against_d.CLAIMS) if c.id == name)


def test_a_curve_with_the_larger_gap_can_be_found_to_settle_sooner():
    claim = claim_named("larger-ratios-level-off-sooner")
    truth = where("ratio == 0.5", rise(4, 10), rise(20, 0.4))
    assert outcomes(claim, claim.results["yaleb"], truth, 40)["fails"] > 20


def test_curves_that_keep_rising_do_not_level_off_quickly():
    (claim,) = (c for c in against_k.CLAIMS if c.check is against_k.larger_ratios_no_later)
    assert outcomes(claim, claim.results["yaleb"], line(30), 20) == {"inconclusive": 20}


def test_a_sure_tie_refutes_sooner():
    claim = claim_named("original-levels-off-first")
    assert outcomes(claim, claim.results["cifar10"], where(D1, -9), 40)["fails"] > 20


@pytest.mark.parametrize(
    ("name", "dataset"),
    [("original-levels-off-first", "cifar10"), ("larger-mad-gives-better-accuracy", "cifar100")],
)
def test_flat_curves_cannot_test_a_claim_about_their_change(rng, name, dataset):
    claim = claim_named(name)
    found = claim.check(*(next(noisy(one, flat, rng, 200)) for one in claim.results[dataset]))
    assert (found.verdict, found.why) == ("inconclusive", "untestable")
    assert found.effect["value"] == pytest.approx(0, abs=0.2)


def test_level_curves_are_found_level_in_clustering():
    claim = claim_named("d1-best-or-level-kmeans-ternary")
    assert outcomes(claim, claim.results["yaleb"], flat, 40)["holds"] > 20


@pytest.mark.parametrize("name", ["cifar100_vit_b_32-knn-ternary", "yaleb_dwt-knn-exact"])
def test_one_repeat_takes_its_noise_from_neighbouring_points(rng, name):
    sweeps, misses = noisy(name, flat, rng, 1), 0
    for _ in range(200):
        rows = next(sweeps)
        panel = {"form": rows.rows["form"].iat[0], "ratio": 0.1, "quantization": "none"}
        gap = mean_of(rows, degree=2, **panel) - mean_of(rows, degree=range(6, 11), **panel)
        misses += not gap.interval()[0] <= 0 <= gap.interval()[1]
    assert misses <= 0.06 * 200


@pytest.mark.parametrize("repeats", [2, 3, 6])
@pytest.mark.parametrize(
    ("points", "anchor", "shared"),
    [(1, 1, 0), (10, 0.3, 0), (20, 1, 0), (5, 3, 0), (10, 0.3, 0.35), (30, 0, 1)],
)
def test_a_95_percent_interval_misses_in_at_most_5(rng, repeats, points, anchor, shared):
    """Of one point, with `anchor` times the noise, against the mean of `points` others.

    `shared` is noise that a repeat adds to all of those, as when a split favours large k. Without
    it the draws are independent.
    """
    misses, trials = 0, 2500
    for noise in rng.standard_normal((trials, points + 2, repeats)):
        parts = np.vstack([anchor * noise[0], (noise[2:] + shared * noise[1]) / points])
        mean = Mean(parts.sum(axis=0), 0, draws=dict(enumerate(parts)), independent=not shared)
        low, high = mean.interval()
        misses += not low <= 0 <= high
    assert 0 < misses / trials <= 0.05


@pytest.mark.parametrize("true", [True, False])
def test_the_checks_on_simulations(rng, true):
    formula = pd.DataFrame(expectation.curves([2 / 3], 0, 30))
    found = Counter()
    for seed in range(20):
        walked = pd.DataFrame(walks.curves([2 / 3 if true else 0.3], 0, 30, 50_000, seed))
        for check in (simulated.formula_equals_simulation, simulated.mad_follows):
            found[check(formula, walked.assign(p=2 / 3)).verdict] += 1
        values = pd.DataFrame(norm.histogram(10, 100, "normal", 1000, seed))
        values["value"] *= 1 if true else 1.5
        found[simulated.mean_and_variance(values).verdict] += 1
        pair = rng.exponential(size=10_000) - 1, rng.standard_normal(10_000)
        found[theorems.nearer_to_normal(*pair[:: 1 if true else -1]).verdict] += 1
    assert found == {"holds" if true else "fails": 80}
