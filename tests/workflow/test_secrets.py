"""Nothing that a user may send on holds a password, a token, a query or a path of their machine."""

import json

import numpy as np
import pandas as pd
import pypdfium2
import pytest
import samples
from running import ROOT, SMALL
from samples import blobs, pack, sha256

from sparseproj.workflow.plan.auditing import Auditing
from sparseproj.workflow.plan.pipeline import Pipeline

PASSWORD, TOKEN = "hunter2", "sig=0fc8"
FAMILY = "draw = lambda m, n, rng: rng.standard_normal((m, n))"


def with_secrets(url):
    return f"{url.replace('://', f'://name:{PASSWORD}@')}?{TOKEN}"


def text_of(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).to_csv()
    pages = pypdfium2.PdfDocument(path) if path.suffix == ".pdf" else []
    printed = "".join(page.get_textpage().get_text_range() for page in pages)
    return "".join(printed.split()) + path.read_bytes().decode("latin-1")


def holding(secrets, *folders):
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    assert files
    return [(path, word) for path in files for word in secrets if word in text_of(path)]


@pytest.mark.parametrize("in_overlay", [False, True])
def test_what_the_reports_are_told(tmp_path, monkeypatch, in_overlay):
    monkeypatch.chdir(pack(tmp_path / "work", {"x": b""}))
    home = pack(tmp_path / "home", {"mine.py": FAMILY.encode(), "resnet18-cut.pth": b"PK"})
    np.save(home / "X.npy", blobs(30, 9)[0])
    np.save(home / "y.npy", blobs(30, 9)[1])
    address = with_secrets("https://host/token-in-the-path/")
    given = {
        "data_dir": str(home),
        "families": [str(home / "mine.py")],
        "dataset": str(home / "X.npy"),
        "labels": str(home / "y.npy"),
        "sources": {"mnist": {"url": address}, "yaleb": {"url": address, "sha256": "7696c098"}},
    }
    config = {"demo": given} if in_overlay else given | {"data": "full"}
    plan = Pipeline(ROOT, config | {"offline": True, "seed": 3})
    contents = Auditing(plan).contents(with_comparisons=True)
    secrets = PASSWORD, TOKEN, "token-in-the", str(tmp_path)
    assert [word for word in secrets if word in json.dumps(contents)] == []
    command = contents["figures"][0]["command"]
    assert all(words in command for words in ("seed=3", "FOLDER", "mine.py", "7696c098"))


@pytest.fixture
def mirrored(project, server):
    faces = pack(project.folder.parent / "faces.zip", samples.yaleb()).read_bytes()
    server.files[f"faces.zip?{TOKEN}"] = faces
    urls = [with_secrets(server.url(name)) for name in ("gone.zip", "faces.zip")]
    project.config |= SMALL | {"sources": {"yaleb": {"url": urls, "sha256": sha256(faces)}}}
    return project


def test_a_download_leaves_no_password_in_any_file_or_message(mirrored, server):
    files, server.files = server.files, {}
    output = mirrored.run("yaleb_dct_features", offline=False, ok=False)
    assert f"{server.url('faces.zip')}: HTTP 404" in output
    server.files = files
    output += mirrored.run("yaleb_dct_features", offline=False)
    assert PASSWORD not in output
    assert holding([PASSWORD, TOKEN], mirrored.folder / "results", mirrored.folder / "data") == []


@pytest.mark.long
def test_the_report_the_audit_and_the_export(mirrored):
    mirrored.run("yaleb_dct_features", offline=False)
    mirrored.config["sources"]["mnist"] = {"url": with_secrets("https://host/mnist.zip")}
    (mirrored.inputs / "alexnet.pth").write_text("passed over")
    quick = {"simulation_samples": 100, "norm_samples": 50, "variation_pairs": 10, "readings": []}
    mirrored.run("audit", "replication", "measurements", **quick, variation_repeats=1, draws=1)
    secrets = [PASSWORD, TOKEN, str(mirrored.inputs), str(mirrored.folder), str(ROOT)]
    assert holding(secrets, mirrored.folder / "figures") == []
    table = text_of(mirrored.folder / "results/full/measurements.parquet")
    assert [word for word in secrets if word in table] == []


@pytest.mark.long
def test_advice_on_files_whose_names_and_places_are_awkward(project):
    values, labels = blobs(60, 12)
    frame = pd.DataFrame(values).add_prefix("x").assign(rater=np.arange(60) % 2)
    frame.assign(**{"rater #2": labels}).to_csv(data := project.inputs / "run #2.csv", index=False)
    four = (
        "def draw(m, n, rng):\n    return rng.normal(size=(m, n)) + 0 * rng.choice(m, 4, False)[0]"
    )
    (family := project.inputs / "four_1.py").write_text(four)
    config = {"dataset": str(data), "label": "rater #2", "ignore": "rater", "families": str(family)}
    output = project.run("figures/explore/run #2/advice.json", **config, explore_repeats=2)
    assert "Leaving out four_1.py at m = 2, 3." in output
    advice = json.loads(project.figure("run #2/advice", "json", "explore").read_text())
    assert (advice["data"]["dataset"]["classes"], advice["data"]["n"]) == (3, 12)
    table = project.table("run #2/advice", "explore")
    assert table.query("matrix == 'four_1.py'")["m"].tolist() == [8, 12]
    assert holding([str(project.inputs)], project.folder / "figures") == []
