"""Computing the cells that are missing, and storing them as they come."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby

from sparseproj.base.arrays import Array
from sparseproj.base.sizes import share_of
from sparseproj.base.threads import blocks
from sparseproj.codes.table import code_of
from sparseproj.families.family import NoSuchMatrixError, Projector
from sparseproj.families.table import family_of
from sparseproj.measure.design import LEFT_OUT, Cell, Experiment, Measurement, Point
from sparseproj.measure.equal_size import at_equal_size, timed, true_neighbors
from sparseproj.measure.learners import LEARNERS, Trial
from sparseproj.measure.matrices import RepeatsMatrices
from sparseproj.measure.prepared import Split, read_split, stored_split
from sparseproj.measure.records import Form
from sparseproj.measure.workspace import Workspace

# A job stores what it has after so many seconds, and then at intervals that double up to the
# longest. So a killed job loses little, and a long one does not leave thousands of files.
FIRST_SECONDS, LONGEST_SECONDS = 1.0, 30.0
# A cell, its measurement, and that for K = 1 if the same search has found it.
Computed = tuple[Cell, Measurement, Measurement | None]


def compute(work: Workspace, cells: list[Cell], threads: int, device: str) -> Iterator[Computed]:
    """Cells that differ only in their quantization share a projection."""
    experiment, forms = work.experiment, len(work.request.forms)
    split_of = experiment.preparation.split_of

    @lru_cache(maxsize=forms)
    def load(number: int, form: Form) -> Split:
        return read_split(stored_split(work, number, form), form)

    @lru_cache(maxsize=forms)
    def fitted(matrix: str, number: int, form: Form) -> tuple[Callable[[int], Projector], float]:
        split, fit = load(number, form), family_of(matrix).fit
        assert fit
        return timed(fit, split.rows[: split.train])

    @lru_cache(maxsize=1)
    def truth(number: int) -> Array:
        return true_neighbors(load(number, 1.0), experiment.settings, threads)

    def scores(
        repeat: int, sharing: list[Point], drawn: Callable[[], list[Projector]]
    ) -> list[Measurement]:
        (projection, form, *_), number, seconds = sharing[0], split_of(repeat), 0.0
        codes = [code_of(point.quantization, dict(work.request.files)) for point in sharing]
        if family_of(projection.matrix).fit:
            # If nothing is random, the same split scores the same.
            is_random = any(code.rotates or code.is_seeded for code in codes)
            stored = work.stored() if number != repeat and not is_random else {}
            if all(known := [stored.get(Cell(number, point)) for point in sharing]):
                return list(filter(None, known))
            of_size, seconds = fitted(projection.matrix, number, form)
            matrices = [of_size(share_of(work.features.shape[1], projection.ratio))]
        else:
            matrices = drawn()
        trial = Trial(
            split=load(number, form),
            matrices=matrices,
            repeat=repeat,
            codes=codes,
            settings=experiment.settings,
            threads=threads,
            device=device,
            with_nearest=work.request.with_nearest,
        )
        if sharing[0].bytes:
            return at_equal_size(trial, sharing, truth(number), experiment.matrices.seed, seconds)
        return _mean_over_draws(experiment, trial)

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
            for at, point in enumerate(sharing):
                own, *nearest = found[at :: len(sharing)]
                yield Cell(repeat, point), own, next(iter(nearest), None)


def _mean_over_draws(experiment: Experiment, trial: Trial) -> list[Measurement]:
    """Each draw takes as many of the trial's matrices as vote."""
    learner = LEARNERS[experiment.learner, experiment.task]
    shares = enumerate(blocks(len(trial.matrices), trial.settings.get("votes", 1)))
    draws = [learner(replace(trial, matrices=trial.matrices[own], draw=at)) for at, own in shares]
    is_on_gpu = trial.device.startswith("cuda") and experiment.learner == "knn"

    def mean(found: Iterable[Measurement]) -> Measurement:
        value, error, fits, unconverged = map(sum, list(zip(*found, strict=True))[:4])
        device = trial.device if is_on_gpu else "cpu"
        return Measurement(value / len(draws), error / len(draws), fits, unconverged, device)

    return list(map(mean, zip(*draws, strict=True)))


def store_as_they_come(work: Workspace, computed: Iterable[Computed]) -> None:
    waiting: list[Computed] = []

    def store() -> None:
        # K = 1 first, so that it is never missing where the search that finds it is not.
        nearest = {cell: found for cell, _, found in waiting if found}
        work.store.add(work.experiment.with_one_neighbor(), nearest)
        work.store.add(work.experiment, {cell: found for cell, found, _ in waiting})
        waiting.clear()

    interval, last = FIRST_SECONDS, time.monotonic()
    due = last + interval
    try:
        for one in computed:
            waiting.append(one)
            now = time.monotonic()
            # Rather now than after the next cell, if that would be too late.
            if now + (now - last) >= due:
                store()
                interval = min(2 * interval, LONGEST_SECONDS)
                due = now + interval
            last = now
    finally:
        store()
