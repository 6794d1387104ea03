"""Columns that give the label away: a copy of it, or the number of a sample's subject."""

import numpy as np

from sparseproj.explore.readers.options import Found
from sparseproj.machine.arrays import Array

SCREENED = 2000  # rows that rule out most columns
LEAST_SUBJECTS, LEAST_IF_SHUFFLED = 5, 20  # fewer values are rather a score behind the label
MOST_SUBJECT_COLUMNS = 3  # if there are more, it is the rows that are near copies


def leave_out_giveaways(found: Found, labels: Array) -> dict[str, Array]:
    """Take them out of the samples, which are dense. Returns those that number subjects."""
    rows, firsts = found.samples, np.unique(labels, return_index=True)[1]
    names = found.features or [f"column {j + 1}" for j in range(rows.shape[1])]
    some = slice(None, None, -(-len(rows) // SCREENED))
    varies = (rows[firsts] != rows[0]).any(axis=0)
    likely = np.flatnonzero(varies & (rows[some] == rows[firsts[labels[some]]]).all(axis=0))
    copies = [j for j in likely if (rows[:, j] == rows[firsts, j][labels]).all()]
    copies *= 2 * len(copies) < rows.shape[1]
    whole = np.setdiff1d(np.flatnonzero((rows[some] % 1 == 0).all(axis=0)), copies)
    telling = [
        j
        for j in whole
        if has_one_class_each(rows[some, j], labels[some])
        and tells_the_class(rows[:, j], rows, labels, len(whole))
    ]
    telling *= len(telling) <= MOST_SUBJECT_COLUMNS
    # Under a heading, such numbers are as likely a month, or whatever the rows are sorted by.
    counting = [j for j in whole[:1] if names[j][-1] != ")" and _counts_in_runs(rows[:, j])]
    left, numbered = sorted({*copies, *telling, *counting} - found.kept), {}
    for j in left:
        count, changes = len(np.unique(rows[:, j])), np.count_nonzero(rows[1:, j] != rows[:-1, j])
        if j not in copies and (count >= LEAST_IF_SHUFFLED or changes == count - 1):
            numbered[names[j]] = rows[:, j].astype(str)
        why = (
            "it seems to number the subjects" if names[j] in numbered else "it gives the label away"
        )
        found.remarks.append(f"Left out {names[j]}: {why}. If it is a feature, name it with keep=.")
    found.samples = np.delete(rows, left, axis=1) if left else rows
    return numbered


def tells_the_class(column: Array, rows: Array | None, labels: Array, among: int = 1) -> bool:
    """Whether each of its values has one class, and that is no chance `among` so many columns."""
    _, firsts, which = np.unique(column, return_index=True, return_inverse=True)
    if len(firsts) < LEAST_SUBJECTS or not has_one_class_each(column, labels):
        return False
    again = np.setdiff1d(np.arange(len(labels)), firsts)[:SCREENED]
    if rows is not None:  # a copy of a whole row says nothing of one column
        again = again[(rows[again] != rows[firsts[which[again]]]).any(axis=1)]
    return bool(
        -np.log(np.bincount(labels) / len(labels))[labels[again]].sum() > np.log(1000 * among)
    )


def has_one_class_each(column: Array, labels: Array) -> bool:
    """Whether the samples that share a value all share their class."""
    _, firsts, which = np.unique(column, return_index=True, return_inverse=True)
    return bool((labels == labels[firsts][which]).all())


def _counts_in_runs(column: Array) -> bool:
    steps, count = np.diff(column.astype(float)), float(column[-1]) - float(column[0]) + 1
    is_counting = column[0] in (0, 1) and np.isin(steps, (0, 1)).all()
    return bool(is_counting and LEAST_SUBJECTS <= count <= len(column) / 2)
