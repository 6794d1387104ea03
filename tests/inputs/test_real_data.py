"""On the published data sets. The expected values come from separate, plain scripts."""

import re

import pandas as pd
import pytest
from running import ROOT

from sparseproj.explore.readers import load
from sparseproj.inputs.datasets import amlall, cifar, miniimagenet, mnist, newsgroups, yaleb
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.sources.copies import find_copy
from sparseproj.workflow.plan.settings import read_yaml

SOURCES = read_yaml(ROOT / "workflow/sources.yaml")


@pytest.mark.parametrize("reader", [yaleb, amlall, newsgroups, mnist], ids=lambda m: m.__name__)
def test_complete_sets_are_recognised(real_data, tmp_path, reader):
    paths = find_copy(SOURCES[reader.__name__.rpartition(".")[2]], [real_data])
    assert reader.read(paths, ImageStore(tmp_path)).complete


def test_real_subsets_are_read_and_are_not_complete(real_samples, tmp_path):
    store = ImageStore(tmp_path)
    images = cifar.read(find_copy(SOURCES["cifar10"], [real_samples]), store, 10)
    assert (len(images.labels), images.class_names[0], images.complete) == (2000, "airplane", False)
    mini = miniimagenet.read(find_copy(SOURCES["miniimagenet"], [real_samples]), store)
    assert (mini.counts(), mini.complete) == ((1000, 500, 100), False)
    assert mini.edition == "84 x 84"
    assert {image.size for image in store.images(mini.samples)} == {(84, 84)}
    genes = load.read([real_samples / "leukemia.arff.gz"], store)
    assert (genes.samples.shape, genes.class_names) == ((72, 7129), ["ALL", "AML"])
    assert genes.samples[0, :3].tolist() == [-214, -153, -58]


@pytest.mark.long
def test_figure_1_is_inside_its_bands_and_verifies_under_another_seed(real_data, project):
    output = project.run("figure1", "verify", data_dir=str(real_data), repeats=1, seed=1)
    assert re.search(r"full/ternary/figure1 +within noise", output)
    table, ours = project.table("ternary/figure1"), ROOT / "figures/reference/ternary/figure1.csv"
    assert table["note"].isna().all()
    bands = {("original", 0.5, 0): 0.841, ("ternary", 0.1, 5): 0.983, ("original", 0.5, 1): 0.870}
    # The last point varies by three points from one repeat to the next.
    for found, points in ((table, list(bands)[:2]), (pd.read_csv(ours), list(bands))):
        values = found.fillna({"k": 0}).set_index(["features", "ratio", "k"])["value"]
        assert values[points].tolist() == pytest.approx([bands[p] for p in points], abs=0.015)


@pytest.mark.long
def test_the_codes_of_64_bytes_on_yaleb(real_data, project):
    config = {"leave_out": ["cifar10", "cifar100"], "compare_bytes": 64, "compare_sparsities": 0.05}
    project.run("figures/full/compare/bytes.csv", data_dir=str(real_data), repeats=6, **config)
    table = project.table("compare/bytes").query("quantization != 'ternary'")
    found = table.set_index(["method", "query"])
    for method, query, accuracy, recall in [
        ("none", "exact", 0.96, 1),
        ("paper", "coded", 0.935, 0.71),
        ("simhash", "coded", 0.95, 0.81),
        ("simhash", "exact", 0.95, 0.85),
        ("sparse_signs", "coded", 0.96, 0.82),
        ("pca", "exact", 0.65, 0.49),
        ("pca_signs", "exact", 0.96, 0.90),
        ("pq", "exact", 0.92, 0.76),
    ]:
        assert found.at[(method, query), "value"] == pytest.approx(accuracy, abs=0.02)
        assert found.at[(method, query), "recall"] == pytest.approx(recall, abs=0.03)
