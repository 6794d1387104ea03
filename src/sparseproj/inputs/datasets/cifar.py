"""CIFAR-10 and CIFAR-100: binary or pickled batches, Parquet files, or folders of images."""

import codecs
import io
import pickle
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.inputs.datasets import parquet
from sparseproj.inputs.datasets.dataset import Dataset, labelled, require, require_split
from sparseproj.inputs.datasets.images import Collection, ImageStore, parquet_pixels
from sparseproj.inputs.sources.archives import Entry, walk

PIXELS = 3 * 32 * 32
PUBLISHED_PIXEL_SUM = {10: 22_274_057_637, 100: 22_484_628_063}
BATCH = {10: r"(data_batch_\d+|test_batch)(\.bin)?", 100: r"(train|test)(\.bin)?"}
_SAMPLE: Any = np.zeros(1, np.uint8)
# All that a pickled array needs. Anything else in a pickle could run code.
ALLOWED = {
    ("numpy", "ndarray"): np.ndarray,
    ("numpy", "dtype"): np.dtype,
    ("numpy.core.multiarray", "_reconstruct"): _SAMPLE.__reduce__()[0],
    ("numpy.core.multiarray", "scalar"): _SAMPLE[0].__reduce__()[0],
    ("numpy.core.numeric", "_frombuffer"): _SAMPLE.__reduce_ex__(5)[0],
    ("_codecs", "encode"): codecs.encode,
}


class _ArraysOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        key = (module.replace("numpy._core", "numpy.core"), name)
        if key not in ALLOWED:
            raise pickle.UnpicklingError(f"it asks for {module}.{name}, which is not allowed")
        return ALLOWED[key]


def read(paths: list[Path], store: ImageStore, classes: int) -> Dataset:
    batches, tables, files = {}, [], Collection(store)
    for entry in walk(paths):
        if name := re.fullmatch(BATCH[classes], entry.name.name):
            batches[name[1].startswith("test"), name[1]] = _read_batch(entry, classes)
        elif (split := parquet.split_of(entry.name)) in ("train", "test"):
            columns = ("img", "label" if classes == 10 else "fine_label")
            pixels, labels = parquet_pixels(entry, columns, (32, 32, 3))
            planes = pixels.transpose(0, 3, 1, 2).reshape(-1, PIXELS)  # as in the batches
            tables.append(((split == "test", entry.name.name), (planes, labels)))
        else:
            files.add_if_in_split(entry, ("test",))
    if not batches and not files.classes:
        batches = dict(tables)
    require(batches or files.classes, paths, f"CIFAR-{classes} batches, Parquet files or images")
    if batches:
        keys = sorted(batches)
        pixels, labels = (np.concatenate([batches[key][part] for key in keys]) for part in (0, 1))
        is_test = np.concatenate([np.full(len(batches[key][1]), key[0]) for key in keys])
        dataset = labelled(pixels.reshape(-1, 3, 32, 32).transpose(0, 2, 3, 1), labels, is_test)
    else:
        dataset = files.dataset()
    balanced = bool((np.bincount(dataset.labels) == 60_000 // classes).all())
    complete = balanced and dataset.counts() == (50_000, 10_000, classes)
    complete = complete and store.pixel_sum(dataset.samples) == PUBLISHED_PIXEL_SUM[classes]
    return replace(require_split(dataset, paths), complete=complete)


def _read_batch(entry: Entry, classes: int) -> tuple[Array, Array]:
    data = entry.read()
    try:
        if entry.name.suffix == ".bin":
            label_bytes = 1 if classes == 10 else 2  # the coarse label comes before the fine one
            records = np.frombuffer(data, np.uint8).reshape(-1, label_bytes + PIXELS)
            pixels, labels = records[:, label_bytes:], records[:, label_bytes - 1]
        else:
            stored = _ArraysOnly(io.BytesIO(data), encoding="latin-1").load()
            batch = {k.decode() if isinstance(k, bytes) else k: v for k, v in stored.items()}
            pixels = np.asarray(batch["data"], np.uint8)
            labels = np.asarray(batch["labels" if classes == 10 else "fine_labels"], np.int64)
        if pixels.shape != (len(labels), PIXELS) or not 0 <= labels.min() <= labels.max() < classes:
            raise ValueError("its images or labels are out of range")
    except Exception as error:  # unpickling a damaged file can raise anything
        raise InputError(
            f"{entry.name} is not a whole CIFAR-{classes} batch ({error}). Replace it."
        ) from error
    return pixels, labels
