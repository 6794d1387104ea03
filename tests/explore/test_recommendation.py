"""The choice among candidates, on losses of known truth."""

from itertools import product

import numpy as np
import pytest
from samples import blobs
from scipy import sparse, stats

from sparseproj.explore.estimates import Weighing, margin
from sparseproj.explore.recommendation import recommend
from sparseproj.explore.steps import as_code, pipeline
from sparseproj.explore.wording import in_words

DATASET = {"title": "Mine", "samples": 90, "classes": 2, "remarks": []}
FEATURES = {"n": 100, "dataset": DATASET, "settings": {}, "extractor": ""}


def measured(loss, samples=10**6, tested=10**5, variance=0.02, accuracy=0.8):
    def outcomes(mean, variance=variance):
        estimate = {"mean": mean, "variance": variance / tested, "repeats": [mean] * 10}
        return {"overall": estimate, "seconds": 1e-6}

    return {
        "data": FEATURES,
        "protects": "accuracy",
        "groups": {"count": 90, "remarks": [], "doubt": None},
        "smallest_class": {"name": "a", "groups": 45},
        "counts": {"overall": {"tested": [tested], "groups": [samples]}},
        "plain_choices": [{"preparation": "feature", "metric": "cosine", "accuracy": accuracy}],
        "held": {"is_sparse": False, "bytes": 400},
        "neighbors": 5,
        "chance": 0.6,
        "baselines": {"euclidean": outcomes(0.5, 0.25), "cosine": outcomes(accuracy, 0.2)},
        "candidates": [
            {"matrix": kind, "m": m, "degree": degree, "loss": outcomes(loss(kind, m, degree))}
            | {"nonzeros": degree * (m if kind == "sparse" else 100), "bytes": 8}
            | {"worst_class": {"name": "b", "loss": 0.035}}
            | {"bits": 8, "code_bytes": m, "recall": 0.5}
            for kind, m, degree in product(["sparse", "binary"], [4, 11, 23, 45, 91], [1, 4, 8])
        ],
    }


@pytest.mark.parametrize(("least_k", "expected"), [(4, ("sparse", 4)), (8, ("binary", 1))])
def test_the_fewest_bytes_then_the_fewest_nonzeros(least_k, expected):
    def loss(kind, m, degree):
        return 0.01 if m >= 23 and (kind == "binary" or degree >= least_k) else 0.03

    chosen = (advice := recommend(measured(loss), 0.02))["recommended"]
    assert (chosen["m"], chosen["matrix"], chosen["degree"]) == (23, *expected)
    assert chosen["accuracy"] == pytest.approx(0.79)
    assert "The class 'b' lost most: 3.5 points." in in_words(advice)


@pytest.mark.parametrize(
    ("sizes", "each"), [([2000], 1), ([200], 10), ([1900, 100], 1), ([600, 300, 30, 3], 2)]
)
@pytest.mark.parametrize("lies_in", ["all", "the smallest"])
def test_the_true_loss_is_within_the_margin(rng, sizes, each, lies_in):
    """Groups of `each` samples fare alike, and the same in every repeat."""
    classes = np.repeat(np.arange(len(sizes)), sizes)
    groups = np.arange(len(classes)).repeat(each)
    shares = np.full(len(sizes), 0.03)
    if lies_in == "the smallest":
        shares = 0.03 * len(sizes) * (np.arange(len(sizes)) == len(sizes) - 1)
    tested = [np.flatnonzero((rng.random(len(classes)) < 0.3)[groups]) for _ in range(10)]
    weighing, misses = Weighing(classes[groups], groups, tested), 0
    for _ in range(1000):
        lost = (rng.random(len(classes)) < shares[classes])[groups]
        estimate = weighing.estimate([lost[who] for who in tested])
        misses += estimate["mean"] + margin(estimate, weighing.counts, 1) < 0.03
    assert misses <= stats.binom.ppf(0.99, 1000, 0.05)


def test_a_class_that_was_never_tested_may_lose_everything():
    labels = np.array([0] * 5000 + [1] * 5000 + [2] * 5)
    weighing = Weighing(labels, np.arange(len(labels)), [np.arange(10_000)] * 2)
    estimate = weighing.estimate([np.zeros(10_000)] * 2)
    assert margin(estimate, weighing.counts, 1) == pytest.approx(1 / 3, abs=0.001)


def test_a_large_group_weighs_no_more_than_a_small_one():
    groups = np.array([0] * 98 + [1, 2])
    estimate = Weighing(0 * groups, groups, [np.arange(100)]).estimate([groups > 0])
    assert estimate["mean"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("loss", "options", "obstacle", "words"),
    [
        (0.015, {"tested": 300}, "repeats", "so it passes with explore_tolerance=0.0"),
        (0.01, {"samples": 500, "tested": 150}, "samples", "only more samples"),
        (0.05, {}, "loss", "All were measured to lose more"),
        (0, {"accuracy": 0.6}, "classes", "cannot be told apart"),
    ],
)
def test_without_a_recommendation_it_says_why(loss, options, obstacle, words):
    advice = recommend(measured(lambda *_: loss, **options), 0.02)
    assert (advice["recommended"], advice["obstacle"]) == (None, obstacle)
    assert words in in_words(advice)


def test_a_smaller_code_that_only_looks_as_good_is_named():
    losses = {4: 0.05, 11: 0.0199, 23: 0.0199, 45: 0.01, 91: 0}
    advice = recommend(measured(lambda kind, m, degree: losses[m]), 0.02)
    assert (advice["recommended"]["code_bytes"], advice["unproven"]["code_bytes"]) == (45, 11)
    assert "but not proven: 11 bytes" in in_words(advice)
    assert recommend(measured(lambda kind, m, degree: losses[m]), 0.015)["unproven"] is None


def test_a_gain_that_is_not_shown_is_offered_without_a_promise():
    advice = recommend(measured(lambda *_: -0.1, 60, 20, 0.2), 0.02)
    assert advice["recommended"] is None
    assert "we promise nothing" in in_words(advice)
    assert as_code(pipeline(advice, advice["nearest"])) in in_words(advice)


def test_a_loss_just_above_the_tolerance_is_not_rounded_down_to_it():
    advice = recommend(measured(lambda *_: 0.0201, variance=0), 0.02)
    assert "may lose up to 2.1 points" in in_words(advice)


@pytest.mark.parametrize("matrix", ["sparse", "binary"])
@pytest.mark.parametrize("standardize", ["feature", "unit", "none"])
def test_the_printed_pipelines_run(matrix, standardize):
    X, y = blobs(90, 100)
    advice = recommend(measured(lambda *_: 0), 0.02) | {"standardize": standardize}
    if standardize == "none":
        X = sparse.hstack([sparse.csr_array(X), sparse.csr_array((90, 10**5))], "csr")
        advice["data"] = FEATURES | {"settings": {"columns": X.shape[1]}}
    exec(
        as_code(pipeline(advice, {"matrix": matrix, "m": 23, "degree": 2, "bits": 8})), names := {}
    )
    assert names["model"].fit(X[:60], y[:60]).score(X[60:], y[60:]) == 1
    assert np.shape(names["model"][:-1].transform(X)) == (90, 23)
