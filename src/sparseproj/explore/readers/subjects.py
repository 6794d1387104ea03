"""What the user's files say of samples that belong together."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sparseproj.datasets._records import NamedGroups
from sparseproj.errors import InputError
from sparseproj.explore.readers.giveaways import has_one_class_each, tells_the_class
from sparseproj.explore.readers.labels_apart import groups_apart
from sparseproj.explore.readers.options import Found, Options
from sparseproj.explore.readers.tables.classes import tidy
from sparseproj.explore.readers.tables.identifiers import SUBJECT_NAME
from sparseproj.explore.readers.tables.numerals import is_no_label
from sparseproj.machine.arrays import Array

LEAST_IDS = 10  # fewer are rather sites or conditions, unless more speaks for subjects
COUNTED_NAME = re.compile(r"(.+)_[a-z]*(\d\d?)(\.\w+)?")  # such as S01_3 or scan7_aug2.png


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
        if (
            headed
            or not headings[source]
            or count >= LEAST_IDS
            or has_one_class_each(members, labels)
        ):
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
            if LEAST_IDS <= members.max() + 1 < 2 * len(starts) and has_one_class_each(
                members, labels
            ):
                return {f"the start of their names, such as {stems[0]!r}": np.array(stems)}
    return {}
