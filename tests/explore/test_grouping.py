"""Samples that belong together are found, and stay on one side of a split."""

import numpy as np
import pytest
from advising import INDEPENDENT, made_up, repeated
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from sparseproj.errors import InputError
from sparseproj.explore import grouping
from sparseproj.explore.grouping import find_groups
from sparseproj.measure.holdout import grouped_test_set

ALONE = {"members": None, "remarks": [], "doubt": None}


def subjects(rng, count, dimensions=32):
    y = np.arange(count) % 2
    return (rng.normal(size=(count, dimensions)) + y[:, None]) @ rng.normal(
        size=(dimensions, 32)
    ), y


def shuffled(rng, *arrays):
    order = rng.permutation(len(arrays[0]))
    return [array[order] for array in arrays]


def named(members, is_given):
    return {"source": "ids", "members": members, "is_given": is_given, "doubt": None}


@pytest.mark.parametrize(
    ("count", "each", "noise", "dimensions"),
    [(100, 8, 0, 32), (100, 10, 0.2, 32), (400, 2, 0.1, 32), (30, 60, 0.1, 32), (80, 15, 0.001, 2)],
)
def test_copies_and_near_copies_in_any_order(rng, count, each, noise, dimensions):
    X, y = repeated(*subjects(rng, count, dimensions), each, noise, rng)
    X, y, truth = shuffled(rng, X, y, np.arange(count).repeat(each))
    assert adjusted_rand_score(find_groups(X, y, None)["members"], truth) > 0.95


@pytest.mark.parametrize("change", ["brightness", "one wild feature", "sparse"])
def test_near_copies_that_only_a_preparation_shows(rng, change):
    X, y = repeated(*subjects(rng, 100), 6, 0.02, rng)
    if change == "one wild feature":
        X[:, 0] = 1e4 * rng.random(600)
    else:
        X *= rng.uniform(0.2, 5, (600, 1))
    X = sparse.csr_array(X.clip(0)) if change == "sparse" else X
    assert adjusted_rand_score(find_groups(X, y, None)["members"], np.arange(600) // 6) > 0.95


def test_flipped_and_shifted_images(rng):
    images = rng.integers(0, 256, (100, 8, 8)).astype(float)
    X = np.vstack([images, images[:, :, ::-1], np.roll(images, 1, axis=1)]).reshape(300, 64)
    members = find_groups(X, np.arange(300) % 2, None)["members"]
    assert adjusted_rand_score(members, np.arange(300) % 100) > 0.95


@pytest.mark.parametrize("kind", ["a coarse salary", "dummies", "a sorted age"])
def test_one_feature_makes_no_groups(rng, kind):
    (X, y), values = subjects(rng, 2000), rng.integers(0, 50, 2000)
    more = np.eye(50)[values] if kind == "dummies" else 1000 * values
    more = np.sort(more) if kind == "a sorted age" else more
    assert find_groups(np.c_[X, more], y, None) == ALONE


def test_an_oversampled_small_class_among_independent_samples(rng):
    X, y = subjects(rng, 3000)
    few, labels = repeated(X[y == 1][:30], y[y == 1][:30], 5, 0.02, rng)
    members = find_groups(np.vstack([X[y == 0], few]), np.r_[y[y == 0], labels], None)["members"]
    assert len(set(members[1500:])) == 30
    assert len(set(members[:1500])) > 1450


def test_copies_of_recordings_of_subjects(rng):
    X, y = repeated(*repeated(*subjects(rng, 80), 3, 0.1, rng), 4, 0.001, rng)
    assert max(find_groups(X, y, None)["members"]) + 1 == 80


@pytest.mark.parametrize("kind", INDEPENDENT)
def test_independent_samples_have_no_groups(rng, kind):
    assert find_groups(*made_up(kind, 600, rng), None) == ALONE


@pytest.mark.parametrize(("classes", "each"), [(2, 1), (100, 1), (3, 4), (10, 5)])
def test_tight_true_clusters_are_no_copies(rng, classes, each):
    cluster = rng.integers(0, classes * each, 2000)
    X = rng.normal(size=(classes * each, 32))[cluster] + 0.01 * rng.normal(size=(2000, 32))
    found = find_groups(X, cluster % classes, None)
    assert (found["members"], found["doubt"], len(found["remarks"])) == (None, None, each > 1)


def test_a_series_is_doubted_until_the_user_settles_it(rng):
    X, y = rng.normal(size=(10, 120, 32)).cumsum(axis=1).reshape(-1, 32), np.arange(1200) // 600
    assert "stands nearby in the data" in find_groups(X, y, None)["doubt"]
    assert find_groups(X, y, named(None, True)) == ALONE
    assert find_groups(X, y, named((np.arange(1200) // 120).tolist(), False))["doubt"] is None


def test_too_many_near_copies_to_group_are_doubted(rng, monkeypatch):
    monkeypatch.setattr(grouping, "MOST_SEARCHED", 500)
    found = find_groups(*repeated(*subjects(rng, 100), 6, 0.02, rng), None)
    assert "we group at most 500 samples" in found["doubt"]


@pytest.mark.parametrize(("is_given", "count"), [(True, 50), (False, 49)])
def test_equal_rows_join_the_groups_of_an_id_but_not_those_that_were_given(rng, is_given, count):
    X, y = subjects(rng, 100)
    X[99] = X[1]
    ids = (np.arange(100) // 2).tolist()
    assert max(find_groups(X, y, named(ids, is_given))["members"]) + 1 == count


def test_one_group_in_each_class_is_refused(rng):
    with pytest.raises(InputError, match=r"2 groups, by equal rows. No class has a second"):
        find_groups(*repeated(*subjects(rng, 2), 10, 0, rng), None)


def test_a_split_keeps_groups_whole_and_every_class_on_both_sides(rng):
    groups = rng.integers(0, 60, 900)
    labels = np.where(groups < 2, 2, np.where(groups == 2, 3, rng.integers(0, 2, 900)))
    for _ in range(20):
        is_test = grouped_test_set(labels, groups, 0.3, rng)
        assert set(groups[is_test]).isdisjoint(groups[~is_test])
        assert (set(labels[~is_test]), set(labels[is_test])) == ({0, 1, 2, 3}, {0, 1, 2})
        assert len(set(groups[is_test])) == 18
