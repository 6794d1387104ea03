"""Features from torchvision's networks."""

import threading
from pathlib import Path
from typing import Any

import torch
from torch import nn
from torchvision import models

from sparseproj.datasets.images import ImageStore
from sparseproj.errors import InputError
from sparseproj.machine.arrays import Array
from sparseproj.machine.devices import resolve_device

# The layers of `features` up to the ReLU after conv5 and after conv5_3.
CONVOLUTIONS = {"alexnet": 12, "vgg16": 30}


class Network:
    """An extractor. With `weights` None, the network is untrained and drawn from `seed`.

    `layer` is ResNet's stage, ViT's token ("class" or "mean"), or the pooled size of the others.
    """

    def __init__(
        self,
        architecture: str,
        layer: Any,
        weights: Path | None,
        device: str = "auto",
        seed: int = 0,
        image_size: int | None = None,
    ) -> None:
        self.device = resolve_device(device)
        resize = {"crop_size": image_size, "resize_size": image_size} if image_size else {}
        published = models.get_model_weights(architecture)["IMAGENET1K_V1"]
        self._preprocess = published.transforms(**resize)
        sized = {"image_size": image_size} if image_size and architecture == "vit_b_32" else {}
        torch.manual_seed(seed)
        model = models.get_model(architecture, weights=None, **sized)
        if weights:
            _load_weights(model, weights, architecture)
        self._body, self._pool = _cut(model, architecture, layer)
        self._body.eval().to(self.device)
        self._accelerator = threading.Lock()
        # TF32 would cost a GPU's features ten bits of the CPU's precision.
        torch.backends.cudnn.allow_tf32 = False

    def __call__(self, samples: Array, store: ImageStore) -> Array:
        """Features of one batch. Threads may call this at once, each on its own batch."""
        # One thread a batch keeps every sum in the same order on any number of cores.
        torch.set_num_threads(1)
        images = [self._preprocess(image.convert("RGB")) for image in store.images(samples)]
        with torch.inference_mode():
            batch = torch.stack(images)
            if self.device == "cpu":
                maps = self._body(batch.contiguous(memory_format=torch.channels_last))
            else:
                with self._accelerator:
                    maps = self._body(batch.to(self.device)).cpu()
            # On the CPU, because MPS cannot pool 13 cells into 4.
            result: Array = self._pool(maps).flatten(1).numpy()
        return result


def _load_weights(model: nn.Module, path: Path, architecture: str) -> None:
    try:
        model.load_state_dict(torch.load(path, map_location="cpu", weights_only=True))
    except Exception as error:  # a damaged or hostile pickle can raise anything
        raise InputError(
            f"{path} is not a plain state dict of torchvision's {architecture} "
            f"({type(error).__name__}). Replace it with the published file."
        ) from error


def _cut(model: Any, architecture: str, layer: Any) -> tuple[nn.Module, nn.Module]:
    """The part of the network that makes the features, and the pooling after it."""
    if architecture == "resnet18":
        return nn.Sequential(*list(model.children())[: 4 + layer]), nn.AdaptiveAvgPool2d(1)
    if architecture in CONVOLUTIONS:
        return model.features[: CONVOLUTIONS[architecture]], nn.AdaptiveAvgPool2d(layer)
    model.heads = nn.Identity()
    if layer == "mean":
        # The model returns the encoder's first token: put the mean of the patches there.
        model.encoder.register_forward_hook(lambda _, __, out: out[:, 1:].mean(1, keepdim=True))
    return model, nn.Identity()
