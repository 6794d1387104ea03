"""Applying the matrices, on generated data."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import linalg, sparse
from sklearn.decomposition import PCA
from sklearn.random_projection import GaussianRandomProjection, SparseRandomProjection
from threadpoolctl import threadpool_limits

from benchmarks.timing import Row, agree, race
from sparseproj.base.arrays import Array
from sparseproj.families import pca, signed, srht, very_sparse
from sparseproj.families.family import Projector
from sparseproj.projection import GaussianMatrix, SparseMatrix, binary_matrix, sign_matrix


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
    return Row(name, times[:, 0].sum(), "scikit-learn", times[:, 1].sum(), 3, agreement)


def projection() -> Iterator[Row]:
    """10,000 dense rows, the same matrices for both, and one thread, as SciPy has no more."""
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((10_000, 1200), np.float32)
    signs = [sign_matrix(600, 1200, k, rng) for k in range(1, 31)]
    yield _projection_row("Applying k = 1..30, 600 x 1200", signs, rows)
    rows = rng.standard_normal((10_000, 3584), np.float32)
    binaries = [binary_matrix(358, 3584, d, rng) for d in range(1, 11)]
    yield _projection_row("Applying d = 1..10, 358 x 3584", binaries, rows)
    sizes = (36, 358, 1792)
    thin = [very_sparse.draw(m, 3584, None, rng) for m in sizes]
    yield _projection_row("Applying very sparse matrices, 36 to 1792 x 3584", thin, rows)
    with threadpool_limits(1):
        yield from (_countsketch_row(m, rows) for m in sizes)
        for m in sizes:
            matrix = srht.draw(m, 3584, None, rng)
            product = partial(np.matmul, rows, np.ascontiguousarray(matrix.entries.T, np.float32))
            yield _dense_row("SRHT", matrix, "a dense product", product, rows)
        gaussian, model = GaussianMatrix(358, 3584, 0), GaussianRandomProjection(358).fit(rows[:1])
        model.components_ = gaussian.entries
        yield _dense_row(
            "a Gaussian matrix", gaussian, "scikit-learn", partial(model.transform, rows), rows
        )
        components, model = pca.fit(rows[:400])(358), PCA(358).fit(rows[:400])
        model.components_ = components.entries
        yield _dense_row("PCA", components, "scikit-learn", partial(model.transform, rows), rows)
    yield _gaussian_row(sparse.csr_array(rows[:2000] * (np.abs(rows[:2000]) > 1.645)))


def _countsketch_row(m: int, rows: Array) -> Row:
    """SciPy draws a new matrix in each call, so ours does too. Only the lengths can agree."""

    def ours() -> Array:
        return signed.draw(m, rows.shape[1], 1, 0).project(rows)

    def theirs() -> Array:
        return np.asarray(linalg.clarkson_woodruff_transform(rows.T, m, 0).T)

    same = np.isclose(np.linalg.norm(ours()), np.linalg.norm(theirs()), rtol=0.01)
    agreement, times = agree(float(same), 1, "total length"), race(ours, theirs)
    return Row(
        f"Drawing and applying CountSketch, {m} x 3584", times[0], "SciPy", times[1], 3, agreement
    )


def _dense_row(
    name: str, matrix: Projector, peer: str, theirs: Callable[[], Array], rows: Array
) -> Row:
    same = np.isclose(projected := matrix.project(rows), theirs(), atol=1e-2).mean()
    agreement, times = agree(float(same), 1, "values"), race(partial(matrix.project, rows), theirs)
    work = f"Applying {name}, {projected.shape[1]} x {rows.shape[1]}"
    return Row(work, times[0], peer, times[1], 1, agreement)


def _gaussian_row(rows: sparse.csr_array) -> Row:
    matrix = GaussianMatrix(1792, rows.shape[1], 0)
    peers = {
        "SciPy": lambda: rows @ matrix.entries.T,
        "BLAS": lambda: rows.toarray() @ matrix.entries.T,
    }
    same = np.isclose(matrix.project(rows), peers["SciPy"](), atol=1e-3).mean()
    agreement = agree(float(same), 1, "values")
    with threadpool_limits(1):
        ours, *times = race(partial(matrix.project, rows), *peers.values())
    work = "Applying a Gaussian matrix, 1792 x 3584, at k/n = 10%"
    return Row(work, ours, list(peers)[int(np.argmin(times))], min(times), 1, agreement)
