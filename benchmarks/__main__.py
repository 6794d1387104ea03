"""Print the benchmark table: `python -m benchmarks [PART...] [--data-dir FOLDER]`."""

import argparse
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks import drawn, generated, networks, pairwise, peers, texts
from benchmarks.commands import commands
from benchmarks.inputs import Inputs
from benchmarks.timing import HEADER, Row
from sparseproj.figures.provenance import hardware
from sparseproj.learn.machine import processor

PARTS = ("search", "transform", "cluster", "fixed", "commands")
# The pipeline's own work, on real features where they are at hand. Ask for these by name.
FURTHER = (
    "features",
    "bfloat16",
    "codes",
    "avx2",
    "narrow",
    "kmeans",
    "texts",
    "pairwise",
    "projection",
)
ONLY_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt",
    "OPENBLAS_CORETYPE": "Haswell",
    "FAISS_OPT_LEVEL": "avx2",
    "FAISS_SIMD_LEVEL": "AVX2",
}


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
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS + FURTHER))
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    parser.add_argument("--seed", type=int, default=0, help="of the drawn shapes")
    parser.add_argument("--draws", type=int, default=30)
    parser.add_argument("--each", action="store_true", help="print every drawn case")
    parser.add_argument("--checkout", type=Path, help="time the commands of another one")
    parser.add_argument("--rows-only", action="store_true")
    args = parser.parse_args()
    inputs = Inputs(args.data_dir)
    parts: dict[str, Iterator[object]] = {
        **{name: drawn.drawn(name, args.seed, args.draws, args.each) for name in drawn.FAMILIES},
        "fixed": drawn.fixed(),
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
        "commands": commands(args.checkout),
    }
    if not args.rows_only:
        kernels = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
        machine = f"{hardware()}, {processor.REGISTER_BITS} bits, {processor.BYTE_PRODUCT}"
        print(f"{machine}, BLAS kernels: {', '.join(sorted(kernels))}", flush=True)
    for name in args.parts or PARTS:
        if not args.rows_only:
            print(f"\n{HEADER}" if name in FURTHER else "")
        for row in parts[name]:
            print(row, flush=True)


main()
