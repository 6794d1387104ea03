"""A family from a user's file, which has one function, `draw(m, n, rng)`."""

import runpy
import threading
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj._families.family import Family, Projector
from sparseproj.errors import InputError
from sparseproj.machine.arrays import canonical
from sparseproj.projection import SparseMatrix, _DenseMatrix

REMEDY = "docs/figures.md has an example."
_LOADING = threading.Lock()  # runpy changes sys.modules while it runs a file


def own_family(path: Path) -> Family:
    """The file is run, as any Python module is."""
    with _LOADING:
        namespace = _users_code(path, "loading it", partial(runpy.run_path, str(path)))
    if not callable(draw := namespace.get("draw")):
        raise InputError(f"{path} has no function draw(m, n, rng). {REMEDY}")

    def checked(m: int, n: int, _: None, seed: Any) -> Projector:
        call = f"draw({m}, {n}, rng)"
        found = _users_code(path, call, partial(draw, m, n, np.random.default_rng(seed)))
        if fault := _fault(found, m, n):
            raise InputError(f"{path}: {call} returned {fault}. {REMEDY}")
        if sparse.issparse(found):
            return SparseMatrix(canonical(found).astype(np.float32), 1.0)
        return _DenseMatrix(np.asarray(found, np.float32))

    return Family(name=path.stem, title=path.stem, source=path.name, draw=checked, is_compact=False)


def _users_code(path: Path, doing: str, call: Callable[[], Any]) -> Any:
    try:
        return call()
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{path}{''.join(lines[-1:])}: {doing} raised {cause}") from error


def _fault(found: Any, m: int, n: int) -> str | None:
    if not (sparse.issparse(found) or isinstance(found, np.ndarray)):
        return f"{type(found).__name__}, and not a NumPy array or a SciPy sparse matrix"
    if found.shape != (m, n):
        return f"the shape {found.shape}, and not (m, n) = ({m}, {n})"
    if found.dtype.kind not in "biuf":
        return f"values of the type {found.dtype}, and not real numbers"
    values = canonical(found).data if sparse.issparse(found) else np.asarray(found)
    if not (np.abs(values.astype(np.float64)) <= np.finfo(np.float32).max).all():
        return "a NaN, an infinity or a value too large for float32"
    return None
