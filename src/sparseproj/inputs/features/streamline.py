"""A network rewritten for inference on the CPU. Its outputs change only by rounding."""

import copy
from typing import Any

import torch
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval

TOLERANCE = 1e-4  # of the largest output


def streamlined(body: nn.Module, probe: torch.Tensor) -> nn.Module:
    """`body` with its batch norms folded into its convolutions, if `probe` then gives the same."""
    quick = copy.deepcopy(body)
    with torch.no_grad():
        for convolution, norm in _normed_convolutions(quick, probe):
            plain, after = quick.get_submodule(convolution), quick.get_submodule(norm)
            quick.set_submodule(convolution, fuse_conv_bn_eval(plain, after))  # type: ignore[type-var, arg-type]
            # timm's norms carry their activation.
            quick.set_submodule(norm, nn.Sequential(*after.children()))
        expected = body(probe)
        try:
            error = (quick(probe) - expected).abs().max()
        except (AttributeError, RuntimeError, TypeError):  # it looks inside the replaced parts
            return body
    return quick if error <= TOLERANCE * expected.abs().max() else body


def _normed_convolutions(body: nn.Module, probe: torch.Tensor) -> list[tuple[str, str]]:
    """The names of each convolution and of the batch norm that reads its output."""
    names = {part: name for name, part in body.named_modules()}
    pairs, latest = [], ("", None)

    def watch(part: nn.Module, inputs: Any, output: Any) -> None:
        nonlocal latest
        if isinstance(part, nn.Conv2d):
            latest = (names[part], output)
        elif inputs[0] is latest[1]:
            pairs.append((latest[0], names[part]))

    watched = (part for part in names if isinstance(part, nn.Conv2d | nn.BatchNorm2d))
    hooks = [part.register_forward_hook(watch) for part in watched]
    body(probe)
    for hook in hooks:
        hook.remove()
    return list(dict(pairs).items())
