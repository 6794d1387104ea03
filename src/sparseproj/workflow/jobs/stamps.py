"""The stamp in a job's output that says what it was made from.

It travels with the output, so it still speaks when results are copied without `.snakemake/`.
A stamp has three hashes: of the settings and code of the job and of all jobs before it, of the
content of its inputs, and of the files that it wrote.
"""

import re
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sparseproj.base.checksums import short_hash
from sparseproj.base.storage import write_record, write_whole

IN_A_FOLDER = "made_from.json"
PNG_HEADER_BYTES = 33  # the signature and the first chunk
PNG_KEY = b"tEXtmade_from\0"


class Stamp(NamedTuple):
    settings: str
    inputs: str
    outputs: str


def content_hash(path: Path) -> str:
    """Of a file, or of the records in which a folder describes itself."""
    files = [path / "about.json", path / IN_A_FOLDER] if path.is_dir() else [path]
    return short_hash(*(file.read_bytes() for file in files if file.exists()))


def inputs_hash(content_hashes: Iterable[str]) -> str:
    """Of all inputs together, in whatever order they come."""
    return short_hash(*(text.encode() for text in sorted(content_hashes)))


def _carrier(outputs: list[Path]) -> Path:
    """The output that holds the stamp for all of them."""
    files = (path for suffix in (".json", ".png") for path in outputs if path.suffix == suffix)
    return next(files, outputs[0] / IN_A_FOLDER)


def outputs_hash(outputs: list[Path]) -> str:
    """Of the files among a job's outputs, without their stamp. A folder has checksums inside."""
    return short_hash(*(_without_stamp(path) for path in outputs if path.is_file()))


def _without_stamp(path: Path) -> bytes:
    data = path.read_bytes()
    if path.suffix == ".json":
        return re.sub(rb', "made_from": "[\w-]+"', b"", data, count=1)
    chunks = data[PNG_HEADER_BYTES:]
    if path.suffix == ".png" and chunks.startswith(PNG_KEY, 4):
        # Around a chunk's data lie its length, its type and its checksum.
        return data[:PNG_HEADER_BYTES] + chunks[12 + int.from_bytes(chunks[:4]) :]
    return data


def write_stamp(outputs: list[Path], settings: str, inputs: str) -> None:
    """As a field after a JSON file's format number, or as a text chunk of a PNG."""
    if not (path := _carrier(outputs)).exists():
        write_record(path, {})
    data, text = _without_stamp(path), f"{settings}-{inputs}-{outputs_hash(outputs)}".encode()
    if path.suffix == ".json":
        data = re.sub(rb'("format": \d+)', rb'\1, "made_from": "' + text + b'"', data, count=1)
    else:
        chunk = PNG_KEY + text
        chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        data = data[:PNG_HEADER_BYTES] + chunk + data[PNG_HEADER_BYTES:]
    write_whole(path, data)


def read_stamp(outputs: list[Path]) -> Stamp | None:
    try:
        with _carrier(outputs).open("rb") as file:
            start = file.read(200).decode("latin-1")
    except OSError:
        return None
    found = re.search(r"made_from\W+(\w{16})-(\w{16})-(\w{16})", start)
    return Stamp(*found.groups()) if found else None
