"""Print the benchmark table: `python -m benchmarks [PART...] [--data-dir FOLDER]`."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks import generated, pairwise
from benchmarks.timing import HEADER, Row, race
from sparseproj.cli import snakefile
from sparseproj.report.provenance import hardware


def demo() -> Iterator[Row]:
    """Everything that `snakemake` builds, in an empty folder, downloads and compiling included."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "-s", str(snakefile()), "-d", folder]
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}

        def build() -> None:
            subprocess.run(command, env=environment, check=True, capture_output=True)

        (seconds,) = race(build, rounds=1)
    yield Row("All 35 demo figures and the audit", seconds, "five minutes", 300, 1, "")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help="pairwise, search, kmeans, projection, demo")
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    args = parser.parse_args()
    parts = {
        "pairwise": pairwise.sweeps(args.data_dir),
        "search": generated.search(),
        "kmeans": generated.kmeans(),
        "projection": generated.projection(),
        "demo": demo(),
    }
    kernels = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    print(f"{hardware()}, BLAS kernels: {', '.join(sorted(kernels))}\n\n{HEADER}")
    for name in args.parts or parts:
        for row in parts[name]:
            print(row, flush=True)


main()
