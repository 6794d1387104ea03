"""The user's own data: a table, a matrix file, or images in a folder for each class."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.datasets.dataset import Dataset
from sparseproj.datasets.images import ImageStore
from sparseproj.errors import InputError
from sparseproj.explore._records import DataSurvey
from sparseproj.explore.readers import files, limits, matrices, pictures
from sparseproj.explore.readers._appearance import choose_view
from sparseproj.explore.readers.labels_apart import _join_parts, read_labels_apart
from sparseproj.explore.readers.options import Found, Options
from sparseproj.explore.readers.tables import read as tables
from sparseproj.machine.arrays import Array, Rows, canonical

MIN_FEATURES = 8
MIN_SAMPLES = 10
_RETRIED_BYTES = 2**23  # a smaller file that is refused is also tried with its samples as columns


def read(paths: list[Path], store: ImageStore, **options: Any) -> Dataset:
    """The data at the first path, with the labels at the second if there is one.

    Classes are numbered as they first appear, not by spelling.
    """
    dataset = _read_labelled(paths, store, options)
    if dataset.samples.dtype.names:
        dataset.remarks.extend(choose_view(dataset.samples, store))
    return dataset


def _read_labelled(paths: list[Path], store: ImageStore, options: dict[str, Any]) -> Dataset:
    options.setdefault("labels", paths[1] if paths[1:] else None)
    path, chosen = paths[0], Options(**options)
    try:
        dataset = _read_with(path, store, chosen)
    except InputError as error:
        hint = ""
        is_quick = (
            not files.is_collection(path) and path.exists() and path.stat().st_size < _RETRIED_BYTES
        )
        is_worth_it = not chosen.transpose and not isinstance(error, limits._LimitError)
        if is_quick and is_worth_it and "transpose=" not in str(error):
            with suppress(InputError):
                _read_with(path, store, replace(chosen, transpose=True))
                hint = " If its samples are columns, add transpose=True."
        raise type(error)(f"{error}{hint}") from None
    for name in chosen._unused():
        raise InputError(
            f"{name}= has no meaning for {path.name}. Leave it out, or see docs/explore.md."
        )
    return dataset


def _read_with(path: Path, store: ImageStore, chosen: Options) -> Dataset:
    try:
        found = _read_any(path, store, chosen)
        classes = found.classes
    except OSError as error:
        if not str(error.filename).startswith((str(path), str(chosen.labels or path))):
            raise
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    if classes is None:
        raise InputError(f"{path.name} holds no labels. Name their file with labels=FILE.")
    names, first, inverse, sizes = np.unique(classes, True, True, True)
    for lone in np.flatnonzero(sizes == 1)[:1]:
        place = f" (row {first[lone] + 1})" if found.samples.ndim == 2 else ""
        raise InputError(
            f"{path.name}: the class '{names[lone]}' has one sample{place}. Add to it or remove it."
        )
    if len(names) < 2:
        raise InputError(f"{path.name} has one class, '{names[0]}'. At least two are needed.")
    if len(classes) < MIN_SAMPLES:
        raise InputError(
            f"{path.name} has {len(classes)} samples. At least {MIN_SAMPLES} are needed."
        )
    order = np.argsort(first)
    labels, is_test = np.argsort(order)[inverse], np.zeros(len(classes), bool)
    return Dataset(found.samples, labels, names[order].tolist(), is_test, True, found.remarks)


def survey(path: Path, **options: Any) -> DataSurvey:
    """Check the data, and count them. For images, n is None: the extractor decides it."""
    with tempfile.TemporaryDirectory() as folder:
        samples: Rows = _read_labelled([path], ImageStore(Path(folder)), options).samples
    found = DataSurvey(samples=samples.shape[0], n=samples.shape[1] if samples.ndim == 2 else None)
    if sparse.issparse(samples):
        found["used_columns"] = len(np.unique(samples.indices))
    return found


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
    found = _read_file(path, Options(label, ignore, transpose, sheet, encoding, decimal))
    assert found.classes is not None
    return found.samples, found.classes, found.remarks


def _read_any(path: Path, store: ImageStore, options: Options) -> Found:
    if not files.is_collection(path):
        return _with_labels(_read_file(path, options), options)
    images = pictures.read_pictures(path, store, options)
    has_classes = images and images.classes is not None and len(set(images.classes)) > 1
    if not options.labels and (not has_classes or options.label_names not in ([], ["1"])):
        with tempfile.TemporaryDirectory() as folder:
            if tables := pictures._tables_among_images(path, Path(folder)):
                return _labelled_by_tables(path, store, options, tables)
    try:
        return _with_labels(images or _read_file(path, options), options)
    except InputError:
        if not images or not (fewer := pictures.without_test_folders(images)):
            raise
        return _with_labels(fewer, options)


def _labelled_by_tables(
    path: Path, store: ImageStore, options: Options, tables: dict[PurePosixPath, Path]
) -> Found:
    """One table speaks of all images. Of several, each speaks of those under its own folder."""
    first, *others = (replace(options, labels=table) for table in tables.values())
    if not others:
        return _read_any(path, store, first)
    images = pictures.read_pictures(path, store, first)
    assert images
    found = _join_parts(
        {
            folder: (pictures._within(images, folder), own)
            for folder, own in zip(tables, (first, *others), strict=True)
        }
    )
    if left := len(images.samples) - len(found.samples):
        found.remarks.append(f"Skipped {left:,} images in folders without labels.")
    return found


def _with_labels(found: Found, options: Options) -> Found:
    return replace(found, classes=read_labels_apart(found, options)) if options.labels else found


def _read_file(path: Path, options: Options) -> Found:
    with files.unpacked(path) as plain:
        kind = files.kind_of(plain, path.name)
        reader = matrices.READERS.get(kind, tables.read_table)
        found = reader(plain, path.name, options)
    rows, columns = found.samples.shape
    if not rows:
        raise InputError(f"{path.name} has no samples.")
    if sparse.issparse(found.samples) and not limits.is_small(rows, columns):
        found.samples = canonical(found.samples).astype(np.float32)
        found.samples.eliminate_zeros()
        columns = len(np.unique(found.samples.indices))
        found.remarks.append(
            f"Sparse, with {found.samples.nnz:,} nonzeros in {columns:,} of the columns. The "
            "others are left out, and nothing is centred."
        )
    elif sparse.issparse(found.samples):
        found.samples = found.samples.toarray(order="C")
    else:
        found.samples = np.ascontiguousarray(found.samples)
    if columns < MIN_FEATURES:
        raise InputError(
            f"{path.name} has too few features to project: {columns}, and {MIN_FEATURES} are "
            "needed. If its samples are columns, use transpose=True."
        )
    return found
