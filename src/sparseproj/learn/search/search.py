"""Nearest-neighbour search over training rows that arrive in blocks, and its choice of arithmetic.

The keys never depend on that choice. exact.py settles what float64 keys leave open.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, Literal

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import over_ranges, thread_map
from sparseproj.learn.machine import processor
from sparseproj.learn.machine.simd import CACHE_LINE, HAS_INT8, LANES, to_panels
from sparseproj.learn.search import codes, kernels, rounding
from sparseproj.learn.search.best import in_order
from sparseproj.learn.search.keys import EPSILON, KeyRule, unit_slip
from sparseproj.learn.search.operands import Operand, inverse_lengths

# For whole numbers, each but "shortlist" holds the dot products exactly. For other numbers, that,
# "float32" and "float64" pick the rows that are then measured in float64.
Arithmetic = Literal["bits", "tables", "int8", "float32", "float64", "shortlist"]
# Searches a range of batches in the groups of a slice; returns how many pairs it measured in vain.
Pass = Callable[[int, int, slice], int]
METRICS = ("euclidean", "cosine")
BATCH = CACHE_LINE  # queries; whole panels for every kernel
ALL = slice(0, None)
# Elements of a block of training rows: few enough to stay in the last-level cache.
BLOCK_ELEMENTS = 2**22
ROW_COST, THREADS_FROM_WORK = 32, 2**19  # in elements of a row, for one batch
NARROWED_FROM_WORK = 2**21  # below this, a kernel for bytes or bits never repays its compiling
FLOAT32_EXACT_BELOW = 2**24
INT32_SAFE_WIDTH = 2**17
PACKED_MIN_WIDTH = 32
# Below these sizes, or above this share of pairs measured in vain, a shortlist does not pay.
SHORTLIST_MIN_WIDTH = 24
WHOLE_SHORTLIST_MIN_WIDTH = 256
SHORTLIST_MIN_GROUP = 200
SHORTLIST_MAX_SHARE = 0.08
TESTED_FROM = 2**13  # rows times batches


class NeighborSearch:
    """The `count` nearest training rows of each query, in each of `groups` groups of rows.

    Of two rows with one key, the one that was added first is the nearer. Positions must rise.
    """

    def __init__(
        self, queries: Array, count: int, metric: str, groups: int = 1, threads: int = 1
    ) -> None:
        self._queries = Operand(queries, threads)
        self._metric, self._threads = metric, threads
        self._batches = -(-len(queries) // BATCH)
        self._clear(groups, count)
        self._centring: tuple[Array | None, Operand] | None = None
        self._rule, self._blocks = KeyRule(self._queries, metric), 0
        self._shortlist: Arithmetic | None = None  # as the last test has chosen

    def _clear(self, groups: int, count: int) -> None:
        shape = (self._batches * BATCH // LANES, groups, count, LANES)
        self._keys, self._places = np.full(shape, np.inf), np.full(shape, -1, np.int32)

    def restart(self, count: int) -> None:
        """Seek `count` rows anew, but none clearly farther than a query's last one so far."""
        limits = self._just_beyond(self._by_query(self._keys[:, :, -1:]))
        self._clear(self._keys.shape[1], count)
        self._set_keys(limits)
        self._blocks = 0

    def add(
        self,
        rows: Array | Operand,
        positions: Array,
        group_edges: Array | None = None,
        arithmetic: Arithmetic | None = None,
        homes: Array | None = None,
        wanted: Array | None = None,
    ) -> None:
        """Search `rows`, reported as `positions`. Group g is rows[group_edges[g]:[g + 1]].

        If all rows come at once, `homes` may give each query a group, in ascending order. Rows
        that are clearly farther than the last neighbour in that group are then left out. So are
        the other groups of a query for which `wanted`, of shape (queries, groups), is false.
        """
        if not len(positions):
            return
        train = rows if isinstance(rows, Operand) else Operand(rows, self._threads)
        # A few large counts would put every product of whole numbers into float64.
        is_large = self._outgrows_float32(train)
        is_wide = train.rows.shape[1] >= WHOLE_SHORTLIST_MIN_WIDTH
        if self._rule.admit(train, by_distance=is_large and is_wide and not arithmetic):
            self._set_keys(self._rule.converted(self._by_query(self._keys)))
        edges = np.array([0, len(positions)]) if group_edges is None else group_edges
        shared = (positions.astype(np.int32), edges)
        work = self._batches * len(positions) * (train.rows.shape[1] + ROW_COST)
        if self._rule.is_whole:
            exact = arithmetic if arithmetic != "shortlist" else None
            run = self._whole_pass(train, *shared, exact or self._exact_arithmetic(train, work))
        else:
            run = self._shortlist_pass(train, *shared, arithmetic)
        with nullcontext() if homes is None else self._limited_by_homes(run, homes, wanted):
            threads = self._threads if work >= THREADS_FROM_WORK else 1
            over_ranges(lambda start, stop: run(start, stop, ALL), self._batches, threads)
        self._blocks += 1

    def result(self) -> tuple[Array, Array]:
        """Keys and positions as (queries, groups, count). A group that ran out has inf and -1."""
        keys, places = self._by_query(self._keys), self._by_query(self._places)
        keys[places < 0] = np.inf
        return in_order(keys, places)

    def errors(self, keys: Array) -> Array:
        """How far each of these keys may be from one that ranks exactly."""
        return self._rule.errors(keys)

    @property
    def gives_squares(self) -> bool:
        return self._rule.gives_squares

    def _by_query(self, best: Array) -> Array:
        rows = best.transpose(0, 3, 1, 2).reshape(-1, *best.shape[1:3])
        return rows[: len(self._queries.rows)].copy()

    def _set_keys(self, keys: Array) -> None:
        padded = np.full((len(self._keys) * LANES, *keys.shape[1:]), -np.inf)
        padded[: len(keys)] = keys
        self._keys[:] = padded.reshape(-1, LANES, *keys.shape[1:]).transpose(0, 2, 3, 1)

    def _just_beyond(self, last: Array) -> Array:
        beyond = last + 4 * self.errors(last) + 4 * EPSILON * np.abs(last) + 1e-300
        # The half admits no further row, and survives rounding to float32.
        return np.asarray(beyond + (self._rule.is_whole and self._metric == "euclidean") / 2)

    @contextmanager
    def _limited_by_homes(self, run: Pass, homes: Array, wanted: Array | None) -> Iterator[None]:
        """Search each query's own group, and let its result limit the search of the others."""

        def search_home(group: int) -> None:
            start, stop = np.searchsorted(homes, [group, group + 1])
            run(start // BATCH, -(-stop // BATCH), slice(group, group + 1))

        is_small = len(homes) < 10 * BATCH * self._threads
        thread_map(search_home, np.unique(homes).tolist(), 1 if is_small else self._threads)
        queries = np.arange(len(homes))
        own = queries // LANES, homes, slice(None), queries % LANES
        keys, places = self._keys[own], self._places[own]
        beyond = self._just_beyond(keys[:, -1])
        is_open = np.arange(self._keys.shape[1]) != homes[:, None]
        is_open &= True if wanted is None else wanted
        self._set_keys(np.where(is_open, beyond[:, None], -np.inf)[:, :, None])
        self._places.fill(-1)
        yield
        self._keys[own], self._places[own] = keys, places

    def _exact_arithmetic(self, train: Operand, work: int) -> Arithmetic:
        sides, width = (train, self._queries), train.rows.shape[1]
        floats: Arithmetic = "float64" if self._outgrows_float32(train) else "float32"
        if work < NARROWED_FROM_WORK:
            return floats
        if width >= PACKED_MIN_WIDTH and all(side.is_within(-1, 1) for side in sides):
            # ARM's byte product is quicker than counting two bits for each entry.
            binary = all(side.is_within(0, 1) for side in sides)
            if processor.HAS_VECTOR_POPCOUNT and (binary or processor.BYTE_PRODUCT != "sdot"):
                return "bits"
            if not processor.HAS_VECTOR_POPCOUNT and width <= codes.MAX_WIDTH:
                return "tables"
        if width < INT32_SAFE_WIDTH and all(side.fits_int8 for side in sides) and HAS_INT8:
            return "int8"
        return floats

    def _outgrows_float32(self, train: Operand) -> bool:
        reach = train.longest * self._queries.longest  # bounds every partial sum of a dot product
        return reach >= FLOAT32_EXACT_BELOW

    def _whole_pass(
        self, train: Operand, positions: Array, edges: Array, arithmetic: Arithmetic
    ) -> Pass:
        reach = train.longest + self._queries.longest
        has_small_keys = self._metric == "euclidean" and 4 * reach**2 < FLOAT32_EXACT_BELOW
        kernel: Any = partial(kernels.search, has_small_keys=bool(has_small_keys))
        rows: tuple[Any, Any]
        if arithmetic == "tables":
            kernel, ternary = codes.search_by_tables, not train.is_within(0, 1)
            panels = self._queries.as_code_panels(True, ternary)
            rows = train.as_codes(True, ternary)
        elif arithmetic == "bits":
            ternary = not (train.is_within(0, 1) and self._queries.is_within(0, 1))
            panels = self._queries.as_code_panels(False, ternary)
            rows = train.as_codes(False, ternary)
        else:
            dtype = getattr(np, arithmetic)
            panels, rows = self._queries.as_panels(dtype), train.as_train(dtype)
        return self._pass(kernel, [panels], [*rows, train.squares, positions], edges)

    def _shortlist_pass(
        self, train: Operand, positions: Array, edges: Array, arithmetic: Arithmetic | None
    ) -> Pass:
        centre, queries = self._centred_queries()
        centred = train if centre is None else self._moved(train, centre)
        make = partial(self._bounded_pass, train, queries, centred, positions, edges)
        fits_float32 = centred.fits_float32 and queries.fits_float32
        if len(positions) * self._batches < TESTED_FROM:  # a test would take as long as the search
            arithmetic = arithmetic or self._shortlist or "float32"
        if arithmetic:
            return make(arithmetic if fits_float32 else "float64")
        usable: list[Arithmetic] = ["float64"]
        if fits_float32:
            usable[:0] = ["shortlist", "float32"] if self._bytes_pay(train, edges) else ["float32"]
        # Shortlists shrink as the best rows come nearer, so try again at blocks 1, 3, 7, ...
        if self._shortlist in usable and self._blocks & (self._blocks + 1):
            return make(self._shortlist)
        for tried in usable:
            self._shortlist, run = tried, make(tried)
            if tried == "float64" or self._is_short(run, len(train.rows)):
                break
        return run

    def _bytes_pay(self, train: Operand, edges: Array) -> bool:
        rows, width = train.rows.shape
        is_large = rows >= SHORTLIST_MIN_GROUP * (len(edges) - 1) and self._batches > 2
        return is_large and SHORTLIST_MIN_WIDTH <= width < INT32_SAFE_WIDTH and HAS_INT8

    def _is_short(self, run: Pass, rows: int) -> bool:
        """Test on the first batch whether low precision prunes enough."""
        first = slice(BATCH // LANES)
        before = self._keys[first].copy(), self._places[first].copy()
        wasted = run(0, 1, ALL)
        self._keys[first], self._places[first] = before
        return wasted <= SHORTLIST_MAX_SHARE * rows * len(self._queries.rows[:BATCH])

    def _centred_queries(self) -> tuple[Array | None, Operand]:
        """Rounding errors grow with the distance from the origin, so shortlist around the mean."""
        if self._centring is None:
            queries = self._queries
            self._centring = None, queries
            if len(queries.rows):
                some = slice(None, None, max(1, len(queries.rows) // 256))
                factors = self._factors(queries)[some]
                mean = (queries.rows[some] * factors[:, None]).mean(0)
                if mean @ mean > (queries.squares[some] * factors * factors).mean() / 4:
                    centre = mean.astype(np.result_type(queries.rows, np.float32))
                    self._centring = centre, self._moved(queries, centre)
        return self._centring

    def _factors(self, side: Operand) -> Array:
        is_cosine = self._metric == "cosine"
        return inverse_lengths(side.squares) if is_cosine else np.ones(len(side.squares))

    def _moved(self, side: Operand, centre: Array) -> Operand:
        """The rows less `centre`; under the cosine, the unit vectors."""
        moved = np.empty(side.rows.shape, np.result_type(side.rows, centre))
        side.in_shares(partial(rounding.centre_rows, centre), side.rows, self._factors(side), moved)
        return Operand(moved, self._threads)

    def _bounded_pass(
        self,
        train: Operand,
        centred_queries: Operand,
        centred: Operand,
        positions: Array,
        edges: Array,
        arithmetic: Arithmetic,
    ) -> Pass:
        dtype: Any = np.int8 if arithmetic == "shortlist" else getattr(np, arithmetic)
        given = np.result_type(train.rows, self._queries.rows, np.float32)
        # Centring rounds, and so do the squares. Understating |t|^2 by this much covers both.
        sides = [] if centred is train else [centred, centred_queries]
        rounded = max((float(np.finfo(side.rows.dtype).eps) for side in sides), default=0)
        squares = centred.squares * (1 - 32 * (rounded + train.rows.shape[1] * EPSILON))
        query_terms, terms = centred_queries.term_panels(dtype), centred.terms(dtype)
        if sides and self._metric == "cosine":
            squares -= 16 * unit_slip(train.rows.shape[1])
            lengths = to_panels(np.sqrt(self._queries.squares)[:, None])
            query_terms = np.concatenate([query_terms, lengths], axis=1)
            terms = np.column_stack([terms, np.sqrt(train.squares)])
        precision = np.empty(0, np.result_type(dtype, np.float32))  # of the bounds
        rows = [*centred.as_train(dtype), terms, train.cast(given), precision]
        own = [centred_queries.as_panels(dtype), query_terms, self._queries.cast(given)]
        return self._pass(kernels.search_by_shortlist, own, [*rows, squares, positions], edges)

    def _pass(self, kernel: Any, own: list[Array], shared: list[Any], edges: Array) -> Pass:
        """`own` are the arrays with a panel or a query along axis 0."""
        cosine = self._metric == "cosine"
        steps = [BATCH // array.shape[2] if array.ndim == 3 else BATCH for array in own]

        def run(start: int, stop: int, groups: slice) -> int:
            parts = [a[start * step : stop * step] for a, step in zip(own, steps, strict=True)]
            at = slice(start * BATCH // LANES, stop * BATCH // LANES), groups
            keys, places = (np.ascontiguousarray(best[at]) for best in (self._keys, self._places))
            bounds = edges[groups.start :][: keys.shape[1] + 1]
            wasted = kernel(*parts, *shared, bounds, cosine, keys, places)
            if groups != ALL:
                self._keys[at], self._places[at] = keys, places
            return int(wasted or 0)

        return run
