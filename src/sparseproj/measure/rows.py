"""A number's two shapes: a `Measurement` in the store, and a row of the table that all else reads.

A row has the fields of its cell and of its measurement, under their own names.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from sparseproj.base.storage import Record
from sparseproj.measure import design
from sparseproj.measure.design import Cell, Experiment, Measurement
from sparseproj.measure.records import SweepRecord

GAUSSIAN = 0  # in a data frame, the degree of a matrix that has none
POINT = ["form", "ratio", "quantization", "degree"]  # the columns that name a point of one family
SIZE = ["bytes", "query"]  # and at equal size, these too
AT_EQUAL_SIZE = [*SIZE, "recall", "model_bytes", "fit_seconds"]  # no other row has these columns


def rows_of(cells: Iterable[Cell], measurements: design.Measurements) -> list[Record]:
    return [_row(cell, measurements[cell]) for cell in cells]


def _row(cell: Cell, measurement: Measurement) -> Record:
    repeat, point = cell
    row = {"repeat": repeat, **point.projection._asdict(), **point._asdict()}
    absent = ("projection", *([] if point.bytes else AT_EQUAL_SIZE))
    return {key: cell for key, cell in (row | measurement._asdict()).items() if key not in absent}


def cell_of(row: Mapping[str, Any]) -> Cell:
    projection = design.Projection(row["matrix"], row["degree"] or None, row["ratio"], row["draws"])
    others = (row[name] for name in design.Point._fields[1:] if name in row)
    return Cell(row["repeat"], design.Point(projection, *others))


def measurement_of(row: Mapping[str, Any]) -> Measurement:
    found: Any = (row[name] for name in Measurement._fields if name in row)
    return Measurement._make(cell if cell == cell else None for cell in Measurement(*found))  # NaN


def protocol_of(request: design.Request) -> Record:
    """What a result's `about` says of its request."""
    experiment, preparation = request.experiment, request.experiment.preparation
    draws = max(point.projection.draws for point in request.points)
    about: Record = {
        "seed": preparation.seed,
        "test_fraction": preparation.test_fraction,
        "splits": preparation.split_of(request.repeats - 1) + 1,
        "tie_order": preparation.tie_order,
        "standardize": preparation.standardize,
        "forms": request.forms,
        "learner": experiment.settings | ({"draws": draws} if draws > 1 else {}),
    }
    optional = {"replaces": request.replaces, "revisions": experiment.revisions}
    return about | {key: value for key, value in optional.items() if value}


def experiment_of(about: SweepRecord, learner: str, matrix_stream: str = "") -> Experiment:
    """The inverse of `protocol_of`, with the first revision of all code."""
    seed, settings = about["seed"], about["learner"]
    how = about["test_fraction"], about["tie_order"], about["standardize"]
    return Experiment(
        features="",
        preparation=design.Preparation(seed, about["features"]["name"], *how),
        matrices=design.MatrixStream(seed, matrix_stream, "d" if "threshold" in settings else "k"),
        learner=learner,
        task="pairwise" if "votes" in settings else "multiclass",
        options=tuple(item for item in settings.items() if item[0] != "draws"),
    )
