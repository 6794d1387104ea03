"""Drawing the test samples, by class and by group."""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError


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
