"""Every figure that needs a data set, with `data=full`, and the audit over them."""

import json
import re

import pytest
import samples
import torch
from running import SMALL
from samples import pack, sha256
from torchvision import models

QUICK_THEORY = {"simulation_samples": 20_000, "simulation_k_max": 30, "variation_pairs": 100}


def serve_weights(project, server, *architectures):
    """Seeded, untrained state dicts, fetched as the published ones would be."""
    sources = {}
    for architecture in architectures:
        torch.manual_seed(0)
        path, state = project.inputs / "state", models.get_model(architecture).state_dict()
        # The classifiers are most of the bytes, and are never run: store one value for each.
        unused = {k: torch.zeros(1).expand(v.shape) for k, v in state.items() if "classifier" in k}
        torch.save(state | unused, path)
        server.files[architecture] = path.read_bytes()
        path.unlink()
        sources[architecture] = {
            "url": server.url(architecture),
            "sha256": sha256(server.files[architecture]),
        }
    project.config |= SMALL | {"sources": sources, "offline": False}


@pytest.mark.long
def test_the_figures_of_resnet_and_vit(project, server):
    pack(project.inputs / "cifar-10-binary.tar.gz", samples.cifar(10, "binary"))
    pack(project.inputs / "cifar-100-python.tar.gz", samples.cifar(100, "python", 4, 2))
    pack(project.inputs, samples.imagenet("archives"))
    serve_weights(project, server, "resnet18", "vit_b_32")
    shards = {"default": 10**7, "cifar10": 20_000}
    project.run(
        "figure2", "figure3", "figure4", "sparsity_figure2", shard_size=shards, device="cpu"
    )
    for number, source in (
        (2, "CIFAR-10 (ResNet18"),
        (3, "CIFAR-100 (ViT"),
        (4, "ImageNet-1k at 32 x 32 (ViT"),
    ):
        table = project.table(f"ternary/figure{number}")
        assert table["source"][0].startswith(source)
        assert re.match("Incomplete .* not the published, pretrained ones", table["note"][0])
        assert table.query("ratio == 0.5")["value"].min() > 0.9
        (result, _) = project.provenance(f"ternary/figure{number}")["results"].values()
        assert (result["features"]["device"], result["device"]) == ("cpu", "cpu")
    shared = project.table("sparsity/figure2").query("dataset == 'imagenet'")
    assert shared["value"].tolist() == table.query("features == 'original'")["value"].tolist()
    assert set(shared["panel"]) == set("def")

    pack(project.inputs / "mini-imagenet", samples.miniimagenet("folders"))
    said = project.run("figures/full/ternary/figure4.csv", imagenet_subset=True, shard_size=shards)
    assert "does not use imagenet_subset" not in said
    first = project.table("ternary/figure4").iloc[0]
    assert first["source"].startswith("Mini-ImageNet at 32 x 32 (ViT")
    assert "A subset: Mini-ImageNet at 32 x 32 in place of ImageNet-1k, 12 images" in first["note"]


@pytest.mark.long
def test_the_figures_of_alexnet_and_vgg(project, server):
    pack(
        project.inputs,
        samples.cifar(10, "python", 4, 2) | samples.miniimagenet("parquet") | samples.yaleb(),
    )
    serve_weights(project, server, "alexnet", "vgg16")
    numbers = (3, 4, 6, 9, 10, 12, 13, 15, 16)
    project.run(*(f"figure{number}" for number in numbers), paper="quantized")
    for number in numbers:
        table = project.table(f"quantized/figure{number}")
        panels, codes = (
            6 if number == 6 else 8,
            "binary" if number in (9, 10, 15, 16) else "ternary",
        )
        assert (len(table), set(table["quantization"])) == (panels * 2 * 3, {"none", codes})
        assert table["value"].mean() > 0.7
        assert "not the published, pretrained ones" in table["note"][0]
    assert set(table["source"]) == {"Mini-ImageNet at 32 x 32 (VGG16, other weights)"}
    panels = table.groupby("panel")[["ratio", "sparsity"]].first()
    assert panels.loc[["b", "e"]].to_numpy().tolist() == [[0.1, 0.05], [0.5, 0.01]]


@pytest.mark.long
def test_every_reading_runs_on_real_samples(project, real_data, real_samples):
    for name in ("cifar10-2000.tar.gz", "mini-imagenet-1500.tar.gz"):
        (project.inputs / name).symlink_to(real_samples / name)
    for name in ("alexnet-convolutions.pth", "resnet18-to-stage3.pth"):
        (project.inputs / name).symlink_to(real_data / name)
    networks = {"resnet18_stage": 3, "alexnet_pool": 1, "networks": {"vgg16": "alexnet"}}
    sizes = {"repeats": 2, "draws": 1, "shard_size": 10**7, "points_per_job": 1000}
    files = [f"results/full/verdicts/{paper}.json" for paper in ("ternary", "quantized")]
    project.run(*files, readings="default", **networks, **sizes, **QUICK_THEORY)
    claims = [c for f in files for c in json.loads((project.folder / f).read_text())["claims"]]
    tried = [claim for claim in claims if "stand_in_result" in claim]
    assert {claim["dataset"] for claim in tried} == {"cifar10", "miniimagenet"}
    assert not [claim["id"] for claim in tried if claim.get("readings_not_run")]
    settings = {reading["setting"] for claim in tried for reading in claim["readings"]}
    assert {"conv5_relu=before", "conv5_relu=before standardize=vector"} < settings
    assert len(settings) == 7


@pytest.mark.long
def test_the_audit_covers_what_is_at_hand(project):
    pack(
        project.inputs, samples.yaleb() | samples.mnist() | samples.newsgroups() | samples.amlall()
    )
    output = project.run("audit", "sensitivity", readings="yaleb_dwt-knn", **SMALL, **QUICK_THEORY)
    folder = project.folder / "figures/full"
    audit, page = (
        json.loads((folder / "audit.json").read_text()),
        (folder / "audit.html").read_text(),
    )
    assert len(list(folder.glob("*/figure*.png"))) == 22 == 35 - len(audit["not_built"])
    # The figures, the audit's own plots (that of the best k twice), and the other readings.
    assert (page.count("data:image/png"), 'class="forest"' in page) == (22 + 6 + 7, True)
    assert not re.search(r'src="(?!data:)', page)
    assert "cifar-10-binary.tar.gz" in " ".join(audit["not_built"]["full/ternary/figure2"])

    claims = {(c["paper"], c["id"], c["dataset"]): c for c in audit["claims"]}
    assert len(claims) == len(audit["claims"])
    assert (
        audit["claims"][0]["verdict"]
        == claims["ternary", "p5-region", "synthetic"]["verdict"]
        == "fails"
    )
    assert claims["ternary", "p1", "synthetic"]["verdict"] == "holds"
    assert {c["verdict"] for c in audit["claims"] if c["dataset"] != "synthetic"} == {"not run"}
    assert (
        "Incomplete YaleB" in claims["quantized", "binary-beats-gaussian-knn", "yaleb"]["evidence"]
    )
    for name in ("sparsity/figure1", "sparsity/figure8"):
        table = project.table(name)
        assert table["dataset"].unique().tolist() == ["yaleb", "newsgroups", "amlall", "mnist"]
        assert table.query("ratio == 0.5 and matrix == 'gaussian'")["value"].min() > 0.9

    assert "These are no verdicts on the papers. Incomplete YaleB" in output

    def settings(name):
        path = project.folder / f"results/full/classified/yaleb_dwt-knn-exact{name}/000.json"
        about = json.loads(path.read_text())["about"]
        return about["standardize"], about["learner"]["metric"], about["learner"]["neighbors"]

    assert [settings(name) for name in ("", "-per_vector", "-one_neighbor")] == [
        ("feature", "cosine", 5),
        ("vector", "cosine", 5),
        ("feature", "cosine", 1),
    ]
    report = json.loads((folder / "sensitivity.json").read_text())
    outcomes = {(row["paper"], row["id"]): row["outcomes"] for row in report["claims"]}
    assert outcomes["quantized", "binary-beats-gaussian-knn"]["other_metric"] == "does not apply"
    readings = claims["quantized", "binary-beats-gaussian-knn", "yaleb"]["readings"]
    settings = [other["setting"] for other in readings]
    assert settings == ["standardize=vector", "d_neighbors=1", "dwt_levels=1"]
    assert all("stand_in_result" in other for other in readings)
