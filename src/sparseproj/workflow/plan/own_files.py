"""The user's own families and codes. A file with both brings both, under either setting."""

import re
from collections.abc import Iterable
from functools import cache, cached_property
from pathlib import Path

from sparseproj.base.sizes import share_of
from sparseproj.errors import InputError
from sparseproj.explore.records import OwnFamily
from sparseproj.inputs.supply import usable_path
from sparseproj.workflow.plan.settings import Settings


class OwnFiles:
    """Their names are checked at once. They are run only when a target needs their keys."""

    def __init__(self, settings: Settings) -> None:
        self.paths: list[Path] = []
        self.named = {
            "families": list(map(usable_path, settings.families)),
            "codes": list(map(usable_path, settings.codes)),
        }
        for setting, paths in self.named.items():
            for path in (path for path in paths if path not in self.paths):
                self._add(setting, path)
        self.files: dict[str, str] = {}  # by each key that has been asked for

    def _add(self, setting: str, path: Path) -> None:
        from sparseproj.codes.table import CODES, METHODS  # loads NumPy and numba
        from sparseproj.families.own import keys_by_size
        from sparseproj.families.table import FAMILIES

        if not path.is_file():
            raise InputError(f"Config: {setting} names '{path}', which is no file.")
        if not re.fullmatch(r"\w[\w .+-]*\.py", path.name):
            raise InputError(f"Config: {setting} names '{path}'. Call it something like mine.py.")
        taken = *FAMILIES, *CODES, *(m.name for m in METHODS), *(one.stem for one in self.paths)
        if path.stem in taken:
            raise InputError(f"Config: there is already a method '{path.stem}'. Rename {path}.")
        self._keys = cache(keys_by_size)
        self.paths.append(path)

    def _having(self, setting: str, function: str) -> list[Path]:
        """The files that this setting names, and the others that define this function."""
        from sparseproj.families.own import load

        return [p for p in self.paths if p in self.named[setting] or hasattr(load(p), function)]

    @cached_property
    def families(self) -> list[Path]:
        return self._having("families", "draw") if self.paths else []

    @cached_property
    def codes(self) -> dict[str, Path]:
        """By their keys."""
        if not self.paths:
            return {}
        from sparseproj.codes.own import checked_key

        found = {checked_key(path): path for path in self._having("codes", "quantize")}
        self.files |= {key: str(path) for key, path in found.items()}
        return found

    def keys_by_ratio(self, path: Path, ratios: Iterable[float], n: int) -> dict[float, str]:
        """Of one of the `families`, at those ratios for which it has a matrix."""
        sizes = {ratio: share_of(n, ratio) for ratio in ratios}
        keys = self._keys(path, tuple(sizes.values()), n)
        self.files |= dict.fromkeys(keys.values(), str(path))
        return {ratio: keys[m] for ratio, m in sizes.items() if m in keys}

    def as_candidates(self, samples: int, n: int) -> list[OwnFamily]:
        """At the sizes that `explore` may try on such data."""
        if not self.families:
            return []
        from sparseproj.explore.shapes import dense_sizes  # loads NumPy and numba

        sizes = tuple(dense_sizes(samples, n))
        return [
            OwnFamily(path=str(path), n=n, keys=list(self._keys(path, sizes, n).items()))
            for path in self.families
        ]
