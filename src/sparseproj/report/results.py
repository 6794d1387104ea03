"""Reading the per-repeat results that sweeps, formulas and simulations store."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from sparseproj.experiments._records import SweepRecord
from sparseproj.jobs.storage import Arguments, read_as
from sparseproj.report._records import ResultPart
from sparseproj.report.means import Curves, Table
from sparseproj.report.noise import GAUSSIAN as GAUSSIAN

POINT = ["form", "ratio", "quantization", "degree"]  # the columns that name a point of a sweep


@dataclass(frozen=True)
class Result:
    """The rows of one sweep or simulation, and what they were made from."""

    about: SweepRecord | Arguments
    rows: pd.DataFrame

    @property
    def sweep(self) -> SweepRecord | None:
        """`about`, if this is a sweep over a data set."""
        return cast(SweepRecord, self.about) if "features" in self.about else None

    @property
    def whole_repeats(self) -> int:
        """How many repeats every point has. `settle` gives some points more."""
        return int(
            self.rows.groupby([*POINT, *self.rows.columns.intersection(["matrix"])]).size().min()
        )

    def records(self) -> list[Any]:
        """The rows as they were written, without the fields that only other rows have."""
        rows = self.rows.to_dict("records")
        return [{key: value for key, value in row.items() if value == value} for row in rows]

    @cached_property
    def table(self) -> Table:
        """The rows, indexed for taking means if they are those of repeats on a grid."""
        # On a data set's own split, only the matrices are random, and each point has its own.
        independent = self.sweep is not None and self.sweep.get("test_fraction", 0) is None
        return Curves(self.rows, independent) if "repeat" in self.rows else self.rows


def read_results(paths: list[Path]) -> dict[str, Result]:
    """Join the parts `<name>/<part>.json`, by name, in the order given."""
    parts: dict[str, list[ResultPart]] = {}
    for path in paths:
        parts.setdefault(path.parent.name, []).append(read_as(ResultPart, path))
    results = {}
    for name, records in parts.items():
        rows = pd.DataFrame([row for record in records for row in record["rows"]])
        if "degree" in rows:
            rows["degree"] = rows["degree"].fillna(GAUSSIAN).astype(int)
        results[name] = Result(_about_all([record["about"] for record in records]), rows)
    return results


def _about_all(abouts: list[Any]) -> Any:
    """The last part knows how many splits there are, and each knows where it was computed."""
    joined = {key: value for about in abouts for key, value in about.items()}
    if devices := {one for about in abouts for one in about.get("device", "").split(", ") if one}:
        joined["device"] = ", ".join(sorted(devices))
    return joined


def over_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Each point's mean and its standard error: over repeats, or with one repeat over samples.

    `repeats` holds its values as an array, and `numbers` which repeats those are.
    """
    points = rows.groupby(POINT, sort=False)
    stderr = points["value"].sem().fillna(points["sample_stderr"].first())
    columns = {
        "value": points["value"].mean(),
        "stderr": stderr,
        "sample_stderr": points["sample_stderr"].mean(),
        "repeats": points["value"].agg(list).map(np.array),
        "numbers": points["repeat"].agg(tuple),
    }
    return pd.DataFrame(columns).reset_index()
