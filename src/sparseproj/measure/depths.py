"""The repeats that `settle` has added to some points of a sweep: `settled/<sweep>.json`.

From then on the sweep asks for them too, so that the figures and the audit have them. That ends if
the settings describe another experiment, or ask for fewer repeats than `settle` started from.
"""

from collections import Counter
from pathlib import Path

from sparseproj.base.checksums import key_of
from sparseproj.base.storage import read_record, write_record
from sparseproj.measure.design import Cell, Point, Request


def note_depths(results: Path, sweep: str, request: Request, added: list[Cell]) -> None:
    """Note these cells beyond the `request`. `results` is `results/<data>`."""
    repeats, depths = _noted(results, sweep, request, min(request.depths, default=request.repeats))
    for repeat, point in added:
        depths[point] = max(depths.get(point, 0), repeat + 1)
    experiment = key_of(request.experiment.record())
    record = {"experiment": experiment, "repeats": repeats, "depths": list(depths.items())}
    write_record(results / f"settled/{sweep}.json", record, indent=None)


def with_added_repeats(request: Request, results: Path, published: Path, sweep: str) -> Request:
    """With those that were added here, and with the published ones if it asks for those."""
    asked = request.repeats
    if request.from_published:
        from sparseproj.measure.results import read_published  # loads pandas

        depths = Counter(cell.point for cell in read_published(published, sweep).measurements())
        if asked >= min(depths.values()):
            request = request.with_depths(depths)
    _, noted = _noted(results, sweep, request, asked)
    return request.with_depths(noted) if noted else request


def _noted(results: Path, sweep: str, request: Request, asked: int) -> tuple[int, dict[Point, int]]:
    """The repeats that every point had when `settle` started, and those of the points since."""
    note = read_record(path) if (path := results / f"settled/{sweep}.json").exists() else {}
    if note.get("experiment") != key_of(request.experiment.record()) or asked < note["repeats"]:
        return asked, {}
    return note["repeats"], {Point.from_list(point): depth for point, depth in note["depths"]}
