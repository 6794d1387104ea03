"""The jobs from quantize to classify and cluster, and what the store already holds for them.

Jobs are cut from the requests alone, and subtract the store themselves. So a node of a cluster
plans the same jobs, however far the store has grown since they were submitted.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from sparseproj.audit._records import MeasuredSweep
from sparseproj.errors import InputError
from sparseproj.experiments._design import Cell, Request
from sparseproj.experiments._inventory import Inventory
from sparseproj.experiments._records import RequestParams
from sparseproj.experiments._store import FOLDER, Store
from sparseproj.experiments._takeover import take_over
from sparseproj.experiments._work import Size, cut_into_jobs
from sparseproj.jobs._fingerprint import encode_params
from sparseproj.jobs.storage import sha256_of
from sparseproj.plan.catalogue import _COMPARE, Catalogue, Sweep
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages._requests import Requests
from sparseproj.plan.stages._resources import cores_for, sweep_megabytes
from sparseproj.plan.stages.data import DataPlan, stream_name


class Measuring:
    """Each method takes the name of a sweep. `root` holds the shipped files."""

    def __init__(
        self, root: Path, settings: Settings, catalogue: Catalogue, data: DataPlan
    ) -> None:
        self._settings, self._catalogue, self._data = settings, catalogue, data
        self._results, self._timing = Path(data.folder), root / "scripts/timing.py"
        self._inventory = Inventory(self._results, stream_name)
        self.requests = Requests(root, settings, catalogue, data)
        self.published = self.requests.published
        self.jobs, self.stored = cache(self._jobs), cache(self._stored)
        # Whether the command line asks for a sweep's measurements to be computed regardless.
        self.is_forced: Callable[[str], bool] = lambda _: False

    def size(self, name: str) -> Size:
        """Of its features, as far as that is known before any job has run."""
        data, features = self._data, Sweep.named(name).features
        classes = self._catalogue.datasets[data.dataset_of(features)].get("classes", 10)
        return Size(data.samples(features), data.dimension(features), classes)

    def shards(self, name: str) -> list[str]:
        """The folders of its features."""
        return self._data.shards(Sweep.named(name).features)

    def groups(self, name: str) -> list[str]:
        """The file that says which samples belong together. Only the user's own data have one."""
        features = Sweep.named(name).features
        return [f"{self._results}/groups/{features}.json"] * (stream_name(features) == "own")

    def parts(self, name: str) -> list[str]:
        """The outputs of its jobs."""
        stage = "clustered" if Sweep.named(name).learner == "kmeans" else "classified"
        numbers = range(len(self.jobs(name)))
        return [f"{self._results}/{stage}/{name}/{number:03d}.json" for number in numbers]

    def params(self, name: str, part: str | None = None) -> str:
        """For the whole sweep, or for one of its parts."""
        if part is not None and int(part) >= len(self.jobs(name)):
            raise InputError(
                f"The last part of {name} is {self.parts(name)[-1]}. See points_per_job."
            )
        request = self.requests[name] if part is None else self.jobs(name)[int(part)]
        return json.dumps(RequestParams(results=str(self._results), request=request.record()))

    def source(self, name: str) -> MeasuredSweep:
        """For a job that reads the sweep's measurements from the store."""
        request = self.requests[name].record()
        return MeasuredSweep(results=str(self._results), request=request, shards=self.shards(name))

    def timing_params(self, features: str) -> str:
        """For the timings of the comparison on a feature set."""
        request = self.requests[Sweep(features, "knn", _COMPARE).name].with_repeats(1)
        record = replace(request, from_published=False).record()
        return encode_params(
            self._timing, RequestParams(results=str(self._results), request=record)
        )

    def resume_params(self, name: str) -> str:
        """They change with what is published."""
        table = self.published / f"{name}.csv.gz"
        return json.dumps(json.loads(self.params(name)) | {"published": sha256_of(table)})

    def resumed(self, name: str) -> list[str]:
        """The receipt of its published repeats, if those are asked for and there are any."""
        receipt = f"{self._results}/{FOLDER}/published/{name}.json"
        return [receipt] if self.requests[name].from_published else []

    def searched(self, name: str) -> list[str]:
        """For the reading K = 1: the parts of the sweep that finds it too, and so runs first."""
        return self.parts(ours) if (ours := self.requests.answered_by(name)) else []

    def threads(self, name: str) -> int:
        """A job on each core is faster than threads, as long as so many jobs fit in memory."""
        sweep = Sweep.named(name)
        is_small = self.size(name).samples <= 10_000 or self._settings.data == "demo"
        if is_small or sweep.learner == "mad" or self.requests.answered_by(name):
            return 1
        return cores_for(sweep_megabytes(self._data, sweep.features))

    def can_use_gpu(self, name: str) -> bool:
        """Only the neighbour search can."""
        return Sweep.named(name).learner == "knn" and not self.requests.answered_by(name)

    def missing(self, name: str, part: str, has_features: bool = True) -> list[Cell]:
        """What a job has to compute. Without `has_features`, they are about to be made."""
        stored = self.stored(name, has_features)
        return [cell for cell in self.jobs(name)[int(part)].cells() if cell not in stored]

    def has_lost(self, name: str, part: str) -> bool:
        """Whether the store lacks a measurement of a part whose features are there."""
        return bool(self._on_disk(name) and self.missing(name, part))

    def has_lost_published(self, name: str) -> bool:
        """Whether the store lacks the published repeats of a sweep whose features are there."""
        stores, experiment = self._on_disk(name), self.requests[name].experiment
        return bool(stores) and not any(one.has_published(experiment, name) for one in stores)

    def make_room(self, names: set[str]) -> None:
        """Call this before any job. Those of these sweeps will overwrite their parts."""
        take_over(self._results, stream_name)
        for name in names:
            request, parts = self.requests[name], list(map(Path, self.parts(name)))
            for left_over in set(parts[0].parent.glob("[0-9]*.json")) - set(parts):
                left_over.unlink()
            for store in self._stores(name, True) if self.is_forced(name) else []:
                store.forget(request.experiment, set(request.cells()))

    def _jobs(self, name: str) -> list[Request]:
        given = self._settings.points_per_job
        points = next((given[one] for one in self.requests.names(name) if one in given), None)
        return cut_into_jobs(self.requests[name], self.size(name), points)

    def _on_disk(self, name: str) -> list[Store]:
        shards = list(map(Path, self.shards(name)))
        return self._inventory.stores_of_shards(shards, *map(Path, self.groups(name)))

    def _stores(self, name: str, has_features: bool) -> list[Store]:
        checksums = partial(self._data._source_checksums, Sweep.named(name).features)
        found = self._on_disk(name) if has_features else []
        return found or self._inventory.stores_of_recipe(self.requests[name].experiment, checksums)

    def _stored(self, name: str, has_features: bool) -> set[Cell]:
        stores = [] if self.is_forced(name) else self._stores(name, has_features)
        published = self.published / f"{name}.json" if self.resumed(name) else None
        return self._inventory.cells(self.requests[name], stores, published)
