"""Versioned JSON, checksums, and files that appear whole or not at all."""

import errno
import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from sparseproj.errors import InputError

FORMAT = 1
SURVEYS = Path("results/surveys")
_ABANDONED_AFTER_SECONDS = 24 * 3600
# JSON of any shape. The records that we store are declared in each stage's _records.py.
Record: TypeAlias = dict[str, Any]
# Keyword arguments of a function that the plan chooses, such as a reader or an extractor.
Arguments: TypeAlias = dict[str, Any]
Shape = TypeVar("Shape", bound=Mapping[str, object])


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there. A folder goes all at once.

    NFS cannot delete a folder while a file in it is open. What is left goes with the old drafts.
    """
    if path.is_dir() and not path.is_symlink():
        with suppress(FileNotFoundError):
            shutil.rmtree(path.rename(_draft_beside(path.with_name("removed"))), ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Wait until a file, or all under a folder, is on the disk.

    Otherwise a machine that is lost may leave the final name with a part of the bytes.
    """
    for file in filter(Path.is_file, [path, *path.rglob("*")]):
        with file.open("rb") as stream:
            os.fsync(stream.fileno())


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{path.stem}.{uuid.uuid4().hex[:12]}.partial{path.suffix}")


@contextmanager
def staged(path: Path, keep_existing: bool = False) -> Iterator[Path]:
    """A name to write a file or folder under; it becomes `path` only if the block succeeds.

    Several processes may write one path at once. With `keep_existing`, the first to finish wins,
    so that nothing is replaced under a reader.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned_drafts(path.parent)
    draft, replaced = _draft_beside(path), _draft_beside(path)
    try:
        yield draft
        if keep_existing and path.exists():
            return
        sync(draft)
        if draft.is_dir() and not keep_existing:  # a folder cannot be renamed onto another
            with suppress(FileNotFoundError):
                path.rename(replaced)
        try:
            os.replace(draft, path)
        except OSError as error:  # unless another writer's folder has just arrived
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
                raise
    finally:
        remove(draft)
        remove(replaced)


def _remove_abandoned_drafts(folder: Path) -> None:
    """A killed job leaves its draft. A recent one may be that of a job which is still writing."""
    for draft in folder.glob(f".*.{'[0-9a-f]' * 12}.partial*"):
        with suppress(OSError):
            if draft.stat().st_ctime < time.time() - _ABANDONED_AFTER_SECONDS:
                remove(draft)


def write_record(path: Path, record: Mapping[str, object], indent: int | None = 1) -> None:
    """Store `record` as JSON under the current format version."""
    text = json.dumps({"format": FORMAT, **record}, indent=indent, allow_nan=False)
    with staged(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def read_record(path: Path) -> Record:
    """Load what `write_record` stored."""
    try:
        return parse_record(path.read_bytes(), path)
    except OSError as error:
        raise _unreadable(path, error) from error


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"Cannot read {path} ({error}). Delete it and run again.")


def parse_record(data: bytes, path: Path) -> Record:
    """`read_record`, for bytes that have been read from `path`."""
    try:
        record: Record = json.loads(data)
        version = int(record.pop("format"))
        record.pop("made_from", None)  # see _stamps.py
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _unreadable(path, error) from error
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT}. "
            "Upgrade sparseproj."
        )
    return record


def read_as(shape: type[Shape], path: Path) -> Shape:
    """`read_record`, for a record that was written as `shape`."""
    return cast(Shape, read_record(path))


def remembered(kind: str, key: object, learn: Callable[[], Shape]) -> Shape:
    """What `learn` gave for this `key` before, or else gives now."""
    path = SURVEYS / f"{kind}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.json"
    with suppress(InputError):
        return cast(Shape, read_record(path))
    record = learn()
    with suppress(OSError):  # a dry run may look at a folder that it cannot write to
        write_record(path, record)
    return record


def sha256_of(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def file_marks(found: os.stat_result) -> tuple[int, ...]:
    """They change with a file. No copy or archive can set the time of its last change of status."""
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def visible_files(folder: Path) -> list[Path]:
    """Without drafts, and without the markers of Snakemake and of the file system."""
    return sorted(folder.glob("[!.]*"))
