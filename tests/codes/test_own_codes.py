"""A user's method on the papers' figures."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from jobs import build, drop_in_features, needed, planned
from running import ROOT
from samples import blobs

from sparseproj import FamilyProjection
from sparseproj.audit.checking.crosscheck import crosscheck
from sparseproj.errors import InputError
from sparseproj.figures.csv_files import read_table, write_table
from sparseproj.figures.plots.canvas import GAUSSIAN, SPARSE
from sparseproj.figures.plots.kinds import PLOTS
from sparseproj.figures.tables import figure_table
from sparseproj.measure.workspace import Workspace
from sparseproj.workflow.unused import unused_settings

(EXAMPLE,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/own-method.md").read_text())
NAME = "yaleb_dwt-knn-exact-own"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rot.py").write_text(EXAMPLE)
    for features in ("yaleb_dwt", "yaleb_dct", "cifar100_vit_b_32"):
        drop_in_features(features)


def write(body, top="BITS = 2"):
    Path("mine.py").write_text(f"import numpy as np\n{top}\ndef quantize(z, train):\n    {body}\n")


def table_of(stem, **config):
    plan = planned(**config)
    figure = plan.figures[f"full/{stem}"]
    results = [build(plan, name) for name in figure.results + plan.own_results(figure)]
    write_table(Path("table.csv"), figure_table(figure.kind, results))
    return read_table(Path("table.csv")), figure


@pytest.mark.parametrize(
    ("stem", "theirs", "code"),
    [
        ("quantized/figure2", "binary", "ternary"),
        ("quantized/figure14", "binary", "binary"),
        ("quantized/figure8", "binary", "ternary"),
        ("ternary/figure1", "sparse", "none"),
        ("ternary/figure3", "sparse", "none"),
    ],
)
def test_its_curves_are_added_and_the_papers_stay(stem, theirs, code):
    (before, _), (table, figure) = table_of(stem), table_of(stem, codes="rot.py")
    is_own = (table[["matrix", "quantization"]] == "rot").any(axis=1)
    assert table.loc[~is_own, before.columns].reset_index(drop=True).equals(before)
    curves = {(theirs, "rot"), ("gaussian", "rot"), ("rot", "rot"), ("rot", "none"), ("rot", code)}
    for _, panel in table[is_own].groupby("panel"):
        assert set(zip(panel["matrix"], panel["quantization"], strict=True)) == curves
    (legend,) = PLOTS[figure.kind](table, figure.quantity).legends
    for text, line in zip(legend.get_texts(), legend.legend_handles, strict=True):
        assert ("rot" in text.get_text()) == (line.get_color() not in (GAUSSIAN, SPARSE))


@pytest.mark.parametrize("name", [NAME, "yaleb_dct-knn-original-own", "yaleb_dct-svm-original-own"])
def test_its_points_agree_with_plain(name):
    plan = planned(families="rot.py")
    result = build(plan, name)
    work = Workspace(plan.measuring.params(name), plan.measuring.shards(name))
    checked = list(crosscheck(name, work, result, 8, 0))
    assert any(", rot" in one.point for one in checked)
    assert [str(one) for one in checked if not one.agrees] == []


def test_a_copy_of_the_papers_code_gives_their_values():
    write("return np.sign(z) * (np.abs(z) > 0.7)")
    table, _ = table_of("quantized/figure2", codes="mine.py", code_threshold=0.7)
    ours, theirs = (table.query("quantization == @q")["value"] for q in ("mine", "ternary"))
    assert (
        ours.tolist() == theirs.tolist() != table.query("quantization == 'none'")["value"].tolist()
    )


def test_it_gets_the_training_rows_and_no_others():
    write("assert len(train) in (108, 512) and (z[: len(train)] == train).all()\n    return z")
    assert build(planned(codes="mine.py"), NAME).about["train"] == 108


def test_it_is_stored_under_what_it_does():
    def missing():
        return len(planned(codes="mine.py").measuring.missing(NAME, "000"))

    np.save("edge.npy", 0)
    write("return z > np.load('edge.npy')")
    build(planned(codes="mine.py"), NAME)
    write("return z > np.load('edge.npy')  # as before")
    assert missing() == 0
    np.save("edge.npy", 1)
    assert missing() == 6
    (started := planned(codes="mine.py")).measuring.parts(NAME)
    write("return z")
    with pytest.raises(InputError, match=r"mine\.py gives other codes now"):
        build(started, NAME)


@pytest.mark.parametrize(
    ("body", "top", "words"),
    [
        ("return z", "", "needs BITS.* none"),
        ("return z", "BITS = '2'", "needs BITS.* '2'"),
        ("return z", "BITS = 0", "needs BITS"),
        ("return z / z.std()", "BITS = 2", "depends on the other rows of z"),
        ("return z > np.median(z, axis=0)", "BITS = 2", "depends on the other rows of z"),
        ("return z + np.random.rand(*z.shape)", "BITS = 2", "other codes each time"),
        ("return z + noise", "BITS = 2; noise = np.random.rand()", "other codes each time"),
        ("return z[0]", "BITS = 2", r"returned the shape \(64,\)"),
        ("return z * np.inf", "BITS = 2", "returned a NaN, an infinity"),
        ("z += 1", "BITS = 2", "returned NoneType"),
        ("return 1 / 0", "BITS = 2", "line 4: .* raised ZeroDivisionError"),
        ("return z\ndel quantize", "BITS = 2", "has no function quantize"),
    ],
)
def test_one_that_cannot_serve_is_refused_before_any_job(body, top, words):
    write(body, top)
    with pytest.raises(InputError, match=words):
        planned(codes="mine.py").measuring.parts(NAME)


def test_a_code_without_bits_is_not_dropped_from_a_familys_file():
    Path("rot.py").write_text(EXAMPLE.replace("BITS", "SIZE"))
    with pytest.raises(InputError, match="needs BITS"):
        planned(families="rot.py").measuring.parts(NAME)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_division_by_an_empty_row_is_explained():
    write("return z / train.std(axis=0)")
    with pytest.raises(InputError, match=r"returned a NaN.* columns of train are constant"):
        build(planned(codes="mine.py", d_ratios=[0.9]), NAME)


@pytest.mark.parametrize(
    ("job", "is_used"),
    [
        (needed("candidates"), True),
        (needed("classify", sweep="yaleb_dwt-knn-compare"), True),
        (needed("classify", sweep="yaleb_dwt-knn-exact"), False),
    ],
)
def test_a_file_under_codes_counts_as_used_where_its_matrix_is(job, is_used):
    write("return z")
    assert bool(unused_settings(planned(codes="rot.py"), [job], [])) != is_used
    assert unused_settings(planned(codes="mine.py"), [job], [])


def test_one_that_writes_into_its_arguments_spoils_no_other_curve():
    write("z *= 0\n    train *= 0\n    return z")
    Path("same.py").write_text("BITS = 32\nquantize = lambda z, train: z")
    table, _ = table_of("quantized/figure2", codes=["mine.py", "same.py"])
    same, none = (table.query("quantization == @q")["value"] for q in ("same", "none"))
    assert same.tolist() == none.tolist()


def test_a_function_serves_as_a_family(rng):
    exec(EXAMPLE, example := {})
    rows = rng.normal(size=(5, 8))
    found = FamilyProjection(3, example["draw"], random_state=0).fit_transform(rows)
    assert np.array_equal(found, FamilyProjection(3, "rot.py", random_state=0).fit_transform(rows))
    with pytest.raises(InputError, match=r"<lambda>: draw\(3, 8, rng\) returned the shape"):
        FamilyProjection(3, lambda m, n, rng: np.ones((n, m))).fit(rows)


@pytest.mark.long
def test_the_docs_example_on_a_table_of_ones_own(project):
    values, labels = blobs(60, 20)
    pd.DataFrame(values).add_prefix("f").assign(label=labels).to_csv("mine.csv", index=False)
    files = {"dataset": str(Path("mine.csv").resolve()), "codes": str(Path("rot.py").resolve())}
    output = project.run("explore", **files, k_max=1, d_max=1, explore_repeats=2)
    assert "Note: this target does not use codes" not in output
    for sweep in ("k_sweep", "d_sweep"):
        own = project.table(f"mine/{sweep}", "explore").query("matrix == quantization == 'rot'")
        assert own["value"].max() > 0.9
    output = project.run("quantized_figure1", "-n", codes=files["codes"], d_max=3, k_max=3, hours=2)
    assert re.findall(r"does not use (\w+)", output) == ["codes", "k_max", "hours"]
