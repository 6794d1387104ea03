"""1 for each entry above the threshold, and else 0: `quantized`, section 3.3."""

from functools import partial

from sparseproj.codes.code import Code, Coder, Fitting, in_blocks
from sparseproj.quantize import binary


def fit(given: Fitting) -> Coder:
    encode = partial(binary, threshold=given.threshold / given.scale)
    return Coder(in_blocks(encode, given.threads))


BINARY = Code(name="binary", bits=1, fit=fit)
