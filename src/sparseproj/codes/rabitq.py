"""faiss's RaBitQ on a sample's direction: rotated signs, and two floats (Gao, Long 2024).

The product of a query with a decoded sample is RaBitQ's estimate of their cosine. It has no form
for a coded query.
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.codes.code import EXACT, Code, Coder, Fitting, in_blocks
from sparseproj.quantize import unit_rows


def fit(given: Fitting) -> Coder:
    import faiss  # here, as its OpenMP and torch's must not meet in one process

    quantizer = faiss.RaBitQuantizer(given.train.shape[1], faiss.METRIC_INNER_PRODUCT)

    def decode(codes: Array) -> Array:
        """One more entry gives all rows one length, so that the cosine ranks as the product."""
        rows = quantizer.decode(codes)
        squares = np.einsum("ij,ij->i", rows, rows, dtype=np.float64)
        return np.column_stack([rows, np.sqrt(squares.max() - squares).astype(np.float32)])

    return Coder(
        encode=in_blocks(lambda rows: quantizer.compute_codes(unit_rows(rows))),
        decode=decode,
        ask=lambda queries: np.pad(queries, ((0, 0), (0, 1))),
    )


RABITQ = Code(name="rabitq", bits=1, fit=fit, extra_bytes=8, rotates=True, queries=(EXACT,))
