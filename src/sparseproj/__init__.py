"""Sparse random projection: the library behind the figure pipeline."""
# ruff: noqa: F405

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparseproj.estimators import *  # noqa: F403
    from sparseproj.explore.advice import advise
    from sparseproj.learn.neighbors import nearest_neighbors
    from sparseproj.packed import *  # noqa: F403
    from sparseproj.searching import ExactNeighbors

__version__ = "1.1.0"
__all__ = [
    "BinaryQuantizer",
    "CountSketchProjection",
    "ExactNeighbors",
    "FamilyProjection",
    "HadamardProjection",
    "PackedNeighbors",
    "PackedNeighborsClassifier",
    "RandomRotation",
    "ScalarQuantizer",
    "SparseBinaryProjection",
    "SparseSignProjection",
    "SphericalKMeans",
    "TernaryQuantizer",
    "TopKSparsifier",
    "advise",
    "nearest_neighbors",
]
_HOMES = {"ExactNeighbors": "searching"}
_HOMES |= {"advise": "explore.advice", "nearest_neighbors": "learn.neighbors"}
_HOMES |= dict.fromkeys(
    ["PackedNeighbors", "PackedNeighborsClassifier", "ScalarQuantizer"], "packed"
)


def __getattr__(name: str) -> Any:
    # Every job imports this package, and most need neither numba nor scikit-learn.
    if name not in __all__:
        raise AttributeError(f"module 'sparseproj' has no attribute {name!r}")
    return getattr(import_module(f"sparseproj.{_HOMES.get(name, 'estimators')}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
