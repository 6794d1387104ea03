"""Every family, in the order in which the comparison shows them."""

from collections.abc import Mapping
from pathlib import Path

from sparseproj.families.binary import BINARY
from sparseproj.families.family import Family
from sparseproj.families.gaussian import GAUSSIAN
from sparseproj.families.none import NONE
from sparseproj.families.own import own_family
from sparseproj.families.pca import PCA
from sparseproj.families.signed import SIGNED
from sparseproj.families.sparse import SPARSE
from sparseproj.families.srht import SRHT
from sparseproj.families.very_sparse import VERY_SPARSE

FAMILIES = {f.name: f for f in (NONE, GAUSSIAN, BINARY, SIGNED, SPARSE, VERY_SPARSE, SRHT, PCA)}


def family_of(key: str, files: Mapping[str, str] | None = None) -> Family:
    """By its name in the store. `files` has the paths of the user's own."""
    if files and key in files:
        return own_family(Path(files[key]))
    name = key.partition("@")[0]
    return FAMILIES.get(name) or Family(name, title=name, source="")  # enough to label it
