"""Telling a damaged file from one that merely cannot be read just now."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sparseproj.errors import InputError


class DamagedError(InputError):
    """A stored file is missing, or is not what was written."""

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
