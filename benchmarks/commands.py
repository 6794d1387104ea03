"""Each command that users type, from nothing: in an empty folder, with no kernel compiled."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.drawn import floats
from sparseproj.cli import snakefile

ADVISE = "import numpy, sparseproj; sparseproj.advise(**numpy.load('mine.npz'), verbose=False)"
# Those in one list share their folder and their kernels.
RUNS = [
    ["figure2", "figure2", "help", "-n", "verify", "crosscheck", "quantized_figure2"],
    ["all", "all", "replication", "verify"],
    ["figures/explore/mine/advice.json --config dataset=mine.npz", ADVISE],
]


def commands(checkout: Path | None) -> Iterator[str]:
    """Those of this checkout, or of another."""
    workflow = checkout.resolve() / "Snakefile" if checkout else snakefile()
    yield "| Command | Seconds |\n|---|---|"
    for run in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            rows = floats(np.random.default_rng(0), 10_000, 384)
            np.savez(f"{folder}/mine.npz", X=rows, y=rows[:, :8].argmax(axis=1))
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}
            for at, words in enumerate(run):
                command = ["-m", "snakemake", "-s", str(workflow), *words.split()]
                command, start = ["-c", ADVISE] if words == ADVISE else command, time.perf_counter()
                how = {"cwd": folder, "env": environment, "capture_output": True}
                subprocess.run([sys.executable, *command], check=True, **how)  # type: ignore[call-overload]
                name = "`advise` on 10,000 x 384" if words == ADVISE else f"`snakemake {words}`"
                state = ", again" * (words in run[:at]) + ", from nothing" * (not at)
                yield f"| {name}{state} | {time.perf_counter() - start:.1f} |"
