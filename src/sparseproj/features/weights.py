"""Weight files, known by their content: the tensors that a cut network needs, and their hash."""

import hashlib
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import torch
from torch import nn

from sparseproj.errors import InputError

State = dict[str, torch.Tensor]
# A counter for training, which changes no output and which older files lack.
UNUSED = "num_batches_tracked"


class MissingLayerError(InputError):
    """A state dict lacks the tensor `key`, or has it in another shape."""

    def __init__(self, path: Path, key: str, fault: str) -> None:
        self.key = key
        super().__init__(f"{path} {fault} the layer {key.rpartition('.')[0] or key}")


def read_state(path: Path, architecture: str) -> State:
    """The tensors of a PyTorch or safetensors file, or of the one inside a wheel."""
    try:
        state = _load(path)
        state = state.get("state_dict", state)  # a training checkpoint
        return {_usual(key): value for key, value in state.items() if torch.is_tensor(value)}
    except Exception as error:  # a damaged or hostile pickle can raise anything
        raise InputError(
            f"{path} is not a plain state dict of {architecture} ({type(error).__name__})"
        ) from error


def _load(path: Path) -> Any:
    source: Path | io.BytesIO = path
    if path.suffix == ".whl":
        with zipfile.ZipFile(path) as wheel:
            (member,) = (name for name in wheel.namelist() if name.endswith(".pth"))
            source = io.BytesIO(wheel.read(member))
    elif path.suffix == ".safetensors":
        from safetensors.torch import load_file

        return load_file(path)
    return torch.load(source, map_location="cpu", weights_only=True)


def _usual(key: str) -> str:
    """Without DataParallel's prefix, and without the dots that DenseNet's files have too many."""
    return re.sub(r"(denselayer\d+\.(?:norm|conv))\.", r"\1", key.removeprefix("module."))


def needed_tensors(body: nn.Module, path: Path, architecture: str) -> State:
    """What `body` needs of the file, in `body`'s order."""
    state, shapes = read_state(path, architecture), body.state_dict()
    if "_conv_stem.weight" in state:  # EfficientNet's wheel: timm's order, under other names
        state = dict(zip(shapes, state.values(), strict=False))
    keys = [key for key in shapes if not key.endswith(UNUSED)]
    for key in keys:
        if key not in state:
            raise MissingLayerError(path, key, "lacks")
        if state[key].shape != shapes[key].shape:
            raise MissingLayerError(path, key, "has another shape for")
    return {key: state[key] for key in keys}


def tensors_sha256(tensors: State) -> str:
    """Over each tensor's key and its values, in row order as little-endian float32."""
    digest = hashlib.sha256()
    for key in sorted(tensors):
        digest.update(key.encode())
        digest.update(tensors[key].detach().float().numpy().astype("<f4").tobytes())
    return digest.hexdigest()


def load_weights(body: nn.Module, path: Path, architecture: str) -> str:
    """Put the file's tensors into `body`; returns their hash."""
    try:
        tensors = needed_tensors(body, path, architecture)
    except InputError as error:
        raise InputError(f"{error}. Replace it with the published file.") from error
    body.load_state_dict(body.state_dict() | tensors)
    return tensors_sha256(tensors)
