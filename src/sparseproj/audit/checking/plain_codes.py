"""The codes and the recall once more, in the manner of `plain.py`. Z holds projected samples."""

from collections.abc import Callable

import numpy as np
from sklearn.preprocessing import normalize

from sparseproj import plain
from sparseproj.base.arrays import Array

FROM_FAISS = ("pq", "rabitq")  # the tests hold these to its own searches


def signs(Z: Array, _: float = 0) -> Array:
    return np.where(Z > 0, 1.0, -1.0)


def sixteen_steps(Z: Array, _: float = 0) -> Array:
    """Each row is scaled to a mean square of 1, and rounded to an odd multiple of 0.1676."""
    edges = 0.3352 * np.arange(-7, 8)
    return np.asarray(2.0 * np.digitize(normalize(Z) * np.sqrt(Z.shape[1]), edges) - 15)


# Each also takes the papers' threshold.
CODES: dict[str, Callable[[Array, float], Array]] = {
    "none": lambda Z, _: Z,
    "ternary": plain.ternary,
    "binary": plain.binary,
    "signs": signs,
    "rotated_signs": signs,
    "rotated_4bit": sixteen_steps,
}


def recall(X: Array, known: Array, asked: Array) -> float:
    """The share of a test sample's ten nearest in X that are also its ten nearest in `known`."""
    true = plain.nearest(X[: len(known)], X[len(known) :], 10, "cosine")
    found = plain.nearest(known, asked, 10, "cosine")
    return float(np.mean([len(set(a) & set(b)) / 10 for a, b in zip(true, found, strict=True)]))
