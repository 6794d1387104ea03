"""Versioned JSON, and files that appear whole or not at all."""

import errno
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from sparseproj.errors import InputError

FORMAT = 1
_ABANDONED_AFTER_SECONDS = 24 * 3600
# JSON of any shape. The records that we store are declared in each folder's records.py.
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


def write_whole(path: Path, content: str | bytes) -> None:
    with staged(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def write_record(path: Path, record: Mapping[str, object], indent: int | None = 1) -> None:
    text = json.dumps({"format": FORMAT, **record}, indent=indent, allow_nan=False)
    write_whole(path, text + "\n")


def read_record(path: Path, data: bytes | None = None) -> Record:
    """Load what `write_record` stored. `data` are its bytes, if they have been read already."""
    try:
        record: Record = json.loads(path.read_bytes() if data is None else data)
        version = int(record.pop("format"))
        record.pop("made_from", None)  # its stamp
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"Cannot read {path} ({error}). Delete it and run again.") from error
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT}. "
            "Upgrade sparseproj."
        )
    return record


def read_as(shape: type[Shape], path: Path) -> Shape:
    """`read_record`, for a record that was written as `shape`."""
    return cast(Shape, read_record(path))


def visible_files(folder: Path) -> list[Path]:
    """Without drafts, and without the markers of Snakemake and of the file system."""
    return sorted(folder.glob("[!.]*"))


def is_litter(name: str) -> bool:
    """Hidden files, and what macOS and Windows leave in folders."""
    return name.startswith(".") or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def listing(folder: Path) -> list[Path]:
    """In order, without litter. It is empty for anything that cannot be listed."""
    try:
        return [folder / name for name in sorted(os.listdir(folder)) if not is_litter(name)]
    except OSError:
        return []
