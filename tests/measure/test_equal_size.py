"""The comparison at equal size, from its request to its pictures."""

import re
import sys
from pathlib import Path

import pytest
from jobs import build, drop_in_features, planned
from running import ROOT, run

from sparseproj.audit.checking.crosscheck import crosscheck
from sparseproj.audit.checking.plain_codes import FROM_FAISS
from sparseproj.codes.table import METHODS
from sparseproj.figures.csv_files import read_table, write_table
from sparseproj.figures.plots.kinds import PLOTS
from sparseproj.figures.tables import figure_table
from sparseproj.measure.export import all_measurements
from sparseproj.measure.results import read_published, write_published
from sparseproj.measure.workspace import Workspace
from sparseproj.report.growth import grown

NAME, FIXED_SPLIT = "yaleb_dwt-knn-bytes", "cifar10_alexnet-knn-bytes"
GRID = {"compare_bytes": [4, 12, 16, 32], "compare_sparsities": [0.2]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for features in ("yaleb_dwt", "cifar10_alexnet"):
        drop_in_features(features)  # n = 40


def test_each_method_has_the_sizes_that_it_reaches_and_agrees_with_plain():
    plan = planned(**GRID)
    result = build(plan, NAME)
    table = figure_table("compare_bytes", [result])
    exact = table.query("query == 'exact'")
    sizes = {
        name: dict(zip(own["bytes"], own["m"], strict=True))
        for name, own in exact.groupby("method")
    }
    assert sizes.keys() == {method.name for method in METHODS}
    assert sizes["simhash"] == sizes["sparse_signs"] == {4: 32, 12: 96, 16: 128, 32: 256}
    assert sizes["srht_signs"] == sizes["pca_signs"] == {4: 32}
    assert (sizes["pca"], sizes["pca_4bit"]) == (
        {4: 1, 12: 3, 16: 4, 32: 8},
        {4: 8, 12: 24, 16: 32},
    )
    assert (sizes["rabitq"], sizes["none"]) == ({12: 32, 16: 40}, {160: 40})
    assert list(sizes["pq"]) == [4, 12, 16]
    paper = exact.query("method == 'paper' and bytes == 4")
    assert dict(zip(paper["quantization"], paper["m"], strict=True)) == {
        "binary": 32,
        "ternary": 16,
    }
    assert table.query("code_bytes != bytes")[["method", "code_bytes"]].values.tolist() == [
        ["rabitq", 13]
    ]
    assert set(table.query("method == 'none'")["recall"]) == {1}
    assert table.query("method == 'pq'")["model_bytes"].min() == 16 * 40 * 4

    work = Workspace(plan.measuring.params(NAME), plan.measuring.shards(NAME))
    checked = list(crosscheck(NAME, work, result, 2, 0))
    ours = [method for method in METHODS if method.code.name not in FROM_FAISS]
    assert len(checked) == 2 * 2 * sum(len(method.code.queries) for method in ours)  # with recall
    assert [str(one) for one in checked if abs(one.stored - one.plain) > 1e-12] == []

    write_published(Path("repeats"), NAME, grown(NAME, None, result))
    assert read_published(Path("repeats"), NAME).measurements() == result.measurements()
    assert (
        all_measurements(Path("results/full"), None)["recall"].count()
        == result.rows["value"].count()
    )


def test_on_a_fixed_split_only_what_is_random_changes_and_leads_compare_like_with_like():
    table = figure_table("compare_bytes", [build(planned(**GRID, repeats=9), FIXED_SPLIT)])
    assert set(table.groupby("method")["recall_stderr"].max().loc[lambda e: e < 1e-12].index) == {
        "none",
        "pca",
    }
    assert set(map(tuple, table[["repeats", "look_repeats", "look_risk"]].values)) == {(9, 8, 0.04)}
    eight = figure_table("compare_bytes", [build(planned(**GRID, repeats=8), FIXED_SPLIT)])
    simhash = eight.query("method == 'simhash'").set_index(["query", "bytes"])["value"]
    leads = eight["value"] - eight.join(simhash.rename("theirs"), on=["query", "bytes"])["theirs"]
    assert table["lead"].tolist() == pytest.approx(leads.tolist(), nan_ok=True)


def test_the_users_methods_are_named_after_their_files_and_drawn():
    (code,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/own-method.md").read_text())
    Path("rot.py").write_text(code)
    Path("half.py").write_text("BITS = 16\nquantize = lambda z, train: z.astype('f2')")
    Path("flat.py").write_text("draw = lambda m, n, rng: rng.uniform(-1, 1, (m, n))")
    plan = planned(
        compare_bytes=4, compare_sparsities=1, codes=["rot.py", "half.py"], families="flat.py"
    )
    write_table(Path("bytes.csv"), figure_table("compare_bytes", [build(plan, NAME)]))
    table = read_table(Path("bytes.csv"))
    own = table[~table["method"].isin([method.name for method in METHODS])]
    assert dict(zip(own["method"], own["m"], strict=True)) == {
        **{"rot": 16, "flat+rot": 16, "flat": 32},
        **dict.fromkeys(["half", "rot+half", "flat+half"], 2),
    }
    summary, full = (PLOTS[f"compare_bytes{end}"](table, "kNN accuracy") for end in ("", "_full"))
    assert (len(summary.axes), len(full.axes)) == (2, 4)
    assert set(own["method"]) <= {text.get_text() for text in summary.legends[0].get_texts()}


@pytest.mark.long
def test_faiss_and_torch_never_meet_even_if_a_gpu_is_asked_for():
    assert not planned(device="cuda").measuring.can_use_gpu(NAME)
    program = f"""
import sys
sys.path.insert(0, {str(ROOT / "tests/support")!r})
from jobs import planned, run_job
measuring = planned(compare_bytes=16, compare_sparsities=1, repeats=1).measuring
params, shards = measuring.params({NAME!r}), measuring.shards({NAME!r})
run_job("sweep", params, "part.json", {{"device": "cuda"}}, shards=shards)
print(sorted({{"faiss", "torch"}} & sys.modules.keys()))"""
    assert run([sys.executable, "-c", program], ".").endswith("['faiss']\n")
