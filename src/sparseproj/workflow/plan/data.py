"""The jobs from download to features."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import cast

from sparseproj.base.storage import write_record
from sparseproj.inputs.datasets.records import DatasetNames, DecodeParams, Selection
from sparseproj.inputs.features.records import FeaturesParams, Method, Spare
from sparseproj.inputs.features.stored import Shard, is_whole, set_aside, stored_shards
from sparseproj.inputs.supply import Supply, identifier
from sparseproj.workflow.plan.catalogue import Catalogue, DatasetEntry
from sparseproj.workflow.plan.extractors import A1, OTHER_RELU, Extractor, named_extractors
from sparseproj.workflow.plan.fingerprint import Revisions
from sparseproj.workflow.plan.settings import Settings
from sparseproj.workflow.plan.staleness import Demands, WantedFeatures

DRAWN_TEST_FRACTION = 1 / 6  # as in the image sets' own splits


def most_specific(values: dict[str, int], *names: str) -> int:
    return next(values[name] for name in (*names, "default") if name in values)


def stream_name(name: str) -> str:
    """What seeds are derived from: a user's file gives the same result wherever it lies.

    Both sides of a ReLU share their seeds, so that a reading equals a run with its setting. So do
    all weights of a network.
    """
    return "own" if name.startswith("own_") else name.removesuffix(OTHER_RELU).removesuffix(A1)


class DataPlan:
    """Inputs and params of `download`, `decode` and `features`."""

    def __init__(
        self,
        settings: Settings,
        catalogue: Catalogue,
        supply: Supply,
        revisions: Revisions,
        demands: Callable[[], Demands],
    ) -> None:
        self._settings, self._catalogue, self._supply = settings, catalogue, supply
        self.revisions, self.demands = revisions, demands
        self.extractors = named_extractors(settings, supply)
        self.folder, self._up_to_date = f"results/{settings.data}", cache(self._judge_shards)

    def receipt(self, dataset: str) -> str:
        return f"results/receipts/{self._entry(dataset)['source']}.json"

    def decode(self, dataset: str) -> DecodeParams:
        entry, selection = self._entry(dataset), self._selection(dataset)
        is_resplit = selection["test_fraction"] and "stand_in" not in entry
        names = DatasetNames(
            slot=stream_name(dataset),
            title=entry["title"],
            stand_in=entry.get("stand_in"),
            reading=selection["arguments"] | ({"split": "random"} if is_resplit else {}),
        )
        if "subset" in entry:
            names["subset"] = entry["subset"]
        return DecodeParams(**selection, about=names, function=entry["reader"])

    def dataset_of(self, features: str) -> str:
        return self._catalogue.features[features]["dataset"]

    def extractor(self, features: str) -> Extractor:
        """A feature set's extractor. In the demo, the papers' networks see small images."""
        entry = self._catalogue.features[features]
        extractor = self.extractors[entry["extractor"]]
        if columns := entry.get("sparse_columns"):
            function = "inputs.features.transforms:used_columns"
            return replace(extractor, function=function, settings={"columns": columns}, batch=None)
        if extractor.architecture and self._is_stand_in(features):
            sizes: dict[str, int] = dict(self._settings.demo_image_size.items())
            size = sizes.get(entry["extractor"].removesuffix(OTHER_RELU))
            if size or not self.weights(features):
                # The seed draws the network, should its weights not be had.
                small = {"seed": self._settings.seed, "image_size": size}
                return replace(extractor, settings=extractor.settings | small, batch=64)
        return extractor

    def dimension(self, features: str) -> int:
        """n, as far as it is known before any job has run."""
        return self.extractor(features).n or self._entry(self.dataset_of(features))["n"] or 0

    def exact_dimension(self, features: str) -> int:
        """The same, but read from features that were dropped in, which no setting describes."""
        from sparseproj.inputs.features.shards import Features  # loads NumPy

        shards = list(map(Path, self._dropped_in(features)))
        return int(Features(shards).shape[1]) if shards else self.dimension(features)

    def samples(self, features: str) -> int:
        """The samples of the published set, of the user's own, or 0 for a stand-in."""
        return self._entry(self.dataset_of(features)).get("samples", 0)

    def weights(self, features: str) -> list[str]:
        """The receipt of a feature set's weights. The demo does without any that cannot be had."""
        architecture = self.extractors[self._catalogue.features[features]["extractor"]].architecture
        source = architecture and identifier(architecture)
        if source and self._is_stand_in(features):
            source = self._supply.demos_weights(source)
        return [f"results/receipts/{source}.json"] if source else []

    def first_pass(self, features: str, shard: str) -> list[str]:
        """The shard whose job computes these features as well, and should therefore run first."""
        first = features.removesuffix(OTHER_RELU)
        if first == features or not self.sources(first):
            return []
        return self.shards(first)[int(shard) : int(shard) + 1]

    def sources(self, features: str) -> list[str]:
        """The sources that a feature set needs: none, if its features are at hand."""
        receipts = [self.receipt(self.dataset_of(features)), *self.weights(features)]
        at_hand = self._dropped_in(features) or is_whole(self.kept(features))
        return [] if at_hand else [Path(receipt).stem for receipt in receipts]

    def shards(self, features: str) -> list[str]:
        """The folders of a feature set: dropped in by the user, stored, or to be computed."""
        if dropped_in := self._dropped_in(features):
            return dropped_in
        if is_whole(kept := self.kept(features)):
            return [str(shard.folder) for shard in kept]
        count, _ = self._sharding(features)
        return [f"{self._store(features)}/{shard:03d}" for shard in range(count)]

    def features(self, features: str, shard: str) -> FeaturesParams:
        extractor, number = self.extractor(features), int(shard)
        source = self._weights_source(features)
        look_in = [f"{self.folder}/superseded/{features}/*"]
        if stream_name(features) == "own":  # its name changes when it is moved
            look_in = [
                f"{self.folder}/{place}/own_*/[0-9]*" for place in ("superseded", "features")
            ]
        if twin := self._twin(features):
            look_in += [f"{self.folder}/{place}/{twin}/*" for place in ("superseded", "features")]
        params = FeaturesParams(
            function=extractor.function,
            name=stream_name(features),
            title=f"{features} {number + 1}/{self._sharding(features)[0]}",
            extractor=extractor.title,
            method=self.method(features),
            batch=extractor.batch,
            shard=number,
            rows=self.rows(features, number),
            pretrained_tensors=self._supply.sources[source].get("pretrained_tensors", [])
            if source
            else [],
            look_in=look_in,
        )
        if twin:
            folder = f"{self.folder}/superseded/{twin}"
            params["spare"] = Spare(folder=folder, settings=self.extractor(twin).settings)
        return params

    def rows(self, features: str, shard: int) -> tuple[int, int | None]:
        """From which sample to which a shard runs. The last takes whatever is left."""
        count, size = self._sharding(features)
        return shard * size, (shard + 1) * size if shard + 1 < count else None

    def kept(self, features: str) -> list[Shard]:
        """The stored shards that are up to date, and are therefore not computed again."""
        return self._up_to_date(self._catalogue.stored_name(features))

    def dataset_input(self, features: str, shard: str) -> str:
        """The data set for the `features` rule.

        For a kept shard it is a file that nothing can make. Snakemake then takes the shard as it
        finds it, where it would otherwise rerun the job for any change to its code or inputs.
        """
        if any(kept.folder.name == shard for kept in self.kept(features)):
            return f"{self.folder}/kept/{features}/{shard}"
        return f"{self.folder}/decoded/{self.dataset_of(features)}"

    def protect_features(self, outputs: set[Path]) -> None:
        """Call this before any job. The jobs for these `outputs` would delete what is there, so
        a network's features are moved to `superseded/`, unless the user has forced the jobs."""
        forced = self.demands().forces_features
        for name in self._catalogue.stored_names():
            for shard in self._stored(name):
                if not (shard.folder / "recipe.json").exists():  # read from a log, which may go
                    write_record(shard.folder / "recipe.json", shard.recipe)
                if shard.folder in outputs:
                    set_aside(shard, None if forced else Path(self.folder, "superseded", name))

    def _twin(self, features: str) -> str | None:
        """The same features from the other side of conv5's ReLU."""
        is_other = features.endswith(OTHER_RELU)
        twin = features.removesuffix(OTHER_RELU) if is_other else features + OTHER_RELU
        return twin if twin in self._catalogue.features else None

    def _stored(self, features: str, place: str = "features") -> list[Shard]:
        dataset, folder = self.dataset_of(features), Path(self.folder, place, features)
        return stored_shards(folder, dataset, self._entry(dataset)["source"])

    def _judge_shards(self, name: str) -> list[Shard]:
        stored, earlier = self._stored(name), self._stored(name, "superseded")
        asked = self.demands()
        # A user's table is its own features, and only as sound as the code that read it.
        is_table = stream_name(name) == "own" and self.extractor(name).n is None
        is_demanded = asked.forces_features or asked.names_a_file_in(self._store(name))
        if is_table or is_demanded or not (stored or earlier):
            return []
        sources = self._entry(self.dataset_of(name))["source"], self._weights_source(name)
        spans = [slice(*self.rows(name, shard)) for shard in range(self._sharding(name)[0])]
        wanted = WantedFeatures(self._supply, self.method(name), *sources, spans)
        return wanted.up_to_date(stored, earlier)

    def method(self, features: str) -> Method:
        """The settings and revisions that decide what a feature set is."""
        dataset, extractor = self.dataset_of(features), self.extractor(features)
        selection = self._selection(dataset)
        reader = "own reader" if stream_name(dataset) == "own" else "reader"
        steps = [reader] if selection["seed"] is None else [reader, "drawn samples"]
        kind = "network" if extractor.architecture else "transform"
        return Method(
            selection=selection,
            reader_revision=self.revisions.of(*steps),
            extractor_revision=self.revisions.of(kind),
            settings=extractor.settings,
        )

    def _selection(self, dataset: str) -> Selection:
        entry, settings = self._entry(dataset), dict(self._settings)
        chosen = {name: settings[key] for name, key in entry.get("settings", {}).items()}
        per_class = settings[entry["per_class"]] if "per_class" in entry else None
        per_class = per_class[dataset] if isinstance(per_class, dict) else per_class
        split = entry.get("split", "standard")
        is_drawn = settings.get(split, split) == "random"
        return Selection(
            arguments=entry.get("arguments", {}) | chosen,
            per_class=per_class,
            test_fraction=DRAWN_TEST_FRACTION if is_drawn else None,
            seed=self._settings.seed if per_class or is_drawn else None,
        )

    def _entry(self, dataset: str) -> DatasetEntry:
        entry = self._catalogue.datasets[dataset]
        if self._settings.data == "demo" and "demo" in entry:
            return cast(DatasetEntry, {"title": entry["title"], **entry["demo"]})
        return entry

    def _is_stand_in(self, features: str) -> bool:
        return "stand_in" in self._entry(self.dataset_of(features))

    def source_checksums(self, features: str) -> set[str]:
        receipts = [self.receipt(self.dataset_of(features)), *self.weights(features)]
        found = (self._supply.checksums(Path(receipt).stem) for receipt in receipts)
        return {sha256 for checksums in found for sha256 in checksums or [""]}

    def _weights_source(self, features: str) -> str | None:
        return next((Path(receipt).stem for receipt in self.weights(features)), None)

    def _store(self, features: str) -> str:
        return f"{self.folder}/features/{self._catalogue.stored_name(features)}"

    def _sharding(self, features: str) -> tuple[int, int]:
        """Counted from the published size, so that the jobs are known before any download."""
        name = self._catalogue.stored_name(features).removesuffix(OTHER_RELU).removesuffix(A1)
        size = most_specific(self._settings.shard_size, name, self.dataset_of(features))
        images = max(1, self.samples(features)) if self.extractor(features).architecture else 1
        return -(-images // size), size if images > size else 0

    def _dropped_in(self, features: str) -> list[str]:
        name = self._catalogue.stored_name(features)
        for root in [] if self._is_stand_in(features) else self._supply.roots:
            if files := list((root / "features" / name).glob("[0-9]*/[!.]*")):
                return sorted({str(file.parent) for file in files})
        return []
