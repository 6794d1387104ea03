import os
import sys

import forward
import numpy as np
import pytest
import torch
from PIL import Image
from running import ROOT, run
from safetensors.torch import save_file
from samples import picture
from torchvision import models

from sparseproj.errors import InputError
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.features import transforms
from sparseproj.inputs.features.networks import Network
from sparseproj.inputs.features.transforms import bag_of_words
from sparseproj.inputs.sources.archives import walk
from sparseproj.learn.machine.devices import resolve_device

STORE = ImageStore(None)


def test_the_dct_is_the_orthonormal_type_2(rng):
    def basis(size):
        cosines = np.cos(np.pi * np.arange(size)[:, None] * (np.arange(size) + 0.5) / size)
        return cosines / np.linalg.norm(cosines, axis=1, keepdims=True)

    image = rng.integers(0, 256, (40, 30), np.uint8)
    (found,) = transforms.dct(image[None], STORE, [40, 30], "bicubic", 2)
    assert found == pytest.approx((basis(40) @ image @ basis(30).T).ravel(), abs=1e-3)


def test_resizing_is_antialiased():
    stripes = np.tile(np.uint8([0, 200]), (1, 192, 84))
    (found,) = transforms.dct(stripes, STORE, [40, 30], "bicubic", 2)
    assert found[0] == pytest.approx(100 * np.sqrt(1200), rel=0.01)
    assert np.linalg.norm(found[1:]) < 0.02 * found[0]


def test_the_haar_transform_keeps_every_sub_band(rng):
    image = rng.integers(0, 256, (64, 56), np.uint8)
    (found,) = transforms.dwt(image[None], STORE, [64, 56], "bicubic", "haar", 3)
    assert len(found) == 3584
    assert found[:56] == pytest.approx(image.reshape(8, 8, 7, 8).sum(axis=(1, 3)).ravel() / 8)
    assert np.linalg.norm(found) == pytest.approx(np.linalg.norm(image), rel=1e-5)


def test_pixels_and_words():
    assert transforms.binary_pixels(np.uint8([[[127, 128]]]), STORE, 127).tolist() == [[0, 1]]
    texts = np.array(["The Moon, the MOON x 42 rocket9orbit", "orbit moon zebra"], object)
    assert bag_of_words(texts, STORE, 3, 2, True).tolist() == [[2, 1, 1], [1, 1, 0]]


def seeded(architecture, folder):
    torch.manual_seed(1)
    model = models.get_model(architecture).eval()
    torch.save(model.state_dict(), folder / "weights.pth")
    return model, folder / "weights.pth"


def from_torchvision(model, architecture, images):
    """What the whole, uncut model holds at the layer that the papers use."""
    layer, size = {
        "resnet18": ("avgpool", 1),
        "vit_b_32": ("encoder.ln", None),
        "alexnet": ("features.11", 4),
        "vgg16": ("features.29", 3),
    }[architecture]
    seen, preprocess = [], models.get_model_weights(architecture)["IMAGENET1K_V1"].transforms()
    model.get_submodule(layer).register_forward_hook(lambda _, __, out: seen.append(out))
    with torch.no_grad():
        model(torch.stack([preprocess(image.convert("RGB")) for image in images]))
    pooled = torch.nn.functional.adaptive_avg_pool2d(seen[0], size) if size else seen[0][:, 0]
    return pooled.flatten(1).numpy()


@pytest.mark.parametrize(
    ("architecture", "layer", "n"),
    [("resnet18", 4, 512), ("vit_b_32", "class", 768), ("alexnet", 4, 4096), ("vgg16", 3, 4608)],
)
def test_networks_load_their_weights_and_stop_at_the_right_layer(tmp_path, architecture, layer, n):
    model, weights = seeded(architecture, tmp_path)
    images = np.array([picture(0, 0), picture(1, 0)])
    found = Network(architecture, layer, weights, "cpu")(images, STORE)
    weights.unlink()
    assert found.shape == (2, n)
    expected = from_torchvision(model, architecture, map(Image.fromarray, images))
    assert found == pytest.approx(expected, abs=1e-4 * float(expected.max()))


def test_real_photographs(tmp_path, real_samples):
    model, weights = seeded("resnet18", tmp_path)
    store = ImageStore(tmp_path)
    photos = store.index([store.keep(e) for e in walk([real_samples / "imagenet-photos.tar.gz"])])
    found = Network("resnet18", 4, weights, "cpu")(photos, store)
    assert len(np.unique(found, axis=0)) == len(photos) > 1
    assert found == pytest.approx(
        from_torchvision(model, "resnet18", store.images(photos)), abs=1e-4
    )


def test_googles_vit_with_its_own_preprocessing(tmp_path, photographs):
    state, (samples, store) = forward.seeded_googles_vit(), photographs
    save_file(state, weights := tmp_path / "model.safetensors")
    found = Network("vit_b_32_google", "class", weights, "cpu")(samples, store)
    assert found == pytest.approx(forward.googles_vit(state, store.images(samples)), abs=1e-3)
    small = Network("vit_b_32_google", "class", weights, "cpu", image_size=128)(samples, store)
    assert np.corrcoef(small.ravel(), found.ravel())[0, 1] > 0.5
    with pytest.raises(InputError, match="lacks the layer class_token"):
        Network("vit_b_32", "class", weights, "cpu")
    weights.unlink()


@pytest.mark.parametrize(("architecture", "size"), [("alexnet", None), ("vgg16", 84)])
def test_one_pass_gives_both_sides_of_the_relu(tmp_path, photographs, architecture, size):
    (model, weights), (samples, store) = seeded(architecture, tmp_path), photographs
    layer = forward.POOLED[architecture]
    network = Network(architecture, layer, weights, "cpu", image_size=size, relu="before")
    weights.unlink()
    before, after = network.both_sides_of_relu(samples, store)
    assert np.array_equal(network(samples, store), before)
    for relu, found in (("before", before), ("after", after)):
        images = store.images(samples)
        expected = forward.convolutional(architecture, model.state_dict(), images, relu, size)
        assert found == pytest.approx(expected, abs=1e-4 * float(expected.max()))
    assert before.min() < 0 <= after.min()


def test_weights_cannot_run_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    torch.save({"conv1.weight": Trap()}, tmp_path / "weights.pth")
    with pytest.raises(InputError, match="not a plain state dict"):
        Network("resnet18", 4, tmp_path / "weights.pth", "cpu")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("cuda", "mps", "device"), [(1, 1, "cuda"), (0, 1, "mps"), (0, 0, "cpu")])
def test_the_choice_of_device(monkeypatch, cuda, mps, device):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: bool(cuda))
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: bool(mps))
    monkeypatch.setattr(torch.Tensor, "to", lambda tensor, device: tensor)
    assert resolve_device("auto") == device
    if not cuda:
        with pytest.raises(InputError, match="no cuda device"):
            resolve_device("cuda")


@pytest.mark.parametrize(("network", "layer"), [("resnet18", 1), ("mobilenet_v3_small", None)])
def test_bfloat16_changes_features_a_little(tmp_path, network, layer):
    import torch
    import torchvision

    from sparseproj.inputs.features.networks import Network

    # Only a network with a weight file is streamlined, which changes its 1 x 1 convolutions.
    torch.manual_seed(0)
    torch.save(torchvision.models.get_model(network).state_dict(), weights := tmp_path / "own.pth")
    pixels = np.random.default_rng(0).integers(0, 256, (2, 32, 32, 3), np.uint8)
    full, short = (
        Network(network, layer, weights, "cpu", image_size=32, precision=name)(
            pixels, ImageStore(None)
        )
        for name in ("float32", "bfloat16")
    )
    assert short.dtype == np.float32
    assert 1e-4 < np.linalg.norm(short - full) / np.linalg.norm(full) < 0.02


def test_torchs_compiler_is_loaded_only_for_the_operator_that_needs_it():
    code = """
import sys
from sparseproj.inputs.features import networks, surveys
print("torch._dynamo" in sys.modules)
print(sys.modules["torchvision.ops.roi_align"].is_compile_supported("cpu") in (True, False))
print("torch._dynamo" in sys.modules)"""
    assert run([sys.executable, "-c", code], ROOT / "src").split() == ["False", "True", "True"]
