"""Threads over independent pieces of work, arranged so that their number never changes a result."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

MOST_HELPERS = 512
Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allowed_threads() -> int:
    """`usable_cores`, or fewer if `OMP_NUM_THREADS` or threadpoolctl says so, as joblib does."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limits = [pool.num_threads for pool in _thread_pools().lib_controllers]
    return min(filter(None, [usable_cores(), int(asked) if asked.isdecimal() else None, *limits]))


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController  # here, as the jobs are told their threads

    return ThreadpoolController()


def streamed_map(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, items)


@cache
def _helpers() -> ThreadPoolExecutor:
    """They are kept, as starting a thread takes longer than many a piece of work."""
    return ThreadPoolExecutor(MOST_HELPERS)


os.register_at_fork(after_in_child=_helpers.cache_clear)


def thread_map(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """The caller works too, and waits for no helper that has not begun. So calls may be nested."""
    waiting, results = deque(enumerate(items)), dict[int, Result]()

    def work_through() -> None:
        try:
            while waiting:
                try:
                    at, item = waiting.popleft()
                except IndexError:  # another thread took the last
                    return
                results[at] = work(item)
        finally:
            waiting.clear()  # after an error, the others stop too

    helpers = [_helpers().submit(work_through) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        work_through()
    finally:
        begun = [helper for helper in helpers if not helper.cancel()]
    for helper in begun:
        helper.result()
    return [results[at] for at in range(len(results))]


def over_ranges(work: Callable[[int, int], Result], count: int, threads: int) -> list[Result]:
    """Call `work(start, stop)` on one share of `range(count)` for each thread."""
    if (shares := min(threads, count)) <= 1:
        return [work(0, count)]
    edges = [count * share // shares for share in range(shares + 1)]
    return thread_map(lambda share: work(edges[share], edges[share + 1]), range(shares), threads)


def blocks(count: int, size: int) -> list[slice]:
    """`range(count)` cut into slices of at most `size`."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def operations_per_second() -> float:
    import numpy as np  # here, as planning otherwise does without
    from threadpoolctl import threadpool_limits

    size, seconds = 512, []
    # All three exist beforehand: with new arrays, page faults would take half of the time.
    left, right, product = np.ones((3, size, size), np.float32)
    with threadpool_limits(1):
        for _ in range(100):
            start = time.perf_counter()
            np.matmul(left, right, out=product)
            seconds.append(time.perf_counter() - start)
    return 2 * size**3 / min(seconds)
