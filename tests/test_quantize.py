import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from sklearn.preprocessing import StandardScaler, scale

from sparseproj import quantize
from sparseproj.base.arrays import dense
from sparseproj.inputs.features.shards import Features, write_shard
from sparseproj.measure.holdout import stratified_test_set
from sparseproj.measure.prepared import read_split, write_split
from sparseproj.measure.splits import ordered_split

tied_rows = arrays(np.float32, array_shapes(min_dims=2, max_dims=2), elements=st.integers(-3, 3))


@given(tied_rows, st.integers(1, 8))
def test_keeping_the_largest_magnitudes(rows, count):
    expected = np.zeros_like(rows)
    for row, kept in zip(rows, expected, strict=True):
        places = np.argsort(-np.abs(row), kind="stable")[:count]
        kept[places] = row[places]
    assert (quantize.keep_largest(rows, count) == expected).all()


@given(tied_rows, st.sampled_from([0, 0.5, 1, 3]))
def test_codes(rows, threshold):
    assert (quantize.ternary(rows, threshold) == np.sign(rows) * (np.abs(rows) > threshold)).all()
    assert (quantize.binary(rows, threshold) == np.where(rows > threshold, 1, 0)).all()


def test_ternary_features_use_each_vectors_mean_magnitude():
    rows = np.float32([[3, -2, 1, -2], [-9, 0, 1, 6]])
    codes = quantize.ternary(rows, quantize.mean_magnitude(rows))
    assert codes.tolist() == [[1, 0, 0, 0], [-1, 0, 0, 1]]


def test_standardising_per_vector(rng):
    rows = np.vstack([rng.standard_normal((5, 9)) + 4, np.full(9, 0.1)])
    assert quantize.standardize_vectors(rows)[:5] == pytest.approx(
        scale(rows[:5], axis=1), abs=1e-6
    )
    assert not quantize.standardize_vectors(rows)[5].any()


def test_a_split_is_standardised_by_its_training_samples(rng, tmp_path, monkeypatch):
    monkeypatch.setattr(quantize, "BLOCK_ELEMENTS", 140)
    values, labels = rng.standard_normal((50, 20)) + 1e6, np.repeat([0, 1], [20, 30])
    values[:, 3] = 0.1
    for shard, part in enumerate((slice(0, 17), slice(17, 50), slice(0, 0))):
        about = {"shard": shard, "dataset": {"samples": 50}, "weights": None, "settings": {}}
        write_shard(tmp_path / str(shard), [values[part]], labels[part], labels[part] > 1, about)
    train, test = ordered_split(stratified_test_set(labels, 0.1, rng), True, rng)
    assert np.bincount(labels[test]).tolist() == [2, 3]
    assert sorted(train) != train.tolist()

    features = Features([tmp_path / name for name in "012"])
    for form in ("original", 0.1):
        write_split(tmp_path / str(form), features, train, test, "feature", form)
    order = np.concatenate([train, test])
    expected = StandardScaler().fit(values[train]).transform(values[order])
    original, sparsified = (read_split(tmp_path / str(form), form) for form in ("original", 0.1))
    assert (original.train, original.labels.tolist()) == (45, labels[order].tolist())
    assert original.rows == pytest.approx(expected, abs=1e-5)
    assert not original.rows[:, 3].any()
    assert sparsified.rows.nnz == 100
    assert (dense(sparsified.rows) == quantize.keep_largest(original.rows, 2)).all()
