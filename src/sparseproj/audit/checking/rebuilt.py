"""Comparing rebuilt figures with the reference results."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
from scipy import stats

from sparseproj.audit.checking import overlap
from sparseproj.audit.checking.overlap import DIFFERENT, IDENTICAL
from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import read_as
from sparseproj.errors import InputError
from sparseproj.figures.csv_files import ROUNDING
from sparseproj.figures.noise import scatter
from sparseproj.figures.own_rows import is_own
from sparseproj.figures.provenance import Provenance, ResultSummary, SweepSummary, follows
from sparseproj.figures.tables import KINDS
from sparseproj.measure.design import OWN
from sparseproj.measure.pooling import conflicts
from sparseproj.measure.results import Result, read_published, read_results

WITHIN_NOISE, NOT_COMPARABLE = "within noise", "not comparable"
NUMBERS = ["value", "stderr", "paired_stderr"]
NOISE_ERRORS = 5.0  # a figure has hundreds of points
SAME_SAMPLE_LEVEL = 1e-3
# An honest rerun may choose these freely.
FREE = ("seed", "repeats", "draws", "fits", "unconverged", "pairs_at_distance_zero")
# These choose the points, and change none of them.
GRID = {"ratios", "largest_degree", "swept_forms", "sparsities", "grid"}
GRID |= {"k_max", "k_values", "p_values", "p_step"}
CURVE = ["panel", "form", "quantization"]
# A few repeats can hide that a curve's points move together, so this share is taken to.
LEAST_SHARED = 1 / 4


@dataclass(frozen=True)
class Outcome:
    status: str
    detail: str = ""


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    table = table[~is_own(table)]  # we have nothing to hold the user's own methods against
    if "features" in table:  # only their codes give a figure against k this column
        table = table.drop(columns="quantization", errors="ignore")
    # Another grid gives the panels other letters. A limit stands in two of them.
    if "method" in table:
        table = table[~table.drop(columns="panel").duplicated() | (table["method"] != "limit")]
    keys = table.drop(columns=[*NUMBERS, "panel", "note"], errors="ignore").to_dict("records")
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
    results = [_published(reference, name) for name in made["results"]]
    then = list(made["results"].values())
    now = [(rebuilt or made)["results"].get(name, own) for name, own in made["results"].items()]
    repeats = [result["repeats"] for result in now]
    other_samples = [_samples(a) != _samples(b) for a, b in zip(now, then, strict=True)]
    noise = rerun_variances(made["kind"], results, repeats, other_samples).set_axis(old.index)
    new = new.reindex(old.index)
    gaps = new["value"] - old["value"]
    point = np.maximum(noise["point"], new["stderr"].fillna(0) ** 2 * (min(repeats) > 1))
    # Only a curve that is whole has a mean to compare.
    shifts = gaps.groupby(noise["curve"]).transform(lambda own: own.mean(skipna=False)).fillna(0)
    return pd.DataFrame(
        {
            "point": gaps.abs() / np.sqrt(point).clip(lower=ROUNDING),
            "curve": shifts.abs() / np.sqrt(noise["mean"]).clip(lower=ROUNDING),
        }
    )


def _disclosures(table: pd.DataFrame) -> set[str]:
    """The notes without the panels left out, and the unfinished fits, which chance decides."""
    free = r"([\d,]+ of [\d,]+ (SVM|k-means)|The panels of) [^.]*\."
    return {re.sub(free, "", note).strip() for note in table["note"]}


def _misfit(new: pd.DataFrame, old: pd.DataFrame, same_grid: bool) -> str | None:
    for points, fault in (
        (old.index.difference(new.index) if same_grid else [], "lacks the point"),
        (new.index.difference(old.index) if same_grid else [], "has the extra point"),
        (new.index[new.index.duplicated()], "repeats the point"),
        (new.index[~np.isfinite(new["value"])], "has no number at"),
    ):
        if len(points):
            return f"{fault} {points[0]}"
    if _disclosures(new) != _disclosures(old):
        return f"its note differs: {' '.join(set(new['note']))}"
    return None


def compare(rebuilt: Path, reference: Path, results: Path = Path("results")) -> Outcome:
    """Noise excuses what the pipeline produced, under another seed say, but never an edit."""
    old, path = _read(reference), rebuilt.with_suffix(".json")
    try:
        new, made = _read(rebuilt), read_as(Provenance, path) if path.exists() else None
        edited = made is not None and made.get("csv_sha256") != sha256_of(rebuilt)
        ours = read_as(Provenance, reference.with_suffix(".json"))
        other = differences(made, ours) if made and not edited else {}
        if reasons := [other[key] for key in other if key not in GRID]:
            return Outcome(NOT_COMPARABLE, "; ".join(reasons))
        misfit = _misfit(new, old, same_grid=not other)
    except (ValueError, KeyError, InputError) as error:
        return Outcome(DIFFERENT, f"cannot be read ({error})")
    if misfit:
        return Outcome(DIFFERENT, misfit)
    if new.index.intersection(old.index).empty:
        return Outcome(NOT_COMPARABLE, f"no point is shared: {'; '.join(other.values())}")
    found = _by_noise(new, old, made, reference, edited)
    if not made or edited or (found.status == IDENTICAL and not other):
        return found
    here = read_results(_parts(made, results))
    if not follows(rebuilt, here):  # they are gone, or another figure has built them anew
        return found
    shared = {name: _published(reference, name) for name in here if name in ours["results"]}
    return _by_repeat(here, shared, found)


def _published(table: Path, name: str) -> Result:
    return read_published(table.parents[1] / "repeats", name)


def _parts(made: Provenance, results: Path) -> list[Path]:
    places = ("theory", f"{made['data']}/classified", f"{made['data']}/clustered")
    folders = (results / place / name for name in made["results"] for place in places)
    return [part for folder in folders for part in sorted(folder.glob("[0-9]*.json"))]


def _by_repeat(here: dict[str, Result], published: dict[str, Result], by_noise: Outcome) -> Outcome:
    """With the same seed and data, the repeats that both have must be the same."""
    tables, has_other_draws = [], False
    for name, theirs in published.items():
        ours = here[name]
        if conflicts(ours.about, theirs.about, apart_from={*GRID, "repeats", "draws"}):
            return by_noise
        tables.append(overlap.side_by_side(ours, theirs).assign(result=name))
        has_other_draws |= set(ours.rows.get("draws", [])) != set(theirs.rows.get("draws", []))
    values = pd.concat(tables, ignore_index=True)
    # A mean over other draws is no shared value, so only the noise can judge it.
    if values.empty or (has_other_draws and by_noise.status == DIFFERENT):
        return by_noise
    said = overlap.in_words(values) + "; points with other draws are within noise" * has_other_draws
    if any("from_published" in result.about for result in here.values()):
        said += "; some were taken from the published repeats"
    return Outcome(overlap.worst_outcome(values), said)


def _by_noise(
    new: pd.DataFrame, whole: pd.DataFrame, made: Provenance | None, reference: Path, edited: bool
) -> Outcome:
    old = whole[whole.index.isin(new.index)]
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
        errors = _sweep_errors(new, whole, made, reference).loc[old.index]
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
                outcomes[f"{mode}/{name}"] = compare(*paths, figures.with_name("results"))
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


def differences(rebuilt: Provenance, reference: Provenance) -> dict[str, str]:
    """The settings that differ, each with both values. What only one has recorded is left out."""
    found, then = {}, reference["results"]
    now = {name: one for name, one in rebuilt["results"].items() if not name.endswith(f"-{OWN}")}
    pairs = list(zip(now.values(), then.values(), strict=False))
    if len(now) != len(then):
        found["grid"] = "another data set is left out"
        pairs = [(now[name], then[name]) for name in now if name in then]
    for new, old in (map(_settings, pair) for pair in pairs):
        for key in (key for key in new if key in old and key not in FREE and new[key] != old[key]):
            if key == "source":  # another network or edition: all else follows from it
                return {key: f"made from {new[key]}, and the reference from {old[key]}"}
            found[key] = f"{key} = {new[key]}, and the reference has {old[key]}"
    return found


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
