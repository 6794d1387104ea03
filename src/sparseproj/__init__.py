"""Sparse random projection: the library behind the figure pipeline."""
# ruff: noqa: F405

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparseproj.estimators import *  # noqa: F403
    from sparseproj.learn.neighbors import nearest_neighbors

__version__ = "1.1.0"
__all__ = [
    "BinaryQuantizer",
    "CountSketchProjection",
    "FamilyProjection",
    "HadamardProjection",
    "SparseBinaryProjection",
    "SparseSignProjection",
    "SphericalKMeans",
    "TernaryQuantizer",
    "TopKSparsifier",
    "nearest_neighbors",
]


def __getattr__(name: str) -> Any:
    # Every job imports this package, and most need neither numba nor scikit-learn.
    if name not in __all__:
        raise AttributeError(f"module 'sparseproj' has no attribute {name!r}")
    module = "learn.neighbors" if name == "nearest_neighbors" else "estimators"
    return getattr(import_module(f"sparseproj.{module}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
