"""The networks of torchvision and timm, each cut where its features are taken."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from PIL import Image
from torch import nn

from sparseproj.inputs.features import vit
from sparseproj.inputs.features.vision import models, transforms

# The layers of `features` up to the ReLU after conv5 and after conv5_3.
CONVOLUTIONS = {"alexnet": 12, "vgg16": 30}
# torchvision's ResNet18 with timm's weights `a1_in1k`, and how their config.json prepares images.
RESNET18_A1 = "resnet18_a1"
_A1_PREPROCESSING = {"resize_size": 235, "interpolation": transforms.InterpolationMode.BICUBIC}
# timm has two networks of this name. We mean its port from TensorFlow.
TIMM_ALIASES = {"efficientnet_lite0": "tf_efficientnet_lite0.in1k"}
# What torchvision's builders set by themselves only when they also download the weights.
_INCEPTION = {"transform_input": True, "aux_logits": False, "init_weights": False}
AS_PRETRAINED: dict[str, dict[str, Any]] = {
    "googlenet": _INCEPTION,
    "inception_v3": _INCEPTION,
    "vit_h_14": {"image_size": 518},
}


@dataclass(frozen=True)
class Cut:
    """Features are `pool(body(preprocess(image)))`. `body` keeps the whole network's keys."""

    preprocess: Callable[[Image.Image], torch.Tensor]
    body: nn.Module
    pool: nn.Module


def timm_name(architecture: str) -> str | None:
    """timm's name for it, or None if it is torchvision's. `timm/NAME` is never torchvision's."""
    if architecture in (*models.list_models(models), vit.GOOGLE, RESNET18_A1):
        return None
    return TIMM_ALIASES.get(architecture, architecture.removeprefix("timm/"))


def torchvision_weights(architecture: str) -> Any:
    """torchvision's entry for the first ImageNet weights, or for its default if there are none."""
    known = models.get_model_weights(architecture).__members__
    return known.get("IMAGENET1K_V1", known["DEFAULT"])


def build(architecture: str, layer: Any, image_size: int | None = None) -> Cut:
    """An untrained network. Any but the papers' four gives what its classifier reads.

    `layer` is ResNet18's stage, ViT-B/32's token, or the pooled size of AlexNet and VGG16.
    """
    if name := timm_name(architecture):
        import timm

        model = timm.create_model(name, pretrained=False, num_classes=0)
        config = timm.data.resolve_model_data_config(model)
        return Cut(timm.data.create_transform(**config), model.eval(), nn.Identity())
    if architecture == vit.GOOGLE:
        same = build("vit_b_32", layer, image_size)
        vit.use_googles_epsilon(same.body)
        return Cut(vit.googles_preprocessing(image_size or vit.NATIVE_SIZE), same.body, same.pool)
    resize = {"crop_size": image_size, "resize_size": image_size} if image_size else {}
    if architecture == RESNET18_A1:
        architecture, resize = "resnet18", _A1_PREPROCESSING | resize
    options = {"image_size": image_size} if image_size and architecture == "vit_b_32" else {}
    model = models.get_model(architecture, weights=None, **AS_PRETRAINED.get(architecture, options))
    body, pool = _cut(model, architecture, layer)
    return Cut(torchvision_weights(architecture).transforms(**resize), body.eval(), pool)


def _cut(model: Any, architecture: str, layer: Any) -> tuple[nn.Module, nn.Module]:
    if architecture == "resnet18":
        stages = OrderedDict(list(model.named_children())[: 4 + layer])
        return nn.Sequential(stages), nn.AdaptiveAvgPool2d(1)
    if architecture in CONVOLUTIONS:
        convolutions = OrderedDict(features=model.features[: CONVOLUTIONS[architecture]])
        return nn.Sequential(convolutions), nn.AdaptiveAvgPool2d(layer)
    # The last layer with weights is the classifier: in SqueezeNet, a convolution.
    weighted = [n for n, part in model.named_modules() if isinstance(part, nn.Linear | nn.Conv2d)]
    model.set_submodule(weighted[-1], nn.Identity())
    if layer == "mean":
        # The model returns the encoder's first token: put the mean of the patches there.
        model.encoder.register_forward_hook(lambda _, __, out: out[:, 1:].mean(1, keepdim=True))
    return model, nn.Identity()
