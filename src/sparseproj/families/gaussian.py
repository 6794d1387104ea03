"""The dense baseline of all three papers: independent entries from N(0, 1 / m)."""

from sparseproj.families.family import Family
from sparseproj.projection import GaussianMatrix

GAUSSIAN = Family(
    name="gaussian",
    title="Gaussian",
    source="Dasgupta, Gupta 1999",
    draw=lambda m, n, _, seed: GaussianMatrix(m, n, seed),
    estimator="sklearn.random_projection.GaussianRandomProjection",
    is_compact=False,
)
