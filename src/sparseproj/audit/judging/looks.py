"""The planned numbers of repeats at which a claim is judged, and the share of the 5% of each."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sparseproj.audit.judging.claim import Check
from sparseproj.audit.judging.means import Curves, Mean, NotInGridError, Table
from sparseproj.audit.judging.records import LookRow
from sparseproj.audit.judging.verdicts import INCONCLUSIVE, NOISE, TOO_CLOSE, Finding
from sparseproj.base.arrays import Array

FIRST_RISK, SECOND_RISK = 0.04, 0.005  # each later look has half of the one before

# By feature set and learner; the MAD goes with kNN. A ladder starts with the looks that were taken
# before any was planned. It grows about 2.5 times a step, and has at most six looks. It ends sooner
# where the matrices' noise has fallen to a tenth of the error of the data set's own samples.
LADDERS = {
    "amlall_genes": (40, 120),
    "cifar10_alexnet-kmeans": (5, 12, 30, 80, 200, 500),
    "cifar10_alexnet-knn": (3, 8, 20, 50, 100),
    "cifar10_resnet18": (4, 10, 25, 60, 150, 400),
    "cifar100_vit_b_32": (3, 8, 20, 50, 120, 300),
    "imagenet_vit_b_32": (1, 3, 8, 20, 50, 120),
    "miniimagenet_vgg16-kmeans": (3, 8, 20, 50, 120, 300),
    "miniimagenet_vgg16-knn": (3, 8, 20, 40),
    "mnist_pixels": (3, 5, 12, 30, 80, 200),
    "newsgroups_words-knn": (3, 10, 25, 60, 150, 350),
    "newsgroups_words-svm": (3, 6, 25, 60, 150, 350),
    "yaleb_dct-knn": (50, 100, 250, 600, 1400),
    "yaleb_dct-svm": (10, 25, 50, 100, 250, 600),
    "yaleb_dwt-kmeans": (10, 20, 50, 120, 300, 750),
    "yaleb_dwt-knn": (20, 40, 100, 250, 500),
    "yaleb_dwt-svm": (10, 20, 40, 100, 250, 500),
}
# One more look before all those, which only some of the sweeps had.
EARLIER = {"cifar10_alexnet-knn-exact": 1}
EARLIER_UNDER_OTHER_READINGS = {"amlall_genes-knn": 10, "yaleb_dct-knn": 10, "yaleb_dwt-knn": 10}


class Look(NamedTuple):
    """`risk` is the chance with which an interval may miss there."""

    number: int
    repeats: int
    risk: float


def repeats_of(sweep: str) -> tuple[int, ...]:
    """The ladder of a sweep, by its name in the claims. A simulation cannot grow, and has none."""
    name, learner, _, reading, *_ = [*sweep.split("-"), "", "", ""]
    features = name.partition("_other_")[0]
    own = f"{features}-{'knn' if learner == 'mad' else learner}"
    earlier = EARLIER.get(sweep)
    if reading or features != name:
        earlier = EARLIER_UNDER_OTHER_READINGS.get(own)
    return (*filter(None, [earlier]), *LADDERS.get(own, LADDERS.get(features, ())))


def ladder_of(sweeps: Iterable[str]) -> list[Look]:
    """For a claim that compares these sweeps repeat by repeat: the one that starts lowest."""
    counts = min(filter(None, map(repeats_of, sweeps)), default=())
    return [
        Look(number, repeats, FIRST_RISK if number == 1 else SECOND_RISK / 2 ** (number - 2))
        for number, repeats in enumerate(counts, start=1)
    ]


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
        """One row for each point that the check has read."""
        members = np.unique(np.concatenate([self._members[key] for key in self.means]))
        return np.asarray(members[self._repeat[members] == 0])


class Standing:
    """`finding` comes from `look`. `reached` is the latest look, at which the sweeps are `seen`.

    A look that decides is overruled only by a later one that decides too. Any choice among the
    looks is safe, because their risks add up to no more than 5%.
    """

    def __init__(self, check: Check, tables: Sequence[Table], ladder: list[Look]) -> None:
        self.check, self.ladder = check, ladder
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
