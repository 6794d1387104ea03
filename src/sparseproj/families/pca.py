"""The leading m principal components of the training samples: the family that looks at the data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import blocks
from sparseproj.families.family import Family, require_at_most
from sparseproj.projection import DenseMatrix

# Of the largest variance. Rounding the samples to float32 alone gives directions far below this.
LEAST_VARIANCE = 1e-10
ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class Components(DenseMatrix):
    """z = R (x - mean). The mean is taken off after the product, so sparse rows stay sparse."""

    mean: Array

    @cached_property
    def _offset(self) -> Array:
        return np.asarray(self.entries @ self.mean, np.float32)

    def project(self, rows: Rows, threads: int = 1) -> Array:
        projected = super().project(rows, threads)
        projected -= self._offset
        return projected


def fit(train: Rows) -> Callable[[int], Components]:
    """From the smaller of the samples' covariance and Gram matrices, once for every m."""
    count, n = train.shape
    pieces = blocks(count, ROWS_AT_ONCE)
    mean = sum(dense(train[piece]).sum(axis=0, dtype=np.float64) for piece in pieces) / count
    if count > n:
        centred_pieces = (dense(train[piece]) - mean for piece in pieces)
        variances, directions = linalg.eigh(sum(x.T @ x for x in centred_pieces), driver="evd")
    else:
        centred = dense(train) - mean
        variances, weights = linalg.eigh(centred @ centred.T, driver="evd")
        directions = centred.T @ weights
    rank = int((variances > LEAST_VARIANCE * variances[-1]).sum())
    leading = directions[:, ::-1][:, :rank]
    # The sign of a component is arbitrary. This choice is scikit-learn's.
    largest = leading[np.abs(leading).argmax(axis=0), np.arange(rank)]
    leading = (leading * (np.sign(largest) / np.linalg.norm(leading, axis=0))).astype(np.float32)

    def components(m: int) -> Components:
        require_at_most("m", m, "the rank of the training samples", rank)
        return Components(np.ascontiguousarray(leading[:, :m]).T, np.asarray(mean))

    return components


PCA = Family(name="pca", title="PCA", source="Pearson 1901", fit=fit)
