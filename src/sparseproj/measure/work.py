"""Roughly what measurements cost, in float32 operations that would take as long."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

from sparseproj.base.sizes import share_of
from sparseproj.measure.design import Cell, Experiment, Point, Request

PAIR_OPERATIONS, PAIR_OPERATIONS_PER_DIMENSION = 60, 0.53  # for a query and a training sample
# For each sample and dimension of one fit.
FIT_OPERATIONS = {"svm": 4500, "pairwise svm": 9500, "kmeans": 1300, "mad": 60}
# For each sample and class of one fit.
CLASS_OPERATIONS = {"knn": 10_000, "kmeans": 65_000}
NORMAL_OPERATIONS = 500  # to draw one entry of a Gaussian matrix
STANDARD_TEST_SHARE, MOST_TEST_SAMPLES = 1 / 6, 50_000  # the latter is ImageNet's
OPERATIONS_PER_HOUR = 2 * 3600 * 9e10  # on the two Zen 3 cores that the docs' times are for
# A job takes a quarter of the work before it, within these bounds: about 20 s and 5 min on one
# core. So a short sweep still fills several cores, and a long one has few jobs.
SMALLEST_JOB, LARGEST_JOB, JOB_SHARE = 1.5e12, 2.4e13, 1 / 4


class Size(NamedTuple):
    samples: int
    n: int
    classes: int


def operations(experiment: Experiment, size: Size, cells: Iterable[Cell]) -> float:
    groups = groupby(cells, lambda cell: (cell.repeat, cell.point.projection))
    return sum(_projection_work(experiment, size, [c.point for c in own]) for _, own in groups)


def cut_into_jobs(request: Request, size: Size, points_per_job: int | None) -> list[Request]:
    """The cuts depend on nothing after them, so more repeats leave the earlier jobs as they are.

    A grid point, with all its forms and quantizations, is never cut. At equal size a repeat is not
    cut either, as its points share a fit of PCA and the true neighbours.
    """
    place = {point: at for at, point in enumerate(request.points)}
    cost = cache(lambda points: _projection_work(request.experiment, size, list(points)))
    edges, end, done, pending = [0], 0, 0.0, 0.0
    for (repeat, _), group in groupby(request.cells(), lambda c: (c.repeat, c.point.projection)):
        points = tuple(cell.point for cell in group)
        end = repeat * len(place) + place[points[-1]] + 1
        pending += 1 if points_per_job else cost(points)
        if points[0].bytes and end % len(place):
            continue
        if pending >= (points_per_job or min(max(SMALLEST_JOB, JOB_SHARE * done), LARGEST_JOB)):
            edges.append(end)
            done, pending = done + pending, 0
    return [request.part(range(*ends)) for ends in pairwise(dict.fromkeys([*edges, end]))]


def _projection_work(experiment: Experiment, size: Size, points: list[Point]) -> float:
    projection, forms = points[0].projection, dict.fromkeys(point.form for point in points)
    m = share_of(size.n, projection.ratio)
    work = len(points) * _fit_work(experiment, size, m)
    if projection.degree is None:  # at most the work of a dense matrix
        density = sum(form if isinstance(form, float) else 1 for form in forms)
        work += m * size.n * (2 * density * size.samples + NORMAL_OPERATIONS)
    return work * projection.draws * experiment.settings.get("votes", 1)


def _fit_work(experiment: Experiment, size: Size, m: int) -> float:
    learner, samples = experiment.learner, size.samples
    work = samples * size.classes * CLASS_OPERATIONS.get(learner, 0)
    if learner != "knn":
        each = FIT_OPERATIONS.get(f"{experiment.task} {learner}", FIT_OPERATIONS[learner])
        return work + samples * m * each
    share = experiment.preparation.test_fraction or STANDARD_TEST_SHARE
    tests = min(share * samples, MOST_TEST_SAMPLES)
    search = tests * (samples - tests) * (PAIR_OPERATIONS + PAIR_OPERATIONS_PER_DIMENSION * m)
    return search + work * (experiment.task == "pairwise")
