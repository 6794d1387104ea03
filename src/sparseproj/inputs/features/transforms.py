"""Bag-of-words features."""

from collections.abc import Iterable

import numpy as np
from PIL import Image
from scipy import fft

from sparseproj.base.arrays import Array, Rows
from sparseproj.inputs.datasets.images import ImageStore


def bag_of_words(
    samples: Array, store: ImageStore, size: int, min_length: int, drop_stop_words: bool
) -> Array:
    """Counts of the `size` most frequent words, in that order; of equals, the earlier in the
    alphabet. A smaller vocabulary is padded with zeros, so that n is always `size`."""
    from sklearn.feature_extraction.text import CountVectorizer  # here, as it is slow to load

    stop_words = "english" if drop_stop_words else None
    counter = CountVectorizer(token_pattern=f"[a-z]{{{min_length},}}", stop_words=stop_words)
    counts = counter.fit_transform(samples)
    frequent = np.argsort(-np.asarray(counts.sum(axis=0)).ravel(), kind="stable")[:size]
    result = np.zeros((len(samples), size), np.float32)
    result[:, : len(frequent)] = counts[:, frequent].astype(np.float32).toarray()
    return result


def _grey(images: Iterable[Image.Image], size: list[int], resampling: str) -> Array:
    """Pillow widens the filter when it shrinks, so the result is antialiased."""
    method, (rows, columns) = Image.Resampling[resampling.upper()], size
    resized = [image.convert("F").resize((columns, rows), method) for image in images]
    return np.array([np.asarray(image) for image in resized], np.float64)


def dct(samples: Array, store: ImageStore, size: list[int], resampling: str, kind: int) -> Array:
    """The orthonormal 2-D DCT of each image at `size` (rows, columns)."""
    pixels = _grey(store.images(samples), size, resampling)
    waves = fft.dctn(pixels, type=kind, norm="ortho", axes=(1, 2))
    return np.asarray(waves.reshape(len(pixels), -1), np.float32)


def dwt(
    samples: Array, store: ImageStore, size: list[int], resampling: str, wavelet: str, levels: int
) -> Array:
    """All sub-bands of a periodic 2-D wavelet transform, coarsest first."""
    import pywt

    pixels = _grey(store.images(samples), size, resampling)
    coarse, *details = pywt.wavedec2(pixels, wavelet, "periodization", levels)
    bands = [coarse, *(band for level in details for band in level)]
    return np.hstack([band.reshape(len(pixels), -1) for band in bands]).astype(np.float32)


def binary_pixels(samples: Array, store: ImageStore, threshold: int) -> Array:
    return (samples.reshape(len(samples), -1) > threshold).astype(np.int8)


def values(samples: Array, store: ImageStore) -> Array:
    """The samples as they are, in full precision until they are standardised."""
    return np.ascontiguousarray(samples, np.result_type(samples.dtype, np.float32))


def used_columns(samples: Rows, store: ImageStore, columns: int) -> Rows:
    """Sparse samples without those of their `columns` that are zero in all of them."""
    return samples[:, np.flatnonzero(np.bincount(samples.indices, minlength=columns))]
