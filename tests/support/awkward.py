"""Rows whose distances rounding gets wrong."""

import numpy as np
from hypothesis import strategies as st


@st.composite
def awkward_rows(draw, count=90):
    """Groups far apart and far out, columns of any scale, and grids on which distances tie."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    dtype = draw(st.sampled_from([np.float32, np.float64]))
    width, groups = draw(st.sampled_from([1, 2, 5, 70])), draw(st.integers(1, 4))
    rows = rng.standard_normal((count, width))
    rows = np.round(rows) * draw(st.sampled_from([1, 0.1, 1 / 3])) if draw(st.booleans()) else rows
    rows[:, 0] *= draw(st.sampled_from([1, 1e-6, 1e4, 1e12]))
    offset = draw(st.sampled_from([0, 100, 1e4, 1e9]))
    rows += offset * rng.integers(-9, 10, (groups, width))[rng.integers(0, groups, count)]
    scales = [1, 1e-30, 1e-7, 1e15] + [1e-200, 1e200] * (dtype == np.float64)
    rows *= draw(st.sampled_from(scales))
    rows[rng.integers(0, count, 9)] = rows[rng.integers(0, count, 9)] * draw(
        st.sampled_from([0, 1, 2])
    )
    return rows.astype(dtype)
