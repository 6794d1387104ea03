"""The jobs from quantize to classify and cluster."""

from dataclasses import replace
from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.experiments._records import (
    Form,
    GridPoint,
    LearnerSettings,
    MatrixDesign,
    ProjectParams,
    QuantizeParams,
    Replacement,
    SplitDesign,
    SweepDesign,
    SweepParams,
)
from sparseproj.learn.sizes import share_of
from sparseproj.plan.cache.fingerprint import encode_params
from sparseproj.plan.catalogue import OTHER_LEVELS, Catalogue, Sweep
from sparseproj.plan.readings import settings_under
from sparseproj.plan.settings import Settings, unknown
from sparseproj.plan.stages._resources import cores_for, sweep_megabytes
from sparseproj.plan.stages.data import DataPlan, most_specific, stream_name
from sparseproj.plan.stages.extractors import A1, OTHER_RELU

Point = GridPoint
SPARSE_M, DENSE_VALUES = 1024, 2**27  # the largest m for sparse data, and its dense arrays
OTHER_METRIC = {"euclidean": "cosine", "cosine": "euclidean"}
# The code of each learner. A change to it reruns that learner's sweeps, and no other's.
MODULES = {
    "knn": "experiments.knn",
    "svm": "experiments.svm",
    "kmeans": "experiments.kmeans",
    "mad": "experiments._mad",
}


def grid(ratios: list[float], top: int) -> list[Point]:
    """(ratio, degree) for the degrees 1..top and for None, the Gaussian baseline."""
    return [(ratio, degree) for ratio in ratios for degree in (*range(1, top + 1), None)]


def check_grid(name: str, n: int, axis: str, points: list[Point]) -> None:
    """Stop if a matrix of the grid cannot exist."""
    for ratio, degree in points:
        limit, what = (n, "n") if axis == "k" else (share_of(n, ratio), "m")
        if degree and degree > limit:
            remedy = "" if axis == "k" else f", or raise the ratio {ratio:g} in d_ratios"
            raise InputError(
                f"Config: {axis} = {degree} is above {what} = {limit} for {name}. "
                f"Lower {axis}_max{remedy}."
            )


def _usual(features: str) -> str:
    """The feature set of our own reading."""
    return features.removesuffix(OTHER_LEVELS).removesuffix(OTHER_RELU)


def _is_ours(sweep: Sweep) -> bool:
    """Whether a sweep is that of our own reading."""
    return not sweep.reading and sweep.features == _usual(sweep.features)


class SweepPlan:
    """Inputs and params of `quantize`, `project`, `classify` and `cluster`."""

    def __init__(
        self, scripts: Path, settings: Settings, catalogue: Catalogue, data: DataPlan
    ) -> None:
        self._scripts, self._settings, self._catalogue, self._data = (
            scripts,
            settings,
            catalogue,
            data,
        )
        names = (name for sweep in catalogue.sweeps for name in self._names(sweep))
        valid = dict.fromkeys(["default", *names])
        for key in ("repeats", "draws", "points_per_job", "shard_size", "crosscheck_points"):
            values = getattr(settings, key)
            for name in values.keys() - valid:
                raise unknown(f"entry of `{key}`", name, list(valid))
            if "default" not in values:
                raise InputError(f"Config: {key} needs an entry `default`.")
        for key in ("readings", "thinned_readings"):
            for name in set(getattr(settings, key)) - valid.keys():
                raise unknown(f"entry of `{key}`", name, list(valid))
        for sweep in catalogue.sweeps:
            n = data.dimension(sweep.features)
            check_grid(sweep.features, n, sweep.axis, self._grid(sweep.features, sweep.axis))

    def parts(self, sweep: Sweep) -> list[str]:
        """The outputs of a sweep's jobs."""
        stage = "clustered" if sweep.learner == "kmeans" else "classified"
        count = -(-len(self._points(sweep)) // self._points_per_job(sweep))
        return [
            f"{self._data.folder}/{stage}/{sweep.name}/{part:03d}.json" for part in range(count)
        ]

    def inputs(self, name: str) -> dict[str, str]:
        """The inputs of a sweep's jobs. Learners share both where they can."""
        sweep = Sweep.named(name)
        base = f"{sweep.features}-{sweep.axis}"
        return {
            "splits": f"{self._data.folder}/quantized/{base}-{self._variant(sweep)}",
            "matrices": f"{self._data.folder}/matrices/{base}",
        }

    def searched(self, name: str) -> list[str]:
        """For the reading K = 1: the parts of our own sweep, whose search has scored it already."""
        sweep = Sweep.named(name)
        return self.parts(replace(sweep, reading=None)) if self._is_derived(sweep) else []

    def quantize(self, features: str, axis: str, variant: str) -> str:
        """Params of the `quantize` rule."""
        s, entry = self._settings, self._catalogue.features[features]
        fractions = {
            "halves": s.pair_test_fraction,
            "tenth": s.yaleb_test_fraction,
            "own": s.explore_test_fraction,
            "standard": None,
        }
        users = [u for u in self._sharing(features, axis) if self._variant(u) == variant]
        fraction = 0 if users[0].learner == "kmeans" else fractions[entry["split"]]
        design: SplitDesign = {
            "seed": s.seed,
            "test_fraction": fraction,
            "splits": max(map(self._repeats, users)) if fraction else 1,
            "tie_order": s.tie_order,
            "standardize": self._standardization(users[0]),
            "forms": list(dict.fromkeys(form for sweep in users for form in self._forms(sweep))),
        }
        if papers := entry.get("replaces"):
            network = self._data.extractors[self._catalogue.features[papers]["extractor"]].title
            design["replaces"] = Replacement(network=network, features=papers)
        return encode_params(self._scripts / "quantize.py", QuantizeParams(design=design))

    def project(self, features: str, axis: str) -> str:
        """Params of the `project` rule."""
        design: MatrixDesign = {
            "seed": self._settings.seed,
            "features": stream_name(features),
            "sweep": axis,
            "grid": self._grid(features, axis),
            "repeats": max(map(self._repeats, self._sharing(features, axis))),
            "votes": self._settings.votes if self._is_pairwise(features) else 1,
            "draws": max(map(self._draws, self._sharing(features, axis))),
        }
        return encode_params(self._scripts / "project.py", ProjectParams(design=design))

    def score(self, name: str, part: str) -> str:
        """Params of the `classify` and `cluster` rules."""
        sweep = Sweep.named(name)
        task = self._catalogue.features[sweep.features]["task"]
        params = SweepParams(learner=sweep.learner, task=task, design=self.design(name, int(part)))
        return encode_params(self._scripts / "sweep.py", params, imports=MODULES[sweep.learner])

    def design(self, name: str, number: int) -> SweepDesign:
        """What the part of this number scores, and how."""
        sweep = Sweep.named(name)
        size = self._points_per_job(sweep)
        quantizations = ["none"] if sweep.axis == "k" else ["none", "ternary"]
        if sweep.form == "exact" and sweep.learner != "svm" and not self._is_own(sweep.features):
            quantizations.append("binary")
        return {
            "title": f"{name} {number + 1}/{len(self.parts(sweep))}",
            "points": self._points(sweep)[number * size : (number + 1) * size],
            "forms": self._forms(sweep),
            "quantizations": quantizations,
            "settings": self._learner_settings(sweep),
            # The claims compare with unquantized projections only at d = 1.
            "codes_only": sweep.axis == "d" and self._is_thinned(sweep),
            "with_nearest": self._is_derived(sweep.under("one_neighbor")) and _is_ours(sweep),
        }

    def threads(self, name: str) -> int:
        """A job on each core is faster than threads, as long as so many jobs fit in memory."""
        sweep = Sweep.named(name)
        is_small = self._data.samples(sweep.features) <= 10_000 or self._settings.data == "demo"
        if is_small or sweep.learner == "mad" or self.searched(name):
            return 1
        return cores_for(sweep_megabytes(self._data, sweep.features))

    def can_use_gpu(self, name: str) -> bool:
        """Only the neighbour search can."""
        return Sweep.named(name).learner == "knn" and not self.searched(name)

    def has_readings_run(self, sweep: Sweep) -> bool:
        """Whether the audit also runs this sweep under the other readings."""
        return bool({"default", *self._names(sweep)} & set(self._settings.readings))

    def points_to_crosscheck(self, sweep: Sweep) -> int:
        """How many of its results `crosscheck` recomputes."""
        return most_specific(self._settings.crosscheck_points, *self._names(sweep))

    def _standardization(self, sweep: Sweep) -> str:
        s = settings_under(sweep.reading, self._settings, sweep.axis)
        is_original = sweep.form == "original" and not self._is_own(sweep.features)
        never = self._catalogue.features[sweep.features].get("raw")
        return "none" if never or (is_original and not s.standardize_originals) else s.standardize

    def _variant(self, sweep: Sweep) -> str:
        """Sweeps share a folder of splits if they split and standardise alike."""
        mode, is_whole = self._standardization(sweep), sweep.learner == "kmeans"
        if mode != self._standardization(Sweep(sweep.features, sweep.learner, "ternary")):
            return "all_" * is_whole + ("raw" if mode == "none" else f"per_{mode}")
        if sweep.reading == "other_originals":  # apart, so that a figure does not wait for it
            return "other_originals"
        return "all" if is_whole else "split"

    def _learner_settings(self, sweep: Sweep) -> LearnerSettings:
        s, over_k = settings_under(sweep.reading, self._settings, sweep.axis), sweep.axis == "k"
        settings: LearnerSettings = {} if over_k else {"threshold": s.code_threshold}
        if self._is_pairwise(sweep.features):
            settings["votes"] = s.votes
        if (draws := self._draws(sweep)) > 1:
            settings["draws"] = draws
        if sweep.learner == "mad":
            return settings
        if sweep.learner == "kmeans":
            return settings | {
                "start": s.kmeans_start,
                "max_steps": s.kmeans_max_steps,
                "seed": s.seed,
            }
        if sweep.learner == "svm":
            if over_k:
                settings["scaled"] = s.svm_scaled
            else:
                settings["unit_length"] = s.svm_unit_length
            return settings | {"cost": s.svm_c, "max_steps": s.svm_max_steps}
        neighbors, metric = (s.k_neighbors, s.k_metric) if over_k else (s.d_neighbors, s.d_metric)
        settings["neighbors"], settings["metric"] = neighbors, metric
        return settings if "votes" in settings else settings | {"vote_tie": s.vote_tie}

    def _is_derived(self, sweep: Sweep) -> bool:
        if (sweep.reading, sweep.learner) != ("one_neighbor", "knn"):
            return False
        return self._learner_settings(sweep)["neighbors"] == 1 and not self._is_own(sweep.features)

    def _is_thinned(self, sweep: Sweep) -> bool:
        is_named = {"default", *self._names(sweep)} & set(self._settings.thinned_readings)
        return bool(is_named) and not _is_ours(sweep) and not self._is_derived(sweep)

    def _is_pairwise(self, features: str) -> bool:
        return self._catalogue.features[features]["task"] == "pairwise"

    def _is_own(self, features: str) -> bool:
        return stream_name(features) == "own"

    def _sharing(self, features: str, axis: str) -> list[Sweep]:
        return [s for s in self._catalogue.sweeps if (s.features, s.axis) == (features, axis)]

    def _names(self, sweep: Sweep) -> list[str]:
        """What `repeats` and the sizes of jobs may call a sweep, the most specific first."""
        catalogue, features = self._catalogue, _usual(sweep.features)
        learner = "knn" if sweep.learner == "mad" else sweep.learner  # on the same matrices
        sets = [catalogue.stored_name(features).removesuffix(A1), catalogue.papers_name(features)]
        names = [*sets, self._data.dataset_of(features)]
        return [*(f"{name}-{learner}" for name in names), *names]

    def _repeats(self, sweep: Sweep) -> int:
        if self._is_own(sweep.features):
            return self._settings.explore_repeats
        repeats = most_specific(self._settings.repeats, *self._names(sweep))
        return repeats if _is_ours(sweep) else min(repeats, self._settings.reading_repeats)

    def _draws(self, sweep: Sweep) -> int:
        is_own = self._is_own(sweep.features)
        return 1 if is_own else most_specific(self._settings.draws, *self._names(sweep))

    def _points_per_job(self, sweep: Sweep) -> int:
        if sweep.learner == "mad" or self._is_derived(sweep):  # nothing is fitted or searched
            return len(self._points(sweep))
        return most_specific(self._settings.points_per_job, *self._names(sweep))

    def _forms(self, sweep: Sweep) -> list[Form]:
        s = self._settings
        if self._is_own(sweep.features) and sweep.form == "exact":
            return list(dict.fromkeys([*s.explore_sparsities, 1.0]))
        if sweep.axis == "k":
            return [sweep.form]
        return [*s.sparsities] if sweep.form == "exact" else [1.0]

    def _grid(self, features: str, axis: str) -> list[Point]:
        s = self._settings
        ratios, top = (s.k_ratios, s.k_max) if axis == "k" else (s.d_ratios, s.d_max)
        if not self._is_own(features):
            return grid(ratios, top)
        # The user's data may be narrow: keep the part of the grid that exists for them.
        n = self._data.dimension(features)
        if "sparse_columns" in self._catalogue.features[features]:
            # Or very wide: the Gaussian matrix and the projections must fit in memory.
            m = min(SPARSE_M, DENSE_VALUES / max(n, self._data.samples(features)))
            factor = min(1, m / (n * max(ratios)))
            ratios = list(dict.fromkeys(float(f"{ratio * factor:.2g}") for ratio in ratios))
        usable = [ratio for ratio in ratios if share_of(n, ratio) >= 2] or ratios[-1:]
        limits = {ratio: n if axis == "k" else max(1, share_of(n, ratio) - 1) for ratio in usable}
        return [point for ratio in usable for point in grid([ratio], min(top, limits[ratio]))]

    def _points(self, sweep: Sweep) -> list[tuple[int, float, int | None]]:
        s, points = self._settings, self._grid(sweep.features, sweep.axis)
        if self._is_thinned(sweep):
            kept = (None, *(s.thinned_k if sweep.axis == "k" else s.thinned_d))
            points = [(ratio, degree) for ratio, degree in points if degree in kept]
        return [(repeat, *point) for repeat in range(self._repeats(sweep)) for point in points]
