"""What earlier releases stored keeps working.

Their code comes from git.
"""

import importlib
import io
import json
import pickle
import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import samples
import torch
from running import ROOT, SMALL, Project, run
from samples import pack, sha256
from torchvision import models

from sparseproj.moved import MOVED

RELEASES = ["0a1eac9", "5457c29", "573f63b"]
# All three write the same format.
first_and_the_others_if_long = pytest.mark.parametrize(
    "release",
    [RELEASES[0], *(pytest.param(later, marks=pytest.mark.long) for later in RELEASES[1:])],
    indirect=True,
)
PICKLING = """
import pickle, numpy as np, sparseproj as sp
X = np.random.default_rng(0).standard_normal((40, 12))
models = [sp.SparseSignProjection(6, 2, 0), sp.SparseBinaryProjection(6, 2, 0),
          sp.TopKSparsifier(3),
          sp.TernaryQuantizer("mean"), sp.BinaryQuantizer(), sp.SphericalKMeans(3, 100, 0)]
found = [(m.fit(X), m.predict(X) if hasattr(m, "predict") else m.transform(X)) for m in models]
pickle.dump((X, found), open("models.pickle", "wb"))
"""


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    archive = subprocess.run(["git", "-C", ROOT, "archive", request.param], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy lacks the git history of {request.param}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def test_an_old_path_gives_the_module_itself():
    for old, new in MOVED.items():
        module = importlib.import_module(f"sparseproj.{old}")
        assert module is importlib.import_module(f"sparseproj.{new}")
        assert module.__spec__.name == f"sparseproj.{new}"


def test_released_pickles_load_and_give_the_same(release):
    from sklearn.base import clone

    run([sys.executable, "-c", PICKLING], release / "src")
    X, found = pickle.loads((release / "src/models.pickle").read_bytes())
    for model, expected in found:
        for fitted in (model, clone(model).fit(X)):
            apply = fitted.predict if hasattr(fitted, "predict") else fitted.transform
            assert np.array_equal(apply(X), expected), model


@first_and_the_others_if_long
def test_released_results_are_taken_over(release, tmp_path):
    project = Project(tmp_path, release)
    pack(project.inputs / "CroppedYale.zip", samples.yaleb())
    project.config |= SMALL | {"points_per_job": 10}
    part = "results/full/classified/yaleb_dct-knn-ternary/{:03d}.json".format
    project.run(part(0), part(1))
    released = [json.loads((project.folder / part(n)).read_text()) for n in (0, 1)]
    # A value that no job would compute shows that none did.
    released[0]["rows"][0]["value"] = 0.123
    (project.folder / part(0)).write_text(json.dumps(released[0]))

    project.root = ROOT
    project.config |= {
        "points_per_job": 1000,
        "draws": released[0]["about"]["learner"].get("draws", 1),
    }
    assert "18 stored, 9 missing" in project.run(part(0), "-n", repeats=3)
    project.run(part(0), repeats=3)
    rows = json.loads((project.folder / part(0)).read_text())["rows"]
    assert rows[:18] == released[0]["rows"] + released[1]["rows"]
    assert (len(rows), (project.folder / part(1)).exists()) == (27, False)


@first_and_the_others_if_long
def test_released_features_and_downloads_are_adopted(release, tmp_path, server, request):
    project = Project(tmp_path, release)
    server.files["faces"] = pack(tmp_path / "faces.zip", samples.yaleb()).read_bytes()
    source = {"url": server.url("faces"), "sha256": sha256(server.files["faces"])}
    project.config |= SMALL | {"sources": {"yaleb": source}, "shard_size": 30_000}
    pack(project.inputs, samples.mnist())
    images = pack(project.inputs / "cifar10", samples.cifar(10, "folders", 3, 1))
    torch.save(models.resnet18().state_dict(), project.inputs / "resnet18-f37072fd.pth")
    targets = [f"{name}_features" for name in ("yaleb_dct", "mnist_pixels", "cifar10_resnet18")]
    project.run(*targets, offline=False)
    shard = project.folder / "results/full/features/cifar10_resnet18/000"
    vectors = (shard / "vectors.npy").read_bytes()

    project.root = ROOT
    assert project.planned(*targets) == {}
    assert set(project.planned("figure2")) == {
        "quantize", "project", "classify", "table", "render", "figure2",
    }  # fmt: skip
    assert project.planned("mnist_pixels_features", seed=1)["features"] == 1

    # The first release took no checksum of a folder, so a moved one is compared by a job.
    project.run("yaleb_dwt_features", offline=False)
    assert len(server.requests) == 1
    shutil.move(images, project.inputs / "cifar10-moved")
    output = project.run("cifar10_resnet18_features")
    log = project.folder / "results/logs/full/features/cifar10_resnet18-000.log"
    if request.node.callspec.params["release"] == RELEASES[0]:
        assert "The vectors are those of" in log.read_text()
    else:
        assert "Up to date" in output
    assert (shard / "vectors.npy").read_bytes() == vectors

    shutil.rmtree(project.inputs)
    project.inputs.mkdir()
    assert project.planned(*targets) == {}
