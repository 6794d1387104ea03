"""Search, k-means and projection on generated data, on all cores."""

import time
from collections.abc import Iterator
from functools import partial

import faiss
import numpy as np
from sklearn.neighbors import NearestNeighbors
from sklearn.random_projection import SparseRandomProjection

from benchmarks.timing import Row, agree, race
from sparseproj import nearest_neighbors
from sparseproj.learn.kmeans import Lloyd
from sparseproj.learn.search import BLOCK_ELEMENTS, NeighborSearch
from sparseproj.machine.arrays import Array
from sparseproj.machine.parallel import blocks, usable_cores
from sparseproj.projection import SparseMatrix, binary_matrix, sign_matrix
from sparseproj.quantize import ternary, unit_rows

TRAIN, QUERIES, WIDTHS = 50_000, 10_000, (8, 77, 384, 2048)


def _scikit_search(train: Array, queries: Array) -> Array:
    # A tree is quicker than brute force only at m = 8; "auto" knows that.
    model = NearestNeighbors(n_neighbors=5, n_jobs=usable_cores()).fit(train)
    return np.asarray(model.kneighbors(queries, return_distance=False))


def _scikit_brute(train: Array, queries: Array) -> Array:
    model = NearestNeighbors(n_neighbors=5, algorithm="brute").fit(train)
    return np.asarray(model.kneighbors(queries, return_distance=False))


def _faiss_search(train: Array, queries: Array) -> Array:
    return np.asarray(faiss.knn(queries, train, 5)[1])


def _float32_search(train: Array, queries: Array) -> None:
    search = NeighborSearch(queries, 5, "euclidean", threads=usable_cores())
    for block in blocks(len(train), BLOCK_ELEMENTS // train.shape[1]):
        search.add(train[block], np.arange(block.start, block.stop), arithmetic="float32")


def _bare_product(train: Array, queries: Array) -> None:
    out = np.empty((2000, len(train) // 5), np.float32)
    for rows in np.split(queries, len(queries) // 2000):
        for columns in np.split(train, 5):
            np.matmul(rows, columns.T, out=out)


def _distances(train: Array, queries: Array, found: Array) -> Array:
    """Equal distances may be ordered either way by a peer, so distances are what is compared."""
    gaps = (train[rank].astype(np.float64) - queries for rank in found.T)
    return np.sort([np.einsum("ij,ij->i", gap, gap) for gap in gaps], axis=0)


def _search_rows(name: str, rows: Array, target: float) -> Iterator[Row]:
    sides, width = (rows[:TRAIN], rows[TRAIN:]), rows.shape[1]
    rounds = 7 if width < 100 else 3 if width < 1000 else 1  # short runs scatter more
    peers = [("faiss", _faiss_search), ("scikit-learn", _scikit_brute)]
    peers += [("scikit-learn's tree", _scikit_search)] if width <= 15 else []
    checked = (sides[0], sides[1][:2000])
    ours = _distances(*checked, nearest_neighbors(*checked))
    shares = [
        np.isclose(ours, _distances(*checked, run(*checked)), 1e-6, 0).mean() for _, run in peers
    ]
    agreement = agree(min(shares), 0.9995, "distances")
    runners = [nearest_neighbors, *(run for _, run in peers)]
    ours_time, *times = race(*(partial(run, *sides) for run in runners), rounds=rounds)
    work, fastest = f"kNN, {name}, m = {width}", int(np.argmin(times))
    yield Row(work, ours_time, peers[fastest][0], times[fastest], target, agreement)
    if name == "floats" and width >= 384:
        runs = (nearest_neighbors, _bare_product, _float32_search)
        ours_time, bare, plain = race(*(partial(run, *sides) for run in runs), rounds=rounds)
        yield Row(work, ours_time, "the bare float32 product", bare, 0.85, "")
        yield Row(work, ours_time, "ours without the int8 shortlist", plain, 1, "")


def search() -> Iterator[Row]:
    """5 neighbours. The integers are ternary vectors projected with k = 5; all get float32."""
    rng = np.random.default_rng(0)
    codes = rng.integers(-1, 2, (TRAIN + QUERIES, 4096), np.int8)
    for width in WIDTHS:
        yield from _search_rows("integers", sign_matrix(width, 4096, 5, rng).project(codes), 4)
    for width in WIDTHS:
        yield from _search_rows("floats", rng.standard_normal((len(codes), width), np.float32), 1.4)


def kmeans() -> Iterator[Row]:
    """Ten steps from one start, on ternary codes around 100 faint centres.

    Samples still move in the tenth, so faiss, which stops when none does, takes them all.
    """
    rng, steps = np.random.default_rng(0), 10
    centres = 0.2 * rng.standard_normal((100, 2048), np.float32)
    noise = rng.standard_normal((60_000, 2048), np.float32)
    unit = unit_rows(ternary(centres[rng.integers(0, 100, len(noise))] + noise, 0.5))
    start = unit_rows(unit[:1000].reshape(100, 10, -1).sum(axis=1))

    def ours() -> tuple[Array, list[float]]:
        begun, ends = time.perf_counter(), []
        lloyd, centroids = Lloyd(unit, 100, usable_cores()), start
        for _ in range(steps):
            lloyd.assign(centroids)
            centroids = lloyd.centroids()
            ends.append(time.perf_counter() - begun)
        return centroids, ends

    def theirs() -> tuple[Array, list[float]]:
        model = faiss.Kmeans(2048, 100, niter=steps, spherical=True, max_points_per_centroid=10**6)
        model.train(unit, init_centroids=start)
        return np.asarray(model.centroids), [step["time"] for step in model.iteration_stats or []]

    labels = [(unit @ run()[0].T).argmax(axis=1) for run in (ours, theirs)]
    agreement = agree(float((labels[0] == labels[1]).mean()), 0.98, "labels")
    ends = np.array([[run()[1] for run in (ours, theirs)] for _ in range(3)])
    mine, peer = (ends[..., -1] - ends[..., 0]).min(axis=0) / (steps - 1)
    whole = ends[..., -1].min(axis=0)
    agreement += f"; {whole[1] / whole[0]:.1f}x with set-up and the first step"
    yield Row("Spherical k-means, per step", mine, "faiss", peer, 1.5, agreement)


def _projection_row(name: str, matrices: list[SparseMatrix], rows: Array) -> Row:
    models = []
    for matrix in matrices:
        m, n = matrix.entries.shape
        model = SparseRandomProjection(m, density=matrix.entries.nnz / (m * n), dense_output=True)
        model.fit(rows[:1]).components_ = matrix.entries.tocsr()
        models.append(model)
    pairs = list(zip(matrices, models, strict=True))
    same = [np.isclose(a.project(rows), b.transform(rows), atol=1e-4).mean() for a, b in pairs]
    agreement = agree(float(np.mean(same)), 1, "values")
    times = np.array([race(partial(a.project, rows), partial(b.transform, rows)) for a, b in pairs])
    agreement += f"; least gain {(times[:, 1] / times[:, 0]).min():.1f}x"
    return Row(name, times[:, 0].sum(), "scikit-learn", times[:, 1].sum(), 2, agreement)


def projection() -> Iterator[Row]:
    """10,000 dense rows, the same matrices for both, and one thread, as SciPy has no more."""
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((10_000, 1200), np.float32)
    signs = [sign_matrix(600, 1200, k, rng) for k in range(1, 31)]
    yield _projection_row("Applying k = 1..30, 600 x 1200", signs, rows)
    rows = rng.standard_normal((10_000, 3584), np.float32)
    binaries = [binary_matrix(358, 3584, d, rng) for d in range(1, 11)]
    yield _projection_row("Applying d = 1..10, 358 x 3584", binaries, rows)
