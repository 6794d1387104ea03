"""The small text files that a clone has in place of large ones, until Git LFS fetches those."""

from pathlib import Path

OPENING = b"version https://git-lfs."
LFS_POINTER = "a Git LFS pointer, and not the file itself. Run `git lfs pull` in its repository"


def is_lfs_pointer(path: Path) -> bool:
    """By its first line."""
    with path.open("rb") as file:
        return file.read(len(OPENING)) == OPENING
