"""Packed codes: their layout is NumPy's and faiss's, and the search in them is exact."""

import pickle

import numpy as np
import pytest
from samples import blobs
from scipy import sparse
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import KNeighborsClassifier

import sparseproj as sp
from sparseproj.learn.search import hamming


@pytest.mark.parametrize(
    ("rows", "queries", "width", "count"),
    [(1, 1, 1, 1), (70, 3, 3, 70), (900, 50, 1, 200), (3000, 600, 13, 7), (300, 2, 200, 299)],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_hamming_is_exact_and_ties_go_to_the_lower_index(
    rng, monkeypatch, rows, queries, width, count, threads
):
    monkeypatch.setattr(hamming, "THREADS_FROM_BYTES", 0)
    train, asked = (rng.integers(0, 256, (n, width), np.uint8) for n in (rows, queries))
    # Each row is then nearer to the first query than the last, which fills the lists most.
    train = train[np.argsort(np.bitwise_count(train ^ asked[0]).sum(axis=1))[::-1]]
    distances = np.bitwise_count(train ^ asked[:, None]).sum(axis=2)
    order = np.argsort(distances, axis=1, kind="stable")[:, :count]
    found = sp.nearest_neighbors(
        train, asked, count, "hamming", threads=threads, return_distance=True
    )
    assert np.array_equal(found, [np.take_along_axis(distances, order, 1), order])


@pytest.mark.parametrize("rows", [np.ones((2, 8), bool), np.ones((2, 8)), [[1, 0]]])
def test_hamming_takes_only_packed_bits(rows):
    with pytest.raises(ValueError, match=r"np\.packbits"):
        sp.nearest_neighbors(rows, rows, 1, "hamming")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("bits", "size", "error"), [(1, 2, 0.62), (4, 7, 0.12), (8, 13, 0.009)])
def test_the_size_and_the_error_of_each_code(rng, form, bits, size, error):
    X = np.hstack([3 + rng.normal(size=(2000, 12)), np.full((2000, 1), 5)])
    quantizer = sp.ScalarQuantizer(bits).fit(form(X))
    codes = quantizer.transform(form(X))
    assert (codes.dtype, codes.shape) == (np.uint8, (2000, size))
    errors = np.sqrt(((quantizer.inverse_transform(codes) - X) ** 2).mean(axis=0))
    assert errors[-1] == 0 < errors.max() < error
    assert bits > 1 or (codes == np.packbits(X.mean(axis=0) < X, axis=1)).mean() > 0.999


def test_a_rare_value_is_not_cut_off_where_it_is_all_that_a_feature_has():
    X = (np.arange(1000) % 100 == 0)[:, None] * 16.0
    quantizer = sp.ScalarQuantizer(4).fit(X)
    assert quantizer.inverse_transform(quantizer.transform([[16], [99], [-5]])).tolist() == [
        [15.5],
        [15.5],
        [0.5],
    ]


@pytest.mark.parametrize("bits", [4, 8])
def test_the_search_is_that_of_the_decoded_samples(bits):
    X, y = blobs(300, 21, spread=0.5)
    model = sp.PackedNeighborsClassifier(bits=bits).fit(X[:200], y[:200])
    decoded = model.quantizer_.inverse_transform(model.codes_)
    distances = np.sort(euclidean_distances(X[200:], decoded))[:, :5]
    assert np.allclose(model.kneighbors(X[200:])[0], distances, rtol=1e-4)
    theirs = KNeighborsClassifier().fit(decoded, y[:200]).predict(X[200:])
    assert (model.predict(X[200:]) == theirs).all()
    assert len(pickle.dumps(model)) < decoded.nbytes / 2


@pytest.mark.parametrize("name", ["BinaryQuantizer", "TernaryQuantizer", "TopKSparsifier"])
def test_what_learns_nothing_needs_no_fit(rng, name):
    X, estimator = rng.normal(size=(5, 20)), getattr(sp, name)
    assert np.array_equal(estimator().transform(X), estimator().fit_transform(X))
