"""The points of the comparison at equal size: each method at each size that it reaches."""

from collections.abc import Iterator
from pathlib import Path

from sparseproj.codes.code import Code
from sparseproj.codes.none import NONE
from sparseproj.codes.own import own_code
from sparseproj.codes.signs import SIGNS
from sparseproj.codes.table import METHODS, Method
from sparseproj.families.table import FAMILIES
from sparseproj.measure.design import BASELINE, Point, Projection
from sparseproj.measure.records import Form
from sparseproj.workflow.plan.own_files import OwnFiles
from sparseproj.workflow.plan.settings import Settings


def sized_points(settings: Settings, files: OwnFiles, n: int) -> tuple[Point, ...]:
    """Those that share a projection stand together. The user's own come first."""
    sizes = settings.compare_bytes
    found = [*_own(files, sizes, n), *_ours(sizes, [*settings.compare_sparsities], n)]
    order = {key: at for at, key in enumerate(dict.fromkeys(point[:2] for point in found))}
    first = {key: at for at, key in enumerate(dict.fromkeys(point[0] for point in found))}
    return tuple(sorted(found, key=lambda point: (first[point[0]], order[point[:2]])))


def _ratios(code: Code, sizes: list[int], n: int) -> dict[int, float]:
    """m/n by size, with few enough digits that a CSV keeps it exactly."""
    return {size: round(m / n, 9) for size in sizes if (m := code.entries_in(size)) > 0}


def _reached(method: Method, sizes: list[int], n: int) -> dict[int, float]:
    code = method.code
    if method.matrix != BASELINE:
        return _ratios(code, sizes, n)
    if code is NONE:
        return {code.nbytes(n): 1.0}
    # With all n features, a code counts for the sizes that it fills by more than half.
    return {size: 1.0 for size in sizes if size / 2 < code.nbytes(n, size) <= size}


def _ours(sizes: list[int], sparsities: list[Form], n: int) -> Iterator[Point]:
    chosen = {
        (method.name, method.code.name, size): (method, ratio)
        for method in METHODS
        for size, ratio in _reached(method, sizes, n).items()
    }
    for (*_, size), (method, ratio) in chosen.items():
        projection = Projection(FAMILIES[method.matrix].key, method.degree, ratio)
        for form in sparsities if method.is_cut else [1.0]:
            for query in method.code.queries:
                yield Point(projection, form, method.code.key, size, query)


def _own(files: OwnFiles, sizes: list[int], n: int) -> Iterator[Point]:
    """Each family with each code. A file that has only one part is also tried as a variant of
    SimHash: its family with signs, or its code after a Gaussian matrix."""
    codes = {key: own_code(path) for key, path in files.codes.items()} | {SIGNS.key: SIGNS}
    pairs: list[tuple[Path | None, str]] = [(p, key) for p in files.families for key in files.codes]
    pairs += [(path, SIGNS.key) for path in files.families if path not in files.codes.values()]
    pairs += [(None, key) for key, path in files.codes.items() if path not in files.families]
    for path, key in pairs:
        ratios = _ratios(codes[key], sizes, n)
        drawn = files.keys_by_ratio(path, ratios.values(), n) if path else None
        for size, ratio in ratios.items():
            if matrix := "gaussian" if drawn is None else drawn.get(ratio):
                projection = Projection(matrix, None, ratio)
                yield from (Point(projection, 1.0, key, size, q) for q in codes[key].queries)
