"""Each network's features by a plain forward pass, which uses nothing of ours."""

import numpy as np
import timm
import torch
from PIL import Image
from torch.nn import functional
from torchvision import models

LAYERS = {"resnet18": "layer4", "alexnet": "features.10", "vgg16": "features.28"}
POOLED = {"resnet18": 1, "alexnet": 4, "vgg16": 3}


@torch.no_grad()
def convolutional(architecture, state, images, relu="after", size=None):
    model, seen = models.get_model(architecture).eval(), []
    model.load_state_dict(state, strict=False)
    layer = model.get_submodule(LAYERS[architecture])
    layer.register_forward_hook(lambda _, __, out: seen.append(out.clone()))
    resize = {"crop_size": size, "resize_size": size} if size else {}
    preprocess = models.get_model_weights(architecture)["IMAGENET1K_V1"].transforms(**resize)
    model(torch.stack([preprocess(image.convert("RGB")) for image in images]))
    maps = seen[0].relu() if relu == "after" else seen[0]
    return functional.adaptive_avg_pool2d(maps, POOLED[architecture]).flatten(1).numpy()


@torch.no_grad()
def timms(name, state, images):
    model = timm.create_model(name).eval()
    model.load_state_dict(state)
    preprocess = timm.data.create_transform(**timm.data.resolve_model_data_config(model))
    maps = model.forward_features(torch.stack([preprocess(i.convert("RGB")) for i in images]))
    return model.forward_head(maps, pre_logits=True).numpy()


@torch.no_grad()
def googles_vit(state, images):
    """The class token, from tensors under the names of `transformers`."""
    squeezed = [
        image.convert("RGB").resize((224, 224), Image.Resampling.BILINEAR) for image in images
    ]
    pixels = torch.tensor(np.array(squeezed)).permute(0, 3, 1, 2) / 127.5 - 1

    def tensors(name):
        return state[f"{name}.weight"], state[f"{name}.bias"]

    def norm(x, name):
        return functional.layer_norm(x, [768], *tensors(name), eps=1e-12)

    def dense(x, name):
        return functional.linear(x, *tensors(name))

    patches = functional.conv2d(pixels, *tensors("embeddings.patch_embeddings.projection"), 32)
    first = state["embeddings.cls_token"].expand(len(pixels), 1, 768)
    x = torch.cat([first, patches.flatten(2).mT], 1) + state["embeddings.position_embeddings"]
    for layer in (f"encoder.layer.{number}" for number in range(12)):
        normed = norm(x, f"{layer}.layernorm_before")
        query, key, value = (
            dense(normed, f"{layer}.attention.attention.{name}")
            .unflatten(2, (12, 64))
            .transpose(1, 2)
            for name in ("query", "key", "value")
        )
        mixed = ((query @ key.mT / 8).softmax(-1) @ value).transpose(1, 2).flatten(2)
        x = x + dense(mixed, f"{layer}.attention.output.dense")
        hidden = dense(norm(x, f"{layer}.layernorm_after"), f"{layer}.intermediate.dense")
        x = x + dense(functional.gelu(hidden), f"{layer}.output.dense")
    return norm(x, "layernorm")[:, 0].numpy()


def seeded_googles_vit():
    """Random tensors in the names and shapes of the hub's file."""
    torch.manual_seed(0)
    shapes = {"embeddings.patch_embeddings.projection": (768, 3, 32, 32), "layernorm": (768,)}
    for layer in (f"encoder.layer.{number}" for number in range(12)):
        for name in ("attention.query", "attention.key", "attention.value", "output.dense"):
            shapes[f"{layer}.attention.{name}"] = (768, 768)
        shapes |= {f"{layer}.intermediate.dense": (3072, 768), f"{layer}.output.dense": (768, 3072)}
        shapes |= {f"{layer}.layernorm_{side}": (768,) for side in ("before", "after")}
    state = {
        "embeddings.cls_token": torch.randn(1, 1, 768),
        "embeddings.position_embeddings": torch.randn(1, 50, 768),
    }
    for name, shape in shapes.items():
        state[f"{name}.weight"] = 0.03 * torch.randn(shape) + (len(shape) == 1)
        state[f"{name}.bias"] = 0.03 * torch.randn(shape[0])
    return state
