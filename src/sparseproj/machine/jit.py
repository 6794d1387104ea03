"""Decorators for inner loops: compiled by numba, cached on disk, run without the GIL."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


class LabelledCache:
    """numba's cache files, each labelled with the signature and the source that it is for.

    numba writes its index before the code, without a lock. Two jobs that compile at once, or one
    that is killed in between, can leave the index pointing at other code, which would run silently.
    """

    def __init__(self, files: Any, source: str) -> None:
        self._files, self._source = files, source
        self.flush = files.flush

    def save(self, key: Any, code: Any) -> None:
        """Store compiled code."""
        self._files.save(key, (self._source, key, code))

    def load(self, key: Any) -> Any:
        """The code for `key`, or None, upon which numba compiles it afresh."""
        stored = self._files.load(key)
        return stored[2] if stored and stored[:2] == (self._source, key) else None


def _compile(function: Function, **options: Any) -> Function:
    kernel = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    if not numba.config.DISABLE_JIT:
        # numba watches only the function's own file, but the other two shape its code as well.
        here = Path(__file__)
        sources = (Path(inspect.getfile(function)), here, here.with_name("simd.py"))
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
        kernel._cache._cache_file = LabelledCache(kernel._cache._cache_file, digest)
    return cast(Function, kernel)


def compiled(function: Function) -> Function:
    """Compile with floating-point operations in the order written."""
    return _compile(function)


def compiled_sums(function: Function) -> Function:
    """Compile with leave to reorder sums, which lets them vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})
