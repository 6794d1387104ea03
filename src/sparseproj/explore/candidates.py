"""Measuring the search in the whole vectors, and what each candidate loses against that."""

import math
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sklearn
from scipy import sparse
from threadpoolctl import threadpool_limits

from sparseproj.base.arrays import SPARSE_UP_TO, Array, Rows, canonical
from sparseproj.base.messages import progress
from sparseproj.base.seeds import generator
from sparseproj.base.threads import blocks, thread_map
from sparseproj.errors import InputError
from sparseproj.explore import records
from sparseproj.explore.estimates import Weighing, groups_of_each_class
from sparseproj.explore.records import CandidateDesign, Held, Outcomes, Plain
from sparseproj.explore.shapes import Shape, all_shapes
from sparseproj.explore.steps import (
    FITTED,
    Step,
    after_projecting,
    for_the_metric,
    projecting,
    shown_path,
)
from sparseproj.explore.trials import RECALL_AT, Found, Trial, recall
from sparseproj.families.family import NoSuchMatrixError
from sparseproj.families.own import require_key
from sparseproj.inputs.features.records import FeaturesRecord
from sparseproj.measure.design import BASELINE
from sparseproj.measure.holdout import grouped_test_set, stratified_test_set
from sparseproj.measure.records import Grouping

METRICS = ("euclidean", "cosine")
MOST_QUERIES = 2000  # in a repeat; more add time, and little else
EQUAL_WITHIN = 0.15  # of their mean size, for classes to count as equal
# Recall falls as a collection grows, so without labels nearly all samples stay in it.
ASKED_WITHOUT_LABELS = 0.1
_CHOOSING_REPEATS = 3  # whose training samples choose the preparation
_BYTES = 4  # of a float32 value, and of the index beside a sparse one


class Samples(NamedTuple):
    """Without labels, all `labels` are 0."""

    rows: Rows
    labels: Array
    about: FeaturesRecord
    grouping: Grouping

    @property
    def groups(self) -> Array:
        """Each sample's, from 0."""
        return np.array(self.grouping["members"] or range(len(self.labels)))


class Attempt(NamedTuple):
    """One candidate in one repeat."""

    loss: Array  # for each query
    recall: Array
    seconds: float
    nonzeros: int
    bytes: int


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


def split(samples: Samples, design: CandidateDesign, number: int) -> tuple[Array, Array]:
    """Training samples, and the others shuffled. The former keep their order, because that decides
    among equally near codes, as it will for the user."""
    labels, rng = samples.labels, generator(design["seed"], "advice", number)
    fraction = design["test_fraction"] if labels.any() else ASKED_WITHOUT_LABELS
    if samples.grouping["members"]:
        is_test = grouped_test_set(labels, samples.groups, fraction, rng)
    else:
        is_test = stratified_test_set(labels, fraction, rng)
    return np.flatnonzero(~is_test), rng.permutation(np.flatnonzero(is_test))


def _plain_choices(
    trials: Callable[[int], Trial], design: CandidateDesign, threads: int
) -> list[Plain]:
    """The ways to use the data without a projection, the best on training samples first."""
    first = trials(0).for_fitting
    values = first.data if sparse.issparse(first) else first.ravel()
    are_counts = all(
        ((v := values[b]) == np.abs(v).round()).all() for b in blocks(len(values), 2**20)
    )
    # The cosine of the data as they are is that of unit lengths.
    choices = [("none", "euclidean"), ("unit", "cosine"), *(("feature", m) for m in METRICS)]
    choices += [("tfidf", "cosine")] * are_counts
    choices = [choice for choice in choices if design["metric"] in (None, choice[1])]

    def accuracy(trial: Trial, choice: tuple[str, str]) -> float:
        return trial.prepared(choice[0]).left_out_accuracy(choice[1], MOST_QUERIES)

    numbers = range(min(design["repeats"], _CHOOSING_REPEATS))
    scores = np.mean(
        [thread_map(partial(accuracy, trials(n)), choices, threads) for n in numbers], 0
    )
    return [
        Plain(preparation=choices[at][0], metric=choices[at][1], accuracy=float(scores[at]))
        for at in np.argsort(-scores, kind="stable")
    ]


def _leading_components(trial: Trial, largest: Shape) -> Trial:
    """One fit for every size: the first outputs are those of a smaller matrix."""
    path, arguments = projecting(largest, trial.train.shape[1])
    quick = {key: "randomized" if value == "arpack" else value for key, value in arguments.items()}
    return replace(trial.through([Step(path, quick)]), seconds=trial.seconds)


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


def _projected(trial: Trial, leading: Trial, shape: Shape) -> tuple[Trial, int, int]:
    """With the nonzeros and bytes of the matrix."""
    m, n = shape.m, trial.train.shape[1]
    if shape.matrix == BASELINE:
        return trial, 0, 0
    if shape.matrix in FITTED:
        leading = replace(
            leading, seconds=leading.seconds + _product_seconds(trial.queries[:200], m)
        )
        size = _BYTES * m * (n + m * (shape.bits < 8))  # with its rotation
        return leading.transformed(lambda rows: np.ascontiguousarray(rows[:, :m])), m * n, size
    estimator = projecting(shape, n).build().fit(trial.train[:1])
    return trial.transformed(estimator.transform), *_size(estimator, m, n)


def _try_all(
    trial: Trial, true: Found, tried: list[Shape], plain: Plain, threads: int
) -> list[Attempt | None]:
    """None for a shape whose family has no matrix of that size."""
    has_labels, metric = bool(trial.known.any()), plain["metric"]
    trial = leading = trial.through(for_the_metric(plain["preparation"], metric))
    if fitted := [shape for shape in tried if shape.matrix in FITTED]:
        with threadpool_limits(threads):
            leading = _leading_components(trial, max(fitted, key=lambda shape: shape.m))
    correct = trial.correct(true)

    def attempt(shape: Shape) -> Attempt | None:
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            try:
                own, nonzeros, size = _projected(trial, leading, shape)
            except NoSuchMatrixError:
                return None
            found = own.through(after_projecting(shape, metric, has_labels)).search_codes(
                shape.bits
            )
        kept = recall(found, true)
        loss = correct - trial.correct(found) if has_labels else 1 - kept
        return Attempt(loss, kept, found.seconds, nonzeros, size + 2 * _BYTES * shape.m)

    return thread_map(attempt, tried, threads)


def measure(
    samples: Samples, design: CandidateDesign, threads: int, **shown: Any
) -> records.Candidates:
    """`shown` are options of the progress bar."""
    rows, labels, groups = samples.rows, samples.labels, samples.groups
    sizes, names = groups_of_each_class(labels, groups), samples.grouping["class_names"]
    has_labels, are_unequal = len(sizes) > 1, np.abs(sizes / sizes.mean() - 1).max() > EQUAL_WITHIN
    trained, tested = zip(
        *(split(samples, design, n) for n in range(design["repeats"])), strict=True
    )
    least = are_unequal * max(2, MOST_QUERIES // len(sizes))
    asked = [_queries(shuffled, labels, groups, least) for shuffled in tested]
    fewest = min(map(len, trained))
    if fewest < (neighbors := design["neighbors"] if has_labels else RECALL_AT):
        remedy = "Lower k_neighbors." if has_labels else f"The recall needs {RECALL_AT}."
        raise InputError(f"{fewest} training samples are too few. {remedy}")

    def trial_of(number: int) -> Trial:
        train, own = trained[number], asked[number]
        return Trial(rows[train], labels[train], groups[train], rows[own], labels[own], neighbors)

    held, attempts = _held(rows), []
    tried = all_shapes(len(labels), rows.shape[1], fewest, held, design)
    choices = [Plain(preparation="none", metric=design["metric"] or "euclidean")]
    plain = defaultdict[str, list[tuple[Array, float]]](list)
    # Some candidates are poor on purpose, and the estimators warn of that.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        best, *_ = choices = _plain_choices(trial_of, design, threads) if has_labels else choices
        metrics = METRICS if has_labels else [best["metric"]]
        for number in progress(range(design["repeats"]), "Candidates", unit=" repeats", **shown):
            trial = trial_of(number).prepared(best["preparation"])
            whole = dict(zip(metrics, thread_map(trial.search, metrics, threads), strict=True))
            for metric, found in whole.items():
                plain[metric].append((trial.correct(found), found.seconds))
            attempts.append(_try_all(trial, whole[best["metric"]], tried, best, threads))
    for family in design["families"]:
        for m, key in family["keys"]:
            require_key(Path(family["path"]), key, m, family["n"])

    overall = Weighing(0 * labels, groups, [own[:MOST_QUERIES] for own in asked])
    balanced = Weighing(labels, groups, asked)

    def summed_up(values: Sequence[Array], seconds: Sequence[float]) -> Outcomes:
        found = Outcomes(overall=overall.estimate(values), seconds=min(seconds))
        return found | {"balanced": balanced.estimate(values)} if are_unequal else found

    def candidate(shape: Shape, own: Sequence[Any]) -> records.Candidate:
        losses, recalls, seconds, nonzeros, size = zip(*own, strict=True)
        worst = np.nanargmax(by_class := balanced.by_class(losses))
        found = records.Candidate(
            matrix=shown_path(shape.matrix),
            m=shape.m,
            degree=shape.degree,
            bits=shape.bits,
            code_bytes=shape.code_bytes,
            recall=float(overall.by_class(recalls)[0]),
            loss=summed_up(losses, seconds),
            nonzeros=nonzeros[0],
            bytes=size[0],
        )
        if has_labels:
            found["worst_class"] = records.ClassLoss(name=names[worst], loss=float(by_class[worst]))
        return found

    remarks, doubt = samples.grouping["remarks"], samples.grouping["doubt"]
    smallest = names[sizes.argmin()] if has_labels else ""
    by_shape = zip(tried, zip(*attempts, strict=True), strict=True)
    return records.Candidates(
        data=samples.about | {"n": rows.shape[1]},
        protects="accuracy" if has_labels else "recall",
        groups=records.Groups(count=int(groups.max()) + 1, remarks=remarks, doubt=doubt),
        smallest_class=records.SmallestClass(name=smallest, groups=int(sizes.min())),
        counts={"overall": overall.counts, "balanced": balanced.counts},
        neighbors=neighbors,
        chance=_chance(labels, groups) * has_labels,
        baselines={name: summed_up(*zip(*own, strict=True)) for name, own in plain.items()},
        candidates=[candidate(shape, own) for shape, own in by_shape if all(own)],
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
