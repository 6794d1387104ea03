"""scikit-learn estimators over the functions that the pipeline runs."""

import warnings
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path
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
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import assert_all_finite, check_random_state, check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

from sparseproj import projection, quantize, upgrade
from sparseproj.base.arrays import Array, Rows, canonical
from sparseproj.base.sizes import share_of
from sparseproj.base.threads import allowed_threads, blocks, thread_map
from sparseproj.codes.code import CACHED_ELEMENTS, rotation
from sparseproj.families import signed, srht
from sparseproj.families.own import family_from, own_family
from sparseproj.families.table import FAMILIES
from sparseproj.learn.kmeans import centroid_cosines, nearest_centroids, spherical_kmeans
from sparseproj.learn.search.dense import searchable
from sparseproj.learn.search.keys import SAFE_EXPONENT
from sparseproj.learn.search.rounding import are_finite

upgrade.know_pickled_names(projection, srht)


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


def _at_a_safe_scale(rows: Rows) -> Rows:
    """The same directions. A row whose squares would not fit a float64 is scaled exactly."""
    if rows.dtype != np.float64 or not sparse.issparse(rows):
        return searchable(rows, "cosine") if rows.dtype == np.float64 else rows
    rows = canonical(rows)
    exponents = np.frexp(abs(rows).max(axis=1).toarray().ravel())[1]
    if (np.abs(exponents) <= SAFE_EXPONENT).all():
        return rows
    values = np.ldexp(rows.data, -np.repeat(exponents, np.diff(rows.indptr)))
    return sparse.csr_array((values, rows.indices, rows.indptr), rows.shape)


class Estimator(BaseEstimator):
    def _validated(
        self, X: Any, reset: bool, dtype: Any = (np.float64, np.float32), **checks: Any
    ) -> Rows:
        if not reset:
            check_is_fitted(self)
        return validate_data(self, X, reset=reset, accept_sparse="csr", dtype=dtype, **checks)

    def _by_rows(
        self, X: Any, step: Callable[[Rows], Array], width: int = 0, dtype: Any = None
    ) -> Array:
        """`step` for dense blocks of X, on all cores. Each is checked while it is in the cache."""
        rows = self._validated(X, False, ensure_all_finite=False)
        out = np.empty((len(rows), width or rows.shape[1]), dtype or rows.dtype)

        def work(block: slice) -> None:
            own = np.ascontiguousarray(rows[block])
            if not are_finite(own):
                assert_all_finite(own, estimator_name=type(self).__name__, input_name="X")
            out[block] = step(own)

        size = -(-CACHED_ELEMENTS // (16 * max(width, rows.shape[1]))) * 16
        thread_map(work, blocks(len(rows), size), allowed_threads())
        return out

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        if tags.transformer_tags:
            tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class _Projection(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Estimator):
    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Draw the matrix."""
        n = self._validated(X, reset=True).shape[1]
        self.n_components_ = self._n_features_out = _count(self.n_components, "n_components", n)
        self._draw(self.n_components_, n, _generator(self.random_state))
        return self

    def transform(self, X: Any) -> Array:
        """From X of shape (n_samples, n), dense or sparse, to a dense (n_samples, m)."""
        if sparse.issparse(X) or self._uses_blas:
            return self._project(self._validated(X, reset=False))
        return self._by_rows(X, self._project, self.n_components_)

    @property
    def _uses_blas(self) -> bool:
        return isinstance(self._matrix, projection.GaussianMatrix | projection.DenseMatrix)

    def _project(self, rows: Rows) -> Array:
        work = 8 * rows.nnz + rows.shape[0] * self.n_components_ if sparse.issparse(rows) else 0
        is_large = work > CACHED_ELEMENTS
        projected: Array = self._matrix.project(rows, allowed_threads() if is_large else 1)
        if self._matrix.scale != 1:
            projected *= self._matrix.scale
        return projected

    def _keep(self, matrix: projection.SparseMatrix) -> None:
        self._matrix: Any = matrix
        self.components_ = matrix.entries.tocsr().astype(np.float64) * matrix.scale


class SparseSignProjection(_Projection):
    """Random projection by a matrix with exactly `k` nonzeros in each row.

    Each nonzero is +sqrt(n / (m k)) or its negative, so lengths are kept on average.
    `transform` warns if most samples become zero, as very sparse ones may.

    Parameters
    ----------
    n_components : int or float, default=0.5
        The dimension m after projecting. A float is the ratio m / n.
    k : int, default=1
        The nonzeros in each row, from 1 to n.
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same matrix in every run.

    Attributes
    ----------
    components_ : sparse array of shape (n_components_, n_features_in_)
        The matrix.
    n_components_ : int
        m.

    Examples
    --------
    >>> import numpy as np
    >>> projection = SparseSignProjection(n_components=4, k=2, random_state=0)
    >>> projection.fit_transform(np.arange(30).reshape(3, 10)).shape
    (3, 4)
    >>> projection.components_.nnz
    8
    """

    def __init__(self, n_components: float = 0.5, k: int = 1, random_state: Any = None) -> None:
        self.n_components, self.k, self.random_state = n_components, k, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        self._keep(
            projection.sign_matrix(m, n, check_scalar(self.k, "k", Integral, min_val=1), rng)
        )

    def transform(self, X: Any) -> Array:
        """From X of shape (n_samples, n), dense or sparse, to a dense (n_samples, m)."""
        projected = np.asarray(super().transform(X))
        if 2 * np.count_nonzero(projected[:, 0]) >= len(projected):
            return projected
        is_zero = np.asarray(~projected[:, :8].any(axis=1))  # which settles most rows
        is_zero[is_zero] = ~projected[is_zero].any(axis=1)
        if 2 * is_zero.sum() > len(projected):
            rows = self._validated(X, reset=False, ensure_all_finite=False)
            # Counting sorts a sparse matrix in place, and this one is the caller's.
            is_sparse = sparse.issparse(rows)
            has_values = (canonical(rows).count_nonzero(1) if is_sparse else rows.any(1)) > 0
            if 2 * (lost := int((is_zero & has_values).sum())) > has_values.sum():
                warnings.warn(
                    f"{lost} of {len(projected)} samples were projected to zero: the matrix reads "
                    f"at most {self.components_.nnz:,} of the {self.n_features_in_:,} features. "
                    "For sparse data use SparseBinaryProjection, which reads them all, or raise k.",
                    stacklevel=3,
                )
        return projected


class SparseBinaryProjection(_Projection):
    """Random projection by a matrix with exactly `d` ones in each column, and else zeros.

    Every feature is added to `d` of the outputs, so this suits very sparse data.

    Parameters
    ----------
    n_components : int or float, default=0.5
        The dimension m after projecting. A float is the ratio m / n.
    d : int, default=1
        The ones in each column, from 1 to m.
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same matrix in every run.

    Attributes
    ----------
    components_ : sparse array of shape (n_components_, n_features_in_)
        The matrix.
    n_components_ : int
        m.

    Examples
    --------
    >>> projected = SparseBinaryProjection(3, d=2, random_state=0).fit_transform([[1, 2, 3, 4]])
    >>> projected.shape, float(projected.sum())
    ((1, 3), 20.0)
    """

    def __init__(self, n_components: float = 0.5, d: int = 1, random_state: Any = None) -> None:
        self.n_components, self.d, self.random_state = n_components, d, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        self._keep(
            projection.binary_matrix(m, n, check_scalar(self.d, "d", Integral, min_val=1), rng)
        )


class CountSketchProjection(_Projection):
    """Random projection by a matrix with exactly `d` random signs in each column.

    Each nonzero is +-1 / sqrt(d), so lengths are kept on average. With d = 1 it is CountSketch.

    Parameters
    ----------
    n_components : int or float, default=0.5
        The dimension m after projecting. A float is the ratio m / n.
    d : int, default=1
        The nonzeros in each column, from 1 to m.
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same matrix in every run.

    Attributes
    ----------
    components_ : sparse array of shape (n_components_, n_features_in_)
        The matrix.
    n_components_ : int
        m.

    Examples
    --------
    >>> projected = CountSketchProjection(3, random_state=0).fit_transform([[0, 5, 0, 0]])
    >>> sorted(abs(projected[0]).tolist())
    [0.0, 0.0, 5.0]
    """

    def __init__(self, n_components: float = 0.5, d: int = 1, random_state: Any = None) -> None:
        self.n_components, self.d, self.random_state = n_components, d, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        self._keep(signed.draw(m, n, check_scalar(self.d, "d", Integral, min_val=1), rng))


class HadamardProjection(_Projection):
    """The subsampled randomised Hadamard transform (SRHT).

    It gives each feature a random sign, pads with zeros to a power of two, and keeps m outputs of
    the fast Walsh-Hadamard transform. Every output mixes all features, as with a Gaussian matrix,
    in about n log m operations.

    Parameters
    ----------
    n_components : int or float, default=0.5
        The dimension m after projecting, at most that power of two. A float is the ratio m / n.
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same matrix in every run.

    Attributes
    ----------
    signs_ : ndarray of shape (n_features_in_,)
        The features' signs.
    rows_ : ndarray of shape (n_components_,)
        The outputs that are kept.
    components_ : ndarray of shape (n_components_, n_features_in_)
        The matrix. It is formed when you ask for it, and `transform` does without.
    n_components_ : int
        m.

    Examples
    --------
    >>> abs(HadamardProjection(4, random_state=0).fit_transform([[0, 6, 0, 0]])).tolist()
    [[3.0, 3.0, 3.0, 3.0]]
    """

    def __init__(self, n_components: float = 0.5, random_state: Any = None) -> None:
        self.n_components, self.random_state = n_components, random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        matrix = srht.draw(m, n, None, rng)
        self.signs_, self.rows_ = matrix.signs, matrix.chosen

    @property
    def _matrix(self) -> srht.HadamardMatrix:
        return srht.HadamardMatrix(self.signs_, self.rows_)

    @property
    def components_(self) -> Array:
        """The matrix, dense."""
        return self._matrix.entries * self._matrix.scale


class FamilyProjection(_Projection):
    """Random projection by a matrix of any family that `snakemake compare` knows, or of your own.

    Parameters
    ----------
    n_components : int or float, default=0.5
        The dimension m after projecting. A float is the ratio m / n.
    family : str or callable, default="gaussian"
        A family's name, a function `draw(m, n, rng)` that returns an m x n NumPy or SciPy matrix,
        or the path of a Python file with such a function.
    degree : int or None, default=None
        The family's k or d, from 1. None takes its first, and suits a family that has none.
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same matrix in every run.

    Attributes
    ----------
    n_components_ : int
        m.

    Examples
    --------
    >>> FamilyProjection(3, "binary", 2, random_state=0).fit_transform([[1, 2, 3, 4]]).sum().item()
    20.0
    """

    def __init__(
        self,
        n_components: float = 0.5,
        family: str | Callable[..., Any] = "gaussian",
        degree: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components, self.family, self.degree = n_components, family, degree
        self.random_state = random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        name = getattr(self.family, "__name__", str(self.family))
        family = own_family(Path(name)) if name.endswith(".py") else FAMILIES.get(name)
        if callable(self.family):
            family = family_from(self.family, Path(name))
        if not family or not family.draw:
            known = ", ".join(one.name for one in FAMILIES.values() if one.draw)
            raise ValueError(
                f"family must be a function, a .py file or one of {known}, not {name!r}"
            )
        degree = family.degrees[0]
        if self.degree is not None:
            if not family.parameter:
                raise ValueError(f"the family {name!r} has no degree, but degree={self.degree!r}")
            degree = int(check_scalar(self.degree, "degree", Integral, min_val=1))
        self._matrix = family.draw(m, n, degree, int(rng.integers(2**63)))

    def _project(self, rows: Rows) -> Array:
        matrix = self._matrix
        if self._uses_blas and (rows.dtype == np.float64 or not sparse.issparse(rows)):
            return np.asarray(rows @ matrix.entries.T * matrix.scale)  # `project` sums in float32
        return super()._project(rows).astype(rows.dtype, copy=False)


class RandomRotation(_Projection):
    """Turn the samples by a uniformly random orthogonal matrix, which keeps all distances.

    After PCA it spreads the variance evenly over the features, so that each needs as few bits.

    Parameters
    ----------
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same matrix in every run.

    Attributes
    ----------
    components_ : ndarray of shape (n_features_in_, n_features_in_)
        The matrix.

    Examples
    --------
    >>> round(float((RandomRotation(0).fit_transform([[3, 4]]) ** 2).sum()), 3)
    25.0
    """

    n_components, _uses_blas = 1.0, True

    def __init__(self, random_state: Any = None) -> None:
        self.random_state = random_state

    def _draw(self, m: int, n: int, rng: np.random.Generator) -> None:
        self.components_ = rotation(n, int(rng.integers(2**63)))

    def _project(self, rows: Rows) -> Array:
        return np.asarray(rows @ self.components_.T)


class _RowWise(OneToOneFeatureMixin, TransformerMixin, Estimator):
    def _apply(self, rows: Rows) -> Array:
        """The new values of a dense array, or those for the `data` of a canonical CSR array."""
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters. Nothing is learned, so `transform` works without this."""
        self._apply(sparse.csr_array((1, self._validated(X, reset=True).shape[1])))
        return self

    def transform(self, X: Any) -> Rows:
        """Each row of X on its own, in X's shape and floating-point type; sparse if X is."""
        if not sparse.issparse(X):
            return self._by_rows(X, self._apply)
        stored = canonical(rows := self._validated(X, reset=False))
        values = self._apply(stored).astype(rows.dtype, copy=False)
        result = type(rows)((values, stored.indices.copy(), stored.indptr.copy()), rows.shape)
        result.eliminate_zeros()
        return result

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class TopKSparsifier(_RowWise):
    """Keep each sample's `k` largest magnitudes, and set its other values to 0.

    Of equal magnitudes, the earlier is kept.

    Parameters
    ----------
    k : int or float, default=0.1
        How many values to keep. A float is the share k / n.

    Examples
    --------
    >>> TopKSparsifier(2).fit_transform([[1, -5, 3, 2]]).tolist()
    [[0.0, -5.0, 3.0, 0.0]]
    """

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
    """Replace each value by its sign if |x| exceeds the threshold, and else by 0.

    Parameters
    ----------
    threshold : float or "mean", default=0.0
        At least 0. "mean" takes each sample's own mean of |x|.

    Examples
    --------
    >>> TernaryQuantizer("mean").fit_transform([[1, -5, 3, 2]]).tolist()
    [[0.0, -1.0, 1.0, 0.0]]
    """

    def _apply(self, rows: Rows) -> Array:
        return quantize.ternary(*self._values_and_threshold(rows))


class BinaryQuantizer(_Quantizer):
    """Replace each value by 1 if it exceeds the threshold, and else by 0.

    Parameters
    ----------
    threshold : float or "mean", default=0.0
        At least 0. "mean" takes each sample's own mean of |x|.

    Examples
    --------
    >>> BinaryQuantizer().fit_transform([[1, -5, 3, 0]]).tolist()
    [[1.0, 0.0, 1.0, 0.0]]
    """

    def _apply(self, rows: Rows) -> Array:
        return quantize.binary(*self._values_and_threshold(rows))


class SphericalKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, Estimator):
    """k-means under the cosine: it clusters the samples' directions.

    X has the shape (n_samples, n), and is dense or sparse. Distances are Euclidean ones between
    unit vectors, sqrt(2 - 2 cos). So `inertia_`, `transform` and `score` mean what they do for
    `KMeans` on normalised samples. It uses all cores, unless `OMP_NUM_THREADS` or threadpoolctl
    sets a limit.

    Parameters
    ----------
    n_clusters : int, default=8
        How many clusters to find.
    max_iter : int, default=100
        The most steps from one start.
    random_state : int, RandomState, Generator or None, default=None
        Give an int for the same clusters in every run.
    n_init : int or "auto", default=1
        How many k-means++ starts to try. The best is kept. "auto" means 1.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n)
        The centres, each of length 1.
    labels_ : ndarray of shape (n_samples,)
        Each sample's cluster.
    inertia_ : float
        The sum of the samples' squared distances to their centres.
    n_iter_ : int
        The steps that were taken.

    Examples
    --------
    >>> model = SphericalKMeans(2, random_state=0).fit([[1, 0], [9, 1], [0, 2], [1, 7]])
    >>> bool(model.labels_[0] == model.labels_[1] != model.labels_[2] == model.labels_[3])
    True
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
        super().__setstate__(upgrade.KMEANS_STATE | state)

    def _validated(self, X: Any, reset: bool, *how: Any, **checks: Any) -> Rows:
        return _at_a_safe_scale(super()._validated(X, reset, *how, **checks))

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
        found = spherical_kmeans(rows, clusters, rng, steps, allowed_threads(), starts=int(starts))
        self.labels_, self.cluster_centers_ = found.labels, found.centroids
        self.n_iter_, self.inertia_ = found.steps, found.inertia
        if (filled := len(np.unique(found.labels))) < clusters:
            warnings.warn(
                f"Only {filled} of the {clusters} clusters have samples. X may have too few "
                "different directions.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def predict(self, X: Any) -> Array:
        """The centre with the largest cosine."""
        return nearest_centroids(
            self._validated(X, False), self.cluster_centers_, allowed_threads()
        )

    def transform(self, X: Any) -> Array:
        """The distance of each sample to each centre, as (samples, n_clusters)."""
        rows = self._validated(X, reset=False)
        return np.sqrt(self._squared_distances(rows)).astype(rows.dtype, copy=False)

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the inertia of X: larger is better."""
        return -float(self._squared_distances(self._validated(X, reset=False)).min(axis=1).sum())

    def _squared_distances(self, rows: Rows) -> Array:
        cosines = centroid_cosines(rows, self.cluster_centers_)
        return np.asarray(np.maximum(2 - 2 * cosines, 0))
