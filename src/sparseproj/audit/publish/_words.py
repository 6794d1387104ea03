"""A verdict in words, the same on every page."""

from sparseproj.audit._records import ClaimRow, Estimate, Judged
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
    readings = 1 + len(claim["readings"])
    return f"{outcome(claim)} on {readings - len(claim['readings_not_run'])} of {readings} readings"


def reason(claim: ClaimRow) -> str:
    """A sentence on why the outcome is inconclusive, or nothing."""
    if outcome(claim) != INCONCLUSIVE or claim.get("why") not in REASONS:
        return ""
    if "repeats_needed" not in claim:
        return f"{REASONS[claim['why']]}."
    if needed := claim["repeats_needed"]:
        return f"More repeats are likely to decide: {needed:,} in all."
    return f"{REASONS[NOISE]}, but it may also stay open up to the last planned look."


def interval(estimate: Estimate, unit: str) -> str:
    """As "+1.2 (-0.3 to +2.7)"."""
    digits = 1 if unit in (POINTS, "steps of k") else 4
    value, low, high = (
        f"{round(number, digits) + 0.0:+.{digits}f}"
        for number in (estimate["value"], estimate["low"], estimate["high"])
    )
    return f"{value} ({low} to {high})"


def size(found: Judged) -> str:
    """Sentences on a finding's effect, its worst panel and its look, or nothing."""
    if not (effect := found.get("effect")):
        return ""
    unit, margin = effect["unit"], effect["margin"]
    said = (
        f"Effect: {interval(effect, unit)}, in {unit}, where the claim needs {margin:.3g} or more."
    )
    if worst := effect.get("worst"):
        said += f" Worst: {interval(worst, unit)} for {worst['comparison']}."
    if look := found.get("look"):
        which = (
            f"look {look['number']} of {look['of']}" if look["number"] else "before the first look"
        )
        said += f" From {look['repeats']} repeat{'s' * (look['repeats'] > 1)} ({which})."
    return said


def hours(amount: float) -> str:
    """In no more detail than an estimate has."""
    return "under 0.1" if amount < 0.1 else f"{amount:.1f}" if amount < 10 else f"{amount:.0f}"


def remark(claim: ClaimRow) -> str:
    """The few words that qualify the verdict in a cell of the grid."""
    if other := claim.get("with_another_network"):
        return f"with {other['network']}: {label(claim)}"
    if "stand_in_result" in claim:
        return f"on other inputs: {claim['stand_in_result']}"
    why = claim.get("why", "") if claim["robust"] == INCONCLUSIVE else ""
    return ", ".join(filter(None, [why, label(claim).removeprefix(outcome(claim)).strip()]))


def under_readings(claim: ClaimRow) -> str:
    """A few words on our reading and on those that differ from it or were not run."""
    ours, settings = claim.get("stand_in_result", claim["verdict"]), dict[str, list[str]]()
    for other in claim["readings"]:
        found = other.get("stand_in_result", other["verdict"])
        settings.setdefault(found, []).append(other["setting"])
    if not settings.keys() - {ours}:
        return f"The same under all {1 + len(claim['readings'])} readings." * bool(settings)
    others = (f"{word} with {' or '.join(keys)}" for word, keys in settings.items() if word != ours)
    there = " on these inputs" * ("stand_in_result" in claim)
    return f"Our reading{there}: {ours}; {'; '.join(others)}."
