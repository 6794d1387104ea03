"""Which revision of a reader, an extractor or a learner a run has, by `workflow/revisions.yaml`.

Other stages rerun when any code that they import changes. Features and measurements take hours, so
only the modules listed in that file count for them, and an edit that computes the same can be
declared so.
"""

from pathlib import Path
from typing import TypedDict

from sparseproj.jobs._fingerprint import code_sha256, imported_modules, module_path
from sparseproj.plan.settings import read_yaml


class Revision(TypedDict):
    revision: int
    code: str  # the start of the module's `code_sha256`


class Revisions:
    """The table, compared with the code."""

    def __init__(self, path: Path) -> None:
        self.table: dict[str, Revision] = read_yaml(path)

    def undeclared(self, module: str) -> str | None:
        """The hash of a listed module whose code is not what the table says."""
        code = code_sha256(module_path(module))[:12]
        return None if code == self.table[module]["code"] else code

    def of(self, *functions: str) -> str:
        """The revisions behind each `module:function`, unless they are the first, release 1.0's.

        An undeclared edit counts as a revision of its own, so that it reruns the features.
        """
        used, later = imported_modules(*(module_path(f.partition(":")[0]) for f in functions)), []
        for module in sorted(name for name in self.table if module_path(name) in used):
            if (revision := self.undeclared(module) or self.table[module]["revision"]) != 1:
                later.append(f"{module}@{revision}")
        return " ".join(later)
