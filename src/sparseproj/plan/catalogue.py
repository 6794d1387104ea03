"""The figure catalogue, and the names of the results that figures are made from."""

from dataclasses import dataclass, replace
from pathlib import Path

from sparseproj.jobs.storage import Record
from sparseproj.plan.settings import read_yaml

READINGS = {
    "per_vector": "each vector standardised, not each feature",
    "other_metric": "cosine and Euclidean distance swapped",
    "one_neighbor": "K = 1",
}


@dataclass(frozen=True)
class Sweep:
    """One learner on one feature set over a whole grid, named like `yaleb_dct-knn-ternary`.

    `form` is original or ternary (against k), or exact or dense (against d, sparsified or not).
    """

    features: str
    learner: str
    form: str
    reading: str | None = None

    @classmethod
    def named(cls, name: str) -> "Sweep":
        """The inverse of `name`."""
        return cls(*name.split("-"))

    @property
    def name(self) -> str:
        """The sweep's folder under `results/`."""
        return "-".join(filter(None, (self.features, self.learner, self.form, self.reading)))

    @property
    def axis(self) -> str:
        """What is swept: k or d."""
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

    @property
    def target(self) -> str:
        """The name that builds it."""
        return f"{self.paper}_figure{self.number}"

    @property
    def sweeps(self) -> list[Sweep]:
        """Its results that need a data set."""
        return [Sweep.named(result) for result in self.results if is_sweep(result)]

    def files(self, *suffixes: str) -> list[str]:
        """Its outputs: all four, or those with these suffixes."""
        return [f"figures/{self.stem}.{end}" for end in suffixes or ("pdf", "png", "csv", "json")]


class Catalogue:
    """`workflow/catalogue.yaml`, with figures placed in the folder of one data mode."""

    def __init__(self, path: Path, mode: str) -> None:
        content = read_yaml(path)
        self.datasets: Record = content["datasets"]
        self.features: Record = content["features"]
        self.plots: Record = content["plots"]
        self.papers = {name: paper["title"] for name, paper in content["papers"].items()}
        self.figures = [
            Figure(f"{mode}/{name}/figure{number}", name, number, **entry)
            for name, paper in content["papers"].items()
            for number, entry in sorted(paper["figures"].items())
        ]
        self.best_k = Figure(f"{mode}/extra/best_k", "extra", None, **content["best_k"])
        self.sweeps = list(dict.fromkeys(s for figure in self.figures for s in figure.sweeps))
