"""Single searches and k-means fits against faiss, on all cores."""

from collections.abc import Callable, Iterator
from functools import partial

import faiss
import numpy as np

from benchmarks.inputs import TRAIN, Inputs
from benchmarks.timing import Row, agree, race
from sparseproj import nearest_neighbors
from sparseproj.base.arrays import Array
from sparseproj.base.threads import usable_cores
from sparseproj.learn.clustering.samples import directions
from sparseproj.learn.kmeans import Lloyd, kmeans_plus_plus, spherical_kmeans
from sparseproj.projection import binary_matrix, sign_matrix
from sparseproj.quantize import binary, ternary, unit_rows

QUERIES, CHECKED = 4000, 400
Search = Callable[[Array, Array], Array]


def _projected(inputs: Inputs, m: int) -> Array:
    """A point in the middle of `quantized`'s grid: k/n = 10% and d = 3."""
    matrix = binary_matrix(m, 4096, 3, np.random.default_rng(0))
    return matrix.project(inputs.alexnet.sparsified(0.1), usable_cores())


def _float_search(metric: str) -> Search:
    kind = faiss.METRIC_INNER_PRODUCT if metric == "cosine" else faiss.METRIC_L2
    return lambda train, queries: np.asarray(faiss.knn(queries, train, 5, kind)[1])


def _binary_search(train: Array, queries: Array) -> Array:
    index = faiss.IndexBinaryFlat(8 * train.shape[1])
    index.add(train)
    return np.asarray(index.search(queries, 5)[1])


def _search_row(work: str, rows: Array, metric: str, target: float, packed: bool = False) -> Row:
    """faiss gets its input ready: packed, or in float32 and for the cosine at length 1."""
    rows = rows[: TRAIN + QUERIES]
    floats = unit_rows(rows) if metric == "cosine" else rows.astype(np.float32)
    given, search = floats, _float_search(metric)
    if packed:
        given, search = np.packbits(rows, axis=1), _binary_search

    def ours(count: int) -> Array:
        return np.asarray(nearest_neighbors(rows[:TRAIN], rows[TRAIN:][:count], 5, metric))

    def theirs(count: int) -> Array:
        return search(given[:TRAIN], given[TRAIN:][:count])

    def distances(found: Array) -> Array:
        """A peer may order equal distances either way, so distances are what is compared."""
        gaps = floats[found].astype(np.float64) - floats[TRAIN:][:CHECKED, None]
        return np.sort((gaps**2).sum(axis=2), axis=1)

    same = np.isclose(distances(ours(CHECKED)), distances(theirs(CHECKED)), 1e-5, 1e-5).mean()
    agreement = agree(float(same), 0.999, "distances")
    rounds = 2 if rows.shape[1] > 1000 and not packed else 3
    mine, peer = race(partial(ours, QUERIES), partial(theirs, QUERIES), rounds=rounds)
    name = "faiss.IndexBinaryFlat" if packed else "faiss, floats"
    return Row(work, mine, name, peer, target, agreement)


def codes(inputs: Inputs) -> Iterator[Row]:
    """5 neighbours of 4000 queries among 50,000."""
    rows, mark = _projected(inputs, 2048), inputs.alexnet.mark
    yield _search_row(f"Binary codes, m = 2048{mark}", binary(rows), "euclidean", 1.5, packed=True)
    yield _search_row(f"Ternary codes, m = 2048{mark}", ternary(rows), "cosine", 15)


def widths(inputs: Inputs) -> Iterator[Row]:
    """The same at both of `quantized`'s sizes, for a process that is held to AVX2."""
    for m in (410, 2048):
        rows, size = _projected(inputs, m), f"m = {m}{inputs.alexnet.mark}"
        yield _search_row(f"AVX2: ternary codes, {size}", ternary(rows), "cosine", 3)
        yield _search_row(f"AVX2: floats, {size}", rows, "cosine", 1.5)


def narrow(inputs: Inputs) -> Iterator[Row]:
    """The sizes of the sweeps over k: ResNet18's features projected with k = 5."""
    features = inputs.resnet18
    for name, rows, target in (("Integers", features.ternary(), 4), ("Floats", features.rows, 1.4)):
        for m in (8, 77):
            projected = sign_matrix(m, 512, 5, np.random.default_rng(0)).project(rows)
            yield _search_row(f"{name}, m = {m}{features.mark}", projected, "euclidean", target)


def _faiss_fit(unit: Array, start: Array, steps: int) -> tuple[Array, int]:
    options = {"niter": steps, "spherical": True, "max_points_per_centroid": len(unit)}
    model = faiss.Kmeans(unit.shape[1], len(start), **options)
    model.cp.early_stop_threshold = -1  # it would stop sooner than we do
    model.train(unit, init_centroids=start)
    return np.asarray(model.centroids), len(model.iteration_stats or [])


def _kmeans_row(rows: Array, clusters: int, mark: str) -> Row:
    unit, steps = unit_rows(rows), []
    start = unit_rows(kmeans_plus_plus(directions(rows), clusters, np.random.default_rng(0)))
    # The start's centroids are codes, so samples tie between them, and each side has its own rule.
    untied = Lloyd(rows, clusters, usable_cores()).run(start, 1).centroids.astype(np.float32)
    # One step only: faiss's rounding moves a few samples, and later steps multiply those.
    ends = (
        Lloyd(rows, clusters, usable_cores()).run(untied, 1).centroids,
        _faiss_fit(unit, untied, 1)[0],
    )
    labels = [(unit @ centroids.T).argmax(axis=1) for centroids in ends]
    agreement = agree(float((labels[0] == labels[1]).mean()), 0.999, "labels after a step")

    def ours() -> None:
        rng = np.random.default_rng(0)
        steps.append(spherical_kmeans(rows, clusters, rng, 100, usable_cores()).steps)

    def theirs() -> None:
        steps.append(_faiss_fit(unit, start, steps[0])[1])

    mine, peer = race(ours, theirs, rounds=1)
    work = f"Spherical k-means, {clusters} clusters, {len(rows):,} x {rows.shape[1]} codes{mark}"
    return Row(work, mine, "faiss", peer, 2, f"{agreement}; {steps[0]} and {steps[1]} steps")


def kmeans(inputs: Inputs) -> Iterator[Row]:
    """Ternary codes. Our time includes k-means++. faiss is given our start and as many steps."""
    rows = ternary(_projected(inputs, 2048))
    for clusters in (10, 100):
        yield _kmeans_row(rows, clusters, inputs.alexnet.mark)
    yield _kmeans_row(ternary(_projected(inputs, 448))[:40_000], 100, inputs.alexnet.mark)
