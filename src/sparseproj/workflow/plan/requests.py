"""The one place where the settings become experiments: what each sweep asks to have measured."""

from dataclasses import replace
from pathlib import Path

from sparseproj.base.checksums import key_of
from sparseproj.errors import InputError, unknown
from sparseproj.measure import design
from sparseproj.measure.depths import with_added_repeats
from sparseproj.measure.design import Point, Request
from sparseproj.measure.records import Form, LearnerSettings, Replacement
from sparseproj.workflow.plan.catalogue import BYTES, COMPARE, Catalogue, Sweep, is_sweep
from sparseproj.workflow.plan.data import DataPlan, most_specific, stream_name
from sparseproj.workflow.plan.extractors import A1
from sparseproj.workflow.plan.grids import compared_points, grid_of, own_points
from sparseproj.workflow.plan.own_files import OwnFiles
from sparseproj.workflow.plan.readings import changes, other_readings
from sparseproj.workflow.plan.settings import Settings


class Requests:
    """By the name of a sweep. `root` holds the shipped files."""

    def __init__(
        self, root: Path, settings: Settings, catalogue: Catalogue, data: DataPlan
    ) -> None:
        self._settings, self._catalogue, self._data = settings, catalogue, data
        self.published = root / "figures/reference/repeats"
        self._revision = data.revisions.of
        self._requests: dict[str, Request] = {}
        # For each sweep under another reading, the one under ours that it replaces.
        pairs = (p for r in other_readings(catalogue, settings) for p in r["results"].items())
        self._replaced = {other: ours for ours, other in pairs if is_sweep(ours)}
        self._check_names()
        self.own_files = OwnFiles(settings)

    def __getitem__(self, name: str) -> Request:
        if name not in self._requests:
            make = self._other_reading if name in self._replaced else self._our_reading
            places = Path(self._data.folder), self.published
            self._requests[name] = with_added_repeats(make(Sweep.named(name)), *places, name)
        return self._requests[name]

    def answered_by(self, name: str) -> str | None:
        """For the reading K = 1: the sweep whose search finds its measurements too."""
        ours = self._replaced.get(name)
        return ours if ours and self._answers(self[ours], self[name]) else None

    def names(self, name: str) -> list[str]:
        """What a setting such as `repeats` may call a sweep, the most specific first."""
        catalogue, sweep = self._catalogue, Sweep.named(self._replaced.get(name, name))
        learner = "knn" if sweep.learner == "mad" else sweep.learner  # on the same matrices
        learner = sweep.form if sweep.form in (COMPARE, BYTES) else learner
        stored = catalogue.stored_name(sweep.features).removesuffix(A1)
        sets = stored, catalogue.papers_name(sweep.features), self._data.dataset_of(sweep.features)
        return [*(f"{one}-{learner}" for one in sets), *sets, "default"]

    def is_listed(self, name: str, listed: list[str]) -> bool:
        return not set(listed).isdisjoint(self.names(name))

    @staticmethod
    def _answers(ours: Request, other: Request) -> bool:
        return ours.with_nearest and ours.experiment.with_one_neighbor() == other.experiment

    def _our_reading(self, sweep: Sweep) -> Request:
        request = self._request(sweep, self._settings)
        has_reading = not sweep.reading and sweep.under("one_neighbor").name in self._replaced
        neighbors = request.experiment.settings.get("neighbors", 1)
        return replace(request, with_nearest=has_reading and neighbors > 1)

    def _other_reading(self, sweep: Sweep) -> Request:
        """One setting changed, and where that takes a search of its own, fewer points."""
        s = self._settings
        changed = changes(sweep.reading, s, sweep.axis) if sweep.reading else {}
        request = self._request(sweep, s.model_copy(update=changed))
        request = request.with_repeats(min(request.repeats, s.reading_repeats))
        is_free = self._answers(self[self._replaced[sweep.name]], request)
        if is_free or not self.is_listed(sweep.name, s.thinned_readings):
            return request
        degrees = (None, *(s.thinned_k if sweep.axis == "k" else s.thinned_d))
        # Over d, the claims compare with unquantized projections only at d = 1.
        return request.with_points(
            point
            for point in request.points
            if point.projection.degree in degrees
            and (sweep.axis == "k" or point.quantization != "none" or point.projection.degree == 1)
        )

    def _request(self, sweep: Sweep, s: Settings) -> Request:
        entry, names = self._catalogue.features[sweep.features], self.names(sweep.name)
        s = s.model_copy(update=entry.get("settings", {}))
        points = self._points(sweep, s)
        used = {key for point in points for key in (point.projection.matrix, point.quantization)}
        files = tuple(sorted(item for item in self.own_files.files.items() if item[0] in used))
        replaces = None
        if papers := entry.get("replaces"):
            network = self._data.extractors[self._catalogue.features[papers]["extractor"]].title
            replaces = Replacement(network=network, features=papers)
        span = range(most_specific(s.repeats, *names) * len(points))
        resumes = s.from_published and (self.published / f"{sweep.name}.json").exists()
        experiment = self._experiment(sweep, s)
        return Request(experiment, points, span, False, resumes, replaces, files=files)

    def _points(self, sweep: Sweep, s: Settings) -> tuple[Point, ...]:
        if sweep.form not in (COMPARE, BYTES) and sweep.reading != design.OWN:
            return self._papers_points(sweep, s)
        files, n = self.own_files, self._data.exact_dimension(sweep.features)
        if sweep.form == BYTES:
            from sparseproj.workflow.plan.sizes import sized_points  # loads numba

            return sized_points(s, files, n)
        if sweep.form == COMPARE:
            return compared_points(s, files, n)
        return own_points(self._papers_points(sweep, s), files, n)

    def _papers_points(self, sweep: Sweep, s: Settings) -> tuple[Point, ...]:
        entry = self._catalogue.features[sweep.features]
        forms: list[Form] = [sweep.form]
        quantizations = ["none"]
        if sweep.axis == "d":
            forms = [*s.sparsities] if sweep.form == "exact" else [1.0]
            has_binary = sweep.form == "exact" and sweep.learner != "svm"
            quantizations += entry.get("codes", ["ternary", *["binary"] * has_binary])
        draws = most_specific(s.draws, *self.names(sweep.name))
        return tuple(
            Point(design.Projection.on_axis(sweep.axis, ratio, degree, draws), form, quantization)
            for ratio, degree in grid_of(sweep, s, self._catalogue, self._data)
            for form in forms
            for quantization in quantizations
        )

    def _experiment(self, sweep: Sweep, s: Settings) -> design.Experiment:
        entry = self._catalogue.features[sweep.features]
        fractions = {
            "halves": s.pair_test_fraction,
            "tenth": s.yaleb_test_fraction,
            "own": s.explore_test_fraction,
            "standard": None,
        }
        is_raw = entry.get("raw") or (sweep.form == "original" and not s.standardize_originals)
        preparation = design.Preparation(
            seed=s.seed,
            stream=stream_name(self._catalogue.stored_name(sweep.features)),
            test_fraction=0 if sweep.learner == "kmeans" else fractions[entry["split"]],
            tie_order=s.tie_order,
            standardize="none" if is_raw else s.standardize,
            revision=self._revision("splits"),
        )
        drawing = self._revision("matrices")
        return design.Experiment(
            features=key_of(self._data.method(sweep.features)),
            preparation=preparation,
            matrices=design.MatrixStream(s.seed, stream_name(sweep.features), sweep.axis, drawing),
            learner=sweep.learner,
            task=entry["task"],
            options=tuple(_learner_settings(sweep, s, entry["task"] == "pairwise").items()),
            revision=self._revision(sweep.learner, sweep.form),
        )

    def _check_names(self) -> None:
        names = (name for sweep in self._catalogue.sweeps for name in self.names(sweep.name))
        valid = list(dict.fromkeys(["default", *names]))
        with_default = ("repeats", "draws", "shard_size", "crosscheck_points")
        for key in (*with_default, "points_per_job", "readings", "thinned_readings", "settle_on"):
            given = getattr(self._settings, key)
            for name in set(given).difference(valid):
                raise unknown(f"entry of `{key}`", name, valid)
            if key in with_default and "default" not in given:
                raise InputError(f"Config: {key} needs an entry `default`.")


def _learner_settings(sweep: Sweep, s: Settings, is_pairwise: bool) -> LearnerSettings:
    over_k = sweep.axis == "k"
    settings: LearnerSettings = {} if over_k else {"threshold": s.code_threshold}
    if is_pairwise:
        settings["votes"] = s.votes
    if sweep.learner == "kmeans":
        settings |= {"start": s.kmeans_start, "max_steps": s.kmeans_max_steps, "seed": s.seed}
    elif sweep.learner == "svm":
        if is_pairwise:
            settings["scaled"] = s.svm_scaled
        else:
            settings["unit_length"] = s.svm_unit_length
        settings |= {"cost": s.svm_c, "max_steps": s.svm_max_steps}
    elif sweep.learner == "knn":
        settings["neighbors"] = s.k_neighbors if over_k else s.d_neighbors
        metric = s.k_metric if over_k else s.d_metric
        settings["metric"] = "cosine" if sweep.form == BYTES else metric
        if not is_pairwise:
            settings["vote_tie"] = s.vote_tie
    return settings
