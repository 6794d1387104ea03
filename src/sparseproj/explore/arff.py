"""Weka's ARFF, dense or sparse. SciPy's reader takes neither sparse rows nor string attributes."""

import re
from collections.abc import Iterator

from sparseproj.errors import InputError
from sparseproj.explore.cells import Cells, gather

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
ATTRIBUTE = re.compile(rf"@attribute\s+({QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
VALUE = re.compile(rf"(?:^|,\s*|\t\s*)((?:\d+ +)?(?:{QUOTED})|[^,\t]*) *(?=[,\t]|$)")


def is_arff(text: str) -> bool:
    """Whether a text declares attributes."""
    return re.search(r"(?im)(^|\r)\s*@attribute\s", text[: 2**20]) is not None


def _unquoted(text: str) -> str:
    text = text.strip()
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if re.fullmatch(QUOTED, text) else text


def read_arff(name: str, text: str) -> Cells:
    """The attributes' names as a header, then the data."""
    lines = enumerate((line.strip() for line in re.split(r"\r\n?|\n", text)), start=1)
    content = ((number, line) for number, line in lines if line and not line.startswith("%"))
    names, omitted, nominal, number = [], [], [], 0
    for number, line in content:  # noqa: B007
        if line.lower().startswith("@data"):
            break
        if attribute := ATTRIBUTE.match(line):
            names.append(_unquoted(attribute[1]))
            listed = attribute[2].startswith("{")
            # A sparse row leaves out zeros, and for a nominal attribute its first value.
            omitted.append(
                _unquoted(VALUE.findall(attribute[2].strip("{} "))[0]) if listed else "0"
            )
            nominal += names[-1:] if listed else []
    else:
        raise InputError(f"{name} has no @data line. Is the file complete?")

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield number, names
        for at, line in content:
            if not line.startswith("{"):
                yield at, [_unquoted(value) for value in VALUE.findall(line)]
                continue
            row = omitted.copy()
            for pair in filter(str.strip, VALUE.findall(line.strip("{} "))):
                index, _, value = pair.strip().partition(" ")
                if not index.isdecimal() or int(index) >= len(row):
                    raise InputError(f"{name}, row {at}: '{pair}' names no attribute. Correct it.")
                row[int(index)] = _unquoted(value)
            yield at, row

    cells = gather(name, rows())
    cells.has_header, cells.likely_label = True, nominal[0] if len(nominal) == 1 else None
    return cells
