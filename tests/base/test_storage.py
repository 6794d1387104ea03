"""Files appear whole, whoever else writes them."""

import multiprocessing
import os
from pathlib import Path

import pytest

from sparseproj.base.storage import read_record, staged, write_record


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_often(number):
    for _ in range(100):
        write_record(Path("same.json"), {"writer": number})
        for keep_existing in (False, True):
            with staged(Path(f"folder{keep_existing}"), keep_existing) as draft:
                draft.mkdir()
                (draft / "file").write_text("whole")


def test_writers_of_one_path_do_each_other_no_harm():
    with multiprocessing.get_context("fork").Pool(4) as pool:
        pool.map(write_often, range(4))
    assert read_record(Path("same.json"))["writer"] in range(4)
    assert sorted(os.listdir()) == ["folderFalse", "folderTrue", "same.json"]
    assert Path("folderFalse/file").read_text() == Path("folderTrue/file").read_text() == "whole"


def test_a_killed_jobs_draft_goes_after_a_day(monkeypatch):
    left = Path(".a.0123456789ab.partial.json")
    left.touch()
    write_record(Path("a.json"), {})
    assert left.exists()
    monkeypatch.setattr("time.time", lambda: left.stat().st_ctime + 25 * 3600)
    write_record(Path("a.json"), {})
    assert not left.exists()
