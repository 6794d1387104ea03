"""Import paths of earlier releases. Each gives the very module that now lives elsewhere."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "advice": "explore.advice",
    "arrays": "machine.arrays",
    "audit.claims_d": "audit.claims.against_d",
    "audit.claims_expectation": "audit.claims.expectation",
    "audit.claims_k": "audit.claims.against_k",
    "audit.claims_simulated": "audit.claims.simulated",
    "audit.claims_theorems": "audit.claims.theorems",
    "datasets.arff": "explore.arff",
    "datasets.cells": "explore.cells",
    "datasets.columns": "explore.columns",
    "datasets.layout": "explore.layout",
    "datasets.limits": "explore.limits",
    "datasets.matrices": "explore.matrices",
    "datasets.numerals": "explore.numerals",
    "datasets.own": "explore.own",
    "devices": "machine.devices",
    "disclosure": "report.disclosure",
    "jit": "machine.jit",
    "job": "jobs.entry",
    "parallel": "machine.parallel",
    "progress": "jobs.progress",
    "provenance": "report.provenance",
    "results": "report.results",
    "seeds": "jobs.seeds",
    "simd": "machine.simd",
    "sizes": "learn.sizes",
    "storage": "jobs.storage",
    "tables": "report.tables",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == "sparseproj" and name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system hands out whatever it finds in sys.modules afterwards.
        name = module.__name__
        sys.modules[name] = import_module(f"sparseproj.{MOVED[name.partition('.')[2]]}")


def forward_old_imports() -> None:
    """Make the paths in `MOVED` importable, which also lets pickles that name them load."""
    sys.meta_path.insert(0, _Forwarder())
