"""Which torch device the `device` setting means on this machine."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch

from sparseproj.errors import InputError


def resolve_device(device: str) -> str:
    """`auto` becomes the first of CUDA, MPS and the CPU that works; any other device must work."""
    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if device == "auto":
        for name in (name for name in ("cuda", "mps") if present[name]):
            if not (fault := _fault(name)):
                return name
            print(f"This torch cannot run on {name} ({fault}). Using the CPU.", file=sys.stderr)
        return "cpu"
    if not present.get(device.partition(":")[0]):
        raise InputError(f"torch finds no {device} device on this machine: use device=auto or cpu.")
    if device != "cpu" and (fault := _fault(device)):
        raise InputError(f"This torch cannot run on {device} ({fault}): use device=auto or cpu.")
    return device


@cache
def _fault(device: str) -> str | None:
    """torch finds an old GPU all the same, and fails only at its first kernel."""
    try:
        images = torch.ones(1, 3, 8, 8).to(device)
        maps = torch.nn.functional.conv2d(images, images[:, :, :3, :3]).relu()
        (maps @ maps).cpu()
    except Exception as error:  # the kind depends on the backend, and on torch's version
        return str(error).strip().partition("\n")[0] or type(error).__name__
    return None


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
