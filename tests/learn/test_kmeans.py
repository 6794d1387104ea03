import sys

import clusters
import literal
import numpy as np
import pytest
from running import ROOT, run
from samples import blobs
from scipy import sparse
from sklearn.cluster import kmeans_plusplus

from sparseproj import plain
from sparseproj.codes.table import CODES
from sparseproj.learn.clustering import samples
from sparseproj.learn.clustering.samples import directions
from sparseproj.learn.kmeans import Lloyd, kmeans_plus_plus, majority_correct, spherical_kmeans
from sparseproj.learn.search import operands
from sparseproj.measure.learners import Trial
from sparseproj.measure.prepared import Split
from sparseproj.projection import binary_matrix
from sparseproj.quantize import unit_rows


@pytest.mark.parametrize(("max_steps", "threads"), [(100, 1), (100, 3), (2, 1)])
def test_matches_the_literal_algorithm(max_steps, threads):
    rows, _ = blobs(320, 12, 7, spread=0.6)
    start = kmeans_plus_plus(directions(unit_rows(rows)), 7, np.random.default_rng(1))
    labels, centroids, steps = literal.kmeans(rows, start, max_steps)
    found = spherical_kmeans(rows, 7, np.random.default_rng(1), max_steps, threads)
    assert steps > 1
    assert (found.steps, found.converged) == (steps, max_steps == 100)
    assert (found.labels == labels).all()
    assert found.centroids == pytest.approx(centroids, abs=1e-6)


def test_the_start_draws_in_proportion_to_squared_distance(rng):
    unit = np.float32([[1, 0], [0, 1], [-1, 0], [0, 0]])
    starts = np.array(
        [kmeans_plus_plus(directions(unit), 2, rng, greedy=False) for _ in range(3000)]
    )
    assert starts.any(axis=2).all()
    second = starts[starts[:, 0, 0] == 1, 1]
    assert (second[:, 0] == -1).mean() == pytest.approx(2 / 3, abs=0.05)
    assert not (second[:, 0] == 1).any()


@pytest.mark.parametrize("greedy", [True, False])
def test_starts_are_as_good_as_scikit_learns(rng, greedy):
    unit, trials = unit_rows(blobs(200, 10, 8)[0]), None if greedy else 1

    def cost(starts):
        return np.mean([(1 - (unit @ start.T).max(axis=1)).sum() for start in starts])

    ours = cost(kmeans_plus_plus(directions(unit), 8, rng, greedy) for _ in range(300))
    theirs = cost(
        kmeans_plusplus(unit, 8, random_state=s, n_local_trials=trials)[0] for s in range(300)
    )
    assert ours == pytest.approx(theirs, rel=0.04)


def test_an_empty_cluster_restarts_at_the_worst_served_sample():
    unit = unit_rows(np.float32([[1, 0], [1, 0.1], [0, 0], [-0.1, 1], [1, 0.2]]))
    lloyd = Lloyd(unit, 2)
    lloyd.assign(np.float32([[1, 0], [1, 0]]))
    assert lloyd.labels.tolist() == [0] * 5
    assert lloyd.centroids()[1] == pytest.approx(unit[3], rel=2e-7)


def test_fewer_directions_than_clusters(rng):
    found = spherical_kmeans(np.float32([[1, 0], [2, 0], [0, 1], [0, 3], [0, 0]]), 4, rng)
    assert found.converged
    assert found.labels[0] == found.labels[1] != found.labels[2] == found.labels[3]


def test_the_majority_label_score():
    correct = majority_correct(np.array([0, 0, 0, 2, 2, 2]), np.array([1, 1, 0, 1, 1, 2]))
    assert correct.tolist() == [True, True, False, True, True, False]


@pytest.fixture(params=["panels", "bounds"])
def either_way(request, monkeypatch):
    for limit in ("PANELS_UP_TO_WIDTH", "PANELS_UP_TO_ELEMENTS"):
        monkeypatch.setattr(samples, limit, 10**9 * (request.param == "panels"))


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("kind", ["codes", "floats", "offset", "sparse", "unbounded"])
def test_every_step_gives_the_nearest_centroid_in_float64(rng, monkeypatch, kind):
    monkeypatch.setattr(samples, "MOST_BOUNDS", 0 if kind == "unbounded" else 10**6)
    for module in (samples, operands):
        monkeypatch.setattr(module, "THREADS_FROM_ELEMENTS", 0)
    monkeypatch.setattr(samples, "THREADS_FROM_PRODUCTS", 0)
    rows = np.float32(blobs(1500, 75, 11, spread=0.15)[0] + 1000 * (kind == "offset"))
    rows = np.sign(rows) * (np.abs(rows) > 1) if kind in ("codes", "sparse") else rows
    rows[5] = 0
    lloyd = Lloyd(sparse.csr_array(rows) if kind == "sparse" else rows, 11, threads=3)
    centroids, steps = unit_rows(rows[:55].reshape(11, 5, -1).sum(axis=1) + rng.random((11, 75))), 0
    while lloyd.assign(centroids) and steps < 60:
        cosines = rows.astype(float) @ literal.unit(centroids.astype(float)).T
        assert (lloyd.labels == cosines.argmax(axis=1)).all()
        centroids, steps = lloyd.centroids(), steps + 1
    assert steps > 15


@pytest.mark.parametrize(("lowest", "scored"), [(0, 2), (-1, 3)])
def test_equal_codes_are_scored_once(rng, lowest, scored):
    split = Split(rng.uniform(lowest, 1, (9, 30)), np.arange(9), 9)
    codes = [CODES[name] for name in ("none", "ternary", "binary")]
    trial = Trial(split, [binary_matrix(20, 30, 1, rng)], 0, codes, {})
    seen = []
    sums = trial.score_codes(lambda code: seen.append(code) or code.sum())
    assert (sums, len(seen)) == ([code.sum() for code in trial.under_each_code()], scored)


@pytest.mark.usefixtures("either_way")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("width", [400, 140_000])
def test_wide_rows_of_large_bytes(rng, width):
    rows = np.repeat(rng.choice(np.int8([-127, 127]), (3, width)), 4, axis=0)
    found = spherical_kmeans(rows, 3, rng)
    assert found.inertia == pytest.approx(0, abs=1e-4)
    assert len(set(found.labels)) == 3


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("count", "lowest"), [(300, 0), (300, -1), (1200, 0), (1200, -1)])
def test_an_exact_tie_goes_to_the_lower_centroid(form, count, lowest):
    codes = clusters.tied_codes(count, lowest, 0)
    lloyd = Lloyd(form(codes), 40)
    lloyd.assign(lloyd.samples.unit(np.arange(40)))
    # Whole numbers that grow with the cosine, up to one division.
    products, squares = codes.astype(int) @ codes[:40].T, (codes[:40] != 0).sum(axis=1)
    nearness = products * np.abs(products) / squares
    assert ((nearness == nearness.max(axis=1, keepdims=True)).sum(axis=1) > 1).sum() >= 3
    assert (lloyd.labels == nearness.argmax(axis=1)).all()


def test_codes_give_the_same_clusters_in_any_form_and_on_two_cores(monkeypatch):
    for module in (samples, operands):
        monkeypatch.setattr(module, "THREADS_FROM_ELEMENTS", 0)
    monkeypatch.setattr(samples, "THREADS_FROM_PRODUCTS", 0)
    others = (sparse.csr_array, 1), (np.float32, 1), (np.asarray, 2)
    assert {clusters.digest(*how) for how in others} == {clusters.digest()}


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("lowest", [0, -1])
def test_plain_breaks_ties_the_same_way(lowest):
    codes = clusters.tied_codes(300, lowest, 1)
    found = spherical_kmeans(codes, 12, np.random.default_rng(0)).labels
    assert (found == plain.spherical_kmeans(1.0 * codes, 12, np.random.default_rng(0))).all()


@pytest.mark.long
@pytest.mark.parametrize(
    "machine",
    [{"NUMBA_CPU_NAME": "generic"}, *({"OPENBLAS_CORETYPE": c} for c in ("Nehalem", "Haswell"))],
)
def test_another_processor_gives_the_same_clusters(machine):
    printed = run([sys.executable, clusters.__file__], ROOT, **machine)
    assert printed.split()[-2:] == [clusters.digest()] * 2


@pytest.mark.parametrize("width", [1, 2, 33, 130])
@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.float64])
def test_panels_and_bounds_give_the_same_start_and_clusters(rng, monkeypatch, dtype, width):
    rows = (5 * rng.standard_normal((333, width))).astype(dtype)
    by_panels = spherical_kmeans(rows, 9, np.random.default_rng(0))
    for limit in ("PANELS_UP_TO_WIDTH", "PANELS_UP_TO_ELEMENTS"):
        monkeypatch.setattr(samples, limit, 0)
    by_bounds = spherical_kmeans(rows, 9, np.random.default_rng(0))
    assert (by_panels.centroids == by_bounds.centroids).all()
    assert (by_panels.labels == by_bounds.labels).all()
