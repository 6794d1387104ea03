"""Each code against a plain version of it, or against its library's own search."""

import faiss
import numpy as np
import pytest
from sklearn.preprocessing import normalize

from sparseproj import plain
from sparseproj.audit.checking import plain_codes
from sparseproj.codes.code import Fitting, rotation
from sparseproj.codes.table import CODES
from sparseproj.families.family import NoSuchMatrixError
from sparseproj.measure.timing import code_bytes

SIZE = 8


@pytest.fixture
def rows(rng):
    values = rng.normal(size=(600, 48)) * rng.lognormal(size=(600, 1))
    values[0], values[1, ::2] = 0, 0
    return values.astype(np.float32)


def fitted(name, rows, **given):
    return CODES[name].fit(Fitting(rows[:500], size=SIZE, **given))


@pytest.mark.parametrize("name", plain_codes.CODES)
def test_it_equals_its_plain_version(rows, name):
    coder = fitted(name, rows, scale=2.0, threshold=0.5)
    expected = plain_codes.CODES[name](rows.astype(float), 0.25)
    assert np.array_equal(coder.seen(rows), expected)


@pytest.mark.parametrize("name", CODES)
def test_what_it_stores_fits_its_bytes_and_depends_on_no_other_row(rows, name):
    code, coder = CODES[name], fitted(name, rows)
    stored = coder.encode(rows)
    bits = 8 * stored.itemsize if stored.dtype != np.int8 else np.log2(len(np.unique(stored)))
    assert stored.shape[1] * np.ceil(bits) / 8 == code.nbytes(48, SIZE)
    assert np.array_equal(coder.encode(rows[550:]), stored[550:])
    assert np.array_equal(fitted(name, rows, threads=2).encode(rows), stored)
    assert np.array_equal(fitted(name, rows, seed=1).encode(rows), stored) != code.is_seeded


def test_sixteen_steps_lose_what_the_best_even_ones_do(rng):
    rows = rng.normal(size=(200, 2000)).astype(np.float32)
    error = fitted("rotated_4bit", rows).seen(rows) * 0.3352 / 2 - rows
    assert (error**2).mean() == pytest.approx(0.01154, rel=0.05)  # Max 1960, Table II


def test_a_rotation_is_orthogonal_and_favours_no_direction():
    turns = np.array([rotation(3, seed) for seed in range(400)])
    assert np.allclose(turns @ turns.transpose(0, 2, 1), np.eye(3), atol=1e-6)
    assert np.abs(turns.mean(axis=0)).max() < 0.1


def test_the_product_quantizer_is_that_of_an_index_of_faiss(rows):
    rng, index = np.random.default_rng(0), faiss.IndexPQ(48, 2 * SIZE, 4)
    index.pq.cp.seed, index.pq.cp.min_points_per_centroid = int(rng.integers(2**31)), 1
    index.train(normalize(rows[:500][rng.permutation(500)]))
    coder = fitted("pq", rows)
    assert np.allclose(
        coder.seen(rows), index.sa_decode(index.sa_encode(normalize(rows))), atol=1e-5
    )
    assert coder.nbytes == 16 * 48 * 4


def test_its_parts_need_not_divide_the_features(rows):
    few = rows[:, :17]  # sixteen parts, of which only the first has two features
    seen = fitted("pq", few).seen(few)
    assert [len(np.unique(column)) for column in seen.T] == [16] * 17
    assert (normalize(seen) * normalize(few)).sum(axis=1)[1:].mean() > 0.98
    for unfit in (rows[:, :15], rows[:15]):
        with pytest.raises(NoSuchMatrixError):
            fitted("pq", unfit)


def test_the_cosine_ranks_rabitq_as_its_own_estimate_does(rows):
    index = faiss.IndexRaBitQ(48, faiss.METRIC_INNER_PRODUCT)
    index.qb = 0  # the query is not quantized
    index.train(np.zeros((1, 48), np.float32))  # no centre
    index.add(normalize(rows[1:500]))
    coder = fitted("rabitq", rows)
    found = plain.nearest(coder.seen(rows[1:500]), coder.ask(rows[500:]), 10, "cosine")
    assert np.array_equal(found, index.search(rows[500:], 10)[1])


def test_ternary_codes_without_zeros_count_as_signs(rows):
    ternary = CODES["ternary"]
    sizes = [code_bytes(ternary, fitted("ternary", rows).seen(own)) for own in (rows, rows[2:])]
    assert sizes == [12, 6]
