"""Computing the cells that are missing, and storing them as they come."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import groupby

from sparseproj._families.family import NoSuchMatrixError, Projector
from sparseproj._families.table import family_of
from sparseproj.experiments._design import Cell, Measurement, Measurements, Point
from sparseproj.experiments._learners import LEARNERS
from sparseproj.experiments._matrix_store import RepeatsMatrices
from sparseproj.experiments._records import Form
from sparseproj.experiments._split_store import stored_split
from sparseproj.experiments._workspace import Workspace
from sparseproj.experiments.prepared import Split, read_split
from sparseproj.experiments.sweep import Score, Trial, _mean_over_draws
from sparseproj.learn.sizes import share_of

# A job stores what it has after so many seconds, and then at intervals that double up to the
# longest. So a killed job loses little, and a long one does not leave thousands of files.
FIRST_SECONDS, LONGEST_SECONDS = 1.0, 30.0
LEFT_OUT = Score(math.nan, 0)


def compute(
    work: Workspace, cells: list[Cell], threads: int, device: str
) -> Iterator[tuple[Cell, Score]]:
    """The score of each cell. Cells that differ only in their quantization share a projection."""
    experiment, forms = work.experiment, len(work.request.forms)
    learner, split_of = (
        LEARNERS[experiment.learner, experiment.task],
        experiment.preparation.split_of,
    )

    @lru_cache(maxsize=forms)
    def load(number: int, form: Form) -> Split:
        return read_split(stored_split(work, number, form), form)

    @lru_cache(maxsize=forms)
    def fitted(matrix: str, number: int, form: Form) -> Callable[[int], Projector]:
        split, fit = load(number, form), family_of(matrix).fit
        assert fit
        return fit(split.rows[: split.train])

    def scores(
        repeat: int, sharing: list[Point], drawn: Callable[[], list[Projector]]
    ) -> list[Score]:
        (projection, form, _), number = sharing[0], split_of(repeat)
        if family_of(projection.matrix).fit:
            # Nothing is random in such a family, so on the same split it scores the same.
            stored = work.stored() if number != repeat else {}
            if all(known := [stored.get(Cell(number, point)) for point in sharing]):
                return [_as_score(measurement) for measurement in known if measurement]
            m = share_of(work.features.shape[1], projection.ratio)
            matrices = [fitted(projection.matrix, number, form)(m)]
        else:
            matrices = drawn()
        trial = Trial(
            split=load(number, form),
            matrices=matrices,
            repeat=repeat,
            quantizations=[point.quantization for point in sharing],
            settings=experiment.settings,
            threads=threads,
            device=device,
            with_nearest=work.request.with_nearest,
        )
        return _mean_over_draws(learner, trial)

    for repeat, group in groupby(cells, lambda cell: cell.repeat):
        points = [cell.point for cell in group]
        matrices = RepeatsMatrices(work, repeat, (point.projection for point in points))
        drawn = lru_cache(maxsize=1)(matrices.__getitem__)  # all forms share them
        for (projection, _), on_one_form in groupby(points, lambda point: point[:2]):
            sharing = list(on_one_form)
            try:
                found = scores(repeat, sharing, partial(drawn, projection))
            except NoSuchMatrixError:
                found = [LEFT_OUT] * len(sharing)
            yield from ((Cell(repeat, p), score) for p, score in zip(sharing, found, strict=True))


def _as_score(measurement: Measurement) -> Score:
    return LEFT_OUT if measurement.value is None else Score(measurement.value, *measurement[1:4])


def store_as_they_come(work: Workspace, scores: Iterable[tuple[Cell, Score]], device: str) -> None:
    """Add them to the store in batches."""
    used = device if device.startswith("cuda") and work.experiment.learner == "knn" else "cpu"
    waiting: dict[Cell, Score] = {}

    def measured(found: Iterable[tuple[Cell, Score]]) -> Measurements:
        return {
            cell: Measurement(
                None if score is LEFT_OUT else score.value,
                score.sample_stderr,
                score.fits,
                score.unconverged,
                used,
            )
            for cell, score in found
        }

    def store() -> None:
        # K = 1 first, so that it is never missing where the search that finds it is not.
        nearest = ((cell, score.nearest) for cell, score in waiting.items() if score.nearest)
        work.store.add(work.experiment.with_one_neighbor(), measured(nearest))
        work.store.add(work.experiment, measured(waiting.items()))
        waiting.clear()

    interval, last = FIRST_SECONDS, time.monotonic()
    due = last + interval
    try:
        for cell, score in scores:
            waiting[cell], now = score, time.monotonic()
            # Rather now than after the next cell, if that would be too late.
            if now + (now - last) >= due:
                store()
                interval = min(2 * interval, LONGEST_SECONDS)
                due = now + interval
            last = now
    finally:
        store()
