"""After a rotation, 16 even steps for each entry of a sample's direction.

The cosine needs no length, so none is stored. A rotated entry is close to normal, and the width of
a step is the best one for that (Max 1960).
"""

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.codes.code import Code, Coder, Fitting, in_blocks
from sparseproj.quantize import unit_rows

STEPS, WIDTH = 16, 0.3352  # in standard deviations


def encode(rows: Array) -> Array:
    """The number of each entry's step, from 0."""
    places = unit_rows(rows) * (rows.shape[1] ** 0.5 / WIDTH)
    return np.asarray((np.floor(places) + STEPS // 2).clip(0, STEPS - 1), np.int8)


def fit(given: Fitting) -> Coder:
    """The learner sees the middle of each step, as an odd number from -15 to 15."""
    return Coder(in_blocks(encode, given.threads), decode=lambda steps: 2 * steps - (STEPS - 1))


ROTATED_STEPS = Code(name="rotated_4bit", bits=4, fit=fit, rotates=True)
