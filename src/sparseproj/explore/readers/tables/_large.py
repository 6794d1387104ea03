"""Reading the body of a large CSV with Arrow. Its cells as text would take too much memory."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyarrow import ArrowException, csv, string

from sparseproj.explore.readers import limits
from sparseproj.explore.readers.tables.cells import TEXT, Cells
from sparseproj.explore.readers.tables.layout import Table
from sparseproj.explore.readers.tables.numerals import is_numeric

FROM_BYTES = 2**23
HEAD_BYTES, HEAD_LINES = 2**21, 12  # at least
BLOCK_BYTES = 2**26


def head(path: Path) -> bytes | None:
    """The first lines, if the file is large, its encoding extends ASCII, and each line is a row."""
    if path.stat().st_size < FROM_BYTES:
        return None
    with path.open("rb") as file:
        lines = file.readlines(HEAD_BYTES)
        lines += [file.readline() for _ in range(HEAD_LINES - len(lines))]
    is_plain = not any(b"\0" in line or line.count(b'"') % 2 for line in lines)
    return b"".join(lines) if is_plain else None


def with_whole_body(table: Table, path: Path, cells: Cells, encoding: str) -> Table | None:
    """`table` is that of the head. None if the other lines are not all rows like those."""
    with path.open("rb") as file:
        filled = [number for number, line in enumerate(file, start=1) if not line.isspace()]
    samples, names = (
        filled[np.searchsorted(filled, table.samples[0]) :],
        [f"f{n - 1}" for n in table.columns],
    )
    limits.check(table.file, cells=len(samples) * len(names))
    # An id such as 007 must keep its zeros.
    texts = [
        name
        for name, column in zip(names, table.body, strict=True)
        if not is_numeric(column) or re.match(r"0\d", column[0])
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
