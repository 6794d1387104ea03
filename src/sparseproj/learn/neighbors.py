"""Exact nearest neighbours: the public function, and the choice between CPU and GPU."""

from collections.abc import Callable
from numbers import Integral
from typing import Any, Protocol

import numpy as np

from sparseproj.learn.search import BLOCK_ELEMENTS, METRICS, NeighborSearch
from sparseproj.machine.arrays import Array, Rows, dense
from sparseproj.machine.parallel import blocks, usable_cores

QUERY_BLOCK_ELEMENTS = 2**25


class Search(Protocol):
    """What `NeighborSearch` and `TorchSearch` share."""

    def add(self, rows: Array, positions: Array, group_edges: Array | None = None) -> None: ...
    def result(self) -> tuple[Array, Array]: ...


def start_search(
    queries: Array, count: int, metric: str, groups: int, threads: int, device: str
) -> Search:
    """A search on the GPU if `device` names one, or else on the CPU."""
    if not device.startswith("cuda"):
        return NeighborSearch(queries, count, metric, groups, threads)
    from sparseproj.learn.torch_search import TorchSearch
    from sparseproj.machine.devices import resolve_device

    return TorchSearch(queries, count, metric, groups, resolve_device(device))


def nearest_neighbors(
    train: Any,
    queries: Any,
    n_neighbors: int = 5,
    metric: str = "euclidean",
    *,
    threads: int | None = None,
    device: str = "cpu",
) -> Array:
    """Indices into `train` of each query's neighbours: nearest first, ties to the lower index.

    `train` (count, width) and `queries` may be dense, memory-mapped or sparse; they are read in
    blocks. `metric` is "euclidean" or "cosine", under which a zero vector has cosine 0 with
    everything. Whole numbers are ranked exactly while their products fit a float64, and floats in
    at least their own precision.
    `threads` defaults to all cores; `device="cuda"` searches on a GPU.
    """
    train, queries = _as_matrix(train, "train"), _as_matrix(queries, "queries")
    count, width = train.shape
    if metric not in METRICS:
        raise ValueError(f"metric must be 'euclidean' or 'cosine', not {metric!r}")
    if queries.shape[1] != width:
        raise ValueError(f"train has {width} columns but queries has {queries.shape[1]}")
    if not isinstance(n_neighbors, Integral) or not 1 <= n_neighbors <= count:
        raise ValueError(
            f"n_neighbors must be a whole number from 1 to {count}, the number of training rows, "
            f"not {n_neighbors!r}"
        )
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads!r}")
    if device != "cpu" and not device.startswith("cuda"):
        raise ValueError(f"device must be 'cpu' or 'cuda', not {device!r}")

    threads = threads or usable_cores()
    prepare = _centring(train) if metric == "euclidean" else _searchable
    result = np.empty((queries.shape[0], n_neighbors), np.intp)
    for block in blocks(len(result), QUERY_BLOCK_ELEMENTS // max(width, int(n_neighbors))):
        search = start_search(prepare(queries[block]), n_neighbors, metric, 1, threads, device)
        for part in blocks(count, BLOCK_ELEMENTS // width):
            search.add(prepare(train[part]), np.arange(part.start, part.stop))
        result[block] = search.result()[1][:, 0]
    return result


def _as_matrix(values: Any, name: str) -> Rows:
    matrix = values.tocsr() if hasattr(values, "tocsr") else np.asarray(values)
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise ValueError(f"{name} must have one vector per row, but its shape is {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {matrix.dtype}")
    return matrix


def _searchable(rows: Rows) -> Array:
    """Dense, in the narrowest of the search's three types that loses nothing."""
    dtype = next((t for t in (np.int8, np.float32) if np.can_cast(rows.dtype, t)), np.float64)
    return dense(rows).astype(dtype, copy=False)


def _centring(train: Rows) -> Callable[[Rows], Array]:
    """`_searchable`, with a shift for data far from the origin, where |t|^2 - 2 q.t cancels."""
    sample = _searchable(train[:: max(1, train.shape[0] // 64)])
    if sample.dtype == np.int8 or not np.isfinite(sample).all():
        return _searchable
    # Values that occur in the data, so that whole numbers stay whole.
    centre = np.sort(sample, axis=0)[len(sample) // 2]
    if np.abs(centre).mean() <= 2 * np.median(np.abs(sample - centre).mean(axis=1)):
        return _searchable
    return lambda rows: _searchable(rows) - centre
