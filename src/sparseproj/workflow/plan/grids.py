"""The ratios, degrees, families and codes that a sweep runs over."""

from sparseproj.base.sizes import share_of
from sparseproj.errors import InputError
from sparseproj.measure.design import BASELINE, Point, Projection
from sparseproj.workflow.plan.catalogue import Catalogue, Sweep
from sparseproj.workflow.plan.data import DataPlan
from sparseproj.workflow.plan.own_files import OwnFiles
from sparseproj.workflow.plan.settings import Settings

GridPoint = tuple[float, int | None]  # m/n, and k or d. None is the Gaussian baseline
SPARSE_M, DENSE_VALUES = 1024, 2**27  # the largest m for sparse data, and its dense arrays


def grid(ratios: list[float], top: int) -> list[GridPoint]:
    """(ratio, degree) for the degrees 1..top and for None, the Gaussian baseline."""
    return [(ratio, degree) for ratio in ratios for degree in (*range(1, top + 1), None)]


def check_grid(name: str, n: int, axis: str, points: list[GridPoint]) -> None:
    for ratio, degree in points:
        limit, what = (n, "n") if axis == "k" else (share_of(n, ratio), "m")
        if degree and degree > limit:
            remedy = "" if axis == "k" else f", or raise the ratio {ratio:g} in d_ratios"
            raise InputError(
                f"Config: {axis} = {degree} is above {what} = {limit} for {name}. "
                f"Lower {axis}_max{remedy}."
            )


def grid_of(sweep: Sweep, s: Settings, catalogue: Catalogue, data: DataPlan) -> list[GridPoint]:
    """The grid that the settings ask for, or the part of it that fits the user's own data."""
    entry, n, axis = catalogue.features[sweep.features], data.dimension(sweep.features), sweep.axis
    ratios, top = (s.k_ratios, s.k_max) if axis == "k" else (s.d_ratios, s.d_max)
    if not entry.get("fit_grid"):
        check_grid(sweep.features, n, axis, points := grid(ratios, top))
        return points
    if "sparse_columns" in entry:  # the Gaussian matrix and the projections must fit in memory
        m = min(SPARSE_M, DENSE_VALUES / max(n, data.samples(sweep.features)))
        factor = min(1, m / (n * max(ratios)))
        ratios = list(dict.fromkeys(float(f"{ratio * factor:.2g}") for ratio in ratios))
    usable = [ratio for ratio in ratios if share_of(n, ratio) >= 2] or ratios[-1:]
    limits = {ratio: n if axis == "k" else max(1, share_of(n, ratio) - 1) for ratio in usable}
    return [point for ratio in usable for point in grid([ratio], min(top, limits[ratio]))]


def own_points(papers: tuple[Point, ...], files: OwnFiles, n: int) -> tuple[Point, ...]:
    """Beside these of the `papers`: each family of the user's in the Gaussian matrix's place, and
    each code of the user's after every matrix."""
    theirs = list(dict.fromkeys(point.projection for point in papers))
    levels = {one.ratio: one for one in theirs if one.matrix == "gaussian"}
    own = [
        levels[ratio]._replace(matrix=key)
        for path in files.families
        for ratio, key in files.keys_by_ratio(path, levels, n).items()
    ]
    their_codes = list(dict.fromkeys(point.quantization for point in papers))
    return tuple(
        Point(projection, form, code)
        for projection in own + theirs
        for form in dict.fromkeys(point.form for point in papers)
        for code in (*their_codes * (projection in own), *files.codes)
    )


def compared_points(settings: Settings, files: OwnFiles, n: int) -> tuple[Point, ...]:
    """The user's own come first, so that a fault in one shows at once."""
    from sparseproj.families.table import FAMILIES

    keys = (files.keys_by_ratio(path, settings.compare_ratios, n) for path in files.families)
    own = [Projection(key, None, ratio) for one in keys for ratio, key in one.items()]
    kinds = [(f.key, d) for f in FAMILIES.values() if f.name != BASELINE for d in f.degrees]
    ours = [Projection(*kind, ratio) for kind in kinds for ratio in settings.compare_ratios]
    points = [
        Point(projection, sparsity, quantization)
        for projection in own + ours
        for sparsity in settings.compare_sparsities
        for quantization in ("none", "ternary")
    ]
    unprojected = Projection(BASELINE, None, 1.0)
    return (*points, *(Point(unprojected, s, "none") for s in settings.compare_sparsities))
