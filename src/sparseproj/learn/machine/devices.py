"""Which torch device the `device` setting means on this machine."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch

from sparseproj.errors import InputError


def resolve_device(device: str) -> str:
    """`auto` becomes the first of CUDA, MPS and the CPU that this torch is built for.

    Any other failure of a GPU, such as a lack of memory, is an error. It may pass, and on the CPU
    the job would take hours and give features that differ in their last digits.
    """
    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if device == "auto":
        for name in (name for name in ("cuda", "mps") if present[name]):
            if not (reason := _lack_of_kernels(name)):
                return name
            print(f"This torch cannot run on {name} ({reason}). Using the CPU.", file=sys.stderr)
        return "cpu"
    if not present.get(device.partition(":")[0]):
        raise InputError(f"torch finds no {device} device on this machine: use device=auto or cpu.")
    if device != "cpu" and (reason := _lack_of_kernels(device)):
        raise InputError(f"This torch cannot run on {device} ({reason}): use device=auto or cpu.")
    return device


@cache
def _lack_of_kernels(device: str) -> str | None:
    """torch finds an old GPU all the same, and fails only at its first kernel."""
    try:
        images = torch.ones(1, 3, 8, 8).to(device).relu()
        maps = torch.nn.functional.conv2d(images, images[:, :, :3, :3])
        (maps @ maps).cpu()
    except Exception as error:  # the kind depends on the backend, and on torch's version
        said = str(error).strip().partition("\n")[0] or type(error).__name__
        if "no kernel image" in said or isinstance(error, NotImplementedError):
            return said
        raise InputError(
            f"The device {device} does not work now ({said}). Run again when it is free, or use "
            "device=cpu."
        ) from error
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
