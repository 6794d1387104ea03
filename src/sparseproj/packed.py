"""scikit-learn estimators that store each value in 1, 4 or 8 bits, and search what is stored."""

from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy import sparse, stats
from sklearn.base import ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_scalar
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import allowed_threads
from sparseproj.codes.code import in_blocks
from sparseproj.estimators import Estimator
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.neighbors import nearest_neighbors
from sparseproj.learn.search.exact import ExactSearch

BITS = (1, 4, 8)
MOST_FITTED = 2048  # samples from which a feature's mean and spread are taken
# In standard deviations. The first suits 16 steps and a normal feature.
REACHES = 2.7, 4.0, np.inf


@compiled
def _count_steps(rows: Array, low: Array, per_step: Array, last: np.float32, out: Array) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            place = (rows[row, column] - low[column]) * per_step[column]
            place = place if place > 0 else np.float32(0)
            out[row, column] = np.int32(place if place < last else last)


class ScalarQuantizer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Estimator):
    """Store each value in a few bits, packed into bytes.

    With one bit, a value becomes 1 if it exceeds its feature's mean. The layout is that of
    `np.packbits`. With 4 or 8 bits, each feature's range is cut into even steps, and the layout is
    that of faiss's `ScalarQuantizer`. With 4, a range leaves out rare extremes if that errs less.

    Parameters
    ----------
    bits : {1, 4, 8}, default=8
        For each value.

    Attributes
    ----------
    ranges_ : ndarray of shape (2, n_features_in_)
        Where each feature's first step begins, and how much higher its last step begins.

    Examples
    --------
    >>> ScalarQuantizer(1).fit_transform([[1, 7, 3], [5, 2, 4]]).tolist()
    [[64], [160]]
    """

    def __init__(self, bits: int = 8) -> None:
        self.bits = bits

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find each feature's range."""
        if self.bits not in BITS:
            raise ValueError(f"bits must be 1, 4 or 8, not {self.bits!r}")
        rows = self._validated(X, reset=True, dtype=np.float32)
        some = dense(rows[:: -(-rows.shape[0] // MOST_FITTED)])
        mean = some.mean(axis=0, dtype=np.float64).astype(np.float32)
        if self.bits == 1:
            width = 2 * np.abs(some - mean).mean(axis=0)
            self.ranges_, self._mean = np.stack([mean - width, width]), mean
        else:
            self.ranges_ = self._best_ranges(rows, some, mean)
        self._n_features_out = -(-rows.shape[1] * self.bits // 8)
        return self

    def _best_ranges(self, rows: Rows, some: Array, mean: Array) -> Array:
        least, most = (dense(end).ravel() for end in (rows.min(axis=0), rows.max(axis=0)))
        spread, tried = some.std(axis=0) + np.finfo(np.float32).tiny, []
        for reach in REACHES[-1:] if self.bits == 8 else REACHES:
            low, high = np.maximum(least, mean - reach * spread), mean + reach * spread
            tried.append(np.stack([low, (np.minimum(most, high) - low) * (1 - 2**-self.bits)]))
        if len(tried) == 1:
            return tried[0]
        errors = [((self._values(self._steps(some, r), r) - some) ** 2).sum(axis=0) for r in tried]
        return np.asarray(np.choose(np.argmin(errors, axis=0), tried))

    def _steps(self, rows: Array, ranges: Array) -> Array:
        last, (low, span) = 2**self.bits - 1, ranges
        per_step = np.divide(last, span, out=np.zeros_like(span), where=span > 0)
        steps = np.empty(rows.shape, np.uint8)
        _count_steps(np.ascontiguousarray(rows), low, per_step, np.float32(last), steps)
        return steps

    def _values(self, steps: Array, ranges: Array) -> Array:
        width = ranges[1] / (2**self.bits - 1)
        return np.asarray(steps * width + (ranges[0] + width / 2))

    def _packed(self, rows: Rows) -> Array:
        values = dense(rows).astype(np.float32, copy=False)
        if self.bits == 1:
            return np.packbits(values > self._mean, axis=1)
        steps = self._steps(values, self.ranges_)
        if self.bits == 8:
            return steps
        packed = steps[:, ::2].copy()
        packed[:, : steps.shape[1] // 2] |= steps[:, 1::2] << 4
        return packed

    def transform(self, X: Any) -> Array:
        """From (n_samples, n), dense or sparse, to uint8 of shape (n_samples, ceil(n bits / 8))."""
        if sparse.issparse(X):
            return in_blocks(self._packed)(self._validated(X, reset=False))
        check_is_fitted(self)
        return self._by_rows(X, self._packed, self._n_features_out, np.uint8)

    def inverse_transform(self, X: Any) -> Array:
        """The middle of each value's step, in float32."""
        check_is_fitted(self)
        steps = check_array(X, dtype=None)
        if steps.dtype != np.uint8 or steps.shape[1] != self._n_features_out:
            raise ValueError(f"the codes must be uint8, with {self._n_features_out} in each row")
        if self.bits == 1:
            steps = np.unpackbits(steps, axis=1)
        elif self.bits == 4:
            steps = np.stack([steps & 15, steps >> 4], axis=2).reshape(len(steps), -1)
        return self._values(steps[:, : self.n_features_in_], self.ranges_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags


class Decoded:
    """Codes that the search can read as floats, a block at a time."""

    def __init__(self, codes: Array, quantizer: ScalarQuantizer) -> None:
        self._codes, self._quantizer = codes, quantizer
        self.shape, self.dtype = (len(codes), quantizer.n_features_in_), np.dtype(np.float32)

    def __getitem__(self, rows: Any) -> Array:
        return self._quantizer.inverse_transform(self._codes[rows])


class PackedNeighbors(Estimator):
    """Nearest neighbours among samples of which only the codes of a `ScalarQuantizer` are kept.

    With one bit, a query is encoded too, and the distance is Hamming's. With 4 or 8 bits, it is the
    Euclidean distance from the query to the decoded samples. Ties go to the lower index.

    Parameters
    ----------
    n_neighbors : int, default=5
        How many to find.
    bits : {1, 4, 8}, default=8
        For each value.

    Attributes
    ----------
    codes_ : ndarray of uint8, of shape (n_samples, ceil(n bits / 8))
        All that is kept of the samples.
    quantizer_ : ScalarQuantizer
        It has made them.

    Examples
    --------
    >>> search = PackedNeighbors(1, bits=4).fit([[0, 1], [1, 0], [3, 3]])
    >>> search.codes_.shape, search.kneighbors([[3, 2]], return_distance=False).tolist()
    ((3, 1), [[2]])
    """

    def __init__(self, n_neighbors: int = 5, bits: int = 8) -> None:
        self.n_neighbors, self.bits = n_neighbors, bits

    def fit(self, X: Any, y: Any = None) -> Self:
        """Encode the samples."""
        return self._encode(self._validated(X, reset=True, dtype=np.float32))

    def _encode(self, rows: Rows) -> Self:
        check_scalar(self.n_neighbors, "n_neighbors", Integral, min_val=1)
        self.quantizer_ = ScalarQuantizer(self.bits).set_output(transform="default").fit(rows)
        self.codes_ = self.quantizer_.transform(rows)
        return self

    def kneighbors(
        self, X: Any, n_neighbors: int | None = None, return_distance: bool = True
    ) -> Any:
        """As in scikit-learn: the distances and the indices, the nearest first."""
        queries = self._validated(X, reset=False, dtype=np.float32)
        count = self.n_neighbors if n_neighbors is None else n_neighbors
        check_scalar(count, "n_neighbors", Integral, min_val=1, max_val=len(self.codes_))
        if self.bits == 1:
            asked = self.quantizer_.transform(queries)
            return nearest_neighbors(
                self.codes_, asked, count, "hamming", return_distance=return_distance
            )
        search = ExactSearch(Decoded(self.codes_, self.quantizer_), "euclidean")
        find = search.with_distances if return_distance else search.neighbors
        return find(dense(queries), count, allowed_threads())


class PackedNeighborsClassifier(ClassifierMixin, PackedNeighbors):
    """kNN on `PackedNeighbors`. A tied vote goes to the lowest class, as in scikit-learn.

    Parameters
    ----------
    n_neighbors : int, default=5
        How many vote.
    bits : {1, 4, 8}, default=8
        For each value.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted. The other attributes are those of `PackedNeighbors`.

    Examples
    --------
    >>> model = PackedNeighborsClassifier(1, bits=1).fit([[0, 1], [1, 0]], ["a", "b"])
    >>> model.predict([[2, 0]]).tolist()
    ['b']
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Encode the samples, and keep their labels."""
        rows, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float32)
        check_classification_targets(y)
        self.classes_, self._labels = np.unique(y, return_inverse=True)
        return self._encode(rows)

    def predict_proba(self, X: Any) -> Array:
        """The share of each of `classes_` among a sample's neighbours."""
        nearest = self.kneighbors(X, return_distance=False)
        shares = np.zeros((len(nearest), len(self.classes_)))
        np.add.at(shares, (np.arange(len(nearest))[:, None], self._labels[nearest]), 1)
        return shares / self.n_neighbors

    def predict(self, X: Any) -> Array:
        """The commonest class among each sample's neighbours."""
        nearest = self.kneighbors(X, return_distance=False)
        return np.asarray(self.classes_[stats.mode(self._labels[nearest], axis=1).mode])
