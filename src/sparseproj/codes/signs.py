"""+1 for each positive entry, and else -1. After a Gaussian matrix it is SimHash."""

from dataclasses import replace

from sparseproj.codes.code import Code, Coder, Fitting, in_blocks
from sparseproj.quantize import binary


def fit(given: Fitting) -> Coder:
    return Coder(encode=in_blocks(binary, given.threads), decode=lambda bits: 2 * bits - 1)


SIGNS = Code(name="signs", bits=1, fit=fit)
# A rotation spreads the variance of the principal components evenly over the bits.
ROTATED_SIGNS = replace(SIGNS, name="rotated_signs", rotates=True)
