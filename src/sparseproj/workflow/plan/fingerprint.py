"""Hashes of code: of all that a job runs, and of what `workflow/revisions.yaml` lists."""

import ast
import re
from functools import cache
from pathlib import Path

from sparseproj.base.checksums import short_hash, structure
from sparseproj.base.storage import Record

PACKAGE = Path(__file__).parents[2]
IMPORT = re.compile(r"^\s*from sparseproj([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Files that a module reads, and the comments in them.
ASSETS = {"canvas.py": "paper.mplstyle", "pages.py": "templates/*", "pdf.py": "templates/*.typ"}
ASSET_COMMENTS = {".mplstyle": r"(?m)(^|\s)#.*", ".bib": r"(?m)^%.*", ".css": r"(?s)/\*.*?\*/"}
ASSET_COMMENTS |= dict.fromkeys([".js", ".typ"], r"(?m)^\s*//.*")
ASSET_COMMENTS |= dict.fromkeys([".html", ".jinja"], r"(?s)\{#.*?#\}")


def file_of(name: str) -> Path:
    """Of a module or function of the package, named like `inputs.features.transforms:dct`."""
    return PACKAGE.joinpath(*name.partition(":")[0].split(".")).with_suffix(".py")


@cache
def imported_by(path: Path) -> list[Path]:
    found = list(path.parent.glob(ASSETS[path.name])) if path.name in ASSETS else []
    for module, names in IMPORT.findall(path.read_text(encoding="utf-8")):
        candidates = module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))
        found += filter(Path.is_file, map(file_of, filter(None, candidates)))
    return found


@cache
def hash_with_imports(*roots: Path) -> str:
    """Of these files, and of all of the package's that they import, directly or not."""
    waiting, files = list(roots), set()
    while waiting:
        if (path := waiting.pop()) not in files:
            files.add(path)
            waiting += imported_by(path)
    return short_hash(*sorted(map(what_it_does, files)))


@cache
def what_it_does(path: Path) -> bytes:
    """A file without its comments, docstrings and layout."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return structure(ast.parse(text, path)).encode()
    return " ".join(re.sub(ASSET_COMMENTS[path.suffix], "", text).split()).encode()


class Revisions:
    """Features and measurements take hours, so only the code in this `table` counts for them."""

    def __init__(self, table: dict[str, Record]) -> None:
        self.table, self.of = table, cache(self._of)

    def undeclared(self, name: str) -> str | None:
        """The hash of an entry's files, if that is not what the table says."""
        files = (file for one in self.table[name]["files"] for file in PACKAGE.glob(f"{one}.py"))
        code = short_hash(*sorted(map(what_it_does, files)))
        return None if code == self.table[name]["code"] else code

    def _of(self, *steps: str) -> str:
        """Those behind these steps that are past their first. An undeclared edit counts as one."""
        own = (name for name in sorted(self.table) if set(steps) & set(self.table[name]["of"]))
        found = {name: self.undeclared(name) or self.table[name]["revision"] for name in own}
        return " ".join(f"{name}@{revision}" for name, revision in found.items() if revision != 1)
