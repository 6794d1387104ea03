"""How a published result grows: by further repeats of the same experiment, and in no other way."""

from collections import Counter
from itertools import count
from typing import NamedTuple, cast

import pandas as pd

from sparseproj.errors import InputError
from sparseproj.experiments._design import Cell, Measurements, compares
from sparseproj.experiments._records import SweepRecord
from sparseproj.experiments._takeover import require_same_settings, require_same_value
from sparseproj.experiments._views import conflicts, identity_of_features, measurements_of, rows_of
from sparseproj.report.disclosure import other_inputs
from sparseproj.report.results import GAUSSIAN, POINT, Result


class Decision(NamedTuple):
    to_store: Result | None
    remark: str = ""  # for the maintainer


def decide(name: str, published: Result | None, arriving: Result) -> Decision:
    """What becomes of a result that is offered for publishing."""
    if departures := other_inputs(arriving):
        return Decision(None, f"not published. {' '.join(departures)}")
    if published and _timed_points(published):
        # Other timings are left out, so that they do not hold back the accuracies of their run.
        if reasons := _why_timings_stay(published, arriving):
            return Decision(None, f"the published timings stay, as {reasons}.")
        return Decision(arriving)
    larger = grown(name, published, arriving)
    if not larger or not larger.sweep:
        return Decision(larger)
    added = len(larger.rows) - (len(published.rows) if published else 0)
    repeats = larger.whole_repeats
    return Decision(larger, f"{added:,} values were added. Every point has {repeats} repeats.")


def grown(name: str, published: Result | None, arriving: Result) -> Result | None:
    """What is to be published under this name; None if that is what is there already."""
    if published:
        require_same_settings(name, arriving.about, published.about)
    if not arriving.sweep:  # a simulation's table cannot grow, and a check follows its code
        return None if published and "value" in published.rows else arriving
    old, new = _measurements(published), _measurements(arriving)
    # The order of the points decides the panels' letters, so a larger grid brings its own.
    before, now = (list(dict.fromkeys(cell.point for cell in cells)) for cells in (old, new))
    points = before if set(now) <= set(before) else list(dict.fromkeys(now + before))
    pooled = new | old
    # Repeats after a gap wait for it, so that a number of repeats names them.
    depths = {p: next(r for r in count() if Cell(r, p) not in pooled) for p in points}
    cells = [Cell(r, p) for r in range(max(depths.values())) for p in points if r < depths[p]]
    if min(depths.values()) < min(Counter(cell.point for cell in old).values(), default=0):
        raise InputError(
            f"{name} has new grid points, but not in all its published repeats. Build those too, "
            "or publish without the new points."
        )
    if len(cells) == len(old) or not min(depths.values()):
        return None
    for cell in (cell for cell in old if cell in new):
        require_same_value(name, cell, new[cell].value, old[cell].value)
    about = cast(SweepRecord, dict((published or arriving).about))
    about.pop("from_published", None)
    about["splits"] = cells[-1].repeat + 1 if about["test_fraction"] else 1
    about["forms"] = list(dict.fromkeys(point.form for point in points))
    return result_of(about, cells, pooled)


def _why_timings_stay(published: Result, arriving: Result) -> str:
    """Why new timings may not replace the published ones. It is empty if they may."""
    reasons = conflicts(arriving.about, published.about)
    if lacking := _timed_points(published) - _timed_points(arriving):
        reasons.append(f"{len(lacking)} of the published points were not timed")
    return "; ".join(reasons)


def result_of(about: SweepRecord, cells: list[Cell], measurements: Measurements) -> Result:
    """These cells, in their order."""
    found = rows_of(cells, measurements, compares(cell.point for cell in cells))
    rows = pd.DataFrame([row | {"degree": row["degree"] or GAUSSIAN} for row in found])
    return Result(about, rows.astype({"value": float}))


def require_same_features(results: dict[str, Result]) -> None:
    """Stop unless all sweeps on a feature set, by the papers' names, had the same features."""
    first: dict[str, str] = {}
    for name in (name for name in results if results[name].sweep):
        other = first.setdefault(name.partition("-")[0], name)
        if identity_of_features(results[name].about) != identity_of_features(results[other].about):
            raise InputError(
                f"{name} and {other} would rest on different features. Build and replace all "
                "sweeps on those features together."
            )


def _timed_points(result: Result) -> set[tuple[object, ...]]:
    if "project_seconds" not in result.rows:
        return set()
    return set(result.rows[["matrix", *POINT]].itertuples(index=False, name=None))


def _measurements(result: Result | None) -> Measurements:
    if not result or not result.sweep:
        return {}
    return measurements_of(result.sweep, result.rows.to_dict("records"))
