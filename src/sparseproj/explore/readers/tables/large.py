"""Reading the body of a large CSV with Arrow. Its cells as text would take too much memory."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pyarrow import ArrowException, csv, string

from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.tables.cells import TEXT, Cells
from sparseproj.explore.readers.tables.identifiers import is_id_name
from sparseproj.explore.readers.tables.layout import LABEL_NAMES, Table, folded
from sparseproj.explore.readers.tables.numerals import is_numeric

FROM_BYTES = 2**23
HEAD_BYTES, HEAD_LINES = 2**21, 12  # at least
BLOCK_BYTES = 2**24
OUTER = 3  # columns at either end, where labels and ids without a telling name are


def head(path: Path) -> bytes | None:
    """The first lines, if the file is large, its encoding extends ASCII, and each line is a row."""
    if path.stat().st_size < FROM_BYTES:
        return None
    with path.open("rb") as file:
        lines = file.readlines(HEAD_BYTES)
        lines += [file.readline() for _ in range(HEAD_LINES - len(lines))]
    is_plain = not any(b"\0" in line or line.count(b'"') % 2 for line in lines)
    return b"".join(lines) if is_plain else None


def with_whole_body(
    table: Table, path: Path, cells: Cells, encoding: str, asked: list[int]
) -> Table | None:
    """`table` is that of the head, and options have `asked` for some of its columns.

    None if the other lines are not all rows like those.
    """
    with path.open("rb") as file:
        filled = [number for number, line in enumerate(file, start=1) if not line.isspace()]
    samples = filled[np.searchsorted(filled, table.samples[0]) :]
    names = [f"f{number - 1}" for number in table.columns]
    limits.check(table.file, cells=len(samples) * len(names))
    # Labels and ids must keep their digits: 1.10 is not 1.1, nor 007 the same as 7.
    exact = {*range(OUTER), *range(len(names))[-OUTER:], *asked}
    texts = [
        names[at]
        for at, (head, column) in enumerate(zip(table.names or names, table.body, strict=True))
        if at in exact or folded(head) in LABEL_NAMES or is_id_name(head) or not is_numeric(column)
    ]
    try:
        whole = csv.read_csv(
            path,
            csv.ReadOptions(
                skip_rows=samples[0] - 1,
                autogenerate_column_names=True,
                block_size=BLOCK_BYTES,
                encoding=encoding,
            ),
            csv.ParseOptions(delimiter=cells.delimiter),
            csv.ConvertOptions(
                column_types=dict.fromkeys(texts, string()),
                include_columns=names,
                null_values=[],
                decimal_point="," if cells.decimal == "comma" else ".",
            ),
        )
    except (ArrowException, ValueError):
        return None
    columns = (column.to_numpy() for column in whole.columns)
    body = [c if c.dtype.kind in "iuf" else np.strings.strip(c.astype(TEXT)) for c in columns]
    # Text in every column is a row without values, or a second header.
    is_regular = len(body[0]) == len(samples) and (
        texts == names or any(c.dtype != TEXT for c in body)
    )
    return replace(table, body=body, samples=samples) if is_regular else None
