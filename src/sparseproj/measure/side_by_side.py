"""Measuring several repeats, or several parts of one, at once, within one job."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, groupby

from sparseproj.measure.compute import Computed, compute, store_as_they_come
from sparseproj.measure.design import Cell
from sparseproj.measure.workspace import Workspace

# It passes on the measurements of these cells, and may stop early.
Watch = Callable[[Iterator[Computed], list[Cell]], Iterable[Computed]]


def measure(
    work: Workspace, cells: list[Cell], cores: int, cores_each: int, device: str, watch: Watch
) -> None:
    """Into the store. One worker needs the share of the memory of `cores_each` cores."""
    shares = [list(group) for _, group in groupby(cells, lambda cell: cell.repeat)]
    if len(shares) == 1:  # a worker on each core is faster than threads within each fit
        groups = [list(own) for _, own in groupby(cells, lambda cell: cell.point.projection)]
        count = max(1, min(len(groups), cores // cores_each))
        shares = [list(chain(*groups[first::count])) for first in range(count)]
    workers = max(1, min(len(shares), cores // cores_each))

    def one(own: list[Cell]) -> None:
        store_as_they_come(work, watch(compute(work, own, max(1, cores // workers), device), own))

    pool = ThreadPoolExecutor(workers)  # the kernels run without the interpreter's lock
    try:
        list(pool.map(one, shares))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
