"""Unpacking a user's file, and telling its format by its content."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import chardet

from sparseproj.errors import InputError
from sparseproj.explore.readers.formats import limits
from sparseproj.inputs.sources.archives import LFS_POINTER, OPENING, TARS, naming_damage, walk

HEAD_BYTES = 2**16
# Numbers read the same in every code page, and labels stay distinct. So one stands for all.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16le", "utf-16be", "utf-32", "cp1252", "latin1")
COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
DATA_FILE = re.compile(
    r"(?i)(?!(readme|licen[cs]e|index)(\.\w+)?$).*(?<!\.names)(?<!\.md)(?<!\.pdf)"
)
SIGNATURES = dict.fromkeys([b"ARROW1", b"\xff" * 4], "arrow") | {
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"%%MatrixMarket": "mtx",
    b"MATLAB 5": "mat",
}
LIBSVM_LINE = re.compile(rb"[-+.,\deE]+(\s+(qid|\d+):[-+.\w]+)*\s*(#.*)?")
UNREAD = {
    re.escape(OPENING): LFS_POINTER,
    rb"MATLAB 7\.3": "a MATLAB 7.3 file. In MATLAB: load FILE; save('data.mat', 'X', 'Y', '-v7')",
    rb"\x89HDF": (
        "an HDF5 file, such as h5ad. With a = anndata.read_h5ad(FILE): "
        "scipy.io.savemat('data.mat', {'X': a.X, 'y': a.obs[COLUMN].astype(str).to_numpy()})"
    ),
    rb"!Series_|\^(SERIES|DATASET|DATABASE|PLATFORM)": (
        "a GEO file. Save its table without the lines that start with !, ^ or #, and a table of "
        "each sample's name and class; then use transpose=True labels=FILE"
    ),
    rb"(?i)(\s|[#%].*\n)*+@problemName\b": (
        "a time series file of sktime or aeon. With X, y = aeon.datasets.load_from_ts_file(FILE): "
        "numpy.savez('data.npz', X=X.reshape(len(X), -1), y=y)"
    ),
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel file. Save it as xlsx or CSV",
    rb"RD[XA]\d\n|X\n\0\0\0": "an R file. In R: write.csv(DATA, 'data.csv')",
    rb"\x80[\x02-\x05]": "a pickle, which could run code. Save its content with numpy.savez",
}


def is_collection(path: Path) -> bool:
    return path.is_dir() or path.name.lower().endswith((".zip", *TARS))


def head(path: Path, size: int = HEAD_BYTES) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


def encoding_of(data: bytes) -> str:
    """Latin-1, which decodes anything, if it is no text."""
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=ENCODINGS)
    return found["encoding"] or "latin1"


def as_unix_text(data: bytes) -> bytes:
    """In UTF-8 without a mark, and with line feeds, as the libraries' readers expect text."""
    text = data.decode(encoding_of(data), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").encode()


@contextmanager
def naming_faults(name: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Cannot read {name} ({error}). {remedy}") from error


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The plain file: itself, what it compresses, or the only one in its archive or folder."""
    with tempfile.TemporaryDirectory() as folder:
        plain = _only_member(path, Path(folder)) if is_collection(path) else path
        start = head(plain, 8) if plain.is_file() else b""
        for opener in (opener for mark, opener in COMPRESSIONS.items() if start.startswith(mark)):
            with naming_faults(path.name, "It is cut short or damaged."), opener(plain) as source:
                limits.check(path.name, bytes=len(data := source.read(limits.MOST["bytes"] + 1)))
            plain = Path(tempfile.mkdtemp(dir=folder), plain.stem)
            plain.write_bytes(data)
        yield plain


def _only_member(path: Path, folder: Path) -> Path:
    if path.suffix.lower() == ".zip" and path.is_file():
        with naming_damage(path.name), zipfile.ZipFile(path) as archive:
            limits.check(path.name, bytes=max((m.file_size for m in archive.infolist()), default=0))
    names = [entry.name for entry in walk([path]) if DATA_FILE.fullmatch(entry.name.name)]
    # Such as Spark's _SUCCESS and _temporary/.
    names = [n for n in names if not any(part[0] == "_" for part in n.parts[1:])] or names
    if names and all(name.suffix == ".parquet" for name in names) and path.is_dir():
        return path  # the parts of one table
    if len(names) != 1:
        listed = ", ".join(name.name for name in names[:4]) + ", ..." * (len(names) > 4)
        raise InputError(
            f"{path.name} has no images in class folders, such as cats/1.jpg, and {len(names)} "
            f"other files{f': {listed}. Name one of them as dataset, unpacked' * bool(names)}."
            + " For images in one folder, name a table of their classes: labels=FILE."
            * bool(names)
        )
    target = folder / f"only{''.join(names[0].suffixes[-2:])}"
    for entry in (entry for entry in walk([path]) if entry.name == names[0]):
        target.write_bytes(entry.read())
    return target


def kind_of(plain: Path, name: str) -> str:
    """A value of `SIGNATURES`, npz, libsvm, workbook or text. An unread format is named."""
    raw = head(plain) if plain.is_file() else b"PAR1"
    start = as_unix_text(raw)
    for pattern, what in UNREAD.items():
        if re.match(pattern, raw) or re.match(pattern, start):
            raise InputError(f"{name} is not read, as it is {what}.")
    for mark, kind in SIGNATURES.items():
        if raw.startswith(mark) or start.startswith(mark):
            return kind
    if plain.suffix.lower() in (".npz", ".mat"):
        return plain.suffix.lower()[1:]
    if raw.startswith(b"PK\x03\x04"):
        return "workbook"
    whole = start.rpartition(b" ")[0] if len(raw) == HEAD_BYTES else start
    lines = [line.strip() for line in whole.splitlines() if line.strip()[:1] not in (b"", b"#")]
    is_libsvm = b":" in b"".join(lines[:20]) and all(map(LIBSVM_LINE.fullmatch, lines[:20]))
    return "libsvm" if is_libsvm else "text"
