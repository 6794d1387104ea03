"""Which samples train and which test."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.seeds import generator
from sparseproj.inputs.datasets.dataset import require_trained_classes
from sparseproj.inputs.features.shards import Features
from sparseproj.measure.design import Preparation
from sparseproj.measure.holdout import grouped_test_set, stratified_test_set


def ordered_split(is_test: Array, shuffle: bool, rng: np.random.Generator) -> tuple[Array, Array]:
    """Training and test samples. Ties go to the earlier training sample, and stored order would
    favour the low labels: hence the shuffle."""
    train = np.flatnonzero(~is_test)
    return rng.permutation(train) if shuffle else train, np.flatnonzero(is_test)


def draw_split(
    features: Features, preparation: Preparation, number: int, groups: Array | None = None
) -> tuple[Array, Array]:
    fraction = preparation.test_fraction
    name = 0 if fraction == 0 else fraction  # 0.0 would be another name, and give other seeds
    rng = generator(preparation.seed, "split", preparation.stream, name, number)
    if fraction is None:  # features that were dropped in have not been checked
        title, remedy = features.about["dataset"]["title"], "Rebuild them: --forcerun features."
        require_trained_classes(features.labels, features.is_test, title, remedy)
        is_test = features.is_test
    elif fraction and groups is not None:
        is_test = grouped_test_set(features.labels, groups, fraction, rng)
    elif fraction:
        is_test = stratified_test_set(features.labels, fraction, rng)
    else:
        is_test = np.zeros_like(features.is_test)
    return ordered_split(is_test, preparation.tie_order == "shuffled", rng)
