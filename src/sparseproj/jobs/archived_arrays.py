"""Reading `.npz` files, whose members carry checksums of their own."""

import io
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.jobs.damage import reading


def read_arrays(path: Path, names: Collection[str]) -> dict[str, Any]:
    """Those of these arrays that the file has.

    `np.load` checks a member only if it reads it to its end, which a damaged header can prevent.
    """
    with reading(path), zipfile.ZipFile(path) as archive:
        present = (name for name in names if f"{name}.npy" in archive.namelist())
        return {name: np.load(io.BytesIO(archive.read(f"{name}.npy"))) for name in present}
