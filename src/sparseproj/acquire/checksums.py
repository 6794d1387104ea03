"""The checksum of a user's file or folder, taken once and remembered while it stays untouched."""

import hashlib
import os
from pathlib import Path

from sparseproj.acquire.locate import stamped_entries
from sparseproj.datasets.archives import walk
from sparseproj.jobs.storage import remembered, sha256_of


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of the names and bytes under a folder. Moving it changes nothing."""
    # By inode and not by path, so that 148 GB are not read again after a move.
    marks = [(s.st_ino, s.st_size, s.st_mtime_ns) for _, s in stamped_entries([path])]
    measure = _folder_sha256 if path.is_dir() else sha256_of
    return remembered("checksum", marks, lambda: {"sha256": measure(path)})["sha256"]


def _folder_sha256(folder: Path) -> str:
    digest = hashlib.sha256()
    for entry in walk([folder]):
        digest.update(os.fsencode("/".join(entry.name.parts[1:])))
        digest.update(hashlib.sha256(entry.read()).digest())
    return digest.hexdigest()
