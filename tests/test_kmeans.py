import literal
import numpy as np
import pytest
from samples import blobs
from sklearn.cluster import kmeans_plusplus

from sparseproj.learn.kmeans import Lloyd, kmeans_plus_plus, majority_correct, spherical_kmeans
from sparseproj.quantize import unit_rows


@pytest.mark.parametrize(("max_steps", "threads"), [(100, 1), (100, 3), (2, 1)])
def test_matches_the_literal_algorithm(max_steps, threads):
    rows, _ = blobs(320, 12, 7, spread=0.6)
    start = kmeans_plus_plus(unit_rows(rows), 7, np.random.default_rng(1))
    labels, centroids, steps = literal.kmeans(rows, start, max_steps)
    found = spherical_kmeans(rows, 7, np.random.default_rng(1), max_steps, threads)
    assert steps > 1
    assert (found.steps, found.converged) == (steps, max_steps == 100)
    assert (found.labels == labels).all()
    assert found.centroids == pytest.approx(centroids, abs=1e-6)


def test_the_start_draws_in_proportion_to_squared_distance(rng):
    unit = np.float32([[1, 0], [0, 1], [-1, 0], [0, 0]])
    starts = np.array([kmeans_plus_plus(unit, 2, rng, greedy=False) for _ in range(3000)])
    assert starts.any(axis=2).all()
    second = starts[starts[:, 0, 0] == 1, 1]
    assert (second[:, 0] == -1).mean() == pytest.approx(2 / 3, abs=0.05)
    assert not (second[:, 0] == 1).any()


@pytest.mark.parametrize("greedy", [True, False])
def test_starts_are_as_good_as_scikit_learns(rng, greedy):
    unit, trials = unit_rows(blobs(200, 10, 8)[0]), None if greedy else 1

    def cost(starts):
        return np.mean([(1 - (unit @ start.T).max(axis=1)).sum() for start in starts])

    ours = cost(kmeans_plus_plus(unit, 8, rng, greedy) for _ in range(300))
    theirs = cost(
        kmeans_plusplus(unit, 8, random_state=s, n_local_trials=trials)[0] for s in range(300)
    )
    assert ours == pytest.approx(theirs, rel=0.04)


def test_an_empty_cluster_restarts_at_the_worst_served_sample():
    unit = unit_rows(np.float32([[1, 0], [1, 0.1], [0, 0], [-0.1, 1], [1, 0.2]]))
    lloyd = Lloyd(unit, 2)
    lloyd.assign(np.float32([[1, 0], [1, 0]]))
    assert lloyd.labels.tolist() == [0] * 5
    assert (lloyd.centroids()[1] == unit[3]).all()


def test_fewer_directions_than_clusters(rng):
    found = spherical_kmeans(np.float32([[1, 0], [2, 0], [0, 1], [0, 3], [0, 0]]), 4, rng)
    assert found.converged
    assert found.labels[0] == found.labels[1] != found.labels[2] == found.labels[3]


def test_the_majority_label_score():
    correct = majority_correct(np.array([0, 0, 0, 2, 2, 2]), np.array([1, 1, 0, 1, 1, 2]))
    assert correct.tolist() == [True, True, False, True, True, False]
