"""The distance variation rate of `quantized`, section 4.4, (8): the mean of |D' - D| / D.

D is the distance of two sparse vectors and D' that of their projections, all at unit length.
"""

import numpy as np
from scipy import sparse

from sparseproj.base.arrays import Array, Rows
from sparseproj.base.seeds import generator
from sparseproj.base.sizes import share_of
from sparseproj.base.storage import Record
from sparseproj.base.threads import blocks
from sparseproj.learn.machine.jit import compiled_sums
from sparseproj.projection import SparseMatrix, binary_matrix, distinct_draws


def sparse_vectors(count: int, n: int, k: int, signed: bool, rng: np.random.Generator) -> Rows:
    signs = rng.integers(0, 2, (count, k), np.int8) * 2 - 1 if signed else np.ones((count, k))
    return SparseMatrix.from_rows(distinct_draws(rng, count, k, n), signs, n).entries


def unit_distances(products: Array) -> Array:
    """|u/|u| - v/|v|| as (pairs,), from (pairs, 3) of u.u, v.v, u.v. A zero vector stays zero."""
    left, right, dot = products.T
    both = left * right
    cosine = dot / np.sqrt(np.where(both > 0, both, 1))
    return np.asarray(np.sqrt(np.maximum(np.sign(left) + np.sign(right) - 2 * cosine, 0)))


@compiled_sums
def _products(left: Array, right: Array, signed: bool, out: Array) -> None:
    """out[pair, 0] = (u.u, v.v, u.v) of the projections, and out[pair, 1] that of their codes."""
    below, above = np.float32(-1 if signed else 0), np.float32(1)
    for pair in range(len(left)):
        uu = vv = uv = aa = bb = ab = np.float32(0)
        for column in range(left.shape[1]):
            u, v = left[pair, column], right[pair, column]
            a, b = min(max(u, below), above), min(max(v, below), above)  # u and v are whole
            uu, vv, uv = uu + u * u, vv + v * v, uv + u * v
            aa, bb, ab = aa + a * a, bb + b * b, ab + a * b
        out[pair, 0, 0], out[pair, 0, 1], out[pair, 0, 2] = uu, vv, uv
        out[pair, 1, 0], out[pair, 1, 1], out[pair, 1, 2] = aa, bb, ab


def binary_products(pieces: list[tuple[Rows, Rows]], matrix: SparseMatrix, signed: bool) -> Array:
    """(pairs, 2, 3) products under one binary matrix, unquantized and quantized."""
    results = []
    for left, right in pieces:
        results.append(np.empty((left.shape[0], 2, 3)))
        _products(matrix.project(left), matrix.project(right), signed, results[-1])
    return np.concatenate(results)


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
        # Pieces whose projections stay in the cache.
        pieces = [(left[piece], right[piece]) for piece in blocks(pairs, 250)]
        cosines = _dots(left, right) / k
        distances = [np.sqrt(2 - 2 * cosines)] * 2
        if not signed and entries == "signs":
            u, v = (sparse.csr_array(side).maximum(0) for side in (left, right))
            distances[1] = unit_distances(np.column_stack([_dots(u, u), _dots(v, v), _dots(u, v)]))
        for ratio, d in grid:
            m, rng = share_of(n, ratio), generator(seed, *names, ratio, d)
            if d is None:
                products = gaussian_products(cosines, m, signed, rng)
            else:
                products = binary_products(pieces, binary_matrix(m, n, d, rng), signed)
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
