"""Roughly what measurements cost, in float32 operations that would take as long."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from sparseproj.experiments._design import Cell, Experiment, Point, Request
from sparseproj.learn.sizes import share_of

PAIR_OPERATIONS, PAIR_OPERATIONS_PER_DIMENSION = 60, 0.53  # for a query and a training sample
# For each sample and dimension of one fit.
FIT_OPERATIONS = {"svm": 4500, "pairwise svm": 9500, "kmeans": 1300, "mad": 60}
# For each sample and class of one fit.
CLASS_OPERATIONS = {"knn": 10_000, "kmeans": 65_000}
NORMAL_OPERATIONS = 500  # to draw one entry of a Gaussian matrix
STANDARD_TEST_SHARE, MOST_TEST_SAMPLES = 1 / 6, 50_000  # the latter is ImageNet's
# A job takes a quarter of the work before it, within these bounds: about 20 s and 5 min on one
# core. So a short sweep still fills several cores, and a long one has few jobs.
SMALLEST_JOB, LARGEST_JOB, JOB_SHARE = 1.5e12, 2.4e13, 1 / 4


class Size(NamedTuple):
    """Of a feature set."""

    samples: int
    n: int
    classes: int


def operations(experiment: Experiment, size: Size, cells: Iterable[Cell]) -> float:
    """For these cells, in their order."""
    return sum(_projection_work(experiment, size, points) for points in _by_projection(cells))


def cut_into_jobs(request: Request, size: Size, points_per_job: int | None) -> list[Request]:
    """The cuts depend on nothing after them, so more repeats leave the earlier jobs as they are.

    A grid point, with all its forms and quantizations, is never cut.
    """
    grid = list(_by_projection(request.with_repeats(1).cells()))
    costs = [1 if points_per_job else _projection_work(request.experiment, size, p) for p in grid]
    edges, cells, done, pending = [0], 0, 0.0, 0.0
    for points, cost in list(zip(grid, costs, strict=True)) * request.repeats:
        cells, pending = cells + len(points), pending + cost
        enough = points_per_job or min(max(SMALLEST_JOB, JOB_SHARE * done), LARGEST_JOB)
        if pending >= enough or cells == len(request.span):
            edges.append(cells)
            done, pending = done + pending, 0
    return [replace(request, span=range(*edges[at : at + 2])) for at in range(len(edges) - 1)]


def _by_projection(cells: Iterable[Cell]) -> Iterator[list[Point]]:
    for _, group in groupby(cells, lambda cell: (cell.repeat, cell.point.projection)):
        yield [cell.point for cell in group]


def _projection_work(experiment: Experiment, size: Size, points: list[Point]) -> float:
    projection, forms = points[0].projection, dict.fromkeys(point.form for point in points)
    m = share_of(size.n, projection.ratio)
    work = len(points) * _fit_work(experiment, size, m)
    if projection.matrix == "gaussian":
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
