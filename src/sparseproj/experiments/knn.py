"""kNN accuracy at one grid point."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparseproj.errors import InputError
from sparseproj.experiments.sweep import Score, Trial, score_pairs, score_samples
from sparseproj.learn import knn
from sparseproj.learn._search.exact import exact_neighbors
from sparseproj.machine.arrays import Array, Rows


def pairwise(trial: Trial) -> list[Score]:
    """Every pair of classes, with a majority vote over the matrices."""
    split, cut, majority = trial.split, trial.split.train, len(trial.matrices) // 2 + 1
    counts = [trial.settings["neighbors"], *[1] * trial.with_nearest]
    search = (counts, trial.settings["metric"], trial.threads, trial.device)
    known, truth = split.labels[:cut], split.labels[cut:]
    right = np.zeros((len(counts), len(truth), known.max() + 1), np.int16)
    for voted, matrix in enumerate(trial.matrices):
        # Skip each sample and rival class whose vote is already decided.
        is_open = (np.maximum(right, voted - right) < majority).any(axis=0)
        is_open[np.arange(len(truth)), truth] = False
        if len(asked := np.flatnonzero(is_open.any(axis=1))):
            rows = matrix.project(split.rows, trial.threads)
            wanted = is_open[asked] if voted >= majority else None
            right[:, asked] += knn.pairwise_correct_for_each(
                rows[:cut], known, rows[cut:][asked], truth[asked], *search, wanted
            )
    score, *nearest = (score_pairs([votes >= majority], truth) for votes in right)
    return [replace(score, nearest=nearest[0]) if nearest else score]


@dataclass(frozen=True)
class _Projected:
    """Training rows that are projected as they are read, so that they need not fit in memory."""

    trial: Trial
    quantization: str
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    def __getitem__(self, members: slice | Array) -> Array:
        trial = self.trial
        projected = trial.matrices[0].project(trial.split.rows[members], trial.threads)
        return trial.code(projected, self.quantization)


def multiclass(trial: Trial) -> list[Score]:
    """All classes at once."""
    labels, cut, settings = trial.split.labels, trial.split.train, trial.settings
    neighbors, metric = settings["neighbors"], settings["metric"]
    if cut < neighbors:
        raise InputError(f"{cut} training samples are too few for {neighbors} neighbours. Lower K.")

    def score(train: Rows, queries: Array) -> Score:
        nearest = exact_neighbors(train, queries, neighbors, metric, trial.threads, trial.device)
        voted = score_samples(knn.vote(labels[nearest], settings["vote_tie"]) == labels[cut:])
        first = score_samples(labels[nearest[:, 0]] == labels[cut:])
        return replace(voted, nearest=first) if trial.with_nearest else voted

    # Codes share one projection. It is the same whichever of them are asked for, to the last bit.
    if len(trial.quantizations) > 1 or "threshold" in settings:
        return trial.score_codes(lambda code: score(code[:cut], code[cut:]))
    (name,), (matrix,) = trial.quantizations, trial.matrices
    queries = trial.code(matrix.project(trial.split.rows[cut:], trial.threads), name)
    return [score(_Projected(trial, name, (cut, queries.shape[1]), queries.dtype), queries)]
