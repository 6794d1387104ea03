"""The jobs of a sweep trust no stored file. tests/workflow has the same for whole runs."""

import os
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from damage import WAYS, damage, files_under
from hypothesis import given, settings
from hypothesis import strategies as st
from jobs import build, drop_in_features, planned

from sparseproj.base.storage import staged
from sparseproj.errors import InputError
from sparseproj.figures.tables import figure_table
from sparseproj.measure.export import all_measurements

NAME, GRID = "yaleb_dwt-knn-exact", {"sparsities": [0.2, 1], "draws": 1}  # sparse rows, and dense
KINDS = ["quantized", "matrices", "measurements", "features", "surveys"]


def table(plan):
    return figure_table("against_d_ternary", [build(plan, NAME)]).to_csv()


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    """A folder with a sweep's files, the plan with one more point, and its table from nothing."""
    with chdir(tmp_path_factory.mktemp("fresh")):
        drop_in_features("yaleb_dwt", shards=2)
        fresh = table(planned(**GRID, d_max=3))
    with chdir(folder := tmp_path_factory.mktemp("stored")):
        drop_in_features("yaleb_dwt", shards=2)
        build(planned(**GRID), NAME)
        return folder, planned(**GRID, d_max=3), fresh


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=24)
@given(way=st.sampled_from(WAYS), seed=st.integers(0, 2**32))
def test_one_more_point_is_right_or_the_damaged_file_is_named(before, kind, way, seed):
    (stored, plan, fresh), rng = before, np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(stored, ".", dirs_exist_ok=True)
        build(planned(**GRID), NAME)  # so that all that is remembered of the files holds here
        damage(path := rng.choice([p for p in files_under(Path()) if kind in p.parts]), way, rng)
        try:
            found = table(plan)
        except InputError as error:
            found = str(error)
        # Nothing here can make the features again, as they were dropped in.
        assert found == fresh or (kind == "features" and str(path) in found), path


@pytest.mark.parametrize("file", ["1.0.npy", "0.2.npz", "split.npz"])
def test_a_split_that_is_half_zeros_is_written_again(before, tmp_path, monkeypatch, capsys, file):
    stored, plan, fresh = before
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "copy"))
    path = min(Path("results/full/quantized").rglob(file))
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert table(plan) == fresh
    assert path.read_bytes() == data
    assert f"{path} is damaged" in capsys.readouterr().err


def test_the_export_leaves_out_nothing_in_silence(before, tmp_path, monkeypatch):
    stored, plan, _ = before
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "copy"))
    (note,) = Path("results/full/measurements").glob("*/features-*.json")
    note.unlink()
    with pytest.raises(InputError, match=str(note.parent)):
        all_measurements(Path("results/full"), None)
    note.write_text("")
    assert len(build(plan, NAME).rows) <= len(all_measurements(Path("results/full"), None))


def test_all_is_on_the_disk_before_it_gets_its_name(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, os.listdir())))
    monkeypatch.chdir(tmp_path)
    with staged(Path("folder")) as draft:
        (draft / "inner").mkdir(parents=True)
        (draft / "inner/file").write_text("whole")
    with staged(Path("file")) as draft:
        draft.write_text("whole")
    listings = dict(synced)
    assert "folder" not in listings[Path("folder/inner/file").stat().st_ino]
    assert "file" not in listings[Path("file").stat().st_ino]
