import sys

import literal
import numpy as np
import pandas as pd
import processors
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from running import ROOT, run
from scipy import sparse
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors

from sparseproj import nearest_neighbors
from sparseproj.learn import knn
from sparseproj.learn.machine.simd import HAS_INT8
from sparseproj.learn.search import dense, exact
from sparseproj.learn.search.search import NeighborSearch
from sparseproj.measure.learners import score_pairs

each_metric = pytest.mark.parametrize("metric", ["euclidean", "cosine"])
needs_int8 = pytest.mark.skipif(not HAS_INT8, reason="this CPU has no byte product")


def searched(train, queries, metric, arithmetic=None, count=5):
    finder = NeighborSearch(queries, count, metric)
    finder.add(train, np.arange(len(train)), arithmetic=arithmetic)
    return finder.result()[1][:, 0]


@each_metric
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_match_scikit_learn(rng, metric, dtype):
    train, queries = np.split(rng.standard_normal((700, 33)).astype(dtype), [550])
    expected = NearestNeighbors(n_neighbors=7, metric=metric).fit(train).kneighbors(queries)[1]
    assert (nearest_neighbors(train, queries, 7, metric) == expected).all()


@each_metric
@pytest.mark.parametrize("scale", [1, 127, 128, 11_151, 0.5])
def test_ties_go_to_the_lower_index_in_every_arithmetic(rng, monkeypatch, metric, scale):
    monkeypatch.setattr(dense, "BLOCK_ELEMENTS", 500)
    monkeypatch.setattr(exact, "QUERY_BLOCK_ELEMENTS", 500)
    train, queries = np.split(np.float32(rng.integers(-1, 2, (400, 5)) * scale), [310])
    train[7] = queries[3] = 0
    expected = literal.neighbors(train, queries, 6, metric)
    for threads in (1, 3):
        assert (nearest_neighbors(train, queries, 6, metric, threads=threads) == expected).all()


@given(data=st.data(), metric=st.sampled_from(["euclidean", "cosine"]), width=st.integers(1, 9))
def test_any_small_integers_match_the_literal_search(data, metric, width):
    def rows():
        shape = (data.draw(st.integers(1, 70)), width)
        return data.draw(arrays(np.int16, shape, elements=st.integers(-3, 3) | st.just(-128)))

    train, queries = rows(), rows()
    count = data.draw(st.integers(1, len(train)))
    expected = literal.neighbors(train, queries, count, metric)
    assert (nearest_neighbors(train, queries, count, metric) == expected).all()


def test_counts_beyond_float32_stay_exact():
    train = np.float32([[11_151, 2], [11_151, 1], [11_150, 0], [0, 0], [0, 1], [1, 0], [1, 1]])
    assert searched(train, np.float32([[11_151, 0]]), "euclidean", count=3).tolist() == [[1, 2, 0]]


def test_data_far_from_the_origin(rng):
    train, queries = np.split(np.float32(1e4 + rng.standard_normal((300, 16))), [250])
    expected = literal.neighbors(train, queries, 5, "euclidean")
    assert (nearest_neighbors(train, queries) == expected).all()


def test_every_arithmetic_of_this_processor():
    assert {"bits", "float32", "float64"} <= set(processors.check_all())


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "environment", "expected"),
    [
        ([], {"NUMBA_CPU_NAME": "generic"}, "16 None"),
        (["as-avx512-vnni"], {}, "64 vpdpbusd"),
    ],
)
def test_the_kernels_of_other_processors(tmp_path, arguments, environment, expected):
    command = [sys.executable, "processors.py", "brief", *arguments]
    assert expected in run(
        command, ROOT / "tests/support", NUMBA_CACHE_DIR=str(tmp_path), **environment
    )


@each_metric
def test_torch_search_equals_the_cpu_search(rng, metric):
    from sparseproj.learn.search.torch_search import TorchSearch

    train, queries = np.split(rng.integers(-1, 2, (330, 6), np.int8), [300])
    results = []
    for finder in (
        NeighborSearch(queries, 4, metric, 3),
        TorchSearch(queries, 4, metric, 3, "cpu"),
    ):
        finder.add(train[:100], np.arange(100), np.array([0, 98, 100, 100]))
        finder.add(train[100:], np.arange(100, 300), np.array([0, 199, 200, 200]))
        results.append(np.stack(finder.result()))
    assert (results[0] == results[1]).all()


def test_sparse_and_memory_mapped_input(rng, tmp_path):
    rows = rng.integers(0, 2, (90, 12)).astype(np.float32)
    np.save(tmp_path / "rows.npy", rows)
    found = nearest_neighbors(
        np.load(tmp_path / "rows.npy", mmap_mode="r"), sparse.csc_matrix(rows)
    )
    assert (found == literal.neighbors(rows, rows, 5, "euclidean")).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]], [[1, 2]], 2), "from 1 to 1"),
        (([[1, 2]], [[1, 2, 3]], 1), "2 columns but queries has 3"),
        (([[1, 2]], [1, 2], 1), "one vector per row"),
        (([[1, 2]], [[1, 2]], 1, "manhattan"), "not 'manhattan'"),
        (([[1, np.nan]], [[1, 2]], 1), "NaN"),
        (([[1, 2]], [[np.inf, 2]], 1), "infinity"),
        (([["a"]], [[1]], 1), "real numbers"),
        ((pd.DataFrame({"a": [1.5], "b": ["2"]}), [[1, 2]], 1), "real numbers.*not str"),
        ((pd.DataFrame({"a": [1.5], "b": pd.array([None], "Int64")}), [[1, 2]], 1), "missing"),
        ((sparse.csr_array([[np.nan] + [0] * 99]), np.zeros((1, 100)), 1), "NaN"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        nearest_neighbors(*arguments)


def test_data_frames_of_mixed_and_nullable_types():
    columns = {"a": [0.5, 3, 0.25], "b": [True, False, False], "c": pd.array([1, 2, 1], "Float64")}
    frame = pd.DataFrame(columns)
    assert nearest_neighbors(frame, frame[:1], 3).tolist() == [[0, 2, 1]]


@each_metric
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_distances_on_request(rng, metric, form):
    rows = rng.standard_normal((60, 200)) * (rng.random((60, 200)) < 0.08)
    train, queries = form(rows[:50]), form(rows[45:])
    expected, _ = NearestNeighbors(n_neighbors=4, metric=metric).fit(train).kneighbors(queries)
    distances, indices = nearest_neighbors(train, queries, 4, metric, return_distance=True)
    assert distances == pytest.approx(expected, abs=1e-6)
    assert (indices == nearest_neighbors(train, queries, 4, metric)).all()
    assert distances[:5, 0].tolist() == [0] * 5
    assert nearest_neighbors(train, queries[:0], 4, metric).shape == (0, 4)


def test_a_tied_vote():
    labels = np.array([[4, 2, 2, 4, 1], [3, 1, 1, 0, 2]])
    assert knn.vote(labels).tolist() == [4, 1]
    assert knn.vote(labels, "lowest").tolist() == [2, 1]


@each_metric
@pytest.mark.parametrize("count", [1, 4, 5])
def test_all_pairs_at_once_on_ties_and_small_classes(rng, metric, count):
    labels = rng.permutation(np.repeat(np.arange(6), [20, 1, 2, 15, 1, 9]))
    truth = np.arange(60) % 6
    train, test = np.split(rng.integers(-1, 2, (len(labels) + 60, 3), np.int8), [len(labels)])

    def predict(rows, classes, queries):
        return [
            literal.vote(classes[found])
            for found in literal.neighbors(rows, queries, count, metric)
        ]

    expected = literal.pair_by_pair(predict, train, labels, test, truth)
    (found,) = knn.pairwise_correct(train, labels, test, truth, [count], metric)
    assert (found == expected)[literal.rivals(truth)].all()


def test_pairwise_accuracy_with_votes_matches_scikit_learn(rng):
    labels, truth = np.arange(80) % 4, np.repeat(np.arange(4), [3, 9, 5, 20])
    views = [
        rng.standard_normal((117, 4)) + np.append(labels, truth)[:, None] / 2 for _ in range(3)
    ]
    accuracies = []
    for a, b in zip(*np.triu_indices(4, 1), strict=True):
        seen, asked = np.isin(labels, (a, b)), np.isin(truth, (a, b))
        models = [KNeighborsClassifier(5).fit(view[:80][seen], labels[seen]) for view in views]
        votes = [model.predict(view[80:][asked]) for model, view in zip(models, views, strict=True)]
        accuracies.append((np.median(votes, axis=0) == truth[asked]).mean())
    found = [
        knn.pairwise_correct(view[:80], labels, view[80:], truth, [5], "euclidean")[0]
        for view in views
    ]
    assert score_pairs(found, truth).value == pytest.approx(np.mean(accuracies), abs=1e-12)
