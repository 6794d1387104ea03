"""kNN and the recall of a method, if each sample may take so many bytes. Both go by the cosine."""

import time
from collections.abc import Callable
from itertools import groupby
from typing import TypeVar

from sparseproj.base.arrays import Array, dense
from sparseproj.base.seeds import derive_seed
from sparseproj.codes.code import CODED, Fitting, rotation
from sparseproj.codes.none import NONE
from sparseproj.errors import InputError
from sparseproj.families.family import NoSuchMatrixError
from sparseproj.learn import knn
from sparseproj.learn.search.exact import exact_neighbors
from sparseproj.measure.design import BASELINE, LEFT_OUT, Measurement, Point
from sparseproj.measure.learners import Trial, score_samples
from sparseproj.measure.prepared import Split
from sparseproj.measure.records import LearnerSettings

RECALL_AT = 10
Outcome = TypeVar("Outcome")


def _nearest(train: Array, queries: Array, settings: LearnerSettings, threads: int) -> Array:
    """Always on the CPU, as the GPU's search would load torch beside faiss."""
    if len(train) < (count := max(RECALL_AT, settings["neighbors"])):
        raise InputError(f"{len(train)} training samples are too few for {count} neighbours.")
    return exact_neighbors(train, queries, count, "cosine", threads)


def true_neighbors(uncut: Split, settings: LearnerSettings, threads: int) -> Array:
    rows = dense(uncut.rows).astype("f4", copy=False)
    return _nearest(rows[: uncut.train], rows[uncut.train :], settings, threads)


def seed_of_code(seed: int, repeat: int, point: Point) -> int:
    return derive_seed(seed, "code", point.quantization.partition("@")[0], repeat, point.bytes)


def at_equal_size(
    trial: Trial, points: list[Point], truth: Array, seed: int, matrix_seconds: float
) -> list[Measurement]:
    """These `points` share the trial's projection, and have its codes in turn."""
    (matrix,), cut, found = trial.matrices, trial.split.train, dict[Point, Measurement]()
    projected = matrix.project(trial.split.rows, trial.threads)
    has_matrix = points[0].projection.matrix != BASELINE
    codes = dict(zip(points, trial.codes, strict=True))
    for _, group in groupby(points, lambda point: (point.quantization, point.bytes)):
        first, *others = group  # they differ in their query
        code, code_seed = codes[first], seed_of_code(seed, trial.repeat, first)
        rows, model_bytes, seconds = projected, matrix.nbytes * has_matrix, matrix_seconds
        if code.rotates:
            turn, drawing = timed(rotation, projected.shape[1], code_seed)
            rows, model_bytes, seconds = rows @ turn, model_bytes + turn.nbytes, seconds + drawing
        how = trial.settings["threshold"], first.bytes, code_seed, trial.threads
        try:
            coder, fitting = timed(code.fit, Fitting(rows[:cut], matrix.scale, *how))
        except NoSuchMatrixError:  # it cannot reach this size
            continue
        seen = coder.seen(rows)
        for point in (first, *others):
            nearest = truth
            if has_matrix or code is not NONE:
                queries = seen[cut:] if point.query == CODED else coder.ask(rows[cut:])
                nearest = _nearest(seen[:cut], queries, trial.settings, trial.threads)
            found[point] = _score(trial, nearest, truth)._replace(
                model_bytes=model_bytes + coder.nbytes, fit_seconds=round(seconds + fitting, 3)
            )
    return [found.get(point, LEFT_OUT) for point in points]


def _score(trial: Trial, nearest: Array, truth: Array) -> Measurement:
    labels, settings = trial.split.labels, trial.settings
    decisions = knn.vote(labels[nearest[:, : settings["neighbors"]]], settings["vote_tie"])
    is_found = (truth[:, :RECALL_AT, None] == nearest[:, None, :RECALL_AT]).any(axis=2)
    score = score_samples(decisions == labels[trial.split.train :])
    return score._replace(recall=float(is_found.mean()))


def timed(work: Callable[..., Outcome], *arguments: object) -> tuple[Outcome, float]:
    """With the processor's time, which other jobs disturb less than the clock's."""
    start = time.process_time()
    return work(*arguments), time.process_time() - start
