"""The neighbour search on a torch device, with the keys and the tie rule of the CPU search."""

import numpy as np
import torch

from sparseproj.learn.operands import Operand
from sparseproj.learn.search import FLOAT32_EXACT_BELOW
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import blocks

TILE_ELEMENTS = 2**24


class TorchSearch:
    """`NeighborSearch` for a device with float64, such as CUDA."""

    def __init__(self, queries: Array, count: int, metric: str, groups: int, device: str) -> None:
        self._host = Operand(queries)
        self._queries = torch.from_numpy(self._host.rows).to(device)
        self._cosine = metric == "cosine"
        shape = (len(queries), groups, count)
        self._keys = torch.full(shape, torch.inf, dtype=torch.float64, device=device)
        self._places = torch.full(shape, -1, dtype=torch.int32, device=device)

    def add(self, rows: Array, positions: Array, group_edges: Array | None = None) -> None:
        """Search `rows`, reported as `positions`. Group g is rows[group_edges[g]:[g + 1]]."""
        host, device = Operand(rows), self._queries.device
        if not np.isfinite(host.longest + self._host.longest):
            raise ValueError("the vectors hold NaN, infinity or numbers too large to square")
        if host.whole and self._host.whole:
            double = host.longest * self._host.longest >= FLOAT32_EXACT_BELOW
        else:
            double = np.float64 in (host.rows.dtype, self._host.rows.dtype)
        train = torch.from_numpy(host.rows).to(device, torch.float64 if double else torch.float32)
        squares = torch.from_numpy(host.squares).to(device)
        places = torch.tensor(positions, dtype=torch.int32, device=device)
        edges = [0, len(rows)] if group_edges is None else group_edges.tolist()
        for group in range(len(edges) - 1):
            members = slice(edges[group], edges[group + 1])
            size = members.stop - members.start
            for tile in blocks(len(self._queries) if size else 0, TILE_ELEMENTS // max(size, 1)):
                dots = (self._queries[tile].to(train.dtype) @ train[members].T).double()
                self._merge(tile, group, self._keys_of(dots, squares[members]), places[members])

    def result(self) -> tuple[Array, Array]:
        """Keys and positions as (queries, groups, count)."""
        return self._keys.cpu().numpy(), self._places.cpu().numpy()

    def _keys_of(self, dots: torch.Tensor, squares: torch.Tensor) -> torch.Tensor:
        if self._cosine:
            return -dots * dots.abs() / torch.where(squares > 0, squares, 1.0)
        return squares - 2 * dots

    def _merge(self, tile: slice, group: int, keys: torch.Tensor, places: torch.Tensor) -> None:
        count = self._keys.shape[2]
        keys = torch.cat([self._keys[tile, group], keys], dim=1)
        places = torch.cat([self._places[tile, group], places.expand(len(keys), -1)], dim=1)
        # topk breaks ties as it likes, so it only finds the cut: the earliest rows on it fill up.
        cut = keys.topk(count, dim=1, largest=False).values[:, -1:]
        below, level = keys < cut, keys == cut
        kept = below | (level & (level.cumsum(1) <= count - below.sum(1, keepdim=True)))
        keys, order = keys[kept].view(-1, count).sort(dim=1, stable=True)
        self._keys[tile, group] = keys
        self._places[tile, group] = places[kept].view(-1, count).gather(1, order)
