"""Which torch device the `device` setting means on this machine."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from sparseproj.errors import InputError


def resolve_device(device: str) -> str:
    """`auto` becomes CUDA, MPS or the CPU, in that order; any other device must be present."""
    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if device == "auto":
        return next(name for name, found in present.items() if found)
    if not present.get(device.partition(":")[0]):
        raise InputError(f"torch finds no {device} device on this machine: use device=auto or cpu.")
    return device


@contextmanager
def full_precision() -> Iterator[None]:
    """Turn off TF32, in which a GPU's float32 products would keep only ten bits."""
    backends = (torch.backends.cuda.matmul, torch.backends.cudnn.conv)  # type: ignore[attr-defined]
    before = [backend.fp32_precision for backend in backends]
    try:
        for backend in backends:
            backend.fp32_precision = "ieee"
        yield
    finally:
        for backend, precision in zip(backends, before, strict=True):
            backend.fp32_precision = precision
