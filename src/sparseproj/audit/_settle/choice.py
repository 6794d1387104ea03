"""Which open verdict to take to its next look. It never asks which way a verdict leans."""

from collections.abc import Callable
from dataclasses import dataclass

from sparseproj.audit.claims._main import is_main
from sparseproj.audit.judge._question import Question
from sparseproj.experiments._design import Cell

Cells = dict[str, list[Cell]]  # by result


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
        """For an open question."""
        forecast, repeats = question.forecast, question.next_repeats
        later = [count for count in forecast.repeats if count >= repeats]
        seconds = {count: seconds_for(question.missing(count)) for count in later}
        promise = max(forecast.chance(count) / (1 + seconds[count]) for count in later)
        cells = question.missing(repeats)
        return cls(question, repeats, cells, seconds[repeats], forecast.chance(repeats), promise)

    @property
    def is_main(self) -> bool:
        """Whether it is about one of its paper's main claims."""
        return is_main(self.question.claim.paper, self.question.claim.id)


def in_order(steps: list[Step], seconds: float) -> list[Step]:
    """Those that fit into so many seconds, among them main claims, then the most promising."""
    return sorted(steps, key=lambda s: (s.seconds > seconds, not s.is_main, -s.promise, s.seconds))
