"""The files in folders, zips and tars, read in place. Nothing is ever unpacked by its name."""

import gzip
import io
import lzma
import os
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from sparseproj.base.storage import is_litter
from sparseproj.errors import InputError

TARS = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
# `a.tar/b` and `a.tar/a/b` both unpack to `a/b`.
UNPACKED = re.compile(r"(?<![^/])([^/]+)\.(?:zip|tgz|tar(?:\.gz|\.bz2|\.xz)?)/(?:\1/)?", re.I)
ZIP_HEADER = struct.Struct("<4s22xHH")
DAMAGE = tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError
OPENING = b"version https://git-lfs."
LFS_POINTER = "a Git LFS pointer, and not the file itself. Run `git lfs pull` in its repository"


@dataclass(frozen=True, slots=True)
class Entry:
    """One file. `read` works until the next entry is asked for.

    `span` is (file, offset, size) if the bytes lie on disk as they are, and can be read later.
    """

    name: PurePosixPath
    read: Callable[[], bytes]
    span: tuple[str, int, int] | None = None


def read_span(file: str, offset: int, size: int) -> bytes:
    try:
        with open(file, "rb") as stream:
            stream.seek(offset)
            return stream.read(size)
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror}. Restore it and run again."
        ) from error


def walk(paths: Iterable[Path]) -> Iterator[Entry]:
    """Every file under `paths` once, inside archives too, without operating systems' litter."""
    seen: set[str] = set()
    for path in paths:
        for entry in _walk_path(path, PurePosixPath(path.name)):
            if any(is_litter(part) for part in entry.name.parts[1:]):
                continue
            # An archive may have been left beside the folder that it was unpacked to.
            if (place := UNPACKED.sub(r"\1/", str(entry.name))) not in seen:
                seen.add(place)
                yield entry


@contextmanager
def naming_damage(name: object) -> Iterator[None]:
    try:
        yield
    except (*DAMAGE, EOFError, NotImplementedError) as error:
        raise InputError(
            f"{name} is cut short or damaged ({error}). Replace it with a whole copy."
        ) from error


def _walk_path(path: Path, name: PurePosixPath, above: tuple[str, ...] = ()) -> Iterator[Entry]:
    lower = path.name.lower()
    if path.is_dir():
        real = os.path.realpath(path)
        if real not in above:  # a link back up would never end
            for child in sorted(os.listdir(path)):
                if not is_litter(child):
                    yield from _walk_path(path / child, name / child, (*above, real))
    elif not path.is_file():
        raise InputError(f"{path} is missing, or a link that leads nowhere. Restore or remove it.")
    elif lower.endswith((".zip", ".whl")):
        yield from _walk_zip(path, name)
    elif lower.endswith(TARS):
        yield from _walk_tar(path, name)
    else:
        span = (str(path), 0, path.stat().st_size)
        yield Entry(name, partial(read_span, *span), span)


def _member_name(archive: PurePosixPath, member: str, is_link: bool) -> PurePosixPath:
    name = PurePosixPath(member.replace("\\", "/"))
    if is_link or name.is_absolute() or ".." in name.parts:
        fault = "is a link" if is_link else "points outside the archive"
        raise InputError(f"{archive} is refused: its member {member} {fault}. Repack it without.")
    return archive / name


def _walk_zip(path: Path, name: PurePosixPath) -> Iterator[Entry]:
    with naming_damage(path), zipfile.ZipFile(path) as archive, path.open("rb") as raw:
        for member in archive.infolist():
            inner = _member_name(name, member.filename, stat.S_ISLNK(member.external_attr >> 16))
            if member.flag_bits & 1:
                raise InputError(f"{path} needs a password. Unpack it, and use the folder.")
            if not member.is_dir():
                is_stored = member.compress_type == zipfile.ZIP_STORED
                span = (str(path), _start(raw, member), member.file_size) if is_stored else None
                yield Entry(inner, naming_damage(path)(partial(archive.read, member)), span)


def _start(archive: IO[bytes], member: zipfile.ZipInfo) -> int:
    """The data follow the member's own header, whose length the directory does not give."""
    archive.seek(member.header_offset)
    header = archive.read(ZIP_HEADER.size).ljust(ZIP_HEADER.size)
    signature, name_length, extra_length = ZIP_HEADER.unpack(header)
    if signature != b"PK\x03\x04":
        raise zipfile.BadZipFile(f"{member.filename} has no header")
    return int(member.header_offset + ZIP_HEADER.size + name_length + extra_length)


def _walk_tar(path: Path, name: PurePosixPath) -> Iterator[Entry]:
    with naming_damage(path), tarfile.open(path) as archive:
        plain = isinstance(archive.fileobj, io.BufferedReader)
        yield from _walk_members(archive, name, path, 0 if plain else None)


def _walk_members(
    archive: tarfile.TarFile, name: PurePosixPath, path: Path, base: int | None
) -> Iterator[Entry]:
    """`base` is the offset of this archive in the file at `path`, if nothing is compressed."""
    for member in archive:
        inner = _member_name(name, member.name, member.issym() or member.islnk())
        stream = archive.extractfile(member) if member.isfile() else None
        if stream is None or is_litter(inner.name):
            continue
        offset = None if base is None or member.issparse() else base + member.offset_data
        if inner.suffix == ".tar":
            with tarfile.open(fileobj=stream, mode="r:") as nested:
                yield from _walk_members(nested, inner, path, offset)
        else:
            span = None if offset is None else (str(path), offset, member.size)
            yield Entry(inner, naming_damage(path)(stream.read), span)
    # tarfile takes a cut between two members for the end. A whole archive ends in zero blocks.
    tail = archive.fileobj
    tail.seek(archive.offset)
    if tail.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise tarfile.ReadError("its end is missing")
    while tail.read(2**20):  # reaching the end makes gzip check its own sum
        pass
