"""Text tables that declare their columns: GCT, Orange's and Weka's ARFF.

SciPy's reader of ARFF takes neither sparse rows nor string attributes.
"""

import re
from itertools import chain

import numpy as np
from scipy import sparse

from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.formats.matrices import checked
from sparseproj.explore.readers.formats.options import Options
from sparseproj.explore.readers.tables.cells import A_VECTOR, TEXT, Cells, gather, read_delimited
from sparseproj.explore.readers.tables.layout import LABEL_NAMES, Table, folded
from sparseproj.explore.readers.tables.numerals import parse

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
ATTRIBUTE = re.compile(rf"(?im)^\s*@attribute\s+({QUOTED}|[^\s{{]+)\s*(.+)")
VALUE = re.compile(rf"(?:^|,\s*|\t\s*)((?:\d+ +)?(?:{QUOTED})|[^,\t]*) *(?=[,\t]|$)")
GCT = re.compile(r"#1\.[23]\s*[\r\n]+(\d+)\s+(\d+)(?:\t(\d+)\t(\d+))?")
ORANGE_TYPE = re.compile(r"c|continuous|d|discrete|s|string|text|t|time")
ORANGE_FLAGS = re.compile(r"((c|class|m|meta|i|ignore|w|weight|\S+=\S*)( +|$))*")
ORANGE_PREFIX = re.compile(r"([cmiw]?)[CDST]?#(?<!^#)(.+)")


def is_arff(text: str) -> bool:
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
