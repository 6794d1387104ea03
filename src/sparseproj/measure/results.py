"""A result: the table of one sweep or simulation, from its jobs' parts or from what is published.

In `figures/reference/repeats/`, `<name>.csv.gz` has the rows in full precision, and `<name>.json`
what they were made from. The computed claims and the slips have their rows in the JSON.
"""

import gzip
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import pandas as pd

from sparseproj import upgrade
from sparseproj.base.storage import Arguments, read_as, write_record, write_whole
from sparseproj.errors import InputError
from sparseproj.measure.design import Measurements
from sparseproj.measure.records import Part, SweepRecord
from sparseproj.measure.rows import GAUSSIAN, POINT, SIZE, cell_of, measurement_of


@dataclass(frozen=True, eq=False)
class Result:
    about: SweepRecord | Arguments
    rows: pd.DataFrame

    @classmethod
    def of(cls, about: Any, stored_rows: Any) -> "Result":
        rows = pd.DataFrame(stored_rows)
        if "degree" in rows:
            rows["degree"] = rows["degree"].fillna(GAUSSIAN).astype(int)
        if "features" in about:
            rows = upgrade.completed(about, rows.astype({"value": float}))
        return cls(about, rows)

    @property
    def sweep(self) -> SweepRecord | None:
        """`about`, if this is a sweep over a data set."""
        return cast(SweepRecord, self.about) if "features" in self.about else None

    @property
    def whole_repeats(self) -> int:
        """How many repeats every point has. `settle` gives some points more."""
        point = [*POINT, *self.rows.columns.intersection(["matrix", *SIZE])]
        return int(self.rows.groupby(point).size().min())

    def measurements(self, chosen: Any = slice(None)) -> Measurements:
        """Of a sweep: all, or those at the `chosen` positions."""
        rows = self.rows.iloc[chosen].to_dict("records")
        return {cell_of(row): measurement_of(row) for row in rows}

    def records(self) -> list[Any]:
        """The rows as they were written, without the fields that only other rows have."""
        rows = self.rows.to_dict("records")
        return [{key: value for key, value in row.items() if value == value} for row in rows]


def read_results(paths: list[Path]) -> dict[str, Result]:
    """Join the parts `<name>/<part>.json`, by name, in the order given."""
    parts: dict[str, list[Result]] = {}
    for path in paths:
        part = read_as(Part, path)
        parts.setdefault(path.parent.name, []).append(Result.of(part["about"], part["rows"]))
    return {name: joined(own) for name, own in parts.items()}


def joined(parts: list[Result]) -> Result:
    """The last part knows how many splits there are."""
    about = {key: value for part in parts for key, value in part.about.items()}
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    if "device" in about:
        about["device"] = ", ".join(sorted(set(", ".join(rows["device"].unique()).split(", "))))
    return Result(about, rows)


def write_published(repeats: Path, name: str, result: Result) -> None:
    """Equal results give equal files."""
    is_table = "value" in result.rows
    part = Part(about=result.about, rows=[] if is_table else result.records())
    write_record(repeats / f"{name}.json", part)
    if is_table:
        text = result.rows.to_csv(index=False, lineterminator="\n")
        write_whole(repeats / f"{name}.csv.gz", gzip.compress(text.encode(), mtime=0))


def read_published(repeats: Path, name: str) -> Result:
    part, table = read_as(Part, repeats / f"{name}.json"), repeats / f"{name}.csv.gz"
    try:
        return Result.of(part["about"], part["rows"] or pd.read_csv(table))
    except (OSError, ValueError, KeyError, EOFError) as error:
        raise InputError(f"Cannot read {table} ({error}). Restore it from git.") from error


def all_published(repeats: Path) -> dict[str, Result]:
    names = sorted(path.stem for path in repeats.glob("*.json"))
    return {name: read_published(repeats, name) for name in names}
