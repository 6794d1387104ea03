"""The advice on arrays in memory. `explore` does the same in three jobs, on a file."""

from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array, check_scalar

from sparseproj.base.arrays import Array, canonical
from sparseproj.base.threads import allowed_threads
from sparseproj.errors import InputError
from sparseproj.explore.candidates import METRICS, Samples, as_held, measure, varying
from sparseproj.explore.grouping import find_groups
from sparseproj.explore.recommendation import advice_table, recommend
from sparseproj.explore.records import MIN_FEATURES, MIN_SAMPLES, CandidateDesign, Candidates
from sparseproj.explore.steps import as_code, as_model, pipeline
from sparseproj.explore.wording import in_words
from sparseproj.inputs.datasets.records import NamedGroups
from sparseproj.inputs.features.records import FeaturesRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These are the defaults of `explore` too.
TOLERANCE, RECALL = 0.02, 0.9
DESIGN = CandidateDesign(
    seed=0, repeats=10, test_fraction=0.3, neighbors=5, metric=None, k_max=30, d_max=10, families=[]
)


class Advice:
    """What `advise` has found. It prints as the advice.

    Attributes
    ----------
    bytes : int
        What `model` stores for each sample.
    model, baseline : sklearn.pipeline.Pipeline
        The recommended pipeline and the one on the whole vectors, both unfitted. For "do not
        shrink", `model` is the baseline.
    code : str
        The Python that builds `model`.
    table : pandas.DataFrame
        A row for each candidate.
    record : dict
        All that `explore` writes to `advice.json`.
    """

    def __init__(self, measured: Candidates, tolerance: float, recall: float) -> None:
        limit = tolerance if measured["protects"] == "accuracy" else round(1 - recall, 12)
        self.record = record = recommend(measured, limit)
        self._steps = pipeline(record, chosen := record["recommended"])
        self.bytes = chosen["code_bytes"] if chosen else record["held"]["bytes"]
        self.table, self.code = advice_table(measured, record), as_code(self._steps)
        record["baseline"]["code"] = as_code(pipeline(record, None))
        if chosen:
            record["code"] = self.code

    @cached_property
    def model(self) -> Pipeline:
        return as_model(self._steps) if self.record["recommended"] else self.baseline

    @cached_property
    def baseline(self) -> Pipeline:
        return as_model(pipeline(self.record, None))

    def plot(self) -> "Figure":
        """Each candidate's quality against its bytes, as a Matplotlib figure."""
        from sparseproj.figures.plots.advice import against_bytes  # only this needs Matplotlib
        from sparseproj.figures.plots.canvas import styled

        with styled():
            return against_bytes(self.table, "")

    def __repr__(self) -> str:
        return in_words(self.record, prefix="")


def advise(
    X: Any,
    y: Any = None,
    groups: Any = None,
    tolerance: float = TOLERANCE,
    *,
    recall: float = RECALL,
    metric: str | None = None,
    repeats: int = DESIGN["repeats"],
    verbose: bool = True,
) -> Advice:
    """Find the fewest bytes in which your samples can be stored, at 95% confidence.

    Parameters
    ----------
    X : array, data frame or sparse matrix of shape (n_samples, n)
        At least 10 samples of 8 features.
    y : array of shape (n_samples,), default=None
        The classes. With them, kNN's accuracy is protected, and otherwise the recall.
    groups : array of shape (n_samples,), "none" or None, default=None
        Each sample's subject. A subject's samples are never on both sides of a split. None looks
        for copies, and "none" takes all samples as independent.
    tolerance : float, default=0.02
        With `y`: the accuracy that may be lost. 0.02 is two percentage points.
    recall : float, default=0.9
        Without `y`: the share of a new sample's ten nearest neighbours that must be found.
    metric : {"euclidean", "cosine"} or None, default=None
        None takes the more accurate one with `y`, and the Euclidean distance without.
    repeats : int, default=10
        How many random splits are measured.
    verbose : bool, default=True
        Whether a progress bar appears after a second.

    Returns
    -------
    Advice
        It prints as the advice, and has `bytes`, `model`, `baseline`, `code`, `table` and `plot()`.

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> X, y = load_digits(return_X_y=True)
    >>> advice = advise(X, y, repeats=3, verbose=False)
    >>> advice.model.fit(X, y)[-1].codes_.shape == (len(X), advice.bytes)
    True
    """
    for name, share in {"tolerance": tolerance, "recall": recall}.items():
        check_scalar(share, name, Real, min_val=0, max_val=1, include_boundaries="neither")
    check_scalar(repeats, "repeats", Integral, min_val=2)
    if metric not in (None, *METRICS):
        raise InputError(f"metric must be 'euclidean', 'cosine' or None, not {metric!r}")
    if y is None and tolerance != TOLERANCE:
        raise InputError("tolerance= is for the accuracy, which needs y. Without y, set recall=.")
    if y is not None and recall != RECALL:
        raise InputError("With y, the advice protects the accuracy. For recall=, leave y out.")
    design = DESIGN | {"repeats": repeats, "metric": metric}
    shown = {"delay": 1, "mininterval": 1, "disable": not verbose, "leave": False}
    measured = measure(_samples(X, y, groups), design, allowed_threads(), **shown)
    return Advice(measured, tolerance, recall)


def _samples(X: Any, y: Any, groups: Any) -> Samples:
    least = {"ensure_min_samples": MIN_SAMPLES, "ensure_min_features": MIN_FEATURES}
    rows = check_array(X, accept_sparse="csr", input_name="X", **least)
    (count, n), is_sparse = rows.shape, sparse.issparse(rows)
    rows = varying(canonical(rows)) if is_sparse else rows
    labels, names = (np.zeros(count, int), []) if y is None else _numbered(y, "y", count)
    if y is not None and len(names) < 2:
        raise InputError(f"y has one class, '{names[0]}'. Give at least two, or leave y out.")
    for lone in np.flatnonzero(np.bincount(labels) == 1)[:1]:
        raise InputError(f"The class '{names[lone]}' has one sample. Add more, or drop it.")
    named = None
    if groups is not None:
        is_none = isinstance(groups, str) and groups == "none"
        members = None if is_none else _numbered(groups, "groups", count)[0].tolist()
        named = NamedGroups(source="groups=", members=members, is_given=True, doubt=None)
    grouping = find_groups(rows, labels, named)
    grouping["class_names"] = names
    dataset = {"title": "Your data", "samples": count, "classes": len(names), "remarks": []}
    about = {"n": n, "dataset": dataset, "settings": {"columns": n} if is_sparse else {}}
    return Samples(as_held(rows), labels, cast(FeaturesRecord, about | {"extractor": ""}), grouping)


def _numbered(values: Any, name: str, count: int) -> tuple[Array, list[str]]:
    """From 0, as they first appear."""
    if np.shape(values) not in ((count,), (count, 1)):
        raise InputError(f"{name} has the shape {np.shape(values)}, but X has {count} samples.")
    numbers, distinct = pd.factorize(np.asarray(values, object).ravel())
    for row in np.flatnonzero(numbers < 0)[:1]:
        raise InputError(f"{name} has a missing value at index {row}. Fill it in, or drop the row.")
    return numbers, list(map(str, distinct))
