"""The shards on disk: whether each is still what its job wrote, and setting them aside."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sparseproj import upgrade
from sparseproj.base.checksums import file_marks, remembered
from sparseproj.base.damage import DamagedError, read_arrays, reading
from sparseproj.base.messages import say
from sparseproj.base.storage import Record, read_as, remove, visible_files
from sparseproj.errors import InputError
from sparseproj.inputs.features.records import Recipe, ShardRecord


@dataclass(frozen=True)
class Shard:
    folder: Path
    about: ShardRecord
    recipe: Recipe

    @property
    def span(self) -> tuple[int, int]:
        """Its first sample, and the one after its last."""
        return self.recipe["first"], self.recipe["first"] + self.about["rows"]


def stored_shards(folder: Path, dataset: str, source: str) -> list[Shard]:
    """A feature set's shards, in order, without those that are unfinished or of unknown origin."""
    shards: list[Shard] = []
    for path in sorted(folder.glob("[0-9]*")):
        try:
            about, recipe = read_as(ShardRecord, path / "about.json"), None
            if (path / "recipe.json").exists():
                recipe = read_as(Recipe, path / "recipe.json")
        except InputError as error:
            if error.__cause__ is None:  # it is whole, but of a later release
                raise
            continue
        follows = len(shards) == about["shard"]
        after = sum(shard.about["rows"] for shard in shards) if follows else None
        recipe = recipe or upgrade.recipe(path, about, dataset, source, after)
        if recipe:
            shards.append(Shard(path, about, recipe))
    return shards


def undamaged(shards: Iterable[Shard]) -> list[Shard]:
    found = [(shard, damaged_in_shard(shard.folder)) for shard in shards]
    for damaged in filter(None, (damaged for _, damaged in found)):
        say(f"{damaged} is damaged or missing, so these features must be computed again.")
    return [shard for shard, damaged in found if not damaged]


def is_whole(shards: list[Shard]) -> bool:
    filled = [shard for shard in shards if shard.about["rows"]]
    edges = [0, *(shard.span[1] for shard in filled)]
    return (
        len({shard.about["dataset"]["content_sha256"] for shard in filled}) == 1
        and [shard.span[0] for shard in filled] == edges[:-1]
        and edges[-1] == filled[0].about["dataset"]["samples"]
    )


def set_aside(shard: Shard, folder: Path | None) -> None:
    """Clear a job's output. A network's features go to `folder`, where they may be found again."""
    sha256 = shard.about["weights"] and shard.about["sha256"]
    if folder and sha256 and not damaged_in_shard(shard.folder):
        target = folder / f"{shard.folder.name}-{sha256[:12]}"
        folder.mkdir(parents=True, exist_ok=True)
        remove(target)
        shard.folder.rename(target)
    remove(shard.folder)


def damaged_in_shard(folder: Path) -> Path | None:
    """Its damaged or missing file. A sound shard is read once, and trusted until it changes."""
    marks = [(file.name, file_marks(file.stat())) for file in visible_files(folder)]
    try:
        remembered("shard", marks, lambda: _check(folder))
    except DamagedError as error:
        return error.path
    return None


def _check(folder: Path) -> Record:
    with reading(note := folder / "about.json"):
        json.loads(note.read_bytes())
    about = read_as(ShardRecord, note)  # one of a later release is no damage, but an error
    if len(read_arrays(labels := folder / "labels.npz", ["labels", "is_test"])) < 2:
        raise DamagedError(labels)
    vectors = folder / ("vectors.npz" if (folder / "vectors.npz").exists() else "vectors.npy")
    if about["rows"] and _values_sha256(vectors) != about["sha256"]:
        raise DamagedError(vectors)
    return {}


def _values_sha256(path: Path) -> str:
    import numpy as np
    from scipy import sparse

    from sparseproj.base.arrays import sparse_sha256

    with reading(path):
        if path.suffix == ".npz":
            return sparse_sha256(sparse.load_npz(path))
        return hashlib.sha256(np.load(path, mmap_mode="r").data).hexdigest()
