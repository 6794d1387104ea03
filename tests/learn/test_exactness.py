"""The ranking is that of the exact distances, on data that rounding gets wrong."""

from fractions import Fraction

import literal
import numpy as np
import pytest
from awkward import awkward_rows
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sparseproj import nearest_neighbors
from sparseproj.codes.none import NONE
from sparseproj.learn import knn
from sparseproj.learn.machine.simd import HAS_INT8
from sparseproj.learn.search import dense
from sparseproj.learn.search import search as search_module
from sparseproj.learn.search.search import NeighborSearch
from sparseproj.learn.search.ties import TieBreaker
from sparseproj.measure.learners import Trial, knn_on_all
from sparseproj.measure.prepared import Split
from sparseproj.projection import sign_matrix

each_metric = pytest.mark.parametrize("metric", ["euclidean", "cosine"])
metrics = st.sampled_from(["euclidean", "cosine"])


def on_torch(queries, count, metric, groups, *_):
    from sparseproj.learn.search.torch_search import TorchSearch

    return TorchSearch(queries, count, metric, groups, "cpu")


@settings(max_examples=150)
@given(awkward_rows(), metrics, st.sampled_from([1, 5, 70]), st.booleans(), st.booleans())
def test_groups_offsets_and_scales(rows, metric, count, in_blocks, with_torch):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dense, "BLOCK_ELEMENTS", rows.shape[1] * (13 if in_blocks else 1000))
        patch.setattr(dense, "start_search", on_torch if with_torch else dense.start_search)
        if not (in_blocks or with_torch):
            patch.setattr(dense, "SCREENED_FROM_ELEMENTS", 0)
        found = nearest_neighbors(rows[:70], rows[60:], count, metric)
    assert (found == literal.neighbors(rows[:70], rows[60:], count, metric)).all()


@given(awkward_rows(), metrics, st.sampled_from([1, 5]), st.sampled_from([0.03, 0.5]))
def test_sparse_rows(rows, metric, count, density):
    rows = np.pad(
        rows * (np.random.default_rng(0).random(rows.shape) < density), ((0, 0), (9, 400))
    )
    found = nearest_neighbors(
        sparse.csr_array(rows[:70]), sparse.coo_matrix(rows[60:]), count, metric
    )
    rows = rows[:, 8:-400]
    assert (found == literal.neighbors(rows[:70], rows[60:], count, metric)).all()


@given(awkward_rows(70), metrics, st.sampled_from([1, 4, 5]))
def test_all_pairs_of_classes(rows, metric, count):
    labels, truth = np.arange(50) % 4, np.arange(20) % 4
    train, test = rows[:50], rows[50:]

    def predict(known, classes, queries):
        return [literal.vote(classes[n]) for n in literal.neighbors(known, queries, count, metric)]

    expected = literal.pair_by_pair(predict, train, labels, test, truth)
    (found,) = knn.pairwise_correct(train, labels, test, truth, [count], metric)
    assert (found == expected)[literal.rivals(truth)].all()


@each_metric
def test_counts_with_a_few_huge_ones_tie_as_the_exact_numbers_do(rng, metric):
    rows = rng.poisson(0.02, (700, 300)).astype(np.float32)
    rows[::50, 7] = 11_000 + rng.integers(0, 3, 14)
    rows[400:430], labels = rows[:30], np.arange(700) % 2
    train, test = rows[:500], rows[500:]
    expected = literal.neighbors(train, test, 5, metric)
    assert (nearest_neighbors(train, test, 5, metric) == expected).all()
    (found,) = knn.pairwise_correct(train, labels[:500], test, labels[500:], [5], metric)
    is_right = (labels[expected] == labels[500:, None]).sum(axis=1) >= 3
    assert (found[np.arange(200), 1 - labels[500:]] == is_right).all()


def in_float64(train, queries, metric):
    train, queries = (side.astype(float) for side in (train, queries))
    if metric == "cosine":
        train, queries = literal.unit(train), literal.unit(queries)
    return np.array([((train - q) ** 2).sum(axis=1).argsort(kind="stable")[:5] for q in queries])


@each_metric
@pytest.mark.parametrize("kind", ["cities", "column", "offset", "plain"])
def test_sizes_at_which_coarse_arithmetic_is_tried(rng, metric, kind):
    rows = rng.standard_normal((3000, 2 if kind == "cities" else 80))
    if kind == "cities":
        rows = 0.05 * rows + np.tile([[40.7, -74.0], [34.05, -118.2], [51.5, -0.12]], (1000, 1))
    rows[:, 0] += np.tile([2000, 5000, 10_000], 1000) * (kind == "column")
    rows = np.float32(rows + 1000 * (kind == "offset"))
    expected = in_float64(rows, rows[:300], metric)
    assert (nearest_neighbors(rows, rows[:300], 5, metric) == expected).all()


@pytest.mark.parametrize("arithmetic", ["shortlist", "float32", "float64"])
@pytest.mark.parametrize("offset", [1, 1000])
def test_cosines_of_rows_that_point_the_same_way(rng, arithmetic, offset):
    if arithmetic == "shortlist" and not HAS_INT8:
        pytest.skip("this processor has no byte product")
    rows = np.float32((rng.standard_normal((400, 90)) + offset) * rng.lognormal(0, 3, (400, 1)))
    rows[7], rows[8], rows[9] = 0, -rows[300], -rows[301]
    train, queries = rows[:300], np.vstack([rows[300:], -rows[:2]])
    search = NeighborSearch(queries, 5, "cosine")
    search.add(train, np.arange(300), arithmetic=arithmetic)
    assert (search.result()[1][:, 0] == literal.neighbors(train, queries, 5, "cosine")).all()


@each_metric
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("width", "spread"), [(41, 1), (41, 1e-1), (41, 1e-4), (1025, 1)])
def test_each_query_is_searched_once_whichever_arithmetics_are_tried(
    rng, monkeypatch, metric, threads, width, spread
):
    monkeypatch.setattr(search_module, "TESTED_FROM", 0)
    centres = rng.standard_normal((3, width))[rng.integers(0, 3, 1200)]
    rows = np.float32(centres + spread * rng.standard_normal(centres.shape))
    train, queries = rows[:750], rows[750:]
    finder = NeighborSearch(queries, 5, metric, threads=threads)
    for block in np.split(np.arange(750), 3):
        finder.add(train[block], block)
    assert (finder.result()[1][:, 0] == in_float64(train, queries, metric)).all()


@pytest.mark.parametrize("count", [1, 60])
def test_sparse_distances_keep_their_digits_near_and_far(rng, count):
    queries = sparse.random_array((9, 3000), density=0.01, rng=rng).toarray()
    nearly = queries * (1 + 1e-7 * rng.standard_normal(queries.shape))
    queries[:, 5], nearly[:, 7] = 1e-7, 1e-7
    train = np.vstack([nearly, sparse.random_array((200, 3000), density=0.01, rng=rng).toarray()])
    sides = sparse.csr_array(train), sparse.csr_array(queries)
    distances, found = nearest_neighbors(*sides, count, return_distance=True)
    expected = np.linalg.norm(train[found] - queries[:, None], axis=2)
    assert distances == pytest.approx(expected, rel=1e-13, abs=0)


@each_metric
def test_the_pipelines_projections_far_from_the_origin(rng, metric):
    labels = rng.integers(0, 2, 600)
    rows = np.float32(rng.standard_normal((600, 8)) + 5000 * rng.integers(1, 4, (600, 1)))
    matrix = sign_matrix(6, 8, 1, rng)
    design = {"neighbors": 5, "metric": metric, "vote_tie": "nearest"}
    (score,) = knn_on_all(Trial(Split(rows, labels, 400), [matrix], 0, [NONE], design))
    nearest = in_float64(*np.split(matrix.project(rows), [400]), metric)
    assert score.value == (knn.vote(labels[nearest]) == labels[400:]).mean()


@each_metric
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_masses_of_repeated_parallel_and_unrelated_rows(rng, metric, form):
    rows = np.zeros((900, 300), np.float32)
    rows[np.arange(900), rng.integers(0, 3, 900)] = rng.choice([0, 0.1, 0.3, -0.7], 900)
    rows[-3:, :3], rows[-2, 3] = 0, 0.2
    found = nearest_neighbors(form(rows[:880]), form(rows[880:]), 3, metric)
    assert (found == literal.neighbors(rows[:880, :4], rows[880:, :4], 3, metric)).all()


@each_metric
@pytest.mark.parametrize("dtype", [np.float16, np.float64])
def test_unit_rows_that_have_nothing_in_common_with_the_query(rng, metric, dtype):
    train, queries = np.pad(literal.unit(rng.random((200, 3))), ((0, 0), (0, 97))), np.eye(100)[5:8]
    queries[0] = 0
    expected = literal.neighbors(train, queries, 4, metric)
    for form in (np.asarray, sparse.csr_array):
        assert (nearest_neighbors(form(train), queries.astype(dtype), 4, metric) == expected).all()


@each_metric
def test_whole_numbers_that_turn_into_fractions_or_outgrow_float64(rng, monkeypatch, metric):
    monkeypatch.setattr(dense, "BLOCK_ELEMENTS", 30)
    whole = rng.integers(-2, 3, (80, 3))
    for train, queries in (
        (np.vstack([whole[:30], whole[:30] / 2, whole[:30]]), whole[60:]),
        (2**60 + whole[:60], 2**60 + whole[60:]),
    ):
        expected = literal.neighbors(train, queries, 6, metric)
        assert (nearest_neighbors(train, queries, 6, metric) == expected).all()


def test_tf32_is_off_inside_and_restored_after():
    import torch

    from sparseproj.learn.machine.devices import full_precision

    backends = torch.backends.cuda.matmul, torch.backends.cudnn.conv
    with full_precision():  # so that the next line does not outlast the test
        backends[0].fp32_precision = "tf32"
        with full_precision():
            assert [backend.fp32_precision for backend in backends] == ["ieee", "ieee"]
        assert backends[0].fp32_precision == "tf32"


def test_normalised_rows_are_ordered_by_their_exact_lengths(rng):
    counts = rng.poisson(0.3, (300, 30)).astype(float)
    rows = sparse.csr_array(counts / np.linalg.norm(counts, axis=1, keepdims=True).clip(1))
    lengths = [sum(Fraction(value) ** 2 for value in row) for row in rows.toarray()]
    assert 20 < len(set(lengths)) < 300
    expected = sorted(range(300), key=lengths.__getitem__)
    assert TieBreaker(rows, "euclidean").by_length().tolist() == expected
