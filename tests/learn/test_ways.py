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
from sparseproj.learn.machine.simd import HAS_INT8
from sparseproj.learn.search import dense, inverted, kernels, screening, sparse_search
from sparseproj.learn.search.exact import pair_distances
from sparseproj.learn.search.operands import Operand
from sparseproj.learn.search.search import NeighborSearch
from sparseproj.learn.search.ties import ExactVector

metrics = st.sampled_from(["euclidean", "cosine"])
each_metric = pytest.mark.parametrize("metric", ["euclidean", "cosine"])


def by_sorting(train, queries, count, metric):
    """For rows without near ties, or whole numbers by the Euclidean distance."""
    train, queries = (side.astype(float) for side in (train, queries))
    if metric == "cosine":
        train = normalize(train)
    keys = (train**2).sum(axis=1) * (metric != "cosine") - 2 * queries @ train.T
    return np.argsort(keys, axis=1, kind="stable")[:, :count]


def spied(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(real(*given)) or calls[-1])
    return calls


CODES = [None, np.int16, *[np.int8] * HAS_INT8]


@settings(max_examples=250)
@given(awkward_rows(150), metrics, st.sampled_from([1, 4]), st.sampled_from(CODES), st.data())
def test_screening_keeps_the_neighbours_of_awkward_rows(rows, metric, count, code, data):
    threads, cost = (data.draw(st.sampled_from(some)) for some in ([1, 3], [0, 10**9]))
    train = data.draw(st.sampled_from([np.ascontiguousarray, np.asfortranarray]))(rows[:148])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dense, "SCREENED_FROM_ELEMENTS", 0)
        patch.setattr(dense, "COPIED_ELEMENTS", 73 * rows.shape[1])
        patch.setattr(screening, "THREADS_FROM_WORK", 0)
        patch.setattr(screening, "ENTRY_COST", cost)
        patch.setattr(screening, "WIDTH_FOR_FOUR", data.draw(st.sampled_from([1, 10**9])))
        patch.setattr(screening, "_codes", lambda *_: [code])
        found = nearest_neighbors(train, rows[147:], count, metric, threads=threads)
    assert (found == literal.neighbors(rows[:148], rows[147:], count, metric)).all()


@each_metric
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("width", [1, 7, 130, 515])
def test_the_bounds_hold_where_all_rounding_errors_point_one_way(rng, metric, code, width):
    """Each query lies along the error of one row, which is the worst case of Cauchy-Schwarz."""
    train = np.float32(rng.normal(size=(60, width)) * rng.lognormal(0, 2, (60, 1)))
    rounded = Operand(train)
    integers = rounded.as_train(code or np.int16)[0].view(code or np.int16)[:, :width]
    errors = train - integers * rounded.terms(code or np.int16)[:, :1]
    queries = np.float32(np.vstack([np.sign(errors), -np.sign(errors), train]) + 1e-3)
    screen = screening.Screen(train, Operand(queries), 60, metric == "cosine", code)
    lows, places = screen._listed(slice(0, 180), 0, 60)
    if metric == "cosine":
        train, queries = (normalize(side.astype(float)) for side in (train, queries))
    true = np.take_along_axis(cdist(queries, train, "sqeuclidean"), places, axis=1)
    sizes = (queries**2).sum(axis=1)[:, None] + (train**2).sum(axis=1)[places]
    assert lows.shape == (180, 60)
    assert (lows <= true).all()
    assert (true - lows <= (0.3 if code is np.int8 else 2e-3) * sizes).all()


@each_metric
@pytest.mark.parametrize(("offset", "ways"), [(0, 1), (8, 2), (600, 3)])
@pytest.mark.parametrize(("count", "threads"), [(20, 3), (600, 2)])
def test_finer_products_take_over_where_coarse_ones_leave_too_much(
    rng, monkeypatch, metric, offset, ways, count, threads
):
    if not HAS_INT8:
        pytest.skip("this processor has no byte product")
    rows = offset + rng.normal(size=(4000 + count, 70)).astype(np.float32)
    train, queries = np.split(rows, [4000])
    monkeypatch.setattr(screening, "_codes", lambda *_: [np.int8, np.int16])
    tried, searches = (
        spied(monkeypatch, *one)
        for one in ((screening.Screen, "search"), (NeighborSearch, "result"))
    )
    distances, found = nearest_neighbors(
        train, queries, 20, metric, threads=threads, return_distance=True
    )
    if metric == "cosine":
        train, queries = (normalize(side.astype(float)) for side in (train, queries))
    true = cdist(queries, train, "sqeuclidean")
    assert (found == true.argsort(axis=1)[:, :20]).all()
    true = np.sort(true)[:, :20]
    assert np.allclose(distances, true / 2 if metric == "cosine" else true**0.5, 1e-10, 0)
    assert 1 + (not all(tried)) + bool(searches) == ways


@each_metric
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("is_nearing", [False, True])
def test_screening_measures_few_rows(rng, monkeypatch, metric, dtype, is_nearing):
    train, queries = np.split(rng.normal(size=(9020, 37)).astype(dtype), [9000])
    if is_nearing:  # every row is then the best so far, and the list must be thinned out
        train = train[by_sorting(train, queries[:1], 9000, metric)[0, ::-1]]
    train[::100] *= metric != "cosine"
    left = spied(monkeypatch, dense, "screened")
    found = nearest_neighbors(train, queries, 30, metric, threads=1)
    assert (found == by_sorting(train, queries, 30, metric)).all()
    (((keys, _),),) = left
    assert keys.shape[1] < 36


@each_metric
@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.float64])
@pytest.mark.parametrize(("asked", "width"), [(1, 128), (3, 143), (5, 256), (8, 529)])
def test_a_few_queries_in_wide_rows_need_no_panel(rng, monkeypatch, metric, dtype, asked, width):
    train = (20 * rng.normal(size=(1003, width))).astype(dtype)
    train[::100] = 0
    queries = np.float32(rng.normal(size=(asked, width)) * 20)
    panels, left = (
        spied(monkeypatch, screening, "aligned_zeros"),
        spied(monkeypatch, dense, "screened"),
    )
    found = nearest_neighbors(train, queries, 30, metric, threads=1)
    assert (found == by_sorting(train, queries, 30, metric)).all()
    assert [len(panel) for panel in panels] == [0]
    assert left[0][0][0].shape[1] < 45


@pytest.mark.parametrize("width", [20, 200])
def test_a_very_short_row_keeps_its_direction(rng, width):
    train = np.float32(rng.normal(size=(5000, width)))
    train[4321] = train[0] * np.float32(2**-100)
    assert nearest_neighbors(train, train[:1], 2, "cosine").tolist() == [[0, 4321]]


@each_metric
@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("width", [20, 200])
def test_screening_does_not_pass_over_what_is_no_number(rng, metric, value, width):
    train = rng.normal(size=(5000, width))
    train[4321, -1] = value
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
    monkeypatch.setattr(dense, "screened", lambda *_: None)
    restarts = spied(monkeypatch, NeighborSearch, "restart")
    found = nearest_neighbors(train, queries, 100, metric)
    assert (found == by_sorting(train, queries, 100, metric)).all()
    assert len(restarts) == 1


@given(awkward_rows(90), st.sampled_from([1, 6]), metrics)
def test_the_tree_on_awkward_rows(rows, count, metric):
    rows = rows[:, :2]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dense, "TREE_FROM_ROWS", 0)
        found = (
            ExactNeighbors(count, metric)
            .fit(rows[:70])
            .kneighbors(rows[60:], return_distance=False)
        )
    assert (found == literal.neighbors(rows[:70], rows[60:], count, metric)).all()


@each_metric
def test_few_features_get_a_tree(rng, monkeypatch, metric):
    train, queries = np.split(rng.normal(size=(4000, 3)), [3000])
    monkeypatch.delattr(dense, "NeighborSearch")
    monkeypatch.delattr(dense, "screened")
    distances, found = nearest_neighbors(train, queries, 5, metric, return_distance=True)
    assert (found == by_sorting(train, queries, 5, metric)).all()
    assert np.allclose(distances, np.sort(cdist(queries, train, metric))[:, :5], 1e-12, 1e-15)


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


@settings(max_examples=60)
@given(awkward_rows(200), metrics, st.sampled_from([1, 5, 120]), st.sampled_from([1, 3]))
def test_frequent_and_rare_columns_in_an_inverted_index(rows, metric, count, threads):
    shares = np.resize([0.9, 0.02, 0.3, 0.05, 0.01], rows.shape[1])
    rows = rows * (np.random.default_rng(0).random(rows.shape) < shares)
    wide = sparse.csr_array(
        np.pad(rows, ((0, 0), (0, 20 * rows.shape[1]))).astype(np.result_type(rows, "f4"))
    )
    rows = wide[:, : rows.shape[1]].toarray()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(inverted, "THREADS_FROM_NONZEROS", 0)
        patch.setattr(sparse_search, "THREADS_FROM_PAIRS", 0)
        found = nearest_neighbors(wide[:180], wide[175:], count, metric, threads=threads)
    assert (found == literal.neighbors(rows[:180], rows[175:], count, metric)).all()


@each_metric
def test_full_columns_in_several_pieces(rng, metric):
    rows = rng.normal(size=(2520, 300)) * (rng.random((2520, 300)) < 1 / np.arange(1, 301))
    train, queries = rows[:2500], rows[2499:]
    distances, found = nearest_neighbors(
        sparse.csr_array(train), sparse.csr_array(queries), 9, metric, return_distance=True
    )
    true = cdist(queries, train, metric)
    assert np.allclose(distances, np.sort(true)[:, :9], 1e-12, 1e-15)
    assert np.allclose(distances, np.take_along_axis(true, found, axis=1), 1e-12, 1e-15)


def test_strangers_need_no_exact_arithmetic_under_the_cosine(rng, monkeypatch):
    rows = sparse.random_array((300, 5000), density=0.002, rng=rng).tocsr()
    monkeypatch.delattr(ExactVector, "key")
    found = nearest_neighbors(rows[:250], rows[250:], 100, "cosine")
    assert (found == by_sorting(rows[:250].toarray(), rows[250:].toarray(), 100, "cosine")).all()


@each_metric
@pytest.mark.parametrize("is_sorted", [False, True])
def test_pairs_are_measured_alike_in_any_order_and_across_blocks(rng, metric, is_sorted):
    width = kernels.MEASURED_AT_ONCE // 7 + 21
    train, queries = np.split(rng.standard_normal((36, width), np.float32), [30])
    places = rng.integers(0, 30, (6, 25))
    places = np.sort(places) if is_sorted else places
    found = pair_distances(train, queries, places, metric)
    if metric == "cosine":
        train, queries = (normalize(side.astype(float)) for side in (train, queries))
    assert np.allclose(found, np.take_along_axis(cdist(queries, train), places, 1), 1e-11, 0)
