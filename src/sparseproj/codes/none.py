"""No quantizing: the projection in float32."""

import numpy as np

from sparseproj.codes.code import Code, Coder

NONE = Code(name="none", bits=32, fit=lambda _: Coder(encode=np.asarray))
