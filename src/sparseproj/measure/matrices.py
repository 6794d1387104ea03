"""Matrices on disk, each under what it depends on: the papers' sparse ones as indices, and the
others as seeds. One that is fitted to the data is not stored.

`matrices/<features>-<axis>-<key>/<repeat>/` holds `.npz` files, each written once. They have an
array for each ratio and kind of matrix, with one matrix for each draw and vote along its first
axis. The papers' are named `0.1_5` and `0.1_gaussian`, and the others `0.1_signed_10` or
`0.1_srht`. A family's file in `families/` says what its indices mean.
"""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sparseproj.base.arrays import Array
from sparseproj.base.checksums import key_of
from sparseproj.base.damage import DamagedError, read_arrays
from sparseproj.base.messages import say
from sparseproj.base.seeds import derive_seed
from sparseproj.base.sizes import share_of
from sparseproj.base.storage import staged
from sparseproj.errors import InputError
from sparseproj.families.family import NoSuchMatrixError, Projector
from sparseproj.families.own import FailedDrawError, require_key
from sparseproj.families.table import family_of
from sparseproj.measure.design import MATRIX_OF_AXIS, MatrixStream, Projection
from sparseproj.measure.workspace import Workspace


def _rival(projection: Projection, axis: str) -> list[str]:
    """Its family, unless that is one of the two that the papers compare on this axis."""
    return [projection.matrix] * (projection.matrix not in ("gaussian", MATRIX_OF_AXIS[axis]))


def array_name(projection: Projection, axis: str) -> str:
    kind = [*_rival(projection, axis), *filter(None, [projection.degree])] or ["gaussian"]
    return "_".join(map(str, [projection.ratio, *kind]))


def draw_matrices(
    stream: MatrixStream, n: int, repeat: int, projection: Projection, votes: int
) -> Array:
    """As they are stored. More draws or votes add matrices, and leave the first ones alone."""
    (key, degree, ratio, draws), m = projection, share_of(n, projection.ratio)
    # Neither a revision nor a change to a user's family changes the seeds.
    rival = [name.partition("@")[0] for name in _rival(projection, stream.axis)]
    names = ("matrix", stream.stream, stream.axis, *rival, repeat, ratio, degree)
    seeds = [derive_seed(stream.seed, *names, number) for number in range(draws * votes)]
    if not ((family := family_of(key)).packing and family.draw):
        return np.array(seeds)
    drawn = [family.packing.pack(family.draw(m, n, degree, seed)) for seed in seeds]
    return np.array(drawn).astype(np.int16 if n < 2**15 else np.int32)


class RepeatsMatrices:
    """The matrices of these `projections` in one repeat. Those that are not stored are added."""

    def __init__(self, work: Workspace, repeat: int, projections: Iterable[Projection]) -> None:
        stream, self._n = work.experiment.matrices, int(work.features.shape[1])
        self._votes, self._axis = work.experiment.settings.get("votes", 1), stream.axis
        self._files = dict(work.request.files)
        name = f"{stream.stream}-{stream.axis}-{key_of(self._n, asdict(stream))}"
        self.folder = work.results / "matrices" / name / str(repeat)
        drawn = (one for one in dict.fromkeys(projections) if not family_of(one.matrix).fit)
        wanted = {array_name(projection, stream.axis): projection for projection in drawn}
        self._arrays: dict[str, Array] = {}
        for path in sorted(self.folder.glob("[!.]*.npz")):
            self._load(path, wanted)
        new: dict[str, Any] = {}
        for name in (name for name in wanted if name not in self._arrays):
            try:
                new[name] = draw_matrices(stream, self._n, repeat, wanted[name], self._votes)
            except NoSuchMatrixError as error:
                if not work.request.compares:
                    raise InputError(f"{stream.stream}: {error}. Lower k_max or d_max.") from error
        if new:
            sizes = {name: len(array) for name, array in new.items()}
            with staged(self.folder / f"{key_of(sizes)}.npz", keep_existing=True) as draft:
                np.savez(draft, **new)
        self._arrays |= new

    def __getitem__(self, projection: Projection) -> list[Projector]:
        """One for each draw and vote."""
        if (stored := self._arrays.get(array_name(projection, self._axis))) is None:
            raise NoSuchMatrixError(projection)
        stored, n = stored[: projection.draws * self._votes], self._n
        family, m = family_of(projection.matrix, self._files), share_of(n, projection.ratio)
        if family.packing:
            return [family.packing.unpack(one, m, n) for one in stored]
        assert family.draw
        try:
            matrices = [family.draw(m, n, projection.degree, int(seed)) for seed in stored]
        except FailedDrawError as error:  # the plan has had a matrix of this size from it
            raise InputError(str(error)) from error
        if file := self._files.get(projection.matrix):
            require_key(Path(file), projection.matrix, m, n)
        return matrices

    def _load(self, path: Path, wanted: dict[str, Projection]) -> None:
        try:
            arrays = read_arrays(path, wanted.keys() - self._arrays.keys())
        except DamagedError:
            say(f"{path} is damaged, and is written again.")
            path.unlink(missing_ok=True)
            return
        for name, array in arrays.items():
            if len(array) >= wanted[name].draws * self._votes:
                self._arrays[name] = array
