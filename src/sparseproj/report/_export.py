"""All measurements as one tidy table. docs/running.md describes its columns."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from sparseproj._families.table import family_of
from sparseproj.experiments._design import Experiment, Measurements
from sparseproj.experiments._store import Store, measurements_in
from sparseproj.experiments._takeover import experiment_of, read_published
from sparseproj.features._records import FeaturesRecord
from sparseproj.report.disclosure import departures, source_name
from sparseproj.report.results import Result

# Each with its type. The types that start with a capital allow empty cells.
COLUMNS = {
    **dict.fromkeys(["experiment", "dataset", "source", "departures", "features"], "string"),
    **{"feature_settings": "string", "seed": "string", "test_fraction": "Float64"},
    **dict.fromkeys(["tie_order", "standardize", "learner", "task"], "string"),
    **{"votes": "Int64", "neighbors": "Int64", "metric": "string", "vote_tie": "string"},
    **{"cost": "Float64", "scaled": "boolean", "unit_length": "boolean", "max_steps": "Int64"},
    **{"start": "string", "threshold": "Float64", "revision": "string"},
    **{"matrix": "string", "k": "Int64", "d": "Int64", "ratio": "float64", "form": "string"},
    **{"sparsity": "Float64", "quantization": "string", "draws": "int64", "repeat": "int64"},
    **{"value": "float64", "sample_stderr": "float64", "fits": "int64", "unconverged": "int64"},
    **{"device": "string", "published": "bool"},
}
CELL = ["matrix", "ratio", "k", "d", "form", "sparsity", "quantization", "draws", "repeat"]


def all_measurements(results: Path, published: Path | None) -> pd.DataFrame:
    """Those in the store under `results`, and those in the folder of `published` repeats."""
    tables = [*_stored(results), *(_published(published) if published else [])]
    table = pd.concat(tables or [pd.DataFrame()]).reindex(columns=list(COLUMNS)).astype(COLUMNS)
    if all(int(seed) < 2**63 for seed in table["seed"].unique()):  # longer ones stay text
        table["seed"] = table["seed"].astype("int64")
    return table.sort_values(["features", "experiment", *CELL], ignore_index=True)


def _stored(results: Path) -> Iterator[pd.DataFrame]:
    for store in Store.all_in(results):
        found: dict[str, tuple[Experiment, Measurements]] = {}
        for batch in (batch for batch in store.batches() if not batch["published"]):
            experiment = Experiment.from_record(batch["experiment"])
            found.setdefault(experiment.key, (experiment, {}))[1].update(measurements_in(batch))
        for key, (experiment, measurements) in found.items():
            table = _table(experiment, store.features(), measurements)
            yield table.assign(experiment=f"{store.folder.name}/{key}", published=False)


def _published(folder: Path) -> Iterator[pd.DataFrame]:
    for note in sorted(folder.glob("*-*.json")):
        about, measurements = read_published(note)
        experiment = experiment_of(about, about["features"]["name"], note.stem.split("-")[1])
        table = _table(experiment, about["features"], measurements)
        revision = " ".join(about.get("revisions", []))
        yield table.assign(experiment=note.stem, revision=revision, published=True)


def _table(experiment: Experiment, features: FeaturesRecord, found: Measurements) -> pd.DataFrame:
    rows = []
    for (repeat, (projection, form, quantization)), measurement in found.items():
        is_share = not isinstance(form, str)  # Parquet takes no column of text and numbers
        place = {
            "matrix": projection.matrix,
            family_of(projection.matrix).parameter or "d": projection.degree,
            "ratio": projection.ratio,
            "form": "sparsified" if is_share else form,
            "sparsity": form if is_share else None,
            "quantization": quantization,
            "draws": projection.draws,
            "repeat": repeat,
        }
        rows.append(place | measurement._asdict())
    origin, preparation = Result({"features": features}, pd.DataFrame()), experiment.preparation
    shared = {
        **vars(preparation),
        **experiment.settings,
        "seed": str(preparation.seed),
        "dataset": features["dataset"]["slot"],
        "source": source_name(origin),
        "departures": " ".join(departures(origin)),
        "features": preparation.stream,
        "feature_settings": json.dumps(features["settings"], sort_keys=True),
        "learner": experiment.learner,
        "task": experiment.task,
        "revision": " ".join(experiment.revisions),
    }
    return pd.DataFrame(rows).assign(**shared)
