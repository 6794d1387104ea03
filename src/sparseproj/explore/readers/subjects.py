"""What the user's files say of samples that belong together, and the columns that give it away."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.errors import InputError
from sparseproj.explore.readers.formats.options import Found, Options
from sparseproj.explore.readers.labels_apart import groups_apart
from sparseproj.explore.readers.tables.classes import tidy
from sparseproj.explore.readers.tables.identifiers import SUBJECT_NAME
from sparseproj.explore.readers.tables.numerals import is_no_label
from sparseproj.inputs.datasets.records import NamedGroups

SCREENED = 2000  # rows that rule out most columns
LEAST_SUBJECTS, LEAST_IF_SHUFFLED = 5, 20  # fewer values are rather a score behind the label
MOST_SUBJECT_COLUMNS = 3  # if there are more, it is the rows that are near copies
LEAST_IDS = 10  # fewer are rather sites or conditions, unless more speaks for subjects
COUNTED_NAME = re.compile(r"(.+)_[a-z]*(\d\d?)(\.\w+)?")  # such as S01_3 or scan7_aug2.png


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
    screened = (j for j in whole if has_one_class_each(rows[some, j], labels[some]))
    telling = [j for j in screened if tells_the_class(rows[:, j], rows, labels, len(whole))]
    telling *= len(telling) <= MOST_SUBJECT_COLUMNS
    # Under a heading, such numbers are as likely a month, or whatever the rows are sorted by.
    counting = [j for j in whole[:1] if names[j][-1] != ")" and _counts_in_runs(rows[:, j])]
    left, numbered = sorted({*copies, *telling, *counting} - found.kept), {}
    for j in left:
        count, changes = len(np.unique(rows[:, j])), np.count_nonzero(rows[1:, j] != rows[:-1, j])
        if j not in copies and (count >= LEAST_IF_SHUFFLED or changes == count - 1):
            numbered[names[j]] = rows[:, j].astype(str)
        why = "seems to number the subjects" if names[j] in numbered else "gives the label away"
        found.remarks.append(
            f"Left out {names[j]}: it {why}. If it is a feature, name it with keep=."
        )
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
    surprise = -np.log(np.bincount(labels) / len(labels))[labels[again]].sum()
    return bool(surprise > np.log(1000 * among))


def has_one_class_each(column: Array, labels: Array) -> bool:
    """Whether the samples that share a value all share their class."""
    _, firsts, which = np.unique(column, return_index=True, return_inverse=True)
    return bool((labels == labels[firsts][which]).all())


def _counts_in_runs(column: Array) -> bool:
    steps, count = np.diff(column.astype(float)), float(column[-1]) - float(column[0]) + 1
    is_counting = column[0] in (0, 1) and np.isin(steps, (0, 1)).all()
    return bool(is_counting and LEAST_SUBJECTS <= count <= len(column) / 2)


def named_groups(found: Found, labels: Array, options: Options) -> NamedGroups | None:
    """Those that the setting `groups` gives, or else those of an id that repeats."""
    if isinstance(options.groups, Path):
        return _given(options.groups.name, groups_apart(options.groups, found, options))
    if options.group_name and not found.ids:
        raise InputError(f"groups = '{options.groups}' is no file, and no column or variable.")
    if options.group_name:
        return _given(*next(iter(found.ids.items())))
    if options.groups:
        return NamedGroups(source="", members=None, is_given=True, doubt=None)
    chosen = {members.tobytes(): (source, members) for source, members in _ids(found, labels)}
    if len(chosen) > 1:
        doubt = f"The subjects may be named by {' or by '.join(s for s, _ in chosen.values())}."
        return NamedGroups(source="", members=None, is_given=False, doubt=doubt)
    for source, members in chosen.values():
        return NamedGroups(source=source, members=members.tolist(), is_given=False, doubt=None)
    return None


def _ids(found: Found, labels: Array) -> Iterator[tuple[str, Array]]:
    """Each likely one, with its groups. A column that is headed as a subject's goes before all."""
    ignored = {name: x for name, x in found.ignored.items() if tells_the_class(x, None, labels)}
    ids = {s: _numbered(x) for s, x in (found.ids | ignored | _stems(found, labels)).items()}
    # One that is the same throughout each class is only another name for the label.
    ids = {s: members for s, members in ids.items() if _pairs(members, labels) > labels.max() + 1}
    headings = {source: source.partition("('")[2][:-2] for source in ids}
    headed = [source for source in ids if SUBJECT_NAME.fullmatch(headings[source])]
    for source in headed or ids:
        if (count := (members := ids[source]).max() + 1) == len(labels):
            continue
        is_sure = headed or not headings[source]
        if is_sure or count >= LEAST_IDS or (labels.any() and has_one_class_each(members, labels)):
            yield source, members
        else:
            found.remarks.append(f"To hold for new values of {source}, name it with groups=.")


def _given(source: str, texts: Array) -> NamedGroups:
    for sample in np.flatnonzero(list(map(is_no_label, texts.tolist())))[:1]:
        raise InputError(f"{source} has no group for sample {sample + 1}. Fill it in.")
    return NamedGroups(source=source, members=_numbered(texts).tolist(), is_given=True, doubt=None)


def _numbered(texts: Array) -> Array:
    """From 0, as they first appear. A sample without an id stands alone."""
    numbers: dict[str | int, int] = {}
    own = (
        at if is_no_label(text) else tidy(text).casefold() for at, text in enumerate(texts.tolist())
    )
    return np.array([numbers.setdefault(key, len(numbers)) for key in own])


def _pairs(members: Array, labels: Array) -> int:
    return len(np.unique(members * (labels.max() + 1) + labels))


def _stems(found: Found, labels: Array) -> dict[str, Array]:
    """The samples' names without a last number, if that counts samples of one class from 0 or 1."""
    for names in found.names[::-1]:
        if all(parts := [COUNTED_NAME.fullmatch(name) for name in names]):
            stems, counts = zip(*((part[1], int(part[2])) for part in parts if part), strict=True)
            members = _numbered(np.array(stems))
            starts = {stem for stem, count in zip(stems, counts, strict=True) if count <= 1}
            are_counted = LEAST_IDS <= members.max() + 1 < 2 * len(starts)
            if are_counted and has_one_class_each(members, labels):
                return {f"the start of their names, such as {stems[0]!r}": np.array(stems)}
    return {}
