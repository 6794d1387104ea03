"""The weights of ViT's authors in torchvision's model, which has the same architecture."""

import math
import re
from typing import Any

import torch
from torch import nn

from sparseproj.inputs.features.vision import models, transforms

State = dict[str, torch.Tensor]
GOOGLE = "vit_b_32_google"
NATIVE_SIZE = 224
POSITIONS = "encoder.pos_embedding"
# From the names of `transformers` to torchvision's, applied in this order.
RENAMED = {
    r"^vit\.": "",
    r"^embeddings\.cls_token": "class_token",
    r"^embeddings\.position_embeddings": POSITIONS,
    r"^embeddings\.patch_embeddings\.projection": "conv_proj",
    r"^layernorm\.": "encoder.ln.",
    r"^encoder\.layer\.": "encoder.layers.encoder_layer_",
    r"layernorm_before": "ln_1",
    r"layernorm_after": "ln_2",
    r"attention\.output\.dense": "self_attention.out_proj",
    r"intermediate\.dense": "mlp.0",
    r"output\.dense": "mlp.3",
}


def googles_preprocessing(size: int) -> Any:
    """Squeeze the whole image to `size`, without a crop, and scale its values to -1..1."""
    resize = transforms.Resize((size, size), transforms.InterpolationMode.BILINEAR)
    return transforms.Compose([resize, transforms.ToTensor(), transforms.Normalize(0.5, 0.5)])


def use_googles_epsilon(model: nn.Module) -> None:
    """torchvision's layer norms have 1e-6."""
    for part in model.modules():
        if isinstance(part, nn.LayerNorm):
            part.eps = 1e-12


def from_transformers(state: State) -> State:
    """The tensors under torchvision's names. A file that has those names already gives nothing:
    its weights were trained on differently prepared images."""
    if "class_token" in state:
        return {}
    renamed = {}
    for key, tensor in state.items():
        for old, new in RENAMED.items():
            key = re.sub(old, new, key)
        renamed[key] = tensor
    # torchvision stacks the projections of query, key and value.
    for key in list(renamed):
        if found := re.fullmatch(r"(.*)attention\.attention\.query\.(\w+)", key):
            parts = [renamed.get(key.replace("query", name)) for name in ("query", "key", "value")]
            if whole := [part for part in parts if part is not None]:
                renamed[f"{found[1]}self_attention.in_proj_{found[2]}"] = torch.cat(whole)
    return renamed


def for_image_size(state: State, model: Any) -> State:
    """With the position embeddings interpolated, if the model sees fewer or more patches."""
    patches = (NATIVE_SIZE // model.patch_size) ** 2
    is_native = POSITIONS in state and math.prod(state[POSITIONS].shape[:-1]) == 1 + patches
    if not is_native or model.image_size == NATIVE_SIZE:
        return state
    return dict(
        models.vision_transformer.interpolate_embeddings(
            model.image_size, model.patch_size, dict(state)
        )
    )
