"""Grid points of the long sweeps, against the last release and with one job to a core.

The release's code comes from git.
"""

import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.inputs import Inputs
from benchmarks.timing import Row, agree
from sparseproj.machine.parallel import thread_map, usable_cores

RELEASE, ROOT = "5457c29", Path(__file__).parents[1]
SPARSITIES, D_RATIOS, K_RATIOS = (0.01, 0.05, 0.1, 0.2), (0.1, 0.5), (0.01, 0.1, 0.5)
# The form of the features, m/n, and d or k; None is the Gaussian matrix.
Points = list[tuple[float | str, float, int | None]]
# As the rules run their jobs.
JOB_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": "268435456",
    "MALLOC_TRIM_THRESHOLD_": "536870912",
}


def _run(
    root: Path, folder: Path, task: str, points: Points, threads: int
) -> tuple[float, list[float]]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("trials.py"))]
    environment = os.environ | JOB_ENVIRONMENT | {"PYTHONPATH": str(root / "src")}
    arguments = [str(folder), task, json.dumps(points), str(threads)]
    seconds, values = json.loads(subprocess.check_output(command + arguments, env=environment))
    return seconds, values


@contextmanager
def _stored(forms: dict[str, tuple[object, object]]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        for form, content in forms.items():
            Path(name, f"{form}.pickle").write_bytes(pickle.dumps(content))
        yield Path(name)


def _sweeps(inputs: Inputs, whole: bool) -> Iterator[tuple[str, Path, str, Points]]:
    """One repeat of each, or a sample of its points with every ratio and form in it."""
    degrees = [*range(1, 31), None] if whole else [10]
    over_k: Points = list(product(("original", "ternary"), K_RATIOS, degrees))
    features = inputs.resnet18
    forms = {"original": features.rows, "ternary": features.ternary()}
    with _stored({form: (rows, features.labels) for form, rows in forms.items()}) as folder:
        size = f"{len(over_k)} of 186 points{features.mark}"
        yield f"Pairwise kNN, CIFAR-10, {size}", folder, "pairwise", over_k
    sampled = zip(SPARSITIES, (2, None, 9, 5), strict=True)
    grid = product(SPARSITIES, [*range(1, 11), None]) if whole else sampled
    over_d: Points = [(form, ratio, d) for form, d in grid for ratio in D_RATIOS]
    features = inputs.miniimagenet
    with _stored({str(s): (features.sparsified(s), features.labels) for s in SPARSITIES}) as folder:
        size = f"{len(over_d)} of 88 points{features.mark}"
        work = f"k-means, Mini-ImageNet, n = {features.rows.shape[1]}, {size}"
        yield work, folder, "cluster", over_d


def sweeps(inputs: Inputs, whole: bool) -> Iterator[Row]:
    """Each sweep with all cores as threads, against the release and against a job on each core."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE, "src"], capture_output=True)
    if archive.returncode:
        print(f"| Against {RELEASE}: not run, as this copy lacks its git history. |")
        return
    cores = usable_cores()
    for work, folder, task, points in _sweeps(inputs, whole):
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        (threaded, found), (released, expected) = (
            _run(root, folder, task, points, cores) for root in (ROOT, folder)
        )
        same = agree(float(np.equal(found, expected).mean()), 1, "accuracies")
        yield Row(work, threaded, RELEASE, released, 2, same)
        run = partial(_run, ROOT, folder, task, points)
        jobs = thread_map(run, [1] * cores, cores)
        same = agree(float(np.equal(found, jobs[0][1]).mean()), 1, "accuracies")
        each = max(seconds for seconds, _ in jobs) / cores
        yield Row("The same, with a job on each core", each, "threads", threaded, 1, same)
