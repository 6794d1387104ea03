"""Candidates among dense training rows, by the quickest way for these queries."""

import math
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import blocks
from sparseproj.learn.search.best import least_first
from sparseproj.learn.search.keys import (
    FLOAT64_EXACT_BELOW,
    SAFE_EXPONENT,
    UNDERFLOW,
    Candidates,
    distance_errors,
    unit_slip,
)
from sparseproj.learn.search.operands import Operand
from sparseproj.learn.search.screening import screened
from sparseproj.learn.search.search import BLOCK_ELEMENTS, NeighborSearch

if TYPE_CHECKING:
    from sparseproj.learn.search.torch_search import TorchSearch

MOST_BLOCK_ROWS = 2**16
FEW_QUERIES, COPIED_ELEMENTS = 128, 2**23
SCREENED_FROM_ELEMENTS, SCREENED_FROM_PAIRS = 2**16, 2**14
SAMPLED_FROM, SAMPLE_STEP = 48, 16  # neighbours; and every such row is in the sample
TREE_FROM_QUERIES = 500
TREE_UP_TO, TREE_FROM_ROWS = 8, 8  # features; and rows for each one that it visits


def start_search(
    queries: Array, count: int, metric: str, groups: int, threads: int, device: str
) -> "NeighborSearch | TorchSearch":
    if not device.startswith("cuda"):
        return NeighborSearch(queries, count, metric, groups, threads)
    from sparseproj.learn.machine.devices import resolve_device
    from sparseproj.learn.search.torch_search import TorchSearch

    return TorchSearch(queries, count, metric, groups, resolve_device(device))


def searchable(rows: Rows, metric: str = "euclidean", shift: int = 0) -> Array:
    """Dense, in the narrowest of the search's three types that loses nothing.

    Extreme float64 is scaled by a power of two: by 2^shift, or under the cosine row by row.
    """
    dtype = next((t for t in (np.int8, np.float32) if np.can_cast(rows.dtype, t)), np.float64)
    values = dense(rows).astype(dtype, copy=False)
    if metric == "cosine" and rows.dtype == np.float64:
        exponents = np.frexp(np.maximum(values.max(axis=1), -values.min(axis=1)))[1]
        if (np.abs(exponents) > SAFE_EXPONENT).any():
            return np.asarray(np.ldexp(values, -exponents[:, None]))
    return np.ldexp(values.astype(np.float64), shift) if shift else values


def shift_of(train: Rows, queries: Rows, metric: str) -> int:
    """The power of two that brings float64 of an extreme size into range, or else 0."""
    if metric == "cosine" or np.float64 not in (train.dtype, queries.dtype):
        return 0
    stored = [side.data if sparse.issparse(side) else side[:64] for side in (train, queries)]
    exponent = int(np.frexp(max(float(np.abs(part).max(initial=0)) for part in stored))[1])
    return -exponent if abs(exponent) > SAFE_EXPONENT else 0


class DenseSearch:
    """The arguments are those of `ExactSearch`."""

    def __init__(self, train: Rows, metric: str, device: str = "cpu", keeps: bool = False) -> None:
        self._train, self._metric, self._device, self._keeps = train, metric, device, keeps
        self._prepared: dict[int, Operand] = {}

    def candidates(
        self, queries: Rows, wanted: int, threads: int = 1, allowed: Array | None = None
    ) -> Candidates:
        """The `wanted` rows with the least keys, among all or the `allowed` ones."""
        shift = shift_of(self._train, queries, self._metric)
        how = searchable(queries, self._metric, shift), wanted, threads
        if shift or allowed is not None or self._device != "cpu":
            return self._search(*how, shift, allowed)
        return self._by_tree(*how) or self._by_screening(*how) or self._among_all(*how)

    def _by_tree(self, queries: Array, wanted: int, threads: int) -> Candidates | None:
        """A tree visits about 2^n times as many rows as it returns, each at many times the cost."""
        (rows, width), cosine = self._train.shape, self._metric == "cosine"
        if width > TREE_UP_TO:
            return None
        pays = rows >= TREE_FROM_ROWS * 2**width * wanted**0.5
        pays &= self._keeps or len(queries) >= TREE_FROM_QUERIES
        if not pays or (points := _points(queries, cosine)) is None or not self._tree:
            return None
        distances, places = self._tree.query(points, range(1, wanted + 1), workers=threads)
        keys, slip = distances**2, unit_slip(width) if cosine else UNDERFLOW
        # Its bounds on whole branches are summed along the way down, which rounds further.
        return Candidates(keys, places, distance_errors(keys, width + 128, slip), squares=keys)

    def _by_screening(self, queries: Array, wanted: int, threads: int) -> Candidates | None:
        (rows, width), cosine = self._train.shape, self._metric == "cosine"
        if rows * width < SCREENED_FROM_ELEMENTS and rows * len(queries) < SCREENED_FROM_PAIRS:
            return None  # the main search is quick enough, and a sweep has compiled it already
        asking, found = Operand(queries, threads), []
        pieces = blocks(rows, rows if _is_ready(self._train) else COPIED_ELEMENTS // width)
        # Whole numbers tie often, and only the main search has keys that show it.
        leaves_few = len(queries) <= FEW_QUERIES and rows > 8 * len(queries) * wanted * len(pieces)
        if asking.whole and not leaves_few:
            return None
        for piece in pieces:
            own = searchable(self._train[piece])
            if not (parts := screened(own, asking, wanted, cosine, threads)):
                return None
            found.append([(keys, places + piece.start) for keys, places in parts])
        if asking.whole:
            kept = np.unique(np.concatenate([at[keys < np.inf] for keys, at in chain(*found)]))
            best = DenseSearch(self._read(kept), self._metric)._search(queries, wanted, threads)
            return best._replace(places=kept[best.places])
        keys, places = (
            np.block(
                [[part[side][:, :wanted] for part in parts] for parts in zip(*found, strict=True)]
            )
            for side in (0, 1)
        )
        if len(pieces) > 1:
            keys, places = (side[:, :wanted] for side in least_first(keys, places, keys.shape[1]))
        errors = distance_errors(keys, width, unit_slip(width) if cosine else UNDERFLOW)
        return Candidates(keys, places, errors, squares=keys)

    def _among_all(self, queries: Array, wanted: int, threads: int) -> Candidates:
        """A sample may leave a query short, and that is searched again."""
        rows = self._train.shape[0]
        is_sampled = wanted >= SAMPLED_FROM and rows >= SAMPLE_STEP * wanted
        found = self._search(queries, wanted, threads, is_sampled=is_sampled)
        if not len(short := np.flatnonzero(found.places[:, -1] < 0)):
            return found
        again = self._search(queries[short], wanted, threads)
        found.keys[short], found.places[short], found.errors[short] = again[:3]
        return found._replace(squares=None) if again.squares is None else found

    def _read(self, rows: slice | Array, shift: int = 0) -> Array:
        return searchable(self._train[rows], self._metric, shift)

    def _search(
        self,
        queries: Array,
        wanted: int,
        threads: int,
        shift: int = 0,
        allowed: Array | None = None,
        is_sampled: bool = False,
    ) -> Candidates:
        """A sample tells how near the neighbours will be, so that fewer rows come and go.

        About one query in a thousand then gets too few, and has -1 for the others.
        """
        (rows, width), expected = self._train.shape, wanted / SAMPLE_STEP
        count = round(expected + 3 * math.sqrt(expected) + 3) if is_sampled else wanted
        search = start_search(queries, count, self._metric, 1, threads, self._device)
        size = min(BLOCK_ELEMENTS // width, MOST_BLOCK_ROWS)
        if is_sampled and isinstance(search, NeighborSearch):
            sample = np.arange(0, rows, SAMPLE_STEP)
            for block in blocks(len(sample), size):
                search.add(self._read(sample[block], shift), sample[block])
            search.restart(wanted)
        for block in blocks(rows, size):
            positions = np.arange(block.start, block.stop)
            if allowed is not None:
                search.add(self._read(block, shift)[allowed[block]], positions[allowed[block]])
            elif self._keeps and not shift and isinstance(search, NeighborSearch):
                if block.start not in self._prepared:
                    self._prepared[block.start] = Operand(self._read(block), threads)
                search.add(self._prepared[block.start], positions)
            else:
                search.add(self._read(block, shift), positions)
        keys, places = (best[:, 0] for best in search.result())
        are_squares = isinstance(search, NeighborSearch) and search.gives_squares and not shift
        return Candidates(keys, places, search.errors(keys), keys if are_squares else None)

    @cached_property
    def _tree(self) -> Any:
        """None for whole numbers, which tie often, and whose keys are exact in the main search."""
        from scipy.spatial import KDTree  # here, as most searches need none

        rows = self._read(slice(self._train.shape[0]))
        points = _points(rows, self._metric == "cosine")
        if points is None or np.mean(rows[:1000] % 1 == 0) > 0.9:
            return None
        return KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)


def _is_ready(train: Rows) -> bool:
    """Whether the kernels can read it as it is."""
    is_typed = isinstance(train, np.ndarray) and train.dtype in (np.int8, np.float32, np.float64)
    return is_typed and train.flags.carray


def _points(rows: Array, cosine: bool) -> Array | None:
    """For the tree. None if a row has no direction, is not finite, or may be a rounded integer."""
    if not np.abs(rows).max(initial=0) < FLOAT64_EXACT_BELOW:
        return None
    if not cosine:
        return rows
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows, dtype=np.float64))
    return rows / lengths[:, None] if lengths.all() else None
