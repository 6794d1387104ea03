"""Today's requests in the terms of earlier releases: whole folders, and lists of grid points."""

from pathlib import Path

from sparseproj.experiments._design import Request
from sparseproj.experiments._records import GridPoint, SweepDesign
from sparseproj.experiments._views import protocol_of
from sparseproj.jobs._fingerprint import job_params
from sparseproj.plan.catalogue import Catalogue, Sweep
from sparseproj.plan.settings import Settings
from sparseproj.plan.stages._grids import DENSE_VALUES, SPARSE_M, check_grid, grid, grid_of
from sparseproj.plan.stages._measuring import Measuring
from sparseproj.plan.stages._requests import MODULES
from sparseproj.plan.stages.data import DataPlan, most_specific

__all__ = ["DENSE_VALUES", "MODULES", "SPARSE_M", "SweepPlan", "check_grid", "grid"]
Point = GridPoint
OTHER_METRIC = {"euclidean": "cosine", "cosine": "euclidean"}


class SweepPlan:
    """Its designs are those that `write_matrices` and `run_sweep` take."""

    def __init__(
        self, scripts: Path, settings: Settings, catalogue: Catalogue, data: DataPlan
    ) -> None:
        self._script, self._settings = scripts / "_legacy.py", settings
        self._catalogue, self._data = catalogue, data
        self._plan = plan = Measuring(scripts.parent, settings, catalogue, data)
        self._requests = plan.requests

    def parts(self, sweep: Sweep) -> list[str]:
        """The outputs of a sweep's jobs."""
        return self._plan.parts(sweep.name)

    def inputs(self, name: str) -> dict[str, str]:
        """The folders of its splits and matrices. They are built if they are named as targets."""
        sweep, folder = Sweep.named(name), self._data.folder
        base = f"{sweep.features}-{sweep.axis}"
        splits = f"{folder}/quantized/{base}-{self._folder_of_splits(sweep)}"
        return {"splits": splits, "matrices": f"{folder}/matrices/{base}"}

    def searched(self, name: str) -> list[str]:
        """For the reading K = 1: the parts of our own sweep, whose search has scored it already."""
        return self._plan.searched(name)

    def quantize(self, features: str, axis: str, variant: str) -> str:
        """The params of a folder of splits."""
        sweeps = (s for s in self._sharing(features, axis) if self._folder_of_splits(s) == variant)
        users = [protocol_of(self._requests[sweep.name]) for sweep in sweeps]
        design = {key: v for key, v in users[0].items() if key not in ("learner", "revisions")}
        design["splits"] = max(user["splits"] for user in users)
        design["forms"] = list(dict.fromkeys(form for user in users for form in user["forms"]))
        return job_params(self._script, design=design)

    def project(self, features: str, axis: str) -> str:
        """The params of a folder of matrices."""
        sweeps = self._sharing(features, axis)
        users = [self._requests[sweep.name] for sweep in sweeps]
        design = {
            "seed": self._settings.seed,
            "features": users[0].experiment.matrices.stream,
            "sweep": axis,
            "grid": grid_of(sweeps[0], self._settings, self._catalogue, self._data),
            "repeats": max(user.repeats for user in users),
            "votes": users[0].experiment.settings.get("votes", 1),
            "draws": max(user.draws for user in users),
        }
        return job_params(self._script, design=design)

    def score(self, name: str, part: str) -> str:
        """The `design` of a part, with its learner."""
        experiment, design = self._requests[name].experiment, self.design(name, int(part))
        learner = {"learner": experiment.learner, "task": experiment.task}
        return job_params(self._script, None, **learner, design=design)

    def design(self, name: str, number: int) -> SweepDesign:
        """What the part of this number scores, and how."""
        jobs = self._plan.jobs(name)
        job: Request = jobs[number]
        places = ((cell.repeat, cell.point.projection) for cell in job.cells())
        codes = dict.fromkeys(["none", *(point.quantization for point in job.points)])
        projections = {point.projection for point in job.points}
        return {
            "title": f"{name} {number + 1}/{len(jobs)}",
            "points": list(dict.fromkeys((r, one.ratio, one.degree) for r, one in places)),
            "forms": job.forms,
            "quantizations": list(codes),
            "settings": protocol_of(job)["learner"],
            "codes_only": len(job.points) < len(projections) * len(job.forms) * len(codes),
            "with_nearest": job.with_nearest,
        }

    def threads(self, name: str) -> int:
        """Of its jobs."""
        return self._plan.threads(name)

    def can_use_gpu(self, name: str) -> bool:
        """Only the neighbour search can."""
        return self._plan.can_use_gpu(name)

    def has_readings_run(self, sweep: Sweep) -> bool:
        """Whether the audit also runs this sweep under the other readings."""
        return self._requests.is_listed(sweep.name, self._settings.readings)

    def points_to_crosscheck(self, sweep: Sweep) -> int:
        """How many of its results `crosscheck` recomputes."""
        return most_specific(self._settings.crosscheck_points, *self._requests.names(sweep.name))

    def _sharing(self, features: str, axis: str) -> list[Sweep]:
        return [s for s in self._catalogue.sweeps if (s.features, s.axis) == (features, axis)]

    def _folder_of_splits(self, sweep: Sweep) -> str:
        mode = self._requests[sweep.name].experiment.preparation.standardize
        is_raw, is_whole = (
            self._catalogue.features[sweep.features].get("raw"),
            sweep.learner == "kmeans",
        )
        if mode != ("none" if is_raw else self._settings.standardize):
            return "all_" * is_whole + ("raw" if mode == "none" else f"per_{mode}")
        return (
            "other_originals"
            if sweep.reading == "other_originals"
            else "all"
            if is_whole
            else "split"
        )
