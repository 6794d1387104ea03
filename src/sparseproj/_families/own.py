"""A family from a user's file, which has one function, `draw(m, n, rng)`."""

import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from sparseproj._families.family import Family, NoSuchMatrixError, Projector
from sparseproj.errors import InputError
from sparseproj.machine.arrays import canonical
from sparseproj.projection import SparseMatrix, _DenseMatrix

REMEDY = "docs/figures.md has an example."


class FailedDrawError(InputError, NoSuchMatrixError):
    """The user's function gave no matrix. If it gives one at other sizes, this size is left out."""


def own_family(path: Path) -> Family:
    """The file is run, as any Python module is."""
    module = _users_code(path, "loading it", partial(_load, path), InputError)
    if not callable(draw := getattr(module, "draw", None)):
        raise InputError(f"{path} has no function draw(m, n, rng). {REMEDY}")

    def checked(m: int, n: int, _: None, seed: Any) -> Projector:
        call, rng = f"draw({m}, {n}, rng)", np.random.default_rng(seed)
        found = _users_code(path, call, partial(draw, m, n, rng), FailedDrawError)
        if fault := _fault(found, m, n):
            raise FailedDrawError(f"{path}: {call} returned {fault}. {REMEDY}")
        if sparse.issparse(found):
            return SparseMatrix(canonical(found).astype(np.float32), 1.0)
        return _DenseMatrix(np.array(found, np.float32))  # a copy, as it may map a file

    return Family(name=path.stem, title=path.stem, source=path.name, draw=checked, is_compact=False)


def _load(path: Path) -> ModuleType:
    """An import could take byte code that is older than the file's last edit."""
    module = ModuleType(f"sparseproj_family_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where dataclasses look for it
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


def _users_code(path: Path, doing: str, call: Callable[[], Any], failure: type[InputError]) -> Any:
    try:
        return call()
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        cause = f"{type(error).__name__}: {error}"
        # These say something of the machine, and nothing of the size.
        kind = InputError if isinstance(error, MemoryError | OSError) else failure
        raise kind(f"{path}{''.join(lines[-1:])}: {doing} raised {cause}") from error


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
