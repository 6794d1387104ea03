"""Whether a shard of features is still what its job wrote. Those of every release can tell."""

import hashlib
from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.features._records import ShardRecord
from sparseproj.jobs.storage import file_marks, read_as, remembered, visible_files


def damaged_in_shard(folder: Path) -> Path | None:
    """Its damaged or missing file. A shard is read once, and then trusted while it is untouched."""
    marks = [(file.name, file_marks(file)) for file in visible_files(folder)]
    name = remembered("shard", marks, lambda: {"damaged": _damaged_name(folder)})["damaged"]
    return folder / name if name else None


def _damaged_name(folder: Path) -> str | None:
    from sparseproj.jobs.archived_arrays import read_arrays  # planning otherwise needs no NumPy

    try:
        about = read_as(ShardRecord, folder / "about.json")
    except InputError as error:
        if error.__cause__ is None:  # it is whole, but of a later release
            raise
        return "about.json"
    try:
        sides = read_arrays(folder / "labels.npz", ["labels", "is_test"])
    except InputError:
        sides = {}
    if len(sides) < 2:
        return "labels.npz"
    vectors = folder / ("vectors.npz" if (folder / "vectors.npz").exists() else "vectors.npy")
    return vectors.name if about["rows"] and _values_sha256(vectors) != about["sha256"] else None


def _values_sha256(path: Path) -> str | None:
    import numpy as np
    from scipy import sparse

    from sparseproj.machine.arrays import sparse_sha256

    try:
        if path.suffix == ".npz":
            return sparse_sha256(sparse.load_npz(path))
        return hashlib.sha256(np.load(path, mmap_mode="r").data).hexdigest()
    except Exception:  # NumPy and zipfile raise many kinds on a damaged file
        return None
