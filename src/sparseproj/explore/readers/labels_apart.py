"""Labels in a file of their own: matched by name where there are names, or else by position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path, PurePosixPath

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore.readers import files, matrices
from sparseproj.explore.readers.options import Found, Options
from sparseproj.explore.readers.pictures import UNLABELLED
from sparseproj.explore.readers.tables import cells, columns
from sparseproj.explore.readers.tables import read as tables
from sparseproj.explore.readers.tables._json_records import is_json
from sparseproj.explore.readers.tables.cells import TEXT, Cells
from sparseproj.explore.readers.tables.identifiers import ID_NAME
from sparseproj.explore.readers.tables.layout import LABEL_NAMES, Table, counts_up, folded
from sparseproj.machine.arrays import Array

FREE_TEXT = re.compile(r"(?i)(text|sentence|word|token|title|description|note|comment|caption)s?")
CLS = re.compile(r"\s*(\d+)\s+\d+\s+1\s*[\r\n]+\s*#([^\r\n]*)(.*)", re.DOTALL)


def read_labels_apart(data: Found, options: Options) -> Array:
    """One label for each sample of `data`, to whose remarks this adds how they were matched.

    Samples that the file marks as having no label are taken out of `data`.
    """
    if isinstance(found := _as_written(data, options), Table):
        return columns.read_labels(found, 0, data.remarks, options.merge_spellings)
    return found


def _join_parts(parts: dict[PurePosixPath, tuple[Found, Options]]) -> Found:
    """The samples of several folders, whose tables are read as one so that their classes agree."""
    tables, kept = [], []
    for folder, (data, options) in parts.items():
        table = _as_written(data, options)
        assert isinstance(table, Table)
        if not (UNLABELLED.match(folder.name) and _withholds_labels(table, data)):
            tables.append(replace(table, file=str(folder / table.file)))
            kept.append(data)
    if not kept:
        raise InputError("None of the folders' tables has labels. Name them with labels=FILE.")
    whole = replace(
        tables[0],
        file=" or ".join(table.file for table in tables),
        body=np.concatenate([table.body for table in tables]),
        samples=[row for table in tables for row in table.samples],
    )
    remarks = list(dict.fromkeys(remark for data in kept for remark in data.remarks))
    classes = columns.read_labels(whole, 0, remarks, options.merge_spellings)
    return Found(np.concatenate([data.samples for data in kept]), classes, remarks)


def _withholds_labels(table: Table, data: Found) -> bool:
    """Whether it has blanks or -1 in their place, or nothing but the samples' names."""
    texts = set(map(_key, table.body[:, 0].tolist()))
    return texts <= {"", "-1"} or any(texts == set(map(_key, names)) for names in data.names)


def _as_written(data: Found, options: Options) -> Table | Array:
    """A table's labels as its one column, before their spellings are merged and checked."""
    path, shape = Path(options.labels or ""), data.samples.shape
    with files.unpacked(path) as plain:
        found = _read(plain, path.name, options)
    if isinstance(found, Cells):
        options._use("label", "merge_spellings")
        return _from_cells(found, path.name, data, options)
    matrices.require_count(len(found), shape, path.name, options)
    data.remarks.append(f"The labels are those of {path.name}, in their order.")
    return found


def _read(plain: Path, name: str, options: Options) -> Array | Cells:
    kind = files.kind_of(plain, name)
    if kind == "npy":
        with matrices.naming_faults(name, "Save the labels as numbers, or with y.astype(str)."):
            return matrices.label_texts(np.load(plain, allow_pickle=False), name)
    if kind not in ("table", "parquet"):
        raise InputError(f"Labels are not read from {name}. Save them as .npy, .cls or a table.")
    if kind == "table" and not files.head(plain).startswith(b"PK"):
        options._use("encoding")
        text = cells.decode(name, cells.read_bytes(plain, name), options.encoding)[0]
        if cls := CLS.fullmatch(text):
            return _from_cls(name, int(cls[1]), cls[2].split(), cls[3].split())
        lines = [line for line in text.splitlines() if line.strip()]
        if (
            len(lines) > 1
            and not is_json(text)
            and not any(all(mark in line for line in lines[-5:]) for mark in "\t;|,")
        ):
            # Spaces part a name from its label only if the first words are all different.
            firsts = {line.split()[0] for line in lines}
            text = f"sep={' ' if len(firsts) == len(lines) else chr(9)}\n" + "\n".join(lines)
            return cells.read_delimited(name, text)
    found = tables.read_cells(plain, name, replace(options, sheet=None))
    assert isinstance(found, Cells)
    return found


def _from_cls(name: str, count: int, classes: list[str], tokens: list[str]) -> Array:
    """A token is a class's number or any word, and the classes are named as they first appear."""
    if len(tokens) != count:
        raise InputError(f"{name} announces {count} labels, and has {len(tokens)}. Correct it.")
    seen = list(dict.fromkeys(tokens))
    if set(seen) <= set(map(str, range(len(classes)))):
        return np.array([classes[int(token)] for token in tokens])
    is_named = set(seen) <= set(classes) or len(seen) != len(classes)
    return np.array([token if is_named else classes[seen.index(token)] for token in tokens])


def _key(name: str) -> str:
    return re.sub(r"(?i)\.(0+|jpe?g|png|bmp|tiff?|gif|webp|p[gp]m)$", "", name)


def _from_cells(found: Cells, name: str, data: Found, options: Options) -> Table:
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
        if (
            count + 1 < len(grid)
            and len(grid) != data.samples.shape[-1]
            and grid[0, -1] not in grid[1:, -1]
        ):
            raise InputError(
                f"{name} has {len(grid)} rows for {count} samples, and starts with "
                f"'{grid[0, 0][:40]}'. Remove any titles above its header, or the labels too many."
            )
        matrices.require_count(len(grid) - has_header, data.samples.shape, name, options)
        order = list(range(has_header, len(grid)))
    heads = None if 0 in order else grid[0].tolist()
    table = Table(name, heads, grid[order], [numbers[at] for at in order], places, is_turned)
    targets = [table.find(label, "label") for label in options.label_names]
    targets = targets or _flag_columns(table, key) or [_label_column(table, key)]
    how = "in their order" if key is None else f"matched by the names in {table.column(key)}"
    data.remarks.append(
        f"The labels are {' and '.join(map(table.column, targets))} of {name}, {how}."
    )
    if table.columns[at := targets[0]] in found.minus_one_is_none:
        table, data.samples = columns._without_unlabelled(table, at, data.samples, data.remarks)
    texts = columns.read_joint_labels(table, targets) if targets[1:] else table.body[:, at]
    heading = table.names and [table.names[at]]
    return replace(table, names=heading, body=texts[:, None], columns=[table.columns[at]])


def _flag_columns(table: Table, key: int | None) -> list[int]:
    """All but the names, if each is a class and every sample has a 1 in exactly one of them."""
    others = [index for index in range(table.body.shape[1]) if index != key]
    ones, zeros = ((table.body[:, others] == text).sum(axis=1) for text in "10")
    are_flags = len(others) > 1 and ((ones == 1) & (zeros == len(others) - 1)).all()
    return others if are_flags and table.names else []


def _label_column(table: Table, key: int | None) -> int:
    others = [index for index in range(table.body.shape[1]) if index != key]
    found = [index for index in others if columns.could_be_classes(table, index)] or others
    named = [index for index in found if table.names and folded(table.names[index]) in LABEL_NAMES]
    if len(named or found) != 1:
        shown = ", ".join(map(table.column, (named or found)[:8]))
        raise InputError(f"{table.file} has no clear label column. Use label=; there are {shown}.")
    return (named or found)[0]


def _counts(texts: Sequence[str] | Array) -> bool:
    return counts_up(np.array(texts, TEXT))


def _is_free_text(column: Array) -> bool:
    """Whether a column that differs in every row is a note on each sample, and not its name."""
    heading, texts = column[0], column[1:].tolist()
    has_sentences = 2 * sum(" " in text for text in texts) > len(texts)
    return bool(FREE_TEXT.fullmatch(heading)) or (has_sentences and not ID_NAME.fullmatch(heading))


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
    if (
        absent
        and (some_match or len(keys) > len(free_text))
        and (named or not all(map(_counts, data.names)))
    ):
        nearest = min(absent, key=len)
        raise InputError(
            f"{name} has no label for {len(nearest)} of the samples, such as '{nearest[0]}'. Add "
            "them, or spell the names alike in both files; without names, labels go by order."
        )
    if named and data.is_table:
        raise InputError(
            f"{name} names its samples in column {named[0] + 1}, and no such names were found in "
            "the data. Head that column 'id' and do not ignore it; or remove the names, and the "
            "labels go by order."
        )
    return None, None
