"""Unusual input to the library: its order, its types, its scale, and limits on threads."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

import sparseproj as sp
from sparseproj.base import threads as parallel

TIMES = 1_700_000_000_000_000_000 + np.array([[0, 0], [100, 0], [50, 0]])


def test_columns_are_matched_by_name(rng):
    frame = pd.DataFrame(rng.normal(size=(30, 4)), columns=list("abcd"))
    for queries in (frame[list("dcba")], frame.set_axis(list("wxyz"), axis=1)):
        assert sp.nearest_neighbors(frame, queries, 1).ravel().tolist() == list(range(30))
    with pytest.raises(ValueError, match="'a' is at another place"):
        sp.nearest_neighbors(frame, frame.set_axis(list("bayz"), axis=1))


@pytest.mark.parametrize("train", [TIMES, TIMES.astype(">i8"), pd.DataFrame(TIMES).astype("Int64")])
def test_long_integers(train):
    distances, indices = sp.nearest_neighbors(train, TIMES[1:2], 3, return_distance=True)
    assert (distances.tolist(), indices.tolist()) == ([[0, 50, 100]], [[1, 2, 0]])


def test_long_integers_beside_floats_get_a_warning():
    with pytest.warns(UserWarning, match="beyond 2\\^53"):
        sp.nearest_neighbors(pd.DataFrame({"time": TIMES[:, 0], "size": 0.5}), [[0, 0]], 1)


def test_big_endian_floats(rng):
    for rows in (np.eye(400, 300, dtype="f4") * np.float32(1.5), rng.normal(size=(60, 9)) * 1e-170):
        swapped = rows.astype(rows.dtype.newbyteorder(">"))
        found = (sp.nearest_neighbors(x, x[:9], 3, "cosine") for x in (rows, swapped))
        assert np.array_equal(*found)


@pytest.mark.parametrize("name", ["SparseSignProjection", "TopKSparsifier", "SphericalKMeans"])
@pytest.mark.filterwarnings("ignore")
def test_a_read_only_unsorted_matrix_is_left_as_it_is(name):
    parts = np.ones(40), np.tile([107, 103], 20), np.arange(0, 41, 2)
    rows = sparse.csr_matrix(parts, (20, 5000))
    rows.data.flags.writeable = rows.indices.flags.writeable = False
    assert getattr(sp, name)(4).fit_transform(rows).shape[0] == 20
    assert rows.indices[:2].tolist() == [107, 103]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("exponent", [-600, 600])
def test_the_cosine_knows_no_scale(rng, form, exponent):
    rows = rng.normal(size=(60, 12))
    scaled = form(np.ldexp(rows, exponent))
    usual, model = (sp.SphericalKMeans(3, random_state=0).fit(x) for x in (form(rows), scaled))
    assert model.labels_.tolist() == model.predict(scaled).tolist() == usual.labels_.tolist()
    assert model.score(scaled) == pytest.approx(-usual.inertia_)


def test_empty_clusters_get_a_warning():
    with pytest.warns(ConvergenceWarning, match="Only 2 of the 4 clusters"):
        sp.SphericalKMeans(4, random_state=0).fit(np.repeat(np.eye(2), 10, axis=0))


def test_limits_on_threads_are_heeded(monkeypatch, rng):
    pools, rows = [], rng.normal(size=(4200, 256))
    helpers = parallel._helpers
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    monkeypatch.setattr(parallel, "_helpers", lambda: pools.append(1) or helpers())
    parallel._thread_pools.cache_clear()

    def starts_threads(variable, limit):
        pools.clear()
        monkeypatch.setenv("OMP_NUM_THREADS", variable)
        with threadpool_limits(limit):
            sp.SphericalKMeans(4, max_iter=1, random_state=0).fit(rows)
            sp.nearest_neighbors(rows, rows[:200])
        return bool(pools)

    assert [starts_threads("1", 2), starts_threads("", 1), starts_threads("", 2)] == [0, 0, 1]
