"""Jobs that are forked from one warm process behave as those that start by themselves."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from running import ROOT, run

from sparseproj.workflow.jobs.entry import command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")
SERVE = """
import os, sys
from sparseproj.workflow.jobs import warm
warm.start_server(["download"] * 3)
print(os.environ[warm.ADDRESS], flush=True)
sys.stdin.read()
"""
JOB = """
import os, sys, time
print(os.getpid(), os.getcwd(), os.environ["WORD"], *sys.argv[1:], input(), flush=True)
exec(sys.argv[1])
"""


@pytest.fixture
def server():
    library = os.environ | {"SPARSEPROJ_LIBRARY": str(ROOT / "src")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVE], env=library, **pipes) as run:
        run.address = run.stdout.readline().strip()
        yield run


@pytest.fixture
def start(server, tmp_path):
    (scripts := tmp_path / "scripts").mkdir()
    shutil.copy(ROOT / "scripts/start.py", scripts)
    (scripts / "job.py").write_text(JOB)

    def start(code):
        job = subprocess.Popen(
            [
                "sh",
                "-c",
                'exec "$@" 3>&2',
                "",
                sys.executable,
                "./start.py",
                "scripts/job.py",
                code,
            ],
            cwd=scripts,
            env=os.environ | {"SPARSEPROJ_WARM": server.address, "WORD": "hello"},
            text=True,
            **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
        )
        print("params", file=job.stdin, flush=True)
        worker, said = job.stdout.readline().split(" ", 1)
        assert said == f"{scripts} hello {code} params\n"
        return job, int(worker)

    return start


def is_gone(path):
    for _ in range(200):
        if not Path(path).exists():
            return True
        time.sleep(0.05)
    return False


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("pass", 0, ""),
        ("sys.exit('Error: No.')", 1, "Error: No."),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", 1, "Error: The job was killed"),
    ],
)
def test_a_job_ends_as_its_fork_does(start, code, status, words):
    job, worker = start(code)
    assert worker != job.pid
    assert words in job.communicate()[1]
    assert job.returncode == status


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGKILL])
def test_the_fork_ends_with_its_job(start, sent):
    job, worker = start("time.sleep(60)")
    job.send_signal(sent)
    assert is_gone(f"/proc/{worker}")
    job.communicate()


def test_without_the_server_a_job_runs_by_itself(server, start):
    server.stdin.close()
    assert is_gone(server.address)
    job, worker = start("pass")
    assert (worker, job.communicate()[1]) == (job.pid, "")


def test_ctrl_c_is_quiet_even_before_python_has_started(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os; os.kill(os.getpid(), 2)")
    line = command("render", stamped=False).replace("{log:q}", "job.log")
    places = {"ROOT": ROOT, "LIBRARY": tmp_path, "PYTHON": sys.executable}
    ended = subprocess.run(
        ["bash", "-c", line],
        cwd=tmp_path,
        env=os.environ | {f"SPARSEPROJ_{name}": str(path) for name, path in places.items()},
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
        capture_output=True,
    )
    assert "KeyboardInterrupt" in (tmp_path / "job.log").read_text()
    assert (ended.returncode != 0, ended.stderr) == (True, b"")


def test_the_rehearsal_compiles_all_that_a_sweep_of_the_demos_size_needs():
    code = """
import numpy as np
from sparseproj import projection
from sparseproj.learn.knn import pairwise_correct
from sparseproj.learn.search import kernels, rounding
from sparseproj.workflow.jobs.warm import _rehearse

def compiled():
    found = (one for module in (projection, kernels, rounding) for one in vars(module).values())
    return sum(len(getattr(one, "signatures", ())) for one in found)

_rehearse()
before, rng, labels = compiled(), np.random.default_rng(0), np.arange(500) % 10
floats = np.abs(rng.standard_normal((1000, 512), np.float32))
for rows in (floats, np.int8(floats > 1)):
    for m, k in ((5, 1), (256, 1), (256, 30)):
        train, test = np.split(projection.sign_matrix(m, 512, k, rng).project(rows), 2)
        pairwise_correct(train, labels, test, labels, [5, 1], "euclidean")
print(before > 0, compiled() - before)"""
    assert run([sys.executable, "-c", code], ROOT / "src").strip() == "True 0"
