"""What we rely on inside Snakemake. `test_schedulers.py` has its scheduler and SLURM."""

import asyncio
import json
import os
import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from running import ROOT
from snakemake import api
from snakemake.io import IOFile

from sparseproj.workflow.internals import Engine, refusal_of_config
from sparseproj.workflow.plan.staleness import Demands

SNAKEFILE = """
rule last:
    input: stale=[], made="made/a.txt"
    output: "{name}.out"
    log: "{name}.log"
    params: job=lambda w: w.name, made_from=""
    shell: "scripts/last.py"

rule first:
    output: "made/{name}.txt"
    shell: "true"
"""


@pytest.fixture
def engine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Snakefile").write_text(SNAKEFILE)
    with api.SnakemakeApi() as snakemake:
        workflow = snakemake.workflow(api.ResourceSettings(cores=3))
        asked = api.DAGSettings(targets={"b.out"}, forcerun={"first"})
        workflow.dag(asked).execute_workflow(executor="dryrun")
        yield Engine(workflow._workflow)


def test_the_command_line_and_the_planned_jobs(engine):
    assert engine.demands() == Demands(frozenset(["b.out"]), frozenset(["first"]))
    assert (engine.is_main, engine.cores, engine.is_on_slurm) == (True, 3, False)
    first, last = engine.jobs()
    assert first[:5] == ("first", {"name": "a"}, ["made/a.txt"], [], True)
    assert (last.logs, engine.wanted_files()) == (["b.log"], ["made/a.txt", "b.out"])
    assert engine.leaves_reruns_to_us


def test_the_job_behind_a_path(engine):
    job = engine.job_behind(Path("c.out"))
    assert (job.rule, job.params, job.script.name) == ("last", "c", "last.py")
    assert (job.inputs, job.outputs) == ([Path("made/a.txt")], [Path("c.out")])
    assert engine.job_behind(Path("made/a.txt")) is None


def test_a_folders_time_is_that_of_its_marker(engine):
    (marker := Path("folder/.snakemake_timestamp")).parent.mkdir()
    marker.touch()
    os.utime(marker, (1, 1))
    engine.make_no_older([marker.parent], [Path("Snakefile")])
    read = IOFile("folder").mtime_uncached()
    assert asyncio.run(read).local() == Path("Snakefile").stat().st_mtime


def test_a_config_file_that_it_would_refuse(tmp_path):
    (path := tmp_path / "config.yaml").write_text(json.dumps({"seed": 1}))
    assert refusal_of_config(str(path)) is None
    path.write_text("seed: [1")
    assert refusal_of_config(str(path))


def test_no_other_file_looks_inside():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("scripts/*.py"), *ROOT.glob("workflow/rules/*")]
    inside = r"(from|import) snakemake|(?<![\w./`])workflow\.(?!basedir)\w|\blogger\."
    assert [file.name for file in files if re.search(inside, file.read_text())] == ["internals.py"]


@pytest.mark.parametrize("package", ["snakemake", "snakemake-executor-plugin-slurm"])
def test_only_the_minor_version_that_is_tested_may_be_installed(package):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    major, minor, *_ = map(int, version(package).split("."))
    (line,) = (line for line in required if line.startswith(f"{package}>="))
    assert line.endswith(f",<{major}.{minor + 1}")
