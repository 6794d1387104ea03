"""Recognising a user's own copy of a source by the layouts in the source registry."""

import hashlib
import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from sparseproj.acquire import _parquet_footers
from sparseproj.acquire.ledger import DOWNLOADS, noted_download
from sparseproj.acquire.registry import Layout, Source
from sparseproj.datasets.archives import is_litter

ARCHIVE = r"(\.zip|\.tar|\.tar\.(gz|bz2|xz)|\.tgz)"
# Enough for every file of the small sets, and for ImageNet's class folders.
STAMPED_ENTRIES = 30_000


def find_copy(source: Source, roots: list[Path]) -> list[Path]:
    """The files or folders of the first copy under `roots`; our own downloads do not count."""
    for root in roots:
        named = _matching(root, f"({source['folder']}){ARCHIVE}?") if "folder" in source else []
        folders = [root]
        for level in (named, *(_subfolders(named, depth) for depth in (1, 2))):
            folders += [path for path in level if path.is_dir()]
        for layout in source.get("layouts", []):
            for folder in folders:
                if paths := _in_layout(folder, layout):
                    return paths
        for path in named:
            if _listing(path) if path.is_dir() else re.search(f"{ARCHIVE}$", path.name, re.I):
                return [path]
    return []


def find_file(name: str, roots: list[Path]) -> Path | None:
    """A user's file of exactly this name."""
    return next((path for root in roots for path in _matching(root, re.escape(name))), None)


def find_files(pattern: str, roots: list[Path]) -> list[Path]:
    """The user's files whose names match, in any letter case."""
    return [path for root in roots for path in _matching(root, pattern) if path.is_file()]


def stamped_entries(paths: list[Path]) -> Iterator[tuple[Path, os.stat_result]]:
    """These paths and what is under them, level by level, up to `STAMPED_ENTRIES`."""
    waiting = deque(paths)
    for _ in range(STAMPED_ENTRIES):
        if not waiting:
            break
        path = waiting.popleft()
        if path.exists():
            yield path, path.stat()
        if len(waiting) < STAMPED_ENTRIES and path.is_dir():
            waiting.extend(_listing(path))


def stamp(paths: list[Path]) -> str:
    """The digest of names, sizes and times by which release 1.0 knew a copy."""
    digest = hashlib.sha256()
    for path, stat in stamped_entries(paths):
        digest.update(os.fsencode(f"{path}|{stat.st_size}|{stat.st_mtime_ns}"))
    return digest.hexdigest()[:16]


def _listing(folder: Path) -> list[Path]:
    try:
        return [folder / name for name in sorted(os.listdir(folder)) if not is_litter(name)]
    except OSError:
        return []


def _subfolders(folders: list[Path], depth: int) -> list[Path]:
    for _ in range(depth):
        # A folder with many entries holds samples, not layouts.
        listings = (_listing(folder) for folder in folders)
        folders = [p for listing in listings if len(listing) < 30 for p in listing if p.is_dir()]
    return folders


def _matching(folder: Path, pattern: str) -> list[Path]:
    ours = folder.resolve() == DOWNLOADS.resolve()
    return [
        path
        for path in _listing(folder)
        if re.fullmatch(pattern, path.name, re.I) and not (ours and noted_download(path))
    ]


def _in_layout(folder: Path, layout: Layout) -> list[Path]:
    if "inside" in layout and not _matching(folder, layout["names"][0]):
        folder /= layout["inside"]
    matches = [_matching(folder, name) for name in layout["names"]]
    if not all(matches) or ("marker" in layout and not any(folder.glob(layout["marker"]))):
        return []
    ends = [path for found in matches for path in (found[0], found[-1])]
    if "parquet" in layout and not _parquet_footers.holds(ends, layout["parquet"]):
        return []
    return [path for found in matches for path in (found if layout.get("every") else found[:1])]
