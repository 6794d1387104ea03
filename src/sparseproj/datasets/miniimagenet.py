"""Mini-ImageNet: the Parquet files of `timm/mini-imagenet`, or folders of images."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow
from pyarrow import parquet

from sparseproj.datasets.archives import Entry, walk
from sparseproj.datasets.dataset import Dataset, require, require_split
from sparseproj.datasets.folders import Collection
from sparseproj.datasets.images import ImageStore
from sparseproj.errors import InputError

PUBLISHED_COUNTS = (50_000, 10_000, 100)


def read(paths: list[Path], store: ImageStore) -> Dataset:
    """The training images, and the validation images as the test set."""
    images = Collection(store)
    for entry in walk(paths):
        if entry.name.suffix != ".parquet":
            images.add_if_in_split(entry, ("val", "validation"))
        elif entry.name.name.startswith(("train", "val")):
            _add_parquet(images, entry)
    require(images.classes, paths, "Parquet files or train/<wnid>/ images")
    dataset = require_split(images.dataset(), paths)
    # Most copies are shrunk, mostly to 84 x 84. The Parquet files keep each photograph's size.
    spread = dataset.samples[:: max(1, len(dataset.samples) // 100)]
    sizes = {image.size for image in store.images(spread)}
    edition = "{} x {}".format(*sizes.pop()) if len(sizes) == 1 else None
    return replace(dataset, complete=dataset.counts() == PUBLISHED_COUNTS, edition=edition)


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
