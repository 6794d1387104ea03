"""ImageNet-1k (ILSVRC 2012): the three archives, class folders, or Kaggle's layout."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path

from scipy.io import loadmat

from sparseproj.datasets.archives import walk
from sparseproj.datasets.dataset import Dataset, require, require_split
from sparseproj.datasets.folders import Collection, split_folder
from sparseproj.datasets.images import ImageStore, is_image
from sparseproj.errors import InputError
from sparseproj.jobs.progress import progress

PUBLISHED_COUNTS = (1_281_167, 50_000, 1000)
WNID = re.compile(r"(n\d{8})(\.tar)?")
PUBLISHED_NAME = re.compile(r"n\d{8}_\d|ILSVRC2012_val_")
TRUTH, META, KAGGLE = "ILSVRC2012_validation_ground_truth.txt", "meta.mat", "LOC_val_solution.csv"


def read(paths: list[Path], store: ImageStore) -> Dataset:
    """The training images, and the validation images as the test set."""
    images, label_files, unlabelled = Collection(store), {}, {}
    seen: set[str] = set()  # a published archive may lie beside its content, under another name
    for entry in progress(walk(paths), "ImageNet", unit=" files"):
        name = entry.name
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
    require(images.classes, paths, "images in <wnid> folders or tars")
    if unlabelled:
        require(KAGGLE in label_files or len(label_files) == 2, paths, f"devkit or {KAGGLE}")
        labels = _validation_labels(label_files)
        for position, stem in unlabelled.items():
            if stem not in labels:
                raise InputError(f"The validation image {stem} has no label. Replace the labels.")
            images.classes[position] = labels[stem]
    dataset = require_split(images.dataset(), paths)
    return replace(dataset, complete=dataset.counts() == PUBLISHED_COUNTS)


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
