"""Reading a table of any format: its cells, then its layout, then the role of each column."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import files, limits
from sparseproj.explore.readers.formats.options import Found, Options
from sparseproj.explore.readers.tables import columns, dialects, large, layout, typed
from sparseproj.explore.readers.tables.cells import Cells, decode, read_delimited, read_workbook
from sparseproj.explore.readers.tables.classes import read_classes
from sparseproj.explore.readers.tables.identifiers import Guesses, is_id_name, may_name_groups
from sparseproj.explore.readers.tables.layout import Table
from sparseproj.explore.readers.tables.numerals import is_boolean, is_numeric


def read_cells(path: Path, name: str, options: Options) -> Cells:
    if (kind := files.kind_of(path, name)) == "parquet":
        return typed.read_parquet(name, path)
    limits.check(name, bytes=path.stat().st_size)
    if kind == "arrow":
        return typed.read_feather(name, path)
    if kind == "workbook":
        options.use("sheet")
        return read_workbook(name, path, options.sheet)
    return _cells_in(path.read_bytes(), name, options)[0]


def _cells_in(data: bytes, name: str, options: Options) -> tuple[Cells, str]:
    """Those of a text, and its encoding."""
    options.use("encoding")
    text, encoding = decode(name, data, options.encoding)
    if typed.is_json(text):
        found = typed.read_json(name, text)
    elif dialects.is_arff(text):
        found = dialects.read_arff(name, text, options)
    elif dialects.GCT.match(text):
        found = dialects.read_gct(name, text)
    else:
        found = dialects.with_orange_header(read_delimited(name, text))
    if not options.encoding and not encoding.lower().startswith("utf"):
        found.remarks.append(f"Not UTF-8: read as {encoding}. If names look wrong, set encoding=.")
    return found, encoding


def _read_large(path: Path, name: str, options: Options) -> tuple[Cells, Table] | None:
    """A large CSV: its first rows tell the layout. None for any other file."""
    if options.transpose or files.kind_of(path, name) != "text" or not (head := large.head(path)):
        return None
    limits.check(name, bytes=path.stat().st_size)
    try:
        cells, encoding = _cells_in(head, name, options)
        if not cells.delimiter or cells.has_header:
            return None
        table = layout.find_table(name, cells, options)
    except InputError:  # the whole file may not have that fault
        return None
    check_width(table, options)
    with suppress(InputError):  # an id may look like 1,234
        numeric = [at for at, column in enumerate(table.body[:500]) if is_numeric(column)]
        mark = options.decimal or columns.decimal_mark(table, numeric, cells.delimiter)
        cells.decimal = mark if mark == "comma" else None
    named = (*options.label_names, *options.ignore, *filter(None, [options.group_name]))
    asked = [at for one in named for at in table.matches(one)]
    whole = large.with_whole_body(table, path, cells, encoding, asked)
    return (cells, whole) if whole else None


def check_width(table: Table, options: Options) -> None:
    """Refuse too many features by one row, before every column has been looked at."""
    if len(table.body) > limits.MOST["features"] and table.samples:
        numbers = sum(str(column[0]).lstrip("-")[:1].isdecimal() for column in table.body)
        ids = sum(is_id_name(table.name(at)) or layout.counts_up(table.body[at]) for at in range(3))
        labels = len(options.label_names) or numbers == len(table.body)
        limits.check(table.file, samples=1, features=numbers - ids - labels - len(options.ignore))


def read_table(path: Path, name: str, options: Options) -> Found:
    """The features and labels, with a remark on all that was left out or taken for granted."""
    options.use("ignore", "keep", "transpose", "decimal")
    if by_arrow := _read_large(path, name, options):
        cells, whole = by_arrow
    else:
        cells = read_cells(path, name, options)
        check_width(whole := layout.find_table(name, cells, options), options)
    if not whole.samples:
        raise InputError(f"{name} has no samples.")
    found = Found(None, None, cells.remarks)
    groups = [whole.columns[at] for at in group_column(whole, found, options, not options.labels)]
    unwanted = whole.ignored.union(groups)
    table = whole.only([at for at, number in enumerate(whole.columns) if number not in unwanted])
    numeric = list(map(is_numeric, table.body))
    layout.require_only_samples(table, numeric)
    targets = _label_columns(table, numeric, cells, options) if options.takes_own_labels else []
    features = _features(table, targets, numeric, cells, found, options)
    limits.check(name, samples=len(table.samples), features=len(features))
    taken = {table.columns[at] for at in (*features, *targets)}
    for at in (at for at, number in enumerate(whole.columns) if number in whole.ignored):
        if columns.could_be_classes(whole, at):
            found.ignored[whole.column(at)] = whole.text(at)
        elif not is_numeric(whole.body[at]) or may_name_groups(whole, at):
            found.names.append(whole.text(at).tolist())  # or the labels would go by order
    note_ids(whole, [at for at, n in enumerate(whole.columns) if n not in taken], found, options)
    found.samples = _values(table, features, cells, found, options)
    return with_classes(found, label_texts(table, targets), cells, options) if targets else found


def group_column(table: Table, found: Found, options: Options, must_have: bool) -> list[int]:
    """The one that `groups` names, if it is in this table. It goes into the ids of `found`."""
    if not (name := options.group_name) or found.ids or not (must_have or table.matches(name)):
        return []
    at = table.find(name, "groups")
    found.ids[table.column(at)] = table.text(at)
    return [at]


def note_ids(table: Table, indices: list[int], found: Found, options: Options) -> None:
    """Add to the ids of `found` those of these columns that may name groups."""
    for at in (at for at in indices if not options.groups and may_name_groups(table, at)):
        found.ids[table.column(at)] = table.text(at)


def label_texts(table: Table, targets: list[int]) -> Table:
    """The labels as one column, before their spellings are merged and checked."""
    one = table.only(targets[:1])
    return replace(one, body=[columns.read_joint_labels(table, targets)]) if targets[1:] else one


def with_classes(found: Found, labels: Table, cells: Cells, options: Options) -> Found:
    """`found` with the classes in `labels`, less the samples that the file marks as without."""
    options.use("label", "merge_spellings")
    (number,), kept = labels.columns, labels.text(0) != "-1"
    if number in cells.minus_one_is_none and not kept.all():
        found = found.only(kept)
        found.remarks.append(f"Skipped {(~kept).sum():,} samples whose label is -1, for no label.")
        labels = replace(
            labels, body=[labels.body[0][kept]], samples=np.array(labels.samples)[kept].tolist()
        )
    merge = False if number in cells.declared else options.merge_spellings
    may_be_na = number in cells.declared or cells.has_nulls
    return replace(found, classes=read_classes(labels, found.remarks, merge, may_be_na))


def _label_columns(table: Table, numeric: list[bool], cells: Cells, options: Options) -> list[int]:
    targets = [table.find(label, "label") for label in options.label_names]
    targets = targets or [columns.label_column(table, numeric, cells.likely_label)]
    cells.remarks.append(f"The labels are {' and '.join(map(table.column, targets))}.")
    for label, at in zip(map(str.strip, options.label_names), targets, strict=False):
        if label in (table.names or []) and table.name(at) != label:
            cells.remarks.append(
                f"label={label} is read as a place, and not as the column headed so."
            )
    return targets


def _features(
    table: Table,
    targets: list[int],
    numeric: list[bool],
    cells: Cells,
    found: Found,
    options: Options,
) -> list[int]:
    """Their columns. Others that differ from row to row go into the names of `found`."""
    others = [index for index in range(len(numeric)) if index not in targets]
    kept = {table.find(name, "keep") for name in options.keep}
    listed = [at for at in others if not numeric[at] and columns.holds_vectors(table, at)]
    # A short list, such as a pair of coordinates, does not take the place of the other features.
    singles = sum(numeric[index] for index in others)
    listed = [
        at for at in listed if at in kept or columns.vector_length(table, at, cells) > singles
    ]
    if len(set(listed) - kept) > 1:
        shown = " and ".join(map(table.column, listed))
        raise InputError(
            f"{table.file} has vectors in {shown}. Use ignore= or keep= for the others."
        )
    guesses, features = Guesses(table, [index for index in others if numeric[index]]), []
    for index in others:
        is_label, why = layout.folded(table.name(index)) in layout.LABEL_NAMES, None
        if index in kept or index in listed:
            pass
        elif table.columns[index] in cells.no_features:
            why = "the file says that it is no feature"
        elif not options.takes_own_labels and is_label and columns.could_be_classes(table, index):
            why = "the labels come from another file" if options.labels else "label is none"
        elif columns.says_nothing(table, index):
            why = "it holds no measurements"
        elif not is_boolean(table.body[index]) and guesses.is_identifier(index, found.remarks):
            why = "an id or index"
        elif listed:
            why = "the features are the vectors"
        if why:
            found.remarks.append(f"Left out {table.column(index)}: {why}.")
            if not columns.could_be_classes(table, index):
                found.names.append(table.text(index).tolist())
        else:
            features.append(index)
    return features


def _values(
    table: Table, features: list[int], cells: Cells, found: Found, options: Options
) -> Array:
    """Vectors first, then the single numbers. `found` learns which feature is which column."""
    listed = [index for index in features if columns.holds_vectors(table, index)]
    single = sorted(set(features) - set(listed))
    mark = options.decimal or cells.decimal or columns.decimal_mark(table, single, cells.delimiter)
    parts = [columns.read_vectors(table, index, cells) for index in listed]
    if len(parts) == 1 and not single:
        return parts[0]
    origins = [at for at, part in zip(listed, parts, strict=True) for _ in part.T] + single
    kept = {table.find(name, "keep") for name in options.keep}
    found.features = [("an entry of " * (at in listed)) + table.column(at) for at in origins]
    found.kept = {place for place, at in enumerate(origins) if at in kept}
    values = columns.read_features(table, single, mark)
    return np.hstack([*parts, values]) if parts else values
