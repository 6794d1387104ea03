"""MNIST in its IDX files, gzipped or not, or in the hub's Parquet files."""

import gzip
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.inputs.datasets import parquet
from sparseproj.inputs.datasets.dataset import Dataset, labelled, require
from sparseproj.inputs.datasets.images import Batch, ImageStore, parquet_pixels
from sparseproj.inputs.sources.archives import Entry, naming_damage, walk

FILE = re.compile(r"(train|t10k)-(images|labels)[-.]idx\d-ubyte(\.gz)?", re.IGNORECASE)
PUBLISHED_COUNTS = (60_000, 10_000, 10)
PUBLISHED_PIXEL_SUM = 1_832_221_745


def read(paths: list[Path], store: ImageStore, pool: bool = True) -> Dataset:
    arrays, tables = {}, dict[str, list[Batch]]()
    for entry in walk(paths):
        if name := FILE.fullmatch(entry.name.name.lower()):
            arrays[name[1], name[2]] = _read_idx(entry, 3 if name[2] == "images" else 1)
        elif (part := parquet.split_of(entry.name)) in ("train", "test"):
            batch = parquet_pixels(entry, ("image", "label"), (28, 28))
            tables.setdefault("train" if part == "train" else "t10k", []).append(batch)
    for split, batches in ({} if arrays else tables).items():
        arrays[split, "images"], arrays[split, "labels"] = map(
            np.concatenate, zip(*batches, strict=True)
        )
    splits = [split for split in ("train", "t10k") if any(key[0] == split for key in arrays)]
    require(splits, paths, "train-images-idx3-ubyte or Parquet files")
    for split in splits:
        for kind in ("images", "labels"):
            require((split, kind) in arrays, paths, f"{split}-{kind} file")
        if len(arrays[split, "images"]) != len(arrays[split, "labels"]):
            raise InputError(f"MNIST's {split} images and labels differ in number. Replace both.")
    pixels, digits = (
        np.concatenate([arrays[s, kind] for s in splits]) for kind in ("images", "labels")
    )
    is_test = np.concatenate([np.full(len(arrays[s, "labels"]), s == "t10k") for s in splits])
    dataset = labelled(pixels, digits, is_test)
    complete = (dataset.counts(), int(pixels.sum())) == (PUBLISHED_COUNTS, PUBLISHED_PIXEL_SUM)
    dataset = replace(dataset, complete=complete)
    return dataset if pool else dataset.subset(~is_test)


def _read_idx(entry: Entry, dimensions: int) -> Array:
    data, start = entry.read(), 4 + 4 * dimensions
    with naming_damage(entry.name):
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        shape = [int.from_bytes(data[at : at + 4], "big") for at in range(4, start, 4)]
        if data[:4] != bytes([0, 0, 8, dimensions]) or len(data) != start + math.prod(shape):
            raise EOFError("its IDX header does not fit its length")
    return np.frombuffer(data, np.uint8, offset=start).reshape(shape)
