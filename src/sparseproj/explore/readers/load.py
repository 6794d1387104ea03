"""The user's own data: a table, a matrix file, or images in a folder for each class."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, canonical, dense
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import files, limits, matrices, pictures
from sparseproj.explore.readers.formats.options import Found, Options
from sparseproj.explore.readers.formats.pictures import choose_view
from sparseproj.explore.readers.labels_apart import join_parts, with_labels_apart
from sparseproj.explore.readers.subjects import leave_out_giveaways, named_groups
from sparseproj.explore.readers.tables import read as tables
from sparseproj.explore.records import GROUPS_IN_A_FILE, MIN_FEATURES, MIN_SAMPLES, DataSurvey
from sparseproj.inputs.datasets.dataset import Dataset
from sparseproj.inputs.datasets.images import ImageStore

_RETRIED_BYTES = 2**23  # a smaller file that is refused is also tried with its samples as columns


def read(paths: list[Path], store: ImageStore, **options: Any) -> Dataset:
    """The data at the first path, with any files of labels and of groups after it.

    Classes are numbered as they first appear, not by spelling.
    """
    dataset = _read_labelled(paths, store, options)
    if dataset.samples.dtype.names:
        dataset.remarks.extend(choose_view(dataset.samples, store))
    return dataset


def _read_labelled(paths: list[Path], store: ImageStore, given: dict[str, Any]) -> Dataset:
    path, *others = paths
    if given.get("groups") is GROUPS_IN_A_FILE:
        given["groups"] = others.pop()
    options = Options(**given, labels=others[0] if others else None)
    try:
        dataset = _read_with(path, store, options)
    except InputError as error:
        is_quick = not files.is_collection(path) and path.stat().st_size < _RETRIED_BYTES
        may_help = not isinstance(error, limits.LimitError) and "transpose=" not in str(error)
        if is_quick and may_help and not options.transpose:
            with suppress(InputError):
                _read_with(path, store, replace(options, transpose=True))
                error.args = (f"{error} If its samples are columns, add transpose=True.",)
        raise
    for name in options.unused():
        raise InputError(
            f"{name}= has no meaning for {path.name}. Leave it out, or see docs/explore.md."
        )
    return dataset


def _read_with(path: Path, store: ImageStore, options: Options) -> Dataset:
    found = _read_any(path, store, options)
    labels, names = _numbered(found, path.name)
    if len(labels) < MIN_SAMPLES:
        raise InputError(f"{path.name} has {len(labels)} samples, and needs {MIN_SAMPLES}.")
    if len(names) == 1:
        raise InputError(
            f"{path.name} has one class, '{names[0]}'. At least two are needed, or label=none."
        )
    if not names and options.takes_own_labels:
        found.remarks.append("The file holds no labels. If you have some, add labels=FILE.")
    if found.samples.ndim == 2:
        _keep_the_features(found, labels, path.name, options)
    is_test, groups = np.zeros(len(labels), bool), named_groups(found, labels, options)
    return Dataset(found.samples, labels, names, is_test, True, found.remarks, groups=groups)


def _numbered(found: Found, name: str) -> tuple[Array, list[str]]:
    """Without classes, there are no names, and all labels are 0."""
    if found.classes is None:
        return np.zeros(found.samples.shape[0], int), []
    labels, names = pd.factorize(found.classes.astype(object))
    for lone in np.flatnonzero(np.bincount(labels)[labels] == 1)[:1]:
        place = f" (row {lone + 1})" if found.samples.ndim == 2 else ""
        raise InputError(
            f"{name}: the class '{names[labels[lone]]}' has one sample{place}. Add more, or drop "
            "it."
        )
    return labels, list(names)


def _keep_the_features(found: Found, labels: Array, name: str, options: Options) -> None:
    """Make the vectors dense and free of giveaways, unless they are large and sparse."""
    if sparse.issparse(rows := found.samples) and not limits.is_small(*rows.shape):
        found.samples = rows = canonical(rows).astype(np.float32)
        rows.eliminate_zeros()
        count = len(np.unique(rows.indices))
        found.remarks.append(
            f"Sparse, with {rows.nnz:,} nonzeros in {count:,} of the columns. The others are left "
            "out, and nothing is centred."
        )
    else:
        found.samples = np.ascontiguousarray(dense(rows))
        numbered = leave_out_giveaways(found, labels)
        found.ids |= {} if options.groups else numbered
        count = found.samples.shape[1]
    if count < MIN_FEATURES:
        raise InputError(
            f"{name} has too few features to project: {count}, and {MIN_FEATURES} are needed. If "
            "its samples are columns, use transpose=True."
        )


def survey(paths: list[Path], **options: Any) -> DataSurvey:
    """Check the data, and count them. For images, n is None: the extractor decides it."""
    with tempfile.TemporaryDirectory() as folder:
        dataset = _read_labelled(paths, ImageStore(Path(folder)), options)
    samples: Rows = dataset.samples
    n = samples.shape[1] if samples.ndim == 2 else None
    found = DataSurvey(samples=samples.shape[0], n=n, has_labels=bool(dataset.class_names))
    if sparse.issparse(samples):
        found["used_columns"] = len(np.unique(samples.indices))
    return found


def _read_any(path: Path, store: ImageStore, options: Options) -> Found:
    if not files.is_collection(path):
        return with_labels_apart(_read_file(path, options), options)
    images = pictures.read_pictures(path, store, options)
    has_classes = images and images.classes is not None and len(set(images.classes)) > 1
    names_a_column = options.group_name or options.label_names not in ([], ["1"])
    if options.takes_own_labels and (not has_classes or names_a_column):
        with tempfile.TemporaryDirectory() as folder:
            if tables := pictures.tables_among_images(path, Path(folder)):
                return _labelled_by_tables(path, store, options, tables)
    try:
        return with_labels_apart(images or _read_file(path, options), options)
    except InputError:
        if not images or not (fewer := pictures.without_test_folders(images)):
            raise
        return with_labels_apart(fewer, options)


def _labelled_by_tables(
    path: Path, store: ImageStore, options: Options, tables: dict[PurePosixPath, Path]
) -> Found:
    """One table speaks of all images. Of several, each speaks of those under its own folder."""
    options = replace(options, labels=next(iter(tables.values())))
    if len(tables) == 1:
        return _read_any(path, store, options)
    images = pictures.read_pictures(path, store, options)
    assert images
    parts = {folder: (pictures.within(images, folder), table) for folder, table in tables.items()}
    found = join_parts(parts, options)
    if left := len(images.samples) - len(found.samples):
        found.remarks.append(f"Skipped {left:,} images in folders without labels.")
    return found


def _read_file(path: Path, options: Options) -> Found:
    with files.unpacked(path) as plain:
        reader = matrices.READERS.get(files.kind_of(plain, path.name), tables.read_table)
        return reader(plain, path.name, options)
