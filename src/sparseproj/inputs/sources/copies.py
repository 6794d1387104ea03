"""The user's own copy of a source: recognising its layout, and taking its checksum once."""

import hashlib
import json
import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from typing import Any

from sparseproj.base.checksums import file_marks, remembered, sha256_of
from sparseproj.base.storage import is_litter, listing
from sparseproj.inputs.sources.archives import walk
from sparseproj.inputs.sources.ledger import DOWNLOADS, noted_download
from sparseproj.inputs.sources.records import Layout, ParquetContent, Source

ARCHIVE = r"(\.zip|\.tar|\.tar\.(gz|bz2|xz)|\.tgz)"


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
            if listing(path) if path.is_dir() else re.search(f"{ARCHIVE}$", path.name, re.I):
                return [path]
    return []


def find_files(pattern: str, roots: list[Path]) -> list[Path]:
    return [path for root in roots for path in _matching(root, pattern) if path.is_file()]


def _subfolders(folders: list[Path], depth: int) -> list[Path]:
    for _ in range(depth):
        # A folder with many entries holds samples, not layouts.
        folders = [p for own in map(listing, folders) if len(own) < 30 for p in own if p.is_dir()]
    return folders


def _matching(folder: Path, pattern: str) -> list[Path]:
    ours = folder.resolve() == DOWNLOADS.resolve()
    return [
        path
        for path in listing(folder)
        if re.fullmatch(pattern, path.name, re.I) and not (ours and noted_download(path))
    ]


def _in_layout(folder: Path, layout: Layout) -> list[Path]:
    if "inside" in layout and not _matching(folder, layout["names"][0]):
        folder /= layout["inside"]
    matches = [_matching(folder, name) for name in layout["names"]]
    if not all(matches) or ("marker" in layout and not any(folder.glob(layout["marker"]))):
        return []
    ends = [path for found in matches for path in (found[0], found[-1])]
    if "parquet" in layout and not _parquet_holds(ends, layout["parquet"]):
        return []
    return [path for found in matches for path in (found if layout.get("every") else found[:1])]


def _parquet_holds(paths: list[Path], expected: ParquetContent) -> bool:
    """Whether their footers have the expected columns and classes. Their names are all alike."""
    import pyarrow  # here, as planning otherwise does without
    from pyarrow import parquet

    (fewest, most), label = expected["classes"], expected["columns"][-1]
    try:
        footers = [parquet.read_metadata(path) for path in paths]
    except (pyarrow.ArrowException, OSError):
        return True  # the reader will name the damaged file
    if not set(expected["columns"]) <= set(footers[0].schema.to_arrow_schema().names):
        return False
    classes = max(_classes(footer, label) for footer in footers)
    return not classes or fewest <= classes <= most


def _classes(footer: Any, label: str) -> int:
    """By the hub's list of class names, or else by the largest label; 0 if neither is stored."""
    described = json.loads((footer.metadata or {}).get(b"huggingface", "{}"))
    if names := described.get("info", {}).get("features", {}).get(label, {}).get("names"):
        return len(names)
    groups = map(footer.row_group, range(footer.num_row_groups))
    columns = (group.column(at) for group in groups for at in range(footer.num_columns))
    largest = [c.statistics.max for c in columns if c.path_in_schema == label and c.is_stats_set]
    return 1 + max((value for value in largest if isinstance(value, int)), default=-1)


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of the names and bytes under a folder. Moving it changes nothing."""
    measure = _folder_sha256 if path.is_dir() else sha256_of
    return remembered("checksum", marks_of([path]), lambda: {"sha256": measure(path)})["sha256"]


def marks_of(paths: list[Path]) -> str:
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
