"""A network rewritten for inference on the CPU. Its outputs change only by rounding."""

import copy
from typing import Any

import torch
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval

TOLERANCE = 1e-4  # of the largest output


class _Pointwise(nn.Module):
    """A 1 x 1 convolution through oneDNN. On one thread torch takes a route half as fast."""

    def __init__(self, plain: nn.Conv2d) -> None:
        super().__init__()
        self.weight, self.bias = plain.weight, plain.bias

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        if maps.dtype != torch.float32:  # oneDNN has no bfloat16 for most processors
            return torch.conv2d(maps, self.weight, self.bias)
        return torch.mkldnn_convolution(maps, self.weight, self.bias, (0, 0), (1, 1), (1, 1), 1)


def streamlined(body: nn.Module, probe: torch.Tensor) -> nn.Module:
    """`body` with its batch norms folded into its convolutions, if `probe` then gives the same."""
    quick = copy.deepcopy(body)
    with torch.no_grad():
        for convolution, norm in _normed_convolutions(quick, probe):
            plain, after = quick.get_submodule(convolution), quick.get_submodule(norm)
            quick.set_submodule(convolution, fuse_conv_bn_eval(plain, after))  # type: ignore[type-var, arg-type]
            # timm's norms carry their activation.
            quick.set_submodule(norm, nn.Sequential(*after.children()))
        for name, part in list(quick.named_modules()):
            if _is_pointwise(part) and torch.backends.mkldnn.is_available():  # type: ignore[no-untyped-call]
                quick.set_submodule(name, _Pointwise(part))
        expected = body(probe)
        try:
            error = (quick(probe) - expected).abs().max()
        except (AttributeError, RuntimeError, TypeError):  # it looks inside the replaced parts
            return body
    return quick if error <= TOLERANCE * expected.abs().max() else body


def _is_pointwise(part: Any) -> bool:
    if type(part) is not nn.Conv2d:
        return False
    return (part.kernel_size, part.stride, part.padding, part.groups) == ((1, 1), (1, 1), (0, 0), 1)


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
