"""The loop of `settle`: choose a step, take it, judge again. It never asks how a verdict leans."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from sparseproj.audit.evaluate import CLAIMS
from sparseproj.audit.judging.claim import DATASETS
from sparseproj.audit.judging.question import Question
from sparseproj.audit.judging.verdicts import ROBUST_ORDER
from sparseproj.audit.settle.laboratory import Cells, Laboratory
from sparseproj.base.messages import duration, say
from sparseproj.base.storage import Record
from sparseproj.measure.disclosure import departures


@dataclass(frozen=True)
class Step:
    """To the next look of a `question`. `chance` is that this look decides it.

    `promise` is the best chance for each second, over this look and the later ones.
    """

    question: Question
    repeats: int
    cells: Cells
    seconds: float
    chance: float
    promise: float

    @classmethod
    def of(cls, question: Question, seconds_for: Callable[[Cells], float]) -> "Step":
        forecast, repeats = question.forecast, question.next_repeats
        later = [count for count in forecast.repeats if count >= repeats]
        seconds = {count: seconds_for(question.missing(count)) for count in later}
        promise = max(forecast.chance(count) / (1 + seconds[count]) for count in later)
        cells = question.missing(repeats)
        return cls(question, repeats, cells, seconds[repeats], forecast.chance(repeats), promise)

    @property
    def is_main(self) -> bool:
        return self.question.claim.is_main


def in_order(steps: list[Step], seconds: float) -> list[Step]:
    """Those that fit into so many seconds, among them main claims, then the most promising."""
    return sorted(steps, key=lambda s: (s.seconds > seconds, not s.is_main, -s.promise, s.seconds))


def settle(lab: Laboratory, params: Record) -> None:
    """Until the hours are spent, or no verdict is open that can be worked on here."""
    start = time.monotonic()
    deadline, readings = start + 3600 * params["hours"], params["readings"]
    asked = (Question(c, name, lab.results, readings) for c in CLAIMS for name in c.results)
    questions = [q for q in asked if q.is_open and (params["data"] == "demo" or _is_on_paper(q))]

    def steps() -> list[Step]:
        workable = (q for q in questions if q.is_open and not _obstacle(q, lab))
        return in_order(
            [Step.of(q, lab.seconds_for) for q in workable], deadline - time.monotonic()
        )

    if params["data"] == "demo":
        say("Demo: these are outcomes on stand-ins, and no verdicts on the papers.")
    say("\n".join(_plan(ahead := steps(), params["hours"])))
    planned = 0.0
    while ahead and (began := time.monotonic()) < deadline:
        step, before = ahead[0], dict(lab.results)
        is_complete = lab.add(step.cells, deadline)
        grown = {name for name, result in lab.results.items() if result is not before[name]}
        for at, old in enumerate(questions):
            if any(grown.intersection(names) for names in old.standings):
                questions[at] = Question(old.claim, old.dataset, lab.results, readings)
            if old is step.question:
                outcome = _outcome(questions[at]) if is_complete else "not reached"
        planned += min(step.seconds, deadline - began)
        times = f"{duration(time.monotonic() - began)}; planned {duration(step.seconds)}"
        say(f"{_name(step.question)}, at {step.repeats} repeats: {outcome} ({times}).")
        ahead = steps()
    say(f"It took {(time.monotonic() - start) / 3600:.2f} hours, and planned {planned / 3600:.2f}.")
    say("\n".join(_report(questions, lab)))


def _is_on_paper(question: Question) -> bool:
    return not any(departures(question.results[name]) for name in question.ours)


def _obstacle(question: Question, lab: Laboratory) -> str | None:
    return next(filter(None, map(lab.obstacle, question.missing(question.next_repeats))), None)


def _name(question: Question) -> str:
    return f"{question.claim.paper} {question.claim.id} on {DATASETS[question.dataset]}"


def _outcome(question: Question) -> str:
    if question.is_open:
        return "still open"
    outcome = question.outcome
    return outcome if outcome in ROBUST_ORDER else f"inconclusive ({outcome})"


def _plan(steps: list[Step], hours: float) -> Iterator[str]:
    yield f"Open verdicts to work on: {len(steps)}. Budget: {hours:g} h."
    if steps:
        yield "Their next looks, best first. The order is decided again after each."
    for step in steps:
        likely = f"about {duration(step.seconds)}, {step.chance:.0%} likely to decide it"
        name = _name(step.question) + " (main)" * step.is_main
        yield f"  {name}: {step.repeats} repeats, {likely}"


def _report(questions: list[Question], lab: Laboratory) -> Iterator[str]:
    closed = [question for question in questions if not question.is_open]
    yield f"No longer open: {len(closed)}."
    yield from (f"  {_name(question)}: {_outcome(question)}" for question in closed)
    yield f"Still open: {len(questions) - len(closed)}."
    for question in (question for question in questions if question.is_open):
        needed, last = question.forecast.repeats_needed(), question.forecast.repeats[-1]
        cost = duration(lab.seconds_for(question.missing(needed or last)))
        said = f"likely to be decided at {needed}" if needed else f"may stay open even at {last}"
        obstacle = _obstacle(question, lab)
        hindered = f"; {obstacle}" if obstacle else ""
        yield f"  {_name(question)}: {said} repeats, about {cost}{hindered}"
    yield "The target `audit`, with the same settings, now has the added repeats."
