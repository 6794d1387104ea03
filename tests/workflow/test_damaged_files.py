"""Whatever becomes of a stored file, the next run gives a fresh run's figure, or names the file."""

import os
import shutil
import subprocess

import numpy as np
import pytest
import samples
from damage import WAYS, damage, files_under
from running import SMALL, Project
from samples import pack

pytestmark = pytest.mark.long

CONFIG = SMALL | {"k_max": 1, "k_ratios": [0.1], "draws": 1, "data_dir": "../inputs"}
FIGURE, MORE = "ternary/figure1", {"k_max": 2}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A run, and one from nothing that has one more point."""
    runs = [Project(tmp_path_factory.mktemp("run")) for _ in range(2)]
    for project, more in zip(runs, ({}, MORE), strict=True):
        pack(project.inputs / "CroppedYale.zip", samples.yaleb())
        project.config |= CONFIG
        project.run("figure1", **more)
    return runs


def copy_of(stored, folder):
    project = Project(folder)
    project.config |= CONFIG
    shutil.copytree(stored.folder.parent, folder, dirs_exist_ok=True)
    return project


def files_of(project):
    return files_under(project.folder / "results", project.folder / "figures")


def assert_mended_or_named(project, damaged, fresh, **config):
    run = subprocess.run(project.command("figure1", **config), capture_output=True, text=True)
    assert "Traceback" not in run.stderr, run.stderr
    if run.returncode:
        last = run.stderr.rpartition("Error: ")[2]
        assert any(os.path.relpath(path, project.folder) in last for path in damaged), run.stderr
    else:
        for suffix in ("csv", "png", "pdf"):
            found, expected = (one.figure(FIGURE, suffix).read_bytes() for one in (project, fresh))
            assert found == expected, damaged
    return run.returncode == 0


@pytest.mark.parametrize("way", WAYS)
def test_a_third_of_all_files(stored, tmp_path, way):
    project, rng = copy_of(stored[0], tmp_path), np.random.default_rng(WAYS.index(way))
    damaged = [path for path in files_of(project) if rng.random() < 1 / 3]
    for path in damaged:
        damage(path, way, rng)
    assert assert_mended_or_named(project, damaged, stored[1], **MORE)


@pytest.mark.parametrize("seed", range(4))
def test_any_one_file(stored, tmp_path, seed):
    project, rng = copy_of(stored[0], tmp_path), np.random.default_rng(seed)
    damage(path := rng.choice(files_of(project)), WAYS[seed % 4], rng)
    assert_mended_or_named(project, [path], stored[1], **MORE)


def test_features_and_their_images_are_made_again(stored, tmp_path):
    project = copy_of(stored[0], tmp_path)
    assert project.planned("figure1") == {}  # what this has learnt of the files must not outlast
    paths = [
        project.folder / "results/full" / name
        for name in ("features/yaleb_dct/000/vectors.npy", "decoded/yaleb/samples.npy")
    ]
    for path in paths:
        data = path.read_bytes()
        path.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert "vectors.npy is damaged" in project.run("figure1", "-n")
    assert assert_mended_or_named(project, paths, stored[1], **MORE)


def test_a_table_that_has_lost_its_last_rows_is_not_drawn(stored, tmp_path):
    project = copy_of(stored[0], tmp_path)
    table = project.figure(FIGURE, "csv")
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert assert_mended_or_named(project, [table], stored[0])
