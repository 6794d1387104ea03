"""One claim on one data set: where it stands under each reading, and what it still asks for."""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

from sparseproj.audit.judging import verdicts
from sparseproj.audit.judging.claim import Claim
from sparseproj.audit.judging.forecast import Forecast
from sparseproj.audit.judging.looks import Standing
from sparseproj.audit.judging.means import Curves, NotInGridError, Table
from sparseproj.audit.judging.records import OtherReading
from sparseproj.audit.judging.verdicts import INCONCLUSIVE, NOISE, NOT_RUN, Finding
from sparseproj.figures.ladders import ladder_of
from sparseproj.measure.design import Cell, Point
from sparseproj.measure.results import Result
from sparseproj.measure.rows import POINT, experiment_of
from sparseproj.measure.work import Size, operations

Names = tuple[str, ...]  # of the results that a check is given
ONE_NEIGHBOR = "-one_neighbor"  # ends the name of a sweep that comes free with ours


@lru_cache(maxsize=512)
def _table_of(result: Result) -> Table:
    """Its rows, indexed for taking means if they are those of repeats on a grid."""
    # On a data set's own split, only the matrices are random, and each point has its own.
    independent = result.sweep is not None and result.sweep["test_fraction"] is None
    # A pairwise accuracy is a mean over many pairs, so its steps are too fine to matter.
    learner = result.sweep["learner"] if result.sweep else {}
    is_counted = "votes" not in learner and ("neighbors" in learner or "cost" in learner)
    tests = result.sweep.get("test", 0) if result.sweep and is_counted else 0
    return Curves(result.rows, independent, tests) if "repeat" in result.rows else result.rows


class Question:
    """`results` go by the names that the claims use."""

    def __init__(
        self,
        claim: Claim,
        dataset: str,
        results: dict[str, Result],
        readings: Sequence[OtherReading] = (),
    ) -> None:
        self.claim, self.dataset, self.results = claim, dataset, results
        self.ours: Names = tuple(claim.results[dataset])
        # Several readings may change none of the results, or the same ones.
        self.readings: dict[Names, OtherReading] = {}
        for reading in (reading for reading in readings if reading["paper"] == claim.paper):
            names = tuple(reading["results"].get(name, name) for name in self.ours)
            if names != self.ours:
                self.readings.setdefault(names, reading)
        self.missing = cache(self._missing)
        self.standings: dict[Names, Standing] = {}
        self._off_the_grid: dict[Names, str] = {}
        for names in (self.ours, *self.readings):
            if set(names) <= results.keys() and (names == self.ours or self.standings):
                tables = [_table_of(results[name]) for name in names]
                try:
                    self.standings[names] = Standing(claim.check, tables, ladder_of(names))
                except NotInGridError as error:
                    self._off_the_grid[names] = f"With these settings, {error}."

    def finding(self, names: Names, absent: str) -> Finding:
        """Under one reading. `absent` is the evidence if one of its results is missing."""
        if names in self.standings:
            return self.standings[names].reported
        return Finding(NOT_RUN, self._off_the_grid.get(names, absent))

    @property
    def outcome(self) -> str:
        """The verdict over the readings that were run, or else why it is inconclusive."""
        found = [standing.finding for standing in self.standings.values()]
        ours = found[0].verdict if found else NOT_RUN
        robust = verdicts.over_readings(ours, [finding.verdict for finding in found])
        why = verdicts.why_over_readings([finding.outcome for finding in found])
        return why if robust == INCONCLUSIVE else robust

    @property
    def is_open(self) -> bool:
        """Whether it has a look ahead: for noise, or because it has not had its first."""
        waiting = [one.reached for one in self.standings.values() if one.ahead]
        return any(look and (self.outcome == NOISE or not look.number) for look in waiting)

    @property
    def next_repeats(self) -> int:
        """With so many, each open reading has another look. They may stand at different ones."""
        return max(one.ahead[0].repeats for one in self.standings.values() if one.ahead)

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(list(self.standings.values()))

    def _missing(self, repeats: int) -> dict[str, list[Cell]]:
        """By result, what the open readings lack for their looks of up to so many repeats."""
        wanted: dict[str, dict[Point, int]] = {}
        for names, standing in self.standings.items():
            ahead = [look.repeats for look in standing.ahead if look.repeats <= repeats]
            for name, seen in zip(names, standing.seen, strict=True) if ahead else ():
                depths = wanted.setdefault(name, {})
                read = seen.rows_read()
                first = read[seen.rows["repeat"].to_numpy()[read] == 0]
                for _, point in self.results[name].measurements(first):
                    depths[point] = max(depths.get(point, 0), ahead[-1])
        found = {name: beyond(self.results[name], depths) for name, depths in wanted.items()}
        return {name: cells for name, cells in found.items() if cells}


def beyond(result: Result, wanted: dict[Point, int]) -> list[Cell]:
    """The cells that the result lacks, in the order of a request's."""
    groups = sorted(result.rows.groupby(POINT).indices.values(), key=lambda rows: rows[0])
    points = [cell.point for cell in result.measurements([rows[0] for rows in groups])]
    present = {point: len(rows) for point, rows in zip(points, groups, strict=True)}
    own = [point for point in points if point in wanted]
    repeats = range(max(wanted.values()))
    return [Cell(r, point) for r in repeats for point in own if present[point] <= r < wanted[point]]


def work_for(cells: dict[str, list[Cell]], results: dict[str, Result]) -> dict[str, float]:
    work = {}
    for name, own in cells.items():
        about = results[name].sweep
        assert about
        if name.endswith(ONE_NEIGHBOR):
            free = set(cells.get(name.removesuffix(ONE_NEIGHBOR), []))
            own = [cell for cell in own if cell not in free]
        features = about["features"]
        size = Size(features["dataset"]["samples"], features["n"], features["dataset"]["classes"])
        work[name] = operations(experiment_of(about, name.split("-")[1]), size, own)
    return work
