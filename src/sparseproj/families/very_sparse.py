"""Each entry is a fair sign with the chance 1 / sqrt(n): scikit-learn's SparseRandomProjection."""

from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.families.family import Family
from sparseproj.projection import SparseMatrix


def draw(m: int, n: int, _: None, seed: Any) -> SparseMatrix:
    """Scaled so that E|Rx|^2 = |x|^2."""
    rng, density = np.random.default_rng(seed), n**-0.5
    places = rng.choice(m * n, rng.binomial(m * n, density), replace=False)
    signs = rng.choice(np.array([-1, 1], np.float32), len(places))
    rows, columns = (part.astype(np.int32) for part in np.divmod(places, n))
    return SparseMatrix(sparse.csr_array((signs, (rows, columns)), (m, n)), (density * m) ** -0.5)


VERY_SPARSE = Family(
    name="very_sparse",
    title="Very sparse",
    source="Li, Hastie, Church 2006",
    draw=draw,
    estimator="sklearn.random_projection.SparseRandomProjection",
)
