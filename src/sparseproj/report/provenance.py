"""The JSON beside each figure: what it was made from, with what, and where."""

import platform
import subprocess
from importlib import metadata
from pathlib import Path
from typing import cast

from sparseproj import __version__
from sparseproj.jobs.storage import sha256_of, write_record
from sparseproj.machine.parallel import usable_cores
from sparseproj.report._records import FigureFacts, Hardware, Provenance, ResultSummary
from sparseproj.report.disclosure import departures, source_name
from sparseproj.report.results import Result

PACKAGES = (
    "matplotlib", "numba", "numpy", "pandas", "pillow", "pywavelets", "scikit-learn", "scipy",
    "snakemake", "timm", "torch", "torchvision",
)  # fmt: skip


def hardware() -> Hardware:
    """The processor, without anything that names the machine."""
    cpuinfo, name = Path("/proc/cpuinfo"), platform.processor()
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            name = line.partition(":")[2].strip()
    system = f"{platform.system()} {platform.machine()}"
    return {"processor": name, "cores": usable_cores(), "system": system}


def commit() -> str | None:
    """The checkout's commit, marked if its code was changed; None for an installed package."""
    root = Path(__file__).parents[3]

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        if not (root / "Snakefile").exists():
            return None
        changed = git("status", "--porcelain", "--", "src", "scripts", "workflow", "config.yaml")
        return git("rev-parse", "HEAD") + ("-modified" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _describe(result: Result) -> ResultSummary:
    rows = result.rows
    facts = cast(ResultSummary, {"departures": departures(result), **result.about})
    if "repeat" in rows:
        facts["source"], facts["repeats"] = source_name(result), result.whole_repeats
        if (most := int(rows["repeat"].nunique())) > facts["repeats"]:
            facts["most_repeats"] = most
        facts["ratios"], facts["swept_forms"] = (sorted(set(rows[c])) for c in ("ratio", "form"))
        facts["largest_degree"] = int(rows["degree"].max())
    if "fits" in rows:
        facts["fits"], facts["unconverged"] = (
            int(rows["fits"].sum()),
            int(rows["unconverged"].sum()),
        )
    if "zero_pairs" in rows:
        counts = rows.groupby(["form", "repeat"])["zero_pairs"].first().groupby("form").sum()
        facts["pairs_at_distance_zero"] = {str(k): int(count) for k, count in counts.items()}
    return facts


def write_provenance(
    path: Path, table: Path, figure: FigureFacts, results: dict[str, Result]
) -> None:
    """Record `figure`, the checksum of its `table`, its results' origins and this environment."""
    versions = {"sparseproj": __version__, "python": platform.python_version()}
    record = Provenance(
        **figure,
        csv_sha256=sha256_of(table),
        results={name: _describe(result) for name, result in results.items()},
        versions=versions | {package: _version(package) for package in PACKAGES},
        commit=commit(),
        hardware=hardware(),
    )
    write_record(path, record)
