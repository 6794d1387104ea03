"""ImageNet-1k (ILSVRC 2012): the three archives, class folders, Kaggle's layout or the hub's."""

import csv
import io
import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from scipy.io import loadmat

from sparseproj.base.messages import progress
from sparseproj.errors import InputError
from sparseproj.inputs.datasets import parquet
from sparseproj.inputs.datasets.dataset import Dataset, labelled, require, require_split
from sparseproj.inputs.datasets.images import (
    Collection,
    ImageStore,
    Location,
    is_image,
    split_folder,
)
from sparseproj.inputs.sources.archives import Entry, walk

PUBLISHED_COUNTS = (1_281_167, 50_000, 1000)
WNID = re.compile(r"(n\d{8})(\.tar)?")
PUBLISHED_NAME = re.compile(r"n\d{8}_\d|ILSVRC2012_val_")
TRUTH, META, KAGGLE = "ILSVRC2012_validation_ground_truth.txt", "meta.mat", "LOC_val_solution.csv"
SHARD = re.compile(r".*\b(train|val|validation)-\d+\.tar")


def read(paths: list[Path], store: ImageStore) -> Dataset:
    images, label_files, unlabelled = Collection(store), {}, {}
    seen: set[str] = set()  # a published archive may lie beside its content, under another name
    tars, tables = _WebDataset(store), dict[str, list[tuple[Location, int]]]()
    for entry in progress(walk(paths), "ImageNet", unit=" files"):
        name = entry.name
        if parquet.split_of(name) in ("train", "val"):  # the test part has no labels
            tables[name.name] = _parquet_rows(entry, store)
        if tars.take(entry):
            continue
        if name.name in (TRUTH, META, KAGGLE):
            label_files[name.name] = entry.read()
        if not is_image(name) or name.name in seen:
            continue
        if PUBLISHED_NAME.match(name.name):
            seen.add(name.name)
        if wnid := WNID.fullmatch(name.parent.name):
            images.add(entry, wnid[1], split_folder(name).endswith(("val", "validation")))
        elif name.stem.startswith("ILSVRC2012_val_"):
            unlabelled[len(images.classes)] = name.stem
            images.add(entry, "", is_test=True)
    if not images.classes:  # of several forms in one folder, only one is read
        tars.add_to(images)
    require(images.classes or tables, paths, "images in <wnid> folders, tars or Parquet files")
    if unlabelled:
        require(KAGGLE in label_files or len(label_files) == 2, paths, f"devkit or {KAGGLE}")
        labels = _validation_labels(label_files)
        for position, stem in unlabelled.items():
            if stem not in labels:
                raise InputError(f"The validation image {stem} has no label. Replace the labels.")
            images.classes[position] = labels[stem]
    dataset = images.dataset() if images.classes else _in_stored_order(tables, store)
    require_split(dataset, paths)
    edition = store.common_size(dataset.samples)
    return replace(dataset, complete=dataset.counts() == PUBLISHED_COUNTS, edition=edition)


def _parquet_rows(entry: Entry, store: ImageStore) -> list[tuple[Location, int]]:
    """Where each image lies, and its label. Only a file inside an archive is copied."""
    file, found = parquet.file_of(entry), []
    for number, row in enumerate(parquet.rows(entry, "image", "label")):
        if file:
            location = os.fsencode(row.name), os.fsencode(file), number, len(row.data)
        else:
            location = store.keep(Entry(row.name, partial(bytes, row.data)))
        found.append((location, row.label))
    return found


def _in_stored_order(tables: dict[str, list[tuple[Location, int]]], store: ImageStore) -> Dataset:
    """Not sorted by class as the other forms are: each image would cost reading a group of rows."""
    rows = [(*row, name.startswith("val")) for name in sorted(tables) for row in tables[name]]
    locations, labels, is_test = zip(*rows, strict=True)
    return labelled(store.index(list(locations)), [f"{label:03d}" for label in labels], is_test)


def _validation_labels(files: dict[str, bytes]) -> dict[str, str]:
    try:
        if KAGGLE in files:
            rows = csv.DictReader(files[KAGGLE].decode("utf-8-sig").splitlines())
            return {row["ImageId"]: row["PredictionString"].split()[0] for row in rows}
        # The ground truth counts in the devkit's own order, which is not that of the sorted wnids.
        synsets = loadmat(io.BytesIO(files[META]), squeeze_me=True)["synsets"].ravel()
        wnids = {int(synset["ILSVRC2012_ID"]): str(synset["WNID"]) for synset in synsets}
        truth = enumerate(files[TRUTH].split(), start=1)
        return {f"ILSVRC2012_val_{number:08d}": wnids[int(label)] for number, label in truth}
    except Exception as error:  # loadmat raises many kinds on a damaged file
        raise InputError(
            f"Cannot read the validation labels in {', '.join(files)} ({error!r}). Replace them."
        ) from error


class _WebDataset:
    """Tars in which `KEY.jpg` is an image and `KEY.cls` the number of its class, in any order."""

    def __init__(self, store: ImageStore) -> None:
        self._store = store
        self._images: dict[PurePosixPath, Location] = {}
        self._labels: dict[PurePosixPath, bytes] = {}

    def take(self, entry: Entry) -> bool:
        """Keep a file if it is a member of such a tar; returns whether it is."""
        if not SHARD.fullmatch(entry.name.parent.name):
            return False
        if is_image(entry.name):
            self._images[entry.name.with_suffix("")] = self._store.keep(entry)
        elif entry.name.suffix == ".cls":
            self._labels[entry.name.with_suffix("")] = entry.read().strip()
        return True

    def add_to(self, images: Collection) -> None:
        for key, location in self._images.items():
            if not (label := self._labels.get(key, b"")).isdigit():
                raise InputError(f"{key}.cls is missing or holds no class number. Replace the tar.")
            is_test = not re.search(r"train-\d+\.tar$", key.parent.name)
            images.add_kept(location, key.name, f"{int(label):03d}", is_test)
