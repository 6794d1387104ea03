"""Each way that the search takes for a certain shape gives the exact neighbours."""

import pickle

import literal
import numpy as np
import pytest
from awkward import awkward_rows
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.preprocessing import normalize

from sparseproj import ExactNeighbors, nearest_neighbors
from sparseproj.learn.search import dense, screening
from sparseproj.learn.search.search import NeighborSearch

metrics = st.sampled_from(["euclidean", "cosine"])
each_metric = pytest.mark.parametrize("metric", ["euclidean", "cosine"])


def by_sorting(train, queries, count, metric):
    """For rows without near ties, or whole numbers by the Euclidean distance."""
    train, queries = (side.astype(float) for side in (train, queries))
    if metric == "cosine":
        train = train / np.linalg.norm(train, axis=1, keepdims=True)
    keys = (train**2).sum(axis=1) * (metric != "cosine") - 2 * queries @ train.T
    return np.argsort(keys, axis=1, kind="stable")[:, :count]


def spied(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(real(*given)) or calls[-1])
    return calls


@settings(max_examples=150)
@given(awkward_rows(150), metrics, st.sampled_from([1, 4]), st.sampled_from([1, 3]))
def test_screening_keeps_the_neighbours_of_awkward_rows(rows, metric, count, threads):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dense, "SCREENED_FROM_ELEMENTS", 0)
        patch.setattr(screening, "THREADS_FROM_ELEMENTS", 0)
        patch.setattr(screening, "BLOCK_ELEMENTS", 70 * rows.shape[1])
        found = nearest_neighbors(rows[:148], rows[147:], count, metric, threads=threads)
    assert (found == literal.neighbors(rows[:148], rows[147:], count, metric)).all()


@each_metric
@pytest.mark.parametrize(("offset", "is_left_open"), [(0, False), (300, True)])
@pytest.mark.parametrize(("count", "threads"), [(20, 3), (600, 2)])
def test_a_table_of_scores_knows_when_it_is_too_rough(
    rng, monkeypatch, metric, offset, is_left_open, count, threads
):
    train, queries = np.split(offset + rng.normal(size=(900 + count, 70)).astype(np.float32), [900])
    searches = spied(monkeypatch, NeighborSearch, "result")
    distances, found = nearest_neighbors(
        train, queries, 200, metric, threads=threads, return_distance=True
    )
    if metric == "cosine":
        train, queries = (normalize(side.astype(float)) for side in (train, queries))
    true = cdist(queries, train, "sqeuclidean")
    assert (found == true.argsort(axis=1)[:, :200]).all()
    true = np.sort(true)[:, :200]
    assert np.allclose(distances, true / 2 if metric == "cosine" else true**0.5, 1e-10, 0)
    assert bool(searches) == is_left_open


@each_metric
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("is_nearing", [False, True])
def test_a_few_queries_leave_few_rows(rng, monkeypatch, metric, dtype, is_nearing):
    train, queries = np.split(rng.normal(size=(9007, 37)).astype(dtype), [9000])
    if is_nearing:  # every row is then the best so far, and the list must be thinned out
        train = train[by_sorting(train, queries[:1], 9000, metric)[0, ::-1]]
    left = spied(monkeypatch, dense, "possible_neighbors")
    found = nearest_neighbors(train, queries, 30, metric, threads=1)
    assert (found == by_sorting(train, queries, 30, metric)).all()
    assert len(left[0]) < 7 * 35


@each_metric
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_screening_does_not_pass_over_what_is_no_number(rng, metric, value):
    train = rng.normal(size=(5000, 20))
    train[4321, 19] = value
    with pytest.raises(ValueError, match="NaN"):
        nearest_neighbors(train, train[:1], 1, metric)


@pytest.mark.parametrize(
    ("kind", "metric"),
    [("floats", "euclidean"), ("floats", "cosine"), ("bits", "euclidean"), ("counts", "euclidean")],
)
@pytest.mark.parametrize("is_misleading", [False, True])
def test_many_neighbours_after_a_sample(rng, monkeypatch, kind, metric, is_misleading):
    rows = rng.normal(size=(2200, 40)).astype(np.float32)
    rows = {"floats": rows, "bits": rows > 0, "counts": (30 * rows).round()}[kind]
    train, queries = rows[:2000], rows[2000:]
    if is_misleading:  # the sample has all the nearest rows of the first query
        order = by_sorting(train, queries[:1], 2000, metric)[0]
        train = train[order.reshape(16, -1).T.ravel()]
    monkeypatch.setattr(dense, "TABLE_UP_TO", 0)
    restarts = spied(monkeypatch, NeighborSearch, "restart")
    found = nearest_neighbors(train, queries, 100, metric)
    assert (found == by_sorting(train, queries, 100, metric)).all()
    assert len(restarts) == 1


@given(awkward_rows(90), st.sampled_from([1, 6]))
def test_the_tree_on_awkward_rows(rows, count):
    rows = rows[:, :2]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dense, "TREE_FROM_ROWS", 0)
        found = ExactNeighbors(count).fit(rows[:70]).kneighbors(rows[60:], return_distance=False)
    assert (found == literal.neighbors(rows[:70], rows[60:], count, "euclidean")).all()


def test_few_features_get_a_tree(rng, monkeypatch):
    train, queries = np.split(rng.normal(size=(4000, 3)), [3000])
    monkeypatch.delattr(dense, "NeighborSearch")
    distances, found = nearest_neighbors(train, queries, return_distance=True)
    assert (found == by_sorting(train, queries, 5, "euclidean")).all()
    assert np.allclose(distances, np.linalg.norm(train[found] - queries[:, None], axis=2), 1e-12)


@each_metric
@pytest.mark.parametrize("count", [3, 60])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_prepared_rows_answer_any_queries_as_one_call_does(rng, metric, count, is_sparse):
    rows = rng.normal(size=(1500, 200)).astype(np.float32) * (rng.random((1500, 200)) < 0.04)
    rows = sparse.csr_array(rows) if is_sparse else rows
    model = ExactNeighbors(count, metric).fit(given := rows[:1200].copy())
    given *= 0
    for queries in (rows[1200:], rows[1300:1302], rows[1200:] * 1e3, rows[1200:1400] > 0):
        once = nearest_neighbors(rows[:1200], queries, count, metric, return_distance=True)
        assert np.allclose(model.kneighbors(queries), once, 1e-12, 0)
    assert np.allclose(pickle.loads(pickle.dumps(model)).kneighbors(queries), once, 1e-12, 0)


def test_many_neighbours_in_an_inverted_index(rng):
    rows = rng.integers(1, 4, (900, 300)) * (rng.random((900, 300)) < 0.03)
    found = nearest_neighbors(sparse.csr_array(rows[:800]), sparse.csr_array(rows[800:]), 300)
    assert (found == by_sorting(rows[:800], rows[800:], 300, "euclidean")).all()
