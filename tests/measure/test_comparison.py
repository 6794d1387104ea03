"""`compare` from its request to its pictures, on small made-up features."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from jobs import build, planned, run_job
from running import ROOT

from sparseproj.audit.checking.crosscheck import crosscheck
from sparseproj.errors import InputError
from sparseproj.families.table import FAMILIES
from sparseproj.figures.comparison import on_front
from sparseproj.figures.csv_files import read_table, write_table
from sparseproj.figures.plots.kinds import PLOTS
from sparseproj.figures.tables import figure_table
from sparseproj.measure.export import all_measurements
from sparseproj.measure.results import Result, read_published, read_results, write_published
from sparseproj.measure.timing import best_time
from sparseproj.measure.workspace import Workspace
from sparseproj.report.growth import decide, grown

NAME, FIXED_SPLIT = "yaleb_dwt-knn-compare", "cifar10_alexnet-knn-compare"
GRID = {"compare_ratios": [0.1, 0.25], "compare_sparsities": [0.2, 1], "draws": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def example():
    Path("my_matrix.py").write_text(
        "import numpy as np\nfrom scipy import sparse\ndef draw(m, n, rng):\n"
        "    places = np.arange(n) * m // n, np.arange(n)\n"
        "    return sparse.csr_array((rng.choice([-1.0, 1.0], n), places), shape=(m, n))"
    )
    return {"families": "my_matrix.py"}


@pytest.mark.parametrize("name", [NAME, FIXED_SPLIT])
def test_every_family_agrees_with_plain(example, name):
    plan = planned(**GRID, **example)
    result = build(plan, name)
    work = Workspace(plan.measuring.params(name), plan.measuring.shards(name))
    checked = list(crosscheck(name, work, result, 4, 0))
    assert len(checked) == 4 * (len(FAMILIES) + 1)
    assert [str(one) for one in checked if not one.agrees] == []
    assert sum(one.stored == one.plain for one in checked) >= len(checked) - 2


def test_the_papers_matrices_are_those_of_the_papers_figures():
    theirs = build(planned(**GRID), "yaleb_dwt-knn-exact").rows
    ours = build(planned(**GRID), NAME).rows.query("matrix in ('binary', 'gaussian')")
    both = ours.merge(theirs, on=["repeat", "ratio", "degree", "form", "quantization"])
    assert len(both) == 8
    assert (both["value_x"] == both["value_y"]).all()


def test_a_users_file_counts_as_an_input(example):
    build(planned(**GRID, **example), NAME)
    Path("my_matrix.py").write_text("draw = lambda m, n, rng: 0 * rng.random((m, n))")
    plan = planned(**GRID, **example)
    missing = plan.measuring.missing(NAME, "000")
    assert {cell.point.projection.matrix.partition("@")[0] for cell in missing} == {"my_matrix"}
    table = figure_table("compare_accuracy", [build(plan, NAME)])
    assert table.query("matrix == 'my_matrix'")["value"].max() < 0.5


@pytest.mark.parametrize(
    ("name", "words"), [("absent.py", "no file"), ("pca.py", "already"), ("a@b.py", "Call it")]
)
def test_a_users_file_that_cannot_serve(name, words):
    for made in ("pca.py", "a@b.py"):
        Path(made).touch()
    with pytest.raises(InputError, match=words):
        planned(families=name)


def test_the_two_tables_and_their_pictures(example):
    plan = planned(**GRID, **example)
    result, timing = build(plan, NAME), Path("timing_yaleb_dwt/000.json")
    params = plan.measuring.timing_params("yaleb_dwt")
    run_job("timing", params, timing, shards=plan.measuring.shards(NAME))
    accuracy = figure_table("compare_accuracy", [result])
    cost = figure_table("compare_cost", [result, *read_results([timing]).values()])

    assert accuracy["note"].iloc[0].startswith("Our own comparison")
    assert list(accuracy["panel"].unique()) == list("abcd")
    assert (accuracy.query("matrix == 'none'").groupby("panel").size() == 1).all()
    assert set(accuracy.query("d == 10")["ratio"]) == {0.25}  # m = 4 has no room for ten
    assert set(accuracy.query("k == 10")["matrix"]) == {"sparse"}
    panel = accuracy.query("panel == 'a' and ratio == 0.25").set_index("matrix")
    assert panel["lead"].to_numpy() == pytest.approx(panel["value"] - panel["value"]["gaussian"])

    assert cost[accuracy.columns].equals(accuracy.reset_index(drop=True))
    gaussian = cost.query("matrix == 'gaussian' and ratio == 0.25")
    assert set(gaussian["matrix_bytes"]) == {4 * 10 * 40}
    assert dict(gaussian[["quantization", "code_bytes"]].to_numpy()) == {"none": 40, "ternary": 2}
    assert set(cost.query("d == 1 and sparsity == 0.2 and ratio == 0.25")["code_bytes"]) == {40, 3}
    for _, rows in cost.query("matrix != 'none'").groupby("panel"):
        for row in rows.itertuples():
            faster = rows[rows["project_seconds"] < row.project_seconds]
            assert row.on_front == (faster["value"] <= row.value).all()
    for kind, table in (("compare_accuracy", accuracy), ("compare_cost", cost)):
        write_table(Path("table.csv"), table)
        for end, panels in (("", 2), ("_full", 4)):
            figure = PLOTS[kind + end](read_table(Path("table.csv")), "kNN accuracy")
            assert [axes.get_yscale() for axes in figure.axes] == ["linear"] * panels


def test_the_picture_of_costs_has_a_scale_for_close_times_and_says_where_each_was_taken():
    table = read_table(ROOT / "figures/reference/compare/cost.csv")
    table = table[table["sparsity"] == 1]
    table = table.assign(
        source=table["dataset"],
        machine=np.where(table["dataset"] == "yaleb", "a laptop", "a server"),
        project_seconds=table["samples"] * (1.5 + 5 * table["ratio"]) / 1e6,
    )
    figure = PLOTS["compare_cost_full"](table, "kNN accuracy")
    assert {2, 3, 4} <= set(figure.axes[0].get_xticks())
    key = figure.get_supxlabel().replace("\n", " ")
    assert "yaleb: timed on a laptop. cifar10 and cifar100: timed on a server." in key


def test_points_without_a_matrix_are_stored_exported_and_published():
    result = build(planned(**GRID), NAME)
    exported = all_measurements(Path("results/full"), None)
    assert set(exported[exported["value"].isna()]["d"]) == {10}
    assert len(exported) == len(result.rows)
    write_published(Path("reference") / "repeats", NAME, grown(NAME, None, result))
    assert read_published(Path("reference/repeats"), NAME).measurements() == result.measurements()
    larger = build(planned(**GRID, repeats=3), NAME)
    assert grown(NAME, read_published(Path("reference") / "repeats", NAME), larger).rows.equals(
        larger.rows
    )


def test_a_lead_stands_at_the_last_planned_look_that_its_repeats_reach():
    whole = read_published(ROOT / "figures/reference/repeats", "cifar10_alexnet-knn-compare")
    rows = whole.rows.query("repeat < 25 and form == 1")
    table = figure_table("compare_accuracy", [Result(whole.about, rows)]).set_index("ratio")
    point = table.query("matrix == 'srht' and quantization == 'none'").loc[0.01]
    assert point[["repeats", "look_repeats", "look_risk"]].tolist() == [25, 10, 0.04]
    first = rows.query("repeat < 10 and quantization == 'none' and ratio in (0.01, 1)")
    means = first.groupby("matrix")["value"].mean()
    assert point[["lead", "over_pca", "over_none"]].tolist() == pytest.approx(
        [means["srht"] - means[rival] for rival in ("gaussian", "pca", "none")]
    )


def test_more_repeats_at_one_ratio_keep_the_other_ratios_and_their_timings():
    published = grown(NAME, None, build(planned(**GRID), NAME))
    narrow = build(planned(**GRID | {"compare_ratios": [0.25]}, repeats=4), NAME)
    table = figure_table("compare_accuracy", [grown(NAME, published, narrow)])
    repeats = table.query("matrix != 'none'").groupby("ratio")["repeats"].agg(set)
    assert repeats.to_dict() == {0.1: {published.whole_repeats}, 0.25: {4}}

    name = "timing_yaleb_dwt"
    timing = read_published(ROOT / "figures/reference/repeats", name)
    again = Result(timing.about, timing.rows.assign(project_seconds=1.0))
    assert decide(name, timing, again)[0] is again
    one_ratio = Result(again.about, again.rows.query("ratio == 0.01"))
    assert decide(name, timing, one_ratio)[0] is None


def test_timings_from_another_machine_are_left_out_and_do_not_stop_the_publishing():
    name = "timing_yaleb_dwt"
    timing = read_published(ROOT / "figures/reference/repeats", name)
    elsewhere = Result({**timing.about, "machine": "a laptop"}, timing.rows)
    assert decide(name, None, elsewhere) == (elsewhere, "")
    to_store, remark = decide(name, timing, elsewhere)
    assert to_store is None
    assert remark.startswith("the published timings stay, as machine is a laptop and not one core")
    fewer = Result(timing.about, timing.rows[3:])
    assert decide(name, timing, fewer)[1].endswith("3 of the published points were not timed.")


def test_an_equally_fast_matrix_pushes_no_other_off_the_front():
    table = pd.DataFrame({"project_seconds": [1, 1, 2], "value": [0.9, 0.8, 0.85]})
    assert on_front(table.assign(panel="a", matrix="sparse")).tolist() == [True, True, False]


@pytest.mark.parametrize(("compiles", "seconds"), [(True, 2), (False, 30)])
def test_compiling_is_not_timed_however_long_it_takes(monkeypatch, compiles, seconds):
    with monkeypatch.context() as patch:
        patch.setattr(time, "perf_counter", iter([0, 30, 30, 32]).__next__)
        found = best_time(lambda: "done", compiles)
    assert found == (seconds, "done")
