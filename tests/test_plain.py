"""plain.py is right by itself, and the pipeline gives its numbers."""

import ast
from pathlib import Path

import numpy as np
import pytest
from jobs import build, planned
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC

from sparseproj import plain
from sparseproj.audit.checking.crosscheck import crosscheck
from sparseproj.measure.workspace import Workspace

# One feature set for each way of splitting and testing. The others differ only in their data.
FEATURES = ("yaleb_dct", "newsgroups_words", "cifar100_vit_b_32", "yaleb_dwt", "cifar10_alexnet")
UNUSUAL = {"k_neighbors": 4, "d_neighbors": 4, "vote_tie": "lowest", "code_threshold": 0.5}
UNUSUAL |= {"svm_scaled": False, "svm_unit_length": False, "svm_c": 0.1, "kmeans_start": "plain"}


def test_it_is_short_and_stands_alone():
    text = Path(plain.__file__).read_text()
    imports = [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert len(text.splitlines()) <= 300
    assert not [line for line in map(ast.unparse, imports) if "sparseproj" in line]


def test_the_matrices(rng):
    signs, ones = plain.sign_matrix(400, 50, 3, rng), plain.binary_matrix(20, 50, 3, rng)
    assert set(np.abs(signs).sum(axis=1)) == set(ones.sum(axis=0)) == {3}
    x = rng.normal(size=50)
    for R in (signs * plain.sign_scale(400, 50, 3), plain.gaussian_matrix(400, 50, rng)):
        assert np.sum((R @ x) ** 2) == pytest.approx(x @ x, rel=0.2)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_knn_is_scikit_learns(rng, metric):
    X, y = rng.normal(size=(700, 5)), rng.integers(0, 3, 700)
    expected = KNeighborsClassifier(5, metric=metric).fit(X[:100], y[:100]).predict(X[100:])
    assert (plain.knn(X[:100], y[:100], X[100:], 5, metric, "lowest") == expected).all()


def test_in_one_dimension_the_cosine_chooses_the_first_row_of_the_same_sign(rng):
    known, asked = rng.normal(size=(200, 1)), rng.normal(size=(50, 1))
    first = np.where(asked[:, 0] > 0, np.argmax(known > 0), np.argmax(known < 0))
    assert (plain.knn(known, np.arange(200), asked, 1, "cosine") == first).all()


def test_the_exact_svm_is_scikit_learns(rng):
    X, signs = rng.normal(size=(20, 30)), np.array([1, -1] * 10)
    model = LinearSVC(C=0.5, dual=False, tol=1e-12, max_iter=10**5).fit(X, signs)
    expected = [*model.coef_[0], *model.intercept_]
    assert plain.svm_weights(X, signs, 0.5) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("as_ternary", [False, True])
def test_a_point_of_figure_2(rng, as_ternary):
    y = np.arange(300) % 3
    noise, centres = rng.normal(size=(300, 40)), 2 * rng.normal(size=(3, 40))
    assert plain.figure2_point(noise + centres[y], y, 3, 0.5, as_ternary, 0) > 0.99
    assert plain.figure2_point(noise, y, 3, 0.5, as_ternary, 0) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("settings", [{}, UNUSUAL], ids=["usual", "unusual"])
def test_every_kind_of_sweep_and_reading(tmp_path, monkeypatch, settings):
    monkeypatch.chdir(tmp_path)
    # With 40 features, the default grid has points with one nonzero, or with d = m. Their
    # projected vectors are parallel, so that only rounding would rank them.
    plan = planned(compare_ratios=[0.5, 0.75], compare_sparsities=[0.5, 1], **settings)
    sweeps = [s for s in plan.catalogue.sweeps if s.features.startswith(FEATURES)]
    sweeps = [s for s in sweeps if not (settings and (s.reading or "other" in s.features))]
    for sweep in sweeps:
        result = build(plan, sweep.name)
        if sweep.features.endswith("other_relu"):  # a thinned reading
            assert set(result.rows.query("quantization == 'none'")["degree"]) == {1}
        source = plan.measuring.source(sweep.name)
        for checked in crosscheck(sweep.name, Workspace(source, source["shards"]), result, 4, 0):
            assert checked.agrees, f"{sweep.name}: {checked}"
            # Short codes tie between centroids, and rounding then decides.
            may_tie = sweep.learner == "kmeans" and not checked.point.endswith("none")
            if sweep.learner != "mad" and not may_tie:
                assert checked.stored == pytest.approx(checked.plain, abs=1e-12), sweep.name
    assert {sweep.learner for sweep in sweeps} == {"knn", "svm", "kmeans", "mad"}
    readings = {"per_vector", "other_originals", "one_neighbor", "other_metric", None}
    assert settings or {sweep.reading for sweep in sweeps} == readings
