"""Overwriting the published folder. `publish` only adds repeats, and derives the figures."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from sparseproj.audit.publish.reference import _shrink
from sparseproj.audit.publish.stored_repeats import FOLDER
from sparseproj.jobs.storage import read_as, sha256_of
from sparseproj.report._records import Provenance
from sparseproj.report.disclosure import ANOTHER_NETWORK


def remove_result(reference: Path, name: str) -> None:
    """Delete what `store_result` stored."""
    for suffix in (".json", ".csv.gz"):
        (reference / FOLDER / name).with_suffix(suffix).unlink(missing_ok=True)


def _publishable(built: Path) -> Iterator[Path]:
    for table in sorted(built.glob("*/*.csv")):
        provenance = read_as(Provenance, table.with_suffix(".json"))
        notes = (line for result in provenance["results"].values() for line in result["departures"])
        departs = any(not line.startswith(ANOTHER_NETWORK) for line in notes)
        if not departs and provenance["csv_sha256"] == sha256_of(table):
            yield table


def update_reference(built: Path, reference: Path) -> list[Path]:
    """Returns the CSVs written. Edited tables, and those on other inputs, are passed over."""
    written = []
    for table in _publishable(built):
        target = reference / table.relative_to(built)
        target.parent.mkdir(parents=True, exist_ok=True)
        for suffix in (".csv", ".json"):
            shutil.copyfile(table.with_suffix(suffix), target.with_suffix(suffix))
        _shrink(table.with_suffix(".png"), target.with_suffix(".png"))
        written.append(target)
    return written
