"""One float and one ternary grid point at ImageNet's size and at a tenth, on generated features.

The features go through the pipeline's own `quantize` and `classify` code. About 10 GB of disk are
needed under the current folder. Private memory is read from /proc, so this runs on Linux.
"""

import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, usable_cores
from sparseproj.codes.none import NONE
from sparseproj.inputs.features.shards import Features, write_shard
from sparseproj.measure.learners import Trial, knn_on_all
from sparseproj.measure.prepared import read_split, write_split
from sparseproj.measure.records import LearnerSettings
from sparseproj.measure.splits import ordered_split
from sparseproj.projection import sign_matrix

TRAIN, QUERIES, N, CLASSES = 1_281_167, 50_000, 768, 1000


def generate(folder: Path, train: int) -> None:
    """Noise around a centre for each class."""
    rng, count = np.random.default_rng(0), train + QUERIES
    centres, labels = (
        0.5 * rng.standard_normal((CLASSES, N), np.float32),
        np.arange(count) % CLASSES,
    )

    def batches() -> Iterator[Array]:
        for block in blocks(count, 4096):
            yield centres[labels[block]] + rng.standard_normal((len(labels[block]), N), np.float32)

    about: Any = {"shard": 0, "dataset": {"samples": count}, "weights": None, "settings": {}}
    write_shard(folder / "000", batches(), labels, np.arange(count) >= train, about)


def quantize(folder: Path) -> None:
    """What the `quantize` rule does."""
    features = Features([folder / "000"])
    train, test = ordered_split(features.is_test, True, np.random.default_rng(0))
    for form in ("original", "ternary"):
        write_split(folder / form, features, train, test, "feature", form)


def classify(folder: Path, form: str, m: int) -> None:
    """One grid point with k = 10."""
    matrix = sign_matrix(m, N, 10, np.random.default_rng(0))
    settings: LearnerSettings = {"neighbors": 5, "metric": "euclidean", "vote_tie": "nearest"}
    split = read_split(folder / form, form)
    knn_on_all(Trial(split, [matrix], 0, [NONE], settings, usable_cores()))


def measure(work: Callable[..., None], *arguments: Any) -> str:
    """Seconds and peak private memory of `work`, in a process of its own."""
    process = multiprocessing.get_context("spawn").Process(target=work, args=arguments)
    start, peak = time.perf_counter(), 0
    process.start()
    status = Path(f"/proc/{process.pid}/status")
    while process.is_alive():
        peak = max([peak, *map(int, re.findall(r"RssAnon:\s+(\d+)", status.read_text()))])
        process.join(0.05)
    if process.exitcode:
        raise SystemExit(f"{work.__name__} failed")
    return f"{time.perf_counter() - start:.1f} s, {peak / 1024:.0f} MB"


def main() -> None:
    points = [(form, m) for form in ("original", "ternary") for m in (8, 77, 384)]
    print("| Training rows | quantize |", *(f"{form}, m = {m} |" for form, m in points))
    print("|---" * (2 + len(points)) + "|")
    for train in (TRAIN // 10, TRAIN):
        with tempfile.TemporaryDirectory(dir=".") as name:
            folder = Path(name)
            generate(folder, train)
            cells = [measure(quantize, folder), *(measure(classify, folder, *p) for p in points)]
        print(f"| {train:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
