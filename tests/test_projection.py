from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

from sparseproj.base.seeds import derive_seed, generator
from sparseproj.families.table import FAMILIES
from sparseproj.measure.design import MatrixStream, Projection
from sparseproj.measure.matrices import draw_matrices
from sparseproj.projection import GaussianMatrix, binary_matrix, distinct_draws, sign_matrix

sizes = st.integers(1, 40)


@given(m=sizes, n=sizes, degree=sizes, seed=st.integers(0, 99))
def test_exact_degrees(m, n, degree, seed):
    k, d, rng = min(degree, n), min(degree, m), np.random.default_rng(seed)
    signs = sign_matrix(m, n, k, rng)
    assert (np.abs(signs.entries.toarray()) == 1).sum(axis=1).tolist() == [k] * m
    assert signs.scale == pytest.approx(np.sqrt(n / (m * k)))
    assert (binary_matrix(m, n, d, rng).entries.toarray() == 1).sum(axis=0).tolist() == [d] * n


@given(
    shape=st.tuples(sizes, sizes, sizes),
    dtype=st.sampled_from([np.int8, np.float32, np.float64, np.int64]),
    form=st.sampled_from([np.asarray, np.asfortranarray, sparse.csr_array]),
    threads=st.integers(1, 3),
)
def test_products_match_numpy(shape, dtype, form, threads):
    (count, m, n), rng = shape, np.random.default_rng(shape)
    rows = rng.integers(-127, 128, (count, n)) * (rng.random((count, n)) < 0.4)
    held = form(rows.astype(np.float32 if form is sparse.csr_array else dtype))
    for matrix in (sign_matrix(m, n, min(3, n), rng), binary_matrix(m, n, min(3, m), rng)):
        assert (matrix.project(held, threads) == rows @ matrix.entries.toarray().T).all()
    gaussian = GaussianMatrix(m, n, 1)
    assert gaussian.project(held, threads) == pytest.approx(rows @ gaussian.entries.T, abs=1e-3)


def test_places_and_signs_are_uniform(rng):
    subsets = Counter(map(frozenset, distinct_draws(rng, 20_000, 3, 6).tolist()))
    assert len(subsets) == 20
    assert stats.chisquare(list(subsets.values())).pvalue > 0.001
    assert sign_matrix(2000, 50, 10, rng).entries.data.mean() == pytest.approx(0, abs=0.03)


def test_scaled_matrices_keep_squared_length(rng):
    x = rng.standard_normal((1, 100))
    for matrix in (sign_matrix(20_000, 100, 4, rng), GaussianMatrix(20_000, 100, 0)):
        assert ((matrix.project(x) * matrix.scale) ** 2).sum() == pytest.approx((x**2).sum(), 0.04)


def test_impossible_matrices(rng):
    with pytest.raises(ValueError, match="n_features = 4, not 5"):
        sign_matrix(3, 4, 5, rng)
    with pytest.raises(ValueError, match="m = 3, not 4"):
        binary_matrix(3, 9, 4, rng)
    with pytest.raises(ValueError, match="takes 9 features, but the samples have 8"):
        binary_matrix(3, 9, 1, rng).project(np.ones((2, 8)))


@pytest.mark.parametrize(("sweep", "draw"), [("k", sign_matrix), ("d", binary_matrix)])
@pytest.mark.parametrize("n", [40, 40_000])
def test_stored_matrices_are_the_drawn_ones(sweep, draw, n):
    projection = Projection.on_axis(sweep, 0.5, 4, draws=1)
    stored = draw_matrices(MatrixStream(3, "f", sweep), n, 1, projection, votes=2)
    first, second = (FAMILIES[projection.matrix].packing.unpack(one, n // 2, n) for one in stored)
    expected = draw(n // 2, n, 4, generator(3, "matrix", "f", sweep, 1, 0.5, 4, 1))
    assert (second.entries != expected.entries).nnz == 0 < (first.entries != second.entries).nnz
    assert second.scale == expected.scale


def test_seeds_depend_on_every_name_and_on_their_order():
    cases = [(0, "a", 1, 2), (1, "a", 1, 2), (0, "b", 1, 2), (0, "a", 2, 1), (0, "a", 12)]
    assert len({derive_seed(*case) for case in cases}) == len(cases)


def test_a_gaussian_matrix_on_sparse_rows_matches_scipy(rng):
    rows = sparse.random_array((1100, 90), density=0.1, format="csr", rng=rng, dtype=np.float32)
    matrix = GaussianMatrix(70, 90, 1)
    assert matrix.project(rows, 2) == pytest.approx(rows @ matrix.entries.T, abs=1e-5)
