"""Which features on disk are up to date.

Those are not computed again, and nothing deletes them: see `DataPlan.dataset_input`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sparseproj.acquire._records import FileRecord
from sparseproj.acquire.locate import stamp
from sparseproj.errors import InputError
from sparseproj.features._records import Method, Recipe, ShardRecord
from sparseproj.features.damage import damaged_in_shard
from sparseproj.jobs.entry import say
from sparseproj.jobs.storage import read_as, remove, write_record
from sparseproj.plan.cache.adoption import recipe_of_release_1
from sparseproj.plan.inputs.supply import Supply


@dataclass(frozen=True)
class Shard:
    """A numbered folder of features."""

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
        recipe = recipe or recipe_of_release_1(path, about, dataset, source, after)
        if recipe:
            shards.append(Shard(path, about, recipe))
    return shards


def undamaged(shards: Iterable[Shard]) -> list[Shard]:
    """Those that are still as they were written. The user is told of the others."""
    found = [(shard, damaged_in_shard(shard.folder)) for shard in shards]
    for damaged in filter(None, (damaged for _, damaged in found)):
        say(f"{damaged} is damaged or missing, so these features must be computed again.")
    return [shard for shard, damaged in found if not damaged]


def is_whole(shards: list[Shard]) -> bool:
    """Whether these shards of one data set hold each of its samples once."""
    filled = [shard for shard in shards if shard.about["rows"]]
    edges = [0, *(shard.span[1] for shard in filled)]
    return (
        len({shard.about["dataset"]["content_sha256"] for shard in filled}) == 1
        and [shard.span[0] for shard in filled] == edges[:-1]
        and edges[-1] == filled[0].about["dataset"]["samples"]
    )


@dataclass(frozen=True)
class Wanted:
    """What this run's features are to be made of. `data` and `weights` name sources."""

    supply: Supply
    method: Method
    data: str
    weights: str | None

    def is_met_by(self, shard: Shard, trust: bool) -> bool:
        """Whether the shard was made so. With `trust`, a deleted source counts as unchanged."""
        dataset, weights, method = shard.about["dataset"], shard.about["weights"], self.method
        reader = shard.recipe["method"]["reader_revision"]
        if trust and reader != method["reader_revision"] and self.has_lost_its_data(shard):
            method = method | {"reader_revision": reader}  # no other reader could read them now
        if shard.recipe["method"] != method or bool(weights) != bool(self.weights):
            return False
        if self.weights and weights and not self._has_weights(self.weights, shard, trust):
            return False
        own = list(map(Path, self.supply.order(self.data)["own"]))
        if "stamp" in shard.recipe and shard.recipe["stamp"] == stamp(own):
            return True
        sound = dataset["complete"] or dataset["stand_in"] is not None
        return self._is_unchanged(self.data, dataset["files"], sound, trust)

    def has_lost_its_data(self, shard: Shard) -> bool:
        """Whether the shard's source, or a part of it, has gone."""
        return self._checksums(self.data, shard.about["dataset"]["files"]) is None

    def _has_weights(self, source: str, shard: Shard, trust: bool) -> bool:
        weights = shard.about["weights"]
        assert weights
        pretrained = weights.get("pretrained", weights["published"])
        # Release 1.0 knew only the published file. The job relabels these, and computes nothing.
        mislabelled = shard.about["rows"] and not pretrained and self.supply.has_pretrained(source)
        if mislabelled:
            return False
        if self._is_unchanged(source, [weights], pretrained, trust):
            return True
        return trust and weights.get("tensors_sha256", "") == self.supply.tensors_sha256(source)

    def _checksums(self, source: str, files: list[FileRecord]) -> set[str] | None:
        """The checksums of the source's files today; None if they, or some of `files`, are gone."""
        for folder in map(Path, self.supply.order(source)["own"]):
            if 0 < sum((folder / file["name"]).exists() for file in files) < len(files):
                return None
        return self.supply.checksums(source)

    def _is_unchanged(self, source: str, files: list[FileRecord], sound: bool, trust: bool) -> bool:
        recorded = {file["sha256"] or "" for file in files}
        if (present := self._checksums(source, files)) is not None:
            return present == recorded
        # Features of an incomplete set, or of unknown weights, are stale if we can fetch the real.
        mirrors = [m for listed in self.supply.order(source)["fetch"].values() for m in listed]
        expected = tuple(known for mirror in mirrors for known in mirror["checksums"])
        same_again = all(sha256.startswith(expected) for sha256 in recorded)
        as_published = sound and not self.supply.has_own_checksum(source)
        can_fetch = bool(mirrors) and not self.supply.lacking(source)
        return same_again or (trust and (as_published or not can_fetch))


def write_recipes(shards: list[Shard]) -> None:
    """Complete what release 1.0 stored, before new logs replace those that tell how it was made."""
    for shard in shards:
        if not (shard.folder / "recipe.json").exists():
            write_record(shard.folder / "recipe.json", shard.recipe)


def set_aside(shard: Shard, folder: Path | None) -> None:
    """Clear a job's output. A network's features go to `folder`, where they may be found again."""
    sha256 = shard.about["weights"] and shard.about["sha256"]
    if folder and sha256 and not damaged_in_shard(shard.folder):
        target = folder / f"{shard.folder.name}-{sha256[:12]}"
        folder.mkdir(parents=True, exist_ok=True)
        remove(target)
        shard.folder.rename(target)
    remove(shard.folder)
