"""k signs in each row. It is stored as the (m, k) column numbers, from 1 and with their signs."""

from typing import Any

import numpy as np

from sparseproj._families.family import Family, Packing, require_at_most
from sparseproj.machine.arrays import Array
from sparseproj.projection import SparseMatrix, sign_matrix


def draw(m: int, n: int, k: int, seed: Any) -> SparseMatrix:
    """`sign_matrix`."""
    require_at_most("k", k, "n_features", n)
    return sign_matrix(m, n, k, np.random.default_rng(seed))


def _pack(matrix: SparseMatrix) -> Array:
    entries = matrix.entries
    return np.asarray((entries.indices + 1) * entries.data).reshape(entries.shape[0], -1)


def _unpack(columns: Array, m: int, n: int) -> SparseMatrix:
    return SparseMatrix.from_rows(np.abs(columns) - 1, np.sign(columns), n)


SPARSE = Family(
    name="sparse",
    title="Sparse rows",
    source="`ternary`, Definition 1",
    draw=draw,
    parameter="k",
    degrees=(1, 10),
    packing=Packing(_pack, _unpack),
    estimator="sparseproj.SparseSignProjection",
)
