"""Some columns of CSR rows, each with the rows that have it."""

from typing import NamedTuple

import numpy as np

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.threads import thread_map
from sparseproj.learn.machine.jit import compiled
from sparseproj.learn.search.sparse_rows import float_values, slot_table

FULL_FROM_SHARE = 0.1  # of the rows: a column that so many have is quicker to read in full
THREADS_FROM_NONZEROS = 2**17


class Inverted(NamedTuple):
    """A column is known by its slot. Slot 0 stands for all that were left out, and is empty.

    Its rows and values begin at `starts`. A frequent column has a row of `full` instead, and
    `full_rows` says which, or else has 0.
    """

    sizes: Array
    starts: Array
    rows: Array
    values: Array
    full_rows: Array
    full: Array


def inverted(train: Rows, columns: Array, threads: int) -> Inverted:
    """The sorted `columns` get the slots from 1 on. Each thread enters a share of the rows."""
    threads = threads if train.nnz >= THREADS_FROM_NONZEROS else 1
    (indices, slots), count = slot_table(columns, train), train.shape[0]
    edges = [count * share // threads for share in range(threads + 1)]
    counts = np.zeros((threads, len(columns) + 1), np.int64)

    def tally(share: int) -> None:
        own = slice(train.indptr[edges[share]], train.indptr[edges[share + 1]])
        _tally(indices[own], slots, counts[share])

    thread_map(tally, range(threads), threads)
    counts[:, 0] = 0
    is_full = (sizes := counts.sum(axis=0)) > FULL_FROM_SHARE * count
    counts[:, is_full] = 0
    starts = np.concatenate([[0], counts.sum(axis=0).cumsum()])
    ends, values = starts[:-1] + counts.cumsum(axis=0) - counts, float_values(train)
    full_rows = (is_full.cumsum() * is_full).astype(np.uint32)
    full = np.zeros((full_rows.max() + 1, count), values.dtype)
    # What belongs in no list goes to a spare entry for each thread, which spares a branch.
    spares = starts[-1] + 16 * np.arange(threads + 1)
    ends = np.where(counts > 0, ends, spares[:-1, None])
    entries = np.empty(spares[-1], np.uint32), np.empty(spares[-1], values.dtype)
    index = Inverted(sizes, starts, *entries, full_rows, full)

    def enter(share: int) -> None:
        own = train.indptr, edges[share], edges[share + 1], indices, values, slots
        _enter(*own, ends[share], spares[share], *index[2:])

    thread_map(enter, range(threads), threads)
    return index


@compiled
def _tally(indices: Array, slots: Array, counts: Array) -> None:
    for column in indices:
        counts[slots[np.uintp(column)]] += 1


@compiled
def _enter(
    row_starts: Array,
    start: int,
    stop: int,
    indices: Array,
    row_values: Array,
    slots: Array,
    ends: Array,
    spare: int,
    rows: Array,
    values: Array,
    full_rows: Array,
    full: Array,
) -> None:
    for row in range(np.uintp(start), np.uintp(stop)):
        for at in range(np.uintp(row_starts[row]), np.uintp(row_starts[row + np.uintp(1)])):
            slot, value = slots[np.uintp(indices[at])], row_values[at]
            end = ends[slot]
            rows[np.uintp(end)] = row
            values[np.uintp(end)] = full[full_rows[slot], row] = value
            ends[slot] = end + (end != spare)
