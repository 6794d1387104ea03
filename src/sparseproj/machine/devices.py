"""Which torch device the `device` setting means on this machine."""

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
