"""Weight files, known by their content: the tensors that a cut network needs, and their hash."""

import argparse
import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import torch
from torch import nn

from sparseproj.errors import InputError
from sparseproj.inputs.features import vit
from sparseproj.inputs.features.vit import State
from sparseproj.inputs.sources.archives import LFS_POINTER, OPENING, read_span

# A counter for training, which changes no output and which older files lack.
UNUSED = "num_batches_tracked"
# The keys under which training checkpoints keep the network's tensors.
WRAPPERS = ("state_dict", "model", "model_state_dict")


class MissingLayerError(InputError):
    def __init__(self, path: Path, key: str, fault: str) -> None:
        self.key = key
        super().__init__(f"{path} {fault} the layer {key.rpartition('.')[0] or key}")


def read_state(path: Path, architecture: str) -> State:
    """The tensors of a PyTorch or safetensors file, or of the one inside a wheel, whatever its
    suffix."""
    if read_span(str(path), 0, len(OPENING)) == OPENING:
        raise InputError(f"{path} is {LFS_POINTER}")
    try:
        state = _load(path)
        while key := next((k for k in WRAPPERS if isinstance(state.get(k), Mapping)), None):
            state = state[key]
        return {_usual(key): value for key, value in state.items() if torch.is_tensor(value)}
    except Exception as error:  # a damaged or hostile pickle can raise anything
        raise InputError(
            f"{path} is not a plain state dict of {architecture} ({type(error).__name__})"
        ) from error


def _load(path: Path) -> Any:
    with path.open("rb") as file:
        start = file.read(9)
        # safetensors: eight bytes of length, which may begin as a zip does, then a JSON header
        if start.endswith(b"{"):
            from safetensors.torch import load_file

            return load_file(path)
        if start.startswith(b"PK"):  # torch's own format is a zip too
            with zipfile.ZipFile(file) as archive:
                if members := [name for name in archive.namelist() if name.endswith(".pth")]:
                    (member,) = members
                    return _unpickle(io.BytesIO(archive.read(member)))
        file.seek(0)
        return _unpickle(file)


def _unpickle(file: IO[bytes]) -> Any:
    # From an open file, because torch would trust the suffix of a path. Checkpoints often hold
    # their command line and scores from NumPy, which are plain data.
    with torch.serialization.safe_globals([argparse.Namespace, *_numpys_data()]):
        return torch.load(file, map_location="cpu", weights_only=True)


def _numpys_data() -> list[Any]:
    """What a pickle needs to rebuild NumPy's numbers and arrays, under its new and old names."""
    builders: list[Any] = [np.float64(0).__reduce__()[0], np.empty(0).__reduce__()[0]]
    old = [(builder, f"numpy.core.multiarray.{builder.__name__}") for builder in builders]
    dtypes = {type(np.dtype(code)) for code in "?bBhHiIlLqQefd"}
    return [*builders, *old, np.ndarray, np.dtype, *dtypes]


def _without_prefix(state: State, first: str) -> State:
    """A training script keeps the network in an attribute, such as `model.` or `net.backbone.`."""
    prefixes = [key.removesuffix(first) for key in state if f".{key}".endswith(f".{first}")]
    depths = [prefix.count(".") for prefix in prefixes]
    # Deeper matches are layers of the same name. Two at the top are two networks: neither is taken.
    if not prefixes or depths.count(min(depths)) > 1:
        return state
    prefix = prefixes[depths.index(min(depths))]
    return {
        key.removeprefix(prefix): value for key, value in state.items() if key.startswith(prefix)
    }


def _usual(key: str) -> str:
    """A key without the prefixes of DataParallel and torch.compile, or DenseNet's extra dots."""
    key = re.sub(r"^(module\.)+", "", key.replace("_orig_mod.", ""))
    return re.sub(r"(denselayer\d+\.(?:norm|conv))\.", r"\1", key)


def needed_tensors(body: nn.Module, path: Path, architecture: str) -> State:
    state, shapes = read_state(path, architecture), body.state_dict()
    state = _without_prefix(state, next(iter(shapes)))
    if "_conv_stem.weight" in state:  # EfficientNet's wheel: timm's order, under other names
        state = dict(zip(shapes, state.values(), strict=False))
    if architecture == vit.GOOGLE:
        state = vit.from_transformers(state)
    if architecture in ("vit_b_32", vit.GOOGLE):
        state = vit.for_image_size(state, body)
    keys = [key for key in shapes if not key.endswith(UNUSED)]
    for key in keys:
        if key not in state:
            raise MissingLayerError(path, key, "lacks")
        if state[key].shape != shapes[key].shape:
            raise MissingLayerError(path, key, "has another shape for")
    return {key: state[key] for key in keys}


def tensors_sha256(tensors: State) -> str:
    """The hash of each tensor's key and its values, in row order as little-endian float32."""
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
