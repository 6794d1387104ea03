"""k signs in each row. It is stored as the (m, k) column numbers, from 1 and with their signs."""

from typing import Any

import numpy as np

from sparseproj.families.family import Family, Packing, require_at_most
from sparseproj.projection import SparseMatrix, sign_matrix


def draw(m: int, n: int, k: int, seed: Any) -> SparseMatrix:
    require_at_most("k", k, "n_features", n)
    return sign_matrix(m, n, k, np.random.default_rng(seed))


SPARSE = Family(
    name="sparse",
    title="Sparse rows",
    source="`ternary`, Definition 1",
    draw=draw,
    parameter="k",
    degrees=(1, 10),
    packing=Packing(
        pack=lambda r: ((r.entries.indices + 1) * r.entries.data).reshape(r.entries.shape[0], -1),
        unpack=lambda at, m, n: SparseMatrix.from_rows(np.abs(at) - 1, np.sign(at), n),
    ),
    estimator="sparseproj.SparseSignProjection",
)
