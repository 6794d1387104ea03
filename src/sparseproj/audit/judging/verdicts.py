"""How numbers become verdicts. Every margin of the audit is here, and none is a setting."""

import math
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from sparseproj.audit.judging.effects import POINTS, Scale, ranked, signed, weakness, worst_of
from sparseproj.audit.judging.means import Mean, NotInGridError
from sparseproj.audit.judging.records import Comparison, Effect

LEVEL = 0.01  # accuracies this close are level
NEGLIGIBLE = LEVEL  # a difference that surely lies within this is said to be none
ALIKE = 1.25  # rates within this factor of each other are alike
CONVERGED = 0.01  # a relative distance, as from a limit, that counts as near zero
SIMULATION_ERRORS = 5.0  # standard errors by which any of many simulated points may miss
SAME_TREND = 0.9  # the least correlation of two curves that follow each other
RATE_SLACK = 1.5  # the factor by which the constant of a rate may grow along a ladder of sizes

HOLDS, FAILS, INCONCLUSIVE, NOT_RUN = "holds", "fails", "inconclusive", "not run"
DEPENDS = "depends"  # only over several readings
ORDER = (FAILS, INCONCLUSIVE, HOLDS, NOT_RUN)
ROBUST_ORDER = (FAILS, DEPENDS, *ORDER[1:])
# Why a claim is inconclusive, or why its verdict may yet change.
NOISE, NO_DIFFERENCE, MIXED = "noise", "no difference", "mixed"
READINGS_NOT_RUN = "readings not run"
# The limits of the data: the last look has left it open; they lack what the claim is about.
TOO_CLOSE, UNTESTABLE = "too close", "untestable"


@dataclass(frozen=True)
class Finding:
    """A verdict, a sentence of evidence, and the comparisons behind it.

    `why` matters only if the verdict is inconclusive.
    """

    verdict: str
    evidence: str
    numbers: list[Comparison] = field(default_factory=list)
    why: str = NOISE
    effect: Effect | None = None

    @property
    def outcome(self) -> str:
        return self.why if self.verdict == INCONCLUSIVE else self.verdict


def decide(true: object, evidence: str) -> Finding:
    """For a claim that a computation settles."""
    return Finding(HOLDS if true else FAILS, evidence)


# Given the ends of an interval: whether it proves the claim, and whether it refutes it.
Test = Callable[[float, float], tuple[bool, bool]]
Case = tuple[str, Mean, Test]


def not_worse(low: float, high: float) -> tuple[bool, bool]:
    """The difference is at least -LEVEL."""
    return low >= -LEVEL, high < -LEVEL


def level(low: float, high: float, margin: float = LEVEL) -> tuple[bool, bool]:
    """The difference is within the margin of 0."""
    return low >= -margin and high <= margin, high < -margin or low > margin


def plainly_positive(low: float, high: float) -> tuple[bool, bool]:
    """The difference is above LEVEL."""
    return low > LEVEL, high < LEVEL


def alike(low: float, high: float) -> tuple[bool, bool]:
    """The difference of two logarithms is within that of ALIKE."""
    return level(low, high, math.log(ALIKE))


def better(low: float, high: float) -> tuple[bool, bool]:
    """The difference in accuracy is positive. Only a loss refutes that, not a gain too small."""
    return positive(low, high)


def positive(low: float, high: float) -> tuple[bool, bool]:
    return low > 0, high < 0


# How each test's comparisons are turned into an effect.
_SCALES: dict[Test, Scale] = {
    not_worse: Scale(POINTS, -LEVEL),
    level: Scale(POINTS, -LEVEL, either_way=True),
    plainly_positive: Scale(POINTS, LEVEL),
    better: Scale(POINTS, 0),
    positive: Scale("distance variation rate", 0),
    alike: Scale("logarithm of a factor", -math.log(ALIKE), either_way=True),
}


def _scale(test: Test) -> Scale:
    return _SCALES.get(test, _SCALES[better])


def effect_of(case: Case, may_prove: int, may_refute: int, of: int) -> Effect:
    label, mean, test = case
    return _scale(test).effect(label, mean, may_prove, may_refute, of)


def compare(case: Case, may_prove: int = 1, may_refute: int = 1) -> Comparison:
    """One comparison, under Bonferroni's correction for as many as may prove or refute a claim.

    Its interval is the one that has decided it, or else the wider.
    """
    label, mean, test = case
    if test(*(ends := mean.interval(may_prove)))[0]:
        verdict = HOLDS
    elif test(*(ends := mean.interval(may_refute)))[1]:
        verdict = FAILS
    else:
        verdict, ends = INCONCLUSIVE, mean.interval(max(may_prove, may_refute))
    low, high = ends
    row = Comparison(comparison=label, difference=mean.value, low=low, high=high, verdict=verdict)
    if mean.sides and test is not alike:  # whose sides are logarithms
        row["sides"] = list(mean.sides)
    if verdict == INCONCLUSIVE:
        is_tie = test is better and -NEGLIGIBLE <= low <= 0 <= high <= NEGLIGIBLE
        row["why"] = NO_DIFFERENCE if is_tie else NOISE
    return row


def tally(outcomes: list[str], to_hold: int, to_fail: int) -> tuple[str, str]:
    """The verdict, and `why`, if it takes so many of these outcomes to hold and to fail.

    An outcome is a verdict, or else the reason for being inconclusive.
    """
    held, failed, still_open = (outcomes.count(word) for word in (HOLDS, FAILS, NOISE))
    if held >= to_hold or failed >= to_fail:
        return HOLDS if held >= to_hold else FAILS, NOISE
    if held + still_open >= to_hold or failed + still_open >= to_fail:
        return INCONCLUSIVE, NOISE
    ties = outcomes.count(NO_DIFFERENCE)
    is_level = 2 * ties > len(outcomes) and not (held and failed)
    # Ties beside comparisons that are still open do not disagree with anything.
    return INCONCLUSIVE, NO_DIFFERENCE if is_level else MIXED if held or failed else NOISE


def _in_words(test: Test, *differences: float) -> list[str]:
    scale = _scale(test)
    return [signed(scale.factor * one, scale.unit) for one in differences]


def _count(cases: list[Case], to_hold: int, to_fail: int, among: int) -> Finding:
    """Holds if `to_hold` of the cases do, and fails if `to_fail` do."""
    if not cases:
        raise NotInGridError("the grid has none of the points")
    numbers = [compare(case, to_fail, to_hold * among) for case in cases]
    held, failed = (sum(row["verdict"] == word for row in numbers) for word in (HOLDS, FAILS))
    verdict, why = tally([row.get("why", row["verdict"]) for row in numbers], to_hold, to_fail)
    effects = [effect_of(case, to_fail, to_hold * among, len(cases) * among) for case in cases]
    sizes, test = [row["difference"] for row in numbers], cases[0][2]
    least, most = _in_words(test, min(sizes), max(sizes))
    said = f"Of {len(cases)} comparisons, {held} hold{'s' * (held == 1)} and {failed} "
    said += f"fail{'s' * (failed == 1)}. Their differences run from {least} to {most}"
    said = said if len(cases) > 1 else f"The difference is {least}"
    unit = f" {POINTS}" * (_scale(test).unit == POINTS)
    return Finding(verdict, f"{said}{unit}.", numbers, why, ranked(effects, to_hold, to_fail))


def judge(comparisons: Iterable[Case], among: int = 1) -> Finding:
    """Holds if every comparison does, and fails if one does.

    `among` counts the findings, this one included, of which any may fail the claim.
    """
    cases = list(comparisons)
    return _count(cases, len(cases), 1, among)


def judge_any(comparisons: Iterable[Case], among: int = 1) -> Finding:
    """For "there is": holds if one comparison does, and fails only if all do."""
    cases = list(comparisons)
    return _count(cases, 1, len(cases), among)


def judge_often(comparisons: Iterable[Case]) -> Finding:
    """For "often": holds if a third of the comparisons do, and fails if too few are left."""
    cases = list(comparisons)
    third = math.ceil(len(cases) / 3)
    return _count(cases, third, len(cases) - third + 1, 1)


def judge_most(comparisons: Iterable[Case], among: int = 1) -> Finding:
    """For "tends to" and "usually": most of the comparisons, which share one test, decide.

    Where each alone is too noisy, their mean decides, if most of them lie on its side.
    """
    cases = list(comparisons)
    most = len(cases) // 2 + 1
    found = _count(cases, most, most, among)
    if (found.verdict, found.why) != (INCONCLUSIVE, NOISE) or len(cases) == 1:
        return found
    test, means = cases[0][2], [mean for _, mean, _ in cases]
    case = "their mean", sum(means[1:], means[0]) * (1 / len(means)), test
    pooled, effect = compare(case, 1, among), found.effect
    agreeing = sum(test(mean.value, mean.value)[pooled["verdict"] == FAILS] for mean in means)
    verdict = pooled["verdict"] if agreeing >= most else INCONCLUSIVE
    sizes = _in_words(test, pooled["difference"], statistics.median(m.value for m in means))
    evidence = "{} Their mean is {}, and their median {}.".format(found.evidence, *sizes)
    if effect and verdict != INCONCLUSIVE:
        mean = f"the mean of {len(cases)} comparisons", case[1], test
        effect = effect_of(mean, 1, among, 1) | {"statistic": "mean", "worst": effect["worst"]}
        evidence += " The mean decides."
    return Finding(verdict, evidence, [*found.numbers, pooled], effect=effect)


def all_of(findings: dict[str, Finding]) -> Finding:
    """Holds if all do, and fails if one does. The evidence and the effect are of the weakest."""

    def firmness(name: str) -> tuple[int, bool, tuple[bool, float]]:
        # A part that no repeats would decide keeps the whole from ever holding.
        part = findings[name]
        assert part.effect
        return ORDER.index(part.verdict), part.why == NOISE, weakness(part.effect)

    weakest = findings[name := min(findings, key=firmness)]
    numbers = [
        row | {"comparison": f"{part}: {row['comparison']}"}
        for part, finding in findings.items()
        for row in finding.numbers
    ]
    effects: dict[str, Effect] = {
        part: one
        | {"worst": one["worst"] | {"comparison": f"{part}: {one['worst']['comparison']}"}}
        for part, finding in findings.items()
        if (one := finding.effect)
    }
    own = effects[name]
    worst = worst_of(one for one in effects.values() if one["margin"] == own["margin"])
    effect = own | {"of": f"{name}: {own['of']}", "worst": worst}
    evidence = f"The weakest of {len(findings)} parts is {name}. {weakest.evidence}"
    return replace(weakest, evidence=evidence, numbers=numbers, effect=effect)


def over_readings(ours: str, others: list[str]) -> str:
    """The verdict over the readings that were run. The others count for neither side."""
    found = {ours, *others} - {NOT_RUN}
    if ours == NOT_RUN or {HOLDS, FAILS} <= found:
        return NOT_RUN if ours == NOT_RUN else DEPENDS
    return ours if found == {ours} else INCONCLUSIVE


def why_over_readings(outcomes: list[str]) -> str:
    """Why a claim is inconclusive over readings with these outcomes, as `tally` takes them."""
    settled = set(outcomes) - {NOISE, TOO_CLOSE}
    if MIXED in settled or len(settled) > 1:
        return MIXED
    return next((why for why in (UNTESTABLE, TOO_CLOSE, NOISE) if why in outcomes), NO_DIFFERENCE)


def deciding_settings(ours: str, others: dict[str, str]) -> list[str]:
    """Of the settings with these verdicts, those that make the robust verdict another than ours."""
    robust = over_readings(ours, list(others.values()))
    telling = {HOLDS, FAILS} if robust == DEPENDS else set(ORDER) if robust != ours else set()
    return [setting for setting, verdict in others.items() if verdict in telling - {ours, NOT_RUN}]
