"""Files that hold a matrix: `.mat`, `.npz`, `.npy`, Matrix Market and LIBSVM."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import io as formats
from scipy import sparse

from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.files import as_unix_text, head
from sparseproj.explore.readers.options import Found, Options
from sparseproj.machine.arrays import Array, Rows, dense

WANTED = ("X", "x", "y", "Y")
Shapes = dict[str, tuple[int, ...]]


@contextmanager
def naming_faults(name: str, remedy: str) -> Iterator[None]:
    """Turn whatever a library's parser raises on a damaged file into a message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Cannot read {name} ({error}). {remedy}") from error


def read_mat(stream: IO[bytes], name: str, transpose: bool = False) -> tuple[Array, Array]:
    """Values and labels of a MATLAB file up to version 7."""
    return _pair(_from_mat(stream, name, Options(transpose=transpose)))


def read_npz(stream: IO[bytes], name: str, transpose: bool = False) -> tuple[Array, Array]:
    """Values and labels of a NumPy archive. Pickled objects are refused: they could run code."""
    return _pair(_from_npz(stream, name, Options(transpose=transpose)))


def _pair(found: Found) -> tuple[Array, Array]:
    if found.classes is None:
        raise InputError("The file holds no labels. Save them in it, as y.")
    return dense(found.samples), found.classes


def _from_mat(stream: IO[bytes], name: str, options: Options) -> Found:
    with naming_faults(name, "Save it again from MATLAB with the option -v7."):
        listed = formats.whosmat(stream)
        shapes = {variable: shape for variable, shape, _ in listed}
        thin = [variable for variable, _, kind in listed if kind in ("sparse", "logical")]
        stream.seek(0)
        cells = [variable for variable, _, kind in listed if kind == "cell"]
        views = _matrices_in(formats.loadmat(stream, variable_names=cells) if cells else {})
        thin += [variable for variable, view in views.items() if sparse.issparse(view)]
        shapes = {v: shape for v, shape in shapes.items() if f"{v}{{1}}" not in views}
        chosen = _choose_variables(
            shapes | {v: x.shape for v, x in views.items()}, thin, name, options
        )
        stream.seek(0)
        return _from_variables(
            formats.loadmat(stream, variable_names=chosen) | views, chosen, name, options
        )


def _matrices_in(variables: dict[str, Any]) -> dict[str, Rows]:
    """Those in cell arrays, by MATLAB's names for them: X{1}, X{2} and so on."""
    return {
        f"{variable}{{{number}}}": cell
        for variable, cells in variables.items()
        if isinstance(cells, np.ndarray)
        for number, cell in enumerate(cells.ravel(order="F"), start=1)
        if len(cell.shape) == 2 and min(cell.shape) > 1
    }


def _from_npz(stream: IO[bytes], name: str, options: Options) -> Found:
    with naming_faults(name, "Save X as numbers, and y as numbers or with y.astype(str)."):
        with zipfile.ZipFile(stream) as archive:
            shapes = {
                m.removesuffix(".npy"): _npy_shape(archive.open(m)) for m in archive.namelist()
            }
        stream.seek(0)
        if {"format", "shape", "data"} <= shapes.keys():  # of scipy.sparse.save_npz
            limits.check_sparse(name, 0, 0, math.prod(shapes["data"]))
            return checked(sparse.load_npz(stream), None, name, options)
        chosen = _choose_variables(shapes, [], name, options)
        with np.load(stream, allow_pickle=False) as stored:
            return _from_variables(stored, chosen, name, options)


def _npy_shape(stream: IO[bytes]) -> tuple[int, ...]:
    npy = np.lib.format
    with stream:
        old = npy.read_magic(stream) == (1, 0)
        return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)[0]


def _choose_variables(shapes: Shapes, thin: list[str], name: str, options: Options) -> list[str]:
    """The matrix, then the labels unless they lie apart: by the options, by name or by shape."""

    def only(asked: list[str], usual: tuple[str, ...], fitting: list[str], what: str) -> str:
        found = asked or [variable for variable in usual if variable in shapes] or fitting
        if len(found) != 1 or found[0] not in shapes:
            held = ", ".join(f"{variable} {shape}" for variable, shape in shapes.items())
            raise InputError(f"{name} holds {held or 'nothing'}. Name {what}.")
        return found[0]

    options._use("variable", *["label"] * (not options.labels))
    tables = [variable for variable, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    asked = [options.variable] if options.variable else []
    matrix = only(
        asked, ("X",) if "X" in shapes else ("x",), tables, "the matrix with variable=NAME"
    )
    shape = shapes[matrix]
    _check_shape(name, shape, options, matrix in thin)
    if options.labels:
        return [matrix]
    lists = [v for v, size in shapes.items() if v not in tables and math.prod(size) in shape]
    # A list as long as the other side names the features.
    lists = [v for v in lists if math.prod(shapes[v]) == shape[options.transpose]] or lists
    labels = only(
        options.label_names, WANTED[2:], lists, "the labels with label=NAME or labels=FILE"
    )
    if math.prod(shapes[labels]) > limits.MAX_VALUES:
        raise InputError(f"The labels in {name} are too large to be one for each sample.")
    return [matrix, labels]


def _check_shape(name: str, shape: tuple[int, ...], options: Options, is_sparse: bool) -> None:
    if len(shape) != 2:
        raise InputError(f"{name} has the shape {shape}. Reshape it to one sample per row.")
    check = limits.check_sparse if is_sparse else limits.check_shape
    check(name, shape[options.transpose], shape[not options.transpose])


def _from_variables(arrays: Any, chosen: list[str], name: str, options: Options) -> Found:
    found = checked(arrays[chosen[0]], arrays[chosen[1]] if chosen[1:] else None, name, options)
    if not set(chosen) <= set(WANTED):
        found.remarks.append(f"Read the variable{'s' * bool(chosen[1:])} {' and '.join(chosen)}.")
    return found


def _from_npy(path: Path, name: str, options: Options) -> Found:
    with naming_faults(name, "Save it as an array of numbers."):
        _check_shape(name, _npy_shape(path.open("rb")), options, False)
        return checked(np.load(path, allow_pickle=False), None, name, options)


def _from_matrix_market(path: Path, name: str, options: Options) -> Found:
    def source() -> Path | IO[bytes]:
        is_plain = as_unix_text(start := head(path)) == start
        return path if is_plain else io.BytesIO(as_unix_text(path.read_bytes()))

    with naming_faults(name, "Is it a whole Matrix Market file?"):
        *shape, entries, layout, _, _ = formats.mminfo(source())
        _check_shape(name, tuple(shape), options, layout == "coordinate")
        limits.check_sparse(name, 0, 0, entries if layout == "coordinate" else 0)
        return checked(formats.mmread(source(), spmatrix=False), None, name, options)


def _from_libsvm(path: Path, name: str, options: Options) -> Found:
    from sklearn.datasets import load_svmlight_file  # here, as it takes a second to load

    limits.check_bytes(name, path.stat().st_size)
    data = as_unix_text(path.read_bytes())
    longest = max(map(int, re.findall(rb"\s(\d{8,}):", data)), default=0)
    limits.check_sparse(name, 0, longest, data.count(b":"))
    with naming_faults(name, "LIBSVM's lines have one label, then index:value in rising order."):
        values, labels = load_svmlight_file(io.BytesIO(data))
    return checked(values, None if options.labels else labels, name, options)


def checked(values: Rows, labels: Any, name: str, options: Options) -> Found:
    """A matrix with one sample in each row, all of whose values are numbers, and its labels."""
    if values.dtype.kind not in "biuf":
        raise InputError(f"The matrix in {name} holds {values.dtype}. Save it as real numbers.")
    if options.ignore or options.keep:
        raise InputError(f"{name} is a matrix, and is read whole. Drop ignore= and keep=.")
    options._use("transpose")
    values = values.T if options.transpose else values
    if sparse.issparse(values):
        limits.check_sparse(name, values.shape[0], values.shape[1], values.nnz)
        values = sparse.coo_array(values)
        gaps = np.column_stack(values.coords)[~(np.abs(values.data) < limits.LARGEST)]
    else:
        limits.check_shape(name, *values.shape)
        gaps = np.argwhere(~np.isfinite(values))
    for row, column in gaps[:1, :: -1 if options.transpose else 1]:
        raise InputError(
            f"{name} has a missing or infinite value at row {row + 1}, column {column + 1}. "
            "Fill it in, or remove the sample."
        )
    if labels is None:
        return Found(values, None)
    texts = label_texts(labels, name)
    require_count(len(texts), values.shape, name, options)
    return Found(values, texts)


def require_count(labels: int, shape: tuple[int, ...], name: str, options: Options) -> None:
    """Stop unless there is one label for each sample."""
    if labels != shape[0]:
        turn = f"Set transpose={not options.transpose}."
        remedy = turn if (labels,) == shape[1:] else "Give one label for each sample."
        raise InputError(f"{name} has {labels} labels for {shape[0]} samples. {remedy}")


def label_texts(labels: Any, name: str) -> Array:
    """From a list of numbers or texts, or from a matrix with a single 1 in each row."""
    labels = np.atleast_1d(np.squeeze(dense(labels)))
    if labels.ndim == 2 and np.isin(labels, (0, 1)).all() and (labels.sum(axis=1) == 1).all():
        labels = labels.argmax(axis=1)
    if labels.ndim != 1:
        raise InputError(f"{name} has labels of shape {labels.shape}. Give one for each sample.")
    texts = np.array([_label_text(label) for label in labels], str)
    for row in np.flatnonzero((texts == "") | (texts == "nan"))[:1]:
        raise InputError(f"{name} has no label in row {row + 1}. Fill it in, or remove the sample.")
    return texts


def _label_text(label: Any) -> str:
    while isinstance(label, np.ndarray):  # MATLAB's cell arrays nest
        label = label.flat[0] if label.size else ""
    if isinstance(label, bytes):
        return label.decode().strip()
    return f"{label:.15g}" if isinstance(label, float | np.floating) else str(label).strip()


def _from_path(reader: Callable[[IO[bytes], str, Options], Found]) -> Any:
    def read(path: Path, name: str, options: Options) -> Found:
        with path.open("rb") as stream:
            return reader(stream, name, options)

    return read


READERS: dict[str, Callable[[Path, str, Options], Found]] = {
    "mat": _from_path(_from_mat),
    "npz": _from_path(_from_npz),
    "npy": _from_npy,
    "mtx": _from_matrix_market,
    "libsvm": _from_libsvm,
}
