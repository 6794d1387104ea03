"""Measurements as the rows and the `about` of a result, which is what figures read, and back."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, cast

from sparseproj.experiments._design import (
    Cell,
    Measurement,
    Measurements,
    Point,
    Projection,
    Request,
)
from sparseproj.experiments._records import ScoreRow, SweepRecord
from sparseproj.jobs.storage import Record


def protocol_of(request: Request) -> Record:
    """What a result's `about` says of its request."""
    experiment, preparation = request.experiment, request.experiment.preparation
    about: Record = {
        "seed": preparation.seed,
        "test_fraction": preparation.test_fraction,
        "splits": preparation.split_of(request.repeats - 1) + 1,
        "tie_order": preparation.tie_order,
        "standardize": preparation.standardize,
        "forms": request.forms,
        "learner": experiment.settings | ({"draws": request.draws} if request.draws > 1 else {}),
    }
    optional = {"replaces": request.replaces, "revisions": experiment.revisions}
    return about | {key: value for key, value in optional.items() if value}


def rows_of(
    cells: Iterable[Cell], measurements: Measurements, with_family: bool = False
) -> list[ScoreRow]:
    """In the order of `cells`. In the papers' sweeps, the degree tells the family."""
    rows = []
    for cell in cells:
        (projection, form, quantization), found = cell.point, measurements[cell]
        row = ScoreRow(
            repeat=cell.repeat,
            ratio=projection.ratio,
            degree=projection.degree,
            form=form,
            quantization=quantization,
            value=found.value,
            sample_stderr=found.sample_stderr,
            fits=found.fits,
            unconverged=found.unconverged,
        )
        if with_family:
            row["matrix"] = projection.matrix
        rows.append(row)
    return rows


def axis_of(about: SweepRecord) -> str:
    """Only sweeps over d quantize their projections, and so have a threshold."""
    return "d" if "threshold" in about["learner"] else "k"


def measurements_of(about: SweepRecord, rows: Iterable[Mapping[str, Any]]) -> Measurements:
    """The inverse of `rows_of`. The rows may be text, as in a CSV, with 0 for no degree."""
    axis, draws = axis_of(about), about["learner"].get("draws", 1)
    found, device = {}, about.get("device", "cpu")
    for row in rows:
        degree = int(row["degree"] or 0) or None
        projection = Projection.on_axis(axis, float(row["ratio"]), degree, draws)
        projection = projection._replace(matrix=row.get("matrix", projection.matrix))
        form = row["form"] if axis == "k" else float(row["form"])
        cell = Cell(int(row["repeat"]), Point(projection, form, row["quantization"]))
        counts = int(row["fits"]), int(row["unconverged"])
        value = float("nan" if row["value"] in (None, "") else row["value"])
        error = float(row["sample_stderr"])
        found[cell] = Measurement(None if math.isnan(value) else value, error, *counts, device)
    return found


def conflicts(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    """Why the repeats of two results may not be pooled: each setting with both of its values.

    Their features are compared if both describe them.
    """
    both = "features" in ours and "features" in theirs
    one, other = (_deciding(about, both) for about in (ours, theirs))
    differing = (key for key in one | other if one.get(key) != other.get(key))
    return [f"{key} is {one.get(key)} and not {other.get(key)}" for key in differing]


def identity_of_features(about: Mapping[str, Any]) -> Record:
    """What stays the same on any machine. The last bits of the vectors do not."""
    features = cast(SweepRecord, about)["features"]
    weights = features["weights"]
    return features["settings"] | {
        "the data's checksum": features["dataset"]["content_sha256"],
        "the weights' checksum": weights and weights.get("tensors_sha256", weights["sha256"]),
    }


def _deciding(about: Mapping[str, Any], with_features: bool) -> Record:
    if "learner" not in about:  # a formula or a simulation, whose `about` is its arguments
        return dict(about)
    protocol = ("seed", "test_fraction", "tie_order", "standardize", "revisions")
    found = {"draws": 1, **about["learner"], **{key: about.get(key) for key in protocol}}
    return found | (identity_of_features(about) if with_features else {})
