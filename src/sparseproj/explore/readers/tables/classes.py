"""Reading a column of labels: which spellings are one class, and which cells are none."""

import re
import unicodedata
from collections import Counter

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.tables.layout import Table
from sparseproj.explore.readers.tables.numerals import is_no_label

MOST_SLIPS = 0.1  # of a class's samples, in another letter case


def tidy(text: str) -> str:
    """Equal for 1, 1.0 and 1,0, and whatever the spaces or the Unicode form."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", " ".join(unicodedata.normalize("NFC", text).split()))


def _is_one_class(table: Table, cases: Counter[str], is_all: bool, merge: bool | None) -> bool:
    """Whether spellings that differ only in letter case are. `is_all`: no other labels exist."""
    (usual, count), *others = cases.most_common()
    cased = usual.lower(), usual.upper(), usual.capitalize(), usual.title()
    slips = *cased, usual[0].swapcase() + usual[1:]
    if not merge and any(text not in slips for text, _ in others):
        return False  # nobody types bAt for bat
    # In a word as short as a genotype or an element, only a single one is surely a slip.
    are_rare = len(usual) > 2 and count >= (1 - MOST_SLIPS) * cases.total()
    if merge or are_rare or all(count == 1 for _, count in others):
        return True
    if is_all:
        return False
    seen = " and ".join(f"{text!r} ({count} samples)" for text, count in cases.most_common())
    raise InputError(
        f"{table.file}, {table.column(0)}: {seen} differ only in letter case. Set "
        "merge_spellings=True if they are one class, or merge_spellings=False if they are not."
    )


def read_classes(
    table: Table, remarks: list[str], merge: bool | None, may_be_na: bool = False
) -> Array:
    """Those in the table's one column, each under its first spelling."""
    texts, first, which, sizes = np.unique(table.text(0), True, True, True)
    order, alike = np.argsort(first).tolist(), dict[str, Counter[str]]()
    keys = [text if merge is False else tidy(text) for text in texts.tolist()]
    for at in order:
        if texts[at] in ("", "?", "nan") if may_be_na else is_no_label(texts[at]):
            rename = f" If {texts[at]!r} is a class, rename it." * texts[at].isalpha()
            raise InputError(
                f"{table.cell(first[at], 0)}: no label. Fill it in, or remove the sample.{rename}"
            )
        alike.setdefault(keys[at].casefold(), Counter())[keys[at]] += sizes[at]
    for key, cases in alike.items():
        if len(cases) > 1 and merge is not False:
            if _is_one_class(table, cases, len(alike) == 1, merge):
                keys = [key if own in cases else own for own in keys]
            else:
                remarks.append(f"Kept {', '.join(map(repr, cases))} apart.")
    spellings: dict[str, list[int]] = {}
    for at in order:
        spellings.setdefault(keys[at], []).append(at)
    for seen in spellings.values():
        if sizes[seen].sum() == 1:
            raise InputError(
                f"{table.cell(first[seen[0]], 0)}: the class {texts[seen[0]]!r} has one sample. "
                "Correct the label, remove the sample, or choose another column with label=."
            )
        if len(seen) > 1:
            remarks.append(f"Read {', '.join(map(repr, texts[seen].tolist()))} as one class.")
    if len(spellings) < len(texts):
        remarks.append("merge_spellings=False would keep them apart.")
    return np.array([texts[spellings[key][0]] for key in keys])[which]
