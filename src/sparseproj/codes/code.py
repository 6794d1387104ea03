"""What a code must say about itself: how it is fitted, how it encodes, and its bits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.threads import blocks, thread_map

CACHED_ELEMENTS = 2**19
# A test sample is encoded too, as in the papers, or it is only projected.
CODED, EXACT = "coded", "exact"
Step = Callable[[Array], Array]


class Fitting(NamedTuple):
    """All that a code may know before it encodes."""

    train: Array  # the projected training samples, without the matrix's `scale`
    scale: float = 1.0
    threshold: float = 0.0  # of the papers' codes, for the projection with its scale
    size: int = 0  # the bytes that a sample may take, where that is fixed
    seed: int = 0
    threads: int = 1


class Coder(NamedTuple):
    """A fitted code. Each step takes one sample per row."""

    encode: Step
    decode: Step = np.asarray  # from what `encode` gives to what the learner sees
    ask: Step = np.asarray  # from a projected query that is not encoded to the same
    nbytes: int = 0  # of what is stored once, such as a codebook

    def seen(self, projected: Array) -> Array:
        return self.decode(self.encode(projected))


@dataclass(frozen=True)
class Code:
    name: str  # in the column `quantization`
    bits: float | None  # for each entry of the projection. With None, it fills any size
    fit: Callable[[Fitting], Coder]
    extra_bytes: int = 0  # for each sample, such as a scale factor
    rotates: bool = False  # the projection is first turned by a random rotation
    is_seeded: bool = False  # `fit` uses the seed
    queries: tuple[str, ...] = (CODED, EXACT)
    revision: int = 1  # raise it if a change alters any value. The papers' must never change

    @property
    def key(self) -> str:
        return self.name if self.revision == 1 else f"{self.name}@{self.revision}"

    def nbytes(self, m: int, size: int = 0) -> int:
        """Of a sample, once it is packed."""
        return math.ceil(m * self.bits / 8) + self.extra_bytes if self.bits else size

    def entries_in(self, size: int) -> int:
        """The largest m whose code fits in so many bytes."""
        assert self.bits
        return int(8 * (size - self.extra_bytes) / self.bits)


def in_blocks(step: Step, threads: int = 1) -> Step:
    """The same step, on as many rows at a time as the cache holds."""

    def on_all(rows: Array) -> Array:
        pieces = blocks(rows.shape[0], CACHED_ELEMENTS // rows.shape[1])
        return np.concatenate(thread_map(lambda piece: step(rows[piece]), pieces, threads))

    return on_all


def rotation(m: int, seed: int) -> Array:
    """A uniformly random orthogonal m x m matrix (Mezzadri 2007)."""
    q, r = np.linalg.qr(np.random.default_rng(seed).standard_normal((m, m)))
    return np.asarray(q * np.sign(np.diag(r)), np.float32)
