"""A hash of the code that a job runs, for its stamp. Snakemake does not see imports change."""

import ast
import hashlib
import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from sparseproj.moved import MOVED

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from (sparseproj[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Files that a module reads, and the comments in them.
ASSETS = {"canvas.py": ["paper.mplstyle"], "page.py": ["templates/*"]}
ASSET_COMMENTS = {".mplstyle": r"(?m)(^|\s)#.*", ".css": r"(?s)/\*.*?\*/", ".js": r"(?m)^\s*//.*"}
ASSET_COMMENTS[".typ"] = ASSET_COMMENTS[".js"]
ASSET_COMMENTS |= dict.fromkeys([".html", ".jinja"], r"(?s)\{#.*?#\}")
# Modules that only declare types.
DECLARATIONS = ("._records", "acquire.registry")
# Tables of functions, of which a job uses one. Its params name that one's module.
TABLES = ("_learners.py",)


def module_path(name: str) -> Path:
    """The file of a module of the package, named like `features.networks`, wherever it is now."""
    return PACKAGE.joinpath(*MOVED.get(name, name).split(".")).with_suffix(".py")


@cache
def _imported(path: Path) -> list[Path]:
    found = [file for name in ASSETS.get(path.name, []) for file in path.parent.glob(name)]
    for module, names in IMPORT.findall(path.read_text(encoding="utf-8")):
        for candidate in (module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))):
            name = candidate.partition(".")[2]
            if name and not name.endswith(DECLARATIONS) and module_path(name).is_file():
                found.append(module_path(name))
    return found


@cache
def imported_modules(*roots: Path) -> set[Path]:
    """These files, and all of the package's that they import, directly or not."""
    waiting, files = list(roots), set()
    while waiting:
        if (path := waiting.pop()) not in files:
            files.add(path)
            waiting += [] if path.name in TABLES else _imported(path)
    return files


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


@cache
def code_sha256(path: Path) -> str:
    """The hash of what a file does: comments, docstrings and layout leave no trace."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        text = structure(ast.parse(text, path))
    else:
        text = " ".join(re.sub(ASSET_COMMENTS[path.suffix], "", text).split())
    return hashlib.sha256(text.encode()).hexdigest()


def encode_params(
    script: Path,
    params: Mapping[str, object],
    uses: dict[str, str] | None = None,
    imports: str = "",
) -> str:
    """A job's params as one JSON text, with the hash of its script and of all that it imports.

    `uses` names the library functions that the script looks up, as `module:function`. `imports`
    names the module that it takes from a table.
    """
    modules = [
        module_path(name.partition(":")[0]) for name in (*(uses or {}).values(), imports) if name
    ]
    digests = sorted(map(code_sha256, imported_modules(script, *modules)))
    code = hashlib.sha256("".join(digests).encode()).hexdigest()[:16]
    return json.dumps({"code": code, "uses": uses or {}, **params})


def job_params(script: Path, uses: dict[str, str] | None = None, **params: Any) -> str:
    """`encode_params` with the params as keywords."""
    return encode_params(script, params, uses)
