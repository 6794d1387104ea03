"""The `sparseproj` command: Snakemake on the packaged workflow, in the current folder."""

import os
import sys
from pathlib import Path


def snakefile() -> Path:
    """Inside the package if it was installed from a wheel, or else at the top of the checkout."""
    packaged = Path(__file__).parent / "pipeline" / "Snakefile"
    return packaged if packaged.exists() else Path(__file__).parents[2] / "Snakefile"


def main() -> None:
    """Become Snakemake, with every argument passed on."""
    command = [sys.executable, "-m", "snakemake", f"--snakefile={snakefile()}", *sys.argv[1:]]
    os.execv(sys.executable, command)
