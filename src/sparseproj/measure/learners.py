"""Every learner that a sweep can run. Each scores one `Trial`. Projections never go to disk."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.seeds import generator
from sparseproj.codes.code import Code, Fitting
from sparseproj.codes.none import NONE
from sparseproj.errors import InputError
from sparseproj.families.family import Projector
from sparseproj.learn import knn, svm
from sparseproj.learn.kmeans import majority_correct, spherical_kmeans
from sparseproj.learn.search.exact import exact_neighbors
from sparseproj.measure.design import Measurement
from sparseproj.measure.prepared import Split
from sparseproj.measure.records import LearnerSettings
from sparseproj.quantize import unit_rows

Found = TypeVar("Found")
MOST_SAMPLES = 4000  # for the MAD. Their error is then well below that of the matrices


@dataclass(frozen=True)
class Trial:
    """One form of the features at one grid point, and how to work on it."""

    split: Split
    matrices: Sequence[Projector]
    repeat: int
    codes: list[Code]
    settings: LearnerSettings
    threads: int = 1
    device: str = "cpu"
    draw: int = 0  # within the repeat
    with_nearest: bool = False  # kNN then also gives each measurement for K = 1, after its own

    def seen(self, projected: Array, matrix: Projector, code: Code) -> Array:
        """What a learner sees of all rows, which this matrix has projected."""
        train, threshold = projected[: self.split.train], self.settings.get("threshold", 0)
        given = Fitting(train, matrix.scale, threshold, threads=self.threads)
        return code.fit(given).seen(projected)

    def under(self, matrix: Projector, code: Code) -> Array:
        return self.seen(matrix.project(self.split.rows, self.threads), matrix, code)

    def under_each_code(self) -> Iterator[Array]:
        """From one projection."""
        projected = self.matrices[0].project(self.split.rows, self.threads)
        return (self.seen(projected, self.matrices[0], code) for code in self.codes)

    def score_codes(self, score: Callable[[Array], Found]) -> list[Found]:
        """`score` under each code. Without a -1, the ternary code is the binary one as well."""
        scores: dict[str, Found] = {}
        is_binary = False
        for name, rows in zip((c.name for c in self.codes), self.under_each_code(), strict=True):
            scores[name] = scores["ternary"] if name == "binary" and is_binary else score(rows)
            is_binary |= name == "ternary" and rows.min() >= 0
        return list(scores.values())


def score_samples(correct: Array, fits: int = 0, unconverged: int = 0) -> Measurement:
    value = float(correct.mean())
    return Measurement(value, float(np.sqrt(value * (1 - value) / len(correct))), fits, unconverged)


def score_pairs(
    votes: list[Array], labels: Array, fits: int = 0, unconverged: int = 0
) -> Measurement:
    """The mean of all pairs' accuracies. votes[v][i, c]: matrix v gets sample i right against c.

    A sample is right if most matrices agree (`sparsity`, section D.1.2). Among C classes it then
    adds 2 / (C (C - 1) (N_own + N_c)) for each rival c, where N counts a class's test samples.
    """
    correct = 2 * np.sum(votes, axis=0, dtype=np.int16) > len(votes)
    classes = correct.shape[1]
    sizes = np.bincount(labels, minlength=classes)
    weights = 2 / (classes * (classes - 1) * (sizes[:, None] + sizes))
    np.fill_diagonal(weights, 0)
    shares = (correct * weights[labels]).sum(axis=1)
    class_means = np.bincount(labels, shares, classes) / sizes
    stderr = np.sqrt(((shares - class_means[labels]) ** 2).sum())
    return Measurement(min(float(shares.sum()), 1.0), float(stderr), fits, unconverged)


def knn_on_pairs(trial: Trial) -> list[Measurement]:
    by_code = [_knn_on_pairs(trial, code) for code in trial.codes]
    return list(chain(*zip(*by_code, strict=True)))


def _knn_on_pairs(trial: Trial, code: Code) -> list[Measurement]:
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
            rows = trial.under(matrix, code)
            wanted = is_open[asked] if voted >= majority else None
            right[:, asked] += knn.pairwise_correct(
                rows[:cut], known, rows[cut:][asked], truth[asked], *search, wanted
            )
    return [score_pairs([votes >= majority], truth) for votes in right]


@dataclass(frozen=True)
class _Projected:
    """Training rows that are projected as they are read, so that they need not fit in memory."""

    trial: Trial
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    def __getitem__(self, members: slice | Array) -> Array:
        trial = self.trial
        return trial.matrices[0].project(trial.split.rows[members], trial.threads)


def knn_on_all(trial: Trial) -> list[Measurement]:
    labels, cut, settings = trial.split.labels, trial.split.train, trial.settings
    neighbors, metric = settings["neighbors"], settings["metric"]
    if cut < neighbors:
        raise InputError(f"{cut} training samples are too few for {neighbors} neighbours. Lower K.")

    def score(train: Rows, queries: Array) -> list[Measurement]:
        nearest = exact_neighbors(train, queries, neighbors, metric, trial.threads, trial.device)
        decisions = [knn.vote(labels[nearest], settings["vote_tie"]), labels[nearest[:, 0]]]
        return [score_samples(one == labels[cut:]) for one in decisions[: 1 + trial.with_nearest]]

    # Codes share one projection. It is the same whichever of them are asked for, to the last bit.
    if trial.codes != [NONE] or "threshold" in settings:
        by_code = trial.score_codes(lambda code: score(code[:cut], code[cut:]))
        return list(chain(*zip(*by_code, strict=True)))
    queries = trial.matrices[0].project(trial.split.rows[cut:], trial.threads)
    return score(_Projected(trial, (cut, queries.shape[1]), queries.dtype), queries)


def svm_on_pairs(trial: Trial) -> list[Measurement]:
    return [_svm_on_pairs(trial, code) for code in trial.codes]


def _svm_on_pairs(trial: Trial, code: Code) -> Measurement:
    split, cut, settings = trial.split, trial.split.train, trial.settings
    votes, unconverged = [], 0
    for matrix in trial.matrices:
        scale = np.float64(matrix.scale if settings["scaled"] and code is NONE else 1)
        rows = trial.under(matrix, code) * scale
        sides = (rows[:cut], split.labels[:cut], rows[cut:], split.labels[cut:])
        correct, failed = svm.pairwise_correct(
            *sides, settings["cost"], settings["max_steps"], trial.threads
        )
        votes.append(correct)
        unconverged += failed
    fits = len(votes) * math.comb(votes[0].shape[1], 2)
    return score_pairs(votes, split.labels[cut:], fits, unconverged)


def svm_on_all(trial: Trial) -> list[Measurement]:
    """Each class against the rest."""
    labels, cut, settings, scores = trial.split.labels, trial.split.train, trial.settings, []
    for code, seen in zip(trial.codes, trial.under_each_code(), strict=True):
        scale = np.float32(trial.matrices[0].scale if code is NONE else 1)
        rows = unit_rows(seen) if settings["unit_length"] else seen * scale
        predicted, unconverged = svm.one_against_rest(
            rows[:cut], labels[:cut], rows[cut:], settings["cost"], settings["max_steps"]
        )
        scores.append(score_samples(predicted == labels[cut:], int(labels.max()) + 1, unconverged))
    return scores


def cluster(trial: Trial) -> list[Measurement]:
    """As many clusters as classes, each named by its commonest label."""
    labels, settings = trial.split.labels, trial.settings

    def score(code: Array) -> Measurement:
        # All curves of a repeat start from the same random numbers. Further draws do not.
        rng = generator(settings["seed"], "kmeans", trial.repeat, *[trial.draw] * bool(trial.draw))
        how = settings["max_steps"], trial.threads, settings["start"] == "greedy"
        found = spherical_kmeans(code, labels.max() + 1, rng, *how)
        return score_samples(majority_correct(found.labels, labels), 1, int(not found.converged))

    return trial.score_codes(score)


def mad(trial: Trial) -> list[Measurement]:
    """MAD(z) = E|z - Ez| of one entry of z = Rx, over the training samples: `ternary` 2.3.

    It is divided by sqrt(n / m), as in the papers' figures, and averaged over the matrices.
    """
    split, deviations = trial.split, []
    rows = split.rows[: split.train : -(-split.train // MOST_SAMPLES)]
    for matrix in trial.matrices:
        projected = matrix.project(rows, trial.threads)
        projected -= projected.mean(axis=0, dtype=np.float64).astype(projected.dtype)
        unit = matrix.scale / np.sqrt(rows.shape[1] / projected.shape[1])
        deviations.append(unit * np.abs(projected, out=projected).mean(axis=1))
    by_sample = np.mean(deviations, axis=0, dtype=np.float64)
    return [Measurement(float(by_sample.mean()), float(by_sample.std() / np.sqrt(by_sample.size)))]


# By the learner, and by whether it is tested on pairs of classes or on all classes at once.
LEARNERS: dict[tuple[str, str], Callable[[Trial], list[Measurement]]] = {
    ("knn", "pairwise"): knn_on_pairs,
    ("knn", "multiclass"): knn_on_all,
    ("svm", "pairwise"): svm_on_pairs,
    ("svm", "multiclass"): svm_on_all,
    ("kmeans", "multiclass"): cluster,
    ("mad", "pairwise"): mad,
    ("mad", "multiclass"): mad,
}
