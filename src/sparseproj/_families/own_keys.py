"""The keys under which a user's family is stored: one for each size, from what it draws there.

A key is a hash of the matrix that one fixed seed gives, so it follows whatever the file reads or
imports. It also covers the file's code, of which an edit may show only under other seeds.
"""

import ast
import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from sparseproj._families.own import FailedDrawError, own_family
from sparseproj.errors import InputError
from sparseproj.jobs._fingerprint import structure

SEED = 0


def keys_by_size(path: Path, sizes: Iterable[int], n: int) -> tuple[dict[int, str], str | None]:
    """The key at each m for which it has a matrix, and a remark if it has none for some."""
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
    remark = f"Leaving out {path.name} at m = {', '.join(map(str, failures))}. {reason}"
    return keys, remark if reason else None


def key_at(path: Path, m: int, n: int, earlier_draws: int = 0) -> str:
    """`earlier_draws` shows whether the module keeps a generator of its own."""
    draw = own_family(path).draw
    assert draw
    with threadpool_limits(1):  # as in the jobs: the rounding of a product depends on its threads
        *_, entries = (draw(m, n, None, SEED).entries for _ in range(earlier_draws + 1))
    digest = hashlib.sha256(f"{structure(ast.parse(path.read_bytes()))} {m} {n}".encode())
    is_sparse = sparse.issparse(entries)
    for part in (entries.indptr, entries.indices, entries.data) if is_sparse else [entries]:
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
