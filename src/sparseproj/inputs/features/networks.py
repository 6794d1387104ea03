"""Features from a network."""

import threading
from pathlib import Path
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch.nn import Identity

from sparseproj.base.arrays import Array
from sparseproj.inputs.datasets.images import ImageStore
from sparseproj.inputs.features.architectures import CONVOLUTIONS, build
from sparseproj.inputs.features.streamline import streamlined
from sparseproj.inputs.features.weights import load_weights
from sparseproj.learn.machine.devices import full_precision, resolve_device

# On the CPU, the maps of more images than this fall out of the cache.
PIXELS_AT_ONCE = 8 * 224**2


class Network:
    """An extractor. With `weights` None, the network is untrained and drawn from `seed`.

    `layer` is ResNet18's stage, ViT-B/32's token ("class" or "mean"), the pooled size of AlexNet
    and VGG16, or None for any other network. `relu` says whether those two are read "after" or
    "before" their last ReLU. `precision` is "float32" or "bfloat16"; features are float32 in
    either. `tensors_sha256` identifies the weights in use.
    """

    def __init__(
        self,
        architecture: str,
        layer: Any,
        weights: Path | None,
        device: str = "auto",
        seed: int = 0,
        image_size: int | None = None,
        relu: str = "after",
        precision: str = "float32",
    ) -> None:
        self.device = resolve_device(device)
        torch.manual_seed(seed % 2**64)
        self._cut = build(architecture, layer, image_size)
        self.tensors_sha256 = weights and load_weights(self._cut.body, weights, architecture)
        self._relu = relu if architecture in CONVOLUTIONS else None
        if self._relu:  # applied outside the body, so that one pass serves both sides of it
            self._cut.body.set_submodule(f"features.{CONVOLUTIONS[architecture] - 1}", Identity())
        self._body = self._cut.body.to(self.device)
        if weights and self.device == "cpu":
            probe = Image.fromarray(np.random.default_rng(0).integers(0, 256, (32, 32, 3), "u1"))
            self._body = streamlined(self._body, _channels_last([self._cut.preprocess(probe)]))
        # After streamlining, so that batch norms are folded in at full precision.
        self._dtype = getattr(torch, precision)
        self._body = self._body.to(self._dtype)
        self._accelerator = threading.Lock()

    def __call__(self, samples: Array, store: ImageStore) -> Array:
        """Features of one batch. Threads may call this at once, each on its own batch."""
        return self._pooled(self._maps(samples, store), rectify=self._relu == "after")

    def both_sides_of_relu(self, samples: Array, store: ImageStore) -> tuple[Array, Array]:
        """For AlexNet and VGG16: the features of one batch, and those under the other `relu`."""
        maps, is_after = self._maps(samples, store), self._relu == "after"
        return self._pooled(maps, rectify=is_after), self._pooled(maps, rectify=not is_after)

    @torch.inference_mode()
    def _maps(self, samples: Array, store: ImageStore) -> list[torch.Tensor]:
        # One thread a batch keeps every sum in the same order on any number of cores.
        torch.set_num_threads(1)
        images = [self._cut.preprocess(image.convert("RGB")) for image in store.images(samples)]
        if self.device != "cpu":
            with self._accelerator, full_precision():
                return [self._body(torch.stack(images).to(self.device, self._dtype)).cpu().float()]
        size = max(1, PIXELS_AT_ONCE // images[0][0].numel())
        parts = (images[first : first + size] for first in range(0, len(images), size))
        return [self._body(_channels_last(part).to(self._dtype)).float() for part in parts]

    @torch.inference_mode()
    def _pooled(self, maps: list[torch.Tensor], rectify: bool) -> Array:
        # On the CPU, because MPS cannot pool 13 cells into 4.
        pooled = [self._cut.pool(part.relu() if rectify else part).flatten(1) for part in maps]
        return np.asarray(torch.cat(pooled).numpy())


def _channels_last(images: list[torch.Tensor]) -> torch.Tensor:
    return torch.stack([image.permute(1, 2, 0) for image in images]).permute(0, 3, 1, 2)
