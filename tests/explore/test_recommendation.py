"""The choice among candidates, on losses of known truth."""

import numpy as np
import pytest
from samples import blobs
from scipy import sparse

from sparseproj.explore.candidates import estimate, shapes
from sparseproj.explore.recommendation import recommend
from sparseproj.explore.wording import in_words, pipeline_code

DATASET = {"title": "Mine", "samples": 90, "classes": 2, "remarks": []}
FEATURES = {"n": 100, "dataset": DATASET, "settings": {}, "extractor": ""}


def measured(rng, loss, noise=0.002, sample_stderr=0.001, accuracy=0.8):
    def found(mean):
        return {"repeats": rng.normal(mean, noise, 10).tolist(), "sample_stderr": sample_stderr}

    return {
        "about": {"features": FEATURES, "standardize": "feature"},
        "neighbors": 5,
        "chance": 0.6,
        "metric": "cosine",
        "baselines": {"euclidean": found(0.5), "cosine": found(accuracy)},
        "candidates": [
            {"matrix": kind, "m": m, "degree": degree, "loss": found(loss(kind, m, degree))}
            for kind, m, degree in shapes(90, 100, 30, 10)
        ],
    }


@pytest.mark.parametrize(("least_k", "expected"), [(4, ("sparse", 4)), (8, ("binary", 1))])
def test_the_smallest_m_then_the_fewest_nonzeros(rng, least_k, expected):
    def loss(kind, m, degree):
        return 0.01 if m >= 23 and (kind == "binary" or degree >= least_k) else 0.03

    chosen = recommend(measured(rng, loss), 0.02)["recommended"]
    assert (chosen["m"], chosen["matrix"], chosen["degree"]) == (23, *expected)
    assert chosen["accuracy"] == pytest.approx(0.79, abs=0.003)


def with_outcomes(rng, loss, samples=2000):
    """As runs store them. Each candidate loses some samples and wins others, in every repeat."""
    tested, found = np.array_split(np.arange(samples), 2), measured(rng, lambda *_: 0)
    found["candidates"] = [one for one in found["candidates"] if one["m"] == 23]
    for one in found["candidates"]:
        fates = rng.choice([1.0, -1.0, 0.0], samples, p=[0.05 + loss, 0.05, 0.9 - loss])
        one["loss"] = estimate([fates[who] for who in tested], tested, samples)
    return found


def test_among_many_that_lose_too_much_none_passes_by_luck(rng):
    trials = [recommend(with_outcomes(rng, 0.0201), 0.02) for _ in range(300)]
    assert sum(advice["recommended"] is not None for advice in trials) <= 0.05 * 300
    assert recommend(with_outcomes(rng, 0, 20_000), 0.02)["recommended"]


@pytest.mark.parametrize(
    ("loss", "options", "obstacle", "words"),
    [
        (
            0.019,
            {"noise": 0.02, "sample_stderr": 0},
            "repeats",
            "so it passes with explore_tolerance=0.0",
        ),
        (0.01, {"sample_stderr": 0.02}, "samples", "only more samples"),
        (0.05, {}, "loss", "All were measured to lose more"),
        (0, {"accuracy": 0.62, "sample_stderr": 0.03}, "classes", "cannot be told apart"),
    ],
)
def test_without_a_recommendation_it_says_why(rng, loss, options, obstacle, words):
    advice = recommend(measured(rng, lambda *_: loss, **options), 0.02)
    assert (advice["recommended"], advice["obstacle"]) == (None, obstacle)
    assert words in in_words(advice)


def test_a_gain_that_is_not_shown_is_offered_without_a_promise(rng):
    advice = recommend(measured(rng, lambda *_: -0.1, sample_stderr=0.05), 0.02)
    assert advice["recommended"] is None
    assert "we promise nothing" in in_words(advice)
    assert pipeline_code(advice, advice["nearest"]) in in_words(advice)


def test_a_loss_just_above_the_tolerance_is_not_rounded_down_to_it(rng):
    advice = recommend(measured(rng, lambda *_: 0.0201, 0, 0), 0.02)
    assert "may lose up to 2.1 points" in in_words(advice)


@pytest.mark.parametrize(("is_lasting", "expected"), [(True, 0.3 / 1000**0.5), (False, 0)])
def test_only_what_lasts_through_the_repeats_is_put_down_to_the_samples(rng, is_lasting, expected):
    tested, lost = [rng.permutation(1000)[:300] for _ in range(30)], rng.random(1000) < 0.1
    outcomes = [1.0 * (lost[who] if is_lasting else rng.random(300) < 0.1) for who in tested]
    assert estimate(outcomes, tested, 1000)["sample_stderr"] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("matrix", ["sparse", "binary"])
@pytest.mark.parametrize("standardize", ["feature", "vector", "none"])
def test_the_printed_pipelines_run(rng, matrix, standardize):
    X, y = blobs(90, 100)
    advice = recommend(measured(rng, lambda *_: 0), 0.02) | {"standardize": standardize}
    if standardize == "none":
        X = sparse.hstack([sparse.csr_array(X), sparse.csr_array((90, 10**5))], "csr")
        advice["data"] = FEATURES | {"settings": {"columns": X.shape[1]}}
    exec(pipeline_code(advice, {"matrix": matrix, "m": 23, "degree": 2}), names := {})
    assert names["model"].fit(X[:60], y[:60]).score(X[60:], y[60:]) == 1
    assert np.shape(names["model"][:-1].transform(X)) == (90, 23)
