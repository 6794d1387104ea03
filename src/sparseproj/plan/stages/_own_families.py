"""The user's files that the setting `families` names."""

import re
from functools import cache
from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.explore._records import OwnFamily
from sparseproj.jobs.entry import say
from sparseproj.plan.inputs.supply import usable_path


class OwnFamilies:
    """Their names are checked at once. They are run only when a target needs their keys."""

    def __init__(self, names: list[str]) -> None:
        self.paths: list[Path] = []
        for path in map(usable_path, names):
            if not path.is_file():
                raise InputError(f"Config: families names '{path}', which is no file.")
            if not re.fullmatch(r"\w[\w .+-]*\.py", path.name):
                raise InputError(
                    f"Config: families names '{path}'. Call it something like mine.py."
                )
            from sparseproj._families.table import FAMILIES  # loads NumPy and numba

            if path.stem in (*FAMILIES, *(other.stem for other in self.paths)):
                raise InputError(f"Config: there is already a family '{path.stem}'. Rename {path}.")
            self.paths.append(path)
        self.keys = cache(self._keys)

    def as_candidates(self, samples: int, n: int) -> list[OwnFamily]:
        """At the sizes that `explore` may try on such data."""
        if not self.paths:
            return []
        from sparseproj.explore.candidates import dense_sizes  # loads scikit-learn

        sizes = tuple(dense_sizes(samples, n))
        return [
            OwnFamily(path=str(path), n=n, keys=list(self.keys(path, sizes, n).items()))
            for path in self.paths
        ]

    @staticmethod
    def _keys(path: Path, sizes: tuple[int, ...], n: int) -> dict[int, str]:
        """Its key at each of these sizes m for which it has a matrix."""
        from sparseproj._families.own_keys import keys_by_size

        keys, remark = keys_by_size(path, sizes, n)
        if remark:
            say(remark)
        return keys
