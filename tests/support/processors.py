"""Every arithmetic of the kernels against the literal search, on whatever processor runs this.

It needs only NumPy, SciPy and numba, so that it also runs under an emulator: see
docs/development.md. `as-avx512-vnni` lays the kernels out as for that processor, with its byte
product spelled out in portable code. `brief` leaves out what is the same on all processors.
"""

import sys

import literal
import numpy as np

from sparseproj.learn.machine import integer_products, processor


def portable_vpdpbusd(builder, total, left, right):
    from llvmlite import ir

    count = 4 * total.type.count
    narrow, wide = (ir.VectorType(ir.IntType(bits), count) for bits in (8, 32))
    unsigned, signed = (builder.bitcast(side, narrow) for side in (left, right))
    products = builder.mul(builder.zext(unsigned, wide), builder.sext(signed, wide))
    for first in range(4):
        part = integer_products.shuffle(builder, products, products, [*range(first, count, 4)])
        total = builder.add(total, part)
    return total


def cases(rng, brief):
    from sparseproj.learn.machine.simd import HAS_INT8, HAS_SHORT_SUMS, LARGEST_CODE

    bytes_ = ["int8"] * HAS_INT8
    packed = ["bits", "tables"]
    for low in (0, -1):
        codes = rng.integers(low, 2, (130, 333), np.int8)
        codes[:2], codes[2], codes[-1] = 1, low, 1  # the largest sums
        yield codes, packed + bytes_
    # The largest values, and with 16-bit sums as many as a half of each run can take.
    extremes = np.int8([-LARGEST_CODE, LARGEST_CODE])[rng.integers(0, 2, (130, 301))]
    extremes[0], extremes[1], extremes[-1] = LARGEST_CODE, -LARGEST_CODE, LARGEST_CODE
    extremes[:, np.arange(301) % 128 >= (13 if HAS_SHORT_SUMS else 128)] = 0
    yield extremes, bytes_ + ["float32"] * (not brief or not HAS_INT8)
    for outlier in (1, 300):
        floats = rng.standard_normal((130, 150), np.float32)
        floats *= rng.lognormal(size=(130, 1)).astype(np.float32)
        floats[:, 0] *= outlier  # leaves int8 no resolution for the other columns
        floats[30:40], floats[3], floats[-1] = floats[10:20], 0, floats[10]
        yield floats, ["shortlist"] * HAS_INT8 + ([] if brief else ["float32", "float64"])


def check_all(brief=False):
    from sparseproj.learn.kmeans import Lloyd
    from sparseproj.learn.machine.simd import HAS_INT8
    from sparseproj.learn.search.operands import Operand
    from sparseproj.learn.search.screening import Screen
    from sparseproj.learn.search.search import NeighborSearch

    checked = []
    for rows, arithmetics in cases(np.random.default_rng(0), brief):
        train, queries = rows[:61], rows[61:]
        for metric in ("euclidean", "cosine"):
            expected = literal.neighbors(train, queries, 5, metric)
            for arithmetic in arithmetics:
                search = NeighborSearch(queries, 5, metric)
                search.add(train, np.arange(len(train)), arithmetic=arithmetic)
                assert (search.result()[1][:, 0] == expected).all(), (metric, arithmetic)
            if rows.dtype == np.float32:
                for code in [np.int8] * HAS_INT8 + [np.int16, None] * (not brief or not HAS_INT8):
                    screen = Screen(train, Operand(queries), 5, metric == "cosine", code)
                    keys, places = screen.search(slice(0, len(queries)), 1)
                    order = np.lexsort((places, keys))[:, :5]
                    assert (np.take_along_axis(places, order, 1) == expected).all(), (metric, code)
        checked += arithmetics
    if not brief:
        lloyd = Lloyd(rows, 7)
        lloyd.assign(rows[4:11])
        assert (lloyd.labels == literal.neighbors(rows[4:11], rows, 1, "cosine")[:, 0]).all()
    return sorted(set(checked))


if __name__ == "__main__":
    if "as-avx512-vnni" in sys.argv:
        processor.HAS_AVX512, processor.REGISTER_BITS = True, 512
        processor.BYTE_PRODUCT, integer_products.byte_products = "vpdpbusd", portable_vpdpbusd
    from sparseproj.learn.machine.simd import LANES

    print(LANES, processor.BYTE_PRODUCT, *check_all("brief" in sys.argv))
