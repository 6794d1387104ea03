"""Comparing rebuilt figures with the reference results."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
from scipy import stats

from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import read_as
from sparseproj.errors import InputError
from sparseproj.figures.csv_files import ROUNDING
from sparseproj.figures.noise import scatter
from sparseproj.figures.provenance import Provenance, ResultSummary, SweepSummary
from sparseproj.figures.tables import KINDS
from sparseproj.measure.results import Result, read_published

IDENTICAL, WITHIN_NOISE, DIFFERENT = "identical", "within noise", "different"
NOT_COMPARABLE = "not comparable"
NUMBERS = ["value", "stderr", "paired_stderr"]
NOISE_ERRORS = 5.0  # a figure has hundreds of points
SAME_SAMPLE_LEVEL = 1e-3
# An honest rerun may choose these freely.
FREE = ("seed", "repeats", "draws", "fits", "unconverged", "pairs_at_distance_zero")
CURVE = ["panel", "form", "quantization"]
# A few repeats can hide that a curve's points move together, so this share is taken to.
LEAST_SHARED = 1 / 4


@dataclass(frozen=True)
class Outcome:
    status: str
    detail: str = ""


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    keys = table.drop(columns=[*NUMBERS, "note"], errors="ignore").to_dict("records")
    table.index = pd.Index(
        [", ".join(f"{k}={_tidy(v)}" for k, v in key.items() if v) for key in keys]
    )
    numbers = {
        name: pd.to_numeric(table[name], errors="coerce") for name in NUMBERS if name in table
    }
    return table.assign(**numbers)


def _tidy(cell: str) -> str:
    """One spelling for a number, whatever program last saved the file."""
    try:
        return f"{float(cell):.6g}"
    except ValueError:
        return cell


def _simulation_variance(table: pd.DataFrame) -> pd.Series:
    variance = table["stderr"].fillna(0) ** 2
    return np.maximum(
        variance, variance.groupby([table["panel"], table["method"]]).transform("mean")
    )


def _samples(result: ResultSummary) -> str | None:
    is_sweep = "features" in result
    return cast(SweepSummary, result)["features"]["dataset"]["content_sha256"] if is_sweep else None


def _sweep_errors(
    new: pd.DataFrame, old: pd.DataFrame, rebuilt: Provenance | None, reference: Path
) -> pd.DataFrame:
    """Each point's distance in standard errors, and that of the mean of its curve."""
    made = read_as(Provenance, reference.with_suffix(".json"))
    results = [read_published(reference.parents[1] / "repeats", name) for name in made["results"]]
    now, then = (list(p["results"].values()) for p in (made | (rebuilt or {}), made))
    repeats = [result["repeats"] for result in now]
    other_samples = [_samples(a) != _samples(b) for a, b in zip(now, then, strict=True)]
    noise = rerun_variances(made["kind"], results, repeats, other_samples).set_axis(old.index)
    gaps = new["value"] - old["value"]
    point = np.maximum(noise["point"], new["stderr"].fillna(0) ** 2 * (min(repeats) > 1))
    shifts = gaps.groupby(noise["curve"]).transform("mean")
    return pd.DataFrame(
        {
            "point": gaps.abs() / np.sqrt(point).clip(lower=ROUNDING),
            "curve": shifts.abs() / np.sqrt(noise["mean"]).clip(lower=ROUNDING),
        }
    )


def _disclosures(table: pd.DataFrame) -> set[str]:
    """The notes without their counts of unfinished fits, which chance decides."""
    return {re.sub(r" ?[\d,]+ of [\d,]+ (SVM|k-means) [^.]*\.", "", note) for note in table["note"]}


def _misfit(new: pd.DataFrame, old: pd.DataFrame) -> str | None:
    for points, fault in (
        (old.index.difference(new.index), "lacks the point"),
        (new.index.difference(old.index), "has the extra point"),
        (new.index[new.index.duplicated()], "repeats the point"),
        (new.index[~np.isfinite(new["value"])], "has no number at"),
    ):
        if len(points):
            return f"{fault} {points[0]}"
    if _disclosures(new) != _disclosures(old):
        return f"its note differs: {' '.join(set(new['note']))}"
    return None


def compare(rebuilt: Path, reference: Path) -> Outcome:
    """Noise excuses what the pipeline produced, under another seed say, but never an edit."""
    old, path = _read(reference), rebuilt.with_suffix(".json")
    try:
        new, made = _read(rebuilt), read_as(Provenance, path) if path.exists() else None
        edited = made is not None and made.get("csv_sha256") != sha256_of(rebuilt)
        ours = read_as(Provenance, reference.with_suffix(".json"))
        if made and not edited and (other := differences(made, ours)):
            return Outcome(NOT_COMPARABLE, "; ".join(other))
        misfit = _misfit(new, old)
    except (ValueError, KeyError, InputError) as error:
        return Outcome(DIFFERENT, f"cannot be read ({error})")
    if misfit:
        return Outcome(DIFFERENT, misfit)
    new, columns = new.loc[old.index], [name for name in NUMBERS if name in new and name in old]
    same = np.isclose(new[columns], old[columns], ROUNDING, 1e-12, equal_nan=True).all(axis=1)
    if same.all():
        return Outcome(IDENTICAL)

    gaps = (new["value"] - old["value"]).abs()
    errors = pd.DataFrame({"point": gaps, "curve": 0.0})
    if "method" in old:
        variance = _simulation_variance(new) + _simulation_variance(old)
        errors["point"] /= np.sqrt(variance).clip(lower=ROUNDING)
    elif "ratio" in old:
        errors = _sweep_errors(new, old, made, reference)
    farthest = errors[~same].max(axis=1)
    point = errors["point"][~same][farthest == farthest.max()].idxmax()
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
    status = WITHIN_NOISE if farthest.max() <= NOISE_ERRORS else DIFFERENT
    whole = "in the mean of a curve, most " * (errors.loc[point].idxmax() == "curve")
    return Outcome(status, f"{farthest.max():.1f} standard errors {whole}{where}")


def verify(figures: Path, reference: Path, needs_data: dict[str, bool]) -> dict[str, Outcome]:
    """Each rebuilt figure that has a reference, by its path under `figures`."""
    outcomes = {}
    for name, real in needs_data.items():
        for mode in ("full",) if real else ("demo", "full"):
            paths = figures / mode / f"{name}.csv", reference / f"{name}.csv"
            if all(path.exists() for path in paths):
                outcomes[f"{mode}/{name}"] = compare(*paths)
    return outcomes


def _settings(result: ResultSummary) -> dict[str, object]:
    if "features" not in result:
        # The grid of the distance variation is long: its ratios and largest d say the same.
        return {"entries": "ones"} | {key: v for key, v in result.items() if key != "grid"}
    sweep = cast(SweepSummary, result)
    features, protocol = sweep["features"], ("standardize", "tie_order", "test_fraction")
    own = ("source", "departures", *protocol, "ratios", "largest_degree", "swept_forms")
    found: dict[str, object] = {key: value for key, value in sweep.items() if key in own}
    found |= {"split": "standard"} | features["dataset"]["reading"]
    found |= features["settings"] | dict(sweep["learner"])
    return found | {"samples": features["dataset"]["samples"]}


def differences(rebuilt: Provenance, reference: Provenance) -> list[str]:
    """The settings that differ, each with both values. What only one has recorded is left out."""
    found = {}
    pairs = zip(rebuilt.get("results", {}).values(), reference["results"].values(), strict=False)
    for new, old in (map(_settings, pair) for pair in pairs):
        for key in (key for key in new if key in old and key not in FREE and new[key] != old[key]):
            if key == "source":  # another network or edition: all else follows from it
                return [f"made from {new[key]}, and the reference from {old[key]}"]
            found[key] = f"{key} = {new[key]}, and the reference has {old[key]}"
    return list(found.values())


def rerun_variances(
    kind: str, results: list[Result], repeats: list[int], other_samples: list[bool]
) -> pd.DataFrame:
    """For each row of the figure: its `curve`, and the variances of a rerun's difference at that
    `point` and in the `mean` of that curve.

    The rerun has these `repeats` of each result, and may have drawn `other_samples` of a data set.
    """
    table = KINDS[kind](results)[0].reset_index(drop=True)
    found = pd.DataFrame({"curve": table.groupby(CURVE).ngroup(), "point": 0.0, "mean": 0.0})
    for _, curve in table.groupby(CURVE):
        number, whole = curve["result"].iloc[0], curve["repeats"].map(len).min()
        values = np.stack([point[:whole] for point in curve["repeats"]])
        if values.shape[1] > 1:
            own, together = values.var(axis=1, ddof=1), values.mean(axis=0).var(ddof=1)
        else:
            own, together = np.nan_to_num(scatter(values[:, 0], curve["degree"].to_numpy())), 0
        share = 1 / values.shape[1] + 1 / repeats[number]
        # What new test samples do is known without repeats. All repeats share a draw of samples.
        sweep = results[number].sweep
        is_fixed = sweep and not sweep["test_fraction"]
        weight = 2 if other_samples[number] else 0 if is_fixed else share
        samples = weight * curve["sample_stderr"] ** 2
        # A point's own variance can be near 0 by luck: take at least the curve's mean.
        found.loc[curve.index, "point"] = share * np.maximum(own, own.mean()) + samples
        shared = max(together, LEAST_SHARED * own.mean())
        found.loc[curve.index, "mean"] = share * shared + samples.mean()
    return found
