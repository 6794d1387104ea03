"""Measurements from outside the store: those of earlier releases, and the published ones."""

import csv
import gzip
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sparseproj.errors import InputError
from sparseproj.experiments._design import Cell, Experiment, MatrixStream, Measurements, Preparation
from sparseproj.experiments._feature_names import released_name
from sparseproj.experiments._records import SweepPart, SweepRecord
from sparseproj.experiments._store import Store
from sparseproj.experiments._views import axis_of, conflicts, measurements_of
from sparseproj.jobs.storage import read_as, write_record

TO_REPLACE = "To replace it, first delete figures/reference/repeats/{}.*"
# The MAD is a sum in float32, whose last bits vary by machine. One test sample counts for more.
SAME_VALUE = 1e-6


class ReleasedPart(NamedTuple):
    """The output of a job from before the store."""

    path: Path
    features: str  # their `released_name`
    experiments: dict[Experiment, Measurements]


def released_parts(results: Path, stream_of: Callable[[str], str]) -> Iterator[ReleasedPart]:
    """Those not yet taken over. `stream_of` gives the name that seeded a feature set's matrices."""
    for path in sorted(results.glob("cl[au]*ed/*/[0-9]*.json")):
        with path.open("rb") as file:
            if b'"stored_under"' in file.read(200):
                continue
        try:
            part = read_as(SweepPart, path)
        except InputError:  # its job will write it again
            continue
        (features, learner, *_), about = path.parent.name.split("-"), part["about"]
        experiment = experiment_of(about, stream_of(features), learner)
        found = {experiment: measurements_of(about, part["rows"])}
        if "nearest_rows" in part:
            found[experiment.with_one_neighbor()] = measurements_of(about, part["nearest_rows"])
        yield ReleasedPart(path, released_name(about["features"]), found)


def take_over(results: Path, stream_of: Callable[[str], str]) -> None:
    """Put all released parts into the store, before a job can overwrite them.

    They wait under their `released_name` until a job has read those features.
    """
    for path, name, experiments in released_parts(results, stream_of):
        part, store = read_as(SweepPart, path), Store.of(results, name)
        store.describe("released", part["about"]["features"])
        for experiment, measurements in experiments.items():
            store.add(experiment, measurements)
        write_record(path, {"stored_under": name, **part}, indent=None)


def experiment_of(about: SweepRecord, matrix_stream: str, learner: str) -> Experiment:
    """The one that a result describes, with the first revision of all its code."""
    seed, stream = about["seed"], about["features"]["name"]
    how = about["test_fraction"], about["tie_order"], about["standardize"]
    return Experiment(
        features="",
        preparation=Preparation(seed, stream, *how),
        matrices=MatrixStream(seed, matrix_stream, axis_of(about)),
        learner=learner,
        task="pairwise" if "votes" in about["learner"] else "multiclass",
        options=tuple(item for item in about["learner"].items() if item[0] != "draws"),
    )


def require_same_settings(name: str, here: Mapping[str, Any], published: Mapping[str, Any]) -> None:
    """Stop unless results with these two `about` may be pooled."""
    if found := conflicts(here, published):
        raise InputError(
            f"{name} is published with other settings: {'; '.join(found)}. Add --configfile "
            f"figures/reference/config.yaml. {TO_REPLACE.format(name)}"
        )


def require_same_value(name: str, cell: Cell, here: float | None, published: float | None) -> None:
    """Stop if a measurement has come out otherwise than the published one."""
    here, published = (math.nan if value is None else value for value in (here, published))
    are_left_out = math.isnan(here) and math.isnan(published)
    if not (are_left_out or math.isclose(here, published, rel_tol=SAME_VALUE)):
        (matrix, degree, ratio, _), form, quantization = cell.point
        family = f"{matrix} matrix" + f" of degree {degree}" * bool(degree)
        raise InputError(
            f"{name} is {here:.9g} here, but {published:.9g} was published (repeat {cell.repeat}, "
            f"m/n = {ratio:g}, {family}, form {form}, quantization {quantization}). The features, "
            "the code or the processor's rounding differ, so the repeats cannot be pooled. "
            + TO_REPLACE.format(name)
        )


def read_published(note: Path) -> tuple[SweepRecord, Measurements]:
    """The sweep that `figures/reference/repeats/<name>.json` describes."""
    about, table = read_as(SweepPart, note)["about"], note.with_suffix(".csv.gz")
    try:
        with gzip.open(table, "rt", encoding="utf-8", newline="") as lines:
            return about, measurements_of(about, csv.DictReader(lines))
    except (OSError, ValueError, KeyError, EOFError) as error:
        raise InputError(f"Cannot read {table} ({error}). Restore it from git.") from error
