"""Linear SVM accuracy at one grid point."""

import math

import numpy as np

from sparseproj.experiments.sweep import Score, Trial, score_pairs, score_samples
from sparseproj.learn import svm
from sparseproj.quantize import unit_rows


def pairwise(trial: Trial) -> list[Score]:
    """Every pair of classes, with a majority vote over the matrices."""
    split, cut, settings = trial.split, trial.split.train, trial.settings
    votes, unconverged = [], 0
    for matrix in trial.matrices:
        scale = np.float64(matrix.scale if settings["scaled"] else 1)
        rows = matrix.project(split.rows, trial.threads) * scale
        sides = (rows[:cut], split.labels[:cut], rows[cut:], split.labels[cut:])
        correct, failed = svm.pairwise_correct(
            *sides, settings["cost"], settings["max_steps"], trial.threads
        )
        votes.append(correct)
        unconverged += failed
    fits = len(votes) * math.comb(votes[0].shape[1], 2)
    return [score_pairs(votes, split.labels[cut:], fits, unconverged)]


def multiclass(trial: Trial) -> list[Score]:
    """Each class against the rest."""
    labels, cut, settings, scores = trial.split.labels, trial.split.train, trial.settings, []
    for name, code in zip(trial.quantizations, trial.codes(), strict=True):
        scale = np.float32(trial.matrices[0].scale if name == "none" else 1)
        rows = unit_rows(code) if settings["unit_length"] else code * scale
        predicted, unconverged = svm.one_against_rest(
            rows[:cut], labels[:cut], rows[cut:], settings["cost"], settings["max_steps"]
        )
        scores.append(score_samples(predicted == labels[cut:], int(labels.max()) + 1, unconverged))
    return scores
