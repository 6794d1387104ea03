"""The points of the comparison of families."""

import re

from sparseproj.errors import InputError
from sparseproj.experiments._design import BASELINE, Point, Projection
from sparseproj.jobs.storage import sha256_of
from sparseproj.plan.inputs.supply import usable_path
from sparseproj.plan.settings import Settings


def own_families(settings: Settings) -> dict[str, str]:
    """The files that the setting `families` names, each under its name and its content's hash."""
    files: dict[str, str] = {}
    for path in map(usable_path, settings.families):
        if not path.is_file():
            raise InputError(f"Config: families names '{path}', which is no file.")
        if not re.fullmatch(r"\w[\w .+-]*\.py", path.name):
            raise InputError(f"Config: families names '{path}'. Call it something like mine.py.")
        from sparseproj._families.table import FAMILIES  # loads NumPy and numba

        if path.stem in (*FAMILIES, *(key.partition("@")[0] for key in files)):
            raise InputError(f"Config: there is already a family '{path.stem}'. Rename {path}.")
        files[f"{path.stem}@{sha256_of(path)[:12]}"] = str(path)
    return files


def compared_points(settings: Settings) -> tuple[Point, ...]:
    """The user's families come first, so that a fault in one shows at once."""
    from sparseproj._families.table import FAMILIES

    kinds: list[tuple[str, int | None]] = [(key, None) for key in own_families(settings)]
    kinds += [(f.key, d) for f in FAMILIES.values() if f.name != BASELINE for d in f.degrees]
    points = [
        Point(Projection(key, degree, ratio), sparsity, quantization)
        for key, degree in kinds
        for ratio in settings.compare_ratios
        for sparsity in settings.compare_sparsities
        for quantization in ("none", "ternary")
    ]
    baselines = (
        Point(Projection(BASELINE, None, 1.0), s, "none") for s in settings.compare_sparsities
    )
    return (*points, *baselines)
