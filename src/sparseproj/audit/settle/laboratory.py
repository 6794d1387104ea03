"""Adding measurements to the results that `settle` judges, and timing that."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

from sparseproj.audit.evaluate import papers_name, under_papers_names
from sparseproj.audit.judging.question import beyond, work_for
from sparseproj.base.threads import operations_per_second
from sparseproj.errors import InputError
from sparseproj.measure.compute import Computed
from sparseproj.measure.depths import note_depths
from sparseproj.measure.design import Cell
from sparseproj.measure.pooling import conflicts, require_same_value
from sparseproj.measure.records import GrowingSweep
from sparseproj.measure.results import Result, joined
from sparseproj.measure.rows import rows_of
from sparseproj.measure.side_by_side import measure
from sparseproj.measure.workspace import Workspace

Cells = dict[str, list[Cell]]  # by result


class Laboratory:
    """`results` and `obstacles` go by the names that the claims use, as do all arguments."""

    def __init__(
        self, results: dict[str, Result], sweeps: dict[str, GrowingSweep], cores: int, device: str
    ) -> None:
        self.results, self._sweeps = under_papers_names(results), sweeps
        self._own_name = {papers_name(name, result): name for name, result in results.items()}
        self._cores, self._device, self._rate = cores, device, cores * operations_per_second()
        self._workspace = cache(self._open)
        self._stored = cache(lambda name: self._workspace(self._own_name[name]).stored())
        self._spent, self._expected = defaultdict[str, float](float), defaultdict[str, float](float)
        self._refused: dict[str, str] = {}
        for name in self.results:
            self._take_up_earlier_work(name)

    def obstacle(self, name: str) -> str | None:
        if (own := self._own_name[name]) not in self._sweeps:
            return "its data are not at hand, or not in settle_on"
        if found := conflicts(self._workspace(own).about(), self.results[name].about):
            return f"{own} is published with other settings: {'; '.join(found)}"
        return self._refused.get(name)

    def seconds_for(self, cells: Cells) -> float:
        """An estimate, which learns from the sweeps that have been timed."""
        work = work_for({name: self._to_compute(name, cells[name]) for name in cells}, self.results)
        return sum(self._slowness(name) * amount for name, amount in work.items()) / self._rate

    def add(self, cells: Cells, deadline: float) -> bool:
        """Whether all were added. At the deadline, the repeats that are complete are added."""
        for name in sorted(cells):  # ours before K = 1, which it answers
            first = self._first_repeat(name, cells[name])
            if not (self._measure(name, first, deadline) and self._agrees(name, first)):
                return False
            is_complete = self._measure(name, cells[name], deadline)
            if added := self._before_first_gap(name, cells[name]):
                self._join(name, added)
                work = self._workspace(self._own_name[name])
                note_depths(work.results, self._own_name[name], work.request, added)
            if not is_complete:
                return False
        return True

    def _before_first_gap(self, name: str, cells: list[Cell]) -> list[Cell]:
        """Repeats are measured side by side, so a later one may be complete before an earlier."""
        gaps = [cell.repeat for cell in cells if cell not in self._stored(name)]
        first_gap = min(gaps, default=math.inf)
        return [cell for cell in cells if cell.repeat < first_gap]

    def _take_up_earlier_work(self, name: str) -> None:
        """A published result lacks the repeats that an earlier run has added here."""
        if self._own_name[name] not in self._sweeps:
            return
        request = self._workspace(self._own_name[name]).request
        cells = beyond(self.results[name], Counter(cell.point for cell in request.cells()))
        if not cells or self.obstacle(name) or self._to_compute(name, cells):
            return
        if self._agrees(name, self._first_repeat(name, cells)):
            self._join(name, cells)

    def _open(self, own_name: str) -> Workspace:
        sweep = self._sweeps[own_name]
        computed_here = sweep | {"request": sweep["request"] | {"from_published": False}}
        return Workspace(computed_here, sweep["shards"])

    def _first_repeat(self, name: str, cells: list[Cell]) -> list[Cell]:
        """Published repeats are gone on from only where the first comes out the same here."""
        points = {cell.point for cell in cells}
        request = self._workspace(self._own_name[name]).request
        return [Cell(0, point) for point in request.points if point in points]

    def _to_compute(self, name: str, cells: list[Cell]) -> list[Cell]:
        if self._own_name[name] not in self._sweeps:
            return cells
        stored = self._stored(name)
        return [cell for cell in self._first_repeat(name, cells) + cells if cell not in stored]

    def _kind(self, name: str) -> str:
        features, learner, *_ = name.split("-")
        return f"{features.partition('_other_')[0]}-{learner}"

    def _slowness(self, name: str) -> float:
        # Ten seconds on either side keep a short run, which may include compiling, from deciding.
        return (self._spent[self._kind(name)] + 10) / (self._expected[self._kind(name)] + 10)

    def _measure(self, name: str, cells: list[Cell], deadline: float) -> bool:
        sweep, stored = self._sweeps[self._own_name[name]], self._stored(name)
        searcher = sweep["answered_by"] if sweep["answered_by"] in self._sweeps else None
        work = self._workspace(searcher or self._own_name[name])
        missing, start = [cell for cell in cells if cell not in stored], time.monotonic()

        def in_time(scores: Iterator[Computed], _: list[Cell]) -> Iterator[Computed]:
            while time.monotonic() < deadline and (score := next(scores, None)):
                yield score

        measure(work, missing, self._cores, sweep["cores"], self._device, in_time)
        self._stored.cache_clear()
        done = [cell for cell in missing if cell in self._stored(name)]
        self._spent[self._kind(name)] += time.monotonic() - start
        self._expected[self._kind(name)] += work_for({name: done}, self.results)[name] / self._rate
        return len(done) == len(missing)

    def _agrees(self, name: str, first: list[Cell]) -> bool:
        known = self.results[name].measurements(self.results[name].rows["repeat"].to_numpy() == 0)
        try:
            for cell in first:
                require_same_value(name, cell, self._stored(name)[cell].value, known[cell].value)
        except InputError as error:
            self._refused[name] = str(error)
        return name not in self._refused

    def _join(self, name: str, cells: list[Cell]) -> None:
        added = Result.of(self.results[name].about, rows_of(cells, self._stored(name)))
        self.results[name] = joined([self.results[name], added])
