"""The smallest, then sparsest, matrix that is shown to lose at most the user's tolerance."""

import math
import statistics

import pandas as pd
from scipy import special

from sparseproj.explore._records import (
    Advice,
    Baseline,
    Candidate,
    Candidates,
    Estimate,
    Recommended,
)
from sparseproj.explore._steps import FITTED, title_of
from sparseproj.report.means import CONFIDENCE

MOST_REPEATS = 1000  # to advise
_PANELS = {"sparse": "a", "binary": "b", "signed": "c"}
_NEAR_GUESSING = 0.25  # of the way from guessing to no error at all


def mean(estimate: Estimate) -> float:
    """Over the repeats."""
    return statistics.fmean(estimate["repeats"])


def margin(estimate: Estimate, among: int, repeats: int | None = None) -> float:
    """By how much the truth may lie to one side, for any of `among` estimates (Bonferroni).

    With `repeats`, what it would be after so many.
    """
    repeats, level = repeats or len(estimate["repeats"]), 1 - (1 - CONFIDENCE) / among
    if outcomes := estimate.get("outcomes"):
        # A sample that is tested again is no new evidence: it may fare the same each time.
        tested, samples = outcomes["tested"], outcomes["samples"]
        distinct = repeats * tested / (1 + (repeats - 1) * tested / samples)
        # As in Wilson's interval, the variance is the one at the bound. So it is never zero.
        share = float(special.ndtri(level)) ** 2 / distinct
        return share / 2 + math.sqrt(share**2 / 4 + share * outcomes["variance"])
    # Records of earlier releases have only the repeats' means.
    own = statistics.variance(estimate["repeats"]) / repeats
    total = own + estimate["sample_stderr"] ** 2
    freedom = (repeats - 1) * (total / own) ** 2 if own else math.inf
    return float(special.stdtrit(freedom, level)) * math.sqrt(total)


def nonzeros(candidate: Candidate, n: int) -> int:
    """Of its matrix."""
    lines = candidate["m"] if candidate["matrix"] == "sparse" else n
    return candidate.get("nonzeros", candidate["degree"] * lines)


def _curve(candidate: Candidate) -> tuple[str, int]:
    """A random matrix gains from every further row. A fitted one may not, so each stands alone."""
    matrix = candidate["matrix"]
    return matrix, candidate["m"] if matrix in FITTED else candidate["degree"]


def _bounded(measured: Candidates, repeats: int | None = None) -> list[Recommended]:
    """Each candidate with the most that it may lose, at 95% for all together.

    A curve is tested from its largest m downwards, and only until one fails. It then counts as one
    test, however many sizes it has.
    """
    candidates, n = measured["candidates"], measured["about"]["features"]["n"]
    plain, found = mean(measured["baselines"][measured["metric"]]), []
    worst = dict.fromkeys(map(_curve, candidates), -1.0)
    for one in sorted(candidates, key=lambda one: -one["m"]):
        own = mean(one["loss"]) + margin(one["loss"], len(worst), repeats)
        worst[_curve(one)] = max(worst[_curve(one)], own)
        found.append(
            Recommended(
                m=one["m"],
                matrix=one["matrix"],
                degree=one["degree"],
                accuracy=plain - mean(one["loss"]),
                loss_at_most=worst[_curve(one)],
                nonzeros=nonzeros(one, n),
            )
        )
        if "bytes" in one:
            found[-1] |= {"bytes": one["bytes"], "seconds": one["loss"]["seconds"]}
    return found


def _cheapest(shown: list[Recommended], tolerance: float) -> Recommended:
    """At the smallest m, the sparsest of those that are nearly as accurate as the best."""
    m = min(one["m"] for one in shown)
    smallest = [one for one in shown if one["m"] == m]
    enough = max(one["accuracy"] for one in smallest) - tolerance / 2
    good = (one for one in smallest if one["accuracy"] >= enough)
    return min(good, key=lambda one: (one["nonzeros"], one["loss_at_most"]))


def _repeats_needed(measured: Candidates, tolerance: float) -> int | None:
    made = len(measured["baselines"][measured["metric"]]["repeats"])
    # The least of many noisy losses flatters: allow for one standard error of that.
    hopeful = {
        (c["matrix"], c["m"], c["degree"])
        for c in measured["candidates"]
        if mean(c["loss"]) + _stderr(c["loss"]) < tolerance
    }
    for repeats in (r for r in (10, 20, 30, 50, 100, 200, 500, MOST_REPEATS) if r > made):
        passing = (c for c in _bounded(measured, repeats) if c["loss_at_most"] <= tolerance)
        if any((c["matrix"], c["m"], c["degree"]) in hopeful for c in passing):
            return repeats
    return None


def recommend(measured: Candidates, tolerance: float) -> Advice:
    """The content of `advice.json`. If `recommended` is None, the advice is not to project."""
    plain, chance = measured["baselines"][measured["metric"]], measured["chance"]
    bounded, doubt = _bounded(measured), margin(plain, len(measured["baselines"]))
    advice = Advice(
        data=measured["about"]["features"],
        standardize=measured["about"]["standardize"],
        neighbors=measured["neighbors"],
        baseline=Baseline(metric=measured["metric"], accuracy=mean(plain)),
        baselines={metric: mean(found) for metric, found in measured["baselines"].items()},
        chance=chance,
        beats_guessing=mean(plain) - doubt > chance,
        tolerance=tolerance,
        candidates=len(bounded),
        recommended=None,
        nearest=min(bounded, key=lambda one: (one["loss_at_most"], one["m"])),
        obstacle=None,
        repeats_needed=None,
    )
    if choices := measured.get("plain_choices"):
        advice |= {"plain_choices": choices, "held": measured["held"]}
        advice["baseline"]["seconds"] = plain["seconds"]
        if advice["standardize"] == "none":
            advice["standardize"] = choices[0]["preparation"]
    shown = [one for one in bounded if one["loss_at_most"] <= tolerance]
    if not advice["beats_guessing"]:
        is_near = mean(plain) + doubt <= chance + _NEAR_GUESSING * (1 - chance)
        would_do = mean(plain) - margin(plain, len(measured["baselines"]), MOST_REPEATS) > chance
        advice["obstacle"] = "classes" if is_near else "repeats" if would_do else "samples"
    elif shown:
        advice["recommended"] = _cheapest(shown, tolerance)
    else:
        advice["repeats_needed"] = needed = _repeats_needed(measured, tolerance)
        may_do = any(mean(one["loss"]) < tolerance for one in measured["candidates"])
        advice["obstacle"] = "repeats" if needed else "samples" if may_do else "loss"
    return advice


def _stderr(estimate: Estimate) -> float:
    return statistics.stdev(estimate["repeats"]) / math.sqrt(len(estimate["repeats"]))


def advice_table(measured: Candidates, advice: Advice) -> pd.DataFrame:
    """A row for each candidate, and all that the picture shows beside them."""
    chosen, rows = advice["recommended"], []
    for candidate in measured["candidates"]:
        shape = {key: candidate[key] for key in ("matrix", "m", "degree")}
        rows.append(
            shape
            | {
                "value": advice["baseline"]["accuracy"] - mean(candidate["loss"]),
                "paired_stderr": _stderr(candidate["loss"]),
                "recommended": chosen is not None and shape.items() <= chosen.items(),
            }
        )
    table = pd.DataFrame(rows).assign(
        panel=lambda table: table["matrix"].map(_PANELS).fillna("d"),
        metric=advice["baseline"]["metric"],
        baseline=advice["baseline"]["accuracy"],
        tolerance=advice["tolerance"],
        chance=advice["chance"],
        source=advice["data"]["dataset"]["title"],
        note="" if chosen else "No matrix is recommended.",
        label=[title_of(one["matrix"], one["degree"]) for one in measured["candidates"]],
    )
    return table.sort_values("panel", kind="stable", ignore_index=True)
