"""The pairwise sweeps on real data, against scikit-learn pair by pair, on one thread."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

from benchmarks.timing import Row, agree, race
from sparseproj.base.arrays import Array
from sparseproj.inputs.datasets import mnist, yaleb
from sparseproj.inputs.datasets.dataset import draw_per_class
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.features.transforms import binary_pixels, dct
from sparseproj.inputs.sources.copies import find_copy
from sparseproj.learn import knn, svm
from sparseproj.measure.holdout import stratified_test_set
from sparseproj.measure.splits import ordered_split
from sparseproj.projection import sign_matrix
from sparseproj.quantize import feature_moments, standardize
from sparseproj.workflow.plan.settings import read_yaml

Sides = tuple[Array, Array, Array, Array]


def _grid_points(rows: Array, labels: Array, degrees: tuple[int, ...], dtype: Any) -> list[Sides]:
    rng, n = np.random.default_rng(0), rows.shape[1]
    train, test = ordered_split(stratified_test_set(labels, 0.5, rng), True, rng)
    matrices = [sign_matrix(round(r * n), n, k, rng) for r in (0.01, 0.1, 0.5) for k in degrees]
    projected = [(matrix.project(rows) * matrix.scale).astype(dtype) for matrix in matrices]
    return [(z[train], labels[train], z[test], labels[test]) for z in projected]


def _pair_by_pair(model: Any, train: Array, labels: Array, test: Array, truth: Array) -> Array:
    correct = np.zeros((len(test), labels.max() + 1), bool)
    for a, b in combinations(range(labels.max() + 1), 2):
        seen, asked = (labels == a) | (labels == b), np.flatnonzero((truth == a) | (truth == b))
        with warnings.catch_warnings(action="ignore"):
            predicted = model.fit(train[seen], labels[seen]).predict(test[asked])
        correct[asked, a + b - truth[asked]] = predicted == truth[asked]
    return correct


def _row(
    work: str, points: list[Sides], ours: Callable[..., Array], model: Any, target: float
) -> Row:
    runners = (ours, partial(_pair_by_pair, model))
    truth = points[0][3]
    rivals = truth[:, None] != np.arange(truth.max() + 1)
    with threadpool_limits(1):
        same = [(runners[0](*point) == runners[1](*point))[rivals].mean() for point in points]
        agreement = agree(float(np.mean(same)), 0.995, "predictions")
        times = np.sum([race(*(partial(run, *p) for run in runners), rounds=1) for p in points], 0)
    return Row(work, times[0], type(model).__name__, times[1], target, agreement)


def _knn(train: Array, known: Array, test: Array, truth: Array) -> Array:
    return np.asarray(knn.pairwise_correct(train, known, test, truth, [5], "euclidean")[0])


def _svm(*sides: Any) -> Array:
    return svm.pairwise_correct(*sides)[0]


def sweeps(data_dir: Path) -> Iterator[Row]:
    """A sample of each sweep: all three ratios, one matrix each for a few k."""
    sources = read_yaml(Path(__file__).parents[1] / "workflow/sources.yaml")
    faces, digits = (find_copy(sources[name], [data_dir.absolute()]) for name in ("yaleb", "mnist"))
    faces = faces or list(data_dir.glob("CroppedYale.zip"))
    digits = digits or list(data_dir.glob("*-ubyte.gz"))
    if not faces or not digits:
        print(f"| Pairwise sweeps: not run, as {data_dir} lacks YaleB or MNIST. Set DATA_DIR. |")
        return
    with tempfile.TemporaryDirectory() as folder:
        store = ImageStore(Path(folder))
        dataset = yaleb.read(faces, store)
        rows = dct(dataset.samples, store, [40, 30], "bicubic", 2)
    rows = standardize(rows, *feature_moments(rows, np.arange(len(rows))))
    points = _grid_points(rows, dataset.labels, (1, 10, 30), np.float32)
    yield _row("Pairwise kNN, YaleB", points, _knn, KNeighborsClassifier(5, algorithm="brute"), 50)
    points = _grid_points(rows, dataset.labels, (1, 10, 30), np.float64)
    yield _row("Pairwise SVM, YaleB", points, _svm, LinearSVC(C=1), 10)
    dataset = draw_per_class(mnist.read(digits, store), 6000, np.random.default_rng(0))
    points = _grid_points(
        binary_pixels(dataset.samples, store, 127), dataset.labels, (10,), np.float64
    )
    yield _row("Pairwise SVM, MNIST", points, _svm, LinearSVC(C=1), 3)
