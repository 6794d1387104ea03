"""Mini-ImageNet: the Parquet files of `timm/mini-imagenet`, or folders, also the few-shot ones."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from sparseproj.errors import InputError
from sparseproj.inputs.datasets import parquet
from sparseproj.inputs.datasets.dataset import Dataset, require, require_split
from sparseproj.inputs.datasets.images import Collection, ImageStore, is_image, split_folder
from sparseproj.inputs.sources.archives import Entry, walk

PUBLISHED_COUNTS = (50_000, 10_000, 100)


def read(paths: list[Path], store: ImageStore) -> Dataset:
    images, beside = Collection(store), []
    for entry in walk(paths):
        if entry.name.suffix == ".parquet":
            if entry.name.name.startswith(("train", "val")):
                _add_parquet(images, entry)
        elif is_image(entry.name) and split_folder(entry.name) == "test":
            beside.append((store.keep(entry), entry.name))
        else:
            images.add_if_in_split(entry, ("val", "validation"))
    require(images.classes, paths, "Parquet files or train/<wnid>/ images")
    dataset = require_split(images.dataset(), paths)
    if not set(dataset.labels[dataset.is_test]) & set(dataset.labels[~dataset.is_test]):
        for location, name in beside:
            images.add_kept(location, name.name, name.parent.name, is_test=True)
        dataset = _split_by_sample(images.dataset())
    # Most copies are shrunk, mostly to 84 x 84. The Parquet files keep each photograph's size.
    edition = store.common_size(dataset.samples)
    return replace(dataset, complete=dataset.counts() == PUBLISHED_COUNTS, edition=edition)


def _split_by_sample(few_shot: Dataset) -> Dataset:
    """Its three parts have no class in common. Each class's last sixth, by name, is for testing."""
    is_test = np.zeros(len(few_shot.labels), bool)
    for label in range(len(few_shot.class_names)):
        members = np.flatnonzero(few_shot.labels == label)
        is_test[members[-max(1, round(len(members) / 6)) :]] = True
    remark = "The few-shot parts were pooled, and split by sample."
    pooled = replace(few_shot, is_test=is_test, remarks=[remark])
    return pooled.subset(np.lexsort((pooled.labels, is_test)))


def _add_parquet(images: Collection, entry: Entry) -> None:
    for row in parquet.rows(entry, "image", "label"):
        if row.label >= PUBLISHED_COUNTS[-1]:
            raise InputError(
                f"{entry.name} has the class {row.label}, and Mini-ImageNet has only 100. If these "
                "are ImageNet-1k's files, move them to a folder named imagenet-1k."
            )
        image = Entry(row.name, partial(bytes, row.data))
        images.add(image, f"{row.label:03d}", entry.name.name.startswith("val"))
