"""No projection at all: the baseline of the comparison."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj._families.family import Family
from sparseproj.machine.arrays import Array, Rows, dense


@dataclass(frozen=True)
class Identity:
    """Its m is n."""

    n: int
    scale: float = 1.0
    nbytes: int = 0

    @property
    def entries(self) -> Any:
        """Sparse."""
        return sparse.eye_array(self.n, format="csr")

    def project(self, rows: Rows, threads: int = 1) -> Array:
        """The rows themselves, dense."""
        return np.asarray(dense(rows), np.float32)


NONE = Family(
    name="none",
    title="No projection",
    source="",
    fit=lambda train: lambda _: Identity(train.shape[1]),
)
