"""Bag-of-words features."""

import numpy as np
from sklearn.feature_extraction.text import CountVectorizer

from sparseproj.datasets.images import ImageStore
from sparseproj.machine.arrays import Array


def bag_of_words(
    samples: Array, store: ImageStore, size: int, min_length: int, drop_stop_words: bool
) -> Array:
    """Counts of the `size` most frequent words, in that order; of equals, the earlier in the
    alphabet. A smaller vocabulary is padded with zeros, so that n is always `size`."""
    stop_words = "english" if drop_stop_words else None
    counter = CountVectorizer(token_pattern=f"[a-z]{{{min_length},}}", stop_words=stop_words)
    counts = counter.fit_transform(samples)
    frequent = np.argsort(-np.asarray(counts.sum(axis=0)).ravel(), kind="stable")[:size]
    result = np.zeros((len(samples), size), np.float32)
    result[:, : len(frequent)] = counts[:, frequent].astype(np.float32).toarray()
    return result
