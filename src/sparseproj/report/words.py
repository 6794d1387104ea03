"""Numbers, readings and lists in words, the same on every page."""

from collections.abc import Iterable, Mapping
from typing import Any

READINGS = {
    "standardize=vector": "each vector standardised",
    "standardize=feature": "each feature standardised",
    "standardize_originals=True": "standardised originals",
    "standardize_originals=False": "raw originals",
    **dict.fromkeys(["k_neighbors=1", "d_neighbors=1"], "one neighbour"),
    **dict.fromkeys(["k_neighbors=5", "d_neighbors=5"], "five neighbours"),
    "k_metric=cosine": "the cosine distance",
    "k_metric=euclidean": "the Euclidean distance",
    "conv5_relu=before": "features from before the ReLU",
    "conv5_relu=after": "features from after the ReLU",
    "dwt_levels=1": "one wavelet level",
    "dwt_levels=3": "three wavelet levels",
    "variation_entries=signs": "vectors of random signs",
    "variation_entries=ones": "vectors of ones",
}


def reading_name(setting: str) -> str:
    """A reading in words, from what is written after --config."""
    return ", and ".join(READINGS.get(part, part) for part in setting.split())


def found_by(finding: Mapping[str, Any]) -> str:
    """What one reading gave, on whichever inputs."""
    return str(finding.get("stand_in_result", finding["verdict"]))


def listed(words: Iterable[str], last: str = "and") -> str:
    *others, final = dict.fromkeys(words)
    return f"{', '.join(others)} {last} {final}" if others else final


def sides(comparison: Mapping[str, Any]) -> str:
    return ": {:.1%} against {:.1%}".format(*comparison["sides"]) if "sides" in comparison else ""


def hours(amount: float) -> str:
    """In no more detail than an estimate has."""
    return "under 0.1" if amount < 0.1 else f"{amount:.1f}" if amount < 10 else f"{amount:.0f}"
