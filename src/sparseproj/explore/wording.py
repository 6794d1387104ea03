"""The advice as it is printed, with the lines of Python that build the recommended pipeline."""

import math

from sparseproj.explore.grouping import REMEDY
from sparseproj.explore.records import Advice, Recommended, Scored
from sparseproj.explore.steps import PREPARATIONS, Step, preparing, projecting, title_of
from sparseproj.figures.noise import CONFIDENCE

EMPTY_COLUMNS = ("from sklearn.feature_selection import VarianceThreshold", "VarianceThreshold()")


def pipeline_code(advice: Advice, chosen: Recommended | None) -> str:
    """It defines `model`, a scikit-learn pipeline. Without `chosen`, that has no projection."""
    preparation, is_sparse = advice["standardize"], advice["held"]["is_sparse"]
    steps = [EMPTY_COLUMNS] * ("columns" in advice["data"]["settings"])
    if step := preparing(preparation, is_sparse):
        steps.append(step.lines())
    if chosen:
        steps.append(projecting(chosen["matrix"], chosen["m"], chosen["degree"]).lines())
    search = {"n_neighbors": advice["neighbors"], "metric": advice["baseline"]["metric"]}
    steps.append(Step("sklearn.neighbors.KNeighborsClassifier", search).lines())
    imports = sorted(["from sklearn.pipeline import make_pipeline", *(line for line, _ in steps)])
    return "\n".join([*imports, "model = make_pipeline(", *(f"    {s}," for _, s in steps), ")"])


def _points(share: float) -> str:
    return f"{100 * share:.4g} {'point' if round(share, 6) == 0.01 else 'points'}"


def _tolerance(advice: Advice) -> str:
    both = ", in balanced accuracy too" * ("balanced_accuracy" in advice["baseline"])
    return _points(advice["tolerance"]) + both


def _matrix(chosen: Recommended) -> str:
    return f"{title_of(chosen['matrix'], chosen['degree'])}, at m = {chosen['m']}"


def _accuracy(one: Scored) -> str:
    balanced = one.get("balanced_accuracy")
    return f"{one['accuracy']:.1%}" + ("" if balanced is None else f" ({balanced:.1%} balanced)")


def _worst_class(one: Recommended) -> str:
    name, loss = one["worst_class"]["name"], round(one["worst_class"]["loss"], 3)
    return f"The class {name!r} lost most: {_points(loss)}." if loss > 0 else "No class lost any."


def _too_few(advice: Advice) -> str:
    """What there must be more of."""
    is_grouped = advice["groups"]["count"] < advice["data"]["dataset"]["samples"]
    units, smallest = "groups" if is_grouped else "samples", advice["smallest_class"]
    if "balanced_accuracy" not in advice["baseline"]:
        return units
    return f"{units} (the class {smallest['name']!r} has {smallest['groups']:,})"


def _saving(advice: Advice, chosen: Recommended) -> list[str]:
    held, after = advice["held"], 4 * chosen["m"]
    size = f"  A sample takes {after:,} bytes in float32, and {held['bytes']:,} unprojected "
    size += "(dense or sparse, whichever is smaller)."
    size += f" The matrix takes {chosen['bytes']:,}."
    if advice["data"]["dataset"]["samples"] * (held["bytes"] - after) <= chosen["bytes"]:
        size += " That is more than your samples save."
    seconds, before = chosen["seconds"], advice["baseline"]["seconds"]
    times = f"{1e6 * seconds:,.0f} microseconds, and {1e6 * before:,.0f} without a projection"
    return [size, f"  A query took {times} (our search, on one core)."]


def _why_not(advice: Advice) -> list[str]:
    nearest, obstacle = advice["nearest"], advice["obstacle"] or "loss"
    if obstacle == "groups":
        return [f"{advice['groups']['doubt']} So the accuracy above may be far too high.", REMEDY]
    if obstacle == "classes":
        return [
            "The classes cannot be told apart: kNN is shown to be near guessing, even without a "
            "projection. Check the labels, or add features."
        ]
    if not advice["beats_guessing"]:
        remedy = "Raise explore_repeats" if obstacle == "repeats" else f"Add {_too_few(advice)}"
        return [f"Too few samples were tested to show that kNN beats guessing. {remedy}."]
    outlook = {
        "repeats": f"The evidence is thin. explore_repeats={advice['repeats_needed']} may settle "
        "it.",
        "samples": f"Some may do, but only more {_too_few(advice)} would settle it, not more "
        "repeats.",
        "loss": "All were measured to lose more, so more repeats or samples are unlikely to help.",
    }
    enough = math.ceil(1000 * nearest["loss_at_most"]) / 1000  # never down to the tolerance
    return [
        f"None of {advice['candidates']} matrices that would make the samples smaller is shown to "
        f"lose at most {_tolerance(advice)}.",
        f"The nearest is {_matrix(nearest)}, with {_accuracy(nearest)}. It may lose up to "
        f"{_points(enough)}, so it passes with explore_tolerance={enough:g}.",
        _worst_class(nearest),
        outlook[obstacle],
    ]


def _answer(advice: Advice) -> list[str]:
    features = advice["data"]["extractor"]
    if chosen := advice["recommended"]:
        lines = [
            f"Recommended: {_matrix(chosen)}, with {_accuracy(chosen)}.",
            f"  Of {advice['candidates']} matrices, it has the smallest m that is shown to lose at "
            f"most {_tolerance(advice)} ({CONFIDENCE:.0%} for all together).",
            f"  {_worst_class(chosen)}",
            *_saving(advice, chosen),
        ]
    else:
        cause = ", as the groups cannot be told" * (advice["obstacle"] == "groups")
        lines = [f"Recommended: do not project{cause}.", *(f"  {x}" for x in _why_not(advice))]
    needs = [f"the {features} features of your images"] * bool(features)
    if advice["standardize"] == "feature" and not advice["held"]["is_sparse"]:
        needs = needs or ["a dense array"]
    heading = f"To build it{''.join(f', for {what}' for what in needs)}:"
    lines += [heading, "", pipeline_code(advice, chosen)]
    nearest = advice["nearest"]
    if not chosen and nearest["accuracy"] > advice["baseline"]["accuracy"] + advice["tolerance"]:
        lines += [
            "",
            f"{_matrix(nearest)}, did better than no projection, with {_accuracy(nearest)}. "
            "That may be luck, so we promise nothing. To try it:",
            "",
            pipeline_code(advice, nearest),
        ]
    return lines


def in_words(advice: Advice) -> str:
    features, baseline = advice["data"], advice["baseline"]
    dataset, n = features["dataset"], features["settings"].get("columns", features["n"])
    tried = "; ".join(
        f"{one['accuracy']:.1%} {PREPARATIONS[one['preparation']]}, {one['metric']}"
        for one in advice["plain_choices"]
    )
    return "\n".join(
        [
            f"{dataset['title']}: {dataset['samples']:,} samples, {n:,} features, "
            f"{dataset['classes']} classes.",
            *(f"  {remark}" for remark in (*dataset["remarks"], *advice["groups"]["remarks"])),
            f"kNN without a projection: {_accuracy(baseline)}, with the features "
            f"{PREPARATIONS[advice['standardize']]} and the {baseline['metric']} metric.",
            f"  That was the best within the training samples: {tried}.",
            f"Always guessing the largest class: {advice['chance']:.1%}.",
            *_answer(advice),
        ]
    )
