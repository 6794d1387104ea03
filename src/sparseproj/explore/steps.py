"""The steps of a scikit-learn pipeline. One description gives both the estimator that is measured
and the line that is printed, so that the two cannot differ."""

import json
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from sklearn.pipeline import Pipeline, make_pipeline

from sparseproj.explore.records import AdviceRecord, Choice
from sparseproj.explore.shapes import EXACT_PCA_UP_TO, Shape
from sparseproj.families.family import Family
from sparseproj.families.table import FAMILIES
from sparseproj.measure.design import BASELINE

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
        return getattr(import_module(module), name)(**self.arguments)

    def lines(self) -> tuple[str, str]:
        """Its import and its call."""
        module, _, name = self.path.rpartition(".")
        given = (
            f"{key}={json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value}"
            for key, value in self.arguments.items()
        )
        return f"from {module} import {name}", f"{name}({', '.join(given)})"


UNIT_LENGTH = Step("sklearn.preprocessing.Normalizer", {})
ROTATION = Step("sparseproj.RandomRotation", {"random_state": 0})


def preparing(preparation: str, is_sparse: bool) -> Step | None:
    """None for data as they are."""
    centring = {"with_mean": False} if is_sparse else {}
    return {
        "unit": UNIT_LENGTH,
        "feature": Step("sklearn.preprocessing.StandardScaler", centring),
        "tfidf": Step("sklearn.feature_extraction.text.TfidfTransformer", {}),
    }.get(preparation)


def for_the_metric(preparation: str, metric: str) -> list[Step]:
    """Codes are compared by their distance, which for unit vectors ranks as the cosine does."""
    return [UNIT_LENGTH] * (metric == "cosine" and preparation not in ("unit", "tfidf"))


def projecting(shape: Shape, n: int) -> Step:
    matrix, m, degree, _ = shape
    arguments: dict[str, Any] = {}
    path = FAMILIES[matrix].estimator if matrix in FAMILIES else Family.estimator
    if matrix == "pca":
        solver = "covariance_eigh" if n <= EXACT_PCA_UP_TO else "arpack"
        path, arguments = "sklearn.decomposition.PCA", {"svd_solver": solver}
    elif matrix == "svd":
        path, arguments = "sklearn.decomposition.TruncatedSVD", {"algorithm": "arpack"}
    elif path == Family.estimator:
        arguments = {"family": matrix} | ({"degree": degree} if degree else {})
    elif parameter := FAMILIES[matrix].parameter:
        arguments = {parameter: degree}
    elif path.endswith("SparseRandomProjection"):
        arguments = {"dense_output": True}
    return Step(path, {"n_components": m, **arguments, "random_state": 0})


def after_projecting(shape: Shape, metric: str, has_labels: bool) -> list[Step]:
    """Samples differ in how much of their length a projection keeps. That misleads kNN, so it gets
    unit vectors again. But PCA has centred them, so that would not give the same neighbours."""
    keeps_angles = has_labels or shape.matrix != "pca"
    is_scaled = metric == "cosine" and keeps_angles and shape.bits > 1 and shape.matrix != BASELINE
    return [ROTATION] * (shape.matrix in FITTED and shape.bits < 8) + [UNIT_LENGTH] * is_scaled


def searching(shape: Shape | None, metric: str, count: int, has_labels: bool) -> Step:
    """In the codes, or without a `shape` in the whole vectors."""
    if shape:
        name = "PackedNeighborsClassifier" if has_labels else "PackedNeighbors"
        return Step(f"sparseproj.{name}", {"n_neighbors": count, "bits": shape.bits})
    name = "KNeighborsClassifier" if has_labels else "NearestNeighbors"
    return Step(f"sklearn.neighbors.{name}", {"n_neighbors": count, "metric": metric})


def pipeline(advice: AdviceRecord, chosen: Choice | None) -> list[Step]:
    """Without `chosen`, that of the baseline."""
    preparation, metric = advice["standardize"], advice["baseline"]["metric"]
    has_labels, shape = advice["protects"] == "accuracy", chosen and shape_of(chosen)
    steps = [Step("sklearn.feature_selection.VarianceThreshold", {})]
    steps *= "columns" in advice["data"]["settings"]
    steps += filter(None, [preparing(preparation, advice["held"]["is_sparse"])])
    if shape:
        steps += for_the_metric(preparation, metric)
        steps += [projecting(shape, advice["data"]["n"])] * (shape.matrix != BASELINE)
        steps += after_projecting(shape, metric, has_labels)
    return [*steps, searching(shape, metric, advice["neighbors"], has_labels)]


def shape_of(chosen: Choice) -> Shape:
    return Shape(chosen["matrix"], chosen["m"], chosen["degree"], chosen["bits"])


def as_code(steps: list[Step]) -> str:
    """It defines `model`. A lone search gets a step before it, so that `model[:-1]` works."""
    imports, calls = zip(*(step.lines() for step in steps), strict=True)
    arguments = [f"    {call}," for call in ('"passthrough"',) * (len(calls) == 1) + calls]
    lines = sorted({"from sklearn.pipeline import make_pipeline", *imports})
    return "\n".join([*lines, "model = make_pipeline(", *arguments, ")"])


def as_model(steps: list[Step]) -> Pipeline:
    return make_pipeline(*["passthrough"] * (len(steps) == 1), *(step.build() for step in steps))


def shown_path(matrix: str) -> str:
    """For files that may be sent on. A family outside the working folder keeps only its name."""
    return Path(matrix).name if Path(matrix).is_absolute() else matrix


def title_of(matrix: str, degree: int | None) -> str:
    """As "Signed, d = 1"."""
    if matrix in FITTED or matrix not in FAMILIES:
        return FITTED.get(matrix) or matrix.rpartition("/")[2]
    return FAMILIES[matrix].label(degree)
