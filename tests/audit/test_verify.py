"""Comparing a rerun with the reference, and the reference with its own repeats."""

import json
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from curves import noisy
from running import ROOT

from sparseproj.audit.checking.rebuilt import compare, verify
from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import read_record, write_record
from sparseproj.figures.csv_files import write_table
from sparseproj.figures.provenance import write_provenance
from sparseproj.figures.tables import figure_table
from sparseproj.measure.results import Result, read_published, write_published
from sparseproj.report.checks import Check
from sparseproj.report.publish import write_pages
from sparseproj.report.recheck import recheck
from sparseproj.workflow.plan.pipeline import Pipeline

REFERENCE = ROOT / "figures/reference"
FIGURE = "ternary/figure1"


@pytest.fixture
def rebuilt(tmp_path):
    def rebuilt(name, change=lambda table: table, made=lambda text: text):
        path = tmp_path / "figure.csv"
        change(pd.read_csv(REFERENCE / f"{name}.csv")).to_csv(path, index=False)
        provenance = json.loads(made((REFERENCE / f"{name}.json").read_text()))
        write_record(path.with_suffix(".json"), provenance | {"csv_sha256": sha256_of(path)})
        return path

    return rebuilt


def shifted(query, amount):
    return lambda table: table.assign(value=table["value"] + amount * table.eval(query))


@pytest.mark.parametrize(
    ("name", "change", "status", "detail"),
    [
        (FIGURE, lambda table: table[::-1], "identical", ""),
        (FIGURE, lambda table: table.drop(columns="paired_stderr"), "identical", ""),
        (FIGURE, shifted("index == 4", 0.002), "within noise", "k=5"),
        (FIGURE, shifted("index == 4", 0.05), "different", "ratio=0.01, matrix=sparse, k=5"),
        (FIGURE, shifted("index == 4", float("nan")), "different", "has no number"),
        (FIGURE, shifted("features == 'ternary'", -0.01), "different", "features=ternary"),
        (FIGURE, lambda table: table[1:], "different", "lacks the point dataset=yaleb"),
        (FIGURE, lambda table: table.assign(note="Incomplete"), "different", "Incomplete"),
        ("ternary/figure5", shifted("index == 1", 1e-5), "different", "k=2, method=formula"),
        (
            "norm/figure1",
            lambda t: t.assign(value=t["value"].to_numpy()[::-1]),
            "within noise",
            "p = 1",
        ),
        ("norm/figure1", lambda t: t.assign(value=t["value"] + 0.5), "different", "Kolmogorov"),
    ],
)
def test_outcomes(rebuilt, name, change, status, detail):
    outcome = compare(rebuilt(name, change), REFERENCE / f"{name}.csv")
    assert outcome.status == status
    assert detail in outcome.detail


@pytest.mark.parametrize(
    ("name", "old", "new", "detail"),
    [
        (FIGURE, '"neighbors": 5', '"neighbors": 3', "neighbors = 3, and the reference has 5"),
        (FIGURE, '"standardize": "none"', '"standardize": "feature"', "standardize = feature"),
        (FIGURE, "YaleB (DCT)", "YaleB (AlexNet)", "made from YaleB (AlexNet)"),
        ("norm/figure1", '"samples": 1000', '"samples": 50', "samples = 50"),
    ],
)
def test_other_settings_are_not_comparable(rebuilt, name, old, new, detail):
    path = rebuilt(name, lambda table: table[:9], lambda text: text.replace(old, new))
    outcome = compare(path, REFERENCE / f"{name}.csv")
    assert outcome.status == "not comparable"
    assert detail in outcome.detail


SWEEP = "yaleb_dwt-knn-exact"


def rerun(folder, query, change=lambda rows: 0, figure="quantized/figure2", name=SWEEP, **about):
    """A figure, as if built from these of one sweep's published rows."""
    published = read_published(REFERENCE / "repeats", name)
    rows = published.rows.query(query)
    result = Result(published.about | about, rows.assign(value=rows["value"] + change(rows)))
    part = {"about": result.about, "rows": result.records()}
    write_record(folder / f"results/full/classified/{name}/000.json", part)
    path, facts = (
        folder / f"figures/full/{figure}.csv",
        {"kind": "against_d_ternary", "data": "full"},
    )
    write_table(path, figure_table(facts["kind"], [result], ["CIFAR-10"] * (name != SWEEP)))
    write_provenance(path.with_suffix(".json"), path, facts, {name: result})
    return verify(folder / "figures", REFERENCE, {figure: True})[f"full/{figure}"]


def test_a_figure_that_leaves_out_a_data_set_is_compared_on_the_others(tmp_path):
    outcome = rerun(tmp_path, "repeat < 2", figure="quantized/figure6", name="yaleb_dwt-knn-dense")
    assert (outcome.status, outcome.detail) == ("identical", "88 of 88 shared values are equal")


def in_one_row(samples):
    return lambda rows: samples / 228 * (np.arange(len(rows)) == 4)


@pytest.mark.parametrize(
    ("query", "change", "status", "detail"),
    [
        ("repeat < 2", in_one_row(0), "identical", "528 of 528 shared values are equal"),
        ("repeat < 1 and ratio == 0.5 and degree < 3", in_one_row(0), "identical", "36 of 36"),
        ("repeat < 2", in_one_row(1), "but for rounding", "1 as near as another processor's"),
        ("repeat < 2", in_one_row(2), "different", "repeat=0"),
        ("repeat < 2 and form == 0.2", lambda rows: 1 / 228, "different", "0 of 132"),
    ],
)
def test_with_the_same_seed_what_overlaps_is_compared_exactly(
    tmp_path, query, change, status, detail
):
    outcome = rerun(tmp_path, query, change)
    assert outcome.status == status
    assert detail in outcome.detail


def test_with_another_seed_a_smaller_grid_is_compared_by_its_noise(tmp_path):
    part = "repeat < 10 and ratio == 0.5 and degree < 3"
    assert rerun(tmp_path, part, in_one_row(2), seed=1).status == "within noise"
    assert rerun(tmp_path, part, lambda rows: -0.1, seed=1).status == "different"


def test_a_split_drawn_at_random_is_not_comparable(rebuilt):
    def reading(**config):
        params = Pipeline(ROOT, {"data": "full", **config}).data.decode("miniimagenet")
        return json.dumps(params["about"]["reading"])

    ours, drawn = (
        f'"reading": {text}' for text in (reading(), reading(miniimagenet_split="random"))
    )
    path = rebuilt(FIGURE, made=lambda text: text.replace(ours, drawn))
    outcome = compare(path, REFERENCE / f"{FIGURE}.csv")
    assert outcome.status == "not comparable"
    assert outcome.detail == "split = random, and the reference has standard"


@pytest.mark.parametrize(
    ("sweep", "kind", "like", "shift"),
    [
        ("cifar10_alexnet-knn-exact", "against_d_ternary", "yaleb_dwt-kmeans-exact", 1.5),
        ("cifar10_alexnet-kmeans-exact", "against_d_ternary", "yaleb_dwt-kmeans-exact", 8),
        ("mnist_pixels-knn-original", "against_k", "yaleb_dct-knn-original", 2.5),
    ],
)
def test_another_seed_passes_and_a_shifted_curve_fails(tmp_path, rng, sweep, kind, like, shift):
    """From three repeats on either side."""
    about = read_published(REFERENCE / "repeats", like).about

    def build(folder, curves):
        result = Result(about, curves.rows.assign(value=curves.values, fits=0, unconverged=0))
        path = tmp_path / folder / "paper/figure.csv"
        write_published(path.parents[1] / "repeats", sweep, result)
        path.parent.mkdir(exist_ok=True)
        figure_table(kind, [result]).to_csv(path, index=False)
        write_provenance(
            path.with_suffix(".json"), path, {"kind": kind, "data": "full"}, {sweep: result}
        )
        return path

    honest = noisy(sweep, lambda rows: np.zeros(len(rows)), rng, 3)
    off = noisy(sweep, lambda rows: shift * rows.eval("ratio == 0.5 and degree > 0"), rng, 3)
    found = Counter()
    for _ in range(6):
        reference = build("reference", next(honest))
        for name, trials in (("honest", honest), ("off", off)):
            found[name, compare(build(name, next(trials)), reference).status] += 1
    assert found == {("honest", "within noise"): 6, ("off", "different"): 6}


def test_noise_does_not_excuse_an_edit(rebuilt):
    path = rebuilt(FIGURE)
    shifted("index == 4", 1e-4)(pd.read_csv(path)).to_csv(path, index=False)
    outcome = compare(path, REFERENCE / f"{FIGURE}.csv")
    assert outcome.status == "different"
    assert "k=5" in outcome.detail


def test_figures_on_data_are_compared_from_full_only(tmp_path):
    for mode in ("demo", "full"):
        shutil.copytree(REFERENCE, tmp_path / mode)
    needs_data = {FIGURE: True, "ternary/figure99": True, "norm/figure1": False}
    outcomes = verify(tmp_path, REFERENCE, needs_data)
    assert list(outcomes) == ["full/ternary/figure1", "demo/norm/figure1", "full/norm/figure1"]


def test_the_reference_is_what_the_pipeline_wrote():
    tables = sorted(REFERENCE.glob("*/figure*.csv"))
    assert len(tables) == 35 - len(read_record(REFERENCE / "audit.json")["not_built"]) >= 22
    for table in tables:
        provenance = read_record(table.with_suffix(".json"))
        assert provenance["csv_sha256"] == sha256_of(table)
        notes = [line for result in provenance["results"].values() for line in result["departures"]]
        is_on_the_subset = table == REFERENCE / "ternary/figure4.csv"
        assert [line[:23] for line in notes] == ["A subset: Mini-ImageNet"] * 2 * is_on_the_subset
    assert sum(path.stat().st_size for path in REFERENCE.rglob("*")) < 30e6


def test_claims_link_to_their_code():
    page = (REFERENCE / "evidence.md").read_text()
    for claim in read_record(REFERENCE / "audit.json")["claims"]:
        link = "(../../{file}#L{line})".format(**Check(claim).code._asdict())
        assert link in page, "run `make reference-pages`"


@pytest.mark.long
def test_what_is_published_must_follow_from_the_repeats(tmp_path):
    copy, readme = shutil.copytree(REFERENCE, tmp_path / "reference"), tmp_path / "README.md"
    text = (ROOT / "README.md").read_text()
    readme.write_text(text.replace("it replicates", "it fails"))
    audit = read_record(copy / "audit.json")
    audit["claims"][0]["robust"] = "holds"
    write_record(copy / "audit.json", audit)
    (copy / "open.md").write_text("No verdict is open.")
    for name in ("yaleb_dwt-svm-exact", "yaleb_dwt-knn-exact"):
        result = read_published(copy / "repeats", name)
        result.rows["value"] -= 0.2 * (result.rows["degree"] == 1)
        write_published(copy / "repeats", name, result)
    faults = "\n".join(recheck(copy, readme)[1])
    for words in (
        "This is no longer true: quantized: it replicates in part.",
        "This is no longer true: The first main claim holds on YaleB, CIFAR-10 and Mini-ImageNet",
        "README.md: its conclusions are not what the repeats give",
        "figures/reference/evidence.md, line",
        "has robust = holds, and the repeats give fails",
        "quantized-d1-best-or-level-svm-yaleb has robust",
        "figures/reference/README.md, line",
        "figures/reference/audit.html, line",
        "replication.pdf is out of date",
        "forest/quantized.csv is not what the repeats give",
        "figures/reference/open.md, line",
        "quantized/figure8.csv is not what its stored repeats give",
    ):
        assert words in faults
    assert "ternary/figure1" not in faults
    assert "true: ternary" not in faults


@pytest.mark.long
def test_a_readings_note_is_kept_current_and_explains_lone_points(tmp_path):
    reference = shutil.copytree(REFERENCE, tmp_path / "figures/reference")
    thinned, whole = (reference / f"readings/quantized/figure{n}-per_vector.csv" for n in (3, 2))
    pd.read_csv(thinned).assign(note="Outdated.").to_csv(thinned, index=False)
    write_pages(reference)
    said = "Another reading: standardize=vector."
    lone = "A lone cross is not quantized; only d = 1 was run for it."
    assert set(pd.read_csv(thinned)["note"]) == {f"{said} {lone}"}
    assert set(pd.read_csv(whole)["note"]) == {said}
