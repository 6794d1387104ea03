"""The JSON beside each figure: what it was made from, with what, and where."""

import platform
import subprocess
from importlib import metadata
from pathlib import Path
from typing import NotRequired, TypedDict, cast

from sparseproj import __version__
from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import Record, read_as, write_record
from sparseproj.base.threads import usable_cores
from sparseproj.figures.csv_files import has_values
from sparseproj.figures.tables import figure_table
from sparseproj.measure.disclosure import departures, source_name
from sparseproj.measure.records import Form, SweepRecord
from sparseproj.measure.results import Result

PACKAGES = (
    "matplotlib", "numba", "numpy", "pandas", "pillow", "pywavelets", "scikit-learn", "scipy",
    "snakemake", "timm", "torch", "torchvision",
)  # fmt: skip


class FigureFacts(TypedDict):
    paper: str
    number: int | None
    kind: str
    data: str  # demo or full
    left_out: NotRequired[list[str]]  # the titles of data sets whose panels it lacks


class ResultSummary(TypedDict):
    """What provenance adds to a result's `about`, whose fields stand beside these."""

    departures: list[str]  # from the paper's inputs
    source: NotRequired[str]
    repeats: NotRequired[int]  # that every point has
    most_repeats: NotRequired[int]  # if `settle` has given some points more
    ratios: NotRequired[list[float]]
    largest_degree: NotRequired[int]
    swept_forms: NotRequired[list[Form]]
    fits: NotRequired[int]
    unconverged: NotRequired[int]
    pairs_at_distance_zero: NotRequired[dict[str, int]]  # by k/n


class SweepSummary(SweepRecord, ResultSummary):
    pass


class Provenance(FigureFacts):
    """`figure<N>.json`."""

    csv_sha256: str
    results: dict[str, ResultSummary]
    versions: dict[str, str]
    commit: str | None
    hardware: Record


def hardware() -> Record:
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


def describe(result: Result) -> ResultSummary:
    rows = result.rows
    facts = cast(ResultSummary, {"departures": departures(result), **result.about})
    if "repeat" in rows:
        facts["source"], facts["repeats"] = source_name(result), result.whole_repeats
        if (most := int(rows["repeat"].nunique())) > facts["repeats"]:
            facts["most_repeats"] = most
        facts["ratios"], facts["swept_forms"] = (sorted(set(rows[c])) for c in ("ratio", "form"))
        facts["largest_degree"] = int(rows["degree"].max())
    if "fits" in rows:
        facts["fits"], facts["unconverged"] = map(int, rows[["fits", "unconverged"]].sum())
    if "zero_pairs" in rows:
        counts = rows.groupby(["form", "repeat"])["zero_pairs"].first().groupby("form").sum()
        facts["pairs_at_distance_zero"] = {str(k): int(count) for k, count in counts.items()}
    return facts


def write_provenance(
    path: Path, table: Path, figure: FigureFacts, results: dict[str, Result]
) -> None:
    versions = {"sparseproj": __version__, "python": platform.python_version()}
    record = Provenance(
        **figure,
        csv_sha256=sha256_of(table),
        results={name: describe(result) for name, result in results.items()},
        versions=versions | {package: metadata.version(package) for package in PACKAGES},
        commit=commit(),
        hardware=hardware(),
    )
    write_record(path, record)


def follows(table: Path, results: dict[str, Result]) -> bool:
    """Whether a figure's CSV is as it was written, and is what these results give."""
    provenance = read_as(Provenance, table.with_suffix(".json"))
    is_edited = provenance["csv_sha256"] != sha256_of(table)
    if is_edited or provenance["results"].keys() - results.keys():
        return False
    derived = figure_table(provenance["kind"], [results[name] for name in provenance["results"]])
    return has_values(table, derived)
