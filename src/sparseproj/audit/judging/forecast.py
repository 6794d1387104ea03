"""How likely later looks are to decide a claim, given that today's means are uncertain.

Each scenario moves all means by as much as further repeats might, and judges them with the narrower
intervals of a later look. The moves are random sums of the repeats' own residuals, so points that
vary together move together. They come in opposite pairs, and so lean to neither verdict.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from sparseproj.audit.judging.looks import Seen, Standing
from sparseproj.audit.judging.means import Curves, Mean
from sparseproj.audit.judging.verdicts import NOISE
from sparseproj.base.arrays import Array
from sparseproj.base.seeds import generator
from sparseproj.figures.ladders import Look

SCENARIOS = 20
LIKELY = 0.75  # the share of them that must be decided


@lru_cache(maxsize=1000)
def _weights(name: str, repeats: int) -> Array:
    half = generator(0, "forecast", name).standard_normal((SCENARIOS // 2, repeats))
    return np.stack([half, -half], axis=1).reshape(SCENARIOS, repeats)


def _errors(mean: Mean, name: str) -> Array:
    """By how much today's mean misses the truth in each scenario."""
    count = len(mean.repeats)
    if count == 1:
        return np.asarray(_weights(name, 1)[:, 0] * np.sqrt(mean.variance + mean.scatter))
    parts = {str(draw): part for draw, part in mean.draws.items()} or {"all": mean.repeats}
    total = sum(_weights(draw, count) @ (part - part.mean()) for draw, part in parts.items())
    return np.asarray(total / np.sqrt(count * (count - 1)))


class _Foreseen(Curves):
    def __init__(self, seen: Seen) -> None:
        vars(self).update(vars(seen))
        self._seen, self._errors = seen, dict[str, Array]()
        self.look, self.scenario = seen.look, 0

    def mean(self, **where: Any) -> Mean:
        today = self._seen.mean(**where)
        if (key := repr(where)) not in self._errors:
            self._errors[key] = _errors(today, key)
        more = self.look.repeats / len(today.repeats)
        move = self._errors[key][self.scenario] * np.sqrt(1 - 1 / more)
        return replace(today, repeats=today.repeats + move, more=more, risk=self.look.risk)


class Forecast:
    """For one claim under all the readings that have looks ahead."""

    def __init__(self, standings: list[Standing]) -> None:
        self._open = {one: list(map(_Foreseen, one.seen)) for one in standings if one.ahead}
        self._stays_open = cache(self._judge)
        self.repeats = sorted({look.repeats for one in self._open for look in one.ahead})

    def chance(self, repeats: int) -> float:
        """That with so many repeats, no reading is still open for noise."""
        return 1 - sum(self._failures(repeats)) / SCENARIOS

    def repeats_needed(self) -> int | None:
        """The fewest with which that is `LIKELY`, or None if even the last look falls short."""
        for repeats in self.repeats:
            failures = filter(None, self._failures(repeats))
            if not all(next(failures, False) for _ in range(round((1 - LIKELY) * SCENARIOS) + 1)):
                return repeats
        return None

    def _failures(self, repeats: int) -> Iterator[bool]:
        reached = {one: [k for k in one.ahead if k.repeats <= repeats] for one in self._open}
        for scenario in range(SCENARIOS):
            yield any(
                not looks or self._stays_open(one, looks[-1], scenario)
                for one, looks in reached.items()
            )

    def _judge(self, standing: Standing, look: Look, scenario: int) -> bool:
        for sweep in self._open[standing]:
            sweep.look, sweep.scenario = look, scenario
        return bool(standing.check(*self._open[standing]).outcome == NOISE)
