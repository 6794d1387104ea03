"""The names under which the store knows a set of features."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from sparseproj.experiments._design import Experiment, key_of
from sparseproj.experiments._records import FeatureNames, Grouping
from sparseproj.features._records import FeaturesRecord
from sparseproj.jobs.storage import file_marks, read_as, remembered, visible_files

VALUES_AT_ONCE = 2**24


def feature_names(shards: list[Path], groups: Path | None = None) -> FeatureNames:
    """They are remembered while the files stay untouched. Other groups give other splits."""
    marks = [file_marks(file.stat()) for shard in shards for file in visible_files(shard)]
    names = remembered("features", marks, lambda: _read_names(shards))
    if not groups:
        return names
    key = marks, file_marks(groups.stat())
    return remembered("groups", key, lambda: _with_groups(names, groups))


def _with_groups(names: FeatureNames, groups: Path) -> FeatureNames:
    if not (members := read_as(Grouping, groups)["members"]):
        return names
    name = key_of(names["content"], str(members))
    return FeatureNames(content=name, released=f"released-{name}")


def recipe_name(experiment: Experiment, source_checksums: Iterable[str]) -> str:
    """For a plan whose features are yet to be computed."""
    return f"{experiment.features}-{key_of(sorted(source_checksums))}"


def released_name(features: FeaturesRecord) -> str:
    """For results from before the store. Its checksum changes with the size of the shards."""
    return "released-" + key_of(features["sha256"], features["dataset"].get("content_sha256"))


def _read_names(shards: list[Path]) -> FeatureNames:
    import numpy as np  # here, as planning otherwise does without

    from sparseproj.features.shards import Features
    from sparseproj.machine.arrays import sparse_sha256

    features = Features(shards)
    rows, n = map(int, features.shape)
    digest, size = hashlib.sha256(repr((rows, n)).encode()), max(1, VALUES_AT_ONCE // n)
    digest.update(np.stack([features.labels, features.is_test]).astype("<i8").data)
    for first in range(0, rows, size):
        part = features[np.arange(first, min(first + size, rows))]
        digest.update(sparse_sha256(part).encode() if features.is_sparse else part.data)
    return FeatureNames(content=digest.hexdigest()[:16], released=released_name(features.about))
