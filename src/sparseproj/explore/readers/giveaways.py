"""Columns that give the label away: a copy of it, or the number of a sample's subject."""

import numpy as np

from sparseproj.explore.readers.options import Found
from sparseproj.machine.arrays import Array

SCREENED = 2000  # rows that rule out most columns
MOST_SUBJECT_COLUMNS = 3  # if there are more, it is the rows that are copies
LEAST_SUBJECTS = 5


def leave_out_giveaways(found: Found, labels: Array) -> dict[str, Array]:
    """Take them out of the samples, which are dense. Returns those that number subjects."""
    rows, firsts = found.samples, np.unique(labels, return_index=True)[1]
    some = slice(None, None, -(-len(rows) // SCREENED))
    may_be_copies = (rows[some] == rows[firsts[labels[some]]]).all(0) & (
        rows[firsts] != rows[0]
    ).any(0)
    copies = [
        j for j in np.flatnonzero(may_be_copies) if (rows[:, j] == rows[firsts, j][labels]).all()
    ]
    whole = np.flatnonzero((rows[some] == np.round(rows[some].astype(float))).all(0))
    subjects = [
        j for j in whole if j not in copies and _numbers_subjects(rows[:, j], labels, len(whole))
    ]
    subjects *= len(subjects) <= MOST_SUBJECT_COLUMNS
    copies *= 2 * len(copies) < rows.shape[1]
    left, numbered = sorted({*copies, *subjects} - found.kept), {}
    for j in left:
        column = found.features[j] if found.features else f"column {j + 1}"
        why = "it gives the label away" if j in copies else "it seems to number the subjects"
        found.remarks.append(f"Left out {column}: {why}. If it is a feature, name it with keep=.")
        if j in subjects:
            numbered[column] = rows[:, j].astype(str)
    found.samples = np.delete(rows, left, axis=1) if left else rows
    return numbered


def _numbers_subjects(column: Array, labels: Array, among: int) -> bool:
    """Whether whole numbers that repeat count up in runs, or each belong to one class."""
    values, firsts, which = np.unique(column, return_index=True, return_inverse=True)
    if not LEAST_SUBJECTS <= len(values) <= len(column) / 2:
        return False
    are_in_runs = np.count_nonzero(column[1:] != column[:-1]) == len(values) - 1
    are_consecutive = float(values[-1]) - float(values[0]) == len(values) - 1
    if (labels != labels[firsts][which]).any():
        return bool(are_in_runs and are_consecutive and values[0] in (0, 1))
    # That each has one class must be too unlikely by chance, in any of so many columns.
    surprises = -np.log(np.bincount(labels) / len(labels))[labels]
    is_no_chance = surprises.sum() - surprises[firsts].sum() > np.log(1000 * among)
    return bool(is_no_chance and (are_in_runs or are_consecutive))
