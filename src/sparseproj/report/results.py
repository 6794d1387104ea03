"""Reading the per-repeat results that sweeps, formulas and simulations store."""

from dataclasses import dataclass
from pathlib import Path
from typing import cast

import pandas as pd

from sparseproj.jobs.records import Arguments, ResultPart, SweepRecord
from sparseproj.jobs.storage import read_as

GAUSSIAN = 0  # the degree of the Gaussian baseline, once it is read


@dataclass(frozen=True)
class Result:
    """The rows of one sweep or simulation, and what they were made from."""

    about: SweepRecord | Arguments
    rows: pd.DataFrame

    @property
    def sweep(self) -> SweepRecord | None:
        """`about`, if this is a sweep over a data set."""
        return cast(SweepRecord, self.about) if "features" in self.about else None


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
        results[name] = Result(records[0]["about"], rows)
    return results


def over_repeats(rows: pd.DataFrame) -> pd.DataFrame:
    """Each point's mean and its standard error: over repeats, or with one repeat over samples."""
    points = rows.groupby(["form", "ratio", "quantization", "degree"], sort=False)
    stderr = points["value"].sem().fillna(points["sample_stderr"].first())
    return pd.DataFrame({"value": points["value"].mean(), "stderr": stderr}).reset_index()
