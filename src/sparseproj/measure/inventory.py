"""What the jobs of a request will find, as far as a plan can tell without running any."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from sparseproj import upgrade
from sparseproj.errors import InputError
from sparseproj.inputs.features.records import FeaturesRecord
from sparseproj.measure.design import Cell, Experiment, Measurements, Request
from sparseproj.measure.pooling import require_same_settings
from sparseproj.measure.rows import experiment_of, protocol_of
from sparseproj.measure.store import Store, recipe_name


class Inventory:
    """`stream_of` gives the name that seeds a feature set's matrices."""

    def __init__(self, results: Path, stream_of: Callable[[str], str]) -> None:
        self._results, self._stream_of = results, stream_of

    def stores_of_shards(self, shards: list[Path], groups: list[Path]) -> list[Store]:
        """None unless the features are whole on disk. If they are to stay so, a job will say it."""
        with suppress(InputError, OSError):
            return Store.of_features(self._results, shards, groups)
        return []

    def stores_of_recipe(
        self, experiment: Experiment, sources: Callable[[], set[str]]
    ) -> list[Store]:
        """For features that are yet to be made from the files with these checksums."""
        if not Store.all_with(self._results, f"{experiment.features}-*"):  # spare the checksums
            return []
        return Store.all_with(self._results, recipe_name(experiment, sources()))[:1]

    def cells(self, request: Request, stores: list[Store], published: Path | None) -> set[Cell]:
        """Those in these stores, those about to be taken in, and those of a `published` note."""
        experiment = request.experiment
        found = {cell for one in stores for cell in one.read(experiment, request.from_published)}
        for _, features, other, measurements in self._unstored:
            if self._waiting_room(features) in stores and other.key == experiment.key:
                found.update(measurements)
        if published:
            from sparseproj.measure.results import read_published  # loads pandas

            result = read_published(published.parent, published.stem)
            require_same_settings(published.stem, protocol_of(request), result.about)
            found.update(result.measurements())
        return found

    def take_in(self) -> None:
        """Store the values that only a job's output has, before a job can overwrite that."""
        for _, features, experiment, measurements in self._unstored:
            self._waiting_room(features).describe("released", features)
            self._waiting_room(features).add(experiment, measurements)
        for path in {path for path, *_ in self._unstored}:
            upgrade.note_as_stored(path)

    def _waiting_room(self, features: FeaturesRecord) -> Store:
        return Store.of(self._results, upgrade.name_of_features(features))

    @cached_property
    def _unstored(self) -> list[tuple[Path, FeaturesRecord, Experiment, Measurements]]:
        found = []
        for path, part in upgrade.parts_before_the_store(self._results):
            from sparseproj.measure.results import Result  # loads pandas

            (features, learner, *_), about = path.parent.name.split("-"), part["about"]
            experiment = experiment_of(about, learner, self._stream_of(features))
            measurements = Result.of(about, part["rows"]).measurements()
            found.append((path, about["features"], experiment, measurements))
        return found
