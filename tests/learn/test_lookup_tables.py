"""Products of codes by table, against NumPy's."""

import literal
import numpy as np
import pytest

from sparseproj.learn._kmeans import samples
from sparseproj.learn._search import lookup_tables
from sparseproj.learn._search.search import NeighborSearch
from sparseproj.learn.kmeans import spherical_kmeans

each_kind = pytest.mark.parametrize("lowest", [0, -1])


@each_kind
@pytest.mark.parametrize(("width", "count"), [(1, 3), (64, 16), (203, 17), (320, 70)])
@pytest.mark.parametrize("dtype", [np.int8, np.int16])
def test_products_are_numpys(rng, lowest, width, count, dtype):
    codes = rng.integers(lowest, 2, (50, width), np.int8)
    codes[0], codes[1] = 1, lowest
    cut, largest = lookup_tables.Pieces(codes, lowest < 0, threads=3), np.iinfo(dtype).max // 64
    vectors = rng.integers(-largest, largest + 1, (count, width), dtype)
    vectors[0], rows = largest, np.array([1, 0, 49, 7, 7, 20])
    assert cut.reach(vectors.astype(int)) == largest * min(width, 40 if lowest else 64)
    found = np.hstack(cut.times(lookup_tables.line_panels(vectors), rows))[:, :count]
    assert (found == codes[rows].astype(int) @ vectors.T).all()


@each_kind
def test_groups_that_straddle_the_tiles_of_the_search(rng, lowest):
    train = rng.integers(lowest, 2, (lookup_tables.ROWS_AT_ONCE + 60, 40), np.int8)
    queries, edges = rng.integers(-1, 2, (3, 40), np.int8), [0, 20, len(train) - 30, len(train)]
    search = NeighborSearch(queries, 4, "euclidean", groups=3)
    search.add(train, np.arange(len(train)), np.array(edges), "tables")
    for group, members in enumerate(np.split(train, edges[1:-1])):
        squares = ((members.astype(int) - queries[:, None]) ** 2).sum(axis=2)
        expected = edges[group] + squares.argsort(kind="stable")[:, :4]
        assert (search.result()[1][:, group] == expected).all()


@each_kind
@pytest.mark.parametrize("clusters", [7, 40])
def test_kmeans_is_the_same_with_tables_as_without(rng, monkeypatch, lowest, clusters):
    codes, fits = rng.integers(lowest, 2, (700, 150), np.int8), []
    codes[:200, 30:], codes[5] = 0, 0  # some centroids have all their length in one band
    monkeypatch.setattr(lookup_tables, "ROWS_AT_ONCE", 128)
    for least in (0, 10**6):
        monkeypatch.setattr(samples, "TABLES_FROM_SAMPLES", least)
        fits.append(spherical_kmeans(codes, clusters, np.random.default_rng(1)))
    assert fits[0].steps == fits[1].steps >= 5
    assert (fits[0].labels == fits[1].labels).all()
    cosines = codes @ literal.unit(fits[0].centroids.astype(float)).T
    assert (fits[0].labels == cosines.argmax(axis=1)).all()
