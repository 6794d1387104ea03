"""Print the benchmark table: `python -m benchmarks [PART...] [--data-dir FOLDER]`."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks import generated, networks, pairwise, peers, texts
from benchmarks.inputs import Inputs
from benchmarks.timing import HEADER, Row, race
from sparseproj.cli import snakefile
from sparseproj.figures.provenance import hardware
from sparseproj.learn.machine import processor

PARTS = (
    "features", "bfloat16", "codes", "avx2", "narrow", "kmeans", "texts", "pairwise",
    "projection", "demo",
)  # fmt: skip
ONLY_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt",
    "OPENBLAS_CORETYPE": "Haswell",
    "FAISS_OPT_LEVEL": "avx2",
    "FAISS_SIMD_LEVEL": "AVX2",
}


def demo() -> Iterator[Row]:
    """Everything that `snakemake` builds, in an empty folder, downloads and compiling included."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "-s", str(snakefile()), "-d", folder]
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}

        def build() -> None:
            subprocess.run(command, env=environment, check=True, capture_output=True)

        (seconds,) = race(build, rounds=1)
    yield Row("All 35 demo figures and the audit", seconds, "five minutes", 300, 1, "")


def on_avx2(arguments: list[str]) -> Iterator[Row]:
    """The searches in a process in which both sides are held to AVX2."""
    if platform.machine() != "x86_64":
        print("| AVX2: not run, as this is no x86 processor. |")
        return
    command = [sys.executable, "-m", "benchmarks", "widths", "--rows-only", *arguments]
    subprocess.run(command, env=os.environ | ONLY_AVX2, check=True)
    yield from ()


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    parser.add_argument("--whole", action="store_true", help="race whole sweeps, not samples")
    parser.add_argument("--rows-only", action="store_true")
    args = parser.parse_args()
    inputs = Inputs(args.data_dir)
    parts = {
        "features": networks.extraction(inputs),
        "bfloat16": networks.precision(inputs),
        "codes": peers.codes(inputs),
        "avx2": on_avx2(["--data-dir", str(args.data_dir)]),
        "widths": peers.widths(inputs),
        "narrow": peers.narrow(inputs),
        "kmeans": peers.kmeans(inputs),
        "texts": texts.hashed(args.data_dir),
        "pairwise": pairwise.sweeps(args.data_dir),
        "projection": generated.projection(),
        "demo": demo(),
    }
    if not args.rows_only:
        kernels = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
        machine = f"{hardware()}, {processor.REGISTER_BITS} bits, {processor.BYTE_PRODUCT}"
        print(f"{machine}, BLAS kernels: {', '.join(sorted(kernels))}\n\n{HEADER}", flush=True)
    for name in args.parts or PARTS:
        for row in parts[name]:
            print(row, flush=True)


main()
