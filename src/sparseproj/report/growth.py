"""How a published result grows: by further repeats of the same experiment, and in no other way."""

from collections import Counter
from itertools import count
from typing import cast

from sparseproj.errors import InputError
from sparseproj.measure import pooling
from sparseproj.measure.design import Cell
from sparseproj.measure.disclosure import other_inputs
from sparseproj.measure.records import SweepRecord
from sparseproj.measure.results import Result
from sparseproj.measure.rows import POINT, rows_of


def decide(name: str, published: Result | None, arriving: Result) -> tuple[Result | None, str]:
    """What is to be stored, if anything, and a remark for the maintainer."""
    if departures := other_inputs(arriving):
        return None, f"not published. {' '.join(departures)}"
    if published and _timed_points(published):
        # Other timings are left out, so that they do not hold back the accuracies of their run.
        if reasons := _why_timings_stay(published, arriving):
            return None, f"the published timings stay, as {reasons}."
        return arriving, ""
    larger = grown(name, published, arriving)
    if not larger or not larger.sweep:
        return larger, ""
    added = len(larger.rows) - (len(published.rows) if published else 0)
    repeats = larger.whole_repeats
    return larger, f"{added:,} values were added. Every point has {repeats} repeats."


def grown(name: str, published: Result | None, arriving: Result) -> Result | None:
    """What is to be published under this name; None if that is what is there already."""
    if published:
        pooling.require_same_settings(name, arriving.about, published.about)
    if not arriving.sweep:  # a simulation's table cannot grow, and a check follows its code
        return None if published and "value" in published.rows else arriving
    old, new = published.measurements() if published else {}, arriving.measurements()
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
        pooling.require_same_value(name, cell, new[cell].value, old[cell].value)
    about = cast(SweepRecord, dict((published or arriving).about))
    about.pop("from_published", None)
    about["splits"] = cells[-1].repeat + 1 if about["test_fraction"] else 1
    about["forms"] = list(dict.fromkeys(point.form for point in points))
    return Result.of(about, rows_of(cells, pooled))


def _why_timings_stay(published: Result, arriving: Result) -> str:
    """Why new timings may not replace the published ones. It is empty if they may."""
    reasons = pooling.conflicts(arriving.about, published.about)
    if lacking := _timed_points(published) - _timed_points(arriving):
        reasons.append(f"{len(lacking)} of the published points were not timed")
    return "; ".join(reasons)


def require_same_features(results: dict[str, Result]) -> None:
    """Stop unless all sweeps on a feature set, by the papers' names, had the same features."""
    first: dict[str, str] = {}
    for name in (name for name in results if results[name].sweep):
        other = first.setdefault(name.partition("-")[0], name)
        if pooling.identity_of_features(results[name].about) != pooling.identity_of_features(
            results[other].about
        ):
            raise InputError(
                f"{name} and {other} would rest on different features. Build and replace all "
                "sweeps on those features together."
            )


def _timed_points(result: Result) -> set[tuple[object, ...]]:
    if "project_seconds" not in result.rows:
        return set()
    return set(result.rows[["matrix", *POINT]].itertuples(index=False, name=None))
