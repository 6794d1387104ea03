"""What every reader of the user's data is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sparseproj.machine.arrays import Array, Rows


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
    labels: Path | str | None = None
    variable: str | None = None
    merge_spellings: bool = True
    # Those that a reader has taken into account. Copies made with `replace` share it.
    _used: set[str] = field(default_factory=set, compare=False, repr=False)

    def _use(self, *names: str) -> None:
        self._used.update(names)

    def _unused(self) -> list[str]:
        """Those that were given, and that no reader has had a use for."""
        names = ("label", "ignore", "keep", "transpose", "sheet", "encoding", "decimal", "variable")
        given = [name for name in names if getattr(self, name)]
        given += ["merge_spellings"] * (not self.merge_spellings)
        return [name for name in given if name not in self._used]

    @property
    def label_names(self) -> list[str]:
        """`label` as a list."""
        return [self.label] if isinstance(self.label, str) else list(map(str, self.label or ()))


@dataclass
class Found:
    """`classes` is None if the file has none. `names` are the ways in which it names samples."""

    samples: Rows
    classes: Array | None
    remarks: list[str] = field(default_factory=list)
    names: list[list[str]] = field(default_factory=list)
    is_table: bool = False  # then it may have names that were not recognised
