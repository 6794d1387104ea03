"""The checksum of a user's file or folder, taken once and remembered while it stays untouched."""

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path

from sparseproj.datasets.archives import is_litter, walk
from sparseproj.jobs.storage import file_marks, remembered, sha256_of


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of the names and bytes under a folder. Moving it changes nothing."""
    measure = _folder_sha256 if path.is_dir() else sha256_of
    return remembered("checksum", _marks([path]), lambda: {"sha256": measure(path)})["sha256"]


def _marks(paths: list[Path]) -> str:
    """A digest that changes when any file under these paths does, without reading one.

    It lacks the paths themselves, so that a folder of 148 GB is not read again after a move.
    """
    digest, seen = hashlib.sha256(), set()
    waiting = [(os.fspath(path), "") for path in paths]
    while waiting:
        path, name = waiting.pop()
        with suppress(OSError):  # whoever reads it will say what is wrong
            found = os.stat(path)
            if not stat.S_ISDIR(found.st_mode):
                digest.update(ascii((name, *file_marks(found))).encode())
            elif (found.st_dev, found.st_ino) not in seen:  # links may form a loop
                seen.add((found.st_dev, found.st_ino))
                inside = (one for one in sorted(os.listdir(path)) if not is_litter(one))
                waiting += [(os.path.join(path, one), f"{name}/{one}") for one in inside]
    return digest.hexdigest()[:16]


def _folder_sha256(folder: Path) -> str:
    digest = hashlib.sha256()
    for entry in walk([folder]):
        digest.update(os.fsencode("/".join(entry.name.parts[1:])))
        digest.update(hashlib.sha256(entry.read()).digest())
    return digest.hexdigest()
