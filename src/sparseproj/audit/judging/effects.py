"""The size of what a rule judges, with the interval that it goes by."""

from collections.abc import Iterable
from typing import NamedTuple

from sparseproj.audit.judging.means import Mean
from sparseproj.audit.judging.records import Effect, Estimate, Panel

POINTS = "percentage points"  # of accuracy
LARGE_LOSS = 1.0  # in those


def signed(number: float, unit: str) -> str:
    """With as many digits as its unit deserves."""
    digits = 1 if unit in (POINTS, "steps of k") else 4
    return f"{round(number, digits) + 0.0:+.{digits}f}"


def interval(estimate: Estimate, unit: str, form: str = "{} ({} to {})") -> str:
    """As "+1.2 (-0.3 to +2.7)"."""
    numbers = estimate["value"], estimate["low"], estimate["high"]
    return form.format(*(signed(number, unit) for number in numbers))


class Scale(NamedTuple):
    """With `either_way`, a gap of either sign counts against the claim."""

    unit: str
    margin: float
    either_way: bool = False

    def effect(self, label: str, mean: Mean, may_prove: int, may_refute: int, of: int) -> Effect:
        """Of one comparison. Each end is corrected for as many as may prove or refute a claim.

        As the worst, it is picked from all `of` the claim's, and is corrected for as many.
        """
        own, proving, refuting = (self._estimate(mean, n) for n in (of, may_prove, may_refute))
        worst = Panel(comparison=label, value=own["value"], low=own["low"], high=own["high"])
        worst["repeats"] = len(mean.repeats)
        if mean.sides and self.unit == POINTS:
            worst["sides"] = list(mean.sides)
        return Effect(
            value=own["value"],
            low=proving["low"],
            high=refuting["high"],
            unit=self.unit,
            margin=self.factor * self.margin,
            of=f"{label}, by its size and negated" if self.either_way else label,
            worst=worst,
        )

    @property
    def factor(self) -> int:
        return 100 if self.unit == POINTS else 1

    def _estimate(self, mean: Mean, among: int) -> Estimate:
        value, (low, high) = mean.value, mean.interval(among)
        if self.either_way:
            value, low, high = -abs(value), min(low, -high), min(0, high, -low)
        factor = self.factor
        return Estimate(value=factor * value, low=factor * low, high=factor * high)


def sure_loss(effect: Effect | None) -> Panel | None:
    """Its worst comparison, if that surely goes against the claim by more than a point."""
    worst = effect.get("worst") if effect and effect["unit"] == POINTS else None
    return worst if worst and worst["high"] < -LARGE_LOSS else None


def worst_of(effects: Iterable[Effect]) -> Panel:
    """The largest sure loss, or else the lowest value."""
    return min(effects, key=lambda one: (not sure_loss(one), one["worst"]["value"]))["worst"]


def weakness(effect: Effect) -> tuple[bool, float]:
    """Least for the one that fails most plainly, or else that is furthest from holding."""
    fails = effect["high"] < effect["margin"]
    return not fails, effect["high" if fails else "low"] - effect["margin"]


def strength(effect: Effect) -> tuple[bool, float]:
    """Most for the one that holds most plainly, or else that is furthest from failing."""
    holds = effect["low"] >= effect["margin"]
    return holds, effect["low" if holds else "high"] - effect["margin"]


def ranked(effects: list[Effect], to_hold: int, to_fail: int) -> Effect:
    """Of a rule that counts comparisons: one of them if that decides alone, or else a rank."""
    if to_hold == 1:  # the others are then no exceptions
        return max(effects, key=strength)
    if to_fail == 1:
        return min(effects, key=weakness) | {"worst": worst_of(effects)}
    values, is_median = sorted(effect["value"] for effect in effects), to_hold == to_fail
    rank = "the median of" if is_median else f"the lowest of the best {to_hold} of"
    return Effect(
        value=(values[-to_hold] + values[to_fail - 1]) / 2,
        low=sorted(effect["low"] for effect in effects)[-to_hold],
        high=sorted(effect["high"] for effect in effects)[to_fail - 1],
        unit=effects[0]["unit"],
        margin=effects[0]["margin"],
        statistic="median" if is_median else "rank",
        of=f"{rank} {len(effects)} comparisons",
        worst=worst_of(effects),
    )
