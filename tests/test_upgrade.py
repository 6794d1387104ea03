"""What each release has stored still opens. `frozen/freeze.py` made the files."""

import json
import pickle
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from running import ROOT, Project
from sklearn.base import clone

from sparseproj import upgrade

RELEASES = ["0a1eac9", "5457c29", "573f63b", "2ead2b1"]
FEATURES = [f"{name}_features" for name in ("yaleb_dct", "mnist_pixels", "cifar10_resnet18")]
TABLE = "figures/full/ternary/figure1.csv"


@pytest.fixture(params=RELEASES)
def frozen(request, tmp_path, monkeypatch):
    project = Project(tmp_path)
    with tarfile.open(ROOT / f"tests/frozen/{request.param}.tar.xz") as archive:
        archive.extractall(project.folder, filter="data")
    monkeypatch.chdir(project.folder)
    project.config |= json.loads(Path("config.json").read_text())
    # The defaults of these two have changed since the first releases.
    provenance = project.provenance("ternary/figure1")["results"]["yaleb_dct-knn-original"]
    project.config["standardize_originals"] = provenance["standardize"] != "none"
    project.config["draws"] = provenance["learner"].get("draws", 1)
    return project


def test_pickles_load_and_give_the_same(frozen):
    X, found = pickle.loads(Path("models.pickle").read_bytes())
    for model, expected in found:
        for fitted in (model, clone(model).fit(X)):
            apply = fitted.predict if hasattr(fitted, "predict") else fitted.transform
            assert apply(X) == pytest.approx(expected, abs=1e-12), model


@pytest.mark.long
def test_no_download_feature_or_measurement_is_missing(frozen):
    plan = frozen.run("figure1", "yaleb_dwt_features", *FEATURES, "-n", repeats=3)
    assert "Measurements: 12 stored, 6 missing." in plan
    assert plan.count("\nrule features:") == 1
    shutil.rmtree("inputs")
    Path("inputs").mkdir()
    assert frozen.planned(*FEATURES) == {}


@pytest.mark.long
def test_the_table_comes_from_the_stored_values(frozen):
    released = frozen.table("ternary/figure1")
    frozen.run(TABLE, "yaleb_dwt_features", "measurements", points_per_job=1000)
    assert frozen.table("ternary/figure1")[list(released)].equals(released)
    logs = list(Path("results/logs/full/classify").glob("*-000.log"))
    assert ["6 measurements are stored, and 0 missing" in log.read_text() for log in logs] == [1, 1]


@pytest.mark.long
@pytest.mark.parametrize("frozen", RELEASES[:1], indirect=True)
def test_the_first_releases_features_outlive_a_move_of_their_images(frozen):
    order = Path("results/logs/download/resnet18.log").read_text().splitlines()[0]
    order = json.loads(order.removeprefix("params: "))
    assert upgrade.is_made_from(order, list(map(Path, order["own"])))
    assert not upgrade.is_made_from(order, [Path("inputs/cifar10")])

    before = np.load(vectors := "results/full/features/cifar10_resnet18/000/vectors.npy")
    shutil.move("inputs/cifar10", "inputs/cifar10-moved")
    frozen.run("cifar10_resnet18_features")
    log = Path("results/logs/full/features/cifar10_resnet18-000.log")
    assert "The vectors are those of" in log.read_text()
    assert np.array_equal(np.load(vectors), before)
