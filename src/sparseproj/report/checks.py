"""One claim on one data set, with its evidence, as every page and the report quote it."""

import inspect
import re
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from sparseproj.audit.evaluate import DECLARED, INPUTS_MISSING
from sparseproj.audit.judging import verdicts
from sparseproj.audit.judging.claim import DATASETS, anchor_of
from sparseproj.audit.judging.effects import POINTS, interval, signed
from sparseproj.audit.judging.records import ClaimRow, Comparison, Estimate, Judged, Panel
from sparseproj.audit.judging.verdicts import HOLDS, INCONCLUSIVE, NOT_RUN
from sparseproj.report.words import found_by, reading_name, sides

REASONS = {
    verdicts.NOISE: "More repeats may decide",
    verdicts.TOO_CLOSE: "The last planned look has left it open: on these samples it is too close "
    "to call",
    verdicts.UNTESTABLE: "These data cannot test it",
    verdicts.NO_DIFFERENCE: "There is no difference, to within a point",
    verdicts.MIXED: "Its panels or its readings disagree",
}


@dataclass(frozen=True)
class Line:
    name: str  # of the reading, as in the names of its files
    reading: str
    verdict: str
    effect: str
    worst: str
    repeats: str


class Code(NamedTuple):
    name: str
    source: str
    file: str  # under the checkout
    line: int
    calls: tuple[Callable[..., Any], ...]  # the audit's other functions that it names

    @property
    def called(self) -> list["Code"]:
        return list(map(_code, self.calls))


class Check:
    """`row` is that of `audit.json`. `verdict` is the one over all readings."""

    def __init__(self, row: ClaimRow) -> None:
        self.row, self.paper, self.id, self.verdict = row, row["paper"], row["id"], row["robust"]
        self.statement, self.rule, self.effect = row["statement"], row["rule"], row.get("effect")
        self.not_counted, self.other = row.get("not_counted"), row.get("with_another_network")
        self.anchor, self.our_test = anchor_of(row), row.get("our_test")
        self.command = f"snakemake recompute --config claim={self.anchor}"
        self.dataset, self.needs_data = DATASETS[row["dataset"]], row["dataset"] != "synthetic"
        # A bare number could pass for a figure's.
        self.place = re.sub(r"(^|; )(?=[A-D]\.|\d)", r"\1section ", row["section"])
        # What would have been the verdict, if only the network is another.
        self.outcome = self.other["robust"] if self.other else self.verdict
        self.is_partial = "readings_not_run" in row and self.outcome != NOT_RUN

    @property
    def code(self) -> Code:
        check = DECLARED[self.paper, self.id].check
        return _code(getattr(check, "func", check))

    @property
    def but(self) -> str:
        """For a claim that holds although one of its comparisons is surely far off."""
        if self.outcome != HOLDS or not (loss := self.row.get("exception")):
            return ""
        where = " under another reading" * ("setting" in loss)
        return f"but one setting{where} is {-loss['value']:.1f} points against it"

    @property
    def label(self) -> str:
        """The outcome, with the share of the readings that it rests on unless that is all."""
        return f"{self.outcome} ({self._share_run})" if self.is_partial else self.outcome

    @property
    def _share_run(self) -> str:
        readings = 1 + len(self.row["readings"])
        return f"only {readings - len(self.row['readings_not_run'])} of {readings} readings run"

    @property
    def remark(self) -> str:
        """The few words that qualify the verdict in a cell of the grid."""
        if self.other:
            return ", ".join(
                filter(None, [f"with {self.other['network']}: {self.label}", self.but])
            )
        if "stand_in_result" in self.row:
            return f"on other inputs: {self.row['stand_in_result']}"
        why = self.row.get("why", "") if self.verdict == INCONCLUSIVE else ""
        return ", ".join(filter(None, [why, self.but, self._share_run if self.is_partial else ""]))

    def in_brief(self) -> str:
        """Its data set in a summary, with its effect and what qualifies its verdict."""
        name, notes = self.dataset if self.needs_data else "simulation", []
        if self.verdict == NOT_RUN:
            return name + " (we lack its network)" * bool(self.other)
        if self.effect and self.effect["unit"] == POINTS:
            word = self.effect.get("statistic", "")
            notes.append(interval(self.effect, POINTS, f"{word} {{}}, from {{}} to {{}}").strip())
        notes += filter(None, [self.but])
        if self.verdict == INCONCLUSIVE and "why" in self.row:
            # The effect is that of our reading, and would otherwise seem to contradict the verdict.
            ours = self.row["verdict"]
            though = f", though it {ours} under our reading" * (ours != INCONCLUSIVE)
            notes.append(self.row["why"] + though)
        name += "*" * self.is_partial
        return f"{name} ({'; '.join(notes)})" if notes else name

    @property
    def summary(self) -> str:
        if self.row["evidence"].startswith(INPUTS_MISSING):  # its figure says how to get them
            return "It was not run, for want of its data or its network's weights."
        not_run = dict[str, list[str]]()
        for other in (other for other in self.row["readings"] if found_by(other) == NOT_RUN):
            not_run.setdefault(other["evidence"], []).append(reading_name(other["setting"]))
        said = [self._why_inconclusive(), self.row["evidence"], self._under_readings()]
        if loss := self.row.get("exception"):
            where = f"With {reading_name(loss['setting'])}, a" if "setting" in loss else "A"
            said.append(f"{where} sure loss lies within the claim: {_panel(loss, POINTS)}.")
        said += [f"With {'; or with '.join(names)}: {why}" for why, names in not_run.items()]
        return " ".join(filter(None, said))

    def _why_inconclusive(self) -> str:
        if self.outcome != INCONCLUSIVE or self.row.get("why") not in REASONS:
            return ""
        if "repeats_needed" not in self.row:
            return f"{REASONS[self.row['why']]}."
        if needed := self.row["repeats_needed"]:
            return f"More repeats are likely to decide: {needed:,} in all."
        return f"{REASONS[verdicts.NOISE]}, but it may also stay open up to the last planned look."

    def _under_readings(self) -> str:
        """How the verdicts and the effects differ among the readings that were run."""
        others = [other for other in self.row["readings"] if found_by(other) != NOT_RUN]
        ours, settings = found_by(self.row), dict[str, list[str]]()
        for other in (other for other in others if found_by(other) != ours):
            verb = found_by(other).replace(INCONCLUSIVE, f"is {INCONCLUSIVE}")
            settings.setdefault(verb, []).append(reading_name(other["setting"]))
        if settings:
            differing = (f"{verb} with {'; or with '.join(own)}" for verb, own in settings.items())
            there = " on these inputs" * ("stand_in_result" in self.row)
            return f"Our reading{there}: {ours}. It {'. It '.join(differing)}."
        said = f"The {1 + len(others)} readings that were run give the same verdict"
        effects = [one["effect"] for one in (self.row, *others) if "effect" in one]
        if others and len({effect["unit"] for effect in effects}) == 1:
            ends = (end(effect["value"] for effect in effects) for end in (min, max))
            said += ", with effects from {} to {}".format(
                *(signed(x, effects[0]["unit"]) for x in ends)
            )
        return f"{said}." if others else ""

    @property
    def comparisons(self) -> list[tuple[str, str, str]]:
        """Each one's words, difference with its interval, and verdict. Accuracies are in points."""
        factor, unit = (100, POINTS) if self.needs_data else (1, "")

        def size(one: Comparison) -> str:
            ends = (factor * one["difference"], factor * one["low"], factor * one["high"])
            return _with_unit(Estimate(value=ends[0], low=ends[1], high=ends[2]), unit)

        return [
            (one["comparison"] + sides(one) * self.needs_data, size(one), one["verdict"])
            for one in self.row["numbers"]
        ]

    @cached_property
    def lines(self) -> list[Line]:
        """None for a claim that a computation settles, or that was not run."""
        others = (other for other in self.row["readings"] if found_by(other) != NOT_RUN)
        return [self._line("ours", "Our reading", self.row)] * bool(self.effect) + [
            self._line(one["reading"], f"With {reading_name(one['setting'])}", one)
            for one in others
        ]

    def _line(self, name: str, reading: str, found: Judged) -> Line:
        verdict, effect, size, worst = found_by(found), found.get("effect"), "", ""
        if why := dict(found).get("why_ours" if found is self.row else "why"):
            verdict += f" ({why})"
        if effect:
            size = _with_unit(effect, effect["unit"]) + f", {effect.get('of', '')}".rstrip(", ")
            size += f". The margin is {effect['margin']:.3g}"
        if effect and (panel := effect.get("worst")):
            worst = _panel(panel, effect["unit"])
        if found is self.row and not sides((effect and effect.get("worst")) or {}):
            # The rule judges more than one difference, so quote the largest of those.
            plain = [one for one in self.row["numbers"] if "sides" in one and "look" in found]
            if one := max(plain, key=lambda one: abs(one["difference"]), default=None):
                worst += f". Largest gap, {one['comparison']}{sides(one)}"
        look = found.get("look")
        which = f"look {look['number']}" if look and look["number"] else "before the first look"
        return Line(
            name, reading, verdict, size, worst, f"{look['repeats']} ({which})" if look else ""
        )


def _with_unit(estimate: Estimate, unit: str) -> str:
    return f"{interval(estimate, unit)} {unit.replace(POINTS, 'points')}".strip()


def _panel(panel: Panel, unit: str) -> str:
    repeats = f", in {panel['repeats']} repeats" if "repeats" in panel else ""
    return f"{_with_unit(panel, unit)} for {panel['comparison']}{sides(panel)}{repeats}"


@cache
def _code(function: Callable[..., Any]) -> Code:
    lines, line = inspect.getsourcelines(function)
    start = next(number for number, text in enumerate(lines) if text.startswith("def "))
    file = "src" / Path(inspect.getfile(function)).relative_to(Path(__file__).parents[2])
    name = f"{file.stem}.{function.__name__}"
    source = "".join(lines[start:])
    named = map(inspect.unwrap(function).__globals__.get, dict.fromkeys(re.findall(r"\w+", source)))
    calls = [
        f for f in named if inspect.isfunction(f) and f.__module__.startswith("sparseproj.audit")
    ]
    others = tuple(one for one in calls if one is not function and one.__name__ != "<lambda>")
    return Code(name, source, file.as_posix(), line + start, others)


def with_all_they_call(codes: Iterable[Code]) -> list[Code]:
    found, waiting = {}, deque(codes)
    while waiting:
        if (code := waiting.popleft()).name not in found:
            found[code.name] = code
            waiting.extend(code.called)
    return list(found.values())
