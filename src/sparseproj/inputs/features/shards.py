"""Finding, by their content, vectors that a network has computed before."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from glob import glob
from itertools import chain
from pathlib import Path
from typing import cast

import numpy as np
from scipy import sparse

from sparseproj import upgrade
from sparseproj.base.arrays import Array, Rows, sparse_sha256
from sparseproj.base.storage import read_as, write_record
from sparseproj.errors import InputError
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.features.records import FeaturesRecord, Recipe, ShardOrigin, ShardRecord
from sparseproj.inputs.features.stored import damaged_in_shard


def images_sha256(samples: Array, store: ImageStore) -> str:
    """The hash of the pixels, or of the image files' bytes. Names and packing do not count."""
    digest = hashlib.sha256(repr(view).encode() if (view := store.view()) else b"")
    for data in store.files(samples) if samples.dtype.names else (row.tobytes() for row in samples):
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()


def find_shard(
    patterns: list[str], samples: Array, about: ShardOrigin, recipe: Recipe
) -> Path | None:
    for folder in (Path(found) for pattern in patterns for found in sorted(glob(pattern))):
        with suppress(InputError):  # another job has just used it up
            old = read_as(ShardRecord, folder / "about.json")
            old_recipe = read_as(Recipe, folder / "recipe.json")
            made = old_recipe["method"], recipe["method"]
            ways = [(one["extractor_revision"], one["settings"]) for one in made]
            if ways[0] != ways[1] or old["rows"] != len(samples) or not _same_weights(old, about):
                continue
            is_same = old_recipe["images_sha256"] == recipe["images_sha256"]
            if not old_recipe["images_sha256"] and old_recipe["first"] == recipe["first"]:
                is_same = upgrade.has_same_images(old, about, samples)
            if is_same and not damaged_in_shard(folder):
                return folder
    return None


def _same_weights(old: ShardOrigin, new: ShardOrigin) -> bool:
    before, now = old["weights"], new["weights"]
    if before is None or now is None:
        return before is now
    same_file = before["sha256"] == now["sha256"]
    return same_file or before.get("tensors_sha256") == now["tensors_sha256"]


def stream_rows(path: Path, count: int, batches: Iterable[Array]) -> str:
    """Write a `.npy` file of `count` rows batch by batch; returns the SHA-256 of the values.

    Plain writes report a full disk as an error, where a memory map would crash.
    """
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for batch in batches:
            if file.tell() == 0:
                header = {"descr": batch.dtype.str, "fortran_order": False}
                np.lib.format.write_array_header_1_0(
                    file, header | {"shape": (count, batch.shape[1])}
                )
            data = np.ascontiguousarray(batch).data
            file.write(data)
            digest.update(data)
    return digest.hexdigest()


def write_shard(
    folder: Path, batches: Iterable[Array], labels: Array, is_test: Array, about: ShardOrigin
) -> None:
    """One shard. It may be empty, when a copy is smaller than the published set."""
    folder.mkdir()
    rest, sha256 = iter(batches), None
    if sparse.issparse(first := next(rest, None)):  # the user's sparse data come as one batch
        sparse.save_npz(folder / "vectors.npz", first, compressed=False)
        sha256 = sparse_sha256(first)
    elif first is not None:
        sha256 = stream_rows(folder / "vectors.npy", len(labels), chain([first], rest))
    np.savez(folder / "labels.npz", labels=labels, is_test=is_test)
    write_record(folder / "about.json", ShardRecord(**about, rows=len(labels), sha256=sha256))


def _origin(note: ShardRecord) -> str:
    """What the shards of one set share, whichever releases wrote them."""
    weights = note["weights"] and note["weights"]["sha256"]
    return repr([note["dataset"].get("content_sha256"), weights, note["settings"]])


def _vectors(folder: Path) -> Rows:
    if (folder / "vectors.npz").exists():
        return sparse.load_npz(folder / "vectors.npz")
    return np.load(folder / "vectors.npy", mmap_mode="r")


class Features:
    """The shards of one feature set. Indexing with an array of rows reads just those."""

    def __init__(self, folders: list[Path]) -> None:
        for damaged in filter(None, map(damaged_in_shard, folders)):
            raise InputError(
                f"{damaged} is damaged or missing. Copy it again if it is from another machine, "
                "or else run the same command again."
            )
        notes = [read_as(ShardRecord, folder / "about.json") for folder in folders]
        first, samples = notes[0], notes[0]["dataset"]["samples"]
        numbers = [note["shard"] for note in notes]
        rows = sum(note["rows"] for note in notes)
        if numbers != sorted(set(numbers)) or rows != samples:
            raise InputError(
                f"{folders[0].parent} holds {rows} of {samples} samples. "
                "Copy all of its numbered folders."
            )
        if len(set(map(_origin, notes))) > 1:
            raise InputError(f"{folders[0].parent} mixes shards of different runs. Copy one run's.")
        filled = [folder for folder, note in zip(folders, notes, strict=True) if note["rows"]]
        self._parts = list(map(_vectors, filled))
        sides = [dict(np.load(folder / "labels.npz")) for folder in filled]
        self.labels: Array = np.concatenate([side["labels"] for side in sides])
        self.is_test: Array = np.concatenate([side["is_test"] for side in sides])
        self.shape = (rows, self._parts[0].shape[1])
        self.is_sparse: bool = sparse.issparse(self._parts[0])
        self._starts = np.cumsum([0, *(part.shape[0] for part in self._parts)])
        checksums = "".join(note["sha256"] or "" for note in notes).encode()
        origin = {key: value for key, value in first.items() if key not in ("shard", "rows")}
        whole = {"n": self.shape[1], "sha256": hashlib.sha256(checksums).hexdigest()}
        if devices := sorted({note["device"] for note in notes if "device" in note}):
            whole["device"] = ", ".join(devices)
        self.about = cast(FeaturesRecord, origin | whole)

    def __getitem__(self, members: Array) -> Rows:
        if self.is_sparse:
            return self._parts[0][members]
        result = np.empty((len(members), self.shape[1]), self._parts[0].dtype)
        shards = np.searchsorted(self._starts, members, side="right") - 1
        for shard in np.unique(shards):
            here = shards == shard
            result[here] = self._parts[shard][members[here] - self._starts[shard]]
        return result
