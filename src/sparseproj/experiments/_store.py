"""The store: every measurement, filed under what it depends on.

    measurements/<content of the features>/features-<recipe>.json    what those features are
    measurements/<content of the features>/<experiment>/<hash>.json  a batch of measurements

A batch is written once, whole, and is named by its own hash. So any number of jobs may add to an
experiment at the same time, and a batch that was damaged or edited is simply not there.
"""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sparseproj.experiments._design import Cell, Experiment, Measurement, Measurements, Point
from sparseproj.experiments._records import Batch
from sparseproj.features._records import FeaturesRecord
from sparseproj.jobs._stamps import short_hash
from sparseproj.jobs.storage import FORMAT, read_as, staged, write_record

FOLDER = "measurements"


@dataclass(frozen=True)
class Store:
    """The measurements on one set of features."""

    folder: Path

    @classmethod
    def of(cls, results: Path, content: str) -> "Store":
        """`results` is `results/<data>`."""
        return cls(results / FOLDER / content)

    @classmethod
    def all_with(cls, results: Path, recipe: str = "*") -> list["Store"]:
        """Those whose features were made in this way."""
        notes = (results / FOLDER).glob(f"*/features-{recipe}.json")
        return [cls(folder) for folder in sorted({note.parent for note in notes})]

    def describe(self, recipe: str, features: FeaturesRecord) -> None:
        """Note what the features are, for a plan that does not have them and for the export."""
        if not (note := self.folder / f"features-{recipe}.json").exists():
            write_record(note, features)

    def features(self) -> FeaturesRecord:
        """What `describe` has noted."""
        return read_as(FeaturesRecord, min(self.folder.glob("features-*.json")))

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

    def add(self, experiment: Experiment, found: Measurements, published: bool = False) -> None:
        """Store one batch."""
        if found:
            rows = [(*cell, measurement) for cell, measurement in found.items()]
            batch = Batch(experiment=experiment.record(), published=published, rows=rows)
            data = json.dumps({"format": FORMAT, **batch}, allow_nan=False).encode()
            with staged(self.folder / experiment.key / f"{short_hash(data)}.json") as draft:
                draft.write_bytes(data)

    def replace_published(self, experiment: Experiment, found: Measurements) -> None:
        """What was published earlier may have been withdrawn since."""
        for path, batch in self._sound(experiment.key).items():
            if batch["published"]:
                path.unlink(missing_ok=True)
        self.add(experiment, found, published=True)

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
        paths = sorted(self.folder.glob(f"{experiment}/[!.]*.json"))
        return {p: read_as(Batch, p) for p in paths if short_hash(p.read_bytes()) == p.stem}


def measurements_in(batch: Batch) -> Measurements:
    """A batch's rows."""
    return {
        Cell(repeat, Point.from_list(point)): Measurement(*measured)
        for repeat, point, measured in batch["rows"]
    }
