"""The steps of a scikit-learn pipeline. One description gives both the estimator that is measured
and the line that is printed, so that the two cannot differ."""

import json
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from sparseproj import estimators
from sparseproj.families.family import Family
from sparseproj.families.table import FAMILIES

PREPARATIONS = {
    "none": "as they are",
    "unit": "at unit length",
    "feature": "standardised",
    "tfidf": "as tf-idf",
}
# The matrices that are fitted to the data. PCA centres, which would fill sparse data.
FITTED = {"pca": "PCA", "svd": "Truncated SVD"}


class Step(NamedTuple):
    """A class, by its module and name, and its arguments."""

    path: str
    arguments: dict[str, Any]

    def build(self) -> Any:
        module, _, name = self.path.rpartition(".")
        home = estimators if module == "sparseproj" else import_module(module)
        return getattr(home, name)(**self.arguments)

    def lines(self) -> tuple[str, str]:
        """Its import and its call."""
        module, _, name = self.path.rpartition(".")
        given = (
            f"{key}={json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value}"
            for key, value in self.arguments.items()
        )
        return f"from {module} import {name}", f"{name}({', '.join(given)})"


def preparing(preparation: str, is_sparse: bool) -> Step | None:
    """None for data as they are."""
    centring = {"with_mean": False} if is_sparse else {}
    return {
        "unit": Step("sklearn.preprocessing.Normalizer", {}),
        "feature": Step("sklearn.preprocessing.StandardScaler", centring),
        "tfidf": Step("sklearn.feature_extraction.text.TfidfTransformer", {}),
    }.get(preparation)


def projecting(matrix: str, m: int, degree: int | None) -> Step:
    """`matrix` is a family's name, one of `FITTED`, or the path of the user's own family."""
    arguments: dict[str, Any] = {}
    path = FAMILIES[matrix].estimator if matrix in FAMILIES else Family.estimator
    if matrix == "pca":
        path, arguments = "sklearn.decomposition.PCA", {"svd_solver": "arpack"}
    elif matrix == "svd":
        path, arguments = "sklearn.decomposition.TruncatedSVD", {"algorithm": "arpack"}
    elif path == Family.estimator:
        arguments = {"family": matrix} | ({"degree": degree} if degree else {})
    elif parameter := FAMILIES[matrix].parameter:
        arguments = {parameter: degree}
    elif path.endswith("SparseRandomProjection"):
        arguments = {"dense_output": True}
    return Step(path, {"n_components": m, **arguments, "random_state": 0})


def shown_path(matrix: str) -> str:
    """For files that may be sent on. A family outside the working folder keeps only its name."""
    return Path(matrix).name if Path(matrix).is_absolute() else matrix


def title_of(matrix: str, degree: int | None) -> str:
    """As "Signed, d = 1"."""
    if matrix in FITTED or matrix not in FAMILIES:
        return FITTED.get(matrix) or matrix.rpartition("/")[2]
    return FAMILIES[matrix].label(degree)
