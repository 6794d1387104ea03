"""Standardising, sparsifying and quantizing. Every function takes one sample per row."""

import numpy as np

from sparseproj.base.arrays import Array, Rows, dense
from sparseproj.base.threads import blocks

BLOCK_ELEMENTS = 2**22


def feature_moments(rows: Rows, members: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of each feature over rows[members], read in blocks."""
    members = np.sort(members)
    # Measured from one of the samples, a constant feature has a deviation of exactly 0.
    origin = dense(rows[members[:1]])[0].astype(np.float64)
    total, squares = np.zeros_like(origin), np.zeros_like(origin)
    for block in blocks(len(members), BLOCK_ELEMENTS // len(origin)):
        shifted = dense(rows[members[block]]) - origin
        total += shifted.sum(axis=0)
        squares += np.einsum("ij,ij->j", shifted, shifted)
    mean = total / len(members)
    return origin + mean, np.sqrt(np.maximum(squares / len(members) - mean**2, 0))


def standardize(rows: Array, mean: Array, deviation: Array) -> Array:
    """(x - mean) / deviation in float32, and 0 where the deviation is 0.

    `rows` is (samples, n). The moments are (n,) per feature, or (samples, 1) per vector. See
    `ternary`, section 4.1, and `quantized`, section 5.1.2.
    """
    scale = np.divide(1, deviation, out=np.zeros(deviation.shape), where=deviation > 0)
    return np.asarray(((rows - mean) * scale).astype(np.float32))


def standardize_vectors(rows: Array) -> Array:
    """Each row at mean 0 and variance 1."""
    rows = rows.astype(np.float64)
    rows -= rows[:, :1].copy()
    return standardize(rows, rows.mean(axis=1, keepdims=True), rows.std(axis=1, keepdims=True))


def unit_rows(rows: Array) -> Array:
    """Each row at length 1, in float32. A zero row stays zero."""
    if rows.dtype != np.float64:
        rows = rows.astype(np.float32, copy=False)
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    lengths[lengths == 0] = 1
    return np.asarray((rows / lengths[:, None]).astype(np.float32, copy=False))


def mean_magnitude(rows: Array) -> Array:
    """tau = sum(|x_i|) / n for each row, as (samples, 1): `ternary`, section 4.1."""
    return np.asarray(np.abs(rows.astype(np.float64)).mean(axis=1, keepdims=True))


def ternary(rows: Array, threshold: float | Array = 0.0) -> Array:
    """f(x) = sign(x) where |x| > tau, else 0: `quantized`, section 3.3, equation (2).

    `threshold` is tau: one number, or (samples, 1). The result is int8, in the shape of `rows`.
    """
    return np.asarray((rows > threshold).view(np.int8) - (rows < -threshold).view(np.int8))


def binary(rows: Array, threshold: float | Array = 0.0) -> Array:
    """f(x) = 1 where x > tau, else 0, in int8: `quantized`, section 3.3. Shapes as in `ternary`."""
    return np.asarray((rows > threshold).view(np.int8))


def quantize(rows: Array, quantization: str, threshold: float = 0.0) -> Array:
    """Apply "none", "ternary" or "binary"."""
    if quantization == "none":
        return rows
    return {"ternary": ternary, "binary": binary}[quantization](rows, threshold)


def keep_largest(rows: Array, count: int) -> Array:
    """Each row's `count` largest magnitudes with their values, the earlier of equals; else 0.

    This makes (samples, n) features exactly k-sparse: `quantized`, sections 3.2 and 5.1.2.
    """
    width = rows.shape[1]
    if count >= width:
        return rows.copy()
    magnitudes = np.abs(rows if rows.dtype.kind == "f" else rows.astype(np.float64))
    magnitudes = magnitudes.view(f"i{magnitudes.itemsize}")  # in the same order, and quicker
    cut = np.partition(magnitudes, width - count, axis=1)[:, width - count, None]
    kept = magnitudes >= cut
    if np.count_nonzero(kept) > count * len(rows):
        tied = np.flatnonzero(kept.view(np.uint8).sum(axis=1, dtype=np.int32) > count)
        above, level = magnitudes[tied] > cut[tied], magnitudes[tied] == cut[tied]
        room = count - above.sum(axis=1, keepdims=True)
        kept[tied] = above | (level & (level.cumsum(axis=1) <= room))
    return np.asarray(rows * kept + rows.dtype.type(0))  # which turns -0 into 0


def keep_largest_stored(rows: Rows, count: int) -> Array:
    """`keep_largest` for a canonical CSR array: its `data`, with zeros for what is dropped."""
    values: Array = rows.data.copy()
    for row in np.flatnonzero(np.diff(rows.indptr) > count):
        own = values[rows.indptr[row] : rows.indptr[row + 1]]
        own[np.argsort(-np.abs(own), kind="stable")[count:]] = 0
    return values


def mean_magnitude_stored(rows: Rows) -> Array:
    """`mean_magnitude` for a canonical CSR array, repeated for each of its stored values."""
    owners = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    return np.asarray(np.bincount(owners, np.abs(rows.data))[owners] / rows.shape[1])
