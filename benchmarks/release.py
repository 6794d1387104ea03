"""Grid points of the long sweeps, against release 1.0, whose code comes from git."""

import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.inputs import Inputs
from benchmarks.timing import Row, agree

RELEASE, ROOT = "0a1eac9", Path(__file__).parents[1]
SPARSITIES, D_RATIOS, K_RATIOS = (0.01, 0.05, 0.1, 0.2), (0.1, 0.5), (0.01, 0.1, 0.5)
# The form of the features, m/n, and d or k; None is the Gaussian matrix.
Points = list[tuple[float | str, float, int | None]]
# As the rules run their jobs.
JOB_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": "268435456",
    "MALLOC_TRIM_THRESHOLD_": "536870912",
}


def _run(library: Path, folder: Path, task: str, points: Points) -> tuple[float, list[float]]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("trials.py"))]
    environment = os.environ | JOB_ENVIRONMENT | {"PYTHONPATH": str(library)}
    arguments = [str(folder), task, json.dumps(points)]
    seconds, values = json.loads(subprocess.check_output(command + arguments, env=environment))
    return seconds, values


def _row(work: str, folder: Path, task: str, points: Points, target: float) -> Row:
    (ours, found), (theirs, expected) = (
        _run(root / "src", folder, task, points) for root in (ROOT, folder)
    )
    # Rounding can send a k-means fit to another optimum, and turn a tie between floats.
    within, least = (0.005, 0.7) if task == "cluster" else (0.0003, 1)
    same = float(np.isclose(found, expected, 0, within).mean())
    agreement = agree(same, least, f"accuracies, to {within:g}")
    return Row(work, ours, "release 1.0", theirs, target, agreement)


def sweeps(inputs: Inputs, whole: bool) -> Iterator[Row]:
    """One repeat, or a sample of its points with every ratio and form in it."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE, "src"], capture_output=True)
    if archive.returncode:
        print(f"| Against release 1.0: not run, as this copy lacks the git history of {RELEASE}. |")
        return
    sampled = zip(SPARSITIES, (2, None, 9, 5), strict=True)
    forms = product(SPARSITIES, [*range(1, 11), None]) if whole else sampled
    over_d: Points = [(form, ratio, d) for form, d in forms for ratio in D_RATIOS]
    degrees = [*range(1, 31), None] if whole else [10]
    over_k: Points = list(product(("original", "ternary"), K_RATIOS, degrees))
    alexnet, resnet18 = inputs.alexnet, inputs.resnet18
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        stored = {str(share): (alexnet.sparsified(share), alexnet.labels) for share in SPARSITIES}
        stored["original"] = resnet18.rows, resnet18.labels
        stored["ternary"] = resnet18.ternary(), resnet18.labels
        for form, content in stored.items():
            (folder / f"{form}.pickle").write_bytes(pickle.dumps(content))
        size = f"{len(over_d)} of 88 points{alexnet.mark}"
        yield _row(f"`quantized` 3 and 9, {size}", folder, "multiclass", over_d, 3)
        yield _row(f"`quantized` 12 and 15, {size}", folder, "cluster", over_d, 4)
        size = f"{len(over_k)} of 186 points{resnet18.mark}"
        yield _row(f"`ternary` 2 at stage 3, {size}", folder, "pairwise", over_k, 2)
