"""The papers' method from features to accuracy, written to be read. Start here.

Nothing in this file is fast, and it imports nothing else of ours. The pipeline computes the same
numbers with compiled kernels, and `snakemake crosscheck` holds it to these functions.

Samples are rows. X is (samples, n), a matrix R is (m, n), and the projection Z = X R' is
(samples, m). `y` holds the classes 0, 1, 2, ... The first `train` rows are for training, in a
shuffled order, and the others are for testing. `ternary`, `sparsity` and `quantized` are the
papers, as the README names them.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.optimize import nnls
from sklearn.preprocessing import StandardScaler, normalize, scale
from sklearn.svm import LinearSVC

Array = NDArray[Any]
# Given training samples, their classes and test samples, it predicts the test samples' classes.
Classifier = Callable[[Array, Array, Array], Array]


def figure2_point(X: Array, y: Array, k: int, ratio: float, as_ternary: bool, seed: int) -> float:
    """One repeat of one point of `ternary` Figure 2 (section 4.1; `sparsity`, D.1).

    X holds ResNet18's features of CIFAR-10. The figure shows the mean of a few repeats.
    """
    rng = np.random.default_rng(seed)
    halves = [np.array_split(rng.permutation(np.flatnonzero(y == c)), 2) for c in np.unique(y)]
    known, asked = (rng.permutation(np.concatenate(side)) for side in zip(*halves, strict=True))
    order, train = np.concatenate([known, asked]), len(known)
    X, y = X[order], y[order]
    if as_ternary:
        X = ternary_features(standardize_features(X, train))
    n = X.shape[1]
    matrices = [sign_matrix(round(ratio * n), n, k, rng) for _ in range(5)]
    return pairwise_accuracy(knn, [X @ R.T for R in matrices], y, train)


# ---- Features


def standardize_features(X: Array, train: int) -> Array:
    """(x - mean) / deviation for each column, with the moments of the training samples.

    This is our reading of `ternary` 4.1 and `quantized` 5.1.2. A constant column becomes 0.
    """
    scaler = StandardScaler().fit(X[:train])
    return np.where(np.ptp(X[:train], axis=0) > 0, scaler.transform(X), 0)


def standardize_vectors(X: Array) -> Array:
    """The other reading of the same words: each row gets mean 0 and variance 1."""
    return np.asarray(scale(X, axis=1))


def ternary(X: Array, threshold: float | Array = 0) -> Array:
    """sign(x) where |x| > threshold, and 0 elsewhere (`quantized` 3.3, equation 2)."""
    return np.where(np.abs(X) > threshold, np.sign(X), 0)


def binary(X: Array, threshold: float = 0) -> Array:
    """1 where x > threshold, and 0 elsewhere (`quantized` 3.3)."""
    return np.greater(X, threshold).astype(float)


def ternary_features(X: Array) -> Array:
    """`ternary`, with each row's mean |x| as its threshold (`ternary` 4.1)."""
    return ternary(X, np.abs(X).mean(axis=1, keepdims=True))


def keep_largest(X: Array, k: int) -> Array:
    """Keep each row's k largest magnitudes, and set the rest to 0 (`quantized` 3.2, 5.1.2).

    Of equal magnitudes, the earlier is kept. This k is the paper's, and not `sign_matrix`'s.
    """
    dropped = np.argsort(-np.abs(X), axis=1, kind="stable")[:, k:]
    sparse = X.copy()
    np.put_along_axis(sparse, dropped, 0, axis=1)
    return sparse


# ---- Matrices


def sign_matrix(m: int, n: int, k: int, rng: Generator) -> Array:
    """Each row has k entries of +-1 at random places (`ternary` 2.1, Definition 1).

    The papers multiply it by `sign_scale`. That changes no neighbour, so kNN does without: whole
    numbers then stay whole, and equal distances stay exactly equal.
    """
    R = np.zeros((m, n))
    for row in R:
        row[rng.choice(n, k, replace=False)] = rng.choice([-1, 1], k)
    return R


def sign_scale(m: int, n: int, k: int) -> float:
    """sqrt(n / (m k)), with which E|Rx|^2 = |x|^2."""
    return float(np.sqrt(n / (m * k)))


def binary_matrix(m: int, n: int, d: int, rng: Generator) -> Array:
    """Each column has d ones at random places (`quantized` 3.1). It is not scaled."""
    R = np.zeros((m, n))
    for column in R.T:
        column[rng.choice(m, d, replace=False)] = 1
    return R


def gaussian_matrix(m: int, n: int, rng: Generator) -> Array:
    """The baseline of all three papers: independent entries from N(0, 1 / m)."""
    return np.asarray(rng.standard_normal((m, n)) / np.sqrt(m))


def mad(Z: Array) -> float:
    """The mean absolute deviation E|z - Ez| of an entry of z = Rx (`ternary` 2.3)."""
    return float(np.abs(Z - Z.mean(axis=0)).mean())


# ---- Classifiers


def farness(known: Array, asked: Array, metric: str) -> Array:
    """(asked, known) numbers that grow with the distance from each row q of `asked` to each t.

    They leave out what is the same for every t, and take no root, so that ties stay ties.
    Euclidean: |q - t|^2 - |q|^2. Cosine: -cos |cos| |q|^2, where a zero vector has cosine 0.
    """
    if metric == "cosine" and known.shape[1] == 1:
        known = np.sign(known)  # all rows of one sign tie, and rounding must not part them
    products, squares = asked @ known.T, (known**2).sum(axis=1)
    if metric == "euclidean":
        return np.asarray(squares - 2 * products)
    return np.asarray(-products * np.abs(products) / np.where(squares > 0, squares, 1))


def nearest(known: Array, asked: Array, K: int, metric: str) -> Array:
    """(asked, K) numbers of rows of `known`, the nearest first. Of equals, the earlier counts."""
    found = np.empty((len(asked), min(K, len(known))), int)
    for start in range(0, len(asked), 500):  # all distances at once would not fit in memory
        far = farness(known, asked[start : start + 500], metric)
        for rank in range(found.shape[1]):
            found[start : start + 500, rank] = rows = far.argmin(axis=1)
            far[np.arange(len(far)), rows] = np.inf
    return found


def knn(
    known: Array,
    y: Array,
    asked: Array,
    K: int = 5,
    metric: str = "euclidean",
    tie: str = "nearest",
) -> Array:
    """The commonest class among the K nearest rows (`sparsity` D.1.2, `quantized` 5.1.1).

    A tied vote goes to the class with the nearest member, or with tie="lowest" to the lowest class.
    """
    votes = y[nearest(known, asked, K, metric)].tolist()
    return np.array([max(sorted(own) if tie == "lowest" else own, key=own.count) for own in votes])


def svm(known: Array, y: Array, asked: Array, C: float = 1) -> Array:
    """A linear SVM with the squared hinge loss (`sparsity` D.2, `quantized` A.4.2).

    It minimises |w|^2 / 2 + C sum max(0, 1 - y w'x)^2. Among more than two classes, each is
    tried against the rest.
    """
    if len(classes := np.unique(y)) == 2 and len(known) <= known.shape[1]:
        w = svm_weights(known, np.where(y == classes[1], 1, -1), C)
        return np.asarray(classes[(asked @ w[:-1] + w[-1] > 0).astype(int)])
    model = LinearSVC(C=C, dual=False, tol=1e-8, max_iter=10_000)
    return np.asarray(model.fit(known, y).predict(asked))


def svm_weights(X: Array, signs: Array, C: float) -> Array:
    """The same SVM's m weights and its intercept, exactly, for two classes with `signs` of +-1.

    LinearSVC does not converge on a few samples with large values, such as raw faces. With the
    rows y x in A, w is A'a for the a >= 0 that minimises |A'a|^2 + |a - 2C|^2 / (2C).
    """
    A, root = signs[:, None] * np.column_stack([X, np.ones(len(X))]), np.sqrt(2 * C)
    target = np.concatenate([np.zeros(A.shape[1]), np.full(len(A), root)])
    a, _ = nnls(np.vstack([A.T, np.eye(len(A)) / root]), target)
    return np.asarray(A.T @ a)


def multiclass_accuracy(classify: Classifier, Z: Array, y: Array, train: int) -> float:
    """The share of the test samples that are classified rightly among all classes."""
    return float(np.mean(classify(Z[:train], y[:train], Z[train:]) == y[train:]))


def pairwise_accuracy(classify: Classifier, Zs: list[Array], y: Array, train: int) -> float:
    """The mean accuracy over all pairs of classes (`sparsity` D.1.2).

    `Zs` are the projections by several matrices. Each has a classifier of its own, and a test
    sample is right if most of them get it right.
    """
    is_training, accuracies = np.arange(len(y)) < train, []
    for pair in combinations(np.unique(y), 2):
        known, asked = np.isin(y, pair) & is_training, np.isin(y, pair) & ~is_training
        right = [classify(Z[known], y[known], Z[asked]) == y[asked] for Z in Zs]
        accuracies.append(np.mean(np.mean(right, axis=0) > 1 / 2))
    return float(np.mean(accuracies))


# ---- Clustering


def first_of_largest(values: Array, tie: float = 1e-12) -> Array:
    """argmax along the last axis. Values that only rounding tells apart count as equal."""
    return np.asarray((values >= values.max(axis=-1, keepdims=True) - tie).argmax(axis=-1))


def kmeans_start(U: Array, clusters: int, rng: Generator, greedy: bool = True) -> Array:
    """k-means++ on the unit vectors U: (clusters, m) centroids, chosen among them one by one.

    Each is drawn in proportion to 1 - cosine with the nearest centroid so far. The greedy form,
    which is scikit-learn's, draws 2 + ln(clusters) and keeps the one that serves the samples best.
    """
    is_usable = U.any(axis=1).astype(float)
    gaps, chosen = 2 * is_usable, list[int]()
    for _ in range(clusters):
        weights = gaps if gaps.any() else is_usable
        count = 2 + int(np.log(clusters)) if greedy and chosen else 1
        drawn = rng.choice(len(U), count, p=weights / weights.sum())
        outcomes = np.clip(1 - U[drawn] @ U.T, 0, gaps)
        best = first_of_largest(-outcomes.mean(axis=1))
        gaps, chosen = outcomes[best].round(12), [*chosen, int(drawn[best])]
    return U[chosen]


def spherical_kmeans(
    Z: Array, clusters: int, rng: Generator, steps: int = 100, greedy: bool = True
) -> Array:
    """Each sample's cluster under k-means with the cosine (`quantized` 5.1.1).

    A sample joins the centroid with the largest cosine, or the first of equals. A centroid is the
    mean of its samples at length 1. An empty cluster starts again at the sample served worst.
    """
    U = normalize(Z)
    cosines = U @ kmeans_start(U, clusters, rng, greedy).T
    for _ in range(steps):
        found = first_of_largest(cosines)
        members = found == np.arange(clusters)[:, None]
        centroids, empty = normalize(members @ U), ~members.any(axis=1)
        served = np.where(U.any(axis=1), cosines.max(axis=1).round(12), np.inf)
        centroids[empty] = U[np.argsort(served, kind="stable")[: empty.sum()]]
        cosines = U @ centroids.T
        if (first_of_largest(cosines) == found).all():
            break
    return first_of_largest(cosines)


def clustering_accuracy(found: Array, y: Array) -> float:
    """The share of the samples that have their cluster's commonest class (`quantized` 5.1.1)."""
    return float(sum(np.bincount(y[found == c]).max() for c in np.unique(found)) / len(y))
