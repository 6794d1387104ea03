"""Features are a function of the images, the weights, the settings and the extractor: no more."""

import ast
import errno
import os
import shutil
import sys
from pathlib import Path
from unittest.mock import MagicMock

import forward
import numpy as np
import pytest
import samples
import torch
from jobs import run_job
from PIL import Image
from running import ROOT, SMALL, Project, copy_checkout
from samples import encoded, pack, picture
from torchvision import models

from sparseproj.errors import InputError
from sparseproj.workflow.plan import fingerprint
from sparseproj.workflow.plan.pipeline import Pipeline

pytestmark = pytest.mark.long

NAME, TARGET = "cifar10_resnet18", "cifar10_resnet18_features"
IMAGES = samples.cifar(10, "folders", 3, 1)


def save_weights(path, seed):
    torch.manual_seed(seed)
    state = models.resnet18().state_dict()
    torch.save({k: v for k, v in state.items() if not k.startswith(("layer3", "layer4"))}, path)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("original"))
    project.config |= SMALL | {"resnet18_stage": 2, "shard_size": 30_000, "data_dir": "../inputs"}
    pack(project.inputs / "cifar10-copy.tar", IMAGES)
    save_weights(project.inputs / "resnet18-mine.pth", 0)
    project.run(TARGET)
    return project


@pytest.fixture
def built(original, tmp_path, monkeypatch):
    """A copy, in which every file has another path, inode and time than when it was read."""
    project = Project(tmp_path)
    project.config = dict(original.config)
    shutil.copytree(original.folder, project.folder, dirs_exist_ok=True)
    shutil.copytree(original.inputs, project.inputs, dirs_exist_ok=True, copy_function=shutil.copy)
    monkeypatch.chdir(project.folder)
    return project


def kept(project, **config):
    return [shard.folder.name for shard in Pipeline(ROOT, project.config | config).data.kept(NAME)]


def vectors():
    return np.load(f"results/full/features/{NAME}/000/vectors.npy")


def was_reused():
    with open(f"results/logs/full/features/{NAME}-000.log") as log:
        return "The vectors are those of" in log.read()


def test_they_outlive_a_copied_moved_or_deleted_source(built):
    both = ["000", "001"]
    assert kept(built) == kept(built, shard_size=10_000) == kept(built, seed=3) == both
    os.rename(built.inputs / "cifar10-copy.tar", built.inputs / "cifar10-renamed.tar")
    assert kept(built) == both
    weights = built.inputs / "resnet18-mine.pth"
    torch.save(torch.load(weights) | {"unused": torch.ones(1)}, weights)
    assert kept(built) == both[:1]  # the second is empty
    for path in built.inputs.iterdir():
        path.unlink()
    assert not {"download", "decode", "features"} & set(built.planned("figure2"))
    assert kept(built, offline=False) == []  # a download would bring the whole set

    assert "Inputs are missing" in built.run(TARGET, ok=False, resnet18_stage=1)
    assert kept(built) == both


def test_other_images_weights_or_settings_make_them_stale(built):
    assert kept(built, resnet18_stage=1) == []
    save_weights(built.inputs / "resnet18-a.pth", 1)
    assert kept(built) == []
    (built.inputs / "resnet18-a.pth").unlink()
    before = vectors()
    pack(built.inputs / "cifar10-copy.tar", IMAGES | {next(iter(IMAGES)): encoded(picture(7, 7))})
    built.run(TARGET)
    assert (vectors() != before).any(axis=1).tolist() == [True] + [False] * 11


def test_repacked_images_and_a_setting_taken_back_cost_no_network_run(built):
    before = vectors()
    built.run(TARGET, resnet18_stage=1)
    assert (vectors().shape, was_reused()) == ((12, 64), False)
    (built.inputs / "cifar10-copy.tar").unlink()
    (earlier,) = Pipeline(ROOT, built.config).data.shards(NAME)
    assert np.array_equal(np.load(f"{earlier}/vectors.npy"), before)
    pack(built.inputs / "cifar10", IMAGES)
    built.run(TARGET)
    assert was_reused()
    assert np.array_equal(vectors(), before)


def test_both_sides_of_the_relu_cost_one_pass_over_the_images(project):
    pack(project.inputs / "cifar10-copy.tar", IMAGES)
    state = models.alexnet().features.state_dict(prefix="features.")
    torch.save(state, project.inputs / "alexnet.pth")
    project.config |= SMALL
    results, after, before = (
        project.folder / "results",
        "cifar10_alexnet",
        "cifar10_alexnet_other_relu",
    )
    project.run(f"{before}_features")
    logs = [
        (results / f"logs/full/features/{name}-000.log").read_text() for name in (after, before)
    ]
    assert ["The vectors are those of" in log for log in logs] == [False, True]
    pictures = [Image.fromarray(picture(1, index)) for index in range(3)]
    for name, relu in ((after, "after"), (before, "before")):
        found = np.load(results / f"full/features/{name}/000/vectors.npy")[:3]
        assert found == pytest.approx(
            forward.convolutional("alexnet", state, pictures, relu), abs=1e-5
        )
    assert not list(results.glob("full/superseded/*/*"))


def test_a_stopped_run_keeps_its_shards_and_force_recomputes(built):
    assert built.planned(TARGET, "--forcerun", "features")["features"] == 2
    assert "MissingRule" not in built.run(f"results/full/features/{NAME}/000", "-n")
    built.run(TARGET, "--touch", "--forceall")
    assert kept(built) == ["000", "001"]
    shutil.rmtree(f"results/full/features/{NAME}/000")
    assert built.planned(TARGET)["features"] == 1


def test_they_outlive_the_deletion_of_one_of_several_files(project):
    folder = pack(project.inputs / "mnist", samples.mnist())
    project.run("mnist_pixels_features")
    (folder / "train-images-idx3-ubyte.gz").unlink()
    assert project.planned("mnist_pixels_features") == {}


def test_only_a_real_change_to_an_extractor_reruns_them(built, tmp_path):
    built.root = copy_checkout(tmp_path / "checkout")

    def append(module, text):
        with (built.root / "src/sparseproj" / module).open("a") as file:
            file.write(text)

    for module in ("errors.py", "base/storage.py", "inputs/features/transforms.py"):
        append(module, "CHANGED = 1\n")
    append("inputs/features/networks.py", "# A comment.\n")
    assert built.planned(TARGET) == {}
    append("inputs/features/architectures.py", "CONVOLUTIONS = {}\n")
    assert built.planned(TARGET)["features"] == 2


def test_every_change_to_a_reader_an_extractor_or_a_learner_is_declared():
    plan = Pipeline(ROOT, {})
    revisions = plan.data.revisions
    changed = {name: code for name in revisions.table if (code := revisions.undeclared(name))}
    assert not changed, (
        f"Record these hashes in workflow/revisions.yaml: {changed}. "
        "If the change alters any sample, label, feature or value, raise the revision too."
    )
    patterns = [pattern for entry in revisions.table.values() for pattern in entry["files"]]
    listed = [set(fingerprint.PACKAGE.glob(f"{pattern}.py")) for pattern in patterns]
    assert all(listed)
    entries = [*plan.catalogue.datasets.values()]
    used = [entry["reader"] for entry in entries + [entry["demo"] for entry in entries]]
    used += [extractor.function for extractor in plan.data.extractors.values()]
    used += ["learn.knn", "learn.svm", "learn.kmeans", "projection", "quantize"]
    assert set(map(fingerprint.file_of, used)) <= set().union(*listed)


def test_the_hash_of_code_sees_only_code(tmp_path):
    def digest(text):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.py"
        path.write_text(text)
        return fingerprint.what_it_does(path)

    plain = "def f(x):\n    return f'{x:.2f}' + ''\n"
    commented = '"""Why."""\n\n\ndef f(x):  # how\n    """What."""\n    return (f"{x:.2f}" + "")\n'
    assert digest(plain) == digest(commented) == digest(ast.unparse(ast.parse(plain)))
    assert (
        len({digest(plain.replace(*edit)) for edit in (("2", "2"), ("2", "3"), ("''", "0"))}) == 3
    )


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the mapped files from /proc")
@pytest.mark.parametrize("is_open_elsewhere", [False, True])
def test_going_back_to_a_setting_on_nfs(built, monkeypatch, is_open_elsewhere):
    before, shard = vectors(), Path(f"results/full/features/{NAME}/000")
    data = Pipeline(ROOT, built.config).data
    params = data.features(NAME, "000")
    data.protect_features({shard})
    unlink = os.unlink

    def as_nfs(name, *, dir_fd=None):
        """It hides a file that is in use, and its folder then cannot be deleted."""
        inode = os.stat(name, dir_fd=dir_fd).st_ino
        if is_open_elsewhere or f" {inode} " in Path("/proc/self/maps").read_text():
            return os.rename(name, f".nfs{inode}", src_dir_fd=dir_fd, dst_dir_fd=dir_fd)
        return unlink(name, dir_fd=dir_fd)

    inputs = {"dataset": ["results/full/decoded/cifar10"], "weights": data.weights(NAME)}
    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", as_nfs)
        run_job("features", params, shard, {"device": "cpu"}, **inputs)
    assert np.array_equal(vectors(), before)
    left = os.listdir(f"results/full/superseded/{NAME}")
    assert [name[0] for name in left] == ["."] * is_open_elsewhere


def test_a_damaged_shard_is_not_kept_and_one_that_cannot_be_read_is_not_given_up(
    built, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(np, "load", MagicMock(side_effect=OSError(errno.ESTALE, "Stale file handle")))
        with pytest.raises(InputError, match=r"Cannot read .*000/labels\.npz \(Stale"):
            kept(built)
    assert kept(built) == ["000", "001"]
    np.save(f"results/full/features/{NAME}/000/vectors.npy", 0 * vectors())
    assert kept(built) == ["001"]
