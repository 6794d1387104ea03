"""The smallest code, then the sparsest matrix, that is shown to lose at most the tolerance."""

import math
import statistics
from typing import Any, cast

import pandas as pd

from sparseproj.explore import records
from sparseproj.explore.estimates import margin
from sparseproj.explore.records import AdviceRecord, Candidates, Outcomes, Recommended
from sparseproj.explore.steps import FITTED, shape_of, title_of

MOST_REPEATS = 1000  # to advise
_NEAR_GUESSING = 0.25  # of the way from guessing to no error at all


def _estimates(outcomes: Outcomes) -> dict[str, records.Estimate]:
    """Each of which the tolerance must cover."""
    balanced = {"balanced": outcomes["balanced"]} if "balanced" in outcomes else {}
    return {"overall": outcomes["overall"], **balanced}


def _baseline(measured: Candidates) -> Outcomes:
    return measured["baselines"][measured["plain_choices"][0]["metric"]]


def _curve(candidate: records.Candidate) -> tuple[str, int, int]:
    """A random matrix gains from every further row. A fitted one may not, so each stands alone."""
    matrix = candidate["matrix"]
    return matrix, candidate["bits"], candidate["m"] if matrix in FITTED else candidate["degree"]


def _scores(measured: Candidates, loss: Outcomes | None = None) -> dict[str, Any]:
    plain = _baseline(measured)
    found = {"seconds": (loss or plain)["seconds"]}
    for kind, estimate in _estimates(plain).items() if measured["protects"] == "accuracy" else ():
        lost = _estimates(loss)[kind]["mean"] if loss else 0
        found["balanced_" * (kind == "balanced") + "accuracy"] = estimate["mean"] - lost
    return found


def _quality(one: Recommended) -> float:
    return one.get("accuracy", one["recall"])


def _bounded(measured: Candidates, repeats: int | None = None) -> list[Recommended]:
    """Each candidate with the most that it may lose, at 95% for all together.

    A curve is tested from its largest m downwards, and only until one fails. It then counts as one
    test, however many sizes it has.
    """
    candidates, found = measured["candidates"], []
    worst = dict.fromkeys(map(_curve, candidates), -1.0)
    for one in sorted(candidates, key=lambda one: -one["m"]):
        for kind, loss in _estimates(one["loss"]).items():
            own = loss["mean"] + margin(loss, measured["counts"][kind], len(worst), repeats)
            worst[_curve(one)] = max(worst[_curve(one)], own)
        matrix = {key: value for key, value in one.items() if key != "loss"}
        bound = {"loss_at_most": min(1, worst[_curve(one)])}
        found.append(cast(Recommended, matrix | _scores(measured, one["loss"]) | bound))
    return found


def _cheapest(shown: list[Recommended], tolerance: float) -> Recommended:
    """Of the smallest codes, the sparsest matrix among those that are nearly the best."""
    size = min(one["code_bytes"] for one in shown)
    smallest = [one for one in shown if one["code_bytes"] == size]
    enough = max(map(_quality, smallest)) - tolerance / 2
    good = (one for one in smallest if _quality(one) >= enough)
    return min(good, key=lambda one: (one["nonzeros"], one["loss_at_most"]))


def _repeats_needed(measured: Candidates, tolerance: float) -> int | None:
    made = len(_baseline(measured)["overall"]["repeats"])
    # The least of many noisy losses flatters: allow for one standard error of that.
    hopeful = {
        shape_of(c)
        for c in measured["candidates"]
        if all(loss["mean"] + _stderr(loss) < tolerance for loss in _estimates(c["loss"]).values())
    }
    for repeats in (r for r in (10, 20, 30, 50, 100, 200, 500, MOST_REPEATS) if r > made):
        passing = (c for c in _bounded(measured, repeats) if c["loss_at_most"] <= tolerance)
        if any(shape_of(c) in hopeful for c in passing):
            return repeats
    return None


def _guessing_obstacle(measured: Candidates) -> str | None:
    """None if kNN is shown to beat guessing: in balanced accuracy, if the classes are unequal."""
    kind, plain = list(_estimates(_baseline(measured)).items())[-1]
    counts, among = measured["counts"][kind], len(measured["baselines"])
    chance = measured["chance"] if kind == "overall" else 1 / len(counts["groups"])
    if plain["mean"] - (doubt := margin(plain, counts, among)) > chance:
        return None
    if plain["mean"] + doubt <= chance + _NEAR_GUESSING * (1 - chance):
        return "classes"
    would_do = plain["mean"] - margin(plain, counts, among, MOST_REPEATS) > chance
    return "repeats" if would_do else "samples"


def recommend(measured: Candidates, tolerance: float) -> AdviceRecord:
    best, bounded = measured["plain_choices"][0], _bounded(measured)
    task = cast(records.Task, {key: dict(measured)[key] for key in records.Task.__annotations__})
    guessing = _guessing_obstacle(measured) if measured["protects"] == "accuracy" else None
    baseline = {"metric": best["metric"], "recall": 1.0, **_scores(measured)}
    advice = AdviceRecord(
        **task,  # type: ignore[typeddict-item]
        standardize=best["preparation"],
        baseline=cast(records.Baseline, baseline),
        baselines={metric: one["overall"]["mean"] for metric, one in measured["baselines"].items()},
        beats_guessing=not guessing,
        tolerance=tolerance,
        candidates=len(bounded),
        recommended=None,
        nearest=min(bounded, key=lambda one: (one["loss_at_most"], one["code_bytes"])),
        unproven=None,
        obstacle="groups" if measured["groups"]["doubt"] else guessing,
        repeats_needed=None,
    )
    if advice["obstacle"]:
        return advice
    shown = [one for one in bounded if one["loss_at_most"] <= tolerance]
    chosen = advice["recommended"] = _cheapest(shown, tolerance) if shown else None
    seem_to = {
        shape_of(one)
        for one in measured["candidates"]
        if all(loss["mean"] < tolerance for loss in _estimates(one["loss"]).values())
        and not (chosen and one["code_bytes"] >= chosen["code_bytes"])
    }
    smaller = (one for one in bounded if shape_of(one) in seem_to)
    advice["unproven"] = min(smaller, key=lambda o: (o["code_bytes"], -_quality(o)), default=None)
    if chosen:
        return advice
    advice["repeats_needed"] = needed = _repeats_needed(measured, tolerance)
    return advice | {"obstacle": "repeats" if needed else "samples" if seem_to else "loss"}


def _stderr(estimate: records.Estimate) -> float:
    return statistics.stdev(estimate["repeats"]) / math.sqrt(len(estimate["repeats"]))


def advice_table(measured: Candidates, advice: AdviceRecord) -> pd.DataFrame:
    """A row for each candidate, and all that the picture shows beside them."""
    plain, rows = _estimates(_baseline(measured)), []
    bounds = {shape_of(one): one["loss_at_most"] for one in _bounded(measured)}
    marked = {"recommended": advice["recommended"], "unproven": advice["unproven"]}
    for one in measured["candidates"]:
        row: dict[str, object] = (shape := shape_of(one))._asdict()
        for kind, loss in _estimates(one["loss"]).items():
            prefix = "balanced_" * (kind == "balanced")
            row[f"{prefix}value"] = plain[kind]["mean"] - loss["mean"]
            row[f"{prefix}paired_stderr"] = _stderr(loss)
        row |= {"bytes": one["code_bytes"], "recall": one["recall"], "loss_at_most": bounds[shape]}
        rows.append(row | {name: bool(x and shape_of(x) == shape) for name, x in marked.items()})
    table = pd.DataFrame(rows).assign(
        panel=lambda table: table["bits"].map({1: "a", 4: "b", 8: "c"}),
        protects=advice["protects"],
        metric=advice["baseline"]["metric"],
        baseline=plain["overall"]["mean"],
        tolerance=advice["tolerance"],
        chance=advice["chance"],
        source=advice["data"]["dataset"]["title"],
        note="" if advice["recommended"] else "No code is recommended.",
        label=[title_of(one["matrix"], one["degree"]) for one in measured["candidates"]],
    )
    if "balanced" in plain:
        table["balanced_baseline"] = plain["balanced"]["mean"]
        table["balanced_chance"] = 1 / advice["data"]["dataset"]["classes"]
    return table.sort_values(["panel", "bytes"], kind="stable", ignore_index=True)
