"""Sorting a table's columns into the label, identifiers and features, and reading them."""

import re
from collections import Counter

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore import numerals
from sparseproj.explore.layout import LABEL_NAMES, Table, counts_up, folded
from sparseproj.machine.arrays import Array

ID_NAME = re.compile(
    r"(?i:|#|id|idx|index|no\.?|nr\.?|row|name|sample|patient|subject|unnamed: ?\d+|"
    r"(row|sample|patient|subject)[ _.-]?(id|no|nr|number|name)|.*[ _.-]id|id[ _.-].*)|.*[a-z]I[Dd]"
)
WITH_UNIT = re.compile(r"[$€£<>(']?\s?[-+]?\d[\d.,]*\s?[^\d\s_-]{0,3}")
LARGEST = 1e30  # float32 must hold what is not standardised


def _repeats(table: Table, index: int) -> bool:
    """Whether a column could hold classes: its values come at least twice on average."""
    return 2 * len(set(table.body[:, index].tolist())) <= len(table.body) + 1


def label_column(table: Table, numeric: list[bool], label: str | None) -> int:
    """The column named `label`, by name or number; or else the only plausible one."""
    names = [folded(name) for name in table.names or []]
    if label:
        found = [index for index, name in enumerate(names) if name == folded(label)]
        found = found or [
            i for i, number in enumerate(table.columns) if str(number) == label.strip()
        ]
        fault = f"has {len(found) or 'no'} column{'s' * bool(found)} '{label}'"
    else:
        texts = [i for i, is_number in enumerate(numeric) if not is_number and _repeats(table, i)]
        named = [i for i, name in enumerate(names) if name in LABEL_NAMES]
        found = [i for i in named if not numeric[i] or _repeats(table, i)] or texts
        fault = "has no clear label column"
    if len(found) == 1:
        return found[0]
    shown = found or sorted({*range(min(3, len(numeric))), len(numeric) - 1})
    turn = "" if table.transposed or found else " If the samples are columns, add transpose=True."
    raise InputError(
        f"{table.file} {fault}. Choose it with label=NAME or label=NUMBER; there are "
        f"{', '.join(table.column(index) for index in shown[:8])}"
        f"{'' if found else ' and others'}.{turn}"
    )


def is_identifier(table: Table, index: int, numeric: bool) -> bool:
    """An index, a column named like an id, or text that is different in every row."""
    column = table.body[:, index]
    name = table.names[index] if table.names else None
    named = name is not None and bool(ID_NAME.fullmatch(name)) and (name != "" or index == 0)
    if numeric:
        whole = named and all(re.fullmatch(r"\d+([.,]0*)?|", text) for text in column.tolist())
        return whole or (column[0] != column[-1] and counts_up(column))
    texts = column.tolist()
    measurements = 2 * sum(bool(WITH_UNIT.fullmatch(text)) for text in texts) > len(texts)
    return named or (len(set(texts)) == len(texts) and not measurements)


def read_labels(table: Table, index: int, remarks: list[str]) -> Array:
    """Each class under its first spelling. `1`, `1.0` and `1,0` are one class."""
    spellings: dict[str, Counter[str]] = {}
    keys = []
    for sample, text in enumerate(table.body[:, index].tolist()):
        if numerals.is_missing(text):
            raise InputError(
                f"{table.cell(sample, index)}: no label. Fill it in, or remove the sample."
            )
        keys.append(re.sub(r"^(-?\d+)[.,]0+$", r"\1", folded(text)))
        spellings.setdefault(keys[-1], Counter())[text] += 1
    for key, seen in spellings.items():
        if seen.total() == 1:
            raise InputError(
                f"{table.cell(keys.index(key), index)}: the class {next(iter(seen))!r} "
                "has one sample. "
                "Correct the label, remove the sample, or choose another column with label=."
            )
        if len(seen) > 1:
            remarks.append(f"Read {', '.join(repr(text) for text in seen)} as one class.")
    return np.array([next(iter(spellings[key])) for key in keys])


def decimal_mark(table: Table, features: list[int], delimiter: str | None) -> str:
    """The mark that the first unambiguous number shows. 1,234 alone could be either."""
    doubtful = None
    for index in features:
        column = table.body[:, index]
        marked = (np.strings.find(column, ",") >= 0) | (np.strings.find(column, ".") >= 0)
        for sample in np.flatnonzero(marked).tolist():
            marks = numerals.readings(column[sample])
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
        slow = (numerals.parse(text, mark) for text in column)
        values[:, position] = np.fromiter(slow, float) if plain is None else plain
    for sample, position in np.argwhere(~(np.abs(values) < LARGEST))[:1].tolist():
        text = table.body[sample, features[position]]
        if numerals.is_missing(text):
            fault = "a missing value. Fill it in, or remove the sample"
        elif not np.isnan(values[sample, position]):
            fault = f"'{text}' is too large. Rescale the column"
        elif numerals.readings(text):
            fault = f"'{text}' does not fit the decimal {mark} of the other numbers. Correct it"
        else:
            fault = f"{text[:40]!r} is text among the numbers. Correct it, or use ignore=COLUMN"
        raise InputError(f"{table.cell(sample, features[position])}: {fault}.")
    return values
