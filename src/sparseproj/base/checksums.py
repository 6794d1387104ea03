"""Hashes that name things, and what is remembered of a file while it stays untouched."""

import ast
import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import cast

from sparseproj.base.storage import Shape, read_record, write_record
from sparseproj.errors import InputError

SURVEYS = Path("results/surveys")


def short_hash(*parts: bytes) -> str:
    """16 hexadecimal digits."""
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def key_of(*values: object) -> str:
    """A name for a folder that depends on these values, however their numbers are written."""

    def plain(text: str) -> float:
        return int(number) if (number := float(text)).is_integer() else number

    tidy = json.loads(json.dumps(values), parse_float=plain)
    return short_hash(json.dumps(tidy, sort_keys=True).encode())


def remembered(kind: str, key: object, learn: Callable[[], Shape]) -> Shape:
    """What `learn` gave for this `key` before, or else gives now."""
    path = SURVEYS / f"{kind}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.json"
    with suppress(InputError):
        return cast(Shape, read_record(path))
    record = learn()
    with suppress(OSError):  # a dry run may look at a folder that it cannot write to
        write_record(path, record)
    return record


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def file_marks(found: os.stat_result) -> tuple[int, ...]:
    """They change with a file. No copy or archive can set the time of its last change of status."""
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def structure(node: object) -> str:
    """A syntax tree as text, without its docstrings."""
    if isinstance(node, list):
        return f"[{','.join(structure(n) for n in node if not _is_docstring(n))}]"
    if isinstance(node, ast.JoinedStr):  # Python 3.12 ends a format spec with an empty text
        return f"f{structure([n for n in node.values if getattr(n, 'value', None) != ''])}"
    if not isinstance(node, ast.AST):
        return ascii(node)
    # Later versions of Python add fields, which are empty in our code.
    fields = (f"{k}={structure(v)}" for k, v in ast.iter_fields(node) if v is not None and v != [])
    return f"{type(node).__name__}({','.join(fields)})"


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
