"""A column with a whole vector in each cell, as embeddings are often saved."""

import re
import sys

import numpy as np

from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.tables.cells import TEXT, Cells
from sparseproj.explore.readers.tables.layout import Table
from sparseproj.explore.readers.tables.numerals import is_vector, parse_plain
from sparseproj.machine.arrays import Array

# Around the numbers of a printed array or tensor, such as tensor([...], device='cuda:0').
WRAPPING = re.compile(
    r"(np\.)?(float\d+|int\d+|array|tensor)\(|\w+=(<[^>]*>|'[^']*'|[\w.]+)|[\[\](){},;]"
)


def holds_vectors(table: Table, index: int) -> bool:
    """Whether a column holds vectors, judged by its first cells."""
    first = table.body[index][:5].tolist()
    return 2 * sum(map(is_vector, first)) > len(first)


def length(table: Table, index: int, cells: Cells) -> int:
    """The length of the column's first vector."""
    if table.columns[index] in cells.vectors:
        return int(cells.vectors[table.columns[index]].shape[1])
    text = table.body[index][0]
    return sys.maxsize if "..." in text else len(WRAPPING.sub(" ", text).split())


def read_vectors(table: Table, index: int, cells: Cells) -> Array:
    """(samples, n). The first cell that is no vector of the others' length stops the reading."""
    if table.columns[index] in cells.vectors:
        return cells.vectors[table.columns[index]]
    rows: list[Array] = []
    for sample, text in enumerate(table.body[index].tolist()):
        values = parse_plain(np.array(WRAPPING.sub(" ", text).split(), TEXT))
        if "..." in text:
            fault = "the vector was cut short by '...' when it was saved. Save it as a list"
        elif values is None or not len(values) or not (np.abs(values) < limits.LARGEST).all():
            fault = f"{text[:40]!r} is no vector of finite numbers. Correct it, or remove it"
        elif rows and len(values) != len(rows[0]):
            fault = f"the lists differ in length: {len(values)} here, and {len(rows[0])} at first"
        else:
            limits.check(table.file, samples=len(table.samples), features=len(values))
            rows.append(values)
            continue
        raise InputError(f"{table.cell(sample, index)}: {fault}.")
    return np.array(rows)
