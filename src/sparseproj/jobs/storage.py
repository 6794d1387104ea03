"""Versioned JSON, checksums, and files that appear whole or not at all."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from sparseproj.errors import InputError

FORMAT = 1
Record: TypeAlias = dict[str, Any]


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A name to write a file or folder under; it becomes `path` only if the block succeeds."""
    draft = path.with_name(f".{path.stem}.partial{path.suffix}")
    path.parent.mkdir(parents=True, exist_ok=True)
    remove(draft)
    try:
        yield draft
        if draft.is_dir():
            remove(path)
        os.replace(draft, path)
    finally:
        remove(draft)


def write_record(path: Path, record: Record, indent: int | None = 1) -> None:
    """Store `record` as JSON under the current format version."""
    text = json.dumps({"format": FORMAT, **record}, indent=indent, allow_nan=False)
    with staged(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def read_record(path: Path) -> Record:
    """Load what `write_record` stored."""
    try:
        record: Record = json.loads(path.read_bytes())
        version = int(record.pop("format"))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"Cannot read {path} ({error}). Delete it and run again.") from error
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT}. "
            "Upgrade sparseproj."
        )
    return record


def sha256_of(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
