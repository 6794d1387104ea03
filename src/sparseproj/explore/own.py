"""The user's own data: a table, a matrix file, or images in a folder for each class."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.datasets.archives import TARS, walk
from sparseproj.datasets.dataset import Dataset
from sparseproj.datasets.folders import Collection
from sparseproj.datasets.images import ImageStore, is_image
from sparseproj.errors import InputError
from sparseproj.explore import arff, cells, columns, limits, matrices
from sparseproj.explore.layout import find_table
from sparseproj.explore.numerals import is_numeric
from sparseproj.jobs.records import DataSurvey
from sparseproj.machine.arrays import Array

MIN_FEATURES = 8
MIN_SAMPLES = 10


def read(paths: list[Path], store: ImageStore, **options: Any) -> Dataset:
    """The data at the one path. Classes are numbered as they first appear, not by spelling."""
    (path,) = paths
    try:
        if path.is_dir() or path.name.lower().endswith((".zip", *TARS)):
            samples, classes, remarks = _read_images(path, store)
        else:
            samples, classes, remarks = _read_file(path, **options)
    except OSError as error:
        if error.filename is None or not str(error.filename).startswith(str(path)):
            raise
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    names, first, inverse, sizes = np.unique(classes, True, True, True)
    for lone in np.flatnonzero(sizes == 1)[:1]:
        place = f" (row {first[lone] + 1})" if samples.ndim == 2 else ""
        raise InputError(
            f"{path.name}: the class '{names[lone]}' has one sample{place}. Add to it or remove it."
        )
    if len(names) < 2:
        raise InputError(f"{path.name} has one class, '{names[0]}'. At least two are needed.")
    if len(samples) < MIN_SAMPLES:
        raise InputError(
            f"{path.name} has {len(samples)} samples. At least {MIN_SAMPLES} are needed."
        )
    order = np.argsort(first)
    labels, is_test = np.argsort(order)[inverse], np.zeros(len(samples), bool)
    return Dataset(samples, labels, names[order].tolist(), is_test, True, remarks)


def survey(path: Path, **options: Any) -> DataSurvey:
    """Check the data, and count them. For images, n is None: the extractor decides it."""
    with tempfile.TemporaryDirectory() as folder:
        samples = read([path], ImageStore(Path(folder)), **options).samples
    return {"samples": len(samples), "n": samples.shape[1] if samples.ndim == 2 else None}


def _read_file(
    path: Path, transpose: bool = False, **options: Any
) -> tuple[Array, Array, list[str]]:
    if path.suffix.lower() in (".npz", ".mat"):
        reader = matrices.read_npz if path.suffix.lower() == ".npz" else matrices.read_mat
        with path.open("rb") as stream:
            values, classes = reader(stream, path.name, transpose)
        remarks: list[str] = []
    else:
        values, classes, remarks = read_table(path, transpose=transpose, **options)
    if not len(values):
        raise InputError(f"{path.name} has no samples.")
    _check_width(path.name, values.shape[1])
    return np.ascontiguousarray(values), classes, remarks


def _check_width(name: str, features: int) -> None:
    if features < MIN_FEATURES:
        raise InputError(
            f"{name} has too few features to project: {features}, and {MIN_FEATURES} are needed. "
            "If its samples are columns, use transpose=True."
        )


def read_table(
    path: Path,
    label: str | None = None,
    ignore: Sequence[str] = (),
    transpose: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> tuple[Array, Array, list[str]]:
    """Values, labels, and remarks on what was left out or taken for granted."""
    data, name = cells.read_bytes(path), path.name
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        found = cells.read_workbook(name, data, sheet)
    else:
        text, guessed = cells.decode(name, data, encoding)
        found = (
            arff.read_arff(name, text) if arff.is_arff(text) else cells.read_delimited(name, text)
        )
        found.remarks += guessed
    table, remarks = find_table(name, found, transpose, label, list(ignore)), found.remarks
    limits.check_shape(name, *table.body.shape)
    numeric = [is_numeric(column) for column in table.body.T]
    target = columns.label_column(table, numeric, label or found.likely_label)
    remarks.append(f"The labels are {table.column(target)}.")
    features = []
    for index in (index for index in range(len(numeric)) if index != target):
        if columns.is_identifier(table, index, numeric[index]):
            remarks.append(f"Left out {table.column(index)}: an id or index.")
        else:
            features.append(index)
    mark = decimal or columns.decimal_mark(table, features, found.delimiter)
    values = columns.read_features(table, features, mark)
    _check_width(name, len(features))
    return values, columns.read_labels(table, target, remarks), remarks


def _read_images(path: Path, store: ImageStore) -> tuple[Array, Array, list[str]]:
    images, skipped = Collection(store), []
    for entry in walk([path]):
        if is_image(entry.name) and len(entry.name.parts) > 2:
            images.add(entry, entry.name.parent.name)
        else:
            skipped.append(entry.name)
        limits.check_shape(path.name, len(images.classes), 1)
    if not images.classes:
        raise InputError(f"{path.name} has no images in class folders, such as cats/1.jpg.")
    dataset = images.dataset()
    remark = f"Skipped what is no image in a class folder: {len(skipped)} files, such as {{}}."
    remarks = [remark.replace("{}", str(name)) for name in skipped[:1]]
    return dataset.samples, np.array(dataset.class_names)[dataset.labels], remarks
