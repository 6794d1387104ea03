"""Mini-ImageNet: the Parquet files of `timm/mini-imagenet`, or folders, also the few-shot ones."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow
from pyarrow import parquet

from sparseproj.datasets.archives import Entry, walk
from sparseproj.datasets.dataset import Dataset, require, require_split
from sparseproj.datasets.folders import Collection, split_folder
from sparseproj.datasets.images import ImageStore, is_image
from sparseproj.errors import InputError

PUBLISHED_COUNTS = (50_000, 10_000, 100)


def read(paths: list[Path], store: ImageStore) -> Dataset:
    """The training images, and the validation images as the test set."""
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
    spread = dataset.samples[:: max(1, len(dataset.samples) // 100)]
    sizes = {image.size for image in store.images(spread)}
    edition = "{} x {}".format(*sizes.pop()) if len(sizes) == 1 else None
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
    try:
        with parquet.ParquetFile(pyarrow.BufferReader(entry.read())) as file:
            rows = (row for batch in file.iter_batches(256) for row in batch.to_pylist())
            for number, row in enumerate(rows):
                name = entry.name / (row["image"]["path"] or f"{entry.name.stem}-{number:06d}")
                image = Entry(name, partial(bytes, row["image"]["bytes"]))
                images.add(image, f"{row['label']:03d}", entry.name.name.startswith("val"))
    except (pyarrow.ArrowException, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{entry.name} is not a whole Parquet file with the columns image and label ({error}). "
            "Replace it."
        ) from error
