import doctest
import re
import sys
import tracemalloc
import warnings

import numpy as np
import pytest
from running import ROOT, run
from samples import blobs
from scipy import sparse
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.metrics import adjusted_rand_score, euclidean_distances
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import normalize
from sklearn.utils.estimator_checks import check_estimator

import sparseproj as sp

ESTIMATORS = [name for name in sp.__all__ if name[0].isupper()]


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.filterwarnings("ignore")
def test_check_estimator(name):
    results = check_estimator(getattr(sp, name)())
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.parametrize("family", ["gaussian", "signed", "very_sparse", "srht", "dense.py"])
@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
def test_any_family_keeps_the_precision_of_float64(family, layout, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dense.py").write_text("def draw(m, n, rng):\n    return rng.normal(size=(m, n))\n")
    rows = np.random.default_rng(0).normal(size=(20, 64))
    projection = sp.FamilyProjection(8, family, random_state=0).fit(rows)
    expected = rows @ projection.transform(np.eye(64))
    np.testing.assert_allclose(projection.transform(layout(rows)), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "projection", [sp.SparseSignProjection, sp.SparseBinaryProjection, sp.CountSketchProjection]
)
@pytest.mark.parametrize("quantizer", [sp.TernaryQuantizer, sp.BinaryQuantizer])
def test_a_pipeline_gives_the_same_on_dense_and_sparse_input(projection, quantizer):
    values, labels = blobs(90, 200)
    steps = (
        sp.TopKSparsifier(0.3),
        quantizer(),
        projection(0.5, 2, 0),
        sp.SphericalKMeans(3, random_state=1),
    )
    pipeline = make_pipeline(*steps)
    found = pipeline.fit_predict(values)
    assert adjusted_rand_score(labels, found) == 1
    assert (
        pipeline.fit(sparse.csc_matrix(values)).predict(sparse.csr_array(values)) == found
    ).all()


@pytest.mark.parametrize("projection", [sp.CountSketchProjection, sp.HadamardProjection])
def test_wide_sparse_rows_keep_their_lengths(rng, projection):
    rows = sparse.random_array((50, 2**20), density=5e-5, rng=rng, format="csr")
    projected = projection(512, random_state=0).fit_transform(rows)
    assert (projected**2).sum(axis=1) == pytest.approx((rows**2).sum(axis=1), rel=0.3)
    narrow = projection(9, random_state=0).fit(rows[:, :300])
    assert (
        pytest.approx(sparse.csr_array(narrow.components_).toarray())
        == narrow.transform(np.eye(300)).T
    )


def test_values():
    rows = np.array([[3.0, -5, 1, 0], [-1, 1, 2, -4]])
    assert sp.TopKSparsifier(2).fit_transform(rows).tolist() == [[3, -5, 0, 0], [0, 0, 2, -4]]
    assert sp.TernaryQuantizer("mean").fit_transform(rows).tolist() == [
        [1, -1, 0, 0],
        [0, 0, 0, -1],
    ]
    codes = sp.BinaryQuantizer(1).fit_transform(sparse.csr_matrix(rows))
    assert codes.toarray().tolist() == [[1, 0, 0, 0], [0, 0, 1, 0]]
    model = sp.SparseSignProjection(3, k=2, random_state=0).fit(rows)
    assert model.transform(rows) == pytest.approx(rows @ model.components_.toarray().T)
    assert np.abs(model.components_.data) == pytest.approx([np.sqrt(4 / 6)] * 6)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (sp.SparseSignProjection(1.5), "n_components"),
        (sp.SparseBinaryProjection(2, d=3), "m = 2, not 3"),
        (sp.TopKSparsifier(0), "k == 0"),
        (sp.TernaryQuantizer(-1), "threshold"),
        (sp.SphericalKMeans(9), "9 clusters"),
    ],
)
def test_bad_parameters(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(np.eye(4))


def test_the_library_does_not_import_torch():
    code = "import sys; from sparseproj import *; print('torch' in sys.modules)"
    assert run([sys.executable, "-c", code], ROOT / "src").strip() == "False"


def test_the_examples_in_the_docs():
    examples = "\n".join(
        re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)
    )
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "library", None, 0)
    )
    assert result.failed == 0 < result.attempted


def test_k_means_as_its_users_know_it():
    values, _ = blobs(200, 10, 12, spread=1.5)
    once, best = (sp.SphericalKMeans(12, random_state=0, n_init=n).fit(values) for n in (1, 20))
    assert best.inertia_ < once.inertia_
    distances = euclidean_distances(normalize(values), best.cluster_centers_)
    for rows in (values, sparse.csr_array(values)):
        assert best.transform(rows) == pytest.approx(distances, abs=1e-5)
        assert -best.score(rows) == pytest.approx((distances.min(axis=1) ** 2).sum())
    assert best.inertia_ == pytest.approx(-best.score(values))
    assert (best.labels_ == distances.argmin(axis=1)).all()


@pytest.mark.parametrize(
    "model", [sp.TopKSparsifier(3), sp.TernaryQuantizer("mean"), sp.BinaryQuantizer(1)], ids=repr
)
def test_unsorted_and_repeated_entries_count_as_their_sum(rng, model):
    parts = rng.integers(-3, 4, 400).astype(float), rng.integers(0, 12, 400), np.arange(0, 401, 10)
    rows = sparse.csr_matrix(parts, shape=(40, 12))
    before = rows.data.copy()
    assert (model.fit_transform(rows).toarray() == model.transform(rows.toarray())).all()
    assert (rows.data == before).all()


def test_hashed_texts_stay_sparse(rng):
    topics = np.arange(1000) % 4
    texts = [" ".join(f"w{t}x{word}" for word in rng.zipf(1.3, 40)) for t in topics]
    rows = HashingVectorizer().transform(texts)

    def work():
        for model in (sp.TopKSparsifier(5), sp.TernaryQuantizer("mean"), sp.BinaryQuantizer()):
            assert 0 < model.fit_transform(rows).nnz <= rows.nnz
        assert (topics[sp.nearest_neighbors(rows, rows)] == topics[:, None]).all()
        model = sp.SphericalKMeans(4, random_state=0, n_init=3).fit(rows)
        assert adjusted_rand_score(topics, model.predict(rows)) == 1

    work()  # compiles
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # one dense row is 8 MB

    with pytest.warns(UserWarning, match="projected to zero.*SparseBinaryProjection"):
        sp.SparseSignProjection(256, random_state=0).fit_transform(rows)
    with warnings.catch_warnings(action="error"):
        sp.SparseSignProjection(4).fit_transform(np.vstack([np.zeros((9, 8)), np.ones((1, 8))]))


@pytest.mark.parametrize("name", sp.__all__)
def test_each_public_name_has_a_true_example(name):
    public = getattr(sp, name)
    test = doctest.DocTestParser().get_doctest(public.__doc__, {name: public}, name, None, 0)
    result = doctest.DocTestRunner().run(test)
    assert result.failed == 0 < result.attempted


@pytest.mark.parametrize(
    ("family", "degree", "error", "words"),
    [
        ("binary", 0, ValueError, "degree == 0, must be >= 1"),
        ("sparse", 2.5, TypeError, "degree must be an instance of int"),
        ("gaussian", 3, ValueError, "'gaussian' has no degree"),
        ("srht", 0, ValueError, "'srht' has no degree"),
    ],
)
def test_a_degree_that_a_family_cannot_have(family, degree, error, words):
    with pytest.raises(error, match=words):
        sp.FamilyProjection(4, family, degree).fit(np.ones((2, 8)))
