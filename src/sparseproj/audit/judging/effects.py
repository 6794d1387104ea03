"""The size of what a rule judges, with the interval that it goes by."""

from typing import NamedTuple

from sparseproj.audit.judging.means import Mean
from sparseproj.audit.judging.records import Effect, Estimate, Panel

POINTS = "percentage points"  # of accuracy


class Scale(NamedTuple):
    """With `either_way`, a gap of either sign counts against the claim."""

    unit: str
    margin: float
    either_way: bool = False

    def effect(self, label: str, mean: Mean, may_prove: int, may_refute: int) -> Effect:
        """Of one comparison. Each end is corrected for as many as may prove or refute a claim."""
        own, proving, refuting = (self._estimate(mean, n) for n in (1, may_prove, may_refute))
        worst = Panel(comparison=label, value=own["value"], low=own["low"], high=own["high"])
        if mean.sides and self.unit == POINTS:
            worst["sides"] = list(mean.sides)
        return Effect(
            value=own["value"],
            low=proving["low"],
            high=refuting["high"],
            unit=self.unit,
            margin=self._factor * self.margin,
            worst=worst,
        )

    @property
    def _factor(self) -> int:
        return 100 if self.unit == POINTS else 1

    def _estimate(self, mean: Mean, among: int) -> Estimate:
        value, (low, high) = mean.value, mean.interval(1 - mean.risk / among)
        if self.either_way:
            value, low, high = -abs(value), min(low, -high), min(0, high, -low)
        factor = self._factor
        return Estimate(value=factor * value, low=factor * low, high=factor * high)


def ranked(effects: list[Effect], to_hold: int, to_fail: int) -> Effect:
    """Of a rule that counts comparisons: the one that tips the count.

    That is the lowest if all must hold, the highest if one must, and the median if most must.
    """
    values = sorted(effect["value"] for effect in effects)
    return Effect(
        value=(values[-to_hold] + values[to_fail - 1]) / 2,
        low=sorted(effect["low"] for effect in effects)[-to_hold],
        high=sorted(effect["high"] for effect in effects)[to_fail - 1],
        unit=effects[0]["unit"],
        margin=effects[0]["margin"],
        worst=min((effect["worst"] for effect in effects), key=lambda panel: panel["value"]),
    )


def weakest(parts: dict[str, Effect]) -> Effect | None:
    """Of a rule whose named parts must all hold."""
    if not parts:
        return None
    named: list[Effect] = [
        part | {"worst": part["worst"] | {"comparison": f"{name}: {part['worst']['comparison']}"}}
        for name, part in parts.items()
    ]
    if len({part["margin"] for part in named}) == 1:
        return ranked(named, len(named), 1)
    # Parts with different margins cannot be ranked. One that fails counts before one that is open.
    return min(
        named, key=lambda part: (part["high"] >= part["margin"], part["low"] - part["margin"])
    )
