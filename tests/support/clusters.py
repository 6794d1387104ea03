"""Prints a digest of k-means' labels on codes full of ties, to be compared between processors."""

import hashlib

import numpy as np
from scipy import sparse

from sparseproj.learn.kmeans import spherical_kmeans


def tied_codes(samples, lowest, seed):
    """Few nonzeros in each row, so that many samples are equally near to two others."""
    rng = np.random.default_rng(seed)
    return (rng.integers(lowest, 2, (samples, 96)) * (rng.random((samples, 96)) < 0.4)).astype("i1")


def labels(rows, threads=1):
    return spherical_kmeans(rows, 12, np.random.default_rng(0), threads=threads, starts=2).labels


def digest(form=np.asarray, threads=1):
    found = [
        labels(form(tied_codes(samples, lowest, seed)), threads)
        for seed, samples in enumerate((30, 300, 1200))  # the last are looked up in tables
        for lowest in (0, -1)
    ]
    return hashlib.sha256(np.concatenate(found).astype(np.int32)).hexdigest()


if __name__ == "__main__":
    print(digest(), digest(sparse.csr_array))
