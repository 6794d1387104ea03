"""The colour and the marker of each family of matrices, the same in every picture."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

from sparseproj._families.table import FAMILIES
from sparseproj.experiments._design import BASELINE
from sparseproj.plots.canvas import GAUSSIAN, SPARSE

# The Gaussian and the binary matrix keep the colours that they have in the papers' figures.
COLORS = (GAUSSIAN, SPARSE, "#009E73", "#56B4E9", "#CC79A7", "#E69F00", "#222222")
MARKERS = "oxs^vDP"
# For the user's own. There are more colours than markers, so that twenty get a pair each.
OWN_COLORS, OWN_MARKERS = ("#882255", "#999933", "#332288", "#777777", "#663300"), "*<>h"


def family_looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """For all of ours, and for any others among these names."""
    ours = [name for name in FAMILIES if name != BASELINE]
    own = [name for name in dict.fromkeys(names) if name not in FAMILIES]
    looks = [
        *zip(ours, cycle(COLORS), cycle(MARKERS)),
        *zip(own, cycle(OWN_COLORS), cycle(OWN_MARKERS)),
    ]
    return {name: {"color": color, "marker": marker} for name, color, marker in looks}
