"""`figures/reference/repeats/`: every result that the published figures and verdicts rest on.

`<name>.csv.gz` has the rows, in full precision, and `<name>.json` what they were made from. The
computed claims and the slips are no tables, and have their rows in the JSON.
"""

import gzip
from pathlib import Path

import pandas as pd

from sparseproj.errors import InputError
from sparseproj.jobs.storage import read_as, staged, write_record
from sparseproj.moved import _retired
from sparseproj.report._records import ResultPart
from sparseproj.report.results import Result

__getattr__ = _retired(__name__)
FOLDER = "repeats"


def store_result(reference: Path, name: str, result: Result) -> None:
    """Equal results give equal files."""
    path, is_table = reference / FOLDER / name, "value" in result.rows
    rows = [] if is_table else result.records()
    write_record(path.with_suffix(".json"), ResultPart(about=result.about, rows=rows))
    if is_table:
        text = result.rows.to_csv(index=False, lineterminator="\n")
        with staged(path.with_suffix(".csv.gz")) as draft:
            draft.write_bytes(gzip.compress(text.encode(), mtime=0))


def stored_names(reference: Path) -> list[str]:
    """The results that have been published."""
    return sorted(path.stem for path in (reference / FOLDER).glob("*.json"))


def load_result(reference: Path, name: str) -> Result:
    """What `store_result` stored."""
    path = reference / FOLDER / name
    record = read_as(ResultPart, path.with_suffix(".json"))
    if record["rows"]:
        return Result(record["about"], pd.DataFrame(record["rows"]))
    try:
        rows = pd.read_csv(path.with_suffix(".csv.gz"))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"Cannot read {path}.csv.gz ({error}). Restore it from git.") from error
    return Result(record["about"], rows)
