"""scikit-learn estimators over the functions that the pipeline runs."""

import warnings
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
from sparseproj.learn.kmeans import centroid_cosines, nearest_centroids, spherical_kmeans
from sparseproj.learn.sizes import share_of
from sparseproj.machine.arrays import Array, Rows, canonical
from sparseproj.machine.parallel import usable_cores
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
        return self._project(self._validated(X, reset=False))

    def _project(self, rows: Rows) -> Array:
        return self._matrix.project(rows) * self._matrix.scale


class SparseSignProjection(_Projection):
    """Exactly `k` nonzeros in each row of the matrix, each +-sqrt(n / (m k)).

    `n_components` is m, or as a float the ratio m / n. `transform` warns if the matrix misses most
    samples altogether.
    """

    def __init__(self, n_components: float = 0.5, k: int = 1, random_state: Any = None) -> None:
        self.n_components, self.k, self.random_state = n_components, k, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> SparseMatrix:
        return sign_matrix(m, n, check_scalar(self.k, "k", Integral, min_val=1), rng)

    def _project(self, rows: Rows) -> Array:
        projected = super()._project(rows)
        is_zero = ~projected.any(axis=1)
        if 2 * is_zero.sum() > len(projected):
            has_values = np.asarray((rows != 0).sum(axis=1)).ravel() > 0
            if 2 * (lost := int((is_zero & has_values).sum())) > has_values.sum():
                warnings.warn(
                    f"{lost} of {len(projected)} samples were projected to zero: the matrix reads "
                    f"at most {self.components_.nnz:,} of the {self.n_features_in_:,} features. "
                    "For sparse data use SparseBinaryProjection, which reads them all, or raise k.",
                    stacklevel=4,
                )
        return projected


class SparseBinaryProjection(_Projection):
    """Exactly `d` ones in each column of the matrix, and zeros elsewhere.

    `n_components` is m, or as a float the ratio m / n.
    """

    def __init__(self, n_components: float = 0.5, d: int = 1, random_state: Any = None) -> None:
        self.n_components, self.d, self.random_state = n_components, d, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> SparseMatrix:
        return binary_matrix(m, n, check_scalar(self.d, "d", Integral, min_val=1), rng)


class _RowWise(OneToOneFeatureMixin, TransformerMixin, _Estimator):
    def _apply(self, rows: Rows) -> Array:
        """The new values of a dense array, or those for the `data` of a canonical CSR array."""
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters. Nothing is learned."""
        self._apply(sparse.csr_array((1, self._validated(X, reset=True).shape[1])))
        return self

    def transform(self, X: Any) -> Rows:
        """Each row on its own, in X's floating-point type; sparse if X is."""
        rows = self._validated(X, reset=False)
        if not sparse.issparse(rows):
            return self._apply(rows).astype(rows.dtype, copy=False)
        stored = canonical(rows)
        values = self._apply(stored).astype(rows.dtype, copy=False)
        result = type(rows)((values, stored.indices.copy(), stored.indptr.copy()), rows.shape)
        result.eliminate_zeros()
        return result


class TopKSparsifier(_RowWise):
    """Keep each row's `k` largest magnitudes, the earlier of equals. A float is the share k / n."""

    def __init__(self, k: float = 0.1) -> None:
        self.k = k

    def _apply(self, rows: Rows) -> Array:
        keep = quantize.keep_largest_stored if sparse.issparse(rows) else quantize.keep_largest
        return keep(rows, _count(self.k, "k", rows.shape[1]))


class _Quantizer(_RowWise):
    def __init__(self, threshold: float | str = 0.0) -> None:
        self.threshold = threshold

    def _values_and_threshold(self, rows: Rows) -> tuple[Array, float | Array]:
        is_sparse = sparse.issparse(rows)
        values = rows.data if is_sparse else rows
        if self.threshold == "mean":
            mean = quantize.mean_magnitude_stored if is_sparse else quantize.mean_magnitude
            return values, mean(rows)
        if isinstance(self.threshold, str) or not self.threshold >= 0:
            raise ValueError(f"threshold must be 'mean' or at least 0, not {self.threshold!r}")
        return values, self.threshold


class TernaryQuantizer(_Quantizer):
    """sign(x) where |x| exceeds `threshold`, else 0. "mean" takes each row's mean |x|."""

    def _apply(self, rows: Rows) -> Array:
        return quantize.ternary(*self._values_and_threshold(rows))


class BinaryQuantizer(_Quantizer):
    """1 where x exceeds `threshold`, else 0. "mean" takes each row's mean |x|."""

    def _apply(self, rows: Rows) -> Array:
        return quantize.binary(*self._values_and_threshold(rows))


class SphericalKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, _Estimator):
    """k-means under the cosine: the best of `n_init` k-means++ starts, or of one for "auto".

    Distances are Euclidean ones between unit vectors, sqrt(2 - 2 cos), so that `inertia_`,
    `transform` and `score` mean what they do for `KMeans` on normalised samples.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        max_iter: int = 100,
        random_state: Any = None,
        n_init: int | str = 1,
    ) -> None:
        self.n_clusters, self.max_iter, self.random_state = n_clusters, max_iter, random_state
        self.n_init = n_init

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"n_init": 1} | state)  # pickles of release 1.0 have none

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find `labels_`, `cluster_centers_` of length 1 and `inertia_`, in `n_iter_` steps."""
        rows = self._validated(X, reset=True)
        clusters = check_scalar(self.n_clusters, "n_clusters", Integral, min_val=1)
        steps = check_scalar(self.max_iter, "max_iter", Integral, min_val=1)
        starts = 1 if self.n_init == "auto" else self.n_init
        starts = check_scalar(starts, "n_init", Integral, min_val=1)
        rng = _generator(self.random_state)
        found = spherical_kmeans(rows, clusters, rng, steps, usable_cores(), starts=int(starts))
        self.labels_, self.cluster_centers_ = found.labels, found.centroids
        self.n_iter_, self.inertia_ = found.steps, found.inertia
        return self

    def predict(self, X: Any) -> Array:
        """The centre with the largest cosine."""
        return nearest_centroids(self._validated(X, reset=False), self.cluster_centers_)

    def transform(self, X: Any) -> Array:
        """The distance of each sample to each centre, as (samples, n_clusters)."""
        rows = self._validated(X, reset=False)
        return np.sqrt(self._squared_distances(rows)).astype(rows.dtype, copy=False)

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the inertia of X: larger is better."""
        return -float(self._squared_distances(self._validated(X, reset=False)).min(axis=1).sum())

    def _squared_distances(self, rows: Rows) -> Array:
        return np.asarray(np.maximum(2 - 2 * centroid_cosines(rows, self.cluster_centers_), 0))
