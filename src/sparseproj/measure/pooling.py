"""Whether repeats from two places, such as ours and the published ones, may be pooled."""

import math
from collections.abc import Container, Mapping
from typing import Any, cast

from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.measure.design import Cell
from sparseproj.measure.records import SweepRecord

TO_REPLACE = "To replace it, first delete figures/reference/repeats/{}.*"
# The MAD is a sum in float32, whose last bits vary by machine. One test sample counts for more.
SAME_VALUE = 1e-6


def require_same_settings(name: str, here: Mapping[str, Any], published: Mapping[str, Any]) -> None:
    if found := conflicts(here, published):
        raise InputError(
            f"{name} is published with other settings: {'; '.join(found)}. Add --configfile "
            f"figures/reference/config.yaml. {TO_REPLACE.format(name)}"
        )


def require_same_value(name: str, cell: Cell, here: float | None, published: float | None) -> None:
    one, other = (math.nan if value is None else value for value in (here, published))
    if here != published and not math.isclose(one, other, rel_tol=SAME_VALUE):
        (matrix, degree, ratio, _), form, quantization, *_ = cell.point
        family = f"{matrix} matrix" + f" of degree {degree}" * bool(degree)
        raise InputError(
            f"{name} is {one:.9g} here, but {other:.9g} was published (repeat {cell.repeat}, "
            f"m/n = {ratio:g}, {family}, form {form}, quantization {quantization}). The features, "
            "the code or the processor's rounding differ, so the repeats cannot be pooled. "
            + TO_REPLACE.format(name)
        )


def conflicts(
    ours: Mapping[str, Any], theirs: Mapping[str, Any], apart_from: Container[str] = ()
) -> list[str]:
    """Why the repeats of two results may not be pooled: each setting with both of its values.

    Their features are compared if both describe them.
    """
    both = "features" in ours and "features" in theirs
    one, other = (_deciding(about, both) for about in (ours, theirs))
    differing = (key for key in one | other if one.get(key) != other.get(key))
    return [
        f"{key} is {one.get(key)} and not {other.get(key)}"
        for key in differing
        if key not in apart_from
    ]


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
