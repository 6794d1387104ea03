"""A family from a user's file, which has one function, `draw(m, n, rng)`.

It is stored under one key for each size: a hash of the matrix that one fixed seed gives, which
follows whatever the file reads or imports, and of its code, whose edits may show under other seeds.
"""

import ast
import hashlib
import sys
import traceback
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from sparseproj.base.arrays import Array, canonical
from sparseproj.base.checksums import structure
from sparseproj.base.messages import say
from sparseproj.errors import InputError
from sparseproj.families.family import Family, NoSuchMatrixError, Projector
from sparseproj.projection import DenseMatrix, SparseMatrix

REMEDY = "docs/own-method.md has an example."
SEED = 0


class FailedDrawError(InputError, NoSuchMatrixError):
    """The user's function gave no matrix. If it gives one at other sizes, this size is left out."""


def own_family(path: Path) -> Family:
    """The file is run, as any Python module is."""
    if not callable(draw := getattr(load(path), "draw", None)):
        raise InputError(f"{path} has no function draw(m, n, rng). {REMEDY}")
    return family_from(draw, path)


def family_from(draw: Callable[[int, int, np.random.Generator], Any], path: Path) -> Family:
    """`path` names the function in errors."""

    def checked(m: int, n: int, _: None, seed: Any) -> Projector:
        call, rng = f"draw({m}, {n}, rng)", np.random.default_rng(seed)
        found = users_code(path, call, partial(draw, m, n, rng), FailedDrawError)
        if fault := _fault(found, m, n):
            raise FailedDrawError(f"{path}: {call} returned {fault}. {REMEDY}")
        if sparse.issparse(found):
            return SparseMatrix(canonical(found).astype(np.float32), 1.0)
        return DenseMatrix(np.array(found, np.float32))  # a copy, as it may map a file

    return Family(name=path.stem, title=path.stem, source=path.name, draw=checked, is_compact=False)


def load(path: Path) -> ModuleType:
    """An import could take byte code that is older than the file's last edit."""
    module = ModuleType(f"sparseproj_family_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where dataclasses look for it

    def run() -> None:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))

    users_code(path, "loading it", run, InputError)
    return module


def users_code(path: Path, doing: str, call: Callable[[], Any], failure: type[InputError]) -> Any:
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
    return values_fault(found)


def values_fault(found: Any) -> str | None:
    if found.dtype.kind not in "biuf":
        return f"values of the type {found.dtype}, and not real numbers"
    values = canonical(found).data if sparse.issparse(found) else np.asarray(found)
    if not (np.abs(values.astype(np.float64)) <= np.finfo(np.float32).max).all():
        return "a NaN, an infinity or a value too large for float32"
    return None


def keys_by_size(path: Path, sizes: Iterable[int], n: int) -> dict[int, str]:
    """The key at each m for which it has a matrix."""
    keys, failures = {}, {}
    for m in sizes:
        try:
            keys[m] = key_at(path, m, n)
        except FailedDrawError as failure:
            failures[m] = failure
    reason = next(iter(failures.values()), None)
    if reason and not keys:
        raise InputError(str(reason))
    if keys and keys[min(keys)] != key_at(path, min(keys), n, earlier_draws=1):
        raise InputError(
            f"{path} draws another matrix each time, even from the same seed. Take every random "
            "number from rng, and pass rng=rng to SciPy."
        )
    if reason:
        say(f"Leaving out {path.name} at m = {', '.join(map(str, failures))}. {reason}")
    return keys


def key_at(path: Path, m: int, n: int, earlier_draws: int = 0) -> str:
    """`earlier_draws` shows whether the module keeps a generator of its own."""
    draw = own_family(path).draw
    assert draw
    with threadpool_limits(1):  # as in the jobs: the rounding of a product depends on its threads
        *_, entries = (draw(m, n, None, SEED).entries for _ in range(earlier_draws + 1))
    parts = (
        (entries.indptr, entries.indices, entries.data) if sparse.issparse(entries) else [entries]
    )
    return key_from(path, f"{m} {n}", parts)


def key_from(path: Path, asked: str, outcome: Iterable[Array]) -> str:
    """By the file's code, what was `asked` of it, and what it gave."""
    digest = hashlib.sha256(f"{structure(ast.parse(path.read_bytes()))} {asked}".encode())
    for part in outcome:
        digest.update(np.ascontiguousarray(part).data)
    return f"{path.stem}@{digest.hexdigest()[:12]}"


def require_key(path: Path, key: str, m: int, n: int) -> None:
    """Call this after drawing, and before anything is stored under the planned `key`."""
    try:
        found = key_at(path, m, n)
    except FailedDrawError:
        found = None
    if found != key:
        raise InputError(
            f"{path} draws another matrix now than when this run started. If you have changed it, "
            "or a file that it reads, run again. Otherwise its seed does not fix its matrix."
        )
