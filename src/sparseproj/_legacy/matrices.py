"""All matrices of a sweep in one folder: `<repeat>.npz`, in the format of `_matrix_store.py`."""

from pathlib import Path
from typing import Any

import numpy as np

from sparseproj._families.family import Projector
from sparseproj.experiments._design import MatrixStream, Projection
from sparseproj.experiments._matrix_store import array_name, as_matrices, draw_matrices
from sparseproj.experiments._records import MatricesRecord, MatrixDesign
from sparseproj.jobs.storage import read_as, write_record


def is_anchor(degree: int | None) -> bool:
    """Whether the claims lean on this k or d, so that it may be drawn several times a repeat."""
    return Projection.on_axis("k", 1, degree, 2).draws == 2


def write_matrices(folder: Path, n: int, design: MatrixDesign) -> None:
    """Draw every matrix of `design`."""
    folder.mkdir()
    stream = MatrixStream(design["seed"], design["features"], design["sweep"])
    grid = [Projection.on_axis(stream.axis, *at, design.get("draws", 1)) for at in design["grid"]]
    for repeat in range(design["repeats"]):
        stored: dict[str, Any] = {
            array_name(one, stream.axis): draw_matrices(stream, n, repeat, one, design["votes"])
            for one in grid
        }
        np.savez(folder / f"{repeat}.npz", **stored)
    write_record(folder / "about.json", MatricesRecord(n=n, sweep=stream.axis))


def read_matrices(folder: Path, repeat: int, ratio: float, degree: int | None) -> list[Projector]:
    """The matrices of one grid point, one for each vote. Degree None is the Gaussian baseline."""
    about = read_as(MatricesRecord, folder / "about.json")
    projection = Projection.on_axis(about["sweep"], ratio, degree, 1)
    with np.load(folder / f"{repeat}.npz") as stored:
        return as_matrices(stored[array_name(projection, about["sweep"])], about["n"], projection)
