"""Measuring kNN without any projection, and what each candidate matrix loses against that."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from sparseproj.base.arrays import Array, Rows, canonical
from sparseproj.base.messages import progress
from sparseproj.base.seeds import generator
from sparseproj.base.threads import blocks, thread_map
from sparseproj.errors import InputError
from sparseproj.explore import records
from sparseproj.explore.estimates import Weighing, groups_of_each_class
from sparseproj.explore.records import CandidateDesign, Held, Outcomes, Plain
from sparseproj.explore.steps import FITTED, Step, projecting, shown_path
from sparseproj.explore.trials import Outcome, Trial
from sparseproj.families.family import Family, NoSuchMatrixError
from sparseproj.families.own import require_key
from sparseproj.families.table import FAMILIES
from sparseproj.inputs.features.records import FeaturesRecord
from sparseproj.measure.prepared import SPARSE_UP_TO
from sparseproj.measure.records import Grouping

METRICS = ("euclidean", "cosine")
MOST_QUERIES = 2000  # in a repeat; more add time, and little else
EQUAL_WITHIN = 0.15  # of their mean size, for classes to count as equal
LARGEST_M, MOST_PROJECTED_VALUES = 4096, 2**29
_LARGEST_FITTED_M, _MOST_ENTRIES = 256, 2**25  # the second is for a dense matrix
_CHOOSING_REPEATS = 3  # whose training samples choose the preparation
_BYTES = 4  # of a float32 value, and of the index beside a sparse one
Shape = tuple[str, int, int]  # the matrix, m, and k or d, which is 0 if it has none


class Samples(NamedTuple):
    rows: Rows
    labels: Array
    about: FeaturesRecord
    grouping: Grouping

    @property
    def groups(self) -> Array:
        """Each sample's, from 0."""
        return np.array(self.grouping["members"] or range(len(self.labels)))


def _sizes(samples: int, n: int) -> list[int]:
    """m rises by factors of sqrt(2)."""
    top = min(n - 1, LARGEST_M, MOST_PROJECTED_VALUES // samples)
    return [m for m in sorted({round(2 ** (step / 2)) for step in range(2, 25)}) if m <= top]


def dense_sizes(samples: int, n: int) -> list[int]:
    """The m at which a family is tried that may have m x n entries, as the user's own may."""
    return [m for m in _sizes(samples, n) if m * n <= _MOST_ENTRIES]


def _all_shapes(rows: Rows, held: Held, fewest: int, design: CandidateDesign) -> list[Shape]:
    """Of every family, those that make a sample smaller. `fewest` samples train in any repeat."""
    samples, n = rows.shape
    sizes, few_entries, found = _sizes(samples, n), dense_sizes(samples, n), list[Shape]()

    def degrees(family: Family, m: int) -> list[int]:
        """Each further curve widens every interval, so k and d rise by factors of 4."""
        most = min(design["k_max"], n) if family.parameter == "k" else min(design["d_max"], m // 2)
        return [2**power for power in range(0, most.bit_length(), 2)] if family.parameter else [0]

    for family in FAMILIES.values():
        if family.draw and not (family.name == "srht" and held["is_sparse"]):  # it would fill them
            own = sizes if family.is_compact else few_entries
            found += [(family.name, m, degree) for m in own for degree in degrees(family, m)]
    for own_family in design["families"]:
        found += [(own_family["path"], m, 0) for m, _ in own_family["keys"] if m in few_entries]
    fitted = "svd" if held["is_sparse"] else "pca"
    found += [(fitted, m, 0) for m in few_entries if m <= min(_LARGEST_FITTED_M, fewest - 2)]
    return [shape for shape in found if shape[1] == 2 or _BYTES * shape[1] < held["bytes"]]


def as_held(rows: Rows) -> Rows:
    """Sparse if few values are not zero. Dense ones keep the digits that centring may need."""
    if sparse.issparse(rows) or np.count_nonzero(rows) <= SPARSE_UP_TO * rows.size:
        return canonical(sparse.csr_array(rows)).astype(np.float32, copy=False)
    return rows.astype(np.result_type(rows.dtype, np.float32), copy=False)


def varying(rows: Rows) -> Rows:
    """Sparse rows without their constant columns, as after the snippet's `VarianceThreshold`."""
    varies = (rows.max(axis=0) != rows.min(axis=0)).toarray().ravel()
    return rows[:, np.flatnonzero(varies)] if varies.sum() > 2 else rows


def _turns(keys: Array) -> Array:
    """For each key, how often it has come before."""
    order, turns = np.argsort(keys, kind="stable"), np.empty(len(keys), int)
    turns[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return turns


def _queries(shuffled: Array, labels: Array, groups: Array, least_of_a_class: int) -> Array:
    """Test samples from every group in turn. Any past `MOST_QUERIES` are of small classes."""
    order = shuffled[np.argsort(_turns(groups[shuffled]), kind="stable")]
    is_asked = _turns(labels[order]) < least_of_a_class
    is_asked[:MOST_QUERIES] = True
    return order[is_asked]


def _plain_choices(trials: Callable[[int], Trial], repeats: int, threads: int) -> list[Plain]:
    """The ways to use the data without a projection, the best on training samples first."""
    first = trials(0).for_fitting
    values = first.data if sparse.issparse(first) else first.ravel()
    are_counts = all(
        ((v := values[b]) == np.abs(v).round()).all() for b in blocks(len(values), 2**20)
    )
    # The cosine of the data as they are is that of unit lengths.
    choices = [("none", "euclidean"), ("unit", "cosine"), *(("feature", m) for m in METRICS)]
    choices += [("tfidf", "cosine")] * are_counts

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
    fit = Step(step.path, step.arguments | {solver: "randomized"}).build().fit(trial.for_fitting)
    return replace(trial, train=fit.transform(trial.train), queries=fit.transform(trial.queries))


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
    if sparse.issparse(entries):
        return entries.nnz, 2 * _BYTES * entries.nnz
    return m * n, _BYTES * m * n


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
            seconds += _product_seconds(trial.queries, m)
            return Outcome(correct, seconds), m * n, _BYTES * m * n
        try:
            estimator = projecting(matrix, m, degree).build().fit(trial.train[:1])
        except NoSuchMatrixError:
            return None
        return trial.outcome(metric, estimator.transform), *_size(estimator, m, n)

    return thread_map(attempt, tried, threads)


def measure(
    samples: Samples,
    split: Callable[[int], tuple[Array, Array]],
    design: CandidateDesign,
    threads: int,
) -> records.Candidates:
    """`split` gives a repeat's training and test samples."""
    rows, labels, groups = samples.rows, samples.labels, samples.groups
    sizes, names = groups_of_each_class(labels, groups), samples.grouping["class_names"]
    are_unequal = np.abs(sizes / sizes.mean() - 1).max() > EQUAL_WITHIN
    least, neighbors = are_unequal * max(2, MOST_QUERIES // len(sizes)), design["neighbors"]
    trained, asked = [], []
    for number in range(design["repeats"]):
        train, test = split(number)
        shuffled = generator(design["seed"], "queries", number).permutation(test)
        trained.append(train)
        asked.append(_queries(shuffled, labels, groups, least))
    if (fewest := min(map(len, trained))) < neighbors:
        raise InputError(f"{fewest} training samples are too few. Lower k_neighbors.")

    def trial_of(number: int) -> Trial:
        train, own = trained[number], asked[number]
        return Trial(rows[train], labels[train], groups[train], rows[own], labels[own], neighbors)

    held, plain, projected = _held(rows), [], []
    tried = _all_shapes(rows, held, fewest, design)
    # Some candidates are poor on purpose, and the estimators warn of that.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        choices = _plain_choices(trial_of, design["repeats"], threads)
        for number in progress(range(design["repeats"]), "Candidates", unit=" repeats"):
            trial = trial_of(number).prepared(choices[0]["preparation"])
            plain.append(thread_map(trial.outcome, METRICS, threads))
            projected.append(_try_all(trial, tried, choices[0]["metric"], threads))
    for family in design["families"]:
        for m, key in family["keys"]:
            require_key(Path(family["path"]), key, m, family["n"])

    overall = Weighing(0 * labels, groups, [own[:MOST_QUERIES] for own in asked])
    balanced = Weighing(labels, groups, asked)

    def summed_up(values: list[Array], timed: Sequence[Outcome]) -> Outcomes:
        found = Outcomes(overall=overall.estimate(values), seconds=min(o.seconds for o in timed))
        return found | {"balanced": balanced.estimate(values)} if are_unequal else found

    baselines = dict(zip(METRICS, zip(*plain, strict=True), strict=True))
    candidates = []
    for (matrix, m, degree), attempts in zip(tried, zip(*projected, strict=True), strict=True):
        if all(attempts):
            outcomes, (_, nonzeros, size) = [attempt[0] for attempt in attempts], attempts[0]
            pairs = zip(baselines[choices[0]["metric"]], outcomes, strict=True)
            losses = [before.correct - after.correct for before, after in pairs]
            worst = np.nanargmax(by_class := balanced.by_class(losses))
            candidates.append(
                records.Candidate(
                    matrix=shown_path(matrix),
                    m=m,
                    degree=degree,
                    loss=summed_up(losses, outcomes),
                    worst_class=records.ClassLoss(name=names[worst], loss=float(by_class[worst])),
                    nonzeros=nonzeros,
                    bytes=size,
                )
            )
    remarks, doubt = samples.grouping["remarks"], samples.grouping["doubt"]
    return records.Candidates(
        data=samples.about,
        groups=records.Groups(count=int(groups.max()) + 1, remarks=remarks, doubt=doubt),
        smallest_class=records.SmallestClass(name=names[sizes.argmin()], groups=int(sizes.min())),
        counts={"overall": overall.counts, "balanced": balanced.counts},
        neighbors=design["neighbors"],
        chance=_chance(labels, groups),
        baselines={
            name: summed_up([o.correct for o in own], own) for name, own in baselines.items()
        },
        candidates=candidates,
        plain_choices=choices,
        held=held,
    )


def _held(rows: Rows) -> Held:
    """Whichever form the user has, it is no smaller than this, so that no saving is overstated."""
    nonzeros = rows.nnz if (is_sparse := sparse.issparse(rows)) else np.count_nonzero(rows)
    values = min(2 * nonzeros / rows.shape[0], rows.shape[1])
    return Held(is_sparse=is_sparse, bytes=math.ceil(_BYTES * values))


def _chance(labels: Array, groups: Array) -> float:
    """The share of the largest class, if each group weighs the same."""
    weights = 1 / np.bincount(groups)[groups]
    return float(np.bincount(labels, weights).max() / weights.sum())
