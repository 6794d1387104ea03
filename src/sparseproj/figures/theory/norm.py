"""The `norm` paper: |SX|^2 for an m x n matrix S and a vector X of i.i.d. standard entries."""

import math

import numpy as np
from scipy import special

from sparseproj.base.arrays import Array
from sparseproj.base.seeds import generator
from sparseproj.base.storage import Record
from sparseproj.base.threads import blocks

# "discrete" entries are +-2.5 with probability 0.08 each, and else 0.
FOURTH_MOMENT = {"normal": 3.0, "discrete": 6.25}


def variance(m: int, n: int, fourth_s: float, fourth_x: float) -> float:
    """Var|SX|^2 = sigma^2 m^2 n + 2 m n^2 + xi m n, with sigma^2 = E x^4 - 1. The mean is m n.

    This is (3.1) of section 3. xi = (E s^4 - 1) E x^4 - 2 is from the entries' fourth moments.
    """
    return (fourth_x - 1) * m**2 * n + 2 * m * n**2 + ((fourth_s - 1) * fourth_x - 2) * m * n


def standardized(squares: Array, m: int, n: int, entries: str) -> Array:
    """(|SX|^2 - m n) / sqrt(Var|SX|^2), in the shape of `squares`: section 3.2, but centred."""
    fourth = FOURTH_MOMENT[entries]
    return np.asarray((squares - m * n) / math.sqrt(variance(m, n, fourth, fourth)))


def tail_bound(t: float, n: int, ratio: float = 1.0) -> float:
    """2 exp(-ratio min(t^2 / 160, t sqrt(n) / 10)): Theorem 1 of section 2.

    It is (2.3) as it stands, and (2.4) with ratio = m / n.
    """
    return 2 * math.exp(-ratio * min(t**2 / 160, t * math.sqrt(n) / 10))


def sparse_tail(t: float, n: int, size: float) -> float:
    """The left side of (2.3), exactly, for entries of variance 1 that are 0 or +-`size`."""
    share, reach = 1 / size**2, t * math.sqrt(n)
    below, above = math.ceil((n - reach) * share) - 1, math.floor((n + reach) * share)
    lower = special.bdtr(below, n, share) if below >= 0 else 0
    return float(lower + special.bdtrc(min(above, n), n, share))


def sample_norms(
    m: int, n: int, entries: str, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """|X|^2 and |SX|^2 for `count` fresh pairs of S and X, drawn without forming S."""
    if entries == "normal":
        # Given X, the m entries of SX are independent N(0, |X|^2).
        original = rng.chisquare(n, count)
        return original, original * rng.chisquare(m, count)
    fourth = FOURTH_MOMENT[entries]
    nonzeros, projected = rng.binomial(n, 1 / fourth, count), np.empty(count)
    for block in blocks(count, 2**20 // m):
        # An entry of SX sums the terms where both factors are nonzero, each with a fair sign.
        terms = rng.binomial(nonzeros[block, None], 1 / fourth, (block.stop - block.start, m))
        projected[block] = ((2 * rng.binomial(terms, 0.5) - terms) ** 2).sum(axis=1)
    return fourth * nonzeros, fourth**2 * projected


def histogram(m: int, n: int, entries: str, samples: int, seed: int) -> list[Record]:
    _, squares = sample_norms(m, n, entries, samples, generator(seed, "norm", entries, m, n))
    values = standardized(squares, m, n, entries).tolist()
    return [{"m": m, "n": n, "sample": index, "value": value} for index, value in enumerate(values)]
