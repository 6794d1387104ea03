"""Files that hold a matrix: `.mat`, `.npz`, `.npy`, Matrix Market and LIBSVM."""

import io
import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import io as formats
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.explore.readers.formats.files import as_unix_text, naming_faults
from sparseproj.explore.readers.formats.options import Found, Options

Shapes = dict[str, tuple[int, ...]]
LABELS = "the labels with label=NAME or labels=FILE, or set label=none"


def _from_mat(path: Path, name: str, options: Options) -> Found:
    with naming_faults(name, "Save it again from MATLAB with the option -v7."):
        arrays = {v: array for v, array in formats.loadmat(path).items() if not v.startswith("__")}
    for variable, array in list(arrays.items()):
        cells = array.ravel(order="F") if array.dtype == object else []
        # The matrices in a cell array, by MATLAB's names for them.
        inner = {f"{variable}{{{n}}}": x for n, x in enumerate(cells, 1) if _is_table(x.shape)}
        if inner:
            del arrays[variable]
        arrays |= inner
    return _from_variables(arrays, {v: array.shape for v, array in arrays.items()}, name, options)


def _from_npz(path: Path, name: str, options: Options) -> Found:
    """Pickled objects are refused: they could run code."""
    remedy = "Save X as numbers, and y as numbers or with y.astype(str)."
    with naming_faults(name, remedy), path.open("rb") as file, np.load(file) as arrays:
        shapes = {variable: _npy_shape(arrays.zip.open(f"{variable}.npy")) for variable in arrays}
        if {"format", "shape", "data"} <= shapes.keys():  # of scipy.sparse.save_npz
            limits.check(name, True, nonzeros=math.prod(shapes["data"]))
            return checked(sparse.load_npz(path), None, name, options)
        if any(v.endswith("indptr") for v in shapes) and not any(map(_is_table, shapes.values())):
            raise InputError(
                f"{name} holds a sparse matrix in parts: {', '.join(shapes)}. Join those of the "
                "features with X = scipy.sparse.csr_array((data, indices, indptr), shape), and "
                "save it with scipy.io.savemat('data.mat', {'X': X, 'y': labels})."
            )
        return _from_variables(arrays, shapes, name, options)


def _npy_shape(stream: IO[bytes]) -> tuple[int, ...]:
    npy = np.lib.format
    with stream:
        old = npy.read_magic(stream) == (1, 0)
        return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)[0]


def _is_table(shape: tuple[int, ...]) -> bool:
    return sum(size > 1 for size in shape) > 1


def _from_variables(
    arrays: Mapping[str, Any], shapes: Shapes, name: str, options: Options
) -> Found:
    """The matrix, and the labels unless they lie apart: by the options, by name or by shape."""

    def only(asked: list[str], usual: str, fitting: list[str], what: str) -> str:
        found = asked or [variable for variable in usual if variable in shapes] or fitting
        if len(found) != 1 or found[0] not in shapes:
            held = ", ".join(f"{variable} {shape}" for variable, shape in shapes.items())
            raise InputError(f"{name} holds {held or 'nothing'}. Name {what}.")
        remarks.extend([f"Read the variable {found[0]}."] * (found[0] not in list(usual)))
        return found[0]

    options.use("variable", *["label"] * (not options.labels))
    tables, remarks = [v for v, shape in shapes.items() if _is_table(shape)], list[str]()
    asked, usual = [options.variable] if options.variable else [], "X" if "X" in shapes else "x"
    matrix = only(asked, usual, tables, "the matrix with variable=NAME")
    is_sparse = isinstance(arrays, dict) and sparse.issparse(arrays[matrix])
    _check_shape(name, shape := shapes[matrix], options, is_sparse)
    lists = [v for v, size in shapes.items() if v not in tables and math.prod(size) in shape]
    # A list as long as the other side names the features.
    lists = [v for v in lists if math.prod(shapes[v]) == shape[options.transpose]] or lists
    lists, labels = [v for v in lists if v != options.group_name], None
    if options.takes_own_labels and (options.label_names or len(shapes) > 1):
        labels = only(options.label_names, "yY", lists, LABELS)
        limits.check(name, values=math.prod(shapes[labels]))
    found = checked(arrays[matrix], labels and arrays[labels], name, options)
    if (groups := options.group_name or "") in shapes:
        texts = label_texts(arrays[groups], found.samples.shape, f"{name}'s {groups}", options)
        found.ids[f"the variable {groups}"] = texts
    found.remarks += remarks
    return found


def _check_shape(name: str, shape: tuple[int, ...], options: Options, is_sparse: bool) -> None:
    if len(shape) != 2:
        raise InputError(f"{name} has the shape {shape}. Reshape it to one sample per row.")
    samples, features = shape[:: -1 if options.transpose else 1]
    limits.check(name, is_sparse, samples=samples, features=features)


def _from_npy(path: Path, name: str, options: Options) -> Found:
    with naming_faults(name, "Save it as an array of numbers."):
        _check_shape(name, _npy_shape(path.open("rb")), options, False)
        return checked(np.load(path), None, name, options)


def _from_matrix_market(path: Path, name: str, options: Options) -> Found:
    data = as_unix_text(path.read_bytes())
    with naming_faults(name, "Is it a whole Matrix Market file?"):
        *shape, entries, layout, _, _ = formats.mminfo(io.BytesIO(data))
        _check_shape(name, tuple(shape), options, layout == "coordinate")
        limits.check(name, True, nonzeros=entries if layout == "coordinate" else 0)
        return checked(formats.mmread(io.BytesIO(data), spmatrix=False), None, name, options)


def _from_libsvm(path: Path, name: str, options: Options) -> Found:
    from sklearn.datasets import load_svmlight_file  # here, as it takes a second to load

    limits.check(name, bytes=path.stat().st_size)
    data = as_unix_text(path.read_bytes())
    longest = max(map(int, re.findall(rb"\s(\d{8,}):", data)), default=0)
    limits.check(name, True, features=longest, nonzeros=data.count(b":"))
    with naming_faults(name, "LIBSVM's lines have one label, then index:value in rising order."):
        values, labels = load_svmlight_file(io.BytesIO(data))
    return checked(values, labels if options.takes_own_labels else None, name, options)


def checked(values: Rows, labels: Any, name: str, options: Options) -> Found:
    """A matrix with one sample in each row, all of whose values are numbers, and its labels."""
    if values.dtype.kind not in "biuf":
        raise InputError(f"The matrix in {name} holds {values.dtype}. Save it as real numbers.")
    if options.ignore or not all(map(str.isdecimal, options.keep)):
        raise InputError(f"{name} is a matrix. Drop ignore=, and give keep= only numbers.")
    options.use("transpose", "keep")
    _check_shape(name, values.shape, options, sparse.issparse(values))
    if sparse.issparse(values):
        limits.check(name, True, nonzeros=values.nnz)
        values = sparse.coo_array(values)
        gaps = np.column_stack(values.coords)[~(np.abs(values.data) < limits.LARGEST)]
    else:
        gaps = np.argwhere(~np.isfinite(values))
    for row, column in gaps[:1]:
        raise InputError(
            f"{name} has a missing or infinite value at row {row + 1}, column {column + 1}. "
            "Fill it in, or remove the sample."
        )
    values = values.T if options.transpose else values
    texts = None if labels is None else label_texts(labels, values.shape, name, options)
    return Found(values, texts, kept={int(number) - 1 for number in options.keep})


def require_count(labels: int, shape: tuple[int, ...], name: str, options: Options) -> None:
    if labels != shape[0]:
        turn = f"Set transpose={not options.transpose}."
        remedy = turn if (labels,) == shape[1:] else "Remove any titles, and give one for each."
        raise InputError(f"{name} has {labels} labels for {shape[0]} samples. {remedy}")


def label_texts(labels: Any, shape: tuple[int, ...], name: str, options: Options) -> Array:
    """For samples of this `shape`: from a list, or from a matrix with a single 1 in each row."""
    labels = np.atleast_1d(np.squeeze(dense(labels)))
    if labels.ndim == 2 and np.isin(labels, (0, 1)).all() and (labels.sum(axis=1) == 1).all():
        labels = labels.argmax(axis=1)
    if labels.ndim != 1:
        raise InputError(f"{name} has labels of shape {labels.shape}. Give one for each sample.")
    require_count(len(labels), shape, name, options)
    return np.array([_label_text(label, name, row) for row, label in enumerate(labels, 1)], str)


def _label_text(label: Any, name: str, row: int) -> str:
    while isinstance(label, np.ndarray):  # MATLAB's cell arrays nest
        if label.size > 1:
            raise InputError(f"{name} has {label.size} labels in row {row}. Give each sample one.")
        label = label.flat[0] if label.size else ""
    label = label.decode() if isinstance(label, bytes) else label
    text = f"{label:.15g}" if isinstance(label, float | np.floating) else str(label).strip()
    if text in ("", "nan"):
        raise InputError(f"{name} has no label in row {row}. Fill it in, or remove the sample.")
    return text


READERS: dict[str, Callable[[Path, str, Options], Found]] = {
    "mat": _from_mat,
    "npz": _from_npz,
    "npy": _from_npy,
    "mtx": _from_matrix_market,
    "libsvm": _from_libsvm,
}
