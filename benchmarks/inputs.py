"""Features for the benchmarks: the real ones where they are at hand."""

from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from sparseproj import quantize
from sparseproj.base.arrays import Array, Rows
from sparseproj.base.sizes import share_of
from sparseproj.base.threads import blocks
from sparseproj.inputs.features.shards import Features

SAMPLES, TRAIN = 60_000, 50_000


def _stored(folders: list[Path], name: str, n: int) -> Features | None:
    shards = (sorted((folder / "features" / name).glob("[0-9]*")) for folder in folders)
    stored = (Features(found) for found in shards if found)
    return next((features for features in stored if features.shape == (SAMPLES, n)), None)


class Standardised:
    """A feature set in a seeded order, or noise around the centres of its classes in its place."""

    def __init__(self, folders: list[Path], name: str, n: int, classes: int = 10) -> None:
        rng = np.random.default_rng(0)
        features = _stored(folders, name, n)
        self.mark = "" if features else " (generated features)"
        if features:
            order = rng.permutation(SAMPLES)
            self.labels, self.rows = features.labels[order], features[order]
        else:
            self.labels = rng.integers(0, classes, SAMPLES)
            self.rows = 0.2 * rng.standard_normal((classes, n), np.float32)[self.labels]
            self.rows += rng.standard_normal((SAMPLES, n), np.float32)
        moments = quantize.feature_moments(self.rows, np.arange(TRAIN))
        for block in blocks(SAMPLES, 500):
            self.rows[block] = quantize.standardize(self.rows[block], *moments)
        self._sparsified: dict[float, Rows] = {}

    def sparsified(self, share: float) -> Rows:
        """With this share k/n of each vector kept."""
        if share not in self._sparsified:
            count = share_of(self.rows.shape[1], share)
            kept = (quantize.keep_largest(self.rows[at], count) for at in blocks(SAMPLES, 500))
            self._sparsified[share] = sparse.vstack(list(map(sparse.csr_array, kept)))
        return self._sparsified[share]

    def ternary(self) -> Array:
        """As the `ternary` paper makes them."""
        return quantize.ternary(self.rows, quantize.mean_magnitude(self.rows))


class Inputs:
    """Looks under `data_dir`, and where the pipeline stores features."""

    def __init__(self, data_dir: Path) -> None:
        self.data_dir, self._folders = data_dir, [data_dir, Path("results/full")]

    @cached_property
    def alexnet(self) -> Standardised:
        return Standardised(self._folders, "cifar10_alexnet", 4096)

    @cached_property
    def miniimagenet(self) -> Standardised:
        """Through the paper's VGG16, or through AlexNet if only those features are at hand."""
        if _stored(self._folders, "miniimagenet_vgg16", 4608):
            return Standardised(self._folders, "miniimagenet_vgg16", 4608, classes=100)
        return Standardised(self._folders, "miniimagenet_alexnet", 4096, classes=100)

    @cached_property
    def resnet18(self) -> Standardised:
        return Standardised(self._folders, "cifar10_resnet18", 512)
