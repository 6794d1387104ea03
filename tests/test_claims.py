"""Every check on tables made to satisfy it, and on tables made to break it."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from sparseproj.audit.claims import expectation as claims_expectation
from sparseproj.audit.claims import theorems as claims_theorems
from sparseproj.audit.evaluate import CLAIMS, evaluate, under_papers_names
from sparseproj.audit.page import render_page
from sparseproj.audit.sensitivity import as_markdown, compare_readings
from sparseproj.audit.slips import slips
from sparseproj.audit.verdicts import Mean, better, judge, level, mean_of, not_worse
from sparseproj.report.disclosure import face_note
from sparseproj.report.results import Result
from sparseproj.theory import expectation, norm, orthogonality, walks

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
        }
    }


def table(value, forms, ratios, top, noise=1e-4):
    codes = ["none"] if top == 30 else ["none", "ternary", "binary"]
    columns = ["repeat", "form", "ratio", "degree", "quantization"]
    rows = pd.DataFrame(product(range(5), forms, ratios, range(top + 1), codes), columns=columns)
    values = value(rows) + np.random.default_rng(0).normal(0, noise, len(rows))
    return rows.assign(value=values, sample_stderr=0.001)


def k_sweep(name, agrees):
    """As the papers say, or the reverse: the Gaussian best, and accuracy that never settles."""

    def value(rows):
        k, ternary = rows["degree"], name.endswith("ternary")
        if agrees:
            early = np.where(rows["ratio"] == 0.5, 0.02 * (k == 1), -0.1 * k.between(1, 3))
            return 0.8 + early * (2 if ternary else 1)
        slope = (
            (0.004 + 0.01 * rows["ratio"]) * (1 if ternary else 1.5) * (-1 if "svm" in name else 1)
        )
        return np.where(k == 0, 0.95, 0.4 + slope * k)

    return table(value, [name.rpartition("-")[2]], [0.01, 0.1, 0.5], 30)


def d_sweep(name, agrees):
    def value(rows):
        d, codes = rows["degree"], rows["quantization"].map({"ternary": 2, "binary": 1, "none": 0})
        gain = (
            np.where(d == 0, rows["form"] / 4 - 0.1, -0.02 * d)
            + 0.02 * codes
            - 0.1 * (rows["form"] == 1)
        )
        return 0.5 + gain * (1 if agrees else -1)

    return table(value, [1.0] if "dense" in name else [0.01, 0.05, 0.1, 0.2], [0.1, 0.5], 10)


def simulation(name, agrees):
    if name.endswith("variation"):
        sign = 1 if agrees else -1
        return table(
            lambda rows: 1 + sign * rows["degree"].replace(0, 11) / 20, [1e-4, 1e-3], [0.1, 0.5], 10
        )
    if name.startswith("norm"):
        rows = pd.DataFrame(norm.histogram(10, 100, "normal", 1000, 0))
        return rows if agrees else rows.assign(value=rows["value"] * 2)
    if name.endswith("formula"):
        return pd.DataFrame(expectation.curves([2 / 3], 0, 30))
    return pd.DataFrame(walks.curves([2 / 3 if agrees else 0.1], 0, 30, 10**5, 0)).assign(p=2 / 3)


def made_up(names, agrees, origin=None):
    def rows(name):
        maker = (
            simulation
            if "-" not in name
            else d_sweep
            if name.endswith(("exact", "dense"))
            else k_sweep
        )
        return maker(name, agrees)

    return {name: Result(origin or about(), rows(name)) for name in names}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: f"{claim.paper}-{claim.id}")
def test_each_table_check_can_hold_and_can_fail(claim):
    dataset, names = next(iter(claim.results.items()))
    found = [
        evaluate(claim, dataset, made_up(names, agrees), {})["verdict"] for agrees in (True, False)
    ]
    assert found == (
        ["fails", "holds"] if claim.id == "exception-at-1-percent" else ["holds", "fails"]
    )


def verdict(test, *differences):
    return judge(("", Mean(np.array(repeats), 0), test) for repeats in differences).verdict


def test_the_margins():
    assert verdict(level, [0.004, 0.005, 0.006]) == "holds"
    assert verdict(level, [0.024, 0.025, 0.026]) == "fails"
    assert verdict(not_worse, [0.024, 0.025, 0.026]) == "holds"
    assert verdict(not_worse, [-0.05, 0, 0.05]) == "inconclusive"
    assert verdict(better, [-0.001, 0, 0.001]) == "fails"
    assert verdict(better, [-0.01, 0, 0.01]) == "inconclusive"


def test_one_failure_among_many_needs_more_proof():
    doubtful, fine = [-0.016, -0.018, -0.02], [0, 0, 0]
    assert verdict(not_worse, doubtful) == "fails"
    assert verdict(not_worse, doubtful, *[fine] * 9) == "inconclusive"


def test_differences_are_paired_and_one_repeat_uses_the_test_samples():
    rows = table(lambda rows: rows["repeat"] / 10 + rows["degree"] / 100, [1], [0.1], 30, noise=0)
    assert (mean_of(rows, degree=3) - mean_of(rows, degree=1)).interval() == pytest.approx(
        (0.02, 0.02)
    )
    low, high = mean_of(rows, degree=3, repeat=0).interval()
    assert (low, high) == pytest.approx((0.03 - 0.00196, 0.03 + 0.00196), abs=1e-6)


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
    row = evaluate(CLAIM, "yaleb", made_up([NAME], False, origin), {})
    assert (row["verdict"], row["stand_in_result"]) == ("not run", "fails")
    assert words in row["evidence"]


@pytest.mark.parametrize("complete", [True, False])
def test_another_network_stands_beside_the_claim(complete):
    origin = about(complete=complete) | {"replaces": {"network": "Old", "features": "yaleb_dct"}}
    results = under_papers_names(made_up(["other-knn-original"], True, origin))
    row = evaluate(CLAIM, "yaleb", results, {})
    assert row["verdict"] == "not run"
    assert "Another network: Net in place of the paper's Old" in row["evidence"]
    beside = {"network": "Net", "in_place_of": "Old", "result": "holds"}
    assert row.get("with_another_network") == (beside if complete else None)
    audit = {"data": "full", "claims": [row], "slips": []}
    assert ("with another network (Net for Old)" in render_page(audit, {}, [])) == complete


def test_missing_inputs_or_grid_points_are_not_run():
    row = evaluate(CLAIM, "yaleb", {}, {NAME: ["Get the faces."]})
    assert (row["verdict"], row["evidence"]) == ("not run", "Inputs are missing. Get the faces.")
    short = Result(about(), k_sweep(NAME, True).query("degree < 20"))
    assert "no degree = 20" in evaluate(CLAIM, "yaleb", {NAME: short}, {})["evidence"]


def test_unconverged_svms_reach_the_figures_face():
    result = Result(
        about() | {"learner": {"cost": 1}}, pd.DataFrame({"fits": [9, 9], "unconverged": [2, 0]})
    )
    assert face_note([result]) == "2 of 18 SVM fits did not converge."


def test_sensitivity_names_the_reading_that_changes_a_verdict():
    agreeing, opposed = (made_up([NAME], agrees)[NAME] for agrees in (True, False))
    results = {NAME: agreeing, f"{NAME}-a": agreeing, f"{NAME}-b": opposed}
    report = compare_readings(results, {"a": "A", "b": "B"})
    assert {tuple(row["changed"]) for row in report["claims"]} == {("b",)}
    assert "| ternary k1-beats-larger-k | holds | holds | **fails** |" in as_markdown(report)


COMPUTED = {claim.id: claim for claim in (*claims_expectation.CLAIMS, *claims_theorems.CLAIMS)}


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
        ("matrix-size", claims_expectation, "row_means", lambda *_: np.arange(400.0)),
        ("theorem-1", orthogonality, "quantize", lambda x, *_: x > -1),
        ("theorem-3", orthogonality, "orthogonal_share", lambda *_: 0.5),
        ("theorem-1-tails", norm, "tail_bound", lambda *_: 1e-3),
        (
            "nearer-to-normal-projection",
            claims_theorems,
            "NORM_SIZES",
            {"normal": ((99, 99), (3, 3))},
        ),
        ("conjecture-3", claims_theorems, "exact_distance", lambda m, n: min(m, n) ** -0.25),
    ],
)
def test_each_kind_of_computed_check_can_fail(rng, monkeypatch, name, module, function, broken):
    assert COMPUTED[name].check(rng).verdict == "holds"
    monkeypatch.setattr(module, function, broken)
    assert COMPUTED[name].check(rng).verdict == "fails"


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
    printed, corrected, simulated = (float(t.replace(",", "")) for t in shown["norm, above (3.1)"])
    assert printed < 0.9 * corrected
    assert simulated == pytest.approx(corrected, rel=0.01)
