"""Sweeps with different repeats in one figure, and in one verdict."""

import numpy as np
import pandas as pd
import pytest
from running import ROOT

from sparseproj.audit.evaluate import CLAIMS, evaluate
from sparseproj.audit.judging.means import mean_of
from sparseproj.audit.judging.question import Question
from sparseproj.base.storage import read_record
from sparseproj.figures.tables import figure_table
from sparseproj.measure.results import Result, all_published, read_published
from sparseproj.report.pictures import reading_tables


def sweep(repeats, gain):
    """Each repeat's split is worth its number, and each k its `gain`."""
    rows = [(r, 0.1, k, r + gain * k, 0.0) for r in repeats for k in (1, 2)]
    return pd.DataFrame(rows, columns=["repeat", "ratio", "degree", "value", "sample_stderr"])


def test_no_mean_is_taken_over_a_hole():
    rows = sweep([0, 1, 2], 10).drop(index=3)
    assert mean_of(rows, degree=[1, 2]).repeats.tolist() == [15, 17]


@pytest.mark.parametrize("fewer", [1, 2, 50])
def test_a_panel_may_have_curves_with_different_repeats(fewer):
    names = ("yaleb_dct-knn-original", "yaleb_dct-knn-ternary")
    results = [read_published(ROOT / "figures/reference/repeats", name) for name in names]
    cut = [Result(result.about, result.rows.query(f"repeat < {fewer}")) for result in results]
    mixed, few = (figure_table("against_k", [first, cut[1]]) for first in (results[0], cut[0]))
    alone, is_cut = figure_table("against_k", results[:1]), mixed["features"] == "ternary"
    assert mixed[is_cut].equals(few[is_cut])
    columns = ["value", "stderr", "paired_stderr"]
    assert np.array_equal(mixed[~is_cut][columns], alone[columns])


def test_the_audit_takes_readings_with_fewer_repeats_than_ours():
    reference = ROOT / "figures/reference"
    results = all_published(reference / "repeats")
    names = [name for name in results if name.startswith("yaleb_dct")]
    for name in (name for name in names if name.count("-") == 3):
        results[name] = Result(results[name].about, results[name].rows.query("repeat < 50"))
    contents = read_record(reference / "contents.json")
    figure = next(f for f in contents["figures"] if f["stem"] == "ternary/figure1")
    tables = [table for _, table, _ in reading_tables(figure, results, contents["readings"])]
    assert len(tables) == 4
    assert all(table["paired_stderr"].between(1e-5, 0.01).all() for table in tables)
    claim = next(claim for claim in CLAIMS if claim.id == "sparse-matches-gaussian")
    row = evaluate(Question(claim, "yaleb", results, contents["readings"]), {})
    assert [reading["verdict"] for reading in row["readings"]] == ["holds"] * 4


def test_the_gap_between_two_curves_is_not_taken_for_noise():
    names = ("yaleb_dct-knn-original", "yaleb_dct-knn-ternary")
    results = [read_published(ROOT / "figures/reference/repeats", name) for name in names]
    few = "repeat == 0 and degree <= 1 and ratio == 0.1"
    table = figure_table("against_k", [Result(r.about, r.rows.query(few)) for r in results])
    assert table["paired_stderr"].equals(table["stderr"])
    assert not (table["paired_stderr"] > 0.02).any()
