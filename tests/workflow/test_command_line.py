"""What the command and the rules make of the user's words, and what the rules say of themselves."""

import os
import re
import sys

import pytest
from running import ROOT, run
from samples import pack
from snakemake.cli import parse_config

from sparseproj import cli
from sparseproj.errors import InputError
from sparseproj.workflow.command_line import require_profile, with_names_as_typed
from sparseproj.workflow.jobs.entry import _is_out_of_space
from sparseproj.workflow.plan import resources
from sparseproj.workflow.plan.pipeline import Pipeline


def test_names_stay_as_they_were_typed(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("sheet: 1.10\nignore: [01, 1_0]\nlabel: 7\n")
    parsed = {"label": 12, "dataset": 202401, "seed": 10, "sheet": 1.1, "ignore": [1, 10]}
    found = with_names_as_typed(parsed, ["label=1_2", "dataset=2024_01", "seed=1_0"], [file])
    typed = {"label": "1_2", "dataset": "2024_01", "sheet": "1.10", "ignore": ["01", "1_0"]}
    assert found == parsed | typed


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ("label=rater #2", "rater #2"),
        ("dataset=run #2.csv", "run #2.csv"),
        ("dataset=[old]", "[old]"),
        ("data_dir=a: b", "a: b"),
        ("sheet=&co sums", "&co sums"),
        ('label=size in "', 'size in "'),
        ("label='quoted'", "quoted"),
        ("label=- log p", "- log p"),
        ("ignore=[rater #2, 'a, b', 01]", ["rater #2", "a, b", "01"]),
        ("keep=rater #2", "rater #2"),
        ("families=run #2/mine.py", "run #2/mine.py"),
        ("ignore=[]", []),
        ("label=", None),
    ],
)
def test_a_name_on_the_command_line_is_no_yaml(entry, value):
    assert cli.config_fault(["--config", entry]) is None
    assert list(with_names_as_typed(parse_config([entry]), [entry], []).values()) == [value]


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (b"seed: [1\n", ["--configfile", "mine.yaml"], "mine.yaml is not valid YAML"),
        ("seed: 1".encode("utf-16"), ["--configfile=mine.yaml"], "only as UTF-8"),
        (b"", ["--configfile", "gone.yaml"], "Cannot read the config file gone.yaml"),
        (b"", ["--config", "k_ratios=[0.1"], "k_ratios=[0.1 is not valid YAML"),
        (b"", ["--config", "ignore=#"], 'Write ignore="[#]"'),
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


def test_a_cache_that_cannot_be_written_still_has_the_users_weights(tmp_path, monkeypatch):
    (tmp_path / "huggingface").mkdir()
    (tmp_path / "snakemake").touch()
    monkeypatch.setattr(os, "environ", environment := {"XDG_CACHE_HOME": str(tmp_path)})
    cli._use_a_writable_cache()
    assert environment["XDG_CACHE_HOME"] != str(tmp_path)
    assert environment["HF_HOME"] == str(tmp_path / "huggingface")


def test_a_profile_is_looked_for_where_snakemake_looks(tmp_path, monkeypatch):
    pack(tmp_path, {"wd/mine/config.yaml": b"jobs: 2", "beside/config.yaml": b"jobs: 2"})
    monkeypatch.setenv("PWD", str(tmp_path))
    monkeypatch.chdir(tmp_path / "wd")
    require_profile(["-d", "wd", "--workflow-profile", "beside"], ROOT, True)
    with pytest.raises(InputError, match="no workflow profile 'mine'"):
        require_profile(["-d", "wd", "--workflow-profile", "mine"], ROOT, True)


def test_the_snakefile_asks_for_the_version_that_is_installed_with_it():
    least = re.search(r'min_version\("(.*)"\)', (ROOT / "Snakefile").read_text())[1]
    assert f'"snakemake>={least},' in (ROOT / "pyproject.toml").read_text()


def test_only_a_full_disk_is_called_one():
    assert _is_out_of_space(OSError("800 requested and 12 written"))
    assert not _is_out_of_space(FileNotFoundError(2, "No such file", "handwritten/x.png"))


def test_jobs_fit_every_partition_and_their_data(tmp_path, monkeypatch):
    (sinfo := tmp_path / "sinfo").write_text("#!/bin/sh\nprintf 'a 16\\na 2\\nb 4\\nb 1\\n'\n")
    sinfo.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert resources.cpus_of_a_slurm_node.__wrapped__() == 4
    data, names = Pipeline(ROOT, {"data": "full"}).data, ("amlall_genes", "imagenet_vit_b_32")
    assert [resources.sweep_megabytes(data, name) for name in names] == [800, 6000]


@pytest.mark.parametrize(("cores", "gigabytes", "threads"), [(2, 24, 1), (8, 16, 3), (64, 16, 8)])
def test_a_sweep_takes_one_core_unless_memory_is_short(monkeypatch, cores, gigabytes, threads):
    sweeps = Pipeline(ROOT, {"data": "full"}).measuring
    monkeypatch.setattr(resources, "usable_cores", lambda: cores)
    monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": gigabytes, "SC_PAGE_SIZE": 10**9}.get)
    assert sweeps.threads("cifar10_alexnet-knn-exact") == threads
    assert sweeps.threads("yaleb_dwt-knn-exact") == 1
