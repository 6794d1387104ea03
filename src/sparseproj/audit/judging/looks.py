"""Judging a claim at the planned looks of its sweeps."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sparseproj.audit.judging.claim import Check
from sparseproj.audit.judging.means import Curves, Mean, NotInGridError, Table
from sparseproj.audit.judging.records import LookRow
from sparseproj.audit.judging.verdicts import INCONCLUSIVE, NOISE, TOO_CLOSE, Finding
from sparseproj.base.arrays import Array
from sparseproj.figures.ladders import FIRST_RISK, Look, last_look


class TooFewRepeatsError(NotInGridError):
    """A point that a check reads has not reached the look."""


class Seen(Curves):
    """A sweep as one look sees it: only the first repeats, and intervals at the look's risk."""

    def __init__(self, curves: Curves, look: Look) -> None:
        vars(self).update(vars(curves))
        self.look = look
        self.means: dict[str, Mean] = {}

    def with_values(self, values: Array) -> Curves:
        return Seen(super().with_values(values), self.look)

    def mean(self, **where: Any) -> Mean:
        if (key := repr(where)) not in self.means:
            members, count = self._members_of(where), self.look.repeats
            members = members[self._repeat[members] < count]
            if not len(members) or len((found := self._mean_over(members)).repeats) < count:
                raise TooFewRepeatsError(f"a point has fewer than {count} repeats")
            draws = found.draws if found.independent else {}  # only then do they tell the noise
            self.means[key] = replace(found, draws=draws, risk=self.look.risk)
        return self.means[key]

    def rows_read(self) -> Array:
        """The positions of the points that the check has read, in all their repeats."""
        return np.unique(np.concatenate([self._members[key] for key in self.means]))


class _Furthest(Curves):
    """A sweep in which each mean stands at the last look that its own points reach."""

    def __init__(self, curves: Curves, ladder: list[Look]) -> None:
        vars(self).update(vars(curves))
        self._ladder = ladder

    def mean(self, **where: Any) -> Mean:
        whole = super().mean(**where)
        look = last_look(self._ladder, len(whole.repeats))
        return replace(whole.first(look.repeats), risk=look.risk)


class Standing:
    """`finding` comes from `look`. `reached` is the latest look, at which the sweeps are `seen`.

    A look that decides is overruled only by a later one that decides too. Any choice among the
    looks is safe, because their risks add up to no more than 5%.
    """

    def __init__(self, check: Check, tables: Sequence[Table], ladder: list[Look]) -> None:
        self.check, self.ladder, self._tables = check, ladder, tables
        self.look: Look | None = None
        self.reached: Look | None = None
        self.seen: list[Seen] = []
        if not ladder:
            self.finding = check(*tables)
            return
        curves = list(map(Curves.of, tables))
        most = min(len(one._numbers) for one in curves)
        looks = [look for look in ladder if look.repeats <= most]
        # With too few repeats for the first look, all of them give a verdict for the time being.
        early = (Look(0, n, FIRST_RISK) for n in range(min(most, ladder[0].repeats - 1), 0, -1))
        for look in (*reversed(looks), *early):
            if self.reached and (look.number == 0 or self.finding.verdict != INCONCLUSIVE):
                break
            with suppress(TooFewRepeatsError):
                self._take(look, [Seen(one, look) for one in curves])
        if not self.reached:
            raise NotInGridError("no repeat has all of the points")
        if self.finding.outcome == NOISE and self.reached == ladder[-1]:
            self.finding = replace(self.finding, why=TOO_CLOSE)

    def _take(self, look: Look, seen: list[Seen]) -> None:
        found = self.check(*seen)
        if not self.reached:
            self.reached, self.seen = look, seen
        elif _firmness(found) <= _firmness(self.finding):
            return
        self.finding, self.look = found, look

    @cached_property
    def reported(self) -> Finding:
        """`finding`, but its worst comparison may have more repeats than the whole claim."""
        # The noise of a single repeat is estimated in another way.
        if not (self.reached and self.reached.repeats > 1 and (effect := self.finding.effect)):
            return self.finding
        later = self.check(*(_Furthest(Curves.of(one), self.ladder) for one in self._tables)).effect
        if not later or later["margin"] != effect["margin"]:  # it judges another quantity there
            return self.finding
        return replace(self.finding, effect=effect | {"worst": later["worst"]})

    @property
    def ahead(self) -> list[Look]:
        """The looks that are still to be taken: none once one has overcome the noise."""
        if not self.reached or (self.reached.number and self.finding.outcome != NOISE):
            return []
        return [look for look in self.ladder if look.number > self.reached.number]

    def look_row(self) -> LookRow | None:
        if not (look := self.look):
            return None
        return LookRow(number=look.number, of=len(self.ladder), repeats=look.repeats)


def _firmness(finding: Finding) -> tuple[bool, bool]:
    return finding.verdict != INCONCLUSIVE, finding.outcome != NOISE
