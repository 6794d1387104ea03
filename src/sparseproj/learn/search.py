"""Exact nearest-neighbour search over training rows that arrive in blocks."""

import time
from functools import cache
from typing import Any, Literal

import numpy as np

from sparseproj.learn import kernels
from sparseproj.learn.operands import Operand
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import over_ranges
from sparseproj.machine.simd import HAS_INT8, LANES

Arithmetic = Literal["int8", "float32", "float64", "shortlist"]
METRICS = ("euclidean", "cosine")
# Elements of a block of training rows: few enough to stay in the last-level cache.
BLOCK_ELEMENTS = 2**22
FLOAT32_EXACT_BELOW = 2**24
INT32_SAFE_WIDTH = 2**17
# Below these sizes, or above this share of exact products, the shortlist does not pay.
SHORTLIST_MIN_WIDTH = 64
SHORTLIST_MIN_GROUP = 2000
SHORTLIST_MAX_SHARE = 0.08


class NeighborSearch:
    """The `count` nearest training rows of each query, in each of `groups` groups of rows.

    Of two rows at one distance, the one that was added first is the nearer.
    """

    def __init__(
        self, queries: Array, count: int, metric: str, groups: int = 1, threads: int = 1
    ) -> None:
        self._queries = Operand(queries)
        self._metric, self._threads = metric, threads
        shape = (-(-len(queries) // LANES), groups, count, LANES)
        self._keys, self._places = np.empty(shape), np.empty(shape, np.int32)
        self._float_arithmetic: Arithmetic | None = None
        self.reset()

    def reset(self) -> None:
        """Forget the training rows, and keep the prepared queries."""
        self._keys.fill(np.inf)
        self._places.fill(-1)

    def add(
        self,
        rows: Array,
        positions: Array,
        group_edges: Array | None = None,
        arithmetic: Arithmetic | None = None,
    ) -> None:
        """Search `rows`, reported as `positions`. Group g is rows[group_edges[g]:[g + 1]]."""
        train = Operand(rows)
        edges = np.array([0, len(rows)]) if group_edges is None else group_edges
        self._run(train, positions, edges, arithmetic or self._choose(train, edges))

    def result(self) -> tuple[Array, Array]:
        """Keys and positions as (queries, groups, count). A group that ran out has inf and -1."""

        def by_query(best: Array) -> Array:
            rows = best.transpose(0, 3, 1, 2).reshape(-1, *best.shape[1:3])
            return rows[: len(self._queries.rows)].copy()

        return by_query(self._keys), by_query(self._places)

    def _choose(self, train: Operand, edges: Array) -> Arithmetic:
        queries = self._queries
        if not np.isfinite(train.longest + queries.longest):
            raise ValueError("the vectors hold NaN, infinity or numbers too large to square")
        reach = train.longest * queries.longest  # bounds every partial sum of a dot product
        narrow = train.rows.shape[1] < INT32_SAFE_WIDTH
        if train.fits_int8 and queries.fits_int8 and narrow and int8_is_sound():
            return "int8"
        if train.whole and queries.whole:
            return "float32" if reach < FLOAT32_EXACT_BELOW else "float64"
        if np.float64 in (train.rows.dtype, queries.rows.dtype) or not 1e-20 < reach < 1e30:
            return "float64"
        # Chosen once: equal rows in two blocks must get equal keys.
        if self._float_arithmetic is None:
            pays = narrow and self._shortlist_pays(train, edges)
            self._float_arithmetic = "shortlist" if pays else "float32"
        return self._float_arithmetic

    def _shortlist_pays(self, train: Operand, edges: Array) -> bool:
        """Try the first panel: data that int8 resolves badly would shortlist nearly every row."""
        count, width = train.rows.shape
        groups = len(edges) - 1
        if width < SHORTLIST_MIN_WIDTH or count < SHORTLIST_MIN_GROUP * groups:
            return False
        if len(self._keys) < 4 or not int8_is_sound():
            return False
        trial = NeighborSearch(
            self._queries.rows[:LANES], self._keys.shape[2], self._metric, groups
        )
        exact = trial._run(train, np.arange(count), edges, "shortlist")
        return bool(exact < SHORTLIST_MAX_SHARE * count * LANES)

    def _run(self, train: Operand, positions: Array, edges: Array, arithmetic: Arithmetic) -> int:
        shortlist = arithmetic == "shortlist"
        dtype: Any = np.int8 if shortlist else getattr(np, arithmetic)
        panels, (rows, bias) = self._queries.as_panels(dtype), train.as_train(dtype)
        shared = (train.squares, positions.astype(np.int32), edges, self._metric == "cosine")
        if shortlist:
            terms, queries = self._queries.rounding_panels, self._queries.cast(np.float32)
            rounded = (rows, bias, train.rounding_terms, train.cast(np.float32))

        def work(start: int, stop: int) -> int:
            best = (self._keys[start:stop], self._places[start:stop])
            if shortlist:
                own = (panels[start:stop], terms[start:stop], queries[start * LANES : stop * LANES])
                return kernels.search_by_shortlist(*(own + rounded + shared + best))
            kernels.search(panels[start:stop], rows, bias, *shared, *best)
            return 0

        return sum(over_ranges(work, len(panels), self._threads))


@cache
def int8_is_sound() -> bool:
    """Whether int8 on this CPU gives the float path's answers, extremes included, and sooner."""
    if not HAS_INT8:
        return False
    rows = np.random.default_rng(0).integers(-127, 128, (192, 512)).astype(np.int8)
    rows[0], rows[1] = 127, -127
    train, positions, edges = Operand(rows), np.arange(len(rows)), np.array([0, len(rows)])

    def trial(arithmetic: Arithmetic) -> tuple[float, Array]:
        search = NeighborSearch(rows[:64], 3, "euclidean")
        seconds = []
        for _ in range(8):
            search.reset()
            start = time.perf_counter()
            search._run(train, positions, edges, arithmetic)
            seconds.append(time.perf_counter() - start)
        return min(seconds), np.stack(search.result())

    (int_time, int_answer), (float_time, float_answer) = trial("int8"), trial("float32")
    return np.array_equal(int_answer, float_answer) and int_time < float_time
