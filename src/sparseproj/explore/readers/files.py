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

from sparseproj.datasets._pointers import LFS_POINTER, OPENING
from sparseproj.datasets.archives import TARS, naming_damage, walk
from sparseproj.errors import InputError
from sparseproj.explore.readers import limits
from sparseproj.explore.readers.tables.cells import MARKS

HEAD_BYTES = 2**16
COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
DATA_FILE = re.compile(
    r"(?i)(?!(readme|licen[cs]e|index)(\.\w+)?$).*(?<!\.names)(?<!\.md)(?<!\.pdf)"
)
SIGNATURES = dict.fromkeys([b"ARROW1", b"\xff" * 4], "parquet") | {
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
    """Whether it is a folder or an archive."""
    return path.is_dir() or path.name.lower().endswith((".zip", *TARS))


def head(path: Path, size: int = HEAD_BYTES) -> bytes:
    """The start of a file."""
    with path.open("rb") as stream:
        return stream.read(size)


def as_unix_text(data: bytes) -> bytes:
    """In UTF-8 without a mark, and with line feeds, as the libraries' readers expect text."""
    if encoding := next((name for mark, name in MARKS.items() if data.startswith(mark)), None):
        data = data.decode(encoding, "replace").encode()
    return data if b"\n" in data else data.replace(b"\r", b"\n")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The plain file: itself, what it compresses, or the only one in its archive or folder."""
    with tempfile.TemporaryDirectory() as folder:
        plain = _only_member(path, Path(folder)) if is_collection(path) else path
        start = head(plain, 8)
        for opener in (opener for mark, opener in COMPRESSIONS.items() if start.startswith(mark)):
            target = Path(folder, "plain", plain.stem)
            target.parent.mkdir()
            with naming_damage(path.name), opener(plain) as source, target.open("wb") as sink:
                while chunk := _read(source):
                    limits.check_bytes(path.name, sink.tell() + sink.write(chunk))
            plain = target
        yield plain


def _read(source: Any) -> bytes:
    try:
        return bytes(source.read(2**22))
    except OSError as error:  # bz2 has no error of its own
        raise EOFError(error) from error


def _only_member(path: Path, folder: Path) -> Path:
    if path.suffix.lower() == ".zip" and path.is_file():
        with naming_damage(path.name), zipfile.ZipFile(path) as archive:
            limits.check_bytes(path.name, max((m.file_size for m in archive.infolist()), default=0))
    names = [entry.name for entry in walk([path]) if DATA_FILE.fullmatch(entry.name.name)]
    names = [name for name in names if not name.name.startswith("_")] or names  # as _SUCCESS
    if names and all(name.suffix == ".parquet" for name in names) and path.is_dir():
        return _joined_parquet(path, folder / "joined.parquet")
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


def _joined_parquet(folder: Path, target: Path) -> Path:
    """The parts of one table. A folder such as label=ash/ gives its rows that column."""
    from pyarrow import ArrowException, dataset, parquet  # here, as other files do without

    parts = sorted(str(part) for part in folder.rglob("[!._]*.parquet"))
    try:
        whole = dataset.dataset(parts, partitioning="hive", partition_base_dir=str(folder))
        if len({tuple(part.physical_schema.names) for part in whole.get_fragments()}) > 1:
            raise InputError(
                f"The Parquet files in {folder.name} differ in their columns. Name one."
            )
        limits.check_cells(folder.name, whole.count_rows() * len(whole.schema))
        parquet.write_table(whole.to_table(), target)
    except (ArrowException, OSError) as error:
        raise InputError(
            f"Cannot read {folder.name} as one table ({error}). Name one of its files."
        ) from error
    return target


def kind_of(plain: Path, name: str) -> str:
    """npy, npz, mat, mtx, libsvm, parquet or table. A format that we do not read is named."""
    raw = head(plain)
    start = as_unix_text(raw)
    for pattern, what in UNREAD.items():
        if re.match(pattern, start):
            raise InputError(f"{name} is not read, as it is {what}.")
    for kind in (kind for mark, kind in SIGNATURES.items() if start.startswith(mark)):
        return kind
    if plain.suffix.lower() in (".npz", ".mat"):
        return plain.suffix.lower()[1:]
    whole = start.rpartition(b" ")[0] if len(raw) == HEAD_BYTES else start
    lines = [line.strip() for line in whole.splitlines() if line.strip()[:1] not in (b"", b"#")]
    is_libsvm = b":" in b"".join(lines[:20]) and all(map(LIBSVM_LINE.fullmatch, lines[:20]))
    return "libsvm" if is_libsvm else "table"
