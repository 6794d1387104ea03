"""torchvision, without the import of torch's compiler, which takes as long as torch itself.

torchvision wants one function of the compiler, for an operator that none of our networks has.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

COMPILER_UTILITIES = "torch._dynamo.utils"


@contextmanager
def _compiler_deferred() -> Iterator[None]:
    def is_compile_supported(device_type: str) -> bool:
        return bool(import_module(COMPILER_UTILITIES).is_compile_supported(device_type))

    deferred = ModuleType(COMPILER_UTILITIES)
    vars(deferred)["is_compile_supported"] = is_compile_supported
    is_deferred = sys.modules.setdefault(COMPILER_UTILITIES, deferred) is deferred
    try:
        yield
    finally:
        if is_deferred:
            del sys.modules[COMPILER_UTILITIES]


with _compiler_deferred():
    from torchvision import models, transforms

__all__ = ["models", "transforms"]
