"""Settling, in exact arithmetic, the order of rows whose float64 keys are too close to tell."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import blocks
from sparseproj.learn.machine.jit import compiled

ELEMENTS_AT_ONCE = 2**22
ZERO = Fraction(0)


def _over_one_denominator(values: Iterable[float]) -> tuple[list[int], int]:
    ratios = [value.as_integer_ratio() for value in values]
    common = max([below for _, below in ratios], default=1)
    return [above * (common // below) for above, below in ratios], common


class ExactVector:
    """A row's nonzeros as integers over one denominator, which for floats is a power of two."""

    def __init__(self, rows: Rows, index: int) -> None:
        if sparse.issparse(rows):
            own = slice(rows.indptr[index], rows.indptr[index + 1])
            columns, values = rows.indices[own], rows.data[own]
        else:
            row = rows[np.array([index])][0]
            columns, values = np.flatnonzero(row), row[row != 0]
        self._columns, self._values = columns, values

    @cached_property
    def _entries(self) -> tuple[dict[int, int], int]:
        numerators, denominator = _over_one_denominator(self._values.tolist())
        return dict(zip(self._columns.tolist(), numerators, strict=True)), denominator

    def dot(self, other: "ExactVector") -> Fraction:
        (theirs, below), columns = other._entries, self._columns
        if not theirs or theirs.keys().isdisjoint(columns.tolist()):
            return ZERO
        mine, own_below = self._entries
        total = sum(mine[column] * theirs[column] for column in mine.keys() & theirs.keys())
        return Fraction(total, own_below * below)

    @cached_property
    def square(self) -> Fraction:
        """The squared length. A row of counts has few different values."""
        counts = Counter(self._values.tolist())
        numerators, denominator = _over_one_denominator(counts)
        total = sum(n * n * times for n, times in zip(numerators, counts.values(), strict=True))
        return Fraction(total, denominator**2)

    def key(self, query: "ExactVector", cosine: bool) -> Fraction:
        """A number that orders rows as their distance from `query` does."""
        if not (dot := self.dot(query)):
            return ZERO if cosine else self.square
        return -dot * abs(dot) / (self.square or 1) if cosine else self.square - 2 * dot


def exact_distances(train: Rows, queries: Rows, places: Array) -> Array:
    """Each query's Euclidean distance to its `places`, rounded only at the end."""
    distances = np.empty(places.shape)
    for asker, rows in enumerate(places.tolist()):
        query = ExactVector(queries, asker)
        keys = (ExactVector(train, row).key(query, cosine=False) for row in rows)
        distances[asker] = [float(key + query.square) ** 0.5 for key in keys]
    return distances


@compiled
def _long_squares(starts: Array, values: Array) -> tuple[Array, Array]:
    """Each row's squared length as the sum of two floats (Ogita, Rump and Oishi, 2005)."""
    high, low = np.zeros(len(starts) - 1), np.zeros(len(starts) - 1)
    for row in range(len(high)):
        total = lost = 0.0
        for value in values[starts[row] : starts[row + 1]]:
            upper = 134217729 * value - (134217729 * value - value)  # its first 26 bits
            lower, square = value - upper, value * value
            before, total = total, total + square
            added = total - before
            lost += (before - (total - added)) + (square - added)
            lost += (upper * upper - square) + 2 * upper * lower + lower * lower
        high[row] = total + lost
        low[row] = lost - (high[row] - total)
    return high, low


def are_close(keys: Array, errors: Array) -> Array:
    """Whether each of a row's ascending keys and the next one may be out of order."""
    with np.errstate(invalid="ignore"):  # inf - inf, past a query's last candidate
        return np.asarray(keys[:, 1:] - keys[:, :-1] < errors[:, 1:] + errors[:, :-1])


def runs_of(is_close: Array) -> Array:
    """Number each row's keys, so that close ones share a number."""
    runs = np.zeros((len(is_close), is_close.shape[1] + 1), np.intp)
    np.cumsum(~is_close, axis=1, out=runs[:, 1:])
    return runs


class TieBreaker:
    """For one set of training rows: a CSR array, or anything that an array of rows can index."""

    def __init__(self, train: Rows, metric: str) -> None:
        self._train, self._cosine = train, metric == "cosine"
        self.vector = lru_cache(2**14)(lambda index: ExactVector(train, index))

    def settled(self, queries: Rows, places: Array, runs: Array, count: int) -> Array:
        """The first `count` of each query's `places`, with every run of close keys in order."""
        is_tied = (runs[:, 1:] == runs[:, :-1]) & (runs[:, 1:] <= runs[:, count - 1 : count])
        if not is_tied.any():
            return places[:, :count]
        places = np.take_along_axis(places, np.lexsort((places, runs)), axis=1)
        askers, ranks = np.nonzero(is_tied)
        differ = ~self._are_alike(places[askers, ranks], places[askers, ranks + 1])
        doubts = zip(askers[differ].tolist(), runs[askers, ranks][differ].tolist(), strict=True)
        for asker, run in dict.fromkeys(doubts):
            query, members = ExactVector(queries, asker), np.flatnonzero(runs[asker] == run)
            rows = places[asker, members].tolist()
            keys = [self.vector(row).key(query, self._cosine) for row in rows]
            places[asker, members] = [row for _, row in sorted(zip(keys, rows, strict=True))]
        return places[:, :count]

    def by_length(self) -> Array:
        """The rows of a CSR array from the shortest to the longest, the earlier of equals first.

        Normalised rows all have length 1 to 15 digits, so this sums with twice as many.
        """
        rows = self._train
        high, low = _long_squares(rows.indptr, rows.data.astype(np.float64))
        order = np.lexsort((low, high))
        gaps = np.diff(high[order]) + np.diff(low[order])
        errors = (np.diff(rows.indptr).max() + 2) ** 2 * 2.0**-100 * high[order[1:]]
        edges = np.flatnonzero(np.concatenate([[True], gaps > errors, [True]]))
        for start, stop in (span for span in pairwise(edges.tolist()) if span[1] - span[0] > 1):
            close = sorted(order[start:stop].tolist())
            values = (rows.data[rows.indptr[row] : rows.indptr[row + 1]] for row in close)
            if len({np.sort(own).tobytes() for own in values}) > 1:  # or else they are equal
                close.sort(key=lambda row: self.vector(row).square)
            order[start:stop] = close
        return order

    def first_of_their_kind(self, count: int) -> Array:
        """A mask of the first `count` copies of each row. A later copy is never a neighbour."""
        seen, firsts = Counter[bytes](), []
        for mark in self.marks():
            firsts.append(seen[mark] < count)
            seen[mark] += 1
        return np.array(firsts)

    def _are_alike(self, left: Array, right: Array) -> Array:
        """Whether two rows are certainly at one distance from everything."""
        rows, inverse = np.unique([left, right], return_inverse=True)
        return np.asarray(np.equal(*np.array(self.marks(rows))[inverse.reshape(2, -1)]))

    def marks(self, members: Array | None = None) -> list[bytes]:
        """Digests that are equal for equal rows, and under the cosine for most parallel ones."""
        train, (count, width) = self._train, self._train.shape
        members = np.arange(count) if members is None else members
        size = ELEMENTS_AT_ONCE // max(1, train.nnz // count if sparse.issparse(train) else width)
        return [
            mark for at in blocks(len(members), size) for mark in self._marks(train[members[at]])
        ]

    def _marks(self, rows: Rows) -> list[bytes]:
        if sparse.issparse(rows):
            spans = map(slice, rows.indptr[:-1], rows.indptr[1:])
            contents = [rows.indices[span].tobytes() + rows.data[span].tobytes() for span in spans]
        else:
            if self._cosine and np.can_cast(rows.dtype, np.float32):
                # Ratios of float32 numbers are equal in float64 only if they are equal.
                rows = rows.astype(np.float64)
                rows /= np.abs(rows).max(axis=1, keepdims=True, initial=1e-300)
            elif self._cosine:
                has_several = np.count_nonzero(rows, axis=1, keepdims=True) > 1
                rows = np.where(has_several, rows, np.sign(rows))
            contents = [(row + 0).tobytes() for row in rows]  # which turns -0 into 0
        return [hashlib.blake2b(content, digest_size=16).digest() for content in contents]
