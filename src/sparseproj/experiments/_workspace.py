"""What a job of a sweep works with: its request, its features, and their part of the store."""

from pathlib import Path
from typing import TypeVar

import numpy as np

from sparseproj.experiments._design import Cell, Measurements, Request
from sparseproj.experiments._feature_names import feature_names, recipe_name
from sparseproj.experiments._records import Grouping, RequestParams
from sparseproj.experiments._store import Store
from sparseproj.features.shards import Features
from sparseproj.jobs.entry import Job
from sparseproj.jobs.storage import read_as

Params = TypeVar("Params", bound=RequestParams)


class Workspace:
    """`results` is `results/<data>`. Only the user's own data have a file of `groups`."""

    def __init__(
        self, results: Path, shards: list[Path], request: Request, groups: Path | None = None
    ) -> None:
        self.results, self.request, self.experiment = results, request, request.experiment
        self.features = Features(shards)
        members = groups and read_as(Grouping, groups)["members"]
        self.groups = np.array(members) if members else None
        names, about = feature_names(shards, groups), self.features.about
        self.content = names["content"]
        self.store = Store.of(results, self.content)
        files = [*about["dataset"].get("files", []), *filter(None, [about["weights"]])]
        sources = {file["sha256"] or "" for file in files}
        self.store.describe(recipe_name(self.experiment, sources), about)
        self.store.absorb(Store.of(results, names["released"]))

    @classmethod
    def of(cls, job: Job[Params]) -> "Workspace":
        """That of a job with the input `shards`, and maybe `groups`."""
        request = Request.from_record(job.params["request"])
        groups = job.inputs.get("groups", [])
        return cls(Path(job.params["results"]), job.inputs["shards"], request, *groups)

    def stored(self) -> Measurements:
        """All of the experiment's, asked for or not."""
        return self.store.read(self.experiment, self.request.from_published)

    def missing(self) -> list[Cell]:
        """The cells of the request that are not stored."""
        stored = self.stored()
        return [cell for cell in self.request.cells() if cell not in stored]
