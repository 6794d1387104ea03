"""The adapters for released names give what today's jobs give."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import samples
from jobs import build, planned, run_job
from running import ROOT, SMALL
from samples import pack

from sparseproj.audit.publish.reference import update_reference
from sparseproj.audit.publish.stored_repeats import remove_result, stored_names
from sparseproj.experiments._learners import LEARNERS
from sparseproj.experiments.matrices import read_matrices
from sparseproj.experiments.prepared import read_split
from sparseproj.experiments.sweep import run_sweep, with_one_neighbor
from sparseproj.plan.catalogue import Sweep
from sparseproj.plan.sweeps import SweepPlan


@pytest.mark.parametrize(
    "name",
    ["yaleb_dct-knn-original", "cifar10_alexnet-knn-exact-per_vector", "yaleb_dwt-kmeans-exact"],
)
def test_a_sweep_plan_and_run_sweep(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    expected, plan = build(planned(), name), planned(points_per_job=1000)
    sweeps = SweepPlan(ROOT / "scripts", plan.settings, plan.catalogue, plan.data)
    inputs, shards = sweeps.inputs(name), plan.measuring.shards(name)
    wildcards = Path(inputs["splits"]).name.split("-")
    run_job("_legacy", sweeps.quantize(*wildcards), inputs["splits"], shards=shards)
    run_job("_legacy", sweeps.project(*wildcards[:2]), inputs["matrices"], shards=shards)
    params = json.loads(plan.sweeps.score(name, "000"))
    learner = LEARNERS[params["learner"], params["task"]]
    part = run_sweep(learner, *map(Path, inputs.values()), params["design"], 1, "cpu")
    assert pd.DataFrame(part["rows"]).fillna(0).astype({"degree": int}).equals(expected.rows)
    assert (sweeps.threads(name), sweeps.can_use_gpu(name)) == (1, "knn" in name)
    sweep = Sweep.named(name)
    assert sweeps.has_readings_run(sweep) == (sweeps.points_to_crosscheck(sweep) == 3)


def test_one_neighbor_from_stored_parts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan, name = planned(), "yaleb_dwt-knn-exact-one_neighbor"
    build(plan, "yaleb_dwt-knn-exact")
    parts = list(map(Path, plan.sweeps.searched(name)))
    part = with_one_neighbor(parts, plan.sweeps.design(name, 0))
    assert [row["value"] for row in part["rows"]] == build(plan, name).rows["value"].tolist()


def test_the_released_folders_are_targets(project):
    pack(project.inputs / "CroppedYale.zip", samples.yaleb())
    splits, matrices = (
        "results/full/quantized/yaleb_dct-k-split",
        "results/full/matrices/yaleb_dct-k",
    )
    project.run(splits, matrices, **SMALL)
    assert read_split(project.folder / splits / "1", "ternary").rows.shape == (48, 1200)
    assert read_matrices(project.folder / matrices, 1, 0.1, 2)[0].entries.nnz == 120 * 2


def test_remove_result(tmp_path):
    shutil.copytree(ROOT / "figures/reference/repeats", tmp_path / "repeats")
    remove_result(tmp_path, "norm_1")
    assert set(stored_names(ROOT / "figures/reference")) - set(stored_names(tmp_path)) == {"norm_1"}


def test_update_reference_copies_built_figures(tmp_path):
    shutil.copytree(ROOT / "figures/reference/norm", tmp_path / "built/norm")
    (tmp_path / "built/norm/figure1.csv").write_text("edited")
    written = update_reference(tmp_path / "built", tmp_path / "reference")
    assert [path.name for path in written] == [f"figure{n}.csv" for n in (2, 3, 4)]
