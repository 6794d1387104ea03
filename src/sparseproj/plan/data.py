"""The jobs from download to features."""

from dataclasses import replace
from pathlib import Path

from sparseproj.jobs.storage import Record
from sparseproj.plan.catalogue import Catalogue
from sparseproj.plan.extractors import Extractor, extractors
from sparseproj.plan.fingerprint import job_params
from sparseproj.plan.settings import Settings
from sparseproj.plan.supply import Supply


def most_specific(values: dict[str, int], *names: str) -> int:
    """The value under the first of `names` that has one, or the default."""
    return next(values[name] for name in (*names, "default") if name in values)


def stream_name(name: str) -> str:
    """What seeds are derived from: a user's file gives the same result wherever it lies."""
    return "own" if name.startswith("own_") else name


class DataPlan:
    """Inputs and params of `download`, `decode` and `features`."""

    def __init__(
        self, scripts: Path, settings: Settings, catalogue: Catalogue, supply: Supply
    ) -> None:
        self._scripts, self._settings = scripts, settings
        self._catalogue, self._supply = catalogue, supply
        self._extractors = extractors(settings)
        self.folder = f"results/{settings.data}"

    def download(self, source: str) -> str:
        """Params of the `download` rule."""
        return job_params(self._scripts / "download.py", **self._supply.order(source))

    def receipt(self, dataset: str) -> str:
        """The input of the `decode` rule."""
        return f"results/receipts/{self._entry(dataset)['source']}.json"

    def decode(self, dataset: str) -> str:
        """Params of the `decode` rule."""
        s, entry = self._settings, self._entry(dataset)
        arguments, stand_in = entry.get("arguments", {}), entry.get("stand_in")
        if not stand_in:
            arguments = {
                "newsgroups": {"drop_headers": s.drop_headers},
                "mnist": {"pool": s.pool_mnist},
            }.get(dataset, arguments)
        sizes: Record = {"newsgroups": s.posts_per_group, "mnist": s.digits_per_class}
        per_class = (sizes | s.demo_digits if stand_in else sizes).get(dataset)
        own_split = not stand_in and (
            dataset != "miniimagenet" or s.miniimagenet_split == "standard"
        )
        test_fraction = 1 / 6 if dataset in s.demo_digits and not own_split else None
        return job_params(
            self._scripts / "decode.py",
            {"reader": entry["reader"]},
            arguments=arguments,
            per_class=per_class,
            test_fraction=test_fraction,
            seed=s.seed if per_class or test_fraction else None,
            about={
                "slot": stream_name(dataset),
                "title": entry["title"],
                "stand_in": stand_in,
                "reading": arguments,
            },
        )

    def dataset_of(self, features: str) -> str:
        """The data set under a feature set."""
        return str(self._catalogue.features[features]["dataset"])

    def extractor(self, features: str) -> Extractor:
        """A feature set's extractor. On a stand-in, a network is untrained and its input small."""
        extractor = self._extractors[self._catalogue.features[features]["extractor"]]
        if extractor.architecture and self._is_stand_in(features):
            sizes: Record = dict(self._settings.demo_image_size.items())
            untrained = {"seed": self._settings.seed, "image_size": sizes[extractor.architecture]}
            return replace(extractor, settings=extractor.settings | untrained, batch=64)
        return extractor

    def dimension(self, features: str) -> int:
        """n, as far as it is known before any job has run."""
        return self.extractor(features).n or int(self._entry(self.dataset_of(features))["n"])

    def weights(self, features: str) -> list[str]:
        """The receipt of a feature set's weights, if it has any."""
        architecture = (
            None if self._is_stand_in(features) else self.extractor(features).architecture
        )
        return [f"results/receipts/{architecture}.json"] if architecture else []

    def sources(self, features: str) -> list[str]:
        """The sources that a feature set needs."""
        receipts = [self.receipt(self.dataset_of(features)), *self.weights(features)]
        return [] if self._dropped_in(features) else [Path(receipt).stem for receipt in receipts]

    def shards(self, features: str) -> list[str]:
        """The folders of a feature set: dropped in by the user, or to be computed."""
        count, _ = self._sharding(features)
        computed = [f"{self.folder}/features/{features}/{shard:03d}" for shard in range(count)]
        return self._dropped_in(features) or computed

    def features(self, features: str, shard: str) -> str:
        """Params of the `features` rule. The last shard takes whatever is left."""
        extractor, number = self.extractor(features), int(shard)
        count, size = self._sharding(features)
        return job_params(
            self._scripts / "features.py",
            {"extractor": extractor.function},
            name=stream_name(features),
            title=f"{features} {number + 1}/{count}",
            extractor=extractor.title,
            settings=extractor.settings,
            batch=extractor.batch,
            shard=number,
            rows=[number * size, (number + 1) * size if number + 1 < count else None],
        )

    def _entry(self, dataset: str) -> Record:
        entry: Record = self._catalogue.datasets[dataset]
        if self._settings.data == "demo" and "demo" in entry:
            return {"title": entry["title"], **entry["demo"]}
        return entry

    def _is_stand_in(self, features: str) -> bool:
        return "stand_in" in self._entry(self.dataset_of(features))

    def _sharding(self, features: str) -> tuple[int, int]:
        """Counted from the published size, so that the jobs are known before any download."""
        dataset = self.dataset_of(features)
        size = most_specific(self._settings.shard_size, features, dataset)
        images = (
            self._entry(dataset).get("images", 1) if self.extractor(features).architecture else 1
        )
        return -(-images // size), size if images > size else 0

    def _dropped_in(self, features: str) -> list[str]:
        for root in [] if self._is_stand_in(features) else self._supply.roots:
            notes = sorted((root / "features" / features).glob("[0-9]*/about.json"))
            if notes:
                return [str(note.parent) for note in notes]
        return []
