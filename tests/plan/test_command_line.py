"""What the command and the rules make of the user's words, and what the rules say of themselves."""

import os
import re
import sys

import pytest
from running import ROOT, SMALL, run

from sparseproj import cli
from sparseproj.plan.pipeline import Pipeline
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages import _resources
from sparseproj.plan.terminal._command_line import with_names_as_typed


def test_names_stay_as_they_were_typed(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("sheet: 1.10\nignore: [01, 1_0]\nlabel: 7\n")
    parsed = {"label": 12, "dataset": 202401, "seed": 10, "sheet": 1.1, "ignore": [1, 10]}
    found = with_names_as_typed(parsed, ["label=1_2", "dataset=2024_01", "seed=1_0"], [file])
    typed = {"label": "1_2", "dataset": "2024_01", "sheet": "1.10", "ignore": ["01", "1_0"]}
    assert found == parsed | typed


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (b"seed: [1\n", ["--configfile", "mine.yaml"], "mine.yaml is not valid YAML"),
        ("seed: 1".encode("utf-16"), ["--configfile=mine.yaml"], "only as UTF-8"),
        (b"", ["--configfile", "gone.yaml"], "Cannot read the config file gone.yaml"),
        (b"", ["--config", "k_ratios=[0.1"], "k_ratios=[0.1 is not valid YAML"),
    ],
)
def test_a_config_that_is_no_yaml(tmp_path, monkeypatch, content, arguments, message):
    (tmp_path / "mine.yaml").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["sparseproj", "help", *arguments])
    monkeypatch.setattr(os, "execv", lambda *_: None)
    with pytest.raises(SystemExit, match=re.escape(message)):
        cli.main()


def test_a_home_that_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    command = [sys.executable, "-c", "from sparseproj.cli import main; main()", "help"]
    assert "norm_figure4" in run(command, tmp_path, HOME="/dev/null/home", PYTHONPATH=f"{ROOT}/src")


def test_jobs_fit_every_partition_and_their_data(tmp_path, monkeypatch):
    (sinfo := tmp_path / "sinfo").write_text("#!/bin/sh\nprintf 'a 16\\na 2\\nb 4\\nb 1\\n'\n")
    sinfo.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert _resources.cpus_of_a_slurm_node.__wrapped__() == 4
    data, names = Pipeline(ROOT, {"data": "full"}).data, ("amlall_genes", "imagenet_vit_b_32")
    assert [_resources.sweep_megabytes(data, name) for name in names] == [800, 6000]


@pytest.mark.parametrize(("cores", "gigabytes", "threads"), [(2, 24, 1), (8, 16, 3), (64, 16, 8)])
def test_a_sweep_takes_one_core_unless_memory_is_short(monkeypatch, cores, gigabytes, threads):
    sweeps = Pipeline(ROOT, {"data": "full"}).measuring
    monkeypatch.setattr(_resources, "usable_cores", lambda: cores)
    monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": gigabytes, "SC_PAGE_SIZE": 10**9}.get)
    assert sweeps.threads("cifar10_alexnet-knn-exact") == threads
    assert sweeps.threads("yaleb_dwt-knn-exact") == 1


def settings_by_rule():
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    said = dict(re.findall(r'rule (\w+):\n +"""[^"]*?Settings: ([^"]*)"""', text))
    own = {rule: set(re.findall(r"\w+", words)) for rule, words in said.items()}
    inherited = {
        rule: re.findall(r"\w+", words.partition("those of")[2]) for rule, words in said.items()
    }
    return {rule: own[rule].union(*(own.get(r, ()) for r in inherited[rule])) for rule in own}


def test_a_rule_names_the_settings_that_it_depends_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    named, base = settings_by_rule(), SMALL | {"data": "full", "offline": True}
    choose_no_result = {"paper", "offline", "device", "dataset", "labels"}
    choose_no_result |= {"download_attempts", "download_timeout"}
    assert set(Settings.model_fields) - set().union(*named.values()) == choose_no_result

    def params(config):
        plan = Pipeline(ROOT, config)
        learners = ["yaleb_dct-knn-ternary", "yaleb_dct-svm-original", "yaleb_dwt-svm-exact"]
        requests = [plan.measuring.requests[name] for name in (*learners, "yaleb_dwt-knn-exact")]
        return {
            "decode": [plan.data.decode(name) for name in ("mnist", "newsgroups")],
            "features": [plan.data.features(name, "0") for name in ("yaleb_dwt", "mnist_pixels")],
            "quantize": [(r.experiment.preparation, r.forms, r.repeats) for r in requests],
            "project": [(r.experiment.matrices, r.points, r.repeats) for r in requests],
            "classify": [(r.experiment.options, r.from_published) for r in requests],
            "cluster": plan.measuring.requests["yaleb_dwt-kmeans-exact"].experiment.options,
            "simulate": [plan.simulate(n) for n in ("mixture_walks", "binary_variation", "norm_1")],
        }

    before = params(base)
    for key, value in Pipeline(ROOT, base).settings:
        if isinstance(value, int | float) and key not in choose_no_result | {"resnet18_stage"}:
            other = {bool: not value, int: value + 2, float: value / 2}[type(value)]
            after = params(base | {key: other})
            changed = [rule for rule in before if after[rule] != before[rule]]
            assert [rule for rule in changed if key not in named[rule]] == [], key
