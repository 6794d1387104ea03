"""The points of the comparison of families."""

from sparseproj.experiments._design import BASELINE, Point, Projection
from sparseproj.learn.sizes import share_of
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages._own_families import OwnFamilies


def own_projections(own: OwnFamilies, ratios: list[float], n: int) -> dict[Projection, str]:
    """Those that the user's families have a matrix for, each with its file."""
    found = {}
    for path in own.paths:
        keys = own.keys(path, tuple(share_of(n, ratio) for ratio in ratios), n)
        for ratio in ratios:
            if key := keys.get(share_of(n, ratio)):
                found[Projection(key, None, ratio)] = str(path)
    return found


def compared_points(settings: Settings, own: list[Projection]) -> tuple[Point, ...]:
    """The user's `own` come first, so that a fault in one shows at once."""
    from sparseproj._families.table import FAMILIES

    kinds = [(f.key, d) for f in FAMILIES.values() if f.name != BASELINE for d in f.degrees]
    ours = [Projection(*kind, ratio) for kind in kinds for ratio in settings.compare_ratios]
    points = [
        Point(projection, sparsity, quantization)
        for projection in own + ours
        for sparsity in settings.compare_sparsities
        for quantization in ("none", "ternary")
    ]
    baselines = (
        Point(Projection(BASELINE, None, 1.0), s, "none") for s in settings.compare_sparsities
    )
    return (*points, *baselines)
