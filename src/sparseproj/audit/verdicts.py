"""How numbers become verdicts. Every margin of the audit is here, and none is a setting."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sparseproj.jobs.records import Comparison
from sparseproj.machine.arrays import Array

CONFIDENCE = 0.95
LEVEL = 0.01  # accuracies this close are level
NEGLIGIBLE = 0.005  # a gain in accuracy that is surely below this is none
CONVERGED = 0.01  # the relative distance from a limit that counts as near zero
SIMULATION_ERRORS = 5.0  # standard errors by which any of many simulated points may miss
SAME_TREND = 0.9  # the least correlation of two curves that follow each other
RATE_SLACK = 1.5  # the factor by which the constant of a rate may grow along a ladder of sizes

HOLDS, FAILS, INCONCLUSIVE, NOT_RUN = "holds", "fails", "inconclusive", "not run"
ORDER = (FAILS, INCONCLUSIVE, HOLDS, NOT_RUN)


class NotInGridError(Exception):
    """The settings left out a point that a check needs."""


@dataclass(frozen=True)
class Finding:
    """A verdict, a sentence on why, and the comparisons behind it."""

    verdict: str
    evidence: str
    numbers: list[Comparison] = field(default_factory=list)


def decide(true: object, evidence: str) -> Finding:
    """For a claim that a computation settles."""
    return Finding(HOLDS if true else FAILS, evidence)


@dataclass(frozen=True)
class Mean:
    """A mean over grid points in each repeat. With one repeat, `variance` stands in for theirs."""

    repeats: Array
    variance: float

    def __sub__(self, other: "Mean") -> "Mean":
        shared = min(len(self.repeats), len(other.repeats))
        paired = self.repeats[:shared] - other.repeats[:shared]
        return Mean(paired, self.variance + other.variance)

    def signed(self, like: "Mean") -> "Mean":
        """Negated if `like` is negative."""
        return Mean(self.repeats * (-1 if like.value < 0 else 1), self.variance)

    @property
    def value(self) -> float:
        """The mean over repeats."""
        return float(self.repeats.mean())

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float]:
        """Student's interval over the repeats; with one repeat, the normal one."""
        count, quantile = len(self.repeats), (1 + confidence) / 2
        if count > 1:
            half = special.stdtrit(count - 1, quantile) * self.repeats.std(ddof=1) / np.sqrt(count)
        else:
            half = special.ndtri(quantile) * np.sqrt(self.variance)
        return self.value - float(half), self.value + float(half)


def mean_of(rows: pd.DataFrame, **where: Any) -> Mean:
    """Average the rows whose columns have these values, or one of these values each."""
    for column, wanted in where.items():
        values = list(wanted) if isinstance(wanted, list | tuple | range) else [wanted]
        if missing := set(values) - set(rows[column]):
            raise NotInGridError(f"the grid has no {column} = {min(missing)}")
        rows = rows[rows[column].isin(values)]
    repeats = rows.groupby("repeat")["value"].mean().to_numpy()
    # The test samples are shared, so their error does not average out; the matrices' does.
    scatter = rows["value"].var() / len(rows) if len(rows) > 1 else 0
    return Mean(repeats, float((rows["sample_stderr"] ** 2).mean() + scatter))


# Given the ends of an interval: whether it proves the claim, and whether it refutes it.
Test = Callable[[float, float], tuple[bool, bool]]


def not_worse(low: float, high: float) -> tuple[bool, bool]:
    """The difference is at least -LEVEL."""
    return low >= -LEVEL, high < -LEVEL


def level(low: float, high: float) -> tuple[bool, bool]:
    """The difference is within LEVEL of 0."""
    return low >= -LEVEL and high <= LEVEL, high < -LEVEL or low > LEVEL


def better(low: float, high: float) -> tuple[bool, bool]:
    """The difference in accuracy is positive."""
    return low > 0, high < NEGLIGIBLE


def positive(low: float, high: float) -> tuple[bool, bool]:
    """A difference that is not one of accuracies is positive."""
    return low > 0, high <= 0


def judge(comparisons: Iterable[tuple[str, Mean, Test]]) -> Finding:
    """Holds if every comparison does, and fails if one does.

    Among many, one could fail by chance, so a failure must survive Bonferroni's correction.
    """
    listed, numbers = list(comparisons), []
    if not listed:
        raise NotInGridError("the grid has none of the points")
    strict = 1 - (1 - CONFIDENCE) / len(listed)
    for label, mean, test in listed:
        low, high = mean.interval()
        refuted = test(*mean.interval(strict))[1]
        verdict = HOLDS if test(low, high)[0] else FAILS if refuted else INCONCLUSIVE
        numbers.append(
            Comparison(comparison=label, difference=mean.value, low=low, high=high, verdict=verdict)
        )
    worst = min(numbers, key=lambda row: (ORDER.index(row["verdict"]), row["low"]))
    alike = sum(row["verdict"] == worst["verdict"] for row in numbers)
    evidence = (
        f"{worst['comparison']}: {worst['difference']:+.4f} "
        f"({CONFIDENCE:.0%} interval {worst['low']:+.4f} to {worst['high']:+.4f})."
    )
    if len(numbers) > 1:
        word = {HOLDS: "hold", FAILS: "fail", INCONCLUSIVE: "are inconclusive"}[worst["verdict"]]
        evidence = f"{alike} of {len(numbers)} comparisons {word}. The weakest is {evidence}"
    return Finding(worst["verdict"], evidence, numbers)
