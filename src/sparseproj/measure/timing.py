"""What each point of the comparison costs: the time to draw, to project and to search."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TypeVar

from scipy import sparse

from sparseproj.base.arrays import dense
from sparseproj.base.sizes import share_of
from sparseproj.base.storage import Record
from sparseproj.families.family import Family, NoSuchMatrixError, Projector
from sparseproj.families.own import require_key
from sparseproj.families.table import family_of
from sparseproj.learn.search.exact import exact_neighbors
from sparseproj.measure.design import BASELINE, Point
from sparseproj.measure.learners import Trial
from sparseproj.measure.prepared import Split, read_split, stored_split
from sparseproj.measure.workspace import Workspace

SAMPLES, QUERIES = 5000, 1000  # at most
ROUNDS, ENOUGH_SECONDS = 5, 1.0
BITS = {"none": 32, "ternary": 2}  # of an entry of a code, once it is packed
Outcome = TypeVar("Outcome")


def best_time(work: Callable[[], Outcome]) -> tuple[float, Outcome]:
    """The least of several times, and the outcome. Work that takes seconds is timed once."""
    times: list[float] = []
    while len(times) < ROUNDS and sum(times) < ENOUGH_SECONDS:
        start = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - start)
    return min(times), outcome


def timings(work: Workspace) -> Iterator[Record]:
    """On the first repeat's split. Points that have no matrix are left out."""
    files = dict(work.request.families)
    for form in work.request.forms:
        split = read_split(stored_split(work, 0, form), form)
        points = [point for point in work.request.points if point.form == form]
        for key, own in groupby(points, lambda point: point.projection.matrix):
            yield from _of_family(work, family_of(key, files), split, list(own))


def _of_family(
    work: Workspace, family: Family, split: Split, points: list[Point]
) -> Iterator[Record]:
    n, train, settings = split.rows.shape[1], split.train, work.experiment.settings
    # Sparsified samples are tried as they are and filled in, and each family gets the faster.
    timed = split.rows[:SAMPLES]
    layouts = [timed, dense(timed)] if sparse.issparse(timed) else [timed]
    fit_seconds, fitted = 0.0, None
    if family.fit:
        fit_seconds, fitted = best_time(partial(family.fit, split.rows[:train]))

    def ready(m: int, degree: int | None) -> Projector:
        matrix = fitted(m) if fitted else family.draw and family.draw(m, n, degree, 0)
        assert matrix
        matrix.project(split.rows[:1])  # a matrix may put off drawing or laying out its entries
        return matrix

    for projection, sharing in groupby(points, lambda point: point.projection):
        m = share_of(n, projection.ratio)
        try:
            ready(m, projection.degree)  # compiling is not timed
        except NoSuchMatrixError:
            continue
        draw_seconds, matrix = best_time(partial(ready, m, projection.degree))
        if file := dict(work.request.families).get(projection.matrix):
            require_key(Path(file), projection.matrix, m, n)
        projected = matrix.project(split.rows)
        project_seconds = min(best_time(partial(matrix.project, rows))[0] for rows in layouts)
        is_applied = projection.matrix != BASELINE
        for point in sharing:
            code = Trial(split, [matrix], 0, [], settings).code(projected, point.quantization)
            queries = code[train : train + QUERIES]
            how = queries, settings["neighbors"], settings["metric"], 1
            exact_neighbors(code[: min(train, 2000)], *how)
            yield {
                "matrix": projection.matrix,
                "degree": projection.degree,
                "ratio": projection.ratio,
                "form": point.form,
                "quantization": point.quantization,
                "draw_seconds": (fit_seconds + draw_seconds) * is_applied,
                "project_seconds": project_seconds * is_applied,  # for so many `samples`
                "search_seconds": best_time(partial(exact_neighbors, code[:train], *how))[0],
                "samples": timed.shape[0],
                "queries": len(queries),
                "matrix_bytes": matrix.nbytes * is_applied,
                "code_bytes": -(-m * BITS[point.quantization] // 8),
            }
