"""Matrices on disk, each under what it depends on: sparse ones as indices, Gaussian ones as seeds.

`matrices/<features>-<axis>-<key>/<repeat>/` holds `.npz` files, each written once. They have an
array for each ratio and degree, named `0.1_5`, with one matrix for each draw and vote along its
first axis. A sign matrix is (m, k) column numbers, counted from 1 and carrying the entry's sign. A
binary matrix is (n, d) row numbers, counted from 0. `0.1_gaussian` holds seeds.
"""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.errors import InputError
from sparseproj.experiments._design import MatrixStream, Projection, key_of
from sparseproj.experiments._workspace import Workspace
from sparseproj.jobs.seeds import derive_seed
from sparseproj.jobs.storage import staged
from sparseproj.learn.sizes import share_of
from sparseproj.machine.arrays import Array
from sparseproj.projection import GaussianMatrix, Matrix, SparseMatrix, binary_matrix, sign_matrix


def array_name(projection: Projection) -> str:
    """Its name in a file."""
    return f"{projection.ratio}_{projection.degree or projection.matrix}"


def draw_matrices(
    stream: MatrixStream, n: int, repeat: int, projection: Projection, votes: int
) -> Array:
    """As they are stored. More draws or votes add matrices, and leave the first ones alone."""
    (family, degree, ratio, draws), m = projection, share_of(n, projection.ratio)
    names = ("matrix", stream.stream, stream.axis, repeat, ratio, degree)
    seeds = [derive_seed(stream.seed, *names, number) for number in range(draws * votes)]
    if degree is None:
        return np.array(seeds)

    def indices(rng: np.random.Generator) -> Any:
        if family == "binary":
            return binary_matrix(m, n, degree, rng).entries.indices.reshape(n, degree)
        entries = sign_matrix(m, n, degree, rng).entries
        return ((entries.indices + 1) * entries.data).reshape(m, degree)

    drawn = [indices(np.random.default_rng(seed)) for seed in seeds]
    return np.array(drawn).astype(np.int16 if n < 2**15 else np.int32)


def as_matrices(stored: Array, n: int, projection: Projection) -> list[Matrix]:
    """The inverse of how `draw_matrices` packs them."""
    m = share_of(n, projection.ratio)
    if projection.matrix == "gaussian":
        return [GaussianMatrix(m, n, int(seed)) for seed in stored]
    if projection.matrix == "binary":
        return [SparseMatrix.from_columns(one, m) for one in stored]
    return [SparseMatrix.from_rows(np.abs(one) - 1, np.sign(one), n) for one in stored]


class RepeatsMatrices:
    """The matrices of these `projections` in one repeat. Those that are not stored are added."""

    def __init__(self, work: Workspace, repeat: int, projections: Iterable[Projection]) -> None:
        stream, self._n = work.experiment.matrices, int(work.features.shape[1])
        self._votes = work.experiment.settings.get("votes", 1)
        name = f"{stream.stream}-{stream.axis}-{key_of(self._n, asdict(stream))}"
        self.folder = work.results / "matrices" / name / str(repeat)
        wanted = {array_name(projection): projection for projection in projections}
        self._arrays: dict[str, Array] = {}
        for path in sorted(self.folder.glob("[!.]*.npz")):
            self._load(path, wanted)
        try:
            new: dict[str, Any] = {
                name: draw_matrices(stream, self._n, repeat, projection, self._votes)
                for name, projection in wanted.items()
                if name not in self._arrays
            }
        except ValueError as error:
            raise InputError(f"{stream.stream}: {error}. Lower k_max or d_max.") from error
        if new:
            sizes = {name: len(array) for name, array in new.items()}
            with staged(self.folder / f"{key_of(sizes)}.npz", keep_existing=True) as draft:
                np.savez(draft, **new)
        self._arrays |= new

    def __getitem__(self, projection: Projection) -> list[Matrix]:
        """One for each draw and vote."""
        stored = self._arrays[array_name(projection)][: projection.draws * self._votes]
        return as_matrices(stored, self._n, projection)

    def _load(self, path: Path, wanted: dict[str, Projection]) -> None:
        with np.load(path) as stored:
            for name in wanted.keys() & set(stored.files) - self._arrays.keys():
                if len(array := stored[name]) >= wanted[name].draws * self._votes:
                    self._arrays[name] = array
