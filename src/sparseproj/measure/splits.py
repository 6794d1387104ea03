"""Which samples train and which test."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.seeds import generator
from sparseproj.errors import InputError
from sparseproj.inputs.datasets.dataset import require_trained_classes
from sparseproj.inputs.features.shards import Features
from sparseproj.measure.design import Preparation


def stratified_test_set(labels: Array, fraction: float, rng: np.random.Generator) -> Array:
    """A mask of `fraction` of each class, with at least one sample on either side."""
    is_test = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        if len(members) < 2:
            raise InputError(f"Class number {label + 1} has only one sample. Add to it or drop it.")
        count = min(max(round(fraction * len(members)), 1), len(members) - 1)
        is_test[rng.permutation(members)[:count]] = True
    return is_test


def grouped_test_set(
    labels: Array, groups: Array, fraction: float, rng: np.random.Generator
) -> Array:
    """A mask of `fraction` of each class's groups. A group counts for the rarest class in it.

    A class's only group is for training.
    """
    from sklearn.model_selection import GroupShuffleSplit  # here, as it takes a second to load

    rarity = np.argsort(np.argsort(np.bincount(labels), kind="stable"))[labels]
    strata, is_test = np.full(groups.max() + 1, rarity.max()), np.zeros(len(labels), bool)
    np.minimum.at(strata, groups, rarity)
    for stratum, size in zip(*np.unique(strata, return_counts=True), strict=True):
        if count := min(max(round(fraction * size), 1), int(size) - 1):
            members = np.flatnonzero(strata[groups] == stratum)
            splitter = GroupShuffleSplit(1, test_size=count, random_state=rng.integers(2**32))
            is_test[members[next(splitter.split(members, groups=groups[members]))[1]]] = True
    return is_test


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
