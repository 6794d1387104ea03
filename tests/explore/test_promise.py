"""The printed pipeline keeps the promise on new data, and starts from the best plain choice."""

import os
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from advising import (
    INDEPENDENT,
    measured_on,
    neighbours,
    recall_of,
    repeated,
    samples_of,
    score,
    snippet,
    with_new_subjects,
)
from running import ROOT
from samples import blobs
from scipy import sparse
from sklearn.feature_selection import VarianceThreshold
from sklearn.metrics import accuracy_score, balanced_accuracy_score

from sparseproj import advise
from sparseproj.explore import candidates
from sparseproj.explore.advice import DESIGN
from sparseproj.explore.candidates import varying
from sparseproj.explore.recommendation import advice_table, recommend
from sparseproj.explore.wording import in_words
from sparseproj.workflow.plan.pipeline import Pipeline

KINDS, NEW = (*INDEPENDENT, "copies", "recordings", "patients", "rare"), 5000
TOLERANCES = (0.02, 0.05, 0.1, 0.2)


@pytest.mark.long
def test_at_most_5_percent_of_promises_are_broken():
    sizes, repeats, trials = (40, 600), (2, 10), 1
    if os.environ.get("PROMISE_IN_FULL"):
        sizes, repeats, trials = (40, 200, 600, 2000), (2, 3, 10), 2
    promised, broken, codes = Counter(), Counter(), Counter()
    runs = list(product(sizes, repeats, KINDS, range(trials)))
    for seed, (subjects, count, kind, _) in enumerate(runs):
        data, ids = with_new_subjects(kind, subjects, NEW, np.random.default_rng(seed))
        measured = measured_on(*data[:2], count, seed, ids)

        def scores(advice, chosen, data=data):
            return score(snippet(advice, chosen), *data, metric=both_accuracies)

        plain = scores(recommend(measured, 0.02), None)
        for tolerance in TOLERANCES:
            if chosen := (advice := recommend(measured, tolerance))["recommended"]:
                promised[kind] += 1
                codes[chosen["bits"]] += 1
                broken[kind] += int((plain - scores(advice, chosen)).max() > tolerance)
    asked = len(runs) * len(TOLERANCES) // len(KINDS)
    for kind in KINDS:
        print(f"{kind}: {promised[kind]} promises in {asked} runs, {broken[kind]} broken")
    print(f"by their bits: {dict(codes)}")
    assert promised.total() >= len(runs) / 2
    assert codes.keys() == {1, 4, 8}
    assert all(broken[kind] <= 0.05 * promised[kind] for kind in KINDS)


@pytest.mark.long
def test_at_most_5_percent_of_promises_on_the_recall_are_broken():
    sizes, trials = ((40, 200, 600, 2000), 3) if os.environ.get("PROMISE_IN_FULL") else ((300,), 1)
    kinds, promised, broken = (*INDEPENDENT, "copies", "patients"), Counter(), 0
    runs = list(product(sizes, ("euclidean", "cosine"), kinds, range(trials)))
    for seed, (subjects, metric, kind, _) in enumerate(runs):
        (X, _, new, _), ids = with_new_subjects(kind, subjects, 1000, np.random.default_rng(seed))
        measured = measured_on(X, None, 5, seed, ids, metric=metric)
        true = neighbours(snippet(recommend(measured, 0.1), None), X, new)
        for target in (0.5, 0.7, 0.8, 0.9):
            if chosen := (advice := recommend(measured, 1 - target))["recommended"]:
                promised[chosen["bits"]] += 1
                broken += recall_of(neighbours(snippet(advice, chosen), X, new), true) < target
    print(f"Of {4 * len(runs)} runs, promises by their bits: {dict(promised)}; {broken} broken")
    assert promised.total() >= 2 * len(runs)
    assert broken <= 0.05 * promised.total()


def both_accuracies(truth, found):
    return np.array([accuracy_score(truth, found), balanced_accuracy_score(truth, found)])


def test_a_matrix_that_never_finds_the_rare_class_does_not_pass(rng):
    y = (np.arange(3000) % 70 == 0).astype(int)
    X = rng.normal(size=(3000, 4)) @ rng.normal(size=(4, 32)) + 0.3 * rng.normal(size=(3000, 32))
    measured = measured_on(X + 1.2 * np.outer(y, rng.normal(size=32)), y, 3, k_max=1, d_max=1)
    blind = next(one for one in measured["candidates"] if one["m"] == 2)
    assert blind["loss"]["overall"]["mean"] < 0.02 < blind["loss"]["balanced"]["mean"]
    assert blind["worst_class"]["name"] == "c1"
    advice = recommend(measured, 0.02)
    assert advice["recommended"] is None
    assert "samples (the class 'c1' has 43)" in in_words(advice)
    assert "balanced_value" in advice_table(measured, advice)


def test_small_classes_are_tested_beyond_the_usual_queries(monkeypatch):
    monkeypatch.setattr(candidates, "MOST_QUERIES", 40)
    y = (np.arange(1000) < 50).astype(int)
    counts = measured_on(blobs(1000, 10)[0], y, 2, k_max=1, d_max=1)["counts"]
    assert (counts["overall"]["tested"], counts["balanced"]["tested"][1]) == ([40], 15)


def test_copies_add_no_evidence_and_do_not_choose_the_baseline(rng):
    X, y = rng.random((60, 10)), np.arange(60) % 2
    measured = measured_on(*repeated(X, y, 12, 0, rng), 3, k_max=1, d_max=1)
    assert measured["counts"]["overall"] == {"tested": [18], "groups": [60]}
    assert measured["plain_choices"][0]["accuracy"] < 0.75
    assert not recommend(measured, 0.1)["beats_guessing"]


def test_where_the_groups_cannot_be_told_nothing_is_promised(rng):
    X, y = repeated(*blobs(120, 64, spread=1), 10, 0.7, rng)
    advice = recommend(measured_on(X, y, 2, k_max=1, d_max=1), 0.5)
    assert (advice["recommended"], advice["obstacle"]) == (None, "groups")
    assert "Name the subjects with groups=" in in_words(advice)


def test_no_loss_on_few_samples_proves_nothing():
    advice = recommend(measured_on(*blobs(48, 24, 2), 2), 0.02)
    assert advice["nearest"]["accuracy"] == advice["baseline"]["accuracy"] == 1
    assert (advice["recommended"], advice["obstacle"]) == (None, "samples")
    assert "do not shrink" in in_words(advice)


@pytest.mark.parametrize(("samples", "is_blamed"), [(20, False), (400, True)])
def test_labels_are_blamed_only_if_knn_is_shown_to_guess(rng, samples, is_blamed):
    advice = recommend(measured_on(rng.random((samples, 10)), np.arange(samples) % 2, 2), 0.02)
    assert not advice["recommended"]
    assert ("Check the labels" in in_words(advice)) == is_blamed


def test_rare_words_are_not_blown_up_and_odd_units_are_evened_out(rng):
    y = np.arange(300) % 3
    counts = np.hstack(
        [rng.poisson(1 + 3 * np.eye(3).repeat(4, 1)[y]), rng.poisson(0.01, (300, 900))]
    )
    advice = recommend(measured_on(counts, y, 2), 0.1)
    assert advice["standardize"] != "feature"
    assert advice["baseline"]["accuracy"] > 0.9
    assert advice["held"] == {
        "is_sparse": True,
        "bytes": np.ceil(8 * np.count_nonzero(counts) / 300),
    }
    assert advice["recommended"]["code_bytes"] < advice["held"]["bytes"]

    X, y = blobs(300, 24)
    advice = recommend(measured_on(np.hstack([X + 1e9, 1e4 * rng.random((300, 1))]), y, 2), 0.1)
    assert (advice["standardize"], advice["baseline"]["accuracy"] > 0.95) == ("feature", True)
    assert "StandardScaler()" in in_words(advice)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("has_labels", [True, False])
def test_each_candidate_is_the_printed_pipeline(tmp_path, monkeypatch, metric, has_labels):
    monkeypatch.chdir(tmp_path)
    (own := Path("mine.py")).write_text("def draw(m, n, rng):\n    return rng.random((m, n))")
    X, y = blobs(200, 32, spread=0.5)
    labels, design = y if has_labels else None, DESIGN | {"repeats": 2, "metric": metric}
    files = Pipeline(ROOT, {"families": str(own)}).measuring.requests.own_files
    design["families"] = files.as_candidates(*X.shape)
    measured = candidates.measure(samples := samples_of(X, labels), design, 1)
    advice, (train, test) = recommend(measured, 0.02), candidates.split(samples, design, 0)
    plain = measured["baselines"][metric]["overall"]["repeats"][0]
    tried = [one for one in measured["candidates"] if one["m"] in (8, 32)]
    assert len({one["matrix"] for one in tried}) == 9
    signs = [one for one in tried if (one["m"], one["bits"]) == (32, 1) and one["degree"] < 2]
    sizes = {one["matrix"]: (one["nonzeros"], one["bytes"] - 256) for one in signs}
    assert sizes["gaussian"] == sizes[str(own)] == (1024, 4096)
    assert (sizes["sparse"], sizes["pca"], sizes["none"]) == ((32, 256), (1024, 8192), (0, 0))
    true = None if has_labels else neighbours(snippet(advice, None), X[train], X[test])
    for one in tried:
        if has_labels:
            found = score(model := snippet(advice, one), X[train], y[train], X[test], y[test])
        else:
            found = recall_of(neighbours(model := snippet(advice, one), X[train], X[test]), true)
        assert found == pytest.approx(plain - one["loss"]["overall"]["repeats"][0])
        assert model[-1].codes_.nbytes == len(train) * one["code_bytes"]


def test_the_columns_that_are_measured_are_those_that_the_snippet_keeps(rng):
    X = sparse.csr_array(np.hstack([np.ones((30, 1)), rng.poisson(0.3, (30, 9))]))
    assert np.array_equal(varying(X).toarray(), VarianceThreshold().fit_transform(X).toarray())
    assert varying(X).shape == (30, 9)


def test_a_million_sparse_columns_are_never_filled_in(rng, monkeypatch):
    y, columns = np.arange(300) % 2, rng.integers(0, 2**20, (300, 4))
    columns[:, :2] = rng.integers(0, 3, (300, 2)) + 3 * y[:, None]
    X = sparse.csr_array((np.ones(1200), columns.ravel(), range(0, 1201, 4)), (300, 2**20))
    filled, fill = [], sparse.csr_array.toarray
    for kind in (sparse.csr_array, sparse.csr_matrix, sparse.csc_array, sparse.csc_matrix):
        monkeypatch.setattr(kind, "toarray", lambda x, **k: filled.append(x.shape) or fill(x, **k))
    advice = advise(X, y, tolerance=0.1, repeats=2, verbose=False)
    assert advice.bytes < 32
    assert score(advice.model, X[:200], y[:200], X[200:], y[200:]) > 0.9
    assert [shape for shape in filled if shape[1:] == (2**20,)] == []
