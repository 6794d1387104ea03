"""What becomes of jobs under SLURM, on a host with GPUs, and after a signal. All are mocked."""

import asyncio
import os
import subprocess
import sys
from unittest.mock import MagicMock

import pandas as pd
import pytest
import samples
import snakemake_executor_plugin_slurm as slurm
import torch
from running import copy_checkout
from samples import pack
from torchvision import models

from sparseproj.workflow.internals import notice_lost_jobs


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script on the path."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def install(name, text):
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)

    return install


@pytest.fixture
def outcomes(monkeypatch):
    """What the executor makes of the jobs 1, 2 and 3."""
    monkeypatch.setattr(slurm, "query_job_status", slurm.query_job_status)  # to be put back
    monkeypatch.setattr(slurm, "get_min_job_age", lambda: 300)

    def check(command, resources):
        notice_lost_jobs(resources)
        executor = MagicMock(next_seconds_between_status_checks=10, run_uuid="run")
        executor._status_query_min_seconds = executor._status_query_max_seconds = 0
        executor._status_query_calls = 0
        executor.get_status_command.return_value = command
        executor.workflow.executor_settings.status_attempts = 1
        executor.workflow.executor_settings.init_seconds_before_status_checks = 10
        jobs = [MagicMock(external_jobid=number) for number in "123"]

        async def waited_for():
            return [job async for job in slurm.Executor.check_active_jobs(executor, jobs)]

        waiting = asyncio.run(waited_for())
        failed = [call.args[0] for call in executor.report_job_error.mock_calls]
        return ["waits" if j in waiting else "failed" if j in failed else "ended" for j in jobs]

    return check


def test_no_preempted_or_forgotten_job_is_waited_for(program, outcomes):
    program("squeue", "echo '1|RUNNING'; echo '2|PREEMPTED'")
    assert outcomes("squeue", [{}]) == ["waits", "failed", "ended"]


def test_a_job_on_another_cluster_or_in_a_hidden_partition_is_not_forgotten(program, outcomes):
    far = "echo 'CLUSTER: far'; echo '1|PENDING'"
    program("squeue", f"""case "$*" in *--clusters=far) {far};; *--all) echo '2|PENDING';; esac""")
    assert outcomes("squeue", [{"clusters": "far"}, {}]) == ["waits", "waits", "ended"]


def test_nothing_is_concluded_while_a_cluster_does_not_answer(program, outcomes):
    program("squeue", """case "$*" in *--clusters=far) exit 1;; esac""")
    assert outcomes("squeue", [{"cluster": "far"}, {}]) == ["waits"] * 3


def test_sacct_says_who_has_cancelled_a_job(program, outcomes):
    program("sacct", "echo '1|CANCELLED by 1000'; echo '2|COMPLETED'")
    assert outcomes("sacct", [{"clusters": "far"}]) == ["failed", "ended", "waits"]


NOTE_THE_GPU = """
import os, sys, time
from sparseproj.workflow.jobs.entry import run

def main(job):
    start = time.monotonic()
    time.sleep(1.5)
    job.output.mkdir(parents=True)
    with open("used", "a") as file:
        print(os.environ.get("CUDA_VISIBLE_DEVICES"), start, time.monotonic(), file=file)

run(main)
"""


@pytest.mark.long
@pytest.mark.parametrize(("gpus", "flags", "at_once"), [(1, [], 1), (2, [], 2), (1, ["gpu=2"], 2)])
def test_each_gpu_gets_one_job_at_a_time(project, program, tmp_path, gpus, flags, at_once):
    program("nvidia-smi", f"seq 0 {gpus - 1}")
    project.root = copy_checkout(tmp_path / "checkout")
    (project.root / "scripts/features.py").write_text(NOTE_THE_GPU)
    pack(project.inputs / "cifar10-few.tar", samples.cifar(10, "folders", 3, 1))
    torch.save(models.resnet18().state_dict(), project.inputs / "resnet18-f37072fd.pth")
    flags = ["--cores", "16", *["--resources"] * bool(flags), *flags]
    project.run("cifar10_resnet18_features", *flags, shard_size=20_000)
    jobs = pd.read_csv(project.folder / "used", sep=" ", names=["gpu", "start", "end"])
    together = [jobs[(jobs["start"] <= start) & (start < jobs["end"])] for start in jobs["start"]]
    assert (len(jobs), max(map(len, together))) == (3, at_once)
    assert gpus == 1 or all(
        sorted(set(both["gpu"])) == [0, 1] for both in together if len(both) > 1
    )


SIGNALLING = """
import os, signal, sys
from snakemake.cli import main
from snakemake.scheduling.job_scheduler import JobScheduler

finish = JobScheduler._finish_jobs
JobScheduler._finish_jobs = lambda self: (os.kill(os.getpid(), signal.SIGTERM), finish(self))
main(sys.argv[1:])
"""


def test_sigterm_while_the_scheduler_holds_its_lock(project):
    command = [sys.executable, "-c", SIGNALLING, *project.command("norm_figure1")[3:]]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "Will exit after finishing currently running jobs" in result.stderr
