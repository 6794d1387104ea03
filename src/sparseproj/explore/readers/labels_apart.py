"""Labels or groups in a file of their own: matched by name where both have names, or in order."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path, PurePosixPath

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import files, limits, matrices
from sparseproj.explore.readers.formats.options import Found, Options
from sparseproj.explore.readers.formats.pictures import UNLABELLED
from sparseproj.explore.readers.tables import columns
from sparseproj.explore.readers.tables import read as tables
from sparseproj.explore.readers.tables.cells import TEXT, Cells, decode, read_delimited
from sparseproj.explore.readers.tables.identifiers import is_id_name, may_name_groups
from sparseproj.explore.readers.tables.layout import LABEL_NAMES, Table, counts_up, folded
from sparseproj.explore.readers.tables.numerals import is_numeric
from sparseproj.explore.readers.tables.typed import is_json

CLS = re.compile(r"\s*\d+\s+\d+\s+1\s*[\r\n]+\s*#([^\r\n]*)(.*)", re.DOTALL)


def with_labels_apart(data: Found, options: Options) -> Found:
    """`data` with the classes in the file `labels`, if any, and a remark on their matching."""
    if not options.labels:
        return data
    if isinstance(found := _read(options.labels, data, options), Cells):
        labels = _labels(found, options.labels.name, data, options)
        return tables.with_classes(data, labels, found, options)
    data.remarks.append(f"The labels are those of {options.labels.name}, in their order.")
    return replace(data, classes=found)


def join_parts(parts: dict[PurePosixPath, tuple[Found, Path]], options: Options) -> Found:
    """The samples of several folders, whose tables are read as one so that their classes agree."""
    labels, kept = [], []
    for folder, (data, path) in parts.items():
        cells = _read(path, data, options)
        assert isinstance(cells, Cells)
        table = _labels(cells, path.name, data, options)
        # A test folder may have blanks or -1 in their place, or nothing but the samples' names.
        texts = set(map(_key, table.text(0).tolist()))
        are_withheld = texts <= {"", "-1"} or any(texts == set(map(_key, n)) for n in data.names)
        if not (UNLABELLED.match(folder.name) and are_withheld):
            labels.append(replace(table, file=str(folder / table.file)))
            kept.append(data)
    if not kept:
        raise InputError("None of the folders' tables has labels. Name them with labels=FILE.")
    whole = replace(
        labels[0],
        file=" or ".join(table.file for table in labels),
        body=[np.concatenate([table.text(0) for table in labels])],
        samples=[row for table in labels for row in table.samples],
    )
    remarks = list(dict.fromkeys(remark for data in kept for remark in data.remarks))
    found = Found(np.concatenate([data.samples for data in kept]), None, remarks)
    for source in (source for source in kept[0].ids if all(source in data.ids for data in kept)):
        found.ids[source] = np.concatenate([data.ids[source] for data in kept])
    return tables.with_classes(found, whole, Cells([], []), options)


def groups_apart(path: Path, data: Found, options: Options) -> Array:
    """Each sample's group, as the file at `path` names it."""
    if not isinstance(found := _read(path, data, options), Cells):
        return found
    table, key = _matched(found, path.name, data, options)
    if key is None and data.samples.dtype.names and not options.labels:
        raise InputError(f"{path.name} must name each image's file beside its group.")
    others = _repeating_columns(table, key)
    if len(chosen := [at for at in others if may_name_groups(table, at)] or others) != 1:
        shown = ", ".join(map(table.column, chosen[:8]))
        raise InputError(f"{path.name} has no clear column of groups. Keep one of {shown}.")
    return table.text(chosen[0])


def _read(path: Path, data: Found, options: Options) -> Cells | Array:
    """A table, or else a list with one text for each sample."""
    name, shape = path.name, data.samples.shape
    with files.unpacked(path) as plain:
        if (kind := files.kind_of(plain, name)) == "npy":
            with files.naming_faults(name, "Save the labels as numbers, or with y.astype(str)."):
                return matrices.label_texts(np.load(plain), shape, name, options)
        if kind in matrices.READERS:
            raise InputError(f"Labels are not read from {name}. Save them as .npy or a table.")
        if kind == "text":
            options.use("encoding")
            limits.check(name, bytes=plain.stat().st_size)
            text = decode(name, plain.read_bytes(), options.encoding)[0]
            if cls := CLS.fullmatch(text):
                return matrices.label_texts(_from_cls(*cls.groups()), shape, name, options)
            lines = [line for line in text.splitlines() if line.strip()]
            is_table = is_json(text) or any(all(m in line for line in lines[-5:]) for m in "\t;|,")
            if len(lines) > 1 and not is_table:
                # Spaces part a name from its label only if the first words are all different.
                has_names = len({line.split()[0] for line in lines}) == len(lines)
                return read_delimited(name, text, " " if has_names else "\t")
        return tables.read_cells(plain, name, replace(options, sheet=None)).all_rows()


def _from_cls(heading: str, body: str) -> Array:
    """A token is a class's number or any word, and the classes are named as they first appear."""
    classes, tokens = heading.split(), body.split()
    seen = list(dict.fromkeys(tokens))
    if set(seen) <= set(map(str, range(len(classes)))):
        return np.array([classes[int(token)] for token in tokens])
    is_named = set(seen) <= set(classes) or len(seen) != len(classes)
    return np.array([token if is_named else classes[seen.index(token)] for token in tokens])


def _key(name: str) -> str:
    return re.sub(r"(?i)\.(0+|jpe?g|png|bmp|tiff?|gif|webp|p[gp]m)$", "", name)


def _matched(found: Cells, name: str, data: Found, options: Options) -> tuple[Table, int | None]:
    """The table with a row for each sample, in their order, and the column that names them."""
    rows, count = found.rows, data.samples.shape[0]
    while len(rows) > 3 and len(rows[0]) == 1 < len(rows[-1]):  # a title
        data.remarks.append(f"Skipped row {found.numbers.pop(0)} of {name}: {rows.pop(0)[0][:60]}")
    grid = np.full((len(rows), max(map(len, rows))), "", TEXT)
    for at, row in enumerate(rows):
        grid[at, : len(row)] = row
    numbers, places = found.numbers, list(range(1, grid.shape[1] + 1))
    if is_turned := len(grid) <= 2 < grid.shape[1]:
        grid, numbers, places = grid.T, places, numbers
    order, key = _match_names(grid, name, data)
    if order is None:
        is_heading = grid[0, -1] not in grid[1:, -1] or grid[0, -1] == "0"  # as pandas writes it
        has_header = len(grid) == count + 1 and is_heading
        matrices.require_count(len(grid) - has_header, data.samples.shape, name, options)
        order = list(range(has_header, len(grid)))
    heads = None if 0 in order else grid[0].tolist()
    body, samples = list(grid[order].T), [numbers[at] for at in order]
    return Table(name, heads, body, samples, places, is_turned), key


def _labels(cells: Cells, name: str, data: Found, options: Options) -> Table:
    """The column of labels. Columns that may name groups go into the ids of `data`."""
    table, key = _matched(cells, name, data, options)
    groups = tables.group_column(table, data, options, must_have=True)
    targets = [table.find(label, "label") for label in options.label_names]
    targets = targets or _flag_columns(table, key) or [_label_column(table, key, groups)]
    tables.note_ids(
        table, [at for at in range(len(table.body)) if at not in targets], data, options
    )
    how = "in their order" if key is None else f"matched by the names in {table.column(key)}"
    shown = " and ".join(map(table.column, targets))
    data.remarks.append(f"The labels are {shown} of {table.file}, {how}.")
    return tables.label_texts(table, targets)


def _flag_columns(table: Table, key: int | None) -> list[int]:
    """All but the names, if each is a class and every sample has a 1 in exactly one of them."""
    others = [index for index in range(len(table.body)) if index != key]
    ones, zeros = (np.sum([table.body[at] == text for at in others], axis=0) for text in "10")
    are_flags = len(others) > 1 and ((ones == 1) & (zeros == len(others) - 1)).all()
    return others if are_flags and table.names else []


def _repeating_columns(table: Table, key: int | None) -> list[int]:
    others = [index for index in range(len(table.body)) if index != key]
    return [at for at in others if columns.could_be_classes(table, at)] or others


def _label_column(table: Table, key: int | None, groups: list[int]) -> int:
    found = [index for index in _repeating_columns(table, key) if index not in groups]
    named = [index for index in found if folded(table.name(index)) in LABEL_NAMES]
    found = named or [index for index in found if not columns.says_nothing(table, index)] or found
    if len(found) != 1:
        shown = ", ".join(map(table.column, found[:8]))
        raise InputError(f"{table.file} has no clear label column. Use label=; there are {shown}.")
    return found[0]


def _counts(texts: Sequence[str] | Array) -> bool:
    return counts_up(np.array(texts, TEXT))


def _is_free_text(column: Array) -> bool:
    """Whether a column that differs in every row is a note on each sample, and not its name."""
    heading, texts = column[0], column[1:].tolist()
    has_sentences = 2 * sum(" " in text for text in texts) > len(texts)
    return bool(columns.NOTES.fullmatch(heading)) or (has_sentences and not is_id_name(heading))


def _match_names(grid: Array, name: str, data: Found) -> tuple[list[int] | None, int | None]:
    """Each sample's row and the column of names. Names that might matter must match."""
    by_place = dict(enumerate(grid.T if grid.shape[1] > 1 else []))
    keys = [at for at, texts in by_place.items() if 2 * len(set(texts.tolist())) > len(texts) + 2]
    # A row number says less than any name, on either side.
    named = [at for at in keys if not _counts(grid[1:, at])]
    free_text = [at for at in named if _is_free_text(grid[:, at])]
    absent: list[list[str]] = []
    for names, at in product(sorted(data.names, key=_counts), named or keys):
        rows = {_key(text): row for row, text in enumerate(by_place[at].tolist())}
        absent.append([sample for sample in names if _key(sample) not in rows])
        if not absent[-1] and len(rows) < len(grid):
            raise InputError(f"{name}, column {at + 1}: a name comes twice. Remove one.")
        if not absent[-1]:
            return [rows[_key(sample)] for sample in names], at
    named = [at for at in named if at not in free_text]
    # Names with spaces look like free text, but then some of them match.
    some_match = any(len(names) < data.samples.shape[0] for names in absent)
    have_names = named or not all(map(_counts, data.names))
    if absent and have_names and (some_match or len(keys) > len(free_text)):
        nearest = min(absent, key=len)
        raise InputError(
            f"{name} has no label for {len(nearest)} of the samples, such as '{nearest[0]}'. Add "
            "them, or spell the names alike in both files; without names, labels go by order."
        )
    if data.features and any(is_numeric(grid[1:, at]) for at in named):
        raise InputError(
            f"{name} numbers its samples, and no such numbers were found among the data's ids. "
            "Head that column 'id'; or remove the numbers, and the labels go by order."
        )
    if named and not data.names:
        data.remarks.append(f"Only {name} names the samples, so it is taken to have their order.")
    return None, None
