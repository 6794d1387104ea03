"""Every method of the comparison at equal size, and with them every code."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sparseproj.codes.binary import BINARY
from sparseproj.codes.code import Code
from sparseproj.codes.none import NONE
from sparseproj.codes.own import own_code
from sparseproj.codes.pq import PQ
from sparseproj.codes.rabitq import RABITQ
from sparseproj.codes.signs import ROTATED_SIGNS, SIGNS
from sparseproj.codes.steps import ROTATED_STEPS
from sparseproj.codes.ternary import TERNARY


class Method(NamedTuple):
    """A matrix and a code. If two with one name and code reach a size, the later counts."""

    name: str
    title: str  # in a legend
    matrix: str  # its family
    degree: int | None
    code: Code
    is_cut: bool = False  # it first keeps only a sample's largest entries


METHODS = (
    Method("paper", "The papers' recipe, at its best", "binary", 1, BINARY, is_cut=True),
    Method("paper", "The papers' recipe, at its best", "binary", 1, TERNARY, is_cut=True),
    Method("simhash", "Gaussian, signs (SimHash)", "gaussian", None, SIGNS),
    Method("sparse_signs", "Sparse signed, signs", "signed", 10, SIGNS),
    Method("srht_signs", "SRHT, signs", "srht", None, SIGNS),
    Method("pca_signs", "PCA, rotated signs", "pca", None, ROTATED_SIGNS),
    Method("pca_4bit", "PCA, rotated 4 bits", "pca", None, ROTATED_STEPS),
    Method("rabitq", "RaBitQ", "pca", None, RABITQ),
    Method("rabitq", "RaBitQ", "none", None, RABITQ),
    Method("pq", "Product quantizer", "none", None, PQ),
    Method("pca", "PCA, floats", "pca", None, NONE),
    Method("none", "The whole vector", "none", None, NONE),
)
CODES = {method.code.name: method.code for method in METHODS}


def code_of(key: str, files: Mapping[str, str] | None = None) -> Code:
    """By its name in the store. `files` has the paths of the user's own."""
    if files and key in files:
        return own_code(Path(files[key]), key)
    return CODES[key.partition("@")[0]]
