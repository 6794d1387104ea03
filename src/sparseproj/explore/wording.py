"""The advice as it is printed. `prefix` stands before the names of the settings."""

import math

from sparseproj.explore.grouping import REMEDY
from sparseproj.explore.records import AdviceRecord, Recommended, Scored
from sparseproj.explore.steps import PREPARATIONS, as_code, pipeline, title_of
from sparseproj.explore.trials import RECALL_AT
from sparseproj.figures.noise import CONFIDENCE
from sparseproj.measure.design import BASELINE

FITTING = {"accuracy": "model.fit(X, y)", "recall": "model.fit(X)"}
ASKING = {
    "accuracy": "classes = model.predict(queries)",
    "recall": "distances, indices = model[-1].kneighbors(model[:-1].transform(queries))",
}


def _points(share: float) -> str:
    return f"{100 * share:.4g} {'point' if round(share, 6) == 0.01 else 'points'}"


def _promise(advice: AdviceRecord) -> str:
    if advice["protects"] == "recall":
        return f"to find at least {100 * (1 - advice['tolerance']):.4g}% of the neighbours"
    both = ", in balanced accuracy too" * ("balanced_accuracy" in advice["baseline"])
    return f"to lose at most {_points(advice['tolerance'])}{both}"


def _choice(one: Recommended) -> str:
    code = "signs" if one["bits"] == 1 else f"{one['bits']} bits for each value"
    matrix = f"{title_of(one['matrix'], one['degree'])}, at m = {one['m']}"
    matrix = "no projection" if one["matrix"] == BASELINE else matrix
    return f"{one['code_bytes']:,} bytes ({matrix}; {code})"


def _accuracy(one: Scored) -> str:
    balanced = one.get("balanced_accuracy")
    return f"{one['accuracy']:.1%}" + ("" if balanced is None else f" ({balanced:.1%} balanced)")


def _scored(one: Recommended) -> str:
    accuracy = f"{_accuracy(one)} and " if "accuracy" in one else ""
    return f"{_choice(one)}, with {accuracy}a recall@{RECALL_AT} of {one['recall']:.1%}"


def _passes(advice: AdviceRecord, one: Recommended, prefix: str) -> str:
    enough = math.ceil(1000 * one["loss_at_most"]) / 1000  # never down to the tolerance
    if advice["protects"] == "recall":
        sure = 1 - enough
        return f"It is only shown to reach {sure:.1%}, so it passes with {prefix}recall={sure:.3g}."
    return f"It may lose up to {_points(enough)}, so it passes with {prefix}tolerance={enough:g}."


def _worst_class(one: Recommended) -> list[str]:
    if "worst_class" not in one:
        return []
    name, loss = one["worst_class"]["name"], round(one["worst_class"]["loss"], 3)
    return [f"The class {name!r} lost most: {_points(loss)}." if loss > 0 else "No class lost any."]


def _too_few(advice: AdviceRecord) -> str:
    """What there must be more of."""
    is_grouped = advice["groups"]["count"] < advice["data"]["dataset"]["samples"]
    units, smallest = "groups" if is_grouped else "samples", advice["smallest_class"]
    if "balanced_accuracy" not in advice["baseline"]:
        return units
    return f"{units} (the class {smallest['name']!r} has {smallest['groups']:,})"


def _saving(advice: AdviceRecord, chosen: Recommended) -> list[str]:
    held, after = advice["held"], chosen["code_bytes"]
    size = (
        f"A whole sample takes {held['bytes']:,} bytes in float32 (dense or sparse, whichever is "
    )
    size += f"smaller). The model takes {chosen['bytes']:,} once."
    if advice["data"]["dataset"]["samples"] * (held["bytes"] - after) <= chosen["bytes"]:
        size += " That is more than your samples save."
    seconds, before = chosen["seconds"], advice["baseline"]["seconds"]
    times = f"{1e6 * seconds:,.0f} microseconds, and {1e6 * before:,.0f} in the whole vectors"
    return [size, f"A query took {times} (our search, on one core)."]


def _why_not(advice: AdviceRecord, prefix: str) -> list[str]:
    nearest, obstacle = advice["nearest"], advice["obstacle"] or "loss"
    if obstacle == "groups":
        return [f"{advice['groups']['doubt']} So the accuracy above may be far too high.", REMEDY]
    if obstacle == "classes":
        return [
            "The classes cannot be told apart: kNN is shown to be near guessing, even without a "
            "projection. Check the labels, or add features."
        ]
    if not advice["beats_guessing"]:
        remedy = f"Raise {prefix}repeats" if obstacle == "repeats" else f"Add {_too_few(advice)}"
        return [f"Too few samples were tested to show that kNN beats guessing. {remedy}."]
    outlook = {
        "repeats": f"The evidence is thin. {prefix}repeats={advice['repeats_needed']} may settle "
        "it.",
        "samples": f"Some may do, but only more {_too_few(advice)} would settle it, not more "
        "repeats.",
        "loss": "All were measured to lose more, so more repeats or samples are unlikely to help.",
    }
    return [
        f"None of {advice['candidates']} smaller codes is shown {_promise(advice)}.",
        f"The nearest takes {_scored(nearest)}. {_passes(advice, nearest, prefix)}",
        *_worst_class(nearest),
        outlook[obstacle],
    ]


def _answer(advice: AdviceRecord, prefix: str) -> list[str]:
    if chosen := advice["recommended"]:
        heading = f"Recommended: {_scored(chosen)}."
        lines = [
            f"Of {advice['candidates']} codes, it is the smallest that is shown {_promise(advice)} "
            f"({CONFIDENCE:.0%} for all together).",
            *_worst_class(chosen),
            *_saving(advice, chosen),
        ]
    else:
        cause = ", as the groups cannot be told" * (advice["obstacle"] == "groups")
        heading, lines = f"Recommended: do not shrink{cause}.", _why_not(advice, prefix)
    if (one := advice["unproven"]) and one != advice["nearest"]:
        lines.append(f"Within the limit too, but not proven: {_scored(one)}.")
        lines[-1] += f" {_passes(advice, one, prefix)}"
    return [heading, *(f"  {line}" for line in lines)]


def _python(advice: AdviceRecord) -> list[str]:
    chosen, nearest, features = (
        advice["recommended"],
        advice["nearest"],
        advice["data"]["extractor"],
    )
    needs = [f"the {features} features of your images"] * bool(features)
    if advice["standardize"] == "feature" and not advice["held"]["is_sparse"]:
        needs = needs or ["a dense array"]
    lines = [f"To build and use it{''.join(f', for {what}' for what in needs)}:", ""]
    lines += [as_code(pipeline(advice, chosen)), FITTING[advice["protects"]]]
    lines += (
        [f"codes = model[-1].codes_  # uint8, {chosen['code_bytes']} for each sample"]
        if chosen
        else []
    )
    lines.append(ASKING[advice["protects"]])
    gain = nearest.get("accuracy", 0) - advice["baseline"].get("accuracy", 0)
    if not chosen and gain > advice["tolerance"]:
        lines += [
            "",
            f"{_choice(nearest)} did better than the whole vectors, with {_accuracy(nearest)}. "
            "That may be luck, so we promise nothing. To try it:",
            "",
            as_code(pipeline(advice, nearest)),
        ]
    return lines


def _baseline(advice: AdviceRecord, prefix: str) -> list[str]:
    baseline = advice["baseline"]
    if advice["protects"] == "recall":
        other = "cosine" if baseline["metric"] == "euclidean" else "euclidean"
        return [
            f"There are no labels, so the advice protects recall@{RECALL_AT}: the share of a new "
            f"sample's {RECALL_AT} nearest neighbours among these samples that the codes find.",
            f"  They are the nearest by the {baseline['metric']} metric. The other is "
            f"{prefix}metric={other if prefix else repr(other)}.",
        ]
    tried = "; ".join(
        f"{one['accuracy']:.1%} {PREPARATIONS[one['preparation']]}, {one['metric']}"
        for one in advice["plain_choices"]
    )
    return [
        f"kNN without a projection: {_accuracy(baseline)}, with the features "
        f"{PREPARATIONS[advice['standardize']]} and the {baseline['metric']} metric.",
        f"  That was the best within the training samples: {tried}.",
        f"Always guessing the largest class: {advice['chance']:.1%}.",
    ]


def in_words(advice: AdviceRecord, prefix: str = "explore_") -> str:
    features = advice["data"]
    dataset, n = features["dataset"], features["settings"].get("columns", features["n"])
    classes = f", {dataset['classes']} classes" * (advice["protects"] == "accuracy")
    return "\n".join(
        [
            f"{dataset['title']}: {dataset['samples']:,} samples, {n:,} features{classes}.",
            *(f"  {remark}" for remark in (*dataset["remarks"], *advice["groups"]["remarks"])),
            *_baseline(advice, prefix),
            *_answer(advice, prefix),
            *_python(advice),
        ]
    )
