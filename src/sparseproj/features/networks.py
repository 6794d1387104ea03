"""Features from a network."""

import threading
from pathlib import Path
from typing import Any

import numpy as np
import torch
from PIL import Image

from sparseproj.datasets.images import ImageStore
from sparseproj.features.architectures import CONVOLUTIONS, build
from sparseproj.features.streamline import streamlined
from sparseproj.features.weights import load_weights
from sparseproj.machine.arrays import Array
from sparseproj.machine.devices import full_precision, resolve_device

__all__ = ["CONVOLUTIONS", "Network"]
# On the CPU, the maps of more images than this fall out of the cache.
PIXELS_AT_ONCE = 8 * 224**2


class Network:
    """An extractor. With `weights` None, the network is untrained and drawn from `seed`.

    `layer` is ResNet18's stage, ViT-B/32's token ("class" or "mean"), the pooled size of AlexNet
    and VGG16, or None for any other network. `tensors_sha256` identifies the weights in use.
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
        torch.manual_seed(seed)
        self._cut = build(architecture, layer, image_size)
        self.tensors_sha256 = weights and load_weights(self._cut.body, weights, architecture)
        self._body = self._cut.body.to(self.device)
        if weights and self.device == "cpu":
            self._body = streamlined(self._body, _channels_last([self._cut.preprocess(_probe())]))
        self._accelerator = threading.Lock()

    def __call__(self, samples: Array, store: ImageStore) -> Array:
        """Features of one batch. Threads may call this at once, each on its own batch."""
        # One thread a batch keeps every sum in the same order on any number of cores.
        torch.set_num_threads(1)
        cut = self._cut
        with torch.inference_mode():
            images = [cut.preprocess(image.convert("RGB")) for image in store.images(samples)]
            if self.device == "cpu":
                size = max(1, PIXELS_AT_ONCE // images[0][0].numel())
                parts = (images[first : first + size] for first in range(0, len(images), size))
                maps = [self._body(_channels_last(part)) for part in parts]
            else:
                with self._accelerator, full_precision():
                    maps = [self._body(torch.stack(images).to(self.device)).cpu()]
            # On the CPU, because MPS cannot pool 13 cells into 4.
            result: Array = torch.cat([cut.pool(part).flatten(1) for part in maps]).numpy()
        return result


def _probe() -> Image.Image:
    return Image.fromarray(np.random.default_rng(0).integers(0, 256, (32, 32, 3), np.uint8))


def _channels_last(images: list[torch.Tensor]) -> torch.Tensor:
    return torch.stack([image.permute(1, 2, 0) for image in images]).permute(0, 3, 1, 2)
