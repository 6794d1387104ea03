"""A labelled data set, and its folder under `results/`."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, sparse_sha256
from sparseproj.base.storage import read_as, read_record, write_record
from sparseproj.errors import InputError
from sparseproj.inputs.datasets.records import DatasetNames, DatasetRecord, NamedGroups
from sparseproj.inputs.sources.records import FileRecord


@dataclass(frozen=True)
class Dataset:
    """`samples` holds vectors (maybe sparse), pixels, texts or the index of an `ImageStore`.

    `complete` says that the files held the whole published set, judged by their content.
    `edition` tells apart the forms in which a set is published.
    """

    samples: Array
    labels: Array
    class_names: list[str]
    is_test: Array
    complete: bool = False
    remarks: list[str] = field(default_factory=list)
    edition: str | None = None
    groups: NamedGroups | None = None

    def subset(self, members: Array) -> "Dataset":
        parts = {name: getattr(self, name)[members] for name in ("samples", "labels", "is_test")}
        return replace(self, **parts)

    def counts(self) -> tuple[int, int, int]:
        """Training samples, test samples and classes."""
        tests = int(self.is_test.sum())
        return len(self.labels) - tests, tests, len(self.class_names)


def labelled(
    samples: Array,
    classes: Sequence[Any] | Array,
    is_test: Sequence[bool] | Array | None = None,
    order: Sequence[Any] | None = None,
) -> Dataset:
    """Number the classes by name. With `order`, sort by split, class and that, so that the way a
    copy was packed leaves no trace."""
    names, labels = np.unique(np.asarray(classes), return_inverse=True)
    split = np.zeros(len(labels), bool) if is_test is None else np.asarray(is_test, bool)
    dataset = Dataset(samples, labels, [str(name) for name in names], split)
    return dataset if order is None else dataset.subset(np.lexsort((order, labels, split)))


def require(found: object, paths: list[Path], expected: str) -> None:
    if not found:
        names = ", ".join(str(path) for path in paths[:3])
        raise InputError(f"Found no {expected} in {names}. See docs/data.md for the layouts.")


def require_split(dataset: Dataset, paths: list[Path]) -> Dataset:
    """For the sets that come with a split: both sides must be there."""
    train, test, _ = dataset.counts()
    require(train, paths, "training images")
    require(test, paths, "test or validation images")
    return dataset


def require_trained_classes(labels: Array, is_test: Array, title: str, remedy: str) -> None:
    """Stop if a class is only among the test samples, which no learner could then get right."""
    if unseen := len(np.setdiff1d(labels[is_test], labels[~is_test])):
        raise InputError(
            f"In this copy of {title}, {unseen} of the {len(np.unique(labels[is_test]))} test "
            f"classes have no training samples. {remedy}"
        )


def draw_per_class(dataset: Dataset, count: int, rng: np.random.Generator) -> Dataset:
    members = [np.flatnonzero(dataset.labels == label) for label in range(len(dataset.class_names))]
    return dataset.subset(np.sort(np.concatenate([rng.permutation(m)[:count] for m in members])))


def save_dataset(
    folder: Path, dataset: Dataset, about: DatasetNames, files: list[FileRecord]
) -> None:
    if len(dataset.class_names) == 1:
        raise InputError(f"This copy of {about['title']} has one class. At least two are needed.")
    samples, digest = dataset.samples, hashlib.sha256(dataset.labels.astype("<i8").tobytes())
    if sparse.issparse(samples):
        sparse.save_npz(folder / "samples.npz", samples, compressed=False)
        digest.update(sparse_sha256(samples).encode())
    elif samples.dtype == object:
        write_record(folder / "texts.json", {"texts": samples.tolist()})
        digest.update("\0".join(samples).encode())
    else:
        np.save(folder / "samples.npy", samples)
        digest.update(
            np.ascontiguousarray(samples["size"] if samples.dtype.names else samples).data
        )
    np.savez(folder / "labels.npz", labels=dataset.labels, is_test=dataset.is_test)
    if dataset.groups:
        write_record(folder / "groups.json", dataset.groups, indent=None)
    facts = DatasetRecord(
        **about,  # type: ignore[typeddict-item]
        files=files,
        samples=len(dataset.labels),
        remarks=dataset.remarks,
        complete=dataset.complete,
        content_sha256=digest.hexdigest(),
    )
    if dataset.edition:
        facts["edition"] = dataset.edition
    write_record(folder / "about.json", facts | {"class_names": dataset.class_names})


def load_dataset(folder: Path) -> tuple[Dataset, DatasetRecord]:
    about = read_as(DatasetRecord, folder / "about.json")
    if (folder / "texts.json").exists():
        samples = np.array(read_record(folder / "texts.json")["texts"], object)
    elif (folder / "samples.npz").exists():
        samples = sparse.load_npz(folder / "samples.npz")
    else:
        samples = np.load(folder / "samples.npy", mmap_mode="r")
    with np.load(folder / "labels.npz") as stored:
        names = about.pop("class_names")
        dataset = Dataset(samples, stored["labels"], names, stored["is_test"], about["complete"])
    return dataset, about | {"classes": len(names)}
