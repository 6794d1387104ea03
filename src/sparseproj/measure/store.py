"""The store: every measurement, filed under what it depends on.

    measurements/<content of the features>/features-<recipe>.json    what those features are
    measurements/<content of the features>/<experiment>/<hash>.json  a batch of measurements

A batch is written once, whole, and is named by its own hash. So any number of jobs may add to an
experiment at the same time, and a batch that was damaged or edited is simply not there.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from sparseproj import upgrade
from sparseproj.base import storage
from sparseproj.base.checksums import file_marks, key_of, remembered, short_hash
from sparseproj.base.storage import read_as, read_record
from sparseproj.errors import InputError
from sparseproj.inputs.features.records import FeaturesRecord
from sparseproj.measure.design import Cell, Experiment, Measurement, Measurements, Point
from sparseproj.measure.records import Batch, Grouping

FOLDER = "measurements"
VALUES_AT_ONCE = 2**24


@dataclass(frozen=True)
class Store:
    """The measurements on one set of features."""

    folder: Path

    @classmethod
    def of(cls, results: Path, content: str) -> "Store":
        """`results` is `results/<data>`."""
        return cls(results / FOLDER / content)

    @classmethod
    def of_features(cls, results: Path, shards: list[Path], groups: list[Path]) -> list["Store"]:
        """Theirs, and the one in which results from before the store wait for them.

        The names are remembered while the files stay untouched. Other groups give other splits.
        """
        marks = [
            file_marks(file.stat()) for shard in shards for file in storage.visible_files(shard)
        ]
        names = remembered("features", marks, lambda: _names_of_features(shards))
        if groups and (members := read_as(Grouping, groups[0])["members"]):
            return [cls.of(results, key_of(names["content"], str(members)))]
        return [cls.of(results, names["content"]), cls.of(results, names["released"])]

    @classmethod
    def all_in(cls, results: Path) -> list["Store"]:
        """Those that hold any measurement."""
        batches = (results / FOLDER).glob("*/*/[!.]*.json")
        return [cls(folder) for folder in sorted({batch.parents[1] for batch in batches})]

    @classmethod
    def all_with(cls, results: Path, recipe: str) -> list["Store"]:
        """Those whose features were made in this way."""
        notes = (results / FOLDER).glob(f"*/features-{recipe}.json")
        return [cls(folder) for folder in sorted({note.parent for note in notes})]

    def describe(self, recipe: str, features: FeaturesRecord) -> None:
        """Note what the features are, for a plan that does not have them and for the export."""
        note = self.folder / f"features-{recipe}.json"
        try:
            read_record(note)
        except InputError:
            storage.write_record(note, features)

    def features(self) -> FeaturesRecord:
        """What `describe` has noted."""
        if not (notes := sorted(self.folder.glob("features-*.json"))):
            raise InputError(
                f"{self.folder} has lost its features-*.json. Add a repeat to a figure on those "
                "features, which writes it again, or move the folder away."
            )
        return read_as(FeaturesRecord, notes[0])

    def read(self, experiment: Experiment, with_published: bool = False) -> Measurements:
        """A cell that was computed here counts before a published one."""
        found: Measurements = {}
        for batch in self.batches(experiment.key):
            if with_published or not batch["published"]:
                found.update(measurements_in(batch))
        return found

    def batches(self, experiment: str = "*") -> list[Batch]:
        """Those that are sound, of the experiment with this key. The published ones come first."""
        return sorted(self._sound(experiment).values(), key=lambda batch: not batch["published"])

    def add(self, experiment: Experiment, found: Measurements, sweep: str = "") -> Path | None:
        """Store one batch, and return its file. `sweep` is the published one that it comes from."""
        if not found:
            return None
        rows = [(*cell, measurement) for cell, measurement in found.items()]
        batch = Batch(experiment=experiment.record(), published=bool(sweep), rows=rows)
        if sweep:
            batch["sweep"] = sweep
        data = json.dumps({"format": storage.FORMAT, **batch}, allow_nan=False).encode()
        storage.write_whole(path := self.folder / experiment.key / f"{short_hash(data)}.json", data)
        return path

    def has_published(self, experiment: Experiment, sweep: str) -> bool:
        return any(batch.get("sweep") == sweep for batch in self.batches(experiment.key))

    def replace_published(self, experiment: Experiment, sweep: str, found: Measurements) -> None:
        """What was published earlier may have been withdrawn since.

        Several sweeps may share an experiment, and the others' batches stay. One that names no
        sweep goes, and its own sweep will take it in again.
        """
        current = self.add(experiment, found, sweep)
        for path, batch in self._sound(experiment.key).items():
            if batch["published"] and batch.get("sweep", sweep) == sweep and path != current:
                path.unlink(missing_ok=True)

    def forget(self, experiment: Experiment, cells: set[Cell]) -> None:
        """Drop these cells, so that they are computed again. No job may be running."""
        for path, batch in self._sound(experiment.key).items():
            found = measurements_in(batch)
            if not batch["published"] and not cells.isdisjoint(found):
                self.add(experiment, {cell: found[cell] for cell in found if cell not in cells})
                path.unlink()

    def absorb(self, other: "Store") -> None:
        """Move another store's batches here. Several jobs may be doing so at once."""
        for batch in other.folder.glob("*/[!.]*.json"):
            (folder := self.folder / batch.parent.name).mkdir(parents=True, exist_ok=True)
            with suppress(FileNotFoundError):
                os.replace(batch, folder / batch.name)

    def _sound(self, experiment: str) -> dict[Path, Batch]:
        found = {}
        for path in sorted(self.folder.glob(f"{experiment}/[!.]*.json")):
            with suppress(FileNotFoundError):  # another job has just replaced it
                if short_hash(data := path.read_bytes()) == path.stem:
                    found[path] = cast(Batch, read_record(path, data))
        return found


def measurements_in(batch: Batch) -> Measurements:
    return {
        Cell(repeat, Point.from_list(point)): Measurement(*measured)
        for repeat, point, measured in batch["rows"]
    }


def recipe_name(experiment: Experiment, source_checksums: Iterable[str]) -> str:
    """For a plan whose features are yet to be computed."""
    return f"{experiment.features}-{key_of(sorted(source_checksums))}"


def _names_of_features(shards: list[Path]) -> dict[str, str]:
    """Their content is their vectors, labels and split, however these are cut into shards."""
    import numpy as np  # here, as planning otherwise does without

    from sparseproj.base.arrays import sparse_sha256
    from sparseproj.inputs.features.shards import Features

    features = Features(shards)
    rows, n = map(int, features.shape)
    digest, size = hashlib.sha256(repr((rows, n)).encode()), max(1, VALUES_AT_ONCE // n)
    digest.update(np.stack([features.labels, features.is_test]).astype("<i8").data)
    for first in range(0, rows, size):
        part = features[np.arange(first, min(first + size, rows))]
        digest.update(sparse_sha256(part).encode() if features.is_sparse else part.data)
    released = upgrade.name_of_features(features.about)
    return {"content": digest.hexdigest()[:16], "released": released}
