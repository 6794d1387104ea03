"""What the jobs of a request will find, as far as a plan can tell without running any."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from sparseproj.errors import InputError
from sparseproj.experiments._design import Cell, Experiment, Request
from sparseproj.experiments._feature_names import feature_names, recipe_name
from sparseproj.experiments._store import Store
from sparseproj.experiments._takeover import (
    ReleasedPart,
    read_published,
    released_parts,
    require_same_settings,
)
from sparseproj.experiments._views import protocol_of


class Inventory:
    """`stream_of` gives the name that seeded a feature set's matrices in earlier releases."""

    def __init__(self, results: Path, stream_of: Callable[[str], str]) -> None:
        self._results, self._stream_of = results, stream_of

    def stores_of_shards(self, shards: list[Path], groups: Path | None = None) -> list[Store]:
        """None unless the features are whole on disk. If they are to stay so, a job will say it."""
        with suppress(InputError, OSError):
            names = feature_names(shards, groups)
            return [Store.of(self._results, one) for one in (names["content"], names["released"])]
        return []

    def stores_of_recipe(
        self, experiment: Experiment, sources: Callable[[], set[str]]
    ) -> list[Store]:
        """For features that are yet to be made from the files with these checksums."""
        if not Store.all_with(self._results, f"{experiment.features}-*"):  # spare the checksums
            return []
        return Store.all_with(self._results, recipe_name(experiment, sources()))[:1]

    def cells(self, request: Request, stores: list[Store], published: Path | None) -> set[Cell]:
        """Those in these stores, those about to be taken over, and those of a `published` note."""
        experiment, names = request.experiment, {store.folder.name for store in stores}
        found = {cell for one in stores for cell in one.read(experiment, request.from_published)}
        for part in (part for part in self._released if part.features in names):
            found.update(*(m for e, m in part.experiments.items() if e.key == experiment.key))
        if published:
            about, measurements = read_published(published)
            require_same_settings(published.stem, protocol_of(request), about)
            found.update(measurements)
        return found

    @cached_property
    def _released(self) -> list[ReleasedPart]:
        return list(released_parts(self._results, self._stream_of))
