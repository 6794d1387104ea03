"""A GPU gives the CPU's features, and its very neighbours. Without one, all this is skipped."""

from itertools import islice

import literal
import numpy as np
import pytest
import torch
from awkward import awkward_rows
from hypothesis import given, settings
from hypothesis import strategies as st

from sparseproj import nearest_neighbors
from sparseproj.errors import InputError
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.features.networks import Network
from sparseproj.inputs.sources.archives import walk
from sparseproj.learn import knn
from sparseproj.learn.machine.devices import full_precision
from sparseproj.quantize import unit_rows

pytestmark = pytest.mark.skipif(not torch.cuda.is_available(), reason="torch finds no GPU")
each_metric = pytest.mark.parametrize("metric", ["euclidean", "cosine"])
metrics = st.sampled_from(["euclidean", "cosine"])
KINDS = {
    "binary": lambda rng, size: (rng.random((size, 24)) < 0.3).astype(np.int8),
    "ternary": lambda rng, size: rng.integers(-1, 2, (size, 410), np.int8),
    "integers": lambda rng, size: np.float32(rng.integers(-3000, 3000, (size, 77))),
    "floats": lambda rng, size: rng.standard_normal((size, 384), np.float32),
    "offset": lambda rng, size: 1000 + rng.standard_normal((size, 80), np.float32),
    "tenths": lambda rng, size: rng.integers(-3, 4, (size, 6)) / 10,
}


@settings(max_examples=300)
@given(awkward_rows(), metrics, st.sampled_from([1, 5, 70]))
def test_the_ranking_is_that_of_exact_arithmetic(rows, metric, count):
    found = nearest_neighbors(rows[:70], rows[60:], count, metric, device="cuda")
    assert (found == literal.neighbors(rows[:70], rows[60:], count, metric)).all()


@pytest.fixture
def tf32():
    with full_precision():  # so that the next line does not outlast the test
        torch.backends.cuda.matmul.fp32_precision = "tf32"  # as a caller may have set it
        yield


@each_metric
@pytest.mark.usefixtures("tf32")
@pytest.mark.parametrize("kind", KINDS)
def test_large_searches_break_ties_as_the_cpu_does(rng, kind, metric):
    rows = KINDS[kind](rng, 70_500)
    rows[rng.integers(0, len(rows), 5000)] = rows[rng.integers(0, len(rows), 5000)]
    rows.flags.writeable = False  # as a memory map is
    for count in (1, 10, 200):
        sides = rows[:70_000], rows[69_900:], count, metric
        assert (nearest_neighbors(*sides, device="cuda") == nearest_neighbors(*sides)).all()


@each_metric
@pytest.mark.parametrize("kind", KINDS)
def test_all_pairs_of_classes(rng, kind, metric):
    rows, labels = KINDS[kind](rng, 3000), rng.integers(0, 12, 3000)
    sides = rows[:2400], labels[:2400], rows[2400:], labels[2400:], [5, 4, 1], metric
    on_gpu, on_cpu = (knn.pairwise_correct(*sides, device=d) for d in ("cuda", "cpu"))
    assert (on_gpu == on_cpu)[:, literal.rivals(labels[2400:])].all()


def test_a_gpu_that_is_not_there():
    absent = f"cuda:{torch.cuda.device_count()}"
    with pytest.raises(InputError, match=absent):
        nearest_neighbors([[0.5]], [[1.5]], 1, device=absent)


def assert_features_agree(samples, store, *network):
    on_cpu, on_gpu = (Network(*network, device)(samples, store) for device in ("cpu", "cuda"))
    assert on_gpu == pytest.approx(on_cpu, abs=2e-5 * float(np.abs(on_cpu).max()))
    short = Network(*network, "cuda", precision="bfloat16")(samples, store)
    assert short.dtype == np.float32
    assert not np.array_equal(short, on_gpu)
    assert (unit_rows(short) * unit_rows(on_cpu)).sum(axis=1).min() > 0.999


@pytest.mark.parametrize(
    ("architecture", "layer"),
    [("resnet18", 4), ("vit_b_32", "class"), ("vit_b_32_google", "mean"), ("vgg16", 3)],
)
def test_untrained_networks(rng, architecture, layer):
    pixels = rng.integers(0, 256, (8, 32, 32, 3), np.uint8)
    assert_features_agree(pixels, ImageStore(None), architecture, layer, None)


@pytest.mark.parametrize(
    ("architecture", "layer", "file"),
    [("alexnet", 4, "alexnet-convolutions.pth"), ("resnet18", 3, "resnet18-to-stage3.pth")],
)
def test_pretrained_networks(tmp_path, real_data, real_samples, architecture, layer, file):
    store = ImageStore(tmp_path)
    entries = islice(walk([real_samples / "imagenet-photos.tar.gz"]), 16)
    photographs = store.index([store.keep(entry) for entry in entries])
    assert_features_agree(photographs, store, architecture, layer, real_data / file)
