"""The workflow end to end, on small archives in the real formats."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import pandas as pd
import pytest
import samples
from running import ROOT, SMALL, Project, copy_checkout, run
from samples import pack, sha256

FIGURE = "ternary/figure1"
FILES = "  figures/full/ternary/figure1.{csv,json,pdf,png}\n"
SWEEP = {"quantize": 2, "project": 2, "classify": 2, "table": 1, "render": 1, "figure1": 1}


def with_faces(project):
    pack(project.inputs / "CroppedYale.zip", samples.yaleb())
    project.config |= SMALL
    return project


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Figure 1, from a checkout under an awkward path, run from another folder."""
    folder = tmp_path_factory.mktemp("built") / "mes données & l'été"
    project = with_faces(Project(folder, copy_checkout(folder / "checkout ü")))
    project.output = project.run("figure1")
    return project


def same_table(project, other):
    return project.figure(FIGURE, "csv").read_bytes() == other.figure(FIGURE, "csv").read_bytes()


def test_a_figures_four_files(built):
    table, provenance = built.table(FIGURE), built.provenance(FIGURE)
    assert list(table) == [
        "panel",
        "dataset",
        "source",
        "features",
        "ratio",
        "matrix",
        "k",
        "value",
        "stderr",
        "note",
        "paired_stderr",
    ]
    assert len(table) == 3 * 2 * 3
    assert table.groupby("panel")["ratio"].first().to_dict() == {"a": 0.01, "b": 0.1, "c": 0.5}
    assert (table["k"].isna() == (table["matrix"] == "gaussian")).all()
    assert set(table["note"]) == {
        "Incomplete YaleB: 48 samples of 4 classes, not the published set."
    }
    parts = (built.folder / "results/full/classified/yaleb_dct-knn-original").glob("*.json")
    repeats = pd.DataFrame(json.loads(next(parts).read_text())["rows"]).query(
        "ratio == 0.01 and degree == 1"
    )
    assert table.loc[0, ["value", "stderr"]].tolist() == pytest.approx(
        repeats["value"].agg(["mean", "sem"]).tolist()
    )
    (file,) = provenance["results"]["yaleb_dct-knn-original"]["features"]["dataset"]["files"]
    assert (file["sha256"], file["published"]) == (
        sha256((built.inputs / file["name"]).read_bytes()),
        False,
    )
    pdf = built.figure(FIGURE, "pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"Date" not in pdf
    assert b"/Subtype /Image" not in pdf


def test_a_second_run_does_nothing(built):
    output = built.run("figure1", "--cores", "1", device="cpu", offline="true")
    assert "Nothing to be done" in output
    assert output.endswith(f"Up to date:\n{FILES}")


def test_a_run_says_little_and_its_log_everything(built):
    assert len(built.output.splitlines()) < 40
    assert "rule classify" not in built.output
    assert built.output.endswith(f"Written:\n{FILES}")
    assert "rule classify" in min(built.folder.glob(".snakemake/log/*")).read_text()


def test_snakemakes_own_flags_and_help(project):
    assert "scripts/simulate.py" in project.run("results/theory/norm_1/000.json", "-p")
    assert project.run("results/theory/norm_2/000.json", "--quiet", "all").count("\n") < 3
    lines = project.run("help").splitlines()
    assert len(lines) < 90
    assert any(re.match("quantized_figure8 +Linear SVM", line) for line in lines)


@pytest.mark.parametrize(
    ("setting", "reruns"),
    [
        ({"d_neighbors": 3, "svm_c": 2}, {}),
        ({"repeats": {"default": 2, "yaleb": 2, "yaleb_dct-svm": 9}}, {}),
        ({"k_neighbors": 3}, SWEEP),
        ({"standardize": "vector"}, SWEEP | {"quantize": 1, "project": 1, "classify": 1}),
        ({"dct_size": [30, 40]}, SWEEP | {"features": 1}),
    ],
)
def test_a_setting_reruns_what_depends_on_it(built, setting, reruns):
    assert built.planned("figure1", **setting) == reruns


@pytest.mark.parametrize(
    ("modules", "line", "reruns"),
    [
        (["figures/plots/paper.mplstyle"], "lines.linewidth: 9", {"render": 1, "figure1": 1}),
        (["learn/search/kernels.py"], "CHANGED = 1", SWEEP),
        (["learn/svm.py"], "CHANGED = 1", {}),
        (["inputs/features/transforms.py"], "CHANGED = 1", SWEEP | {"features": 1}),
        (
            ["errors.py", "inputs/features/transforms.py", "figures/plots/paper.mplstyle"],
            "# a comment",
            {},
        ),
    ],
)
def test_code_reruns_what_depends_on_it_and_comments_nothing(built, modules, line, reruns):
    paths = [built.root / "src/sparseproj" / module for module in modules]
    for path in paths:
        path.write_text(f"{path.read_text()}\n{line}\n")
    try:
        assert built.planned("figure1") == reruns
    finally:
        for module, path in zip(modules, paths, strict=True):
            shutil.copy2(ROOT / "src/sparseproj" / module, path)


@pytest.fixture
def passed_on(built, project):
    """The results as a colleague gets them: no `.snakemake/`, and their times out of order."""
    project.config, project.root = built.config, built.root
    for name in ("results", "figures"):
        shutil.copytree(built.folder / name, project.folder / name)
    for path in project.folder.rglob("*"):
        os.utime(path, (0, 3e9 - path.stat().st_mtime))
    return project


def test_copied_results_are_neither_stale_nor_computed_again(passed_on):
    assert passed_on.planned("figure1", k_neighbors=3) == SWEEP
    assert passed_on.planned("figure1") == {}
    shutil.rmtree(passed_on.folder / "results")
    assert passed_on.planned("figure1") == {}
    assert passed_on.planned("figure1", dct_size=[30, 40])["features"] == 1


@pytest.mark.long
def test_a_dry_run_counts_the_measurements_and_notices_lost_ones(passed_on):
    assert "Measurements: 36 stored, 0 missing." in passed_on.run("figure1", "-n")
    assert "Measurements: 36 stored, 18 missing." in passed_on.run("figure1", "-n", repeats=3)
    assert "0 stored, 36 missing." in passed_on.run("figure1", "-n", "--forcerun", "classify")
    shutil.rmtree(passed_on.folder / "results/full/features")
    assert "Measurements: 36 stored, 18 missing." in passed_on.run("figure1", "-n", repeats=3)
    shutil.rmtree(passed_on.folder / "results/full/measurements")
    passed_on.run("yaleb_dct_features")
    assert "Measurements: 0 stored, 36 missing." in passed_on.run("figure1", "-n")


@pytest.mark.long
def test_crosscheck_and_the_stamps_notice_a_changed_result(passed_on):
    output = passed_on.run("crosscheck", crosscheck_points=18)
    assert "36 points agree with plain.py. 1 tables follow" in output
    part = passed_on.folder / "results/full/classified/yaleb_dct-knn-ternary/000.json"
    record, made = json.loads(part.read_text()), part.stat().st_mtime_ns
    record["rows"][0]["value"] -= 0.01
    part.write_text(json.dumps(record))
    os.utime(part, ns=(made, made))
    output = passed_on.run("crosscheck", crosscheck_points=18, ok=False)
    faults = output.rpartition("The crosscheck has failed:")[2]
    assert re.search(r"ternary: repeat 0, m/n = 0.01, .* k = 1, ternary .* DIFFERENT", faults)
    assert "figure1.csv is not the mean of its stored repeats" in faults
    assert "--threads" not in output
    assert passed_on.planned("figure1") == {"classify": 1, "table": 1, "render": 1, "figure1": 1}


def test_an_emptied_table_is_written_again_under_a_notebooks_backend(passed_on, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    passed_on.figure(FIGURE, "csv").write_text("")
    assert "Jobs: 1 table, 1 render." in passed_on.run("figure1")


def test_a_profile_is_found_from_any_folder_or_refused(project):
    def start(profile, ok):
        return project.run("norm_figure1", "-n", "--workflow-profile", profile, ok=ok)

    assert re.search(r"Using workflow specific profile .*/slurm", start("profiles/slurm", True))
    assert "There is no workflow profile 'profiles/slrum'" in start("profiles/slrum", False)


@pytest.mark.long
def test_ctrl_c_gets_no_traceback(project):
    command = with_faces(project).command("figure1")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A shell's background jobs, as these tests may be, ignore the signal and hand that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = subprocess.Popen(command, start_new_session=True, preexec_fn=heed, **pipes)
    while process.poll() is None and not list(project.folder.glob("results/logs/full/classify/*")):
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate()[0]
    assert process.returncode != 0
    assert "Written:" in project.run("figure1")


def test_snakemakes_report_has_captions_and_categories(built):
    built.run("figure1", "--report", "report.html")
    report = (built.folder / "report.html").read_text()
    assert "Pairwise kNN against k on YaleB" in report
    assert 'categories = {"ternary":' in report


@pytest.mark.long
def test_one_core_other_parts_and_a_download_give_the_same_files(built, project, server):
    server.files["faces"] = (built.inputs / "CroppedYale.zip").read_bytes()
    source = {
        "url": [server.url("gone"), server.url("faces")],
        "sha256": sha256(server.files["faces"]),
    }
    project.config |= SMALL | {"sources": {"CroppedYale.zip": source}, "points_per_job": 10}
    project.run("figure1", "--cores", "1", offline="false")
    for suffix in ("csv", "png", "pdf"):
        assert (
            project.figure(FIGURE, suffix).read_bytes() == built.figure(FIGURE, suffix).read_bytes()
        )
    assert (project.folder / "data/CroppedYale.zip").read_bytes() == server.files["faces"]
    assert project.planned("figure1") == {}


@pytest.mark.long
def test_a_cluster_executor_gives_the_same_table(built, project):
    submit = project.inputs / "submit.sh"
    submit.write_text('#!/bin/sh\necho "$1" >> submitted\nsh "$1" >> cluster.log 2>&1\necho $$\n')
    submit.chmod(0o755)
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", str(submit)]
    with_faces(project).run(
        "figure1", *cluster, "--jobs", "4", "--seconds-between-status-checks", "1"
    )
    assert len((project.folder / "submitted").read_text().splitlines()) == 8
    assert same_table(project, built)


@pytest.mark.long
def test_a_killed_run_loses_nothing(built, project):
    command = with_faces(project).command("figure1")
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
    while process.poll() is None and not list(project.folder.glob("results/logs/full/classify/*")):
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    assert "--unlock" in project.run("figure1", ok=False)
    project.run("--unlock")
    assert "features" not in project.run("figure1").partition("Jobs:")[2].splitlines()[0]
    assert same_table(project, built)


@pytest.mark.long
def test_a_full_disk_loses_nothing(built, project):
    # A limit on file size fails writes as a full disk does. 300 blocks let small files through.
    limited = [
        "sh",
        "-c",
        'ulimit -f 300; exec "$@"',
        "sh",
        *with_faces(project).command("figure1"),
    ]
    assert "Free some disk space" in run(limited, project.inputs, ok=False)
    assert not list(project.folder.glob("results/full/features/*/*"))
    project.run("figure1")
    assert same_table(project, built)


@pytest.mark.long
def test_features_from_another_machine(built, project):
    shutil.copytree(built.folder / "results/full/features", project.inputs / "features")
    project.config |= SMALL
    assert "download" not in project.run("figure1")
    assert same_table(project, built)


@pytest.mark.parametrize(
    ("target", "config", "message"),
    [
        ("figure9", {}, "has no figure9. Valid: figure1, figure2"),
        ("norm_figure5", {}, "norm_figure4."),
        ("audti", {}, "Did you mean audit?"),
        ("figure1", {"repeat": 2}, "Did you mean repeats?"),
        ("explore", {}, "dataset=PATH"),
    ],
)
def test_mistakes_stop_the_run_with_one_line(project, target, config, message):
    lines = project.run(target, ok=False, **config).splitlines()
    assert message in lines[-1]
    assert not (project.folder / "results").exists()


def test_missing_inputs_are_listed_before_any_job_but_a_dry_run_plans(project):
    plan = with_faces(project).planned("ternary", shard_size=10_000)
    assert (plan["features"], plan["render"]) == (1 + 6 + 6 + 134, 7)
    output = project.run("ternary", ok=False)
    for word in (
        "cifar-10-binary",
        "cifar-100-binary",
        "image-net.org",
        "hf download ILSVRC/imagenet-1k",
        "timm/resnet18.tv_in1k",
        "google/vit-base-patch32-224-in21k",
    ):
        assert word in output.partition("Inputs are missing")[2]
    assert "CroppedYale" not in output
    assert not (project.folder / "results").exists()


@pytest.mark.long
def test_make_under_an_awkward_path(built):
    """With a target that takes seconds. The interpreter lies under that path too."""
    (built.root / ".venv").symlink_to(sys.prefix)
    run(["make", "--old-file", ".venv/installed", "TARGET=norm_figure1"], built.root)
    rebuilt = built.root / "figures/demo/norm/figure1.csv"
    assert rebuilt.read_bytes() == (ROOT / "figures/reference/norm/figure1.csv").read_bytes()


@pytest.mark.long
def test_verify(project):
    output = project.run("norm_figure2", "verify")
    assert re.search(r"full/norm/figure2 +identical\n.* claims follow from the repeats", output)
    table = project.table("norm/figure2")
    table.loc[17, "value"] += 0.1
    table.to_csv(project.figure("norm/figure2", "csv"), index=False)
    last = project.run("verify", ok=False).partition("These figures differ")[2]
    assert re.search(r"norm/figure2 +different .*sample=17", last)


@pytest.mark.long
def test_a_job_with_more_points_than_a_command_line_holds(tmp_path):
    project = with_faces(Project(tmp_path))
    project.config |= {"dct_size": [10, 10], "k_ratios": [n / 1000 for n in range(1, 31)]}
    project.config |= {"k_max": 100, "repeats": 1, "draws": 1, "votes": 1, "points_per_job": 10**4}
    part = "results/full/classified/yaleb_dct-mad-original/000.json"
    project.run(part)
    log = project.folder / "results/logs/full/classify/yaleb_dct-mad-original-000.log"
    assert len(log.read_text().splitlines()[0]) > 2**17  # Linux's limit for one argument
    rows = pd.DataFrame(json.loads((project.folder / part).read_text())["rows"])
    assert rows.groupby("ratio").size().tolist() == [101] * 30
