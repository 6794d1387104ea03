"""The jobs from quantize to classify and cluster, and what the store already holds for them.

Jobs are cut from the requests alone, and subtract the store themselves. So a node of a cluster
plans the same jobs, however far the store has grown since they were submitted.
"""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from sparseproj.base.checksums import sha256_of
from sparseproj.base.storage import Record
from sparseproj.errors import InputError
from sparseproj.measure.design import Cell, Request
from sparseproj.measure.inventory import Inventory
from sparseproj.measure.records import GrowingSweep, MeasuredSweep, RequestParams
from sparseproj.measure.store import FOLDER, Store
from sparseproj.measure.work import Size, cut_into_jobs
from sparseproj.workflow.plan.catalogue import BYTES, COMPARE, Catalogue, Sweep
from sparseproj.workflow.plan.data import DataPlan, stream_name
from sparseproj.workflow.plan.requests import Requests
from sparseproj.workflow.plan.resources import cores_for, sweep_megabytes
from sparseproj.workflow.plan.settings import Settings
from sparseproj.workflow.plan.staleness import RuleJob

RULES = ("classify", "cluster")


class Measuring:
    """Each method takes the name of a sweep. `root` holds the shipped files."""

    def __init__(
        self, root: Path, settings: Settings, catalogue: Catalogue, data: DataPlan
    ) -> None:
        self._settings, self._catalogue, self._data = settings, catalogue, data
        self._results = Path(data.folder)
        self._inventory = Inventory(self._results, stream_name)
        self.requests = Requests(root, settings, catalogue, data)
        self.published = self.requests.published
        self.jobs, self.stored = cache(self._jobs), cache(self._stored)

    def size(self, name: str) -> Size:
        """Of its features, as far as that is known before any job has run."""
        data, features = self._data, Sweep.named(name).features
        classes = self._catalogue.datasets[data.dataset_of(features)].get("classes", 10)
        return Size(data.samples(features), data.dimension(features), classes)

    def shards(self, name: str) -> list[str]:
        return self._data.shards(Sweep.named(name).features)

    def groups(self, name: str) -> list[str]:
        """The file that says which samples belong together. Only the user's own data have one."""
        features = Sweep.named(name).features
        return [f"{self._results}/groups/{features}.json"] * (stream_name(features) == "own")

    def parts(self, name: str) -> list[str]:
        stage = "clustered" if Sweep.named(name).learner == "kmeans" else "classified"
        numbers = range(len(self.jobs(name)))
        return [f"{self._results}/{stage}/{name}/{number:03d}.json" for number in numbers]

    def params(self, name: str, part: str | None = None) -> RequestParams:
        if part is not None and int(part) >= len(self.jobs(name)):
            raise InputError(
                f"The last part of {name} is {self.parts(name)[-1]}. See points_per_job."
            )
        request = self.requests[name] if part is None else self.jobs(name)[int(part)]
        return RequestParams(results=str(self._results), request=request.record())

    def source(self, name: str) -> MeasuredSweep:
        """For a job that reads the sweep's measurements from the store."""
        return MeasuredSweep(**self.params(name), shards=self.shards(name))

    def growing(self, name: str) -> GrowingSweep:
        """For a job that measures several of its repeats at once."""
        searcher = self.requests.answered_by(name)
        cores = self.threads(searcher or name)
        return GrowingSweep(**self.source(name), cores=cores, answered_by=searcher)

    def timing_params(self, features: str) -> RequestParams:
        request = self.requests[Sweep(features, "knn", COMPARE).name].with_repeats(1)
        record = replace(request, from_published=False).record()
        return RequestParams(results=str(self._results), request=record)

    def resume_params(self, name: str) -> Record:
        """They change with what is published."""
        return {**self.params(name), "published": sha256_of(self.published / f"{name}.csv.gz")}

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
        """Only the neighbour search can, and not in a job that loads faiss."""
        sweep = Sweep.named(name)
        return sweep.learner == "knn" and not (
            sweep.form == BYTES or self.requests.answered_by(name)
        )

    def missing(self, name: str, part: str, has_features: bool = True) -> list[Cell]:
        """What a job has to compute. Without `has_features`, they are about to be made."""
        stored = self.stored(name, has_features)
        return [cell for cell in self.jobs(name)[int(part)].cells() if cell not in stored]

    def has_lost(self, job: RuleJob) -> bool:
        """Whether the store lacks what a job has put there, though the features are on disk."""
        if job.rule not in ("resume", *RULES) or not self._on_disk(name := job.wildcards["sweep"]):
            return False
        if job.rule in RULES:
            return bool(self.missing(name, job.wildcards["part"]))
        experiment = self.requests[name].experiment
        return not any(store.has_published(experiment, name) for store in self._on_disk(name))

    def _is_forced(self, name: str) -> bool:
        asked = self._data.demands()
        return not asked.touch and asked.forces("cluster" if "-kmeans-" in name else "classify")

    def make_room(self, names: set[str]) -> None:
        """Call this before any job. Those of these sweeps will overwrite their parts."""
        self._inventory.take_in()
        for name in names:
            request, parts = self.requests[name], list(map(Path, self.parts(name)))
            for left_over in set(parts[0].parent.glob("[0-9]*.json")) - set(parts):
                left_over.unlink()
            for store in self._stores(name, True) if self._is_forced(name) else []:
                store.forget(request.experiment, set(request.cells()))

    def _jobs(self, name: str) -> list[Request]:
        given = self._settings.points_per_job
        points = next((given[one] for one in self.requests.names(name) if one in given), None)
        return cut_into_jobs(self.requests[name], self.size(name), points)

    def _on_disk(self, name: str) -> list[Store]:
        shards = list(map(Path, self.shards(name)))
        return self._inventory.stores_of_shards(shards, list(map(Path, self.groups(name))))

    def _stores(self, name: str, has_features: bool) -> list[Store]:
        checksums = partial(self._data.source_checksums, Sweep.named(name).features)
        found = self._on_disk(name) if has_features else []
        return found or self._inventory.stores_of_recipe(self.requests[name].experiment, checksums)

    def _stored(self, name: str, has_features: bool) -> set[Cell]:
        stores = [] if self._is_forced(name) else self._stores(name, has_features)
        published = self.published / f"{name}.json" if self.resumed(name) else None
        return self._inventory.cells(self.requests[name], stores, published)
