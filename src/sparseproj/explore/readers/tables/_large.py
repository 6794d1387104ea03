"""Reading a large CSV in blocks, straight into an array. Its cells as text would not fit."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparseproj.explore.readers import limits
from sparseproj.explore.readers.tables.cells import TEXT
from sparseproj.explore.readers.tables.layout import Table
from sparseproj.machine.arrays import Array

FROM_BYTES = 2**23
HEAD_BYTES, HEAD_LINES = 2**21, 50  # at least
BLOCK_BYTES = 2**22


class Opening(NamedTuple):
    head: bytes  # whole lines
    lines: int  # of the file, up to the last that is not empty


def opening(path: Path, name: str) -> Opening | None:
    """None unless the file is large, and text in an encoding that extends ASCII."""
    if path.stat().st_size < FROM_BYTES:
        return None
    with path.open("rb") as file:
        if b"\0" in (start := file.read(HEAD_BYTES)) or b"\n" not in start + file.read(HEAD_BYTES):
            return None
        limits.check_bytes(name, path.stat().st_size)
        file.seek(0)
        lines = file.readlines(HEAD_BYTES)
        head = b"".join(lines + [file.readline() for _ in range(HEAD_LINES - len(lines))])
        count, last = head.count(b"\n"), head
        while block := file.read(BLOCK_BYTES):
            count, last = count + block.count(b"\n"), last[-1000:] + block
    # Empty lines, or cells of several lines, would make that count wrong.
    if re.search(rb"\n\s*\n", head) or any(line.count(b'"') % 2 for line in lines):
        return None
    return Opening(head, count + 1 - last[len(last.rstrip()) :].count(b"\n"))


def read_columns(
    path: Path,
    lines: int,
    table: Table,
    features: list[int],
    labels: list[int],
    delimiter: str,
    mark: str,
    encoding: str | None,
) -> tuple[Array, Array] | None:
    """The numbers of these columns, and the text of that of the labels. `table` is the file's head.

    None if any cell is not what the head has led us to expect.
    """
    import pyarrow  # here, as small tables do without
    from pyarrow import csv

    numeric, texts = ([f"f{table.columns[at] - 1}" for at in own] for own in (features, labels))
    kinds = dict.fromkeys(numeric, pyarrow.float64()) | dict.fromkeys(texts, pyarrow.string())
    skipped, count = table.samples[0] - 1, 0
    samples = np.empty((lines - skipped, len(features)))
    classes = np.empty(len(samples) * bool(labels), TEXT)
    reading = csv.ReadOptions(
        skip_rows=skipped,
        autogenerate_column_names=True,
        block_size=BLOCK_BYTES,
        use_threads=False,
        encoding=encoding or "utf8",
    )
    converting = csv.ConvertOptions(
        column_types=kinds,
        include_columns=list(kinds),
        decimal_point="," if mark == "comma" else ".",
    )
    try:
        # From a Python file, Arrow does not read far ahead of what it has parsed.
        with path.open("rb") as file:
            for block in csv.open_csv(
                file, reading, csv.ParseOptions(delimiter=delimiter), converting
            ):
                own = slice(count, count := count + block.num_rows)
                samples[own] = block.select(numeric).to_tensor(null_to_nan=True).to_numpy()
                if not (np.abs(samples[own]) < limits.LARGEST).all():
                    return None
                for column in texts:
                    classes[own] = [text.strip() for text in block[column].to_pylist()]
    except (pyarrow.ArrowException, ValueError):
        return None
    return (samples, classes) if count == len(samples) else None
