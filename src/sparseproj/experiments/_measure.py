"""Computing the cells that are missing, and storing them as they come."""

import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby

from sparseproj.experiments._design import Cell, Measurement, Measurements
from sparseproj.experiments._learners import LEARNERS
from sparseproj.experiments._matrix_store import RepeatsMatrices
from sparseproj.experiments._records import Form
from sparseproj.experiments._split_store import stored_split
from sparseproj.experiments._workspace import Workspace
from sparseproj.experiments.prepared import Split, read_split
from sparseproj.experiments.sweep import Score, Trial, _mean_over_draws

# A job stores what it has after so many seconds, and then at intervals that double up to the
# longest. So a killed job loses little, and a long one does not leave thousands of files.
FIRST_SECONDS, LONGEST_SECONDS = 1.0, 30.0


def compute(
    work: Workspace, cells: list[Cell], threads: int, device: str
) -> Iterator[tuple[Cell, Score]]:
    """The score of each cell. Cells that differ only in their quantization share a projection."""
    experiment = work.experiment
    learner = LEARNERS[experiment.learner, experiment.task]

    @lru_cache(maxsize=len(work.request.forms))
    def load(number: int, form: Form) -> Split:
        return read_split(stored_split(work, number, form), form)

    for repeat, group in groupby(cells, lambda cell: cell.repeat):
        points = [cell.point for cell in group]
        matrices = RepeatsMatrices(work, repeat, (point.projection for point in points))
        for projection, on_all_forms in groupby(points, lambda point: point.projection):
            drawn = matrices[projection]
            for form, on_one_form in groupby(on_all_forms, lambda point: point.form):
                sharing = list(on_one_form)
                trial = Trial(
                    split=load(experiment.preparation.split_of(repeat), form),
                    matrices=drawn,
                    repeat=repeat,
                    quantizations=[point.quantization for point in sharing],
                    settings=experiment.settings,
                    threads=threads,
                    device=device,
                    with_nearest=work.request.with_nearest,
                )
                for point, score in zip(sharing, _mean_over_draws(learner, trial), strict=True):
                    yield Cell(repeat, point), score


def store_as_they_come(work: Workspace, scores: Iterable[tuple[Cell, Score]], device: str) -> None:
    """Add them to the store in batches."""
    used = device if device.startswith("cuda") and work.experiment.learner == "knn" else "cpu"
    waiting: dict[Cell, Score] = {}

    def measured(found: Iterable[tuple[Cell, Score]]) -> Measurements:
        return {
            cell: Measurement(score.value, score.sample_stderr, score.fits, score.unconverged, used)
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
