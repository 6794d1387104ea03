"""The checksums that a folder carries of its own files, by which damage is noticed."""

from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.jobs.storage import (
    file_marks,
    read_record,
    remembered,
    sha256_of,
    visible_files,
    write_record,
)

SEAL = "checksums.json"
# A larger file is read once, and is then trusted while it stays untouched.
ALWAYS_READ_BYTES = 2**24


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
