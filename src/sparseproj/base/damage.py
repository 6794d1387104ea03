"""Noticing that a stored file is damaged, and not merely unreadable just now."""

import errno
import io
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sparseproj.base.checksums import file_marks, remembered, sha256_of
from sparseproj.base.storage import read_record, visible_files, write_record
from sparseproj.errors import InputError

SEAL = "checksums.json"  # the checksums that a folder carries of its own files
# A larger file is read once, and is then trusted while it stays untouched.
ALWAYS_READ_BYTES = 2**24


class DamagedError(InputError):
    def __init__(self, path: Path) -> None:
        self.path = path
        super().__init__(f"{path} is damaged or missing.")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever a parser raises is damage, unless the system is at fault: the file may be sound."""
    try:
        yield
    except (DamagedError, MemoryError):
        raise
    except Exception as error:  # NumPy and zipfile raise many kinds
        # A damaged archive can ask for a place before its start, which gives EINVAL.
        if isinstance(error, OSError) and error.errno not in (None, errno.ENOENT, errno.EINVAL):
            raise InputError(f"Cannot read {path} ({error.strerror}). Try again.") from error
        raise DamagedError(path) from error


def read_arrays(path: Path, names: Collection[str]) -> dict[str, Any]:
    """Those of these arrays that the file has.

    `np.load` checks a member only if it reads it to its end, which a damaged header can prevent.
    """
    import numpy as np  # here, as planning otherwise does without

    with reading(path), zipfile.ZipFile(path) as archive:
        present = (name for name in names if f"{name}.npy" in archive.namelist())
        return {name: np.load(io.BytesIO(archive.read(f"{name}.npy"))) for name in present}


def seal(folder: Path) -> None:
    """Call this when all of its files are written."""
    files = {file.name: sha256_of(file) for file in visible_files(folder)}
    write_record(folder / SEAL, {"sha256": files})


def damaged_file(folder: Path) -> Path | None:
    """A file that is not as it was sealed. If there is no sound seal, that is the file."""
    try:
        sealed: dict[str, str] = read_record(folder / SEAL)["sha256"]
    except InputError:
        return folder / SEAL
    return next((folder / name for name in sealed if _sha256(folder / name) != sealed[name]), None)


def _sha256(path: Path) -> str | None:
    if not path.exists():
        return None
    if (found := path.stat()).st_size <= ALWAYS_READ_BYTES:
        return sha256_of(path)
    return remembered("file", file_marks(found), lambda: {"sha256": sha256_of(path)})["sha256"]
