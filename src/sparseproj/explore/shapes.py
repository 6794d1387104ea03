"""The candidates: a matrix or none, and then 1, 4 or 8 bits for each value.

Every further candidate widens all intervals. So a family is tried only with the codes that suit it.
"""

from typing import NamedTuple

from sparseproj.explore.records import CandidateDesign, Held
from sparseproj.families.family import Family
from sparseproj.families.table import FAMILIES
from sparseproj.measure.design import BASELINE

LARGEST_M, MOST_PROJECTED_VALUES = 4096, 2**29
MOST_ENTRIES = 2**25  # of a dense matrix
EXACT_PCA_UP_TO = 2048  # features
LARGEST_FITTED_M = {True: 512, False: 256}  # by whether PCA is exact
# The least and most m, by the bits. With more rows, 8 bits gain nothing over twice the rows at 4.
FITTED_SIZES = {1: (8, LARGEST_M), 4: (8, LARGEST_M), 8: (2, 16)}
FEWEST_RANDOM_BITS = 32
WITH_STEPS = "signed"  # the random family that is also tried with 4 bits, which keep the lengths


class Shape(NamedTuple):
    matrix: str  # a family's name, "svd", or the path of the user's own family
    m: int
    degree: int  # k or d, or 0 if the family has none
    bits: int

    @property
    def code_bytes(self) -> int:
        return -(-self.m * self.bits // 8)


def _sizes(samples: int, n: int) -> list[int]:
    """2, 3, 4, 6, 8, 12 and so on."""
    top = min(n, LARGEST_M, MOST_PROJECTED_VALUES // samples)
    return [m for power in range(12) for m in (2 << power, 3 << power) if m <= top]


def dense_sizes(samples: int, n: int) -> list[int]:
    """The m at which a family is tried that may have m x n entries, as the user's own may."""
    return [m for m in _sizes(samples, n) if m * n <= MOST_ENTRIES]


def _degrees(family: Family, m: int, n: int, design: CandidateDesign) -> list[int]:
    """Those of our comparison, as far as they are allowed."""
    most = min(design["k_max"], n) if family.parameter == "k" else min(design["d_max"], m // 2)
    return [degree or 0 for degree in family.degrees if (degree or 0) <= most]


def all_shapes(
    samples: int, n: int, fewest: int, held: Held, design: CandidateDesign
) -> list[Shape]:
    """Those that make a sample smaller. `fewest` samples train in any repeat."""
    found, few_entries = list[Shape](), dense_sizes(samples, n)
    for family in FAMILIES.values():
        if family.draw and not (family.name == "srht" and held["is_sparse"]):  # it would fill them
            for m in _sizes(samples, n) if family.is_compact else few_entries:
                degrees = _degrees(family, m, n, design)
                found += [Shape(family.name, m, degree, 1) for degree in degrees]
                found += [Shape(family.name, m, degrees[-1], 4)] * (family.name == WITH_STEPS)
    for own in design["families"]:
        sizes = (m for m, _ in own["keys"] if m in few_entries)
        found += [Shape(own["path"], m, 0, bits) for m in sizes for bits in (1, 4)]
    found = [shape for shape in found if shape.m * shape.bits >= FEWEST_RANDOM_BITS]
    fitted, is_exact = ("svd", False) if held["is_sparse"] else ("pca", n <= EXACT_PCA_UP_TO)
    for bits, (least, most) in FITTED_SIZES.items():
        most = min(most, LARGEST_FITTED_M[is_exact], fewest - 2, n - (not is_exact))
        found += [Shape(fitted, m, 0, bits) for m in few_entries if least <= m <= most]
        found.append(Shape(BASELINE, n, 0, bits))
    whole_bytes = (one for one in found if one.m * one.bits % 8 == 0 or one.matrix == BASELINE)
    return [one for one in whole_bytes if one.code_bytes < max(held["bytes"], 3)]
