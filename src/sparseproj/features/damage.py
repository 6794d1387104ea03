"""Whether a shard of features is still what its job wrote. Those of every release can tell."""

import hashlib
import json
from pathlib import Path

from sparseproj.features._records import ShardRecord
from sparseproj.jobs.damage import DamagedError, reading
from sparseproj.jobs.storage import Record, file_marks, read_as, remembered, visible_files


def damaged_in_shard(folder: Path) -> Path | None:
    """Its damaged or missing file. A sound shard is read once, and trusted until it changes."""
    marks = [(file.name, file_marks(file.stat())) for file in visible_files(folder)]
    try:
        remembered("shard", marks, lambda: _check(folder))
    except DamagedError as error:
        return error.path
    return None


def _check(folder: Path) -> Record:
    from sparseproj.jobs.archived_arrays import read_arrays  # planning otherwise needs no NumPy

    with reading(note := folder / "about.json"):
        json.loads(note.read_bytes())
    about = read_as(ShardRecord, note)  # one of a later release is no damage, but an error
    if len(read_arrays(labels := folder / "labels.npz", ["labels", "is_test"])) < 2:
        raise DamagedError(labels)
    vectors = folder / ("vectors.npz" if (folder / "vectors.npz").exists() else "vectors.npy")
    if about["rows"] and _values_sha256(vectors) != about["sha256"]:
        raise DamagedError(vectors)
    return {}


def _values_sha256(path: Path) -> str:
    import numpy as np
    from scipy import sparse

    from sparseproj.machine.arrays import sparse_sha256

    with reading(path):
        if path.suffix == ".npz":
            return sparse_sha256(sparse.load_npz(path))
        return hashlib.sha256(np.load(path, mmap_mode="r").data).hexdigest()
