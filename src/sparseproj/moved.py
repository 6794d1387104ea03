"""Import paths of earlier releases. Each gives the very module that now lives elsewhere."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

MOVED = {
    "advice": "explore.advice",
    "arrays": "machine.arrays",
    "audit.claim": "audit.claims.claim",
    "audit.claims_d": "audit.claims.against_d",
    "audit.claims_expectation": "audit.claims.expectation",
    "audit.claims_k": "audit.claims.against_k",
    "audit.claims_simulated": "audit.claims.simulated",
    "audit.claims_theorems": "audit.claims.theorems",
    "audit.comparable": "audit.verify.comparable",
    "audit.computed": "audit.judge.computed",
    "audit.evaluate": "audit.judge.evaluate",
    "audit.findings": "audit.judge.findings",
    "audit.page": "audit.publish.page",
    "audit.recheck": "audit.verify.recheck",
    "audit.reference": "audit.publish.reference",
    "audit.rerun_noise": "audit.verify.rerun_noise",
    "audit.sensitivity": "audit.judge.sensitivity",
    "audit.slips": "audit.claims.slips",
    "audit.stored_repeats": "audit.publish.stored_repeats",
    "audit.trends": "audit.judge.trends",
    "audit.verdicts": "audit.judge.verdicts",
    "datasets.arff": "explore.readers.tables.arff",
    "datasets.cells": "explore.readers.tables.cells",
    "datasets.columns": "explore.readers.tables.columns",
    "datasets.layout": "explore.readers.tables.layout",
    "datasets.limits": "explore.readers.limits",
    "datasets.matrices": "explore.readers.matrices",
    "datasets.numerals": "explore.readers.tables.numerals",
    "datasets.own": "explore.readers.load",
    "devices": "machine.devices",
    "disclosure": "report.disclosure",
    "experiments.matrices": "_legacy.matrices",
    "explore.arff": "explore.readers.tables.arff",
    "explore.cells": "explore.readers.tables.cells",
    "explore.columns": "explore.readers.tables.columns",
    "explore.dialects": "explore.readers.tables.dialects",
    "explore.files": "explore.readers.files",
    "explore.identifiers": "explore.readers.tables.identifiers",
    "explore.labels_apart": "explore.readers.labels_apart",
    "explore.layout": "explore.readers.tables.layout",
    "explore.limits": "explore.readers.limits",
    "explore.matrices": "explore.readers.matrices",
    "explore.numerals": "explore.readers.tables.numerals",
    "explore.options": "explore.readers.options",
    "explore.own": "explore.readers.load",
    "explore.pictures": "explore.readers.pictures",
    "explore.tables": "explore.readers.tables.read",
    "explore.vectors": "explore.readers.tables.vectors",
    "jit": "machine.jit",
    "job": "jobs.entry",
    "learn.codes": "learn._search.codes",
    "learn.cosine_kernels": "learn._kmeans.kernels",
    "learn.directions": "learn._kmeans.samples",
    "learn.exact": "learn._search.exact",
    "learn.kernels": "learn._search.kernels",
    "learn.keys": "learn._search.keys",
    "learn.operands": "learn._search.operands",
    "learn.pieces": "learn._search.lookup_tables",
    "learn.rounding": "learn._search.rounding",
    "learn.search": "learn._search.search",
    "learn.sparse_search": "learn._search.sparse_search",
    "learn.svm_solvers": "learn._svm.solvers",
    "learn.ties": "learn._search.ties",
    "learn.torch_search": "learn._search.torch_search",
    "parallel": "machine.parallel",
    "plan.adoption": "plan.cache.adoption",
    "plan.cache.fingerprint": "jobs._fingerprint",
    "plan.cost": "plan.terminal.cost",
    "plan.data": "plan.stages.data",
    "plan.extractors": "plan.stages.extractors",
    "plan.fingerprint": "jobs._fingerprint",
    "plan.messages": "plan.terminal.messages",
    "plan.networks": "plan.stages.networks",
    "plan.own_data": "plan.stages.own_data",
    "plan.revisions": "plan.cache.revisions",
    "plan.stored": "plan.cache.stored",
    "plan.supply": "plan.inputs.supply",
    "plan.stages.sweeps": "_legacy.sweep_plan",
    "plan.sweeps": "_legacy.sweep_plan",
    "plan.theory": "plan.stages.theory",
    "plan.weights": "plan.inputs.weights",
    "progress": "jobs.progress",
    "provenance": "report.provenance",
    "results": "report.results",
    "seeds": "jobs.seeds",
    "simd": "machine.simd",
    "sizes": "learn.sizes",
    "storage": "jobs.storage",
    "tables": "report.tables",
}
# Modules that have lost some of their names, and where those are now.
_RETIRED = {
    "audit.judge.evaluate": "_legacy.audit",
    "audit.publish.reference": "_legacy.reference",
    "audit.publish.stored_repeats": "_legacy.reference",
    "audit.verify.recheck": "_legacy.audit",
    "experiments.sweep": "_legacy.sweep",
    "plan.pipeline": "_legacy.sweep_plan",
    "plan.terminal.cost": "_legacy.cost",
}
# Two modules whose names now lie with their stages.
SPLIT = ("jobs.params", "jobs.records")
STAGES = ("acquire", "datasets", "features", "experiments", "theory", "report", "audit", "explore")


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        is_old = package == "sparseproj" and (name in MOVED or name in SPLIT)
        return ModuleSpec(fullname, self) if is_old else None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__.partition(".")[2]
        if name in MOVED:  # the import system hands out whatever it then finds in sys.modules
            sys.modules[module.__name__] = import_module(f"sparseproj.{MOVED[name]}")
            return
        for stage in STAGES:
            declared = vars(import_module(f"sparseproj.{stage}._records"))
            vars(module).update({k: v for k, v in declared.items() if not k.startswith("_")})

    def get_code(self, fullname: str) -> CodeType:
        """For `python -m` with an old path."""
        name = f"sparseproj.{MOVED[fullname.partition('.')[2]]}"
        line = f"import runpy; runpy.run_module({name!r}, run_name='__main__')"
        return compile(line, fullname, "exec")


def _retired(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module in `_RETIRED`."""

    def look_up(name: str) -> Any:
        if not name.startswith("_"):
            home = import_module(f"sparseproj.{_RETIRED[module.removeprefix('sparseproj.')]}")
            if hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return look_up


def forward_old_imports() -> None:
    """Make the paths in `MOVED` importable, which also lets pickles that name them load."""
    sys.meta_path.insert(0, _Forwarder())
