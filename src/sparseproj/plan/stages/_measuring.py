"""The jobs from quantize to classify and cluster, and what the store already holds for them.

Jobs are cut from the requests alone, and subtract the store themselves. So a node of a cluster
plans the same jobs, however far the store has grown since they were submitted.
"""

import json
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from sparseproj.audit._records import MeasuredSweep
from sparseproj.errors import InputError
from sparseproj.experiments._design import Cell, Request
from sparseproj.experiments._feature_names import feature_names, recipe_name
from sparseproj.experiments._records import FeatureNames, RequestParams
from sparseproj.experiments._store import FOLDER, Store
from sparseproj.experiments._takeover import ReleasedPart, read_published, released_parts, take_over
from sparseproj.experiments._views import conflicts, protocol_of
from sparseproj.experiments._work import Size, cut_into_jobs
from sparseproj.jobs.storage import sha256_of
from sparseproj.plan.catalogue import Catalogue, Sweep
from sparseproj.plan.inputs.supply import Supply
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages._requests import Requests
from sparseproj.plan.stages._resources import cores_for, sweep_megabytes
from sparseproj.plan.stages.data import DataPlan, stream_name


class Measuring:
    """Each method takes the name of a sweep. `root` holds the shipped files."""

    def __init__(
        self, root: Path, settings: Settings, catalogue: Catalogue, data: DataPlan, supply: Supply
    ) -> None:
        self._settings, self._catalogue, self._data, self._supply = (
            settings,
            catalogue,
            data,
            supply,
        )
        self._results = Path(data.folder)
        self.published = root / "figures/reference/repeats"
        self.requests = Requests(root, settings, catalogue, data)
        self.jobs, self.stored = cache(self._jobs), cache(self._stored)
        self._on_disk = cache(self._feature_names)

    def size(self, name: str) -> Size:
        """Of its features, as far as that is known before any job has run."""
        data, features = self._data, Sweep.named(name).features
        classes = self._catalogue.datasets[data.dataset_of(features)].get("classes", 10)
        return Size(data.samples(features), data.dimension(features), classes)

    def shards(self, name: str) -> list[str]:
        """The folders of its features."""
        return self._data.shards(Sweep.named(name).features)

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

    def resume_params(self, name: str) -> str:
        """They change with what is published."""
        table = self.published / f"{name}.csv.gz"
        return json.dumps(json.loads(self.params(name)) | {"published": sha256_of(table)})

    def resumed(self, name: str) -> list[str]:
        """The receipt of its published repeats, if those are asked for and there are any."""
        is_resumed = self._settings.from_published and (self.published / f"{name}.json").exists()
        return [f"{self._results}/{FOLDER}/published/{name}.json"] * is_resumed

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

    def make_room(self, names: set[str]) -> None:
        """Call this before the jobs of these sweeps, which overwrite their parts."""
        take_over(self._results, stream_name)
        for parts in (list(map(Path, self.parts(name))) for name in names):
            for left_over in set(parts[0].parent.glob("[0-9]*.json")) - set(parts):
                left_over.unlink()

    def _jobs(self, name: str) -> list[Request]:
        given = self._settings.points_per_job
        points = next((given[one] for one in self.requests.names(name) if one in given), None)
        return cut_into_jobs(self.requests[name], self.size(name), points)

    def _feature_names(self, name: str) -> FeatureNames | None:
        """None unless its features are whole on disk. If they are to stay so, a job will say it."""
        shards = list(map(Path, self.shards(name)))
        with suppress(InputError):
            return feature_names(shards) if all(map(Path.exists, shards)) else None
        return None

    @cached_property
    def _released(self) -> list[ReleasedPart]:
        return list(released_parts(self._results, stream_name))

    def _stored(self, name: str, has_features: bool) -> set[Cell]:
        """What its jobs will find. Features that are yet to be made are known by their recipe."""
        request, found = self.requests[name], set[Cell]()
        experiment = request.experiment
        if has_features and (names := self._on_disk(name)):
            stores = [Store.of(self._results, one) for one in (names["content"], names["released"])]
            for part in (part for part in self._released if part.features == names["released"]):
                found.update(*(m for e, m in part.experiments.items() if e.key == experiment.key))
        elif stores := Store.all_with(self._results, f"{experiment.features}-*"):
            features = Sweep.named(name).features
            receipts = [self._data.receipt(self._data.dataset_of(features))]
            sources = (Path(path).stem for path in receipts + self._data.weights(features))
            checksums = {sha256 for s in sources for sha256 in self._supply.checksums(s) or [""]}
            stores = Store.all_with(self._results, recipe_name(experiment, checksums))[:1]
        found.update(*(store.read(experiment, request.from_published) for store in stores))
        if self.resumed(name):
            about, published = read_published(self.published / f"{name}.json")
            found.update([] if conflicts(protocol_of(request), about) else published)
        return found
