"""A user's family is stored under what it draws."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from jobs import build, drop_in_features, planned

from sparseproj.errors import InputError
from sparseproj.figures.csv_files import read_table
from sparseproj.figures.plots.canvas import GAUSSIAN, styled
from sparseproj.figures.plots.kinds import PLOTS
from sparseproj.figures.tables import figure_table
from sparseproj.measure.results import Result

NAME = "yaleb_dwt-knn-compare"
GRID = {"compare_ratios": [0.05, 0.25], "compare_sparsities": [1], "draws": 1}
NORMAL = "return rng.normal(size=(m, n))"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drop_in_features("yaleb_dwt")  # n = 40


def write(body, top=""):
    Path("mine.py").write_text(f"{top}\nimport numpy as np\ndef draw(m, n, rng):\n    {body}\n")


def plan(**config):
    return planned(**GRID | config, families="mine.py")


def missing(**config):
    return {cell.point.projection.ratio for cell in plan(**config).measuring.missing(NAME, "000")}


def accuracies(result):
    table = figure_table("compare_accuracy", [result])
    return table.query("matrix == 'mine' and quantization == 'none'").set_index("ratio")["value"]


def values(result):
    return result.rows["value"]


def assert_as_from_nothing():
    found = build(plan(), NAME)
    shutil.rmtree("results")
    assert values(found).equals(values(build(plan(), NAME)))


def test_a_file_that_it_reads_counts_as_far_as_it_is_used(rng):
    write("return np.load('weights.npy')[:m]")
    np.save("weights.npy", weights := rng.normal(size=(10, 40)))
    first = build(plan(), NAME)
    weights[2:] = rng.normal(size=(8, 40))
    np.save("weights.npy", weights)
    assert missing() == {0.25}
    assert not values(build(plan(), NAME)).equals(values(first))
    assert_as_from_nothing()


def test_a_comment_changes_nothing_and_a_rare_case_everything():
    write(NORMAL)
    build(plan(), NAME)
    write(f"{NORMAL}  # as usual", top='"""Mine."""')
    assert missing() == set()
    assert missing(compare_ratios=[0.05, 0.1, 0.25]) == {0.1}
    write(f"{NORMAL} * (rng.random() > 1e-6)")
    assert missing() == {0.05, 0.25}


def test_an_edit_during_a_run_stores_nothing_under_the_old_key():
    write(NORMAL)
    (started := plan()).measuring.parts(NAME)
    write("return np.zeros((m, n))")
    with pytest.raises(InputError, match=r"mine\.py draws another matrix now"):
        build(started, NAME)
    write(NORMAL)
    assert_as_from_nothing()


def test_jobs_that_saw_different_versions_make_no_table():
    write(NORMAL)
    first = build(plan(), NAME)
    rows = first.rows.copy()
    rows.loc[rows["matrix"].str.startswith("mine") & (rows["repeat"] == 1), "matrix"] = "mine@new"
    with pytest.raises(InputError, match="mine gave other matrices or codes in some jobs"):
        accuracies(Result(first.about, rows))


@pytest.mark.parametrize(
    ("body", "top"),
    [
        ("return sparse.random(m, n, density=0.2)", "from scipy import sparse"),
        ("return np.random.randn(m, n)", ""),
        ("return own.normal(size=(m, n))", "import numpy\nown = numpy.random.default_rng(0)"),
    ],
)
def test_one_whose_seed_does_not_fix_its_matrix_is_refused(body, top):
    write(body, top)
    with pytest.raises(InputError, match=r"mine\.py draws another matrix each time"):
        plan().measuring.parts(NAME)


def test_a_size_that_it_cannot_make_is_left_out_unless_it_can_make_none(capsys):
    write(f"rng.choice(m, 4, replace=False)\n    {NORMAL}")
    assert list(accuracies(build(plan(), NAME)).index) == [0.25]
    assert "Leaving out mine.py at m = 2. mine.py, line 4" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"line 4: draw\(2, 40, rng\) raised ValueError"):
        plan(compare_ratios=[0.05]).measuring.parts(NAME)


def test_a_failure_under_some_seeds_is_not_stored_as_no_matrix():
    write(f"assert rng.bit_generator.seed_seq.entropy == 0\n    {NORMAL}")
    with pytest.raises(InputError, match="raised AssertionError"):
        build(plan(), NAME)


def test_it_may_define_a_dataclass_while_it_draws():
    inside = "@dataclass\n    class Scale:\n        p: float = 1\n    "
    write(inside + NORMAL, "from __future__ import annotations\nfrom dataclasses import dataclass")
    assert len(accuracies(build(plan(), NAME))) == 2


@pytest.mark.filterwarnings("error")
def test_each_has_its_own_look_and_a_place_in_the_legend():
    names = {"srht": "_draft", "pca": "second", "very_sparse": "third"}
    table = read_table(Path(__file__).parents[2] / "figures/reference/compare/cost.csv")
    table = table.query("dataset == 'yaleb' and sparsity == 1").replace({"matrix": names})
    with styled():
        figure = PLOTS["compare_cost_full"](table, "kNN accuracy")
        figure.savefig("cost.pdf")
    (legend,) = figure.legends
    labels = [text.get_text().strip("\N{ZERO WIDTH SPACE}") for text in legend.get_texts()]
    colors = dict(zip(labels, (line.get_color() for line in legend.legend_handles), strict=True))
    assert len({GAUSSIAN, *(colors[name] for name in names.values())}) == 4
