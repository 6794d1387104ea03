"""Decorators for inner loops: compiled by numba, cached on disk, run without the GIL."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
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
        with suppress(OSError):
            try:
                self._files.save(key, (self._source, key, code))
            except Exception:  # the index is damaged, so start a new one
                self.flush()
                self._files.save(key, (self._source, key, code))

    def load(self, key: Any) -> Any:
        """The code for `key`, or None, upon which numba compiles it afresh."""
        try:
            stored = self._files.load(key)
        except Exception:  # unpickling an empty or cut file raises many kinds
            return None
        return stored[2] if stored and stored[:2] == (self._source, key) else None


@cache
def _digest(*paths: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _files_of(function: Any) -> set[Path]:
    """Its own, and those of the kernels that it can reach."""
    own = inspect.getfile(function)
    callees = (one.py_func for one in function.__globals__.values() if hasattr(one, "py_func"))
    return {Path(own)}.union(*(_files_of(one) for one in callees if inspect.getfile(one) != own))


def _source_of(function: Any) -> str:
    """numba watches only a function's own file. This folder and its callees shape it as well."""
    return _digest(*sorted(_files_of(function) | set(Path(__file__).parent.glob("*.py"))))


def _compile(function: Function, **options: Any) -> Function:
    kernel = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        with suppress(RuntimeError):  # there is nowhere to write: compile in every process
            kernel.enable_caching()
            kernel._cache._cache_file = LabelledCache(
                kernel._cache._cache_file, _source_of(function)
            )
    return cast(Function, kernel)


def compiled(function: Function) -> Function:
    """Compile with floating-point operations in the order written."""
    return _compile(function)


def compiled_sums(function: Function) -> Function:
    """Compile with leave to reorder sums, which lets them vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract"})


def compiled_finite(function: Function) -> Function:
    """For numbers that are known to be finite, whose maximum then vectorises too."""
    return _compile(function, fastmath=True)


def compiled_inner(function: Function) -> Function:
    """For a function that allocates nothing, and that only kernels call: Python cannot."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def compiled_apart(function: Function) -> Function:
    """As `compiled_inner`, but not copied into its callers, which then compile sooner."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)
