"""The repeats that `settle` has added to some points of a sweep: `settled/<sweep>.json`.

From then on the sweep asks for them too, so that the figures and the audit have them. That ends if
the settings describe another experiment, or ask for fewer repeats than `settle` started from.
"""

from collections import Counter
from pathlib import Path
from typing import Any, TypedDict

from sparseproj.experiments._design import Cell, Point, Request, key_of
from sparseproj.experiments._takeover import read_published
from sparseproj.jobs.storage import read_as, write_record


class DepthsRecord(TypedDict):
    experiment: str  # a hash of its record
    repeats: int  # that every point had
    depths: list[Any]  # each a Point and its repeats


def note_depths(results: Path, sweep: str, request: Request, added: list[Cell]) -> None:
    """Note these cells beyond the `request`. `results` is `results/<data>`."""
    repeats, depths = min(request.depths, default=request.repeats), {}
    if (earlier := _noted(results, sweep, request)) and earlier["repeats"] <= repeats:
        repeats, depths = earlier["repeats"], _depths_in(earlier)
    for repeat, point in added:
        depths[point] = max(depths.get(point, 0), repeat + 1)
    experiment = key_of(request.experiment.record())
    record = DepthsRecord(experiment=experiment, repeats=repeats, depths=list(depths.items()))
    write_record(_path(results, sweep), record, indent=None)


def with_added_repeats(request: Request, results: Path, published: Path, sweep: str) -> Request:
    """With those that were added here, and with the published ones if it asks for those."""
    asked = request.repeats
    if request.from_published:
        depths = Counter(cell.point for cell in read_published(published / f"{sweep}.json")[1])
        if asked >= min(depths.values()):
            request = request.with_depths(depths)
    if (noted := _noted(results, sweep, request)) and asked >= noted["repeats"]:
        request = request.with_depths(_depths_in(noted))
    return request


def _depths_in(record: DepthsRecord) -> dict[Point, int]:
    return {Point.from_list(point): repeats for point, repeats in record["depths"]}


def _path(results: Path, sweep: str) -> Path:
    return results / "settled" / f"{sweep}.json"


def _noted(results: Path, sweep: str, request: Request) -> DepthsRecord | None:
    if not _path(results, sweep).exists():
        return None
    record = read_as(DepthsRecord, _path(results, sweep))
    return record if record["experiment"] == key_of(request.experiment.record()) else None
