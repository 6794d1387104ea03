"""The sign of each entry beyond the threshold, and else 0: `quantized`, section 3.3."""

from functools import partial

from sparseproj.codes.code import Code, Coder, Fitting, in_blocks
from sparseproj.quantize import ternary


def fit(given: Fitting) -> Coder:
    encode = partial(ternary, threshold=given.threshold / given.scale)
    return Coder(in_blocks(encode, given.threads))


TERNARY = Code(name="ternary", bits=2, fit=fit)
