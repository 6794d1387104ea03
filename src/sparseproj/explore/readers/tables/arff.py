"""Weka's ARFF, dense or sparse. SciPy's reader takes neither sparse rows nor string attributes."""

import re
from itertools import chain

import numpy as np
from scipy import sparse

from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.matrices import checked
from sparseproj.explore.readers.options import Options
from sparseproj.explore.readers.tables.cells import A_VECTOR, Cells, gather
from sparseproj.explore.readers.tables.layout import LABEL_NAMES, Table, folded
from sparseproj.explore.readers.tables.numerals import parse

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
ATTRIBUTE = re.compile(rf"(?im)^\s*@attribute\s+({QUOTED}|[^\s{{]+)\s*(.+)")
VALUE = re.compile(rf"(?:^|,\s*|\t\s*)((?:\d+ +)?(?:{QUOTED})|[^,\t]*) *(?=[,\t]|$)")


def is_arff(text: str) -> bool:
    """Whether a text declares attributes."""
    return re.search(r"(?im)(^|\r)\s*@attribute\s", text[: 2**20]) is not None


def _unquoted(text: str) -> str:
    text = text.strip()
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if re.fullmatch(QUOTED, text) else text


def read_arff(name: str, text: str, options: Options) -> Cells:
    """The attributes' names as a header, then the data. Of many sparse rows, only the attributes
    that are no features become cells, and the others one column of vectors."""
    header, *body = re.split(r"(?im)^[ \t]*@data.*", re.sub(r"\r\n?", "\n", text), maxsplit=1)
    if not body or not (attributes := ATTRIBUTE.findall(header)):
        raise InputError(f"{name} has no @data line. Is the file complete?")
    names, kinds = [_unquoted(own) for own, _ in attributes], [kind for _, kind in attributes]
    nominal = [at for at, kind in enumerate(kinds) if kind.startswith("{")]
    # A sparse row leaves out zeros, and for a nominal attribute its first value.
    omitted = {at: _unquoted(VALUE.findall(kinds[at].strip("{} "))[0]) for at in nominal}
    lines = enumerate(map(str.strip, body[0].split("\n")), start=header.count("\n") + 1)
    rows = [(number, line) for number, line in lines if line and not line.startswith("%")]
    shown, values, columns, starts = list(range(len(names))), list[float](), list[int](), [0]
    is_large = not limits.is_small(len(rows), len(names)) and all(r[0] == "{" for _, r in rows)
    if is_large:
        limits.check(name, True, nonzeros=body[0].count(","))
        table = Table(name, names, [], [], [at + 1 for at in shown], False)
        asked = [*options.label_names, *options.ignore, options.group_name or ""]
        named = [at for at in nominal if folded(names[at]) in LABEL_NAMES]
        shown = sorted({*(at for one in asked for at in table.matches(one)), *named})
        shown = shown if options.label_names or named else sorted({*shown, *nominal})

    def cells_of(number: int, line: str) -> list[str]:
        if not line.startswith("{"):
            return list(map(_unquoted, VALUE.findall(line)))
        given = {}
        for pair in filter(str.strip, VALUE.findall(line.strip("{} "))):
            index, _, value = pair.strip().partition(" ")
            if not index.isdecimal() or int(index) >= len(names):
                raise InputError(f"{name}, row {number}: '{pair}' names no attribute. Correct it.")
            given[int(index)] = _unquoted(value)
        row = [given.pop(at, omitted.get(at, "0")) for at in shown]
        columns.extend(given)
        values.extend(parse(value, "point") for value in given.values())
        starts.append(len(values))
        return row + [A_VECTOR] * is_large

    heading = (0, [names[at] for at in shown] + ["the other attributes"] * is_large)
    cells = gather(name, chain([heading], ((n, cells_of(n, line)) for n, line in rows)))
    if is_large:
        matrix = sparse.csr_array((values, columns, starts), (len(rows), len(names)))
        features = checked(matrix, None, name, Options()).samples.tocsr()
        cells.vectors[len(names) + 1] = features[:, np.setdiff1d(range(len(names)), shown)]
        cells.column_numbers = [at + 1 for at in (*shown, len(names))]
    cells.has_header, cells.declared = True, {at + 1 for at in nominal}
    cells.likely_label = str(nominal[0] + 1) if len(nominal) == 1 else None
    return cells
