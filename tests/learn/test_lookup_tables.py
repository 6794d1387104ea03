"""The search on codes by lookup tables, against NumPy."""

import numpy as np
import pytest

from sparseproj.learn.search import codes
from sparseproj.learn.search.search import NeighborSearch

each_kind = pytest.mark.parametrize("lowest", [0, -1])


@each_kind
def test_groups_that_straddle_the_tiles_of_the_search(rng, lowest):
    train = rng.integers(lowest, 2, (codes.ROWS_AT_ONCE + 60, 40), np.int8)
    queries, edges = rng.integers(-1, 2, (3, 40), np.int8), [0, 20, len(train) - 30, len(train)]
    search = NeighborSearch(queries, 4, "euclidean", groups=3)
    search.add(train, np.arange(len(train)), np.array(edges), "tables")
    for group, members in enumerate(np.split(train, edges[1:-1])):
        squares = ((members.astype(int) - queries[:, None]) ** 2).sum(axis=2)
        expected = edges[group] + squares.argsort(kind="stable")[:, :4]
        assert (search.result()[1][:, group] == expected).all()
