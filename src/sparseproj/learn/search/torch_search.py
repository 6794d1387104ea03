"""The neighbour search on a torch device, with the keys and the tie rule of the CPU search."""

import numpy as np
import torch

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks
from sparseproj.learn.machine.devices import full_precision
from sparseproj.learn.search.keys import EPSILON, KeyRule
from sparseproj.learn.search.operands import Operand
from sparseproj.learn.search.search import FLOAT32_EXACT_BELOW

TILE_ELEMENTS = 2**24


class TorchSearch:
    """`NeighborSearch` for a device with float64, such as CUDA."""

    def __init__(self, queries: Array, count: int, metric: str, groups: int, device: str) -> None:
        self._host = Operand(queries)
        self._rule, self._cosine = KeyRule(self._host, metric), metric == "cosine"
        self._queries = torch.from_numpy(self._host.rows).to(device)
        self._squares = torch.from_numpy(self._host.squares).to(device)
        shape = (len(queries), groups, count)
        self._keys = torch.full(shape, torch.inf, dtype=torch.float64, device=device)
        self._places = torch.full(shape, -1, dtype=torch.int32, device=device)

    def add(
        self,
        rows: Array,
        positions: Array,
        group_edges: Array | None = None,
        *,
        homes: Array | None = None,
        wanted: Array | None = None,
    ) -> None:
        """Search `rows`, reported as `positions`. Group g is rows[group_edges[g]:[g + 1]].

        `homes` and `wanted` would save nothing here.
        """
        host, device = Operand(rows), self._queries.device
        if self._rule.admit(host):
            self._keys = torch.from_numpy(self._rule.converted(self.result()[0])).to(device)
        if self._rule.is_whole:
            single = host.longest * self._host.longest < FLOAT32_EXACT_BELOW
        else:
            single = host.fits_float32 and self._host.fits_float32
        given = torch.from_numpy(host.rows).to(device)
        train = given.to(torch.float32 if single else torch.float64)
        squares = torch.from_numpy(host.squares).to(device)
        places = torch.tensor(positions, dtype=torch.int32, device=device)
        edges = [0, len(rows)] if group_edges is None else group_edges.tolist()
        for group in range(len(edges) - 1):
            members = slice(edges[group], edges[group + 1])
            size = members.stop - members.start
            for tile in blocks(len(self._queries) if size else 0, TILE_ELEMENTS // max(size, 1)):
                with full_precision():
                    dots = self._queries[tile].to(train.dtype) @ train[members].T
                if self._rule.is_whole:
                    keys = self._whole_keys(dots.double(), squares[members])
                else:
                    keys = self._measured_keys(tile, group, dots, given[members], squares[members])
                self._merge(tile, group, keys, places[members])

    def result(self) -> tuple[Array, Array]:
        return self._keys.cpu().numpy(), self._places.cpu().numpy()

    def errors(self, keys: Array) -> Array:
        return self._rule.errors(keys)

    def _whole_keys(self, dots: torch.Tensor, squares: torch.Tensor) -> torch.Tensor:
        if self._cosine:
            return -dots * dots.abs() / torch.where(squares > 0, squares, 1.0)
        return squares - 2 * dots

    def _measured_keys(
        self,
        tile: slice,
        group: int,
        dots: torch.Tensor,
        train: torch.Tensor,
        squares: torch.Tensor,
    ) -> torch.Tensor:
        """Squared distances of the rows that the rounded `dots` cannot rule out; else inf."""
        queries, own, width = self._queries[tile], self._squares[tile], train.shape[1]
        a, b = (self._factors(side) for side in (own, squares))
        both = 2.0 if self._cosine else own[:, None] + squares
        rough = both - 2 * dots.double() * a[:, None] * b
        slack = both * np.expm1((width + 8) * (torch.finfo(dots.dtype).eps + 2 * EPSILON))
        held = torch.cat([self._keys[tile, group], rough + slack], dim=1)
        cut = held.topk(self._keys.shape[2], dim=1, largest=False).values[:, -1:]
        keys = torch.full_like(rough, torch.inf)
        for pairs in (rough - slack <= cut).nonzero().split(max(1, TILE_ELEMENTS // width)):
            i, j = pairs.T
            gaps = queries[i].double() * a[i, None] - train[j].double() * b[j, None]
            keys[i, j] = torch.where((a[i] > 0) & (b[j] > 0), gaps.square().sum(1), 2.0)
        return keys

    def _factors(self, squares: torch.Tensor) -> torch.Tensor:
        if not self._cosine:
            return torch.ones_like(squares)
        return torch.where(squares > 0, 1 / squares.sqrt(), 0.0)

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
