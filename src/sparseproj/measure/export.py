"""All measurements as one tidy table. docs/running.md describes its columns."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from sparseproj.families.table import family_of
from sparseproj.measure.design import Experiment
from sparseproj.measure.disclosure import departures, source_name
from sparseproj.measure.results import Result, all_published
from sparseproj.measure.rows import SIZE, experiment_of, rows_of
from sparseproj.measure.store import Store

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
    **{"device": "string", "published": "bool", "bytes": "Int64", "query": "string"},
    **{"recall": "Float64", "model_bytes": "Int64", "fit_seconds": "Float64"},
}
CELL = ["matrix", "ratio", "k", "d", "form", "sparsity", "quantization", "draws", "repeat"]


def all_measurements(results: Path, published: Path | None) -> pd.DataFrame:
    tables = [*_stored(results), *(_published(published) if published else [])]
    table = pd.concat(tables or [pd.DataFrame()]).reindex(columns=list(COLUMNS)).astype(COLUMNS)
    if all(int(seed) < 2**63 for seed in table["seed"].unique()):  # longer ones stay text
        table["seed"] = table["seed"].astype("int64")
    return table.sort_values(["features", "experiment", *CELL, *SIZE], ignore_index=True)


def _stored(results: Path) -> Iterator[pd.DataFrame]:
    for store in Store.all_in(results):
        own = (batch["experiment"] for batch in store.batches() if not batch["published"])
        for key, experiment in {one.key: one for one in map(Experiment.from_record, own)}.items():
            found = store.read(experiment)
            rows = pd.DataFrame(rows_of(found, found))
            table = _table(experiment, Result({"features": store.features()}, rows))
            yield table.assign(experiment=f"{store.folder.name}/{key}", published=False)


def _published(folder: Path) -> Iterator[pd.DataFrame]:
    for name, result in all_published(folder).items():
        if about := result.sweep:
            table = _table(experiment_of(about, name.split("-")[1]), result)
            revision = " ".join(about.get("revisions", []))
            yield table.assign(experiment=name, revision=revision, published=True)


def _table(experiment: Experiment, result: Result) -> pd.DataFrame:
    assert result.sweep
    rows, features, preparation = result.rows, result.sweep["features"], experiment.preparation
    letters = rows["matrix"].map(cache(lambda key: family_of(key).parameter))
    # Parquet takes no column of text and numbers.
    sparsity = pd.to_numeric(rows["form"], errors="coerce")
    origin = Result({"features": features}, rows)
    columns = {
        **{letter: rows["degree"].where(letters == letter) for letter in "kd"},
        "form": rows["form"].astype(object).where(sparsity.isna(), "sparsified"),
        "sparsity": sparsity,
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
    return rows.assign(**columns)
