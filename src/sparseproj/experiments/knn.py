"""kNN accuracy at one grid point."""

import numpy as np

from sparseproj.errors import InputError
from sparseproj.experiments.sweep import Score, Trial, score_pairs, score_samples
from sparseproj.learn import knn
from sparseproj.learn.neighbors import start_search
from sparseproj.learn.search import BLOCK_ELEMENTS
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import blocks


def pairwise(trial: Trial) -> list[Score]:
    """Every pair of classes, with a majority vote over the matrices."""
    split, cut, votes = trial.split, trial.split.train, []
    search = (trial.settings["neighbors"], trial.settings["metric"], trial.threads, trial.device)
    for matrix in trial.matrices:
        rows = matrix.project(split.rows, trial.threads)
        sides = (rows[:cut], split.labels[:cut], rows[cut:], split.labels[cut:])
        votes.append(knn.pairwise_correct(*sides, *search))
    return [score_pairs(votes, split.labels[cut:])]


def multiclass(trial: Trial) -> list[Score]:
    """All classes at once. Training rows are projected and searched a block at a time."""
    split, cut, (matrix,) = trial.split, trial.split.train, trial.matrices
    neighbors, metric = trial.settings["neighbors"], trial.settings["metric"]
    if cut < neighbors:
        raise InputError(f"{cut} training samples are too few for {neighbors} neighbours. Lower K.")
    queries = matrix.project(split.rows[cut:], trial.threads)
    searches = {
        name: start_search(
            trial.code(queries, name), neighbors, metric, 1, trial.threads, trial.device
        )
        for name in trial.quantizations
    }
    for block in blocks(cut, min(BLOCK_ELEMENTS // queries.shape[1], 2**16)):
        projected = matrix.project(split.rows[block], trial.threads)
        for name, search in searches.items():
            search.add(trial.code(projected, name), np.arange(block.start, block.stop))

    def score(nearest: Array) -> Score:
        predicted = knn.vote(split.labels[nearest], trial.settings["vote_tie"])
        return score_samples(predicted == split.labels[cut:])

    return [score(search.result()[1][:, 0]) for search in searches.values()]
