"""A figure's CSV: writing it, reading it, and comparing it with a table."""

from pathlib import Path

import numpy as np
import pandas as pd

from sparseproj.base.storage import staged
from sparseproj.errors import InputError

ROUNDING = 2e-8  # the CSVs keep nine digits


def write_table(path: Path, table: pd.DataFrame) -> None:
    """As a CSV with nine digits, so that rounding in the last bits leaves no trace."""
    with staged(path) as draft:
        table.to_csv(draft, index=False, float_format="%.9g", lineterminator="\n")


def read_table(path: Path) -> pd.DataFrame:
    """A figure's CSV. Only an empty cell is missing: a data set may be called "NA"."""
    texts = dict.fromkeys(["panel", "source", "matrix", "quantization", "method", "note"], str)
    try:
        table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])
        if table[["panel", "value"]].isna().any(axis=None) or table.empty:
            raise ValueError("rows are missing or cut short")
        return table.assign(note=table["note"].fillna(""), value=table["value"].astype(float))
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"Cannot read {path} ({error}). Delete it and run again.") from error


def in_panel(table: pd.DataFrame, panel: str | None) -> pd.DataFrame:
    """Its rows, or without a panel all rows."""
    if panel and panel not in (panels := table["panel"].unique()):
        raise InputError(f"That figure has no panel {panel}. Valid: {', '.join(panels)}.")
    return table[table["panel"] == panel] if panel else table


def has_values(path: Path, table: pd.DataFrame) -> bool:
    try:
        numbers = ["value", "stderr", *table.select_dtypes("number")]
        ours, theirs = (t[numbers].astype(float) for t in (table, read_table(path)))
    except (InputError, KeyError, ValueError):
        return False
    return ours.shape == theirs.shape and np.allclose(ours, theirs, ROUNDING, 1e-12, equal_nan=True)
