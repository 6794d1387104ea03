"""A verdict in words, the same on every page."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sparseproj.audit._records import ClaimRow, Estimate, Judged, Panel
from sparseproj.audit.judge._effects import POINTS
from sparseproj.audit.judge.verdicts import (
    INCONCLUSIVE,
    MIXED,
    NO_DIFFERENCE,
    NOISE,
    NOT_RUN,
    TOO_CLOSE,
    UNTESTABLE,
)

DATASETS = {
    "synthetic": "computed",
    "yaleb": "YaleB",
    "newsgroups": "Newsgroups",
    "amlall": "AML/ALL",
    "mnist": "MNIST",
    "cifar10": "CIFAR-10",
    "cifar100": "CIFAR-100",
    "imagenet": "ImageNet-1k",
    "miniimagenet": "Mini-ImageNet",
}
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
REASONS = {
    NOISE: "More repeats may decide",
    TOO_CLOSE: "The last planned look has left it open: on these samples it is too close to call",
    UNTESTABLE: "These data cannot test it",
    NO_DIFFERENCE: "There is no difference, to within a point",
    MIXED: "Its panels or its readings disagree",
}


def anchor(claim: ClaimRow) -> str:
    """What links call a claim on a data set."""
    return f"{claim['paper']}-{claim['id']}-{claim['dataset']}"


def outcome(claim: ClaimRow) -> str:
    """The verdict over all readings, or what would have been it with another network."""
    other = claim.get("with_another_network")
    return other.get("robust", other["result"]) if other else claim["robust"]


def is_partial(claim: ClaimRow) -> bool:
    """Whether the outcome rests on only some of the readings."""
    return bool(claim.get("readings_not_run")) and outcome(claim) != NOT_RUN


def label(claim: ClaimRow) -> str:
    """The outcome, with the share of the readings that it rests on unless that is all of them."""
    if not is_partial(claim):
        return outcome(claim)
    return f"{outcome(claim)} ({_share_run(claim)})"


def _share_run(claim: ClaimRow) -> str:
    readings = 1 + len(claim["readings"])
    return f"only {readings - len(claim['readings_not_run'])} of {readings} readings run"


def reading_name(setting: str) -> str:
    """A reading in words, from what is written after --config."""
    return ", and ".join(READINGS.get(part, part) for part in setting.split())


def found_by(finding: Mapping[str, Any]) -> str:
    """What one reading gave, on whichever inputs."""
    return str(finding.get("stand_in_result", finding["verdict"]))


def place(claim: ClaimRow) -> str:
    """Where the paper says it. A bare number could pass for a figure's."""
    return re.sub(r"^(abstract, )?(?=[A-Z\d])", r"\1section ", claim["section"])


def listed(words: Iterable[str], last: str = "and") -> str:
    """As "a, b and c"."""
    *others, final = dict.fromkeys(words)
    return f"{', '.join(others)} {last} {final}" if others else final


def reason(claim: ClaimRow) -> str:
    """A sentence on why the outcome is inconclusive, or nothing."""
    if outcome(claim) != INCONCLUSIVE or claim.get("why") not in REASONS:
        return ""
    if "repeats_needed" not in claim:
        return f"{REASONS[claim['why']]}."
    if needed := claim["repeats_needed"]:
        return f"More repeats are likely to decide: {needed:,} in all."
    return f"{REASONS[NOISE]}, but it may also stay open up to the last planned look."


def signed(number: float, unit: str) -> str:
    """With as many digits as its unit deserves."""
    digits = 1 if unit in (POINTS, "steps of k") else 4
    return f"{round(number, digits) + 0.0:+.{digits}f}"


def interval(estimate: Estimate, unit: str) -> str:
    """As "+1.2 (-0.3 to +2.7)"."""
    numbers = estimate["value"], estimate["low"], estimate["high"]
    return "{} ({} to {})".format(*(signed(number, unit) for number in numbers))


def panel(worst: Panel, unit: str) -> str:
    """One comparison, with the accuracies on both sides if it has two."""
    return f"{interval(worst, unit)} for {worst['comparison']}{sides(worst)}"


def sides(comparison: Mapping[str, Any]) -> str:
    """As ": 61.2% against 68.8%", or nothing."""
    return ": {:.1%} against {:.1%}".format(*comparison["sides"]) if "sides" in comparison else ""


def repeats(found: Judged) -> str:
    """Those behind a finding, or nothing."""
    if not (look := found.get("look")):
        return ""
    which = f"look {look['number']}" if look["number"] else "before the first look"
    return f"{look['repeats']} ({which})"


def hours(amount: float) -> str:
    """In no more detail than an estimate has."""
    return "under 0.1" if amount < 0.1 else f"{amount:.1f}" if amount < 10 else f"{amount:.0f}"


def cell(claim: ClaimRow, form: str = "{} ({})") -> str:
    """A data set in a summary, with its effect and what qualifies its verdict."""
    name = DATASETS[claim["dataset"]].replace("computed", "simulation")
    if claim["robust"] == NOT_RUN:
        return name + " (we lack its network)" * ("with_another_network" in claim)
    effect = claim.get("effect")
    notes = []
    if effect and effect["unit"] == POINTS:
        value, low, high = (
            signed(x, POINTS) for x in (effect["value"], effect["low"], effect["high"])
        )
        notes = [f"{value}, from {low} to {high}"]
    if claim["robust"] == INCONCLUSIVE and "why" in claim:
        # The effect is that of our reading, and would otherwise seem to contradict the verdict.
        ours = claim["verdict"]
        notes.append(
            claim["why"] + f", though it {ours} under our reading" * (ours != INCONCLUSIVE)
        )
    name += "*" * is_partial(claim)
    return form.format(name, "; ".join(notes)) if notes else name


def remark(claim: ClaimRow) -> str:
    """The few words that qualify the verdict in a cell of the grid."""
    if other := claim.get("with_another_network"):
        return f"with {other['network']}: {label(claim)}"
    if "stand_in_result" in claim:
        return f"on other inputs: {claim['stand_in_result']}"
    why = claim.get("why", "") if claim["robust"] == INCONCLUSIVE else ""
    return ", ".join(filter(None, [why, _share_run(claim) if is_partial(claim) else ""]))


def under_readings(claim: ClaimRow) -> str:
    """A sentence on the readings that were run: how their verdicts and their effects differ."""
    others = [other for other in claim["readings"] if found_by(other) != NOT_RUN]
    ours, settings = found_by(claim), dict[str, list[str]]()
    for other in (other for other in others if found_by(other) != ours):
        settings.setdefault(found_by(other), []).append(reading_name(other["setting"]))
    if settings:
        differing = (f"{word} with {'; or with '.join(keys)}" for word, keys in settings.items())
        there = " on these inputs" * ("stand_in_result" in claim)
        return f"Our reading{there}: {ours}. It {'. It '.join(differing)}.".replace(
            "It inc", "It is inc"
        )
    if not others:
        return ""
    said = f"The {1 + len(others)} readings that were run give the same verdict"
    effects = [one["effect"] for one in (claim, *others) if "effect" in one]
    if len({effect["unit"] for effect in effects}) != 1:
        return f"{said}."
    values, unit = [effect["value"] for effect in effects], effects[0]["unit"]
    return f"{said}, with effects from {signed(min(values), unit)} to {signed(max(values), unit)}."
