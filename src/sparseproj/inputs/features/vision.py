"""torchvision, without the import of torch's compiler, which takes as long as torch itself.

torchvision imports one function of the compiler, for an operator that none of our networks has.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    """It gives way to the real module as soon as anything of that is used."""

    def is_compile_supported(self, device_type: str) -> Any:
        return self.__getattr__("is_compile_supported")(device_type)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # the import system asks for these
            raise AttributeError(name)
        self.give_way()
        return getattr(import_module(self.__name__), name)

    def give_way(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


_utilities = _Deferred("torch._dynamo.utils")
sys.modules.setdefault(_utilities.__name__, _utilities)
try:
    from torchvision import models, transforms
finally:
    _utilities.give_way()

__all__ = ["models", "transforms"]
