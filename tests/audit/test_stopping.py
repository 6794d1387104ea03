"""The rules stay right when repeats are added until they decide, as `settle` adds them.

POWER_TRIALS=400 with `-s` holds each rule to the 5% by itself, and prints the figures of the docs.
"""

import os
from collections import Counter
from itertools import cycle, islice

import pytest
from curves import DONORS_TESTS, axis_of, for_claim, grid, line, noisy, resampled, rise, where

from sparseproj.audit.claims import against_d, against_k
from sparseproj.audit.judging.forecast import Forecast
from sparseproj.audit.judging.looks import Standing
from sparseproj.figures.ladders import ladder_of

TRIALS = int(os.environ.get("POWER_TRIALS", 0))
CLAIMS = [*against_k.CLAIMS, *against_d.CLAIMS]
D1, TERNARY, SVM = "degree == 1", "quantization == 'ternary'", "name.str.contains('svm')"


def better(query):
    return lambda lead: where(query, lead)


def not_worse(query):
    return lambda lead: where(query, lead - 1)


def level(query):
    return lambda lead: where(query, min(lead - 1, 0))


def sooner_than(query):
    """Both curves are far off at k = 1, and the later one is at the margin at k = 2..3."""
    return lambda lead: where(D1, -9, where(f"{query} and 1 < degree < 4", min(-1 - lead, 0)))


def moving_alike(query):
    return lambda lead: where(query, where(SVM, 1 + lead, lambda rows: 10))


# For each rule: the curves whose truth lies so many points on the paper's side of the margin.
TRUTHS = {
    "levels-off-by-10": level("degree <= 10"),
    "levels-off-by-30": lambda lead: line(3 * max(1 - lead, 0)),
    "original-levels-off-first": sooner_than("form == 'ternary'"),
    "larger-ratios-level-off-sooner": sooner_than("ratio == 0.01"),
    "sparsity larger-ratios-level-off-sooner": level(f"{D1} and ratio == 0.5"),
    "larger-mad": lambda lead: where("name.str.contains('mad')", rise(20, 3), where(D1, -lead)),
    "sparse-matches-gaussian": not_worse("degree > 0"),
    "one-": not_worse("degree > 0"),
    "k1-beats-larger-k": better(D1),
    "k1-best-or-near": not_worse(D1),
    "sparsity svm-follows-knn": moving_alike("degree > 20"),
    "quantized svm-follows-knn": moving_alike("degree > 5"),
    "variation-grows-with-d": better("degree > 5"),
    "variation-below-gaussian": better("degree == 0"),
    "variation-alike-across-d": lambda lead: where("degree > 1", 12.5 - lead),
    "variation-alike-to-gaussian": lambda lead: where("degree > 0", 12.5 - lead),
    "variation-smaller": better("form == 0.1 and ratio == 0.1"),
    "d1-": not_worse(D1),
    "accuracy-falls-with-d-knn": better(D1),
    "accuracy-falls-with-d-kmeans": not_worse(D1),
    "exception-at-1-percent": better("degree == 2"),
    "easier-data-gain-more": better(f"{D1} and name.str.contains('yaleb')"),
    "binary-beats-gaussian-knn": better(D1),
    "binary-beats-gaussian-kmeans": not_worse(D1),
    "lead-over-gaussian-shrinks": better(f"{D1} and form == 0.01"),
    "quantized-": better(TERNARY),
    "ternary-beats-binary": better(TERNARY),
    "exact-beats-approximate": better("form < 1"),
}


def runs(claim, names, lead, rng, noise=noisy):
    """Endless trials, each the standings at the looks that `settle` would take."""
    ladder, truth = ladder_of(names), for_claim(claim, TRUTHS)(lead)
    sweeps = [noise(name, truth, rng, ladder and ladder[-1].repeats) for name in names]

    def looks(tables):
        if not ladder:
            yield Standing(claim.check, tables, [])
        for at, look in enumerate(ladder):
            tests = DONORS_TESTS[axis_of(names[0])] * (noise is resampled)
            grids = [grid(name, look.repeats, tests) for name in names]
            seen = [
                g.with_values(t.values[: len(g.rows)]) for g, t in zip(grids, tables, strict=True)
            ]
            # The earlier looks have left it open, and need not be judged again.
            yield (standing := Standing(claim.check, seen, ladder[at:]))
            if not standing.ahead:
                return

    while True:
        yield looks(list(map(next, sweeps)))


def verdicts(claim, lead, trials, rng, noise=noisy):
    """Its data sets take turns."""
    turns = cycle([runs(claim, names, lead, rng, noise) for names in claim.results.values()])
    return Counter(list(next(one))[-1].finding.verdict for one in islice(turns, trials))


@pytest.mark.parametrize("claims", [[c] for c in CLAIMS] if TRIALS else [CLAIMS[::4]])
@pytest.mark.parametrize("noise", [noisy, resampled])
def test_at_its_margin_a_rule_seldom_decides_either_way(rng, claims, noise):
    found = sum((verdicts(claim, 0, TRIALS or 4, rng, noise) for claim in claims), Counter())
    print(f"wrong {noise.__name__} {claims[0].paper} {claims[0].id}: {dict(found)}")
    assert max(found["holds"], found["fails"]) <= 0.05 * found.total()


@pytest.mark.parametrize("claims", [[c] for c in CLAIMS] if TRIALS else [CLAIMS[1::4]])
def test_a_point_from_its_margin_a_rule_mostly_finds_the_truth(rng, claims):
    found = Counter()
    for claim in claims:
        for lead, right in ((1, "holds"), (-1, "fails")):
            counts = verdicts(claim, lead, TRIALS // 8 or 2, rng)
            found.update(right=counts[right], all=counts.total())
    print(f"power {claims[0].paper} {claims[0].id}: {dict(found)}")
    assert found["right"] >= 0.5 * found["all"]


def test_the_repeats_needed_are_mostly_enough(rng):
    """The truth is anywhere within a point and a half of the margin."""
    found = Counter()
    for claim in CLAIMS if TRIALS else CLAIMS[1::3]:
        for names in islice(cycle(claim.results.values()), TRIALS // 10 or 6):
            looks = next(runs(claim, names, rng.uniform(-1.5, 1.5), rng))
            if not (first := next(looks)).ahead:
                continue
            needed, last = Forecast([first]).repeats_needed(), list(looks)[-1]
            is_enough = last.finding.outcome != "too close" and last.look.repeats <= (needed or 0)
            found["no number" if not needed else "enough" if is_enough else "too few"] += 1
    print(f"needed: {dict(found)}")
    assert found["enough"] >= max(3, 0.7 * (found["enough"] + found["too few"]))
