"""Imports point down the list of folders in docs/development.md, and never round in a circle."""

import re
from graphlib import TopologicalSorter

from running import ROOT

from sparseproj.workflow.plan.fingerprint import PACKAGE, imported_by

LAYERS = "cli workflow explore report audit figures measure inputs searching packed"
LAYERS += " estimators codes families projection learn quantize plain upgrade base errors"
MODULES = [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]
IMPORTS = [(a, b) for a in MODULES for b in imported_by(a) if b.suffix == ".py"]


def layer(path):
    return LAYERS.split().index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))


def test_no_import_points_up():
    assert len(IMPORTS) > 500
    assert [(a, b) for a, b in IMPORTS if layer(b) < layer(a)] == []


def test_no_folders_import_each_other_subfolders_included():
    """A folder's own files count as one, and each subfolder, with all in it, as another."""
    order = TopologicalSorter()
    for a, b in ((a, b) for a, b in IMPORTS if layer(a) == layer(b) and a.parent != b.parent):
        top = next(folder for folder in a.parents if folder in b.parents)
        order.add(*(top.joinpath(*one.parent.relative_to(top).parts[:1]) for one in (a, b)))
    assert len(list(order.static_order())) > 15


def test_names_are_plain_and_the_tests_mirror_the_folders():
    assert [path for path in MODULES if re.search(r"/_", f"/{path.relative_to(PACKAGE)}")] == []
    ours, tested = (
        {p.parent.name for p in top.glob("*/*.py")} for top in (PACKAGE, ROOT / "tests")
    )
    assert tested - {"support", "frozen"} == ours
