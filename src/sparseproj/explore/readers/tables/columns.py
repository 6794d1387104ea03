"""Finding a table's label column, and reading labels and features."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore.readers.limits import LARGEST as LARGEST
from sparseproj.explore.readers.tables import numerals
from sparseproj.explore.readers.tables.identifiers import ID_NAME as ID_NAME
from sparseproj.explore.readers.tables.identifiers import WITH_UNIT as WITH_UNIT
from sparseproj.explore.readers.tables.identifiers import Guesses
from sparseproj.explore.readers.tables.layout import GENE_HEADING, LABEL_NAMES, Table, folded
from sparseproj.machine.arrays import Array, Rows

FEW_CLASSES = 10
MOST_NUMBERED_CLASSES = 30  # in a column of numbers that nothing else marks as the label


def could_be_classes(table: Table, index: int) -> bool:
    """Whether a column's values come at least twice on average."""
    return 2 * len(set(table.body[:, index].tolist())) <= len(table.body) + 1


def _is_coded(table: Table, index: int) -> bool:
    """Whether a column holds a few whole numbers."""
    texts = set(table.body[:, index].tolist())
    few = 1 < len(texts) <= MOST_NUMBERED_CLASSES and could_be_classes(table, index)
    return few and all(numerals.parse(text, "point") % 1 == 0 for text in texts)


def _plausible_labels(table: Table, numeric: list[bool]) -> list[int]:
    names = [folded(name) for name in table.names or []]
    named = [index for index, name in enumerate(names) if name in LABEL_NAMES]
    named = [i for i in named if not numeric[i] or could_be_classes(table, i)]
    is_coordinate = [names[index] for index in named] == ["y"] and "x" in names
    if named and not is_coordinate:
        return named
    texts = [
        i for i, is_number in enumerate(numeric) if not is_number and could_be_classes(table, i)
    ]
    texts = [index for index in texts if not table.body[0, index].endswith("...]")]
    truths = [index for index in texts if numerals.is_boolean(table.body[:, index])]
    if len(truths) > 2:  # so many are features
        texts = [index for index in texts if index not in truths]
    # Numbers at the table's edge that are coded as no feature is may be the classes, too.
    numbers = [index for index, is_number in enumerate(numeric) if is_number]
    coded = {index for index in (*numbers[:50], *numbers[-50:]) if _is_coded(table, index)}
    inner = [
        i for i in range(len(numeric)) if not (table.names and ID_NAME.fullmatch(table.names[i]))
    ]
    edges = coded & {*inner[:1], *inner[-1:]} if texts and 2 * len(coded) < len(numbers) else set()
    if inner and inner[0] in edges and len(set(table.body[:, inner[0]].tolist())) > FEW_CLASSES:
        edges.remove(inner[0])  # rather an age, say
    return sorted({*texts, *named, *edges})


def label_column(table: Table, numeric: list[bool], label: str | None) -> int:
    """The column named `label`, by number or name; or else the only plausible one."""
    if label:
        return table.find(label, "label")
    found = _plausible_labels(table, numeric)
    if len(found) == 1:
        return found[0]
    shown = found or sorted({*range(min(3, len(numeric))), len(numeric) - 1})
    has_genes = bool(table.names and GENE_HEADING.fullmatch(table.names[0]))
    may_be_turned = not table.transposed and (has_genes or not found)
    turn = " If the samples are columns, add transpose=True." * may_be_turned
    raise InputError(
        f"{table.file} has no clear label column. Choose it with label=NAME or label=NUMBER"
        f"{', or their file with labels=FILE' * (not found)}; there are "
        f"{', '.join(table.column(index) for index in shown[:8])}"
        f"{'' if found else ' and others'}.{turn}"
    )


def is_identifier(table: Table, index: int, numeric: bool) -> bool:
    """An index, a column named like an id, or text that is different in every row."""
    numbers = (at for at, column in enumerate(table.body.T) if numerals.is_numeric(column))
    peers = sorted({*numbers, index} - (set() if numeric else {index}))
    return Guesses(table, peers).is_identifier(index, [])


def _class_key(text: str) -> str:
    """Equal for cat, Cat and CAT, and for 1, 1.0 and 1,0; but not for bat and bAt."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    is_usual = text in (text.lower(), text.upper(), text.capitalize())
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", text.casefold() if is_usual else text)


def read_labels(
    table: Table, index: int, remarks: list[str], merge: bool = True, declared: bool = False
) -> Array:
    """Each class under its first spelling. A `declared` class may be called NA."""
    spellings: dict[str, Counter[str]] = {}
    texts, first, which, sizes = np.unique(table.body[:, index], True, True, True)
    keys, first_of = [_class_key(text) if merge else text for text in texts.tolist()], {}
    for at in np.argsort(first).tolist():
        if texts[at] in ("", "?") if declared else numerals._is_no_label(texts[at]):
            raise InputError(
                f"{table.cell(first[at], index)}: no label. Fill it in, or remove the sample."
            )
        spellings.setdefault(keys[at], Counter())[texts[at]] = int(sizes[at])
        first_of[keys[at]] = first[at]
    for key, seen in spellings.items():
        if seen.total() == 1:
            raise InputError(
                f"{table.cell(first_of[key], index)}: the class {next(iter(seen))!r} has one "
                "sample. Correct the label, remove the sample, or choose another column with "
                "label=."
            )
        if len(seen) > 1:
            remarks.append(f"Read {', '.join(repr(text) for text in seen)} as one class.")
    if any(len(seen) > 1 for seen in spellings.values()):
        remarks.append("merge_spellings=False would keep them apart.")
    alike = [key for key in spellings if key != folded(key) and folded(key) in spellings]
    remarks += [f"Kept {key!r} apart from {folded(key)!r}." for key in alike[:1] if merge]
    return np.array([next(iter(spellings[key])) for key in keys])[which]


def _without_unlabelled(
    table: Table, index: int, samples: Rows, remarks: list[str]
) -> tuple[Table, Rows]:
    """For a column in which the file says that -1 means no label."""
    if (kept := table.body[:, index] != "-1").all():
        return table, samples
    remarks.append(f"Skipped {(~kept).sum():,} samples whose label is -1, for no label.")
    rows = np.array(table.samples)[kept].tolist()
    return replace(table, body=table.body[kept], samples=rows), samples[np.flatnonzero(kept)]


def read_joint_labels(table: Table, indices: list[int]) -> Array:
    """From a column for each class, of which every sample has a 1 in exactly one."""
    flags = read_features(table, indices, "point")
    is_valid = np.isin(flags, (0, 1)).all(axis=1) & (flags.sum(axis=1) == 1)
    for sample in np.flatnonzero(~is_valid)[:1].tolist():
        raise InputError(
            f"{table.cell(sample, indices[0])}: the label columns need one 1, and 0 in the others. "
            "Correct them, or remove the sample."
        )
    # By name where there are names, so that tables with their columns in another order agree.
    names = [table.names[index] if table.names else "" for index in indices]
    names = names if len(set(names) - {""}) == len(names) else list(map(table.column, indices))
    return np.array([names[at] for at in flags.argmax(axis=1)])


def decimal_mark(table: Table, features: list[int], delimiter: str | None) -> str:
    """The mark that the first unambiguous number shows. 1,234 alone could be either."""
    doubtful = None
    for index in features:
        column = table.body[:, index]
        marked = (np.strings.find(column, ",") >= 0) | (np.strings.find(column, ".") >= 0)
        for sample in np.flatnonzero(marked).tolist():
            marks = numerals.decimal_marks(column[sample])
            if len(marks) == 1:
                return marks[0]
            if marks and ("," in column[sample] or delimiter == ";"):
                doubtful = doubtful or f"{table.cell(sample, index)}: '{column[sample]}'"
    if doubtful:
        raise InputError(f"{doubtful} may have decimals or thousands. Set decimal=point or comma.")
    return "point"


def read_features(table: Table, features: list[int], mark: str) -> Array:
    """The numbers. The first cell that is none stops the reading."""
    values = np.empty((len(table.body), len(features)))
    for position, index in enumerate(features):
        column = table.body[:, index]
        plain = numerals.parse_plain(column) if mark == "point" else None
        if plain is None and numerals.is_boolean(column):
            plain = numerals.parse_booleans(column)
        slow = (numerals.parse(text, mark) for text in column)
        values[:, position] = np.fromiter(slow, float) if plain is None else plain
    for sample, position in np.argwhere(~(np.abs(values) < LARGEST))[:1].tolist():
        text = table.body[sample, features[position]]
        if numerals.is_missing(text):
            fault = "a missing value. Fill it in, or remove the sample"
        elif text.lstrip("+-").lower() in ("inf", "infinity"):
            fault = f"'{text}' is no finite number. Replace it, or remove the sample"
        elif not np.isnan(values[sample, position]):
            fault = f"'{text}' is too large. Rescale the column"
        elif numerals.decimal_marks(text):
            fault = f"'{text}' does not fit the decimal {mark} of the other numbers. Correct it"
        else:
            fault = f"{text[:40]!r} is text among the numbers. Correct it, or use ignore=COLUMN"
        raise InputError(f"{table.cell(sample, features[position])}: {fault}.")
    return values
