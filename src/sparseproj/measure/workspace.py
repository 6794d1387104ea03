"""What a job of a sweep works with: its request, its features, and their part of the store."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np

from sparseproj.base.storage import read_as
from sparseproj.inputs.features.shards import Features
from sparseproj.measure.design import Cell, Measurements, Request
from sparseproj.measure.records import Grouping, Part, RequestParams, SweepRecord
from sparseproj.measure.rows import protocol_of, rows_of
from sparseproj.measure.splits import draw_split
from sparseproj.measure.store import Store, recipe_name


class Workspace:
    """Only the user's own data have a file of `groups`."""

    def __init__(
        self, params: RequestParams, shards: Sequence[Path | str], groups: Sequence[Path] = ()
    ) -> None:
        self.results, self.request = Path(params["results"]), Request.from_record(params["request"])
        self.experiment, folders = self.request.experiment, list(map(Path, shards))
        self.features = Features(folders)
        members = groups and read_as(Grouping, groups[0])["members"]
        self.groups = np.array(members) if members else None
        self.store, *waiting = Store.of_features(self.results, folders, list(groups))
        about = self.features.about
        files = [*about["dataset"].get("files", []), *filter(None, [about["weights"]])]
        sources = {file["sha256"] or "" for file in files}
        self.store.describe(recipe_name(self.experiment, sources), about)
        for other in waiting:
            self.store.absorb(other)

    def stored(self) -> Measurements:
        return self.store.read(self.experiment, self.request.from_published)

    def missing(self) -> list[Cell]:
        stored = self.stored()
        return [cell for cell in self.request.cells() if cell not in stored]

    def about(self) -> SweepRecord:
        train, test = draw_split(self.features, self.experiment.preparation, 0, self.groups)
        sizes = {"train": len(train), "test": len(test), "features": self.features.about}
        return cast(SweepRecord, protocol_of(self.request) | sizes)

    def part(self, cells: list[Cell]) -> Part:
        """A job's output: these cells, copied out of the store."""
        stored, about = self.stored(), self.about()
        about["device"] = ", ".join(sorted({stored[cell].device for cell in cells}))
        if self.request.from_published and set(cells) - self.store.read(self.experiment).keys():
            about["from_published"] = True
        return Part(stored_under=self.store.folder.name, about=about, rows=rows_of(cells, stored))
