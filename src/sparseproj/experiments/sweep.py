"""What every learner is handed, and what it returns. Projections never go to disk."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparseproj._families.family import Projector
from sparseproj.experiments._records import LearnerSettings
from sparseproj.experiments.prepared import Split
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import blocks, thread_map
from sparseproj.moved import _retired
from sparseproj.quantize import quantize

__getattr__ = _retired(__name__)
CACHED_ELEMENTS = 2**19


@dataclass(frozen=True)
class Trial:
    """One form of the features at one grid point, and how to work on it."""

    split: Split
    matrices: Sequence[Projector]
    repeat: int
    quantizations: list[str]
    settings: LearnerSettings
    threads: int = 1
    device: str = "cpu"
    draw: int = 0  # within the repeat
    with_nearest: bool = False  # see Score

    def code(self, projected: Array, quantization: str) -> Array:
        """Quantize. The threshold is meant for the scaled projection, and this one is not."""
        threshold = self.settings.get("threshold", 0) / self.matrices[0].scale
        if quantization == "none":
            return projected
        code = np.empty(projected.shape, np.int8)

        def work(piece: slice) -> None:
            code[piece] = quantize(projected[piece], quantization, threshold)

        thread_map(work, blocks(len(code), CACHED_ELEMENTS // projected.shape[1]), self.threads)
        return code

    def codes(self) -> Iterator[Array]:
        """All rows under each quantization, from one projection."""
        projected = self.matrices[0].project(self.split.rows, self.threads)
        return (self.code(projected, quantization) for quantization in self.quantizations)

    def score_codes(self, score: Callable[[Array], "Score"]) -> list["Score"]:
        """`score` of each of `codes`. Without a -1, the ternary code is the binary one as well."""
        scores: dict[str, Score] = {}
        is_binary = False
        for name, code in zip(self.quantizations, self.codes(), strict=True):
            scores[name] = scores["ternary"] if name == "binary" and is_binary else score(code)
            is_binary |= name == "ternary" and code.min() >= 0
        return list(scores.values())


@dataclass(frozen=True)
class Score:
    """An accuracy, its standard error over test samples, and how many fits did not converge.

    kNN also gives the score that the `nearest` neighbour alone would have had, if asked to.
    """

    value: float
    sample_stderr: float
    fits: int = 0
    unconverged: int = 0
    nearest: "Score | None" = None


def score_samples(correct: Array, fits: int = 0, unconverged: int = 0) -> Score:
    """The share of `correct` samples."""
    value = float(correct.mean())
    return Score(value, float(np.sqrt(value * (1 - value) / len(correct))), fits, unconverged)


def score_pairs(votes: list[Array], labels: Array, fits: int = 0, unconverged: int = 0) -> Score:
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
    return Score(min(float(shares.sum()), 1.0), float(stderr), fits, unconverged)


def _averaged(draws: Sequence[Score]) -> Score:
    nearest = [draw.nearest for draw in draws if draw.nearest]
    return Score(
        sum(draw.value for draw in draws) / len(draws),
        sum(draw.sample_stderr for draw in draws) / len(draws),
        sum(draw.fits for draw in draws),
        sum(draw.unconverged for draw in draws),
        _averaged(nearest) if nearest else None,
    )


def _mean_over_draws(learner: Callable[[Trial], list[Score]], trial: Trial) -> list[Score]:
    """A score for each quantization. Each draw takes as many of the trial's matrices as vote."""
    shares = blocks(len(trial.matrices), trial.settings.get("votes", 1))
    trials = (
        replace(trial, matrices=trial.matrices[own], draw=draw) for draw, own in enumerate(shares)
    )
    return list(map(_averaged, zip(*map(learner, trials), strict=True)))
