"""What each point of the comparison costs: the time to draw, to project and to search."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, dense
from sparseproj.base.sizes import share_of
from sparseproj.base.storage import Record
from sparseproj.codes.code import Code
from sparseproj.codes.signs import SIGNS
from sparseproj.codes.table import code_of
from sparseproj.codes.ternary import TERNARY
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
RARE = 1e-4  # of the entries. Rounding leaves a 0 in any projection now and then
Outcome = TypeVar("Outcome")


def best_time(work: Callable[[], Outcome], compiles: bool = True) -> tuple[float, Outcome]:
    """The least of several times, and the outcome. Work that `compiles` is done at least twice."""
    times: list[float] = []
    while len(times) <= compiles or (len(times) < ROUNDS and sum(times) < ENOUGH_SECONDS):
        start = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - start)
    return min(times), outcome


def code_bytes(code: Code, seen: Array) -> int:
    """Of a sample. Ternary codes without zeros are signs, which take one bit."""
    are_signs = code is TERNARY and np.count_nonzero(seen) >= (1 - RARE) * seen.size
    return (SIGNS if are_signs else code).nbytes(seen.shape[1])


def timings(work: Workspace) -> Iterator[Record]:
    """On the first repeat's split. Points that have no matrix are left out."""
    files = dict(work.request.files)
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
        fit_seconds, fitted = best_time(partial(family.fit, split.rows[:train]), compiles=False)

    def ready(m: int, degree: int | None) -> Projector:
        matrix = fitted(m) if fitted else family.draw and family.draw(m, n, degree, 0)
        assert matrix
        matrix.project(split.rows[:1])  # a matrix may put off drawing or laying out its entries
        return matrix

    for projection, sharing in groupby(points, lambda point: point.projection):
        m = share_of(n, projection.ratio)
        try:
            draw_seconds, matrix = best_time(partial(ready, m, projection.degree))
        except NoSuchMatrixError:
            continue
        if file := dict(work.request.files).get(projection.matrix):
            require_key(Path(file), projection.matrix, m, n)
        projected = matrix.project(split.rows)
        project_seconds = min(best_time(partial(matrix.project, rows))[0] for rows in layouts)
        is_applied = projection.matrix != BASELINE
        for point in sharing:
            code = code_of(point.quantization)
            seen = Trial(split, [matrix], 0, [], settings).seen(projected, matrix, code)
            queries = seen[train : train + QUERIES]
            how = queries, settings["neighbors"], settings["metric"], 1
            yield {
                "matrix": projection.matrix,
                "degree": projection.degree,
                "ratio": projection.ratio,
                "form": point.form,
                "quantization": point.quantization,
                "draw_seconds": (fit_seconds + draw_seconds) * is_applied,
                "project_seconds": project_seconds * is_applied,  # for so many `samples`
                "search_seconds": best_time(partial(exact_neighbors, seen[:train], *how))[0],
                "samples": timed.shape[0],
                "queries": len(queries),
                "matrix_bytes": matrix.nbytes * is_applied,
                "code_bytes": code_bytes(code, seen),
            }
