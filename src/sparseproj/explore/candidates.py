"""Measuring kNN without any projection, and what each candidate matrix loses against that."""

import math
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from sparseproj._families.family import NoSuchMatrixError
from sparseproj._families.own_keys import require_key
from sparseproj._families.table import FAMILIES
from sparseproj.errors import InputError
from sparseproj.experiments._records import SplitsRecord
from sparseproj.experiments.prepared import SPARSE_UP_TO, read_split
from sparseproj.explore._records import (
    Candidate,
    CandidateDesign,
    Candidates,
    Estimate,
    Held,
    Outcomes,
    Plain,
)
from sparseproj.explore._steps import FITTED, Step, projecting, shown_path
from sparseproj.explore._trials import Outcome, Trial
from sparseproj.jobs.progress import progress
from sparseproj.jobs.seeds import generator
from sparseproj.jobs.storage import read_as
from sparseproj.machine.arrays import Array, Rows, canonical
from sparseproj.machine.parallel import blocks, thread_map

METRICS = ("euclidean", "cosine")
MOST_QUERIES = 2000  # in a repeat; more add time, and little else
LARGEST_M, MOST_PROJECTED_VALUES = 4096, 2**29
_LARGEST_FITTED_M, _MOST_ENTRIES = 256, 2**25  # the second is for a dense matrix
_CHOOSING_REPEATS = 3  # whose training samples choose the preparation
_BYTES = 4  # of a float32 value, and of the index beside a sparse one
Shape = tuple[str, int, int]  # the matrix, m, and k or d, which is 0 if it has none
# All rows, their labels, and the numbers of a repeat's training and test samples among them.
_Splits = Callable[[int], tuple[Rows, Array, Array, Array]]


def _sizes(samples: int, n: int) -> list[int]:
    top = min(n - 1, LARGEST_M, MOST_PROJECTED_VALUES // samples)
    return [m for m in sorted({round(2 ** (step / 2)) for step in range(2, 25)}) if m <= top]


def dense_sizes(samples: int, n: int) -> list[int]:
    """The m at which a family is tried that may have m x n entries, as the user's own may."""
    return [m for m in _sizes(samples, n) if m * n <= _MOST_ENTRIES]


def shapes(samples: int, n: int, k_max: int, d_max: int) -> list[Shape]:
    """Those of the papers' families. m rises by factors of sqrt(2), and k and d by factors of 2."""
    sizes = _sizes(samples, n)

    def degrees(most: int) -> list[int]:
        return [2**power for power in range(most.bit_length())]

    signs = [("sparse", m, k) for m in sizes for k in degrees(min(k_max, n))]
    return signs + [("binary", m, d) for m in sizes for d in degrees(min(d_max, m // 2))]


def _all_shapes(trial: Trial, held: Held, samples: int, design: CandidateDesign) -> list[Shape]:
    """Of every family, those that make a sample smaller than it is."""
    count, n = trial.for_fitting.shape
    papers = shapes(samples, n, design["k_max"], design["d_max"])
    # Each further curve widens every interval, so k and d rise by factors of 4.
    papers = [(kind, m, degree) for kind, m, degree in papers if degree.bit_length() % 2]
    sizes, few_entries, found = _sizes(samples, n), dense_sizes(samples, n), []
    for family in FAMILIES.values():
        fills_rows = family.name == "srht" and held["is_sparse"]
        if family.draw and family.name != "none" and not fills_rows:
            like = {"k": "sparse", "d": "binary"}.get(family.parameter or "")
            own = [(m, degree) for kind, m, degree in papers if kind == like]
            own = own or [(m, family.degrees[0] or 0) for m in sizes]
            found += [(family.name, m, d) for m, d in own if family.is_compact or m in few_entries]
    for own_family in design.get("families", []):
        found += [(own_family["path"], m, 0) for m, _ in own_family["keys"] if m in few_entries]
    fitted = "svd" if held["is_sparse"] else "pca"
    found += [(fitted, m, 0) for m in few_entries if m <= min(_LARGEST_FITTED_M, count - 2)]
    return [shape for shape in found if shape[1] == 2 or _BYTES * shape[1] < held["bytes"]]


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
        outcomes=Outcomes(
            variance=float(np.concatenate(outcomes).var()), tested=len(tested[0]), samples=samples
        ),
    )


def _as_held(rows: Rows) -> Rows:
    """Sparse if few values are not zero. Dense ones keep the digits that centring may need."""
    if sparse.issparse(rows) or np.count_nonzero(rows) <= SPARSE_UP_TO * rows.size:
        return canonical(sparse.csr_array(rows)).astype(np.float32, copy=False)
    return rows.astype(np.result_type(rows.dtype, np.float32), copy=False)


def _varying(rows: Rows) -> Rows:
    """Sparse rows without their constant columns, as after the snippet's `VarianceThreshold`."""
    varies = (rows.max(axis=0) != rows.min(axis=0)).toarray().ravel()
    return rows[:, np.flatnonzero(varies)] if varies.sum() > 2 else rows


def _trial(splits: _Splits, design: CandidateDesign, number: int) -> Trial:
    rows, labels, train, test = splits(number)
    if len(train) < design["neighbors"]:
        raise InputError(f"{len(train)} training samples are too few. Lower k_neighbors.")
    asked = generator(design["seed"], "queries", number).permutation(test)[:MOST_QUERIES]
    return Trial(rows[train], labels[train], rows[asked], labels[asked], asked, design["neighbors"])


def _plain_choices(
    trials: Callable[[int], Trial], repeats: int, is_raw: bool, threads: int
) -> list[Plain]:
    """The ways to use the data without a projection, the best on training samples first."""
    first = trials(0).for_fitting
    values = first.data if sparse.issparse(first) else first.ravel()
    are_counts = all(
        ((v := values[b]) == np.abs(v).round()).all() for b in blocks(len(values), 2**20)
    )
    # The cosine of the data as they are is that of unit lengths.
    choices = [("none", "euclidean"), ("unit" if is_raw else "none", "cosine")]
    choices += [("feature", metric) for metric in METRICS if is_raw]
    choices += [("tfidf", "cosine")] * (is_raw and are_counts)

    def accuracy(trial: Trial, choice: tuple[str, str]) -> float:
        return trial.prepared(choice[0]).left_out_accuracy(choice[1], MOST_QUERIES)

    numbers = range(min(repeats, _CHOOSING_REPEATS))
    scores = np.mean(
        [thread_map(partial(accuracy, trials(n)), choices, threads) for n in numbers], 0
    )
    return [
        Plain(preparation=choices[at][0], metric=choices[at][1], accuracy=float(scores[at]))
        for at in np.argsort(-scores, kind="stable")
    ]


def _leading_components(trial: Trial, matrix: str, m: int) -> Trial:
    """One quick fit for every size up to m: the first outputs are those of a smaller matrix."""
    solver = "svd_solver" if matrix == "pca" else "algorithm"
    step = projecting(matrix, m, None)
    fitted = Step(step.path, step.arguments | {solver: "randomized"}).build().fit(trial.for_fitting)
    return trial.with_rows(fitted.transform(trial.train), fitted.transform(trial.queries))


def _product_seconds(queries: Rows, m: int) -> float:
    """What it takes to multiply a query by a dense matrix with m rows."""
    matrix, start = np.ones((queries.shape[1], m), np.float32), time.thread_time()
    queries @ matrix
    return float((time.thread_time() - start) / queries.shape[0])


def _size(estimator: Any, m: int, n: int) -> tuple[int, int]:
    """The nonzeros of a random matrix, and its bytes in float32."""
    if hasattr(estimator, "signs_"):  # SRHT never forms its entries
        return m * n, estimator.signs_.nbytes + estimator.rows_.nbytes
    entries = estimator._matrix.entries if hasattr(estimator, "_matrix") else estimator.components_
    return (
        (entries.nnz, 2 * _BYTES * entries.nnz)
        if sparse.issparse(entries)
        else (m * n, _BYTES * m * n)
    )


def _try_all(
    trial: Trial, tried: list[Shape], metric: str, threads: int
) -> list[tuple[Outcome, int, int] | None]:
    """Each one's outcome, nonzeros and bytes. None if its family has no matrix of that size."""
    n, fitted = trial.train.shape[1], [shape for shape in tried if shape[0] in FITTED]
    with threadpool_limits(threads):
        leading = _leading_components(trial, *fitted[-1][:2]) if fitted else trial

    def attempt(shape: Shape) -> tuple[Outcome, int, int] | None:
        matrix, m, degree = shape
        if matrix in FITTED:
            correct, seconds = leading.outcome(metric, lambda rows: rows[:, :m])
            return (
                Outcome(correct, seconds + _product_seconds(trial.queries, m)),
                m * n,
                _BYTES * m * n,
            )
        try:
            estimator = projecting(matrix, m, degree).build().fit(trial.train[:1])
        except NoSuchMatrixError:
            return None
        return trial.outcome(metric, estimator.transform), *_size(estimator, m, n)

    return thread_map(attempt, tried, threads)


def measure(folder: Path, design: CandidateDesign, threads: int) -> Candidates:
    """Measure all candidates on the numbered splits in `folder`, as those were standardised."""
    about = read_as(SplitsRecord, folder / "about.json")

    def splits(number: int) -> tuple[Rows, Array, Array, Array]:
        split = read_split(folder / str(number), "original")
        with np.load(folder / str(number) / "split.npz") as stored:
            order, back = stored["order"], np.argsort(stored["order"])
        rows = _as_held(split.rows[back])
        return rows, split.labels[back], order[: split.train], order[split.train :]

    return _measure(about, splits, design, threads)


def _measure(
    about: SplitsRecord, splits: _Splits, design: CandidateDesign, threads: int
) -> Candidates:
    rows, labels, _, _ = splits(0)
    samples, trials, is_sparse = len(labels), partial(_trial, splits, design), sparse.issparse(rows)
    # Whichever form the user has, it is no smaller than this, so that no saving is overstated.
    values = min(2 * (rows.nnz if is_sparse else np.count_nonzero(rows)) / samples, rows.shape[1])
    held = Held(is_sparse=is_sparse, bytes=math.ceil(_BYTES * values))
    tried = _all_shapes(trials(0), held, samples, design)
    tested, plain, projected = [], [], []
    # Some candidates are poor on purpose, and the estimators warn of that.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        choices = _plain_choices(trials, about["splits"], about["standardize"] == "none", threads)
        metric = choices[0]["metric"]
        for number in progress(range(about["splits"]), "Candidates", unit=" repeats"):
            trial = trials(number).prepared(choices[0]["preparation"])
            tested.append(trial.tested)
            plain.append(
                dict(zip(METRICS, thread_map(trial.outcome, METRICS, threads), strict=True))
            )
            projected.append(_try_all(trial, tried, metric, threads))

    for family in design.get("families", []):
        for m, key in family["keys"]:
            require_key(Path(family["path"]), key, m, family["n"])

    def summed_up(outcomes: list[Array], timed: list[Outcome]) -> Estimate:
        found = estimate(outcomes, tested, samples)
        found["seconds"] = min(outcome.seconds for outcome in timed)
        return found

    baselines = {name: [repeat[name] for repeat in plain] for name in METRICS}
    candidates = []
    for (matrix, m, degree), attempts in zip(tried, zip(*projected, strict=True), strict=True):
        if all(attempts):
            outcomes, (_, nonzeros, size) = [attempt[0] for attempt in attempts], attempts[0]
            pairs = zip(baselines[metric], outcomes, strict=True)
            loss = summed_up([before.correct - after.correct for before, after in pairs], outcomes)
            candidates.append(
                Candidate(
                    matrix=shown_path(matrix),
                    m=m,
                    degree=degree,
                    loss=loss,
                    nonzeros=nonzeros,
                    bytes=size,
                )
            )
    return Candidates(
        about=about,
        neighbors=design["neighbors"],
        chance=float(np.bincount(labels).max() / samples),
        metric=metric,
        baselines={
            name: summed_up([o.correct for o in own], own) for name, own in baselines.items()
        },
        candidates=candidates,
        plain_choices=choices,
        held=held,
    )
