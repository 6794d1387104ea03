"""Finding, by their content, vectors that a network has computed before."""

import hashlib
from collections.abc import Iterator
from glob import glob
from pathlib import Path

from sparseproj.datasets.images import ImageStore
from sparseproj.errors import InputError
from sparseproj.features._records import Recipe, ShardOrigin, ShardRecord
from sparseproj.features.damage import damaged_in_shard
from sparseproj.jobs.storage import read_as
from sparseproj.machine.arrays import Array


def images_sha256(samples: Array, store: ImageStore) -> str:
    """The hash of the pixels, or of the image files' bytes. Names and packing do not count."""
    digest = hashlib.sha256(repr(view).encode() if (view := store.view()) else b"")
    for data in store.files(samples) if samples.dtype.names else (row.tobytes() for row in samples):
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()


def find_shard(
    patterns: list[str], samples: Array, about: ShardOrigin, recipe: Recipe
) -> Path | None:
    """A sound shard that the same extractor and weights made of the same `samples`."""
    for folder, old, old_recipe in _shards(patterns):
        method, old_method = recipe["method"], old_recipe["method"]
        if (
            old_method["extractor_revision"] == method["extractor_revision"]
            and old_method["settings"] == method["settings"]
            and old["rows"] == len(samples)
            and _same_weights(old, about)
            and (
                old_recipe["images_sha256"] == recipe["images_sha256"]
                if old_recipe["images_sha256"]
                else old_recipe["first"] == recipe["first"] and _same_dataset(old, about, samples)
            )
            and not damaged_in_shard(folder)
        ):
            return folder
    return None


def _shards(patterns: list[str]) -> Iterator[tuple[Path, ShardRecord, Recipe]]:
    for folder in (Path(found) for pattern in patterns for found in sorted(glob(pattern))):
        try:
            about = read_as(ShardRecord, folder / "about.json")
            yield folder, about, read_as(Recipe, folder / "recipe.json")
        except InputError:  # another job has just used it up
            continue


def _same_weights(old: ShardOrigin, new: ShardOrigin) -> bool:
    before, now = old["weights"], new["weights"]
    if before is None or now is None:
        return before is now
    same_file = before["sha256"] == now["sha256"]
    return same_file or before.get("tensors_sha256") == now["tensors_sha256"]


def _same_dataset(old: ShardOrigin, new: ShardOrigin, samples: Array) -> bool:
    """For shards of release 1.0, which hashed only the sizes of image files.

    Those tell compressed images apart. Others need the same archives too.
    """
    before, now = ([file["sha256"] for file in x["dataset"]["files"]] for x in (old, new))
    names = samples["name"].tolist() if samples.dtype.names else []
    telling = all(name.lower().endswith((b".jpg", b".jpeg", b".png")) for name in names)
    same_content = old["dataset"]["content_sha256"] == new["dataset"]["content_sha256"]
    return same_content and (telling or before == now)
