"""Reading a table of any format: its cells, then its layout, then the role of each column."""

from pathlib import Path
from typing import cast

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.options import Found, Options
from sparseproj.explore.readers.tables import (
    _large,
    arff,
    cells,
    columns,
    dialects,
    identifiers,
    vectors,
)
from sparseproj.explore.readers.tables._json_records import is_json, read_json
from sparseproj.explore.readers.tables.cells import Cells
from sparseproj.explore.readers.tables.layout import (
    LABEL_NAMES,
    Table,
    find_table,
    folded,
    require_only_samples,
)
from sparseproj.explore.readers.tables.numerals import is_boolean, is_numeric
from sparseproj.machine.arrays import Array

MOST_OTHER_COLUMNS = 100  # beside the features: labels, ids and the like


def read_cells(path: Path, name: str, options: Options) -> Cells | Found:
    """The cells of a plain file; or, of a large sparse ARFF file, its samples."""
    return _cells_in(cells.read_bytes(path, name), name, options)


def _cells_in(data: bytes, name: str, options: Options) -> Cells | Found:
    if data.startswith(b"PK\x03\x04"):
        options._use("sheet")
        return cells.read_workbook(name, data, options.sheet)
    if data.startswith(b"PAR1"):
        return dialects.read_parquet(name, data)
    if data.startswith(dialects._ARROW):
        return dialects._read_feather(name, data)
    options._use("encoding")
    text, guessed = cells.decode(name, data, options.encoding)
    found: Cells | Found
    if is_json(text):
        found = read_json(name, text)
    elif arff.is_arff(text):
        found = arff.read_large_sparse(name, text, options) or arff.read_arff(name, text)
    elif dialects.is_gct(text):
        found = dialects.read_gct(name, text)
    else:
        found = dialects.with_orange_header(cells.read_delimited(name, text))
    found.remarks += guessed
    return found


def read_table(path: Path, name: str, options: Options) -> Found:
    """The features and labels, with a remark on all that was left out or taken for granted."""
    options._use("ignore", "keep", "transpose", "decimal")
    if not options.labels:
        options._use("label", "merge_spellings")
    if large := _read_large(path, name, options):
        return large
    found = read_cells(path, name, options)
    if isinstance(found, Found):
        return found
    table, targets, features, names = _roles(found, name, options)
    samples, remarks = _values(table, features, found, options), found.remarks
    limits.check_shape(name, *samples.shape)
    if not targets:
        return Found(samples, None, remarks, names, is_table=True)
    if len(targets) > 1:
        return Found(samples, columns.read_joint_labels(table, targets), remarks)
    if (number := table.columns[targets[0]]) in found.minus_one_is_none:
        table, samples = columns._without_unlabelled(table, targets[0], samples, remarks)
    is_declared = number in found.declared
    merge = options.merge_spellings and not is_declared
    return Found(
        samples, columns.read_labels(table, targets[0], remarks, merge, is_declared), remarks
    )


def _read_large(path: Path, name: str, options: Options) -> Found | None:
    """A large CSV of plain numbers: its first rows tell the roles, and Arrow reads the rest.

    None for any other file. The slow way then reads it, or says where its fault lies.
    """
    if not (opening := _large.opening(path, name)) or options.transpose:
        return None
    try:
        found = _cells_in(opening.head, name, options)
        if not isinstance(found, Cells) or not found.delimiter or found.has_header:
            return None
        table, targets, features, names = _roles(found, name, options)
        mark = options.decimal or columns.decimal_mark(table, features, found.delimiter)
    except InputError:
        return None
    how = found.delimiter, mark, options.encoding
    limits.check_shape(name, opening.lines - table.samples[0] + 1, len(features))
    # Only the whole column shows whether its numbers are those of the rows, shuffled.
    for index in [at for at in features if identifiers._doubt(table, at) in found.remarks]:
        alone = _large.read_columns(path, opening.lines, table, [index], [], *how)
        if alone and identifiers._is_shuffled_index(alone[0][:, 0]):
            at = found.remarks.index(identifiers._doubt(table, index))
            found.remarks[at] = f"Left out {table.column(index)}: an id or index."
            features.remove(index)
            names.append(table.body[:, index].tolist())
    if len(targets) > 1 or (options.labels and names):
        return None
    if not (read := _large.read_columns(path, opening.lines, table, features, targets, *how)):
        return None
    (samples, texts), remarks = read, found.remarks
    if not targets:
        return Found(samples, None, remarks, is_table=True)
    rows = range(table.samples[0], table.samples[0] + len(texts))
    heads, numbers = table.names and [table.names[targets[0]]], [table.columns[targets[0]]]
    labelled = Table(name, heads, texts[:, None], cast(list[int], rows), numbers, False)
    return Found(
        samples, columns.read_labels(labelled, 0, remarks, options.merge_spellings), remarks
    )


def _roles(
    found: Cells, name: str, options: Options
) -> tuple[Table, list[int], list[int], list[list[str]]]:
    """The table, its columns of labels and of features, and the ways in which it names samples."""
    asked, remarks = [] if options.labels else options.label_names, found.remarks
    transpose = options.transpose or found.samples_are_columns
    table = find_table(name, found, transpose, next(iter(asked), None), list(options.ignore))
    rows, width = table.body.shape
    if rows > limits.MAX_SAMPLES or width > limits.MAX_FEATURES + MOST_OTHER_COLUMNS:
        limits.check_shape(name, rows, width - (not options.labels))
    numeric = [is_numeric(column) for column in table.body.T]
    require_only_samples(table, numeric)
    targets = [table.find(label, "label") for label in asked]
    if not targets and not options.labels:
        targets = [columns.label_column(table, numeric, found.likely_label)]
    remarks += [f"The labels are {' and '.join(map(table.column, targets))}."] * bool(targets)
    for label in (label.strip() for label in asked):
        if (
            label in (table.names or [])
            and (table.names or [])[table.find(label, "label")] != label
        ):
            remarks.append(f"label={label} is read as a place, and not as the column headed so.")
    others = [index for index in range(len(numeric)) if index not in targets]
    return table, targets, *_features_and_names(table, others, numeric, found, options)


def _features_and_names(
    table: Table, others: list[int], numeric: list[bool], found: Cells, options: Options
) -> tuple[list[int], list[list[str]]]:
    kept = {table.find(name, "keep") for name in options.keep}
    listed = [
        index for index in others if not numeric[index] and vectors.holds_vectors(table, index)
    ]
    # A short list, such as a pair of coordinates, does not take the place of the other features.
    singles = sum(numeric[index] for index in others)
    listed = [at for at in listed if at in kept or vectors.length(table, at, found) > singles]
    if len(set(listed) - kept) > 1:
        shown = " and ".join(map(table.column, listed))
        raise InputError(
            f"{table.file} has vectors in {shown}. Use ignore= or keep= for the others."
        )
    guesses = identifiers.Guesses(table, [index for index in others if numeric[index]])
    features, names = [], []
    for index in others:
        column, why = table.body[:, index], None
        is_label = table.names and folded(table.names[index]) in LABEL_NAMES
        if index in kept or index in listed:
            pass
        elif table.columns[index] in found.no_features:
            why = "the file says that it is no feature"
        elif options.labels and is_label and columns.could_be_classes(table, index):
            why = "the labels come from another file"
        elif not is_boolean(column) and guesses.is_identifier(index, found.remarks):
            why = "an id or index"
        elif listed:
            why = "the features are the vectors"
        if why:
            found.remarks.append(f"Left out {table.column(index)}: {why}.")
            names += [column.tolist()] * (not columns.could_be_classes(table, index))
        else:
            features.append(index)
    return features, names


def _values(table: Table, features: list[int], found: Cells, options: Options) -> Array:
    listed = [index for index in features if vectors.holds_vectors(table, index)]
    single = sorted(set(features) - set(listed))
    mark = options.decimal or columns.decimal_mark(table, single, found.delimiter)
    parts = [vectors.read_vectors(table, index, found) for index in listed]
    values = columns.read_features(table, single, mark)
    return np.hstack([*parts, values]) if parts else values
