"""Vectors side by side, one to a lane, as the kernels read them."""

import numpy as np

from sparseproj.machine.arrays import Array
from sparseproj.machine.simd import CACHE_LINE, LANES


def to_panels(rows: Array, lanes: int = LANES) -> Array:
    """(count, width) rows as (panels, width, lanes), padded with zeros, on a cache line."""
    whole, rest = divmod(len(rows), lanes)
    shape = (whole + bool(rest), rows.shape[1], lanes)
    size = int(np.prod(shape)) * rows.itemsize
    buffer = np.zeros(size + CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % CACHE_LINE
    panels = buffer[start : start + size].view(rows.dtype).reshape(shape)
    panels[:whole] = rows[: whole * lanes].reshape(whole, lanes, shape[1]).transpose(0, 2, 1)
    panels[whole:, :, :rest] = rows[whole * lanes :].T
    return panels
