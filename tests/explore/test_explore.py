import json
import re

import numpy as np
import pandas as pd
import pytest
from samples import blobs, encoded, pack, picture
from scipy import sparse
from scipy.io import mmwrite
from sklearn.model_selection import cross_val_score

import sparseproj

QUICK = {"k_max": 3, "d_max": 2, "explore_repeats": 5}


@pytest.mark.long
def test_awkward_names_stay_text_and_change_no_number(project):
    values, labels = blobs(120, 40, spread=1)
    name = r"=$(touch ran) $\frac_a_b$ it's {x} <b>é"
    frame = (
        pd.DataFrame(values).add_prefix("g").assign(Kind=np.array(["$z_$", "猫", "a;b"])[labels])
    )
    frame.to_csv(project.inputs / f"{name}.csv.gz", sep=";", decimal=",", encoding="utf-16")
    np.savez(project.inputs / "plain.npz", X=values, y=labels)

    output = project.run(
        "explore",
        dataset=str(project.inputs / f"{name}.csv.gz"),
        label="kind",
        explore_tolerance=0.3,
        **QUICK,
    )
    assert "120 samples, 40 features, 3 classes" in output
    assert "Left out column 1" in output
    project.run("explore", dataset=str(project.inputs / "plain.npz"), **QUICK)
    folder = name.replace("{x} <b>", "_x_ _b_")
    for sweep in ("k_sweep", "d_sweep"):
        odd, plain = (project.table(f"{n}/{sweep}", "explore") for n in (folder, "plain"))
        assert set(odd["source"]) == {f"Your data: {name}.csv.gz"}
        assert odd.drop(columns="source").equals(plain.drop(columns="source"))
        assert project.figure(f"{folder}/{sweep}", "pdf", "explore").exists()
    assert not list(project.folder.parent.rglob("ran"))

    advice = json.loads(project.figure(f"{folder}/advice", "json", "explore").read_text())
    assert advice["chance"] == pytest.approx(1 / 3)
    assert advice["baseline"]["accuracy"] > 0.9
    exec(re.search(r"(?ms)^from sklearn.*?^\)$", output)[0], names := {})
    assert (
        names["model"].fit(values, labels)[-1].codes_.shape[1]
        == advice["recommended"]["code_bytes"]
    )
    assert cross_val_score(names["model"], values, labels).mean() > 0.7


@pytest.mark.long
def test_wide_sparse_data_with_their_labels_apart(project, rng):
    labels = np.arange(300) % 2  # more than a batch of features
    columns = 1000 * (rng.integers(0, 150, (300, 30)) + 150 * labels[:, None])
    rows = sparse.csr_array((np.ones(9000), columns.ravel(), range(0, 9001, 30)), (300, 2**20))
    mmwrite(project.inputs / "texts.mtx", rows)
    np.save(project.inputs / "y.npy", labels)
    files = {"dataset": str(project.inputs / "texts.mtx"), "labels": str(project.inputs / "y.npy")}
    output = project.run("explore", **files, **QUICK)
    assert "300 samples, 1,048,576 features, 2 classes" in output
    assert "without a projection: 100.0%" in output
    assert not list(project.folder.glob("results/full/*/own*/**/*.npy"))
    assert project.table("texts/d_sweep", "explore").query("ratio == 0.5")["value"].min() > 0.7


@pytest.mark.long
def test_a_folder_of_images_and_a_broken_one(project):
    files = {f"{label}/{i}.png": encoded(picture(label, i)) for label in range(2) for i in range(8)}
    config = QUICK | {"dataset": str(project.inputs / "pets"), "extractor": "dwt"}
    config |= {"k_max": 1, "d_max": 1, "explore_repeats": 2}
    pack(project.inputs / "pets", files | {"1/3.png": b"\x89PNG"})
    assert "pets/1/3.png is broken" in project.run("explore", ok=False, **config)
    pack(project.inputs / "pets", files)
    assert "16 samples, 3,584 features" in project.run("explore", **config)
    assert project.table("pets/k_sweep", "explore").query("ratio == 0.5")["value"].min() > 0.9


@pytest.mark.long
def test_the_other_learners_and_a_target_that_ignores_the_data(project):
    values, labels = blobs(60, 20)
    np.savez(path := project.inputs / "mine.npz", X=values, y=labels)
    config = {"dataset": str(path), "k_max": 1, "d_max": 1, "explore_repeats": 2}
    files = [f"figures/explore/mine/{name}_sweep.csv" for name in ("svm_k", "kmeans_d")]
    assert "does not use" not in project.run(*files, explore_learners=["svm", "kmeans"], **config)
    for name in ("svm_k", "kmeans_d"):
        table = project.table(f"mine/{name}_sweep", "explore")
        assert table.query("ratio == ratio.max() and matrix == 'gaussian'")["value"].max() > 0.9
    project.run(
        *(file.replace("csv", "svg") for file in files),
        explore_learners=["svm", "kmeans"],
        **config,
    )
    output = project.run("norm_figure1", "-n", **config)
    assert re.search(r"does not use dataset=.*mine.npz.* explore ", output)


@pytest.mark.long
def test_the_sweeps_and_the_advice_split_by_group(project, rng):
    ids, labels = np.arange(180) // 6, np.arange(180) // 6 % 2
    frame = pd.DataFrame(rng.normal(size=(30, 20))[ids] + rng.normal(size=(180, 20)) / 3)
    frame.add_prefix("f").assign(label=labels).to_csv(path := project.inputs / "mine.csv")
    np.save(project.inputs / "who.npy", ids)
    config = {"dataset": str(path), "k_max": 1, "d_max": 1, "explore_repeats": 2}
    advice, sweep = (f"figures/explore/mine/{name}" for name in ("advice.json", "k_sweep.csv"))

    def accuracies(**groups):
        output = project.run(advice, sweep, **config, **groups)
        baseline = json.loads((project.folder / advice).read_text())["baseline"]["accuracy"]
        return output, [baseline, project.table("mine/k_sweep", "explore")["value"].max()]

    assert min(accuracies(groups="none")[1]) > 0.8
    config["groups"] = str(project.inputs / "who.npy")
    output, found = accuracies()
    assert max(found) < 0.75
    assert "The samples form 30 groups, by who.npy." in output
    assert str(project.inputs) not in (project.folder / advice).read_text()
    assert project.planned(advice, sweep, **config) == {}

    path.touch()
    only_the_sweeps = {"standardize": "none", "vote_tie": "lowest", "k_metric": "cosine"}
    output = project.run(advice, **config, **only_the_sweeps, d_metric="euclidean")
    assert "Up to date" in output
    assert "Recommended: do not shrink." in output
    project.run(slide := "figures/explore/mine/advice.svg", **config)
    assert "<svg" in (project.folder / slide).read_text()


@pytest.mark.long
@pytest.mark.parametrize("has_labels", [True, False])
def test_explore_gives_the_advice_of_the_library(project, has_labels):
    values, labels = blobs(300, 40, spread=1)
    np.savez(path := project.inputs / "mine.npz", X=values, **{"y": labels} if has_labels else {})
    target = "figures/explore/mine/advice.json" if has_labels else "explore"
    limit = {"tolerance": 0.1} if has_labels else {"recall": 0.7, "metric": "cosine"}
    output = project.run(target, dataset=str(path), **{f"explore_{k}": v for k, v in limit.items()})
    advice = sparseproj.advise(values, labels if has_labels else None, **limit, verbose=False)
    assert advice.record["recommended"]
    assert advice.code in output
    assert ("If you have some, add labels=FILE" in output) != has_labels
    table = project.table("mine/advice", "explore")
    assert np.allclose(
        table[["bytes", "value", "recall"]], advice.table[["bytes", "value", "recall"]]
    )
    assert not list(project.folder.glob("figures/explore/mine/*sweep*"))


def test_an_unusable_table_stops_before_any_job(project):
    (project.inputs / "bad.csv").write_text("a,b,label\n1,2,x\n1,?,x\n")
    lines = project.run("explore", ok=False, dataset=str(project.inputs / "bad.csv")).splitlines()
    assert lines[-1].startswith("Error: bad.csv, row 3, column 2 ('b'): a missing value.")
