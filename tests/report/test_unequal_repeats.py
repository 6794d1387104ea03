"""Sweeps with different repeats are paired by the repeats' numbers."""

import numpy as np
import pandas as pd
import pytest
from running import ROOT

from sparseproj.audit.judge.evaluate import CLAIMS, evaluate
from sparseproj.audit.publish._readings import reading_tables
from sparseproj.audit.publish.stored_repeats import load_result, stored_names
from sparseproj.jobs.storage import read_record
from sparseproj.report.means import NotInGridError, mean_of
from sparseproj.report.results import Result
from sparseproj.report.tables import figure_table


def sweep(repeats, gain):
    """Each repeat's split is worth its number, and each k its `gain`."""
    rows = [(r, 0.1, k, r + gain * k, 0.0) for r in repeats for k in (1, 2)]
    return pd.DataFrame(rows, columns=["repeat", "ratio", "degree", "value", "sample_stderr"])


def test_a_difference_is_over_the_repeats_that_both_have():
    gap = mean_of(sweep([0, 1, 2, 3], 2), degree=1) - mean_of(sweep([1, 3, 4], 1), degree=1)
    assert (gap.repeats.tolist(), gap.numbers, gap.interval()) == ([1, 1], (1, 3), (1, 1))
    with pytest.raises(NotInGridError, match="share no repeat"):
        mean_of(sweep([0], 1), degree=1) - mean_of(sweep([1], 1), degree=1)


def test_no_mean_is_taken_over_a_hole():
    rows = sweep([0, 1, 2], 10).drop(index=3)
    assert mean_of(rows, degree=[1, 2]).repeats.tolist() == [15, 17]
    assert (mean_of(rows, degree=2) - mean_of(rows, degree=1)).repeats.tolist() == [10, 10]


@pytest.mark.parametrize("fewer", [1, 2, 50])
def test_a_panel_may_have_curves_with_different_repeats(fewer):
    names = ("yaleb_dct-knn-original", "yaleb_dct-knn-ternary")
    results = [load_result(ROOT / "figures/reference", name) for name in names]
    cut = [Result(result.about, result.rows.query(f"repeat < {fewer}")) for result in results]
    mixed, few = (figure_table("against_k", [first, cut[1]]) for first in (results[0], cut[0]))
    alone, is_cut = figure_table("against_k", results[:1]), mixed["features"] == "ternary"
    assert mixed[is_cut].equals(few[is_cut])
    columns = ["value", "stderr", "paired_stderr"]
    assert np.array_equal(mixed[~is_cut][columns], alone[columns])


def test_the_audit_takes_readings_with_fewer_repeats_than_ours():
    reference = ROOT / "figures/reference"
    names = [name for name in stored_names(reference) if name.startswith("yaleb_dct")]
    results = {name: load_result(reference, name) for name in names}
    for name in (name for name in names if name.count("-") == 3):
        results[name] = Result(results[name].about, results[name].rows.query("repeat < 50"))
    contents = read_record(reference / "contents.json")
    figure = next(f for f in contents["figures"] if f["stem"] == "ternary/figure1")
    tables = dict(reading_tables(figure, results, contents["readings"]))
    assert len(tables) == 4
    assert all(table["paired_stderr"].between(1e-5, 0.01).all() for table in tables.values())
    claim = next(claim for claim in CLAIMS if claim.id == "sparse-matches-gaussian")
    row = evaluate(claim, "yaleb", results, {}, contents["readings"])
    assert [reading["verdict"] for reading in row["readings"]] == ["holds"] * 4


def test_the_gap_between_two_curves_is_not_taken_for_noise():
    names = ("yaleb_dct-knn-original", "yaleb_dct-knn-ternary")
    results = [load_result(ROOT / "figures/reference", name) for name in names]
    few = "repeat == 0 and degree <= 1 and ratio == 0.1"
    table = figure_table("against_k", [Result(r.about, r.rows.query(few)) for r in results])
    assert table["paired_stderr"].equals(table["stderr"])
    assert not (table["paired_stderr"] > 0.02).any()
