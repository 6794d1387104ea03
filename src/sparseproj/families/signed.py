"""d signs in each column, over sqrt(d). With d = 1 it is CountSketch."""

from typing import Any

import numpy as np

from sparseproj.families import binary
from sparseproj.families.family import Family
from sparseproj.projection import SparseMatrix


def draw(m: int, n: int, d: int, seed: Any) -> SparseMatrix:
    """The binary matrix, with a fair sign on each nonzero."""
    rng = np.random.default_rng(seed)
    entries = binary.draw(m, n, d, rng).entries
    entries.data *= rng.integers(0, 2, n * d, np.int8) * 2 - 1
    return SparseMatrix(entries, d**-0.5)


SIGNED = Family(
    name="signed",
    title="Signed",
    source="Charikar, Chen, Farach-Colton 2002; Kane, Nelson 2014",
    draw=draw,
    parameter="d",
    degrees=(1, 10),
    estimator="sparseproj.CountSketchProjection",
)
