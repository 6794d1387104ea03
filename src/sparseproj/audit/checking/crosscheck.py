"""Recomputing stored results with `plain.py`, from the same features, splits and matrices."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.preprocessing import normalize

from sparseproj import plain
from sparseproj.audit.checking import plain_codes
from sparseproj.base.arrays import Array, dense
from sparseproj.base.seeds import generator
from sparseproj.base.sizes import share_of
from sparseproj.codes.code import CODED, Fitting, rotation
from sparseproj.codes.table import code_of
from sparseproj.families.table import family_of
from sparseproj.figures.own_rows import without_keys
from sparseproj.measure.equal_size import seed_of_code
from sparseproj.measure.learners import MOST_SAMPLES
from sparseproj.measure.matrices import RepeatsMatrices
from sparseproj.measure.records import SweepRecord
from sparseproj.measure.results import Result
from sparseproj.measure.rows import GAUSSIAN, cell_of
from sparseproj.measure.splits import draw_split
from sparseproj.measure.workspace import Workspace

# The pipeline projects in float32, and plain.py in float64. That can turn a near tie between two
# distances, or the sign of a sum near 0. Whole numbers leave no room for it.
ROUNDING_SAMPLES, ROUNDING_SHARE = 1, 2e-4
# Both solvers approach the one optimum and stop near it, so a sample on the boundary may differ.
SVM_SAMPLES, SVM_SHARE = 2, 2e-3
# Rounding can make k-means++ draw another sample. The fit is then as good as any other repeat's.
KMEANS_DEVIATIONS = 4
MAD_SHARE = 1e-4


@dataclass(frozen=True)
class Checked:
    """One repeat of one point. `allowed` is the largest difference that `cause` explains."""

    point: str
    stored: float
    plain: float
    allowed: float
    cause: str

    @property
    def agrees(self) -> bool:
        return abs(self.stored - self.plain) <= self.allowed + 1e-12

    def __str__(self) -> str:
        outcome = f"within {self.allowed:.2g}: {self.cause}" if self.agrees else "DIFFERENT"
        outcome = "equal" if abs(self.stored - self.plain) <= 1e-12 else outcome
        return f"{self.point:62} pipeline {self.stored:.6f}  plain {self.plain:.6f}  {outcome}"


def crosscheck(
    name: str, work: Workspace, result: Result, points: int, seed: int
) -> Iterator[Checked]:
    about, rng = result.sweep, generator(seed, "crosscheck", name)
    assert about
    features, preparation = work.features, work.experiment.preparation
    rows = result.rows.iloc[rng.permutation(len(result.rows))].dropna(subset="value")
    # A comparison has that many points of each family checked, and at equal size of each method.
    names = without_keys(rows)
    names = names[~names["quantization"].isin(plain_codes.FROM_FAISS)]
    kinds = ["matrix", "quantization", "query"] if "query" in rows else ["matrix"]
    sample = (names.groupby(kinds) if work.request.compares else names).head(points)
    for _, row in rows.loc[sample.index].sort_index().iterrows():
        axis = work.experiment.matrices.axis
        known, asked = draw_split(features, preparation, preparation.split_of(int(row["repeat"])))
        order, train = np.concatenate([known, asked]), len(known)
        uncut = _standardized(dense(features[order]).astype(np.float64), train, about)
        X = _in_form(uncut, row["form"])
        y, (projection, *_, size, query) = features.labels[order], cell_of(row).point
        is_whole = row["degree"] != GAUSSIAN and bool((X % 1 == 0).all())
        is_whole &= row["quantization"] in plain_codes.CODES
        matrix, code = family_of(projection.matrix).label(projection.degree), row["quantization"]
        code = code.partition("@")[0]
        form = row["form"] if axis == "k" else f"k/n = {row['form']:g}"
        form += f", {code}" * (axis == "d" or code != "none")
        place = f"{size} bytes, {query} query" if size else f"m/n = {row['ratio']:g}"
        point = f"repeat {row['repeat']}, {place}, {matrix}, {form}"
        allowed = _allowed(work.experiment.learner, result, row, is_whole)
        if not size:
            yield Checked(point, row["value"], _recomputed(work, row, X, y, train), *allowed)
            continue
        known, asked = _at_equal_size(work, row, X, train)
        how = about["learner"]["neighbors"], "cosine", about["learner"]["vote_tie"]
        accuracy = np.mean(plain.knn(known, y[:train], asked, *how) == y[train:])
        yield Checked(point, row["value"], float(accuracy), *allowed)
        recall = plain_codes.recall(uncut, known, asked)
        yield Checked(f"{point}: recall", row["recall"], recall, *allowed)


def _standardized(X: Array, train: int, about: SweepRecord) -> Array:
    if about["standardize"] == "feature":
        X = plain.standardize_features(X, train)
    elif about["standardize"] == "vector":
        X = plain.standardize_vectors(X)
    return X.astype(np.float32).astype(np.float64)  # as the pipeline stores them


def _in_form(X: Array, form: Any) -> Array:
    if form == "ternary":
        return plain.ternary_features(X)
    return X if form in ("original", 1) else plain.keep_largest(X, share_of(X.shape[1], form))


def _projected(work: Workspace, row: Any, X: Array, train: int) -> tuple[list[Array], float]:
    """X times each of the point's literal matrices, and their scale."""
    projection, n = cell_of(row).point.projection, X.shape[1]
    m, family = share_of(n, projection.ratio), family_of(projection.matrix)
    if family.name == "pca":
        solver = "covariance_eigh" if train > n else "full"
        return [PCA(m, svd_solver=solver).fit(X[:train]).transform(X)], 1
    if family.fit:
        stored = [family.fit(X[:train])(m)]
    else:
        stored = RepeatsMatrices(work, int(row["repeat"]), [projection])[projection]
    papers = {
        "gaussian": m**-0.5,
        "binary": 1,
        "sparse": plain.sign_scale(m, n, row["degree"] or 1),
    }
    return [X @ dense(one.entries).T for one in stored], papers.get(family.name, stored[0].scale)


def _coded(work: Workspace, row: Any, Z: Array, train: int, seed: int = 0) -> Array:
    """A code without a plain version, such as the user's own, is taken as it is."""
    code = code_of(row["quantization"], dict(work.request.files))
    threshold = work.experiment.settings.get("threshold", 0)
    if code.name in plain_codes.CODES:
        return plain_codes.CODES[code.name](Z, threshold)
    rows = Z.astype(np.float32)
    coder = code.fit(Fitting(rows[:train], 1, threshold, row.get("bytes", 0), seed))
    return coder.seen(rows).astype(np.float64)


def _at_equal_size(work: Workspace, row: Any, X: Array, train: int) -> tuple[Array, Array]:
    """The training samples and the queries, as kNN sees them."""
    ((Z,), scale), (repeat, point) = _projected(work, row, X, train), cell_of(row)
    seed, Z = seed_of_code(work.experiment.matrices.seed, repeat, point), scale * Z
    if code_of(point.quantization, dict(work.request.files)).rotates:
        Z = Z @ rotation(Z.shape[1], seed)
    coded = _coded(work, row, Z, train, seed)
    return coded[:train], (coded if point.query == CODED else Z)[train:]


def _recomputed(work: Workspace, row: Any, X: Array, y: Array, train: int) -> float:
    settings, learner = work.experiment.settings, work.experiment.learner
    projections, scale = _projected(work, row, X, train)
    votes, m, n = settings.get("votes", 1), projections[0].shape[1], X.shape[1]

    def code(Z: Array) -> Array:
        if row["quantization"] != "none":
            Z = _coded(work, row, scale * Z, train)
        elif learner in ("svm", "mad") and settings.get("scaled", True):
            Z = scale * Z
        return normalize(Z) if settings.get("unit_length") else Z

    def score(draw: int) -> float:
        Zs = list(map(code, projections[draw * votes : (draw + 1) * votes]))
        if learner == "mad":
            some = slice(0, train, -(-train // MOST_SAMPLES))
            return float(np.mean([plain.mad(Z[some]) for Z in Zs]) / np.sqrt(n / m))
        if learner == "kmeans":
            rng = generator(settings["seed"], "kmeans", int(row["repeat"]), *[draw] * bool(draw))
            how = settings["max_steps"], settings["start"] == "greedy"
            return plain.clustering_accuracy(
                plain.spherical_kmeans(Zs[0], y.max() + 1, rng, *how), y
            )
        classify: plain.Classifier
        if learner == "svm":
            classify = partial(plain.svm, C=settings["cost"])
        else:
            tie = settings.get("vote_tie", "nearest")
            classify = partial(
                plain.knn, K=settings["neighbors"], metric=settings["metric"], tie=tie
            )
        if "votes" in settings:
            return plain.pairwise_accuracy(classify, Zs, y, train)
        return plain.multiclass_accuracy(classify, Zs[0], y, train)

    return float(np.mean([score(draw) for draw in range(len(projections) // votes)]))


def _allowed(learner: str, result: Result, row: Any, is_whole: bool) -> tuple[float, str]:
    assert result.sweep
    one_sample, rows = 1 / max(1, result.sweep["test"]), result.rows
    if learner == "mad":
        return MAD_SHARE * row["value"], "sums in float32"
    if learner == "svm":
        return max(SVM_SAMPLES * one_sample, SVM_SHARE), "two solvers"
    if learner == "kmeans":
        keys = ["form", "ratio", "quantization"]
        curve = rows[(rows[keys] == row[keys]).all(axis=1) & (rows.index != row.name)]
        variance = curve.groupby("degree")["value"].var().mean()
        variance = curve["value"].var() if np.isnan(variance) else variance  # a single repeat
        deviation = float(np.sqrt(2 * np.nan_to_num(variance)))
        return KMEANS_DEVIATIONS * deviation, "near ties and starts"
    allowed = max(ROUNDING_SAMPLES * one_sample, ROUNDING_SHARE)
    return 0 if is_whole else allowed, "sums in float32"
