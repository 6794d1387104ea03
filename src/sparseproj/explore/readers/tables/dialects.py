"""Text tables with more than one row of headings: GCT and Orange's."""

import re

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore.readers.tables.cells import TEXT, Cells, read_delimited

GCT = re.compile(r"#1\.[23]\s*[\r\n]+(\d+)\s+(\d+)(?:\t(\d+)\t(\d+))?")
ORANGE_TYPE = re.compile(r"c|continuous|d|discrete|s|string|text|t|time")
ORANGE_FLAGS = re.compile(r"((c|class|m|meta|i|ignore|w|weight|\S+=\S*)( +|$))*")
ORANGE_PREFIX = re.compile(r"([cmiw]?)[CDST]?#(?<!^#)(.+)")


def read_gct(name: str, text: str) -> Cells:
    """Genes are rows. Their descriptions are dropped, and those of the samples may be labels."""
    opening = GCT.match(text)
    assert opening
    genes, samples, described, describing = (int(size) for size in opening.groups("-1"))
    described, describing = (1, 0) if described < 0 else (described, describing)
    cells = read_delimited(name, "\n" + text[opening.end() :].lstrip(" \t"), "\t")
    found = len(cells.rows) - 1 - describing, len(cells.rows[0]) - 1 - described
    if found != (genes, samples):
        raise InputError(
            f"{name} announces {genes} genes of {samples} samples, and has {found[0]} of "
            f"{found[1]}. Is the file complete?"
        )
    cells.rows = [np.concatenate([row[:1], row[1 + described :]]) for row in cells.rows]
    cells.column_numbers = [1, *range(2 + described, 2 + described + samples)]
    cells.samples_are_columns, cells.has_header = True, True
    cells.no_features = set(cells.numbers[1 : 1 + describing])
    return cells


def with_orange_header(cells: Cells) -> Cells:
    """Orange heads a table with a row of types and one of roles, or puts both before the names."""
    if len(cells.rows) < 4:
        return cells
    names, kinds, third = (row.tolist() for row in cells.rows[:3])
    prefixed = [ORANGE_PREFIX.fullmatch(name) for name in names]
    has_roles = all(map(ORANGE_FLAGS.fullmatch, third))  # an empty row of them is gone already
    if 2 * sum(bool(ORANGE_TYPE.fullmatch(kind)) for kind in kinds) > len(names) and (
        cells.numbers[2] > cells.numbers[1] + 1 or has_roles
    ):
        roles = [
            {flag[0] for flag in text.split() if "=" not in flag} for text in third * has_roles
        ]
        del cells.rows[1 : 2 + has_roles], cells.numbers[1 : 2 + has_roles]
        # In place of its type, a column may list its values.
        listing = (
            at for at, kind in enumerate(kinds, 1) if kind and not ORANGE_TYPE.fullmatch(kind)
        )
        cells.declared = set(listing)
    elif 2 * sum(map(bool, prefixed)) > len(names):
        roles = [set(match[1]) if match else set() for match in prefixed]
        names = [match[2] if match else name for match, name in zip(prefixed, names, strict=True)]
        cells.rows[0] = np.array(names, TEXT)
    else:
        return cells
    targets = [str(at) for at, role in enumerate(roles, 1) if "c" in role]
    cells.has_header, cells.likely_label = True, targets[0] if len(targets) == 1 else None
    cells.no_features = {at for at, role in enumerate(roles, 1) if role}
    return cells
