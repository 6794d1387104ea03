"""faiss's product quantizer on a sample's direction (Jegou, Douze, Schmid 2011).

The features are cut into runs, and each run is replaced by the nearest of 16 fitted centroids.
"""

from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.codes.code import Code, Coder, Fitting, in_blocks
from sparseproj.families.family import require_at_most
from sparseproj.quantize import unit_rows

BITS = 4  # of a part
MOST_SAMPLES = 256 * 2**BITS  # faiss fits on no more


def fit(given: Fitting) -> Coder:
    import faiss  # here, as its OpenMP and torch's must not meet in one process

    (samples, n), parts = given.train.shape, 8 * given.size // BITS
    require_at_most("the parts", parts, "n", n)
    require_at_most("the centroids", 2**BITS, "the training samples", samples)
    # faiss needs parts of one width. The shorter runs end in a 0, so that no part is empty.
    width, runs = -(-n // parts), np.array_split(np.arange(n), parts)
    places = np.concatenate([at * width + np.arange(len(run)) for at, run in enumerate(runs)])

    def laid_out(rows: Array) -> Array:
        if n == parts * width:
            return unit_rows(rows)
        padded = np.zeros((len(rows), parts * width), np.float32)
        padded[:, places] = unit_rows(rows)
        return padded

    rng = np.random.default_rng(given.seed)
    quantizer: Any = faiss.ProductQuantizer(parts * width, parts, BITS)
    quantizer.cp.seed, quantizer.cp.min_points_per_centroid = int(rng.integers(2**31)), 1
    quantizer.train(laid_out(given.train[rng.permutation(samples)[:MOST_SAMPLES]]))
    return Coder(
        encode=in_blocks(lambda rows: quantizer.compute_codes(laid_out(rows))),
        decode=in_blocks(lambda codes: quantizer.decode(codes).take(places, axis=1)),
        nbytes=4 * quantizer.centroids.size(),
    )


PQ = Code(name="pq", bits=None, fit=fit, is_seeded=True)
