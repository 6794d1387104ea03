"""Each measurement is computed once, and is never served for anything but what it is."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from jobs import build, drop_in_features, needed, planned, run_job
from running import ROOT, copy_checkout

from sparseproj.base.checksums import key_of
from sparseproj.errors import InputError
from sparseproj.figures.tables import figure_table
from sparseproj.measure import compute
from sparseproj.measure.design import Measurement, Request
from sparseproj.measure.export import COLUMNS
from sparseproj.measure.learners import LEARNERS
from sparseproj.measure.work import LARGEST_JOB, operations
from sparseproj.workflow.cost import announce_costs
from sparseproj.workflow.plan.staleness import Demands

KNN, OVER_D = "yaleb_dct-knn-ternary", "yaleb_dwt-knn-exact"
KINDS = {
    KNN: "against_k",
    OVER_D: "against_d_ternary",
    "yaleb_dwt-kmeans-exact": "against_d_binary",
}


class KilledError(Exception):
    pass


class Trials(list):
    """The calls of any learner. The one after `kill_after` of them ends its job."""

    kill_after = None


@pytest.fixture(autouse=True)
def trials(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = Trials()

    def counted(learner):
        def call(trial):
            if len(calls) == calls.kill_after:
                raise KilledError
            calls.append(trial)
            return learner(trial)

        return call

    for key, learner in LEARNERS.items():
        monkeypatch.setitem(LEARNERS, key, counted(learner))
    return calls


def missing(name, **config):
    measuring = planned(**config).measuring
    return sum(len(measuring.missing(name, Path(part).stem)) for part in measuring.parts(name))


def test_a_request_survives_json_and_numbers_have_one_spelling():
    request = planned().measuring.requests[OVER_D]
    assert Request.from_record(json.loads(json.dumps(request.record()))) == request
    assert isinstance(hash(request.experiment), int)
    assert key_of({"cost": 1, "a": 0.5}) == key_of({"a": 0.5, "cost": 1.0}) != key_of({"cost": 2})


@pytest.mark.parametrize(
    ("change", "cells", "calls"),
    [
        ({"repeats": 3}, 3, 5),
        ({"repeats": 1}, 0, 0),
        ({"k_max": 3}, 2, 2),
        ({"k_ratios": [0.1, 0.25]}, 6, 10),
        ({"draws": 3}, 4, 12),
        ({"points_per_job": 1, "device": "cpu", "svm_c": 3}, 0, 0),
        ({"seed": 1}, 6, 10),
        ({"k_neighbors": 1}, 0, 0),
        ({"k_metric": "cosine"}, 6, 10),
    ],
)
def test_only_what_is_missing_is_computed_and_going_back_is_free(trials, change, cells, calls):
    first = build(planned(), KNN)
    assert (len(first.rows), len(trials)) == (6, 10)  # two draws at k = 1 and at the Gaussian
    assert missing(KNN, **change) == cells
    build(planned(**change), KNN)
    assert len(trials) == 10 + calls
    assert build(planned(), KNN).rows.equals(first.rows)
    assert len(trials) == 10 + calls


def test_who_asks_does_not_matter(trials):
    ours = build(planned(sparsities=[1.0], standardize="vector"), OVER_D)
    count = len(trials)
    dense = build(planned(), "yaleb_dwt-knn-dense-per_vector")
    assert len(trials) == count
    assert dense.rows.equals(ours.rows.query("quantization != 'binary'").reset_index(drop=True))


def test_one_neighbor_from_a_larger_search_is_that_of_its_own():
    build(planned(), KNN)
    derived = build(planned(), f"{KNN}-one_neighbor")
    shutil.rmtree("results")
    assert build(planned(k_neighbors=1), KNN).rows.equals(derived.rows)


def test_splits_and_matrices_are_stored_once():
    def files():
        stored = (
            p for top in ("quantized", "matrices") for p in Path("results/full", top).rglob("*")
        )
        return {path: path.stat().st_mtime_ns for path in stored if path.is_file()}

    build(planned(), "yaleb_dct-knn-original")
    before = files()
    build(planned(), "yaleb_dct-svm-original")
    assert files() == before
    build(planned(repeats=3), "yaleb_dct-svm-original")
    assert before.items() < files().items()
    assert {path.parts[4] for path in files().keys() - before.keys()} == {"2"}


@pytest.mark.parametrize(
    ("change", "is_same"), [({"shards": 3}, True), ({"seed": 1}, False), ({"relabel": True}, False)]
)
def test_features_are_known_by_their_content(trials, change, is_same):
    first = build(planned(), KNN)
    shutil.rmtree("data/features")
    drop_in_features("yaleb_dct", **change)
    assert missing(KNN) == (0 if is_same else 6)
    assert build(planned(), KNN).rows.equals(first.rows) == is_same
    assert len(trials) == (10 if is_same else 20)


def test_a_revision_reaches_its_learner_alone(tmp_path):
    root = copy_checkout(tmp_path / "checkout")
    names = (KNN, "yaleb_dct-svm-original", "yaleb_dwt-kmeans-exact")
    before = [planned().measuring.requests[name].experiment.key for name in names]
    table = (ROOT / "workflow/revisions.yaml").read_text()

    def changed(module):
        raised = table.replace(f"\n{module}:\n  revision: ", f"\n{module}:\n  revision: 9")
        (root / "workflow/revisions.yaml").write_text(raised)
        keys = [planned(root).measuring.requests[name].experiment.key for name in names]
        return [key != old for key, old in zip(keys, before, strict=True)]

    assert changed("learn.svm") == [False, True, False]
    assert changed("matrices") == changed("seeds") == [True] * 3
    assert changed("images") == [False] * 3


def test_force_computes_what_is_asked_for_again_and_keeps_the_rest(trials):
    first, measuring = (
        build(planned(), KNN),
        planned(demands=lambda: Demands(forceall=True), repeats=1).measuring,
    )
    assert len(measuring.missing(KNN, "000")) == 3
    measuring.make_room({KNN})
    assert [cell.repeat for cell in planned().measuring.missing(KNN, "000")] == [0] * 3
    assert build(planned(), KNN).rows.equals(first.rows)
    assert len(trials) == 15


def test_a_damaged_or_edited_batch_is_computed_again():
    first = build(planned(), KNN)
    for number, batch in enumerate(Path("results/full/measurements").glob("*/knn-*/*.json")):
        batch.write_text(batch.read_text().replace("[0.", "[0.1") if number % 2 else "")
    assert missing(KNN) == 6
    assert build(planned(), KNN).rows.equals(first.rows)


def test_a_job_stores_at_least_every_half_minute(monkeypatch):
    now, stored = [0.0], []

    def slowly(work, cells, *_):
        for cell in cells:
            stored.append((now[0], len(work.stored())))
            now[0] += 4
            yield cell, Measurement(0.5, 0.1), None

    monkeypatch.setattr(compute, "compute", slowly)
    monkeypatch.setattr(compute.time, "monotonic", lambda: now[0])
    build(planned(repeats=30, points_per_job=1000), KNN)
    assert 20 <= max(seconds - 4 * count for seconds, count in stored) <= 30


@pytest.mark.parametrize("seed", range(3))
def test_any_history_ends_with_the_figure_of_a_fresh_run(tmp_path, trials, monkeypatch, seed):
    choices = {
        "repeats": [1, 2, 3],
        "draws": [1, 2],
        "seed": [0, 1],
        "k_ratios": [[0.25], [0.5, 0.25]],
        "d_max": [2, 3],
        "sparsities": [[0.2], [0.1, 0.2]],
        "standardize": ["feature", "vector"],
        "k_neighbors": [5, 1],
        "d_neighbors": [5, 3, 1],
        "code_threshold": [0, 0.5],
        "points_per_job": [1, 4, 1000],
        "features": [{}, {"seed": 1}, {"relabel": True}, {"shards": 2}],
    }
    rng, config = np.random.default_rng(seed), {key: values[0] for key, values in choices.items()}

    def tables(folder, kill=False):
        folder.mkdir(exist_ok=True)
        monkeypatch.chdir(folder)
        shutil.rmtree("data", ignore_errors=True)
        for name in ("yaleb_dct", "yaleb_dwt"):
            drop_in_features(name, **config["features"])
        plan = planned(**{key: value for key, value in config.items() if key != "features"})
        trials.kill_after = len(trials) + int(rng.integers(30)) if kill else None
        return [figure_table(kind, [build(plan, name)]).to_csv() for name, kind in KINDS.items()]

    kills = 0
    for step in range(8):
        for key in rng.choice(list(choices), 2):
            config[key] = choices[key][rng.integers(len(choices[key]))]
        try:
            tables(tmp_path / "kept", kill=True)
        except KilledError:
            kills += 1
        if step % 2:
            assert tables(tmp_path / "kept") == tables(tmp_path / f"fresh{step}"), config
    assert kills


def test_jobs_size_themselves_and_more_repeats_leave_them_alone(plan):
    name = "cifar10_resnet18-knn-ternary"
    few, more = (plan(repeats=count).measuring for count in (4, 5))
    assert [cell for job in few.jobs(name) for cell in job.cells()] == few.requests[name].cells()
    assert few.jobs(name)[:-1] == more.jobs(name)[: len(few.jobs(name)) - 1]
    work = [operations(job.experiment, few.size(name), job.cells()) for job in few.jobs(name)]
    assert 5 < len(work) < 30
    assert max(work) < 1.5 * LARGEST_JOB
    assert len(plan(repeats=4, points_per_job={"cifar10": 93}).measuring.jobs(name)) == 4


def test_only_what_is_missing_is_counted_and_timed(monkeypatch):
    monkeypatch.setattr("sparseproj.workflow.cost.WORTH_SAYING_OPERATIONS", 1)
    jobs = [needed("classify", sweep=KNN, part="000")]
    build(planned(), KNN)
    assert announce_costs(planned(), jobs, 1) == ["Measurements: 6 stored, 0 missing."]
    counted, timed = announce_costs(planned(repeats=3), jobs, 1)
    assert (counted, timed[:5]) == ("Measurements: 6 stored, 3 missing.", "Time:")


def exported(from_published=False):
    params = {"results": "results/full", "from_published": from_published}
    run_job("measurements", params, "none", {"published": ROOT / "figures/reference/repeats"})
    return pd.read_parquet("results/full/measurements.parquet")


def test_the_export_has_every_measurement_once():
    with pytest.raises(InputError, match="holds no measurements"):
        exported()
    results = [build(planned(), KNN), build(planned(seed=1), KNN), build(planned(), OVER_D)]
    table = exported()
    ours = table.query("neighbors == 5")
    assert len(table) == 2 * len(ours) == 2 * sum(len(result.rows) for result in results)
    over_d = ours.query("sparsity == 0.2 and d == 2 and quantization == 'binary'")
    expected = results[2].rows.query("degree == 2 and quantization == 'binary'")
    assert over_d["value"].tolist() == expected["value"].tolist()
    assert set(ours.query("seed == 1")["matrix"]) == {"sparse", "gaussian"}
    page = (ROOT / "docs/running.md").read_text()
    assert [column for column in COLUMNS if f"`{column}`" not in page] == []


def test_the_published_measurements_are_exported_only_if_asked_for():
    table, name = exported(from_published=True), "yaleb_dwt-svm-exact"
    published = pd.read_csv(ROOT / f"figures/reference/repeats/{name}.csv.gz")
    found = table[table["experiment"] == name]
    assert sorted(found["value"]) == pytest.approx(sorted(published["value"]), abs=1e-15)
    assert table["published"].all()


def test_a_long_seed_is_exported_as_it_is():
    seeds = [2**63 - 1, 12345678901234567890, 10**40 + 1]
    build(planned(seed=seeds[0]), KNN)
    assert exported()["seed"].unique().tolist() == seeds[:1]
    for seed in seeds[1:]:
        build(planned(seed=str(seed)), KNN)
    assert set(exported()["seed"]) == set(map(str, seeds))
