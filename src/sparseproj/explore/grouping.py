"""Which samples belong together, and must therefore stay on one side of every split."""

import hashlib
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sparseproj.datasets._records import NamedGroups
from sparseproj.errors import InputError
from sparseproj.experiments._records import Grouping
from sparseproj.experiments.splits import grouped_test_set
from sparseproj.explore.near_copies import View, clearest_view
from sparseproj.machine.arrays import Array, Rows

MOST_SEARCHED = 100_000  # samples among which near copies are grouped: the time is quadratic
LEAST_SEARCHED = 10
MOSTLY = 0.8  # of the samples, for runs and clusters to count
REMEDY = "Name the subjects with groups=COLUMN or groups=FILE. If there are none, set groups=none."


def find_groups(rows: Rows, labels: Array, named: NamedGroups | None) -> Grouping:
    """Those that the user gives. Or else all that an id, equal rows and near copies connect."""
    groups, causes, remarks = np.arange(len(labels)), list[str](), list[str]()
    doubt = named["doubt"] if named else None
    if named and named["members"]:
        groups, causes = np.array(named["members"]), [named["source"]]
    if not (named and named["is_given"]):
        groups, seen, view = _with_copies(rows, labels, groups)
        # An id has told the subjects, in whatever order they come.
        if view and not doubt and (not causes or view.evidence >= 1):
            doubt, remarks = _what_is_left(view)
        causes += seen
    if (count := int(groups.max()) + 1) == len(groups):
        return Grouping(members=None, remarks=remarks, doubt=doubt)
    found = f"The samples form {count:,} groups, by {' and '.join(causes)}."
    if not grouped_test_set(labels, groups, 0.5, np.random.default_rng(0)).any():
        raise InputError(f"{found} No class has a second group to be tested on. {REMEDY}")
    remarks.insert(0, f"{found} Each stays on one side of a split, and counts as one sample.")
    if not (named and named["is_given"]):
        remarks.insert(1, "If the samples are independent all the same, set groups=none.")
    return Grouping(members=groups.tolist(), remarks=remarks, doubt=doubt)


def _with_copies(rows: Rows, labels: Array, groups: Array) -> tuple[Array, list[str], View | None]:
    """The wider groups, what has widened them, and a view of one sample of each."""
    causes, joined = [], _joined(groups, np.arange(len(groups)), _first_equal_rows(rows))
    if joined.max() < groups.max():
        causes.append("equal rows")
    # Groups may be near copies of each other in turn, as the recordings of one subject are.
    while len(firsts := np.sort(np.unique(joined, return_index=True)[1])) >= LEAST_SEARCHED:
        view = clearest_view(rows[firsts] if len(firsts) < len(labels) else rows, labels[firsts])
        if view.evidence < 1 or len(firsts) > MOST_SEARCHED:
            return joined, causes, view
        pairs = np.hstack([(members[:-1], members[1:]) for members in view.sets_of_copies()])
        joined, causes = _joined(joined, *firsts[pairs]), sorted({*causes, "near copies"})
    return joined, causes, None


def _what_is_left(view: View) -> tuple[str | None, list[str]]:
    """A doubt that the samples are independent, or else a remark on what is taken for granted."""
    if view.evidence >= 1:
        return f"There are near copies, which are grouped only up to {MOST_SEARCHED:,} samples.", []
    if (share := view.share_in_runs()) > MOSTLY:
        return (
            f"For {share:.0%} of the samples, the most similar one stands nearby in the data. "
            "They may be recordings of fewer subjects, or steps of a series."
        ), []
    remark = "Each class is a few tight clusters. If those are subjects, name them with groups=."
    return None, [remark] * (view.share_in_clusters > MOSTLY)


def _first_equal_rows(rows: Rows) -> Array:
    """For each row, the first that equals it."""
    if sparse.issparse(rows):
        spans = (slice(*ends) for ends in pairwise(rows.indptr))
        contents = (rows.indices[at].tobytes() + rows.data[at].tobytes() for at in spans)
    else:
        contents = ((row + 0.0).tobytes() for row in rows)  # which turns -0 into 0
    first: dict[bytes, int] = {}
    digests = (hashlib.sha256(content).digest() for content in contents)
    return np.array([first.setdefault(digest, at) for at, digest in enumerate(digests)])


def _joined(groups: Array, some: Array, others: Array) -> Array:
    """The groups, once each of `some` samples is in that of the other."""
    count = groups.max() + 1
    links = sparse.coo_array((np.ones(len(some)), (groups[some], groups[others])), (count, count))
    return np.asarray(connected_components(links, directed=False)[1][groups])
