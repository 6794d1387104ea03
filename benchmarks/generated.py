"""Applying the matrices, on generated data."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from sklearn.random_projection import SparseRandomProjection
from threadpoolctl import threadpool_limits

from benchmarks.timing import Row, agree, race
from sparseproj.machine.arrays import Array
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
    yield _gaussian_row(sparse.csr_array(rows[:2000] * (np.abs(rows[:2000]) > 1.645)))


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
