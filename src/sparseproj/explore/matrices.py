"""`.mat` and `.npz` files that hold a matrix `X` and labels `y` or `Y`."""

import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from scipy import io as matlab

from sparseproj.errors import InputError
from sparseproj.explore.limits import MAX_VALUES, check_shape
from sparseproj.machine.arrays import Array, dense

WANTED = ("X", "x", "y", "Y")


@contextmanager
def _naming_faults(name: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # both parsers raise many kinds on a damaged file
        raise InputError(f"Cannot read {name} ({error}). {remedy}") from error


def read_mat(stream: IO[bytes], name: str, transpose: bool = False) -> tuple[Array, Array]:
    """Values and labels of a MATLAB file up to version 7."""
    with _naming_faults(name, "Save it again from MATLAB with the option -v7."):
        shapes = {variable: shape for variable, shape, _ in matlab.whosmat(stream)}
        _check_sizes(shapes, name, transpose)
        stream.seek(0)
        return _values_and_labels(matlab.loadmat(stream, variable_names=WANTED), name, transpose)


def read_npz(stream: IO[bytes], name: str, transpose: bool = False) -> tuple[Array, Array]:
    """Values and labels of a NumPy archive. Pickled objects are refused: they could run code."""
    with _naming_faults(name, "Save X as numbers, and y as numbers or with y.astype(str)."):
        with zipfile.ZipFile(stream) as archive:
            shapes = {m.removesuffix(".npy"): _npy_shape(archive, m) for m in archive.namelist()}
        _check_sizes(shapes, name, transpose)
        stream.seek(0)
        with np.load(stream, allow_pickle=False) as stored:
            arrays = {key: stored[key] for key in WANTED if key in stored}
        return _values_and_labels(arrays, name, transpose)


def _npy_shape(archive: zipfile.ZipFile, member: str) -> tuple[int, ...]:
    npy = np.lib.format
    with archive.open(member) as stream:
        old = npy.read_magic(stream) == (1, 0)
        return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)[0]


def _check_sizes(shapes: dict[str, tuple[int, ...]], name: str, transpose: bool) -> None:
    shape = shapes.get("X", shapes.get("x"))
    if shape is None or ("y" in shapes) == ("Y" in shapes):
        found = ", ".join(shapes) or "nothing"
        raise InputError(f"{name} must hold X and one of y or Y, but it holds {found}.")
    if len(shape) != 2:
        raise InputError(f"X in {name} has the shape {shape}. Reshape it to one sample per row.")
    check_shape(name, *(shape[::-1] if transpose else shape))
    if math.prod(shapes.get("y", shapes.get("Y", ()))) > MAX_VALUES:
        raise InputError(f"The labels in {name} are too large to be one for each sample.")


def _values_and_labels(
    arrays: Mapping[str, Any], name: str, transpose: bool
) -> tuple[Array, Array]:
    values = dense(arrays.get("X", arrays.get("x")))
    labels = np.squeeze(dense(arrays.get("y", arrays.get("Y"))))
    if values.dtype.kind not in "biuf":
        raise InputError(f"X in {name} holds {values.dtype}. Save it as real numbers.")
    values = values.T if transpose else values
    if labels.shape != values.shape[:1]:
        turned = labels.shape == values.shape[1:]
        remedy = f"Set transpose={not transpose}." if turned else "Give one label for each sample."
        raise InputError(
            f"{name} has {len(values)} samples, but labels of shape {labels.shape}. {remedy}"
        )
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        row, column = (column, row) if transpose else (row, column)
        raise InputError(
            f"X in {name} has a missing or infinite value at row {row + 1}, column {column + 1}. "
            "Fill it in, or remove the sample."
        )
    texts = np.array([_label_text(label) for label in labels], str)
    for row in np.flatnonzero((texts == "") | (texts == "nan"))[:1]:
        raise InputError(f"{name} has no label in row {row + 1}. Fill it in, or remove the sample.")
    return values, texts


def _label_text(label: Any) -> str:
    while isinstance(label, np.ndarray):  # MATLAB's cell arrays nest
        label = label.flat[0] if label.size else ""
    if isinstance(label, bytes):
        return label.decode().strip()
    return f"{label:.15g}" if isinstance(label, float | np.floating) else str(label).strip()
