"""Which samples belong together, and must therefore stay on one side of every split."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sparseproj.base.arrays import Array, Rows
from sparseproj.errors import InputError
from sparseproj.explore.near_copies import views
from sparseproj.inputs.datasets.records import NamedGroups
from sparseproj.learn.search.ties import TieBreaker
from sparseproj.measure.holdout import grouped_test_set
from sparseproj.measure.records import Grouping

MOST_SEARCHED = 100_000  # samples among which near copies are grouped: the time is quadratic
LEAST_SEARCHED, MOST_COMPARED = 10, 2000
MOSTLY, MANY = 0.8, 0.6  # of the samples: for runs or clusters to count, and for gaps
REMEDY = "Name the subjects with groups=. If there are none, set groups=none."


def find_groups(rows: Rows, labels: Array, named: NamedGroups | None) -> Grouping:
    """Those that the user gives. Or else all that an id, equal rows and near copies connect.

    Without labels, which are then all 0, near copies cannot be told from clusters of a class.
    """
    groups, causes, remarks = np.arange(len(labels)), list[str](), list[str]()
    doubt = named["doubt"] if named else None
    if named and named["members"]:
        groups, causes = np.array(named["members"]), [named["source"]]
    if not (named and named["is_given"]):
        has_id, (groups, seen) = bool(causes), _with_copies(rows, labels, groups)
        causes += seen
        # An id has told the subjects, in whatever order they come.
        if not has_id and not doubt and labels.any():
            doubt, remarks = _what_is_left(*_one_of_each(rows, labels, groups)[1:])
    if (count := int(groups.max()) + 1) == len(groups):
        return Grouping(members=None, remarks=remarks, doubt=doubt)
    found = f"The samples form {count:,} groups, by {' and '.join(causes)}."
    if not grouped_test_set(labels, groups, 0.5, np.random.default_rng(0)).any():
        raise InputError(f"{found} No class has a second group to be tested on. {REMEDY}")
    remarks.insert(0, f"{found} Each stays on one side of a split, and counts as one sample.")
    if not (named and named["is_given"]):
        remarks.insert(1, "If the samples are independent all the same, set groups=none.")
    return Grouping(members=groups.tolist(), remarks=remarks, doubt=doubt)


def _one_of_each(rows: Rows, labels: Array, groups: Array) -> tuple[Array, Rows, Array]:
    firsts = np.sort(np.unique(groups, return_index=True)[1])
    return firsts, rows[firsts] if len(firsts) < len(labels) else rows, labels[firsts]


def _with_copies(rows: Rows, labels: Array, groups: Array) -> tuple[Array, list[str]]:
    """The wider groups, and what has widened them."""
    joined = _joined(groups, np.arange(len(groups)), _first_equal_rows(rows))
    causes = ["equal rows"] * bool(joined.max() < groups.max())
    # Groups may be near copies of each other in turn, as the recordings of one subject are.
    while labels.any() and LEAST_SEARCHED <= joined.max() + 1 <= MOST_SEARCHED:
        firsts, *distinct = _one_of_each(rows, labels, joined)
        if (view := max(views(*distinct), key=lambda view: view.evidence)).evidence < 1:
            break
        pairs = np.hstack([(members[:-1], members[1:]) for members in view.sets_of_copies()])
        joined, causes = _joined(joined, *firsts[pairs]), sorted({*causes, "near copies"})
    return joined, causes


def _what_is_left(rows: Rows, labels: Array) -> tuple[str | None, list[str]]:
    """A doubt that these samples are independent, or else a remark on what is taken for granted."""
    remarks, rows = [], rows if sparse.issparse(rows) else _unsorted_features(rows, labels)
    for view in views(rows, labels) if len(labels) >= LEAST_SEARCHED else []:
        if view.evidence >= 1:
            return f"There are near copies, and we group at most {MOST_SEARCHED:,} samples.", []
        in_runs, with_gaps = view.weaker_signs()
        if in_runs > MOSTLY:
            return (
                f"For {in_runs:.0%} of the samples, the most similar one stands nearby in "
                "the data. They may be recordings of fewer subjects, or steps of a series."
            ), []
        if with_gaps > MANY:
            return (
                f"{with_gaps:.0%} of the samples have a few others that are unusually "
                "similar. They may be variants of fewer originals."
            ), []
        if view.share_in_clusters() > MOSTLY:
            remarks = ["Each class is a few tight clusters. If those are subjects, set groups=."]
    return None, remarks


def _unsorted_features(rows: Array, labels: Array) -> Array:
    """One by which each class is sorted would put similar samples near each other."""
    order = np.argsort(labels, kind="stable")[:: -(-len(labels) // MOST_COMPARED)]
    steps = np.diff(rows[order], axis=0)[np.diff(labels[order]) == 0]
    is_sorted = ((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)) & steps.any(axis=0)
    return rows[:, ~is_sorted] if is_sorted.any() and not is_sorted.all() else rows


def _first_equal_rows(rows: Rows) -> Array:
    """For each row, the first that equals it."""
    first: dict[bytes, int] = {}
    marks = TieBreaker(rows, "euclidean").marks()
    return np.array([first.setdefault(mark, at) for at, mark in enumerate(marks)])


def _joined(groups: Array, some: Array, others: Array) -> Array:
    """The groups, once each of `some` samples is in that of the other."""
    count = groups.max() + 1
    links = sparse.coo_array((np.ones(len(some)), (groups[some], groups[others])), (count, count))
    return np.asarray(connected_components(links, directed=False)[1][groups])
