"""One comparison, with its truth on the margin and its noise resampled from the stored repeats.

With POWER_TRIALS set and `-s`, every stored comparison is tried, for the figures of the docs.
"""

import os
from collections import Counter

import numpy as np
import pandas as pd
from curves import flat, resampled
from running import ROOT
from scipy import stats

from sparseproj.audit.judging.means import Curves, mean_of
from sparseproj.figures import noise
from sparseproj.figures.ladders import LADDERS, ladder_of
from sparseproj.measure.results import all_published

IS_FULL = bool(os.environ.get("POWER_TRIALS"))
G, ONE, TWO, FEW, SOME, MANY = [0], [1], [2], range(2, 6), range(6, 11), range(21, 31)
PAIRS = [(ONE, G), (ONE, TWO), (FEW, G), (ONE, SOME), (ONE, MANY), (MANY, G), (SOME, MANY)]


def stored_differences():
    """Each with 40 repeats or more: its values, its allowance for skew, and its least variance."""
    for name, result in all_published(ROOT / "figures/reference/repeats").items():
        if not result.sweep or "-mad-" in name or result.rows["repeat"].max() < 39:
            continue
        if name.endswith("bytes"):  # it gives no verdict
            continue
        tests = result.sweep["test"] * ("votes" not in result.sweep["learner"])
        for (form, *_), curve in result.rows.groupby(["form", "ratio", "quantization"]):
            wide = curve.pivot(index="repeat", columns=["matrix", "degree"], values="value")
            pairs = [([one], [("gaussian", 0)]) for one in wide]
            if not name.endswith("compare"):
                wide, pairs = wide.droplevel(0, axis=1), PAIRS
            for a, b in ((list(a), list(b)) for a, b in pairs if {*a, *b} <= set(wide)):
                gap = (
                    wide[a].mean(axis=1, skipna=False) - wide[b].mean(axis=1, skipna=False)
                ).dropna()
                is_k1 = a == [("sparse", 1)] or (a == ONE and isinstance(form, str))
                least = (1 / len(a) + 1 / len(b)) / (12 * tests**2) if tests else 0
                if len(gap) >= 40 and gap.std() > 1e-9:
                    yield gap.to_numpy(), noise.SKEW_AT_K1 if is_k1 else noise.SKEW, least


def wrong_verdicts(gap, skew, least, ladders, rng, trials=20_000):
    """For each ladder, the share of trials with the commoner of the two verdicts."""
    drawn = rng.choice(gap - gap.mean(), (max(ladder[-1].repeats for ladder in ladders), trials))
    sums, squares = drawn.cumsum(axis=0), (drawn**2).cumsum(axis=0)
    for ladder in ladders:
        verdicts = np.zeros(trials)
        for _, n, risk in ladder:
            mean = sums[n - 1] / n
            variance = np.maximum((squares[n - 1] - n * mean**2) / (n - 1), least + 1e-18)
            is_sure = abs(mean) > noise.standard_errors(risk, n - 1, skew) * np.sqrt(variance / n)
            verdicts = np.where(verdicts == 0, is_sure * np.sign(mean), verdicts)
        yield max(np.mean(verdicts == 1), np.mean(verdicts == -1))


def test_no_verdict_comes_by_chance_in_more_than_5_percent(rng):
    ladders = [ladder_of([name]) for name, counts in LADDERS.items() if counts[0] > 1]
    gaps = sorted(stored_differences(), key=lambda gap: -abs(stats.skew(gap[0])))
    assert len(gaps) > 1000
    assert abs(stats.skew(gaps[0][0])) > 2
    if not IS_FULL:
        gaps, ladders = gaps[:5], [[look for look in one if look.repeats <= 120] for one in ladders]
    rates = pd.DataFrame([list(wrong_verdicts(*gap, ladders, rng)) for gap in gaps])
    rates.columns = [ladder[0].repeats for ladder in ladders]
    worst = rates.T.groupby(level=0).max().T
    print(f"{len(gaps)} comparisons, by the first look:\n{worst.agg(['median', 'max'])}")
    assert rates.max(axis=None) <= 0.05


def test_three_skewed_repeats_seldom_mislead_a_mean(rng):
    """Student's interval lies above the truth in a tenth of these trials."""
    sweeps, found = resampled("yaleb_dct-knn-original", flat, rng, 3), Counter()
    for rows in (next(sweeps) for _ in range(1500)):
        low, high = (
            mean_of(rows, ratio=0.1, degree=1) - mean_of(rows, ratio=0.1, degree=0)
        ).interval()
        found.update(above=low > 0, below=high < 0)
    assert 0 < max(found.values()) <= 0.05 * 1500


def test_equal_counts_do_not_pass_for_no_noise():
    rows = pd.DataFrame({"repeat": [0, 1, 2] * 2, "degree": [1] * 3 + [2] * 3, "ratio": 0.1})
    curves = Curves(rows.assign(value=rows["degree"] / 200, sample_stderr=0), tests=200)
    low, high = (curves.mean(degree=2) - curves.mean(degree=1)).interval()
    assert low < 0 < 1 / 200 < high
