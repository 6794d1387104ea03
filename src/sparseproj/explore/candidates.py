"""Measuring kNN without any projection, and what each candidate matrix loses against that."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from sparseproj._families.table import FAMILIES
from sparseproj.errors import InputError
from sparseproj.experiments._records import SplitsRecord
from sparseproj.experiments.prepared import read_split
from sparseproj.explore._records import Candidate, CandidateDesign, Candidates, Estimate
from sparseproj.jobs.progress import progress
from sparseproj.jobs.seeds import generator
from sparseproj.jobs.storage import read_as
from sparseproj.learn._search.exact import exact_neighbors
from sparseproj.learn.knn import vote
from sparseproj.machine.arrays import Array, Rows, canonical
from sparseproj.machine.parallel import thread_map

METRICS = ("euclidean", "cosine")
MOST_QUERIES = 2000  # in a repeat; more add time, and little else
LARGEST_M, MOST_PROJECTED_VALUES = 4096, 2**29
Shape = tuple[str, int, int]  # "sparse" (signs in rows) or "binary", m, and k or d


def shapes(samples: int, n: int, k_max: int, d_max: int) -> list[Shape]:
    """m rises by factors of sqrt(2), and k and d by factors of 2."""
    top = min(n - 1, LARGEST_M, MOST_PROJECTED_VALUES // samples)
    sizes = [m for m in sorted({round(2 ** (step / 2)) for step in range(2, 25)}) if m <= top]

    def degrees(most: int) -> list[int]:
        return [2**power for power in range(most.bit_length())]

    signs = [("sparse", m, k) for m in sizes for k in degrees(min(k_max, n))]
    return signs + [("binary", m, d) for m in sizes for d in degrees(min(d_max, m // 2))]


def estimate(outcomes: list[Array], tested: list[Array], samples: int) -> Estimate:
    """Estimate a mean from each repeat's outcome for each of its `tested` samples.

    Some samples are hard in every repeat. That part of the error shrinks only with more samples.
    """
    who, centred = np.concatenate(tested), np.concatenate([o - o.mean() for o in outcomes])
    times = np.bincount(who)
    agreeing = (np.bincount(who, centred) ** 2).sum() - (centred**2).sum()
    pairs = (times * (times - 1)).sum()
    variance = max(agreeing / pairs, 0) if pairs else centred.var()
    return Estimate(
        repeats=[float(outcome.mean()) for outcome in outcomes],
        sample_stderr=math.sqrt(variance / samples),
    )


class _Repeat:
    def __init__(self, folder: Path, number: int, design: CandidateDesign) -> None:
        self._number, self._design = number, design
        split = read_split(folder, "original")
        if split.train < design["neighbors"]:
            raise InputError(f"{split.train} training samples are too few. Lower k_neighbors.")
        rng = generator(design["seed"], "queries", number)
        asked = np.sort(rng.permutation(np.arange(split.train, len(split.labels)))[:MOST_QUERIES])
        self._train, self._queries = split.rows[: split.train], split.rows[asked]
        self.labels, self._truth = split.labels, split.labels[asked]
        with np.load(folder / "split.npz") as stored:
            self.tested: Array = stored["order"][asked]

    def _correct(self, train: Rows, queries: Rows, metric: str, threads: int) -> Array:
        nearest = exact_neighbors(train, queries, self._design["neighbors"], metric, threads)
        return np.asarray(
            vote(self.labels[nearest], self._design["vote_tie"]) == self._truth, np.int8
        )

    def unprojected(self, metric: str, threads: int) -> Array:
        sides = [self._train, self._queries]
        train, queries = sides if isinstance(self._train, np.ndarray) else map(canonical, sides)
        return self._correct(train, queries, metric, threads)

    def projected(self, shape: Shape, metric: str) -> Array:
        kind, m, degree = shape
        rng = generator(self._design["seed"], "candidate", self._number, *shape)
        draw = FAMILIES[kind].draw
        assert draw
        matrix = draw(m, self._train.shape[1], degree, rng)
        return self._correct(matrix.project(self._train), matrix.project(self._queries), metric, 1)


def measure(folder: Path, design: CandidateDesign, threads: int) -> Candidates:
    """Measure all candidates on the numbered splits in `folder`."""
    about = read_as(SplitsRecord, folder / "about.json")
    return _measure(about, [folder / str(n) for n in range(about["splits"])], design, threads)


def _measure(
    about: SplitsRecord, splits: list[Path], design: CandidateDesign, threads: int
) -> Candidates:
    """With the metric that suits the features."""
    samples, numbers = about["train"] + about["test"], range(len(splits))
    plain: dict[str, list[Array]] = {metric: [] for metric in METRICS}
    tested = []
    for repeat in (_Repeat(splits[number], number, design) for number in numbers):
        tested.append(repeat.tested)
        for metric in METRICS:
            plain[metric].append(repeat.unprojected(metric, threads))
    metric = max(METRICS, key=lambda metric: np.mean(plain[metric]))

    tried = shapes(samples, about["features"]["n"], design["k_max"], design["d_max"])
    losses = []
    for number in progress(numbers, "Candidates", unit=" repeats"):
        score = partial(_Repeat(splits[number], number, design).projected, metric=metric)
        losses.append(
            [plain[metric][number] - found for found in thread_map(score, tried, threads)]
        )
    candidates = [
        Candidate(matrix=kind, m=m, degree=degree, loss=estimate(list(loss), tested, samples))
        for (kind, m, degree), loss in zip(tried, zip(*losses, strict=True), strict=True)
    ]
    # On few samples, a candidate's own estimate of this is often 0 by luck.
    for m in {m for _, m, _ in tried}:
        peers = [candidate["loss"] for candidate in candidates if candidate["m"] == m]
        usual = math.sqrt(np.mean([loss["sample_stderr"] ** 2 for loss in peers]))
        for loss in peers:
            loss["sample_stderr"] = max(loss["sample_stderr"], usual)
    return Candidates(
        about=about,
        neighbors=design["neighbors"],
        chance=float(np.bincount(repeat.labels).max() / samples),
        metric=metric,
        baselines={name: estimate(plain[name], tested, samples) for name in METRICS},
        candidates=candidates,
    )
