"""No projection at all: the baseline of the comparison."""

from scipy import sparse

from sparseproj.families.family import Family
from sparseproj.projection import SparseMatrix

NONE = Family(
    name="none",
    title="No projection",
    source="",
    fit=lambda train: lambda m: SparseMatrix(sparse.eye_array(m, dtype="f4", format="csr"), 1.0),
)
