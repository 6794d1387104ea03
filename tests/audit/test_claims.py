"""The rules of verdicts, and the checks that a computation settles. test_power.py has the rest."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from curves import repeats_of
from scipy import stats

from sparseproj.audit.claims import expectation as claims_expectation
from sparseproj.audit.claims import simulated
from sparseproj.audit.claims import theorems as claims_theorems
from sparseproj.audit.claims.slips import slips
from sparseproj.audit.evaluate import CLAIMS, DECLARED, evaluate, under_papers_names
from sparseproj.audit.judging.effects import sure_loss
from sparseproj.audit.judging.means import Mean, NotInGridError, mean_of
from sparseproj.audit.judging.question import Question
from sparseproj.audit.judging.verdicts import (
    all_of,
    better,
    judge,
    judge_any,
    judge_most,
    level,
    not_worse,
)
from sparseproj.audit.sensitivity import as_markdown, compare_readings
from sparseproj.codes.none import NONE
from sparseproj.figures.ladders import ladder_of
from sparseproj.figures.tables import figure_table
from sparseproj.figures.theory import expectation, norm, orthogonality
from sparseproj.measure.disclosure import face_note
from sparseproj.measure.learners import Trial, mad
from sparseproj.measure.prepared import Split
from sparseproj.measure.results import Result
from sparseproj.projection import sign_matrix
from sparseproj.report import text
from sparseproj.report.checks import REASONS, Check

DATASET = {
    "slot": "yaleb",
    "title": "YaleB",
    "stand_in": None,
    "complete": True,
    "samples": 9,
    "classes": 3,
}


def about(weights=None, **dataset):
    return {
        "features": {
            "dataset": DATASET | dataset,
            "extractor": "Net",
            "settings": {},
            "weights": weights,
        },
        "test_fraction": 0.5,
        "learner": {},
    }


def table(value, forms, ratios, top, noise=1e-4):
    codes = ["none"] if top == 30 else ["none", "ternary", "binary"]
    columns = ["repeat", "form", "ratio", "degree", "quantization"]
    rows = pd.DataFrame(product(range(5), forms, ratios, range(top + 1), codes), columns=columns)
    values = value(rows) + np.random.default_rng(0).normal(0, noise, len(rows))
    return rows.assign(value=values, sample_stderr=0.001)


def k_sweep(name, agrees):
    gain = 0.02 if agrees else -0.02
    return table(
        lambda rows: 0.8 + gain * (rows["degree"] == 1), ["original"], [0.01, 0.1, 0.5], 30
    )


def made_up(names, agrees, origin=None):
    return {name: Result(origin or about(), k_sweep(name, agrees)) for name in names}


def verdict(test, *differences, rule=judge):
    return rule(("", Mean(np.array(repeats), 0), test) for repeats in differences).verdict


def test_the_margins():
    assert verdict(level, [0.004, 0.005, 0.006]) == "holds"
    assert verdict(level, [0.024, 0.025, 0.026]) == "fails"
    assert verdict(not_worse, [0.024, 0.025, 0.026]) == "holds"
    assert verdict(not_worse, [-0.05, 0, 0.05]) == "inconclusive"
    assert verdict(better, [-0.001, 0, 0.001]) == "inconclusive"
    assert verdict(better, [-0.004, -0.0035, -0.003]) == "fails"
    assert verdict(better, [-0.01, 0, 0.01]) == "inconclusive"


def test_hedges():
    gain, loss = [0.05, 0.051, 0.052], [-0.2, -0.201, -0.202]
    for rule, with_one_loss, with_one_gain in (
        (judge, "fails", "fails"),
        (judge_most, "holds", "fails"),
        (judge_any, "holds", "holds"),
    ):
        assert verdict(better, gain, gain, loss, rule=rule) == with_one_loss
        assert verdict(better, gain, loss, loss, rule=rule) == with_one_gain
    assert verdict(better, gain, loss, rule=judge_most) == "inconclusive"


def test_one_failure_among_many_needs_more_proof_and_shows_the_interval_that_it_rests_on():
    doubtful, fine = [-0.016, -0.018, -0.02], [0, 0, 0]
    alone, among = (
        judge(("", Mean(np.array(x), 0), not_worse) for x in (doubtful, *[fine] * others)).numbers[
            0
        ]
        for others in (0, 9)
    )
    assert (alone["verdict"], among["verdict"]) == ("fails", "inconclusive")
    assert alone["high"] < -0.01 < among["high"]


def test_differences_are_paired_and_one_repeat_uses_the_test_samples():
    rows = table(lambda rows: rows["repeat"] / 10 + rows["degree"] / 100, [1], [0.1], 30, noise=0)
    assert (mean_of(rows, degree=3) - mean_of(rows, degree=1)).interval() == pytest.approx(
        (0.02, 0.02)
    )
    low, high = mean_of(rows, degree=3, repeat=0).interval()
    assert (low, high) == pytest.approx((0.03 - 0.00196, 0.03 + 0.00196), abs=1e-6)


@pytest.mark.parametrize("repeats", [1, 5])
def test_bands_leave_out_what_a_split_shares_and_keep_the_matrices_noise(repeats):
    rows = table(lambda rows: rows["repeat"] / 10, ["original"], [0.1, 0.5], 30, noise=0.02)
    points = figure_table("against_k", [Result(about(), rows[rows["repeat"] < repeats])])
    assert points["paired_stderr"].mean() == pytest.approx(0.02 / repeats**0.5, rel=0.25)
    assert points["stderr"].mean() == pytest.approx(0.001 if repeats == 1 else 0.0707, rel=0.05)


CLAIM = next(claim for claim in CLAIMS if claim.id == "k1-beats-larger-k")
NAME = CLAIM.results["yaleb"][0]


@pytest.mark.parametrize(
    ("origin", "words"),
    [
        (about(stand_in="faces"), "Demo: 9 faces, in place of YaleB"),
        (about(complete=False), "Incomplete YaleB"),
        (about({"name": "w.pth", "sha256": "ab", "published": False}), "not the published"),
    ],
)
def test_other_inputs_give_no_verdict(origin, words):
    row = evaluate(Question(CLAIM, "yaleb", made_up([NAME], False, origin)), {})
    assert (row["verdict"], row["stand_in_result"]) == ("not run", "fails")
    assert words in row["evidence"]


@pytest.mark.parametrize("complete", [True, False])
def test_another_network_stands_beside_the_claim(complete):
    origin = about(complete=complete) | {"replaces": {"network": "Old", "features": "yaleb_dct"}}
    results = under_papers_names(made_up(["other-knn-original"], True, origin))
    row = evaluate(Question(CLAIM, "yaleb", results), {})
    assert row["verdict"] == "not run"
    assert "Another network: Net in place of the paper's Old" in row["evidence"]
    beside = {"network": "Net", "in_place_of": "Old", "result": "holds", "robust": "holds"}
    assert row.get("with_another_network") == (beside if complete else None)
    assert Check(row).remark == ("with Net: holds" if complete else "on other inputs: holds")


def test_missing_inputs_or_grid_points_are_not_run():
    row = evaluate(Question(CLAIM, "yaleb", {}), {NAME: ["Get the faces."]})
    assert (row["verdict"], row["evidence"]) == ("not run", "Inputs are missing. Get the faces.")
    short = Result(about(), k_sweep(NAME, True).query("degree < 20"))
    assert "no degree = 20" in evaluate(Question(CLAIM, "yaleb", {NAME: short}), {})["evidence"]


@pytest.mark.parametrize(
    ("learner", "words"),
    [("cost", "SVM fits did not converge"), ("start", "k-means runs stopped at the step limit")],
)
def test_unfinished_fits_reach_the_figures_face(learner, words):
    rows = pd.DataFrame({"fits": [9, 9], "unconverged": [2, 0]})
    assert face_note([Result(about() | {"learner": {learner: 1}}, rows)]) == f"2 of 18 {words}."


@pytest.mark.parametrize(("codes", "stopped"), [("ternary", 15), ("binary", 30)])
def test_a_figure_counts_only_the_unfinished_fits_that_it_draws(codes, stopped):
    rows = table(lambda rows: 0.5, [0.1], [0.5], 2)  # 15 rows for each kind of code
    unconverged = rows["quantization"].map({"none": 0, "ternary": 1, "binary": 2})
    result = Result(
        about() | {"learner": {"start": 1}}, rows.assign(fits=2, unconverged=unconverged)
    )
    notes = set(figure_table(f"against_d_{codes}", [result])["note"])
    assert notes == {f"{stopped} of 60 k-means runs stopped at the step limit."}


@pytest.mark.parametrize(
    ("gains", "robust", "decided_by"),
    [
        ((1, 1, 1), "holds", []),
        ((-1, -1, -1), "fails", []),
        ((1, 0, -1), "depends", ["b=1"]),
        ((-1, 1, None), "depends", ["a=1"]),
        ((0, 1, -1), "depends", ["a=1", "b=1"]),
        ((-1, -1, 0), "inconclusive", ["b=1"]),
        ((-1, None, -1), "fails", []),
        ((1, None, 1), "holds", []),
        ((1, 0, None), "inconclusive", ["a=1"]),
    ],
)
def test_the_verdict_over_all_readings(gains, robust, decided_by):
    """Of k = 1 under our reading and two others; None was not run."""
    results = {
        name: Result(about(), table(lambda r, g=gain: g * (r["degree"] == 1), [1], [0.5], 30, 0))
        for name, gain in zip((NAME, "a", "b"), gains, strict=True)
        if gain is not None
    }
    readings = [
        {"paper": paper, "name": name, "setting": f"{name}=1", "results": {of: name}}
        for paper, name, of in (
            ("ternary", "a", NAME),
            ("ternary", "b", NAME),
            ("sparsity", "c", NAME),
            ("ternary", "d", "another sweep"),
        )
    ]
    row = evaluate(Question(CLAIM, "yaleb", results, readings), {})
    assert row["verdict"] == {1: "holds", 0: "inconclusive", -1: "fails"}[gains[0]]
    assert (row["robust"], row["decided_by"]) == (robust, decided_by)
    assert [other["reading"] for other in row["readings"]] == ["a", "b"]
    assert Check(row).label == robust + " (only 2 of 3 readings run)" * (None in gains)
    whys = {"inconclusive": "mixed"} if 0 in gains else {}
    assert row.get("why") == whys.get(robust, "readings not run" if None in gains else None)


def test_why_a_claim_is_inconclusive():
    def why(*differences):
        return judge_most(("", Mean(np.array(repeats), 0), better) for repeats in differences).why

    gain, loss, tie, noisy = [0.05, 0.051], [-0.05, -0.051], [-1e-4, 1e-4], [-0.05, 0.06]
    assert why(tie) == why(tie, tie, gain) == "no difference"
    assert why(gain, loss) == why(gain, loss, tie) == why(gain, tie) == "mixed"
    assert why(noisy) == why(tie, noisy) == why(gain, loss, noisy) == "noise"


def with_leads(*leads):
    """The row for a sweep in which k = 1 leads by so much in each repeat."""
    one = table(lambda rows: 0.0, [1], [0.5], 30, noise=0).query("repeat == 0")
    rows = (one.assign(repeat=at, value=x * (one["degree"] == 1)) for at, x in enumerate(leads))
    origin = about() | {"seed": 0, "tie_order": "", "standardize": ""}
    origin["features"] |= {"name": "", "n": 100}
    result = Result.of(origin, pd.concat(rows).assign(fits=0, unconverged=0))
    return evaluate(Question(CLAIM, "yaleb", {NAME: result}), {})


def swinging(mean, repeats):
    return [mean + 0.02, mean - 0.02] * (repeats // 2)


def test_a_look_takes_its_own_repeats_and_its_share_of_the_risk():
    for repeats, number, seen, risk in ((4, 0, 4, 0.04), (70, 1, 50, 0.04), (100, 2, 100, 0.005)):
        row = with_leads(*swinging(0.05, repeats))
        assert row["look"] == {"number": number, "of": 5, "repeats": seen}
        half = stats.t.ppf(1 - risk / 2, seen - 1) * 2 / np.sqrt(seen - 1)
        half *= 1 + stats.norm.ppf(1 - risk / 2) / np.sqrt(seen) / 2  # for the skew
        assert (row["effect"]["value"], row["effect"]["low"]) == pytest.approx((5, 5 - half))
        assert row["effect"]["unit"] == "percentage points"


def test_a_decided_verdict_gives_way_only_to_a_later_one():
    first = swinging(0.01, 50)
    faded = with_leads(*first, *swinging(-0.01, 50))
    assert (faded["verdict"], faded["look"]["repeats"]) == ("holds", 50)
    turned = with_leads(*first, *swinging(-0.05, 50))
    assert (turned["verdict"], turned["look"]["repeats"]) == ("fails", 100)


def test_noise_asks_for_a_look_until_there_is_none():
    def swinging_widely(mean, repeats):
        return with_leads(*[mean + 0.2, mean - 0.2] * (repeats // 2))

    # The means as they are would decide at 250 repeats, but they may well shrink.
    row = swinging_widely(0.058, 50)
    assert (row["why"], row["repeats_needed"]) == ("noise", 600)
    assert Check(row).summary.startswith("More repeats are likely to decide: 600 in all.")
    assert swinging_widely(0.058, 250)["robust"] == "holds"
    last = swinging_widely(0, 1400)
    assert (last["why"], "repeats_needed" in last) == ("too close", False)


def test_the_pages_say_why_our_reading_is_inconclusive_or_else_what_it_found():
    row = with_leads(*[0.2, -0.2] * 700)
    assert Check(row).lines[0].verdict == "inconclusive (too close)"
    assert Check(row).in_brief().endswith("; too close)")
    held = with_leads(*swinging(0.05, 50))
    assert Check(held).lines[0].verdict == "holds"
    open_elsewhere = held | {"robust": "inconclusive", "why": "noise"}
    assert Check(open_elsewhere).in_brief().endswith("; noise, though it holds under our reading)")


def test_the_summary_explains_every_reason_that_it_may_give():
    assert [
        why for why in REASONS if f"{why.capitalize()}:" not in text.VERDICTS["inconclusive"]
    ] == []


def test_every_ladder_spends_at_most_5_percent_and_has_the_default_repeats():
    for name in {name for claim in CLAIMS for names in claim.results.values() for name in names}:
        for ladder in (ladder_of([name]), ladder_of([f"{name}-per_vector"])) if "-" in name else ():
            assert 0.04 < sum(look.risk for look in ladder) <= 0.05
            assert repeats_of(name) in [look.repeats for look in ladder]


@pytest.mark.parametrize(
    ("rule", "test", "value", "worst"),
    [
        (judge, better, -20, -20),
        (judge_most, not_worse, 5, -20),
        (judge_any, better, 30, 30),
        (judge_most, level, -20, -30),
    ],
)
def test_the_effect_is_the_comparison_that_tips_the_rule(rule, test, value, worst):
    means = (Mean(np.array([x - 0.001, x, x + 0.001]), 0) for x in (0.05, -0.2, 0.3))
    effect = rule(("", mean, test) for mean in means).effect
    assert (effect["value"], effect["worst"]["value"]) == pytest.approx((value, worst))
    assert effect["low"] < value < effect["high"]


def noisy_case(label, value, spread):
    return label, Mean(value + spread * np.array([-1, 0, 1] * 4), 0), not_worse


def test_an_effect_says_what_it_is():
    sure = [noisy_case(str(x), x, 0.001) for x in (-0.16, 0.03, 0.04)]
    median = judge_most(sure).effect
    assert (median["statistic"], median["value"]) == ("median", pytest.approx(3))
    assert median["worst"]["comparison"] == "-0.16"
    assert sure_loss(median) == median["worst"]
    opposed = [noisy_case("", 0.01, 0.05), noisy_case("", 0.01, -0.05), noisy_case("", 0.04, 0)]
    pooled = judge_most(opposed)
    assert (pooled.effect["statistic"], pooled.effect["value"]) == ("mean", pytest.approx(2))
    assert "Their mean is +2.0, and their median +1.0. The mean decides." in pooled.evidence


def test_the_effect_of_several_parts_is_wholly_that_of_one():
    low, wide = noisy_case("low", 0, 0.001), noisy_case("wide", 0.02, 0.03)
    alone = judge([wide]).effect
    for found in (judge([low, wide]), all_of({"a": judge([low]), "b": judge([wide])})):
        assert (found.effect["value"], found.effect["low"]) == (alone["value"], alone["low"])
        assert found.effect["of"].endswith("wide")
        assert found.effect["worst"]["comparison"].endswith("low")


def declared(paper, id):
    return next(claim for claim in CLAIMS if (claim.paper, claim.id) == (paper, id))


def test_one_or_a_few_means_fewer_than_30_and_leaves_out_the_smallest_ratio():
    def value(rows):
        return 0.8 - 0.1 * (rows["degree"] > 0) * ((rows["degree"] < 21) | (rows["ratio"] == 0.01))

    rows = table(value, ["original"], [0.01, 0.1, 0.5], 30)
    theirs = declared("sparsity", "one-or-a-few-match-gaussian").check(rows)
    assert (theirs.verdict, sure_loss(theirs.effect)) == ("holds", None)
    ours = declared("sparsity", "one-to-five-match-gaussian")
    assert (ours.check(rows).verdict, "our question" in ours.not_counted) == ("fails", True)
    for id in ("sparse-matches-gaussian", "svm-follows-knn", "larger-mad-gives-better-accuracy"):
        claim = declared("sparsity", id)
        numbers = claim.check(*[rows] * len(claim.results["yaleb"])).numbers
        assert numbers
        assert not any("m/n = 1%" in row["comparison"] for row in numbers)


def test_an_exception_has_all_the_repeats_of_its_own_points_and_is_named_beside_the_verdict():
    """The whole claim has 20 repeats, which leave the loss open. That panel has 100."""
    one = table(lambda rows: 0.8, [0.01, 0.05, 0.1, 0.2], [0.1, 0.5], 10, 0).query("repeat == 0")
    in_panel = one.eval("form == 0.2 and ratio == 0.1")
    loses = in_panel & (one["degree"] == 1)

    def judged(repeats):
        rows = (
            one.assign(repeat=at, value=0.8 - loses * (0.16 + (-1) ** at * 0.19))[
                in_panel | (at < 20)
            ]
            for at in range(repeats)
        )
        results = {"yaleb_dwt-knn-exact": Result(about(), pd.concat(rows, ignore_index=True))}
        return evaluate(
            Question(declared("quantized", "d1-matches-gaussian-knn"), "yaleb", results), {}
        )

    assert "exception" not in judged(20)
    row = judged(100)
    assert (row["robust"], row["look"]["repeats"], row["exception"]["repeats"]) == (
        "holds",
        20,
        100,
    )
    for said in (Check(row).remark, Check(row).in_brief()):
        assert "but one setting is 16.0 points against it" in said
    assert "A sure loss lies within the claim: -16.0" in Check(row).summary


def test_a_slip_is_not_also_counted_as_a_failure():
    for key in (
        "ternary p5-region",
        "sparsity p1-p3-apply-as-printed",
        "norm theorem-1-as-printed",
    ):
        assert DECLARED[tuple(key.split())].not_counted == "it is one of the slips"


def test_a_shared_check_and_one_that_is_true_by_construction_are_not_counted():
    skipped = {(c.paper, c.id): c.not_counted for c in (*CLAIMS, *claims_expectation.CLAIMS)}
    assert skipped["ternary", "p1"] is None
    assert "`ternary`" in skipped["sparsity", "p1"]
    assert skipped["sparsity", "mad-follows-ternary"] == "true by construction"


def test_the_mad_is_that_of_the_centred_projections(rng):
    rows = rng.standard_normal((300, 40)).astype(np.float32) + 5
    matrix = sign_matrix(10, 40, 3, rng)
    (score,) = mad(Trial(Split(rows, np.zeros(300, int), 200), [matrix], 0, [NONE], {}))
    z = rows[:200] @ matrix.entries.toarray().T / np.sqrt(3)
    assert score.value == pytest.approx(np.abs(z - z.mean(axis=0)).mean(), rel=1e-5)
    assert score.value == pytest.approx(np.sqrt(2 / np.pi), rel=0.06)


def test_sensitivity_names_the_reading_that_changes_a_verdict():
    agreeing, opposed = (made_up([NAME], agrees)[NAME] for agrees in (True, False))
    results = {NAME: agreeing, "per_vector": agreeing, "other_metric": opposed}
    allowed = [
        {"paper": "ternary", "name": name, "setting": name, "results": {NAME: name}}
        for name in ("per_vector", "other_metric")
    ]
    report = compare_readings(results, allowed)
    assert {tuple(row["changed"]) for row in report["claims"]} == {(), ("other_metric",)}
    assert "| ternary k1-beats-larger-k | holds | holds | **fails** |" in as_markdown(report)


COMPUTED = {
    "norm " * (claim.paper == "norm" and claim.id == "theorem-2") + claim.id: claim
    for claim in (*claims_expectation.CLAIMS, *claims_theorems.CLAIMS)
}


@pytest.mark.parametrize(
    ("name", "module", "function", "broken"),
    [
        ("p1", claims_expectation, "curve", lambda *_: np.arange(44.0)),
        ("p2", expectation, "limit", lambda *_: 2.0),
        ("p6", expectation, "limit", lambda *_: 2.0),
        ("bound-8", expectation, "ternary_error_bound", lambda k: 1e-4),
        ("bound-9", expectation, "sufficient_k", lambda *_: 1),
        ("values-of-bound-9", expectation, "sufficient_k", lambda *_: 1),
        ("bound-12", expectation, "upper_bound", lambda _: 0.9),
        ("bound-14", expectation, "mixture_error_bound", lambda *_: 1e-4),
        ("variance-settles", expectation, "variance_abs", lambda k, p: k),
        ("matrix-size-bound", claims_expectation, "row_means", lambda *_: np.arange(400.0)),
        # A scatter that would ask for m of the order of n.
        ("matrix-size", claims_expectation, "row_means", lambda n, m, *_: np.r_[0, n / m] ** 0.5),
        ("p4", expectation, "limit", lambda *_: 2.0),
        ("p3-converse", claims_expectation, "curve", lambda *_: -np.arange(44.0)),
        ("theorem-1", orthogonality, "quantize", lambda x, *_: x > -1),
        ("theorem-3", orthogonality, "orthogonal_share", lambda *_: 0.5),
        ("theorem-1-tails", norm, "tail_bound", lambda *_: 1e-3),
        (
            "nearer-to-normal-projection",
            claims_theorems,
            "NORM_SIZES",
            {"normal": ((99, 99), (3, 3))},
        ),
        ("norm theorem-2", norm, "variance", lambda m, n, *_: m * n * n),
        ("conjecture-3", claims_theorems, "exact_distance", lambda m, n: min(m, n) ** -0.25),
    ],
)
def test_each_kind_of_computed_check_can_fail(rng, monkeypatch, name, module, function, broken):
    assert COMPUTED[name].check(rng).verdict == "holds"
    monkeypatch.setattr(module, function, broken)
    assert COMPUTED[name].check(rng).verdict == "fails"


@pytest.mark.parametrize(
    ("name", "verdict", "words"),
    [
        ("mad-of-h-follows", "inconclusive", "-0.63 for 0 or 1, with 79% ones"),
        ("mad-of-h-follows-mixture", "fails", "Correlations"),
        ("property-1", "fails", "ratio is 0.794"),
    ],
)
def test_counterexamples_and_data_that_are_none(rng, monkeypatch, name, verdict, words):
    finding = COMPUTED[name].check(rng)
    assert (finding.verdict, words in finding.evidence) == (verdict, True)
    gaussian = {"+-1/2": (np.arange(1, 31), 2**0.5 * np.arange(1, 31))}
    monkeypatch.setattr(claims_expectation, "_two_point_data", lambda _: gaussian)
    assert COMPUTED[name].check(rng).verdict == "holds"


@pytest.mark.parametrize(
    ("name", "module", "function", "mended"),
    [
        ("theorem-1-as-printed", norm, "tail_bound", lambda *_: 1.01),
        ("trend-insensitive-to-sigma", claims_expectation, "curve", lambda p, s: np.r_[0, s]),
    ],
)
def test_statements_that_fail_as_printed(rng, monkeypatch, name, module, function, mended):
    assert COMPUTED[name].check(rng).verdict == "fails"
    monkeypatch.setattr(module, function, mended)
    assert COMPUTED[name].check(rng).verdict == "holds"


def test_two_independent_entries_are_equal_at_least_half_of_the_time(rng):
    finding = COMPUTED["p1-p3-apply-as-printed"].check(rng)
    assert (finding.verdict, "of at least 0.5." in finding.evidence) == ("fails", True)


def test_the_exact_tail_of_sparse_entries(rng):
    sampled = np.abs(25 * rng.binomial(400, 1 / 25, 200_000) - 400) / 20 > 5
    assert norm.sparse_tail(5, 400, 5) == pytest.approx(sampled.mean(), abs=0.004)


def test_the_slips_are_computed():
    shown = {
        row["where"]: [row[key] for key in ("printed", "corrected", "simulated")]
        for row in slips(0)
    }
    for where, expected in {
        "ternary (5), (6), T1": [0, 2 / 3, 2 / 3],
        "ternary (10), sparsity (9)": [0.1331, 0.6331, 0.633],
        "ternary (32), (35)": [-0.58, 1.896, 0.019],
        "norm 3.2": [2.113, 0, 0],
    }.items():
        assert [float(text) for text in shown[where]] == pytest.approx(expected, abs=0.003)
    moments = list(map(float, shown["norm, the end of Theorem 2's proof"]))
    assert moments == pytest.approx([1.5, 3, 3], abs=0.05)
    printed, corrected, simulated = (float(t.replace(",", "")) for t in shown["norm, above (3.1)"])
    assert printed < 0.9 * corrected
    assert simulated == pytest.approx(corrected, rel=0.01)


def test_too_few_simulated_samples_give_no_verdict(rng):
    rows = pd.DataFrame({"m": 10, "n": 100, "value": rng.standard_normal(2000)})
    assert simulated.mean_and_variance(rows).verdict == "holds"
    with pytest.raises(NotInGridError, match="too few samples"):
        simulated.mean_and_variance(rows[:5])
