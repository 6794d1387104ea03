"""The distance variation rate of `quantized`, section 4.4, (8): the mean of |D' - D| / D.

D is the distance of two sparse vectors and D' that of their projections, all at unit length.
"""

from typing import Any

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.seeds import generator
from sparseproj.base.sizes import share_of
from sparseproj.base.storage import Record
from sparseproj.base.threads import blocks
from sparseproj.learn.machine.jit import compiled, compiled_inner
from sparseproj.learn.machine.simd import aligned_zeros, as_single, filled, load, magnitude, store
from sparseproj.projection import SparseMatrix, binary_matrix, distinct_draws

PAIRS = 32  # side by side
RUN = 127  # entries, whose sum fits int8


def sparse_vectors(count: int, n: int, k: int, signed: bool, rng: np.random.Generator) -> Rows:
    signs = rng.integers(0, 2, (count, k), np.int8) * 2 - 1 if signed else np.ones((count, k))
    return SparseMatrix.from_rows(distinct_draws(rng, count, k, n), signs, n).entries


def unit_distances(products: Array) -> Array:
    """|u/|u| - v/|v|| as (pairs,), from (pairs, 3) of u.u, v.v, u.v. A zero vector stays zero."""
    left, right, dot = products.T
    both = left * right
    cosine = dot / np.sqrt(np.where(both > 0, both, 1))
    return np.asarray(np.sqrt(np.maximum(np.sign(left) + np.sign(right) - 2 * cosine, 0)))


@compiled_inner
def _code(whole: Any, signed: bool) -> Any:
    signs = whole / (magnitude(whole) + 1e-30)
    return signs if signed else (signs + magnitude(signs)) * 0.5


@compiled
def _products(panel: Array, starts: Array, columns: Array, signed: bool, out: Array) -> None:
    """out[0] = (u.u, v.v, u.v) of the projections, and out[1] that of their codes.

    Row j of `panel` has entry j of `PAIRS` left vectors, and then of the right ones.
    """
    uu = vv = uv = aa = bb = ab = zero = filled(load(out, 0, PAIRS), 0)
    for target in range(len(starts) - 1):
        u = v = zero
        for first in range(starts[target], starts[target + 1], RUN):
            left = right = filled(load(panel, 0, PAIRS), 0)
            for entry in range(np.uintp(first), np.uintp(min(first + RUN, starts[target + 1]))):
                left = left + load(panel, columns[entry] * 2 * PAIRS, PAIRS)
                right = right + load(panel, columns[entry] * 2 * PAIRS + PAIRS, PAIRS)
            u, v = u + as_single(left), v + as_single(right)
        a, b = _code(u, signed), _code(v, signed)
        uu, vv, uv, aa, bb, ab = (
            uu + u * u,
            vv + v * v,
            uv + u * v,
            aa + a * a,
            bb + b * b,
            ab + a * b,
        )
    for at, total in enumerate((uu, vv, uv, aa, bb, ab)):
        store(out, at * PAIRS, total)


def binary_products(left: Rows, right: Rows, matrices: list[SparseMatrix], signed: bool) -> Array:
    """(matrices, pairs, 2, 3) products under binary matrices, unquantized and quantized."""
    pairs, n = left.shape
    out = np.empty((-(-pairs // PAIRS), len(matrices), 2, 3, PAIRS), np.float32)
    panel = aligned_zeros((n, 2 * PAIRS), np.int8)
    for block, results in zip(blocks(pairs, PAIRS), out, strict=True):
        panel.fill(0)  # it stays in the cache for all matrices
        for first, part in ((0, left[block].tocoo()), (PAIRS, right[block].tocoo())):
            panel[part.col, first + part.row] = part.data
        for matrix, result in zip(matrices, results, strict=True):
            _products(panel, *matrix.by_row[:2], signed, result)
    return np.concatenate(out.transpose(0, 4, 1, 2, 3), dtype=float)[:pairs].swapaxes(0, 1)


def gaussian_products(cosines: Array, m: int, signed: bool, rng: np.random.Generator) -> Array:
    """The same under a Gaussian matrix for each pair, drawn without forming it.

    The m coordinates of a projected pair are independent normal pairs with the vectors' cosine as
    their correlation. Their products are Wishart (Bartlett's decomposition), and their signs
    agree with probability 1 - angle / pi.
    """
    count, sines = len(cosines), np.sqrt(1 - cosines**2)
    first = np.sqrt(rng.chisquare(m, count))
    along = cosines * first + sines * rng.standard_normal(count)
    across = sines**2 * rng.gamma((m - 1) / 2, 2, count)
    plain = np.column_stack([first**2, along**2 + across, first * along])
    differ = rng.binomial(m, np.arccos(cosines) / np.pi)
    if signed:
        codes = np.column_stack([np.full(count, m), np.full(count, m), m - 2 * differ])
    else:
        both, only_left = rng.binomial(m - differ, 0.5), rng.binomial(differ, 0.5)
        codes = np.column_stack([both + only_left, both + differ - only_left, both])
    return np.stack([plain, codes], axis=1)


def _dots(left: Rows, right: Rows) -> Array:
    return np.asarray(sparse.csr_array(left.multiply(right)).sum(axis=1), np.float64)


def curves(
    quantization: str,
    n: int,
    pairs: int,
    sparsities: list[float],
    grid: list[tuple[float, int | None]],
    repeats: int,
    zero_distance: str,
    seed: int,
    entries: str = "ones",
) -> list[Record]:
    """A row for each repeat, sparsity, grid point (ratio, d) and quantization.

    With binary codes, `entries="signs"` projects vectors of +-1. The codes of their projections
    are then compared with their own codes.
    """
    signed, rows = quantization == "ternary", list[Record]()
    for repeat, sparsity in ((r, s) for r in range(repeats) for s in sparsities):
        names, k = ("variation", quantization, repeat, sparsity), share_of(n, sparsity)
        rng = generator(seed, *names)
        left, right = (
            sparse_vectors(pairs, n, k, signed or entries == "signs", rng) for _ in range(2)
        )
        cosines = _dots(left, right) / k
        distances = [np.sqrt(2 - 2 * cosines)] * 2
        if not signed and entries == "signs":
            u, v = (sparse.csr_array(side).maximum(0) for side in (left, right))
            distances[1] = unit_distances(np.column_stack([_dots(u, u), _dots(v, v), _dots(u, v)]))
        draws = [(share_of(n, r), d, generator(seed, *names, r, d)) for r, d in grid]
        matrices = [binary_matrix(m, n, d, rng) for m, d, rng in draws if d is not None]
        found_under = iter(binary_products(left, right, matrices, signed))
        for (ratio, _), (m, d, rng) in zip(grid, draws, strict=True):
            products = next(found_under) if d else gaussian_products(cosines, m, signed, rng)
            for index, name in enumerate(("none", quantization)):
                before, apart = distances[index], distances[index] > 0
                counted = apart if zero_distance == "skip" else np.ones(pairs, bool)
                change = np.abs(unit_distances(products[:, index]) - before)
                rates = np.divide(change, before, out=np.zeros(pairs), where=apart)[counted]
                place = {"repeat": repeat, "form": sparsity, "ratio": ratio, "degree": d}
                error = rates.std() / np.sqrt(len(rates))
                found = {"value": float(rates.mean()), "sample_stderr": float(error)}
                # Pairs at distance 0 have no rate.
                rows.append(
                    place | found | {"quantization": name, "zero_pairs": int((~apart).sum())}
                )
    return rows
