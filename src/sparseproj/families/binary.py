"""d ones in each column. It is stored as the (n, d) row numbers, counted from 0."""

from typing import Any

import numpy as np

from sparseproj.families.family import Family, Packing, require_at_most
from sparseproj.projection import SparseMatrix, binary_matrix


def draw(m: int, n: int, d: int, seed: Any) -> SparseMatrix:
    require_at_most("d", d, "the projected dimension m", m)
    return binary_matrix(m, n, d, np.random.default_rng(seed))


BINARY = Family(
    name="binary",
    title="Binary",
    source="`quantized`, section 3.1",
    draw=draw,
    parameter="d",
    degrees=(1, 10),
    estimator="sparseproj.SparseBinaryProjection",
    packing=Packing(
        pack=lambda matrix: matrix.entries.indices.reshape(matrix.entries.shape[1], -1),
        unpack=lambda rows, m, n: SparseMatrix.from_columns(rows, m),
    ),
)
