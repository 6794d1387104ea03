"""A hash of the code that a job runs. Snakemake itself does not see imported modules change."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from (sparseproj[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Files that a module reads.
ASSETS = {"canvas.py": ["paper.mplstyle"], "page.py": ["page.html"]}


def _module(name: str) -> Path:
    return PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py")


@cache
def _imported(path: Path) -> list[Path]:
    found = [path.with_name(asset) for asset in ASSETS.get(path.name, [])]
    for module, names in IMPORT.findall(path.read_text(encoding="utf-8")):
        candidates = [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
        found += [file for file in map(_module, candidates) if file.is_file()]
    return found


@cache
def _fingerprint(script: Path, functions: tuple[str, ...]) -> str:
    waiting = [script, *(_module(f"sparseproj.{name.partition(':')[0]}") for name in functions)]
    files = set()
    while waiting:
        if (path := waiting.pop()) not in files:
            files.add(path)
            waiting += _imported(path)
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def job_params(script: Path, uses: dict[str, str] | None = None, **params: Any) -> str:
    """A job's settings as one JSON text, with the hash of its script and of all that it imports.

    `uses` names the library functions that the script looks up, as `module:function`.
    """
    code = _fingerprint(script, tuple((uses or {}).values()))
    return json.dumps({"code": code, "uses": uses or {}, **params})
