"""What every reader of the user's data is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from sparseproj.base.arrays import Array, Rows

NO_LABELS = "none"
NO_GROUPS = ("none", "no", "false")


@dataclass(frozen=True)
class Options:
    """The settings of these names. docs/explore.md explains them."""

    label: str | Sequence[str] | None = None
    ignore: Sequence[str] = ()
    transpose: bool = False
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    keep: Sequence[str] = ()
    labels: Path | None = None
    variable: str | None = None
    merge_spellings: bool | None = None
    groups: Path | str | None = None  # a file, a column or variable, or a word of `NO_GROUPS`
    # Those that a reader has taken into account. Copies made with `replace` share it.
    used: set[str] = field(default_factory=set, compare=False, repr=False)

    def use(self, *names: str) -> None:
        """Note that these have a meaning for the file."""
        self.used.update(names)

    def unused(self) -> list[str]:
        """Those that were given, and that no reader has had a use for."""
        names = ("label", "ignore", "keep", "transpose", "sheet", "encoding", "decimal", "variable")
        given = [name for name in names if getattr(self, name)]
        given = [name for name in given if not (name == "label" and self.wants_no_labels)]
        given += ["merge_spellings"] * (self.merge_spellings is False)
        return [name for name in given if name not in self.used]

    @property
    def group_name(self) -> str | None:
        """The column or variable that `groups` names."""
        is_name = isinstance(self.groups, str) and self.groups.lower() not in NO_GROUPS
        return str(self.groups) if is_name else None

    @property
    def wants_no_labels(self) -> bool:
        return isinstance(self.label, str) and self.label.lower() == NO_LABELS and not self.labels

    @property
    def takes_own_labels(self) -> bool:
        """Whether the labels are looked for in the data's own file."""
        return not (self.labels or self.wants_no_labels)

    @property
    def label_names(self) -> list[str]:
        if self.wants_no_labels:
            return []
        return [self.label] if isinstance(self.label, str) else list(map(str, self.label or ()))


@dataclass
class Found:
    """`classes` is None if the file has none. `names` are the ways in which it names samples."""

    samples: Rows
    classes: Array | None
    remarks: list[str] = field(default_factory=list)
    names: list[list[str]] = field(default_factory=list)
    ids: dict[str, Array] = field(default_factory=dict)  # what may name subjects, by its source
    ignored: dict[str, Array] = field(default_factory=dict)  # such columns, if they repeat
    features: list[str] | None = None  # how to speak of each, if they are columns of a table
    kept: set[int] = field(default_factory=set)  # the features that `keep` names

    def only(self, mask: Array) -> "Found":
        return replace(
            self,
            samples=self.samples[np.flatnonzero(mask)],
            names=[list(compress(names, mask)) for names in self.names],
            ids={source: ids[mask] for source, ids in self.ids.items()},
            ignored={source: ids[mask] for source, ids in self.ignored.items()},
        )
