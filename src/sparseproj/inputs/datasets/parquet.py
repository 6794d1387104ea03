"""Labelled images in Parquet files, the form in which the hub hands out data sets."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from sparseproj.errors import InputError
from sparseproj.inputs.sources.archives import Entry

SUFFIX = ".parquet"


class Row(NamedTuple):
    """One image. Its name is under that of its Parquet file."""

    name: PurePosixPath
    data: bytes
    label: int


def split_of(name: PurePosixPath) -> str | None:
    """ "train", "val" or "test" for a file like `train-00000-of-00013.parquet`."""
    found = re.match("train|val|test", name.name) if name.suffix == SUFFIX else None
    return found[0] if found else None


def file_of(entry: Entry) -> str | None:
    """The path of a Parquet file that lies on disk by itself, and not in an archive."""
    return entry.span[0] if entry.span and entry.span[0].endswith(SUFFIX) else None


@contextmanager
def _naming_damage(name: object, content: str) -> Iterator[None]:
    import pyarrow  # here, as most data sets do without

    try:
        yield
    except (pyarrow.ArrowException, OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not a whole Parquet file with {content} ({error}). Replace it."
        ) from error


def rows(entry: Entry, image: str, label: str) -> Iterator[Row]:
    import pyarrow
    from pyarrow import parquet

    with (
        _naming_damage(entry.name, f"the columns {image} and {label}"),
        parquet.ParquetFile(file_of(entry) or pyarrow.BufferReader(entry.read())) as file,
    ):
        stored = (row for batch in file.iter_batches(256) for row in batch.to_pylist())
        for number, row in enumerate(stored):
            if not row[image]["bytes"] or not isinstance(row[label], int) or row[label] < 0:
                raise ValueError(f"row {number + 1} lacks its image or the number of its class")
            name = row[image].get("path") or f"{entry.name.stem}-{number:06d}"
            yield Row(entry.name / name, row[image]["bytes"], row[label])


def image_at(file: str, row: int) -> bytes:
    """The bytes in the column `image`. Rows are stored in groups, so read them in order."""
    with _naming_damage(file, "the column image"):
        starts = _group_starts(file)
        group = int(np.searchsorted(starts, row, side="right")) - 1
        return bytes(_images(file, group)[row - starts[group]]["bytes"].as_py())


@lru_cache(maxsize=4)
def _group_starts(file: str) -> list[int]:
    from pyarrow import parquet

    footer = parquet.read_metadata(file)
    sizes = [footer.row_group(group).num_rows for group in range(footer.num_row_groups)]
    return [0, *np.cumsum(sizes[:-1], dtype=int).tolist()]


@lru_cache(maxsize=4)
def _images(file: str, group: int) -> Any:
    from pyarrow import parquet

    with parquet.ParquetFile(file) as opened:
        return opened.read_row_group(group, ["image"], use_threads=False)["image"]
