"""A job's output: the measurements that it was asked for, copied out of the store."""

from typing import cast

from sparseproj.experiments._design import Cell
from sparseproj.experiments._records import SplitsRecord, SweepPart, SweepRecord
from sparseproj.experiments._split_store import draw_split
from sparseproj.experiments._views import protocol_of, rows_of
from sparseproj.experiments._workspace import Workspace


def describe(work: Workspace) -> SplitsRecord:
    """The request, its features, and the sizes of their split."""
    train, test = draw_split(work.features, work.experiment.preparation, 0, work.groups)
    sizes = {"train": len(train), "test": len(test), "features": work.features.about}
    return cast(SplitsRecord, protocol_of(work.request) | sizes)


def part_of(work: Workspace, cells: list[Cell]) -> SweepPart:
    """These cells, which must all be stored."""
    stored, about = work.stored(), cast(SweepRecord, describe(work))
    about["device"] = ", ".join(sorted({stored[cell].device for cell in cells}))
    if work.request.from_published and set(cells) - work.store.read(work.experiment).keys():
        about["from_published"] = True
    part = SweepPart(
        stored_under=work.content, about=about, rows=rows_of(cells, stored, work.request.compares)
    )
    if work.request.with_nearest:
        nearest = work.store.read(work.experiment.with_one_neighbor(), work.request.from_published)
        part["nearest_rows"] = rows_of((cell for cell in cells if cell in nearest), nearest)
    return part
