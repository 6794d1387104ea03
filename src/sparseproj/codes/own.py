"""A code from a user's file, which has `BITS` and one function, `quantize(z, train)`.

It is stored under a hash of its code, and of what it gives for some fixed rows. That follows
whatever the file reads or imports.
"""

from functools import partial
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sparseproj.base.arrays import Array
from sparseproj.codes.code import CODED, Code, Coder, Fitting
from sparseproj.errors import InputError
from sparseproj.families.own import REMEDY, key_from, load, users_code, values_fault

PROBE_TRAIN, PROBE_ASKED, PROBE_M = 512, 64, 64
MOST_FLIPS = 0.01  # of the entries, which rounding explains if a product has other rows beside it


def own_code(path: Path, key: str | None = None) -> Code:
    """The file is run, as any Python module is. It must still be what the planned `key` names."""
    module = load(path)
    if not callable(getattr(module, "quantize", None)):
        raise InputError(f"{path} has no function quantize(z, train). {REMEDY}")
    bits: Any = getattr(module, "BITS", None)
    if isinstance(bits, bool) or not isinstance(bits, Real) or not 0 < float(bits) <= 64:
        raise InputError(
            f"{path} needs BITS, the bits that it stores for each entry of z, such as BITS = 2. "
            f"It has {'none' if bits is None else repr(bits)}."
        )

    def fit(given: Fitting) -> Coder:
        def encode(rows: Array) -> Array:
            found = _quantized(path, module, rows * given.scale, given.train * given.scale)
            if key and key != _key(path, module):
                raise InputError(
                    f"{path} gives other codes now than when this run started. If you have "
                    "changed it, or a file that it reads, run again."
                )
            return found

        return Coder(encode)

    # What it returns need not lie in the space of z, so no exact query can be held against it.
    return Code(name=path.stem, bits=float(bits), fit=fit, queries=(CODED,))


def _quantized(path: Path, module: ModuleType, z: Array, train: Array) -> Array:
    call = f"quantize(z, train), with z of the shape {z.shape},"
    found = users_code(path, call, partial(module.quantize, z, train), InputError)
    if not isinstance(found, np.ndarray):
        fault: str | None = f"{type(found).__name__}, and not a NumPy array"
    elif found.ndim != 2 or len(found) != len(z) or not found.size:
        fault = f"the shape {found.shape}, and not a row for each row of z"
    else:
        fault = values_fault(found)
        if fault and (constant := int((np.ptp(train, axis=0) == 0).sum())):
            fault += (
                f". {constant} columns of train are constant, as a sparse matrix has empty rows"
            )
    if fault:
        raise InputError(f"{path}: {call} returned {fault}. {REMEDY}")
    return np.array(found, np.float32, order="C")


def _probe(path: Path, module: ModuleType, others: int = 0) -> Array:
    """Its codes for the fixed rows, if so many `others` of another scale are in z too."""
    rows = np.random.default_rng(0).standard_normal((PROBE_TRAIN + PROBE_ASKED, PROBE_M), "f4")
    z = np.concatenate([rows, 9 + 9 * rows[:others]])
    with threadpool_limits(1):  # the rounding of a product depends on its threads
        return _quantized(path, module, z, rows[:PROBE_TRAIN])[: len(rows)]


def _key(path: Path, module: ModuleType) -> str:
    return key_from(path, "code", [_probe(path, module)])


def checked_key(path: Path) -> str:
    """Its key, unless it is random or learns from the test samples."""
    module = load(path)
    own_code(path)
    first, again, among_others = (_probe(path, module, others) for others in (0, 0, PROBE_TRAIN))
    if not np.array_equal(first, again) or not np.array_equal(first, _probe(path, load(path))):
        raise InputError(
            f"{path} gives other codes each time. If it needs random numbers, make them inside "
            "quantize with a fixed seed, as in np.random.default_rng(0)."
        )
    is_same = first.shape == among_others.shape
    if not is_same or (~np.isclose(first, among_others, 1e-3, 1e-5)).mean() > MOST_FLIPS:
        raise InputError(
            f"{path}: the code of a row depends on the other rows of z, which holds the test "
            "samples too. Take every mean, scale and threshold from train."
        )
    return _key(path, module)
