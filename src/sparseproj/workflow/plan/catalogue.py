"""The figure catalogue, and the names of the results that figures are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from sparseproj.base.storage import Arguments
from sparseproj.errors import unknown
from sparseproj.inputs.supply import identifier
from sparseproj.workflow.plan.extractors import OTHER_RELU, WITH_CONV5
from sparseproj.workflow.plan.settings import read_yaml

OTHER_LEVELS = "_other_levels"  # ends the names of the DWT and its features under that reading


COMPARE, BYTES = "compare", "bytes"  # the forms of our own comparisons' sweeps
TIMING = "timing_"  # starts the name of a feature set's timings


class ReaderEntry(TypedDict):
    """How a data set, or its stand-in, is read. `catalogue.yaml` explains the fields."""

    source: str
    reader: str
    arguments: NotRequired[Arguments]
    settings: NotRequired[dict[str, str]]
    per_class: NotRequired[str]
    split: NotRequired[str]
    samples: NotRequired[int]
    n: NotRequired[int | None]
    stand_in: NotRequired[str]


class DatasetEntry(ReaderEntry):
    title: str
    classes: NotRequired[int]
    demo: NotRequired[ReaderEntry]
    subset: NotRequired[str]  # the title of the part that is read in its place


class FeaturesEntry(TypedDict):
    dataset: str
    extractor: str
    split: str
    task: str
    raw: NotRequired[bool]
    sparse_columns: NotRequired[int]  # of the user's data, if they stay sparse
    replaces: NotRequired[str]  # the paper's feature set, under the setting `networks`
    stored_as: NotRequired[str]  # the feature set whose shards it reads, if they are not its own
    settings: NotRequired[Arguments]  # that its sweeps have in place of the config's
    codes: NotRequired[list[str]]  # the quantizations of its sweeps over d, if not the paper's
    fit_grid: NotRequired[bool]  # grid points that its n rules out are dropped, not refused


@dataclass(frozen=True)
class Sweep:
    """One learner on one feature set over a whole grid, named like `yaleb_dct-knn-ternary`.

    `form` is original or ternary (against k), exact or dense (against d, sparsified or not), or
    under the protocol of the sweeps over d, compare (all families) or bytes (codes of equal size).
    """

    features: str
    learner: str
    form: str
    reading: str | None = None

    @classmethod
    def named(cls, name: str) -> "Sweep":
        return cls(*name.split("-"))

    @property
    def name(self) -> str:
        """The folder of its parts under `results/`."""
        return "-".join(filter(None, (self.features, self.learner, self.form, self.reading)))

    @property
    def axis(self) -> str:
        return "k" if self.form in ("original", "ternary") else "d"

    def under(self, reading: str) -> "Sweep":
        """The same sweep under another reading of the paper."""
        return replace(self, reading=reading)


def is_sweep(result: str) -> bool:
    """Whether a result's name is a sweep's, and not that of a formula or simulation."""
    return "-" in result


@dataclass(frozen=True)
class Figure:
    """`stem` is the path of its files under `figures/`, without the suffix."""

    stem: str
    paper: str
    number: int | None
    kind: str
    quantity: str
    results: list[str]
    caption: str
    left_out: tuple[str, ...] = ()  # the titles of data sets whose panels it lacks

    @property
    def target(self) -> str:
        """The name that builds it."""
        ours = "compare" if self.paper == "compare" else "audit"
        return f"{self.paper}_figure{self.number}" if self.number else ours

    @property
    def sweeps(self) -> list[Sweep]:
        return [Sweep.named(result) for result in self.results if is_sweep(result)]

    @property
    def drawing(self) -> Arguments:
        return {"kind": self.kind, "quantity": self.quantity}

    def files(self, *suffixes: str) -> list[str]:
        """Its outputs: all four, or those with these suffixes."""
        return [f"figures/{self.stem}.{end}" for end in suffixes or ("pdf", "png", "csv", "json")]

    @property
    def supplement(self) -> list[str]:
        """A comparison's picture is a summary. These draw every row of its table."""
        ends = ["pdf", "png"] * (self.paper == "compare")
        return [f"figures/{self.stem}_full.{end}" for end in ends]


class Catalogue:
    """`workflow/catalogue.yaml`, with figures placed in the folder of one data mode."""

    def __init__(self, path: Path, mode: str) -> None:
        content = read_yaml(path)
        self.datasets: dict[str, DatasetEntry] = content["datasets"]
        self.features: dict[str, FeaturesEntry] = content["features"]
        self.papers: dict[str, str] = {
            name: paper["title"] for name, paper in content["papers"].items()
        }
        self.figures = [
            Figure(f"{mode}/{name}/figure{number}", name, number, **entry)
            for name, paper in content["papers"].items()
            for number, entry in sorted(paper["figures"].items())
        ]
        self.best_k = Figure(f"{mode}/extra/best_k", "extra", None, **content["best_k"])
        self.extras = [self.best_k]
        for dataset, (features, *forms) in content["mad"].items():
            results = [f"{features}-{kind}-{form}" for kind in ("knn", "mad") for form in forms]
            title = self.datasets[dataset]["title"]
            caption = f"kNN accuracy against the MAD of the projected data on {title}, as k varies."
            stem = f"{mode}/extra/mad_{dataset}"
            self.extras.append(
                Figure(stem, "extra", None, "against_mad", "kNN accuracy", results, caption)
            )
        self.sweeps = list(dict.fromkeys(s for figure in self.audited for s in figure.sweeps))
        self._mode, self._compared, self._left_out = mode, content["compare"], list[str]()

    @property
    def comparisons(self) -> list[Figure]:
        datasets = {name: self.features[name]["dataset"] for name in self._compared}
        kept = [name for name in datasets if datasets[name] not in self._left_out] or [*datasets]
        absent = tuple(self.datasets[datasets[n]]["title"] for n in datasets if n not in kept)
        sweeps, sized = ([Sweep(n, "knn", form).name for n in kept] for form in (COMPARE, BYTES))

        def figure(name: str, results: list[str], caption: str) -> Figure:
            stem, kind = f"{self._mode}/compare/{name}", f"compare_{name}"
            return Figure(stem, "compare", None, kind, "kNN accuracy", results, caption, absent)

        timed = [*sweeps, *(TIMING + name for name in kept)]
        return [
            figure("accuracy", sweeps, "kNN accuracy with each family of matrices."),
            figure("cost", timed, "That accuracy against the time to project."),
            figure(BYTES, sized, "kNN accuracy and recall@10 against the bytes of a sample."),
        ]

    @property
    def compared_sweeps(self) -> list[Sweep]:
        return list(dict.fromkeys(s for figure in self.comparisons for s in figure.sweeps))

    @property
    def audited(self) -> list[Figure]:
        """The papers' figures, and ours on their claims."""
        return [*self.figures, *self.extras]

    def replace_networks(self, networks: Mapping[Any, str]) -> None:
        """Give the figures other feature sets. The papers' own stay in the catalogue."""
        renamed = {}
        for old, entry in list(self.features.items()):
            if network := networks.get(entry["extractor"]):
                # Two figures that split one network's features differently still share them.
                stored = f"{entry['dataset']}_{identifier(network)}"
                other = entry | {"extractor": network}
                self.features.setdefault(stored, other)
                renamed[old] = f"{stored}_for_{entry['extractor']}"
                self.features[renamed[old]] = other | {"replaces": old, "stored_as": stored}

        def swapped(result: str) -> str:
            features, dash, rest = result.partition("-")
            return renamed.get(features, features) + dash + rest

        self.figures = [replace(f, results=list(map(swapped, f.results))) for f in self.figures]
        self.extras = [replace(f, results=list(map(swapped, f.results))) for f in self.extras]
        self.sweeps = [Sweep.named(swapped(sweep.name)) for sweep in self.sweeps]
        self._compared = list(map(swapped, self._compared))

    def use_imagenet_subset(self) -> None:
        """Mini-ImageNet's files take its place, and go through its own reader."""
        whole, part = self.datasets["imagenet"], self.datasets["miniimagenet"]
        whole["subset"], whole["source"] = part["title"], part["source"]
        whole["samples"], whole["classes"] = part["samples"], part["classes"]

    def add_other_relu(self) -> None:
        """Give each feature set of AlexNet or VGG16 a twin, from the other side of the ReLU."""
        for name, entry in list(self.features.items()):
            if entry["extractor"] in WITH_CONV5:
                twin = entry | {"extractor": entry["extractor"] + OTHER_RELU}
                if "replaces" in entry:
                    twin["replaces"] += OTHER_RELU
                    twin["stored_as"] += OTHER_RELU
                self.features[name + OTHER_RELU] = twin

    def store_apart(self, extractor: str, suffix: str) -> None:
        """Keep this extractor's features in folders whose names end in `suffix`."""
        for name in self.stored_names():
            if self.features[name]["extractor"] == extractor:
                self.features[name + suffix] = self.features[name].copy()
                for user, entry in self.features.items():
                    if self.stored_name(user) == name:
                        entry["stored_as"] = name + suffix

    def datasets_of(self, figure: Figure) -> list[str]:
        return list(dict.fromkeys(self.features[s.features]["dataset"] for s in figure.sweeps))

    def leave_out(self, datasets: list[str]) -> None:
        """Drop their panels from each figure that has others."""
        for name in set(datasets) - self.datasets.keys():
            raise unknown("entry of `leave_out`", name, list(self.datasets))
        self._left_out = datasets
        for index, figure in enumerate(self.figures):
            kept = [
                s for s in figure.sweeps if self.features[s.features]["dataset"] not in datasets
            ]
            if kept:
                absent = (name for name in self.datasets_of(figure) if name in datasets)
                titles = tuple(self.datasets[name]["title"] for name in absent)
                results = [sweep.name for sweep in kept]
                self.figures[index] = replace(figure, results=results, left_out=titles)

    def papers_name(self, result: str) -> str:
        """The name of a result, or of a feature set, under the paper's own network."""
        features, dash, rest = result.partition("-")
        entry = self.features.get(features)
        return entry.get("replaces", features) + dash + rest if entry else result

    def stored_name(self, features: str) -> str:
        """The folder of a feature set's shards."""
        return self.features[features].get("stored_as", features)

    def stored_names(self) -> list[str]:
        return list(dict.fromkeys(map(self.stored_name, self.features)))
