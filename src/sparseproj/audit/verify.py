"""Comparing rebuilt figures with the reference results."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from sparseproj.errors import InputError
from sparseproj.jobs.records import Provenance
from sparseproj.jobs.storage import read_as, sha256_of

IDENTICAL, WITHIN_NOISE, DIFFERENT = "identical", "within noise", "different"
ROUNDING = 2e-8  # the CSVs keep nine digits
NOISE_ERRORS = (
    5.0  # a figure has hundreds of points, and a standard error from few repeats is rough
)
SAME_SAMPLE_LEVEL = 1e-3


@dataclass(frozen=True)
class Outcome:
    """How one rebuilt CSV compares."""

    status: str
    detail: str = ""


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    keys = table.drop(columns=["value", "stderr", "note"]).to_dict("records")
    table.index = pd.Index(
        [", ".join(f"{k}={_tidy(v)}" for k, v in key.items() if v) for key in keys]
    )
    numbers = {name: pd.to_numeric(table[name], errors="coerce") for name in ("value", "stderr")}
    return table.assign(**numbers)


def _tidy(cell: str) -> str:
    """One spelling for a number, whatever program last saved the file."""
    try:
        return f"{float(cell):.6g}"
    except ValueError:
        return cell


def _variance(table: pd.DataFrame) -> pd.Series:
    """A standard error from a few repeats can be near 0 by luck: take at least the curve's mean."""
    curve = [c for c in ("panel", "method", "features", "quantization") if c in table]
    variance = table["stderr"].fillna(0) ** 2
    return np.maximum(variance, variance.groupby([table[c] for c in curve]).transform("mean"))


def _was_edited(path: Path) -> bool:
    provenance = path.with_suffix(".json")
    return provenance.exists() and read_as(Provenance, provenance).get("csv_sha256") != sha256_of(
        path
    )


def compare(rebuilt: Path, reference: Path) -> Outcome:
    """Noise excuses what the pipeline produced, under another seed say, but never an edit."""
    old = _read(reference)
    try:
        new, edited = _read(rebuilt), _was_edited(rebuilt)
    except (ValueError, KeyError, InputError) as error:
        return Outcome(DIFFERENT, f"cannot be read ({error})")
    for points, fault in (
        (old.index.difference(new.index), "lacks the point"),
        (new.index.difference(old.index), "has the extra point"),
        (new.index[new.index.duplicated()], "repeats the point"),
        (new.index[~np.isfinite(new["value"])], "has no number at"),
    ):
        if len(points):
            return Outcome(DIFFERENT, f"{fault} {points[0]}")
    new = new.loc[old.index]
    if set(new["note"]) != set(old["note"]):
        return Outcome(DIFFERENT, f"its note differs: {' '.join(set(new['note']))}")
    columns = ["value", "stderr"]
    same = np.isclose(new[columns], old[columns], ROUNDING, 1e-12, equal_nan=True).all(axis=1)
    if same.all():
        return Outcome(IDENTICAL)

    gaps = (new["value"] - old["value"]).abs()
    errors = gaps / np.sqrt(_variance(new) + _variance(old)).clip(lower=ROUNDING)
    point = errors[~same].idxmax()
    found, expected = (
        f"{t.at[point, 'value']:.9g} +- {t.at[point, 'stderr']:.3g}" for t in (new, old)
    )
    where = f"at {point}: {found}, reference {expected}".replace(" +- nan", "")
    if edited:
        return Outcome(DIFFERENT, f"changed after it was built, {where}")
    if "sample" in old:  # a histogram's samples have no counterparts: compare the distributions
        chance = stats.ks_2samp(new["value"], old["value"]).pvalue
        status = WITHIN_NOISE if chance >= SAME_SAMPLE_LEVEL else DIFFERENT
        return Outcome(status, f"Kolmogorov-Smirnov p = {chance:.2g}; farthest {where}")
    status = WITHIN_NOISE if errors.max() <= NOISE_ERRORS else DIFFERENT
    return Outcome(status, f"{errors.max():.1f} standard errors {where}")


def verify(figures: Path, reference: Path, needs_data: dict[str, bool]) -> dict[str, Outcome]:
    """Each rebuilt figure that has a reference, by its path under `figures`."""
    outcomes = {}
    for name, real in needs_data.items():
        for mode in ("full",) if real else ("demo", "full"):
            paths = figures / mode / f"{name}.csv", reference / f"{name}.csv"
            if all(path.exists() for path in paths):
                outcomes[f"{mode}/{name}"] = compare(*paths)
    return outcomes
