"""scikit-learn estimators over the functions that the pipeline runs."""

from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    OneToOneFeatureMixin,
    TransformerMixin,
)
from sklearn.utils import check_random_state, check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

from sparseproj import quantize
from sparseproj.learn.kmeans import nearest_centroids, spherical_kmeans
from sparseproj.learn.sizes import share_of
from sparseproj.machine.arrays import Array, Rows, dense
from sparseproj.machine.parallel import blocks
from sparseproj.projection import SparseMatrix, binary_matrix, sign_matrix


def _generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.Generator):
        return random_state
    return np.random.default_rng(check_random_state(random_state).randint(2**31 - 1))


def _count(value: float, name: str, features: int) -> int:
    """A whole number as it is, and a fraction as that share of the features."""
    if isinstance(value, Integral):
        return int(check_scalar(value, name, Integral, min_val=1))
    check_scalar(value, name, Real, min_val=0, max_val=1, include_boundaries="right")
    return share_of(features, value)


class _Estimator(BaseEstimator):
    def _validated(self, X: Any, reset: bool) -> Rows:
        if not reset:
            check_is_fitted(self)
        floats = [np.float64, np.float32]
        return validate_data(self, X, reset=reset, accept_sparse="csr", dtype=floats)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        if tags.transformer_tags:
            tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class _Projection(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Estimator):
    def _draw(self, m: int, n: int, rng: np.random.Generator) -> SparseMatrix:
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Draw the matrix, which is then `components_`: (n_components_, n_features), sparse."""
        n = self._validated(X, reset=True).shape[1]
        self.n_components_ = self._n_features_out = _count(self.n_components, "n_components", n)
        self._matrix = self._draw(self.n_components_, n, _generator(self.random_state))
        self.components_ = self._matrix.entries.tocsr().astype(np.float64) * self._matrix.scale
        return self

    def transform(self, X: Any) -> Array:
        """X @ components_.T, dense."""
        rows = self._validated(X, reset=False)
        return self._matrix.project(rows) * self._matrix.scale


class SparseSignProjection(_Projection):
    """Exactly `k` nonzeros in each row of the matrix, each +-sqrt(n / (m k)).

    `n_components` is m, or as a float the ratio m / n.
    """

    def __init__(self, n_components: float = 0.5, k: int = 1, random_state: Any = None) -> None:
        self.n_components, self.k, self.random_state = n_components, k, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> SparseMatrix:
        return sign_matrix(m, n, check_scalar(self.k, "k", Integral, min_val=1), rng)


class SparseBinaryProjection(_Projection):
    """Exactly `d` ones in each column of the matrix, and zeros elsewhere.

    `n_components` is m, or as a float the ratio m / n.
    """

    def __init__(self, n_components: float = 0.5, d: int = 1, random_state: Any = None) -> None:
        self.n_components, self.d, self.random_state = n_components, d, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> SparseMatrix:
        return binary_matrix(m, n, check_scalar(self.d, "d", Integral, min_val=1), rng)


class _RowWise(OneToOneFeatureMixin, TransformerMixin, _Estimator):
    def _apply(self, rows: Array) -> Array:
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters. Nothing is learned."""
        self._apply(dense(self._validated(X, reset=True)[:1]))
        return self

    def transform(self, X: Any) -> Rows:
        """Each row on its own, in X's floating-point type; sparse if X is."""
        rows = self._validated(X, reset=False)
        if not sparse.issparse(rows):
            return self._apply(rows).astype(rows.dtype, copy=False)
        pieces = blocks(rows.shape[0], quantize.BLOCK_ELEMENTS // rows.shape[1])
        parts = [type(rows)(self._apply(dense(rows[piece]))) for piece in pieces]
        return sparse.vstack(parts, format="csr", dtype=rows.dtype)


class TopKSparsifier(_RowWise):
    """Keep each row's `k` largest magnitudes, the earlier of equals. A float is the share k / n."""

    def __init__(self, k: float = 0.1) -> None:
        self.k = k

    def _apply(self, rows: Array) -> Array:
        return quantize.keep_largest(rows, _count(self.k, "k", rows.shape[1]))


class _Quantizer(_RowWise):
    def __init__(self, threshold: float | str = 0.0) -> None:
        self.threshold = threshold

    def _threshold(self, rows: Array) -> float | Array:
        if self.threshold == "mean":
            return quantize.mean_magnitude(rows)
        if isinstance(self.threshold, str) or not self.threshold >= 0:
            raise ValueError(f"threshold must be 'mean' or at least 0, not {self.threshold!r}")
        return self.threshold


class TernaryQuantizer(_Quantizer):
    """sign(x) where |x| exceeds `threshold`, else 0. "mean" takes each row's mean |x|."""

    def _apply(self, rows: Array) -> Array:
        return quantize.ternary(rows, self._threshold(rows))


class BinaryQuantizer(_Quantizer):
    """1 where x exceeds `threshold`, else 0. "mean" takes each row's mean |x|."""

    def _apply(self, rows: Array) -> Array:
        return quantize.binary(rows, self._threshold(rows))


class SphericalKMeans(ClusterMixin, _Estimator):
    """k-means under the cosine, from one k-means++ start. Sparse input is made dense."""

    def __init__(self, n_clusters: int = 8, max_iter: int = 100, random_state: Any = None) -> None:
        self.n_clusters, self.max_iter, self.random_state = n_clusters, max_iter, random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find `labels_`, and `cluster_centers_` of length 1, in `n_iter_` steps."""
        rows = dense(self._validated(X, reset=True))
        clusters = check_scalar(self.n_clusters, "n_clusters", Integral, min_val=1)
        steps = check_scalar(self.max_iter, "max_iter", Integral, min_val=1)
        found = spherical_kmeans(rows, clusters, _generator(self.random_state), steps)
        self.labels_, self.cluster_centers_ = found.labels, found.centroids
        self.n_iter_ = found.steps
        return self

    def predict(self, X: Any) -> Array:
        """The centre with the largest cosine."""
        return nearest_centroids(dense(self._validated(X, reset=False)), self.cluster_centers_)
