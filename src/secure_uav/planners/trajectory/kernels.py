"""The compiled kernel, if it is built. One source gives two modules: for two coordinates, and for three."""

import importlib
from types import ModuleType

try:
    KERNELS: dict[int, ModuleType] = {size: importlib.import_module(f"{__package__}._kernel{size}") for size in (2, 3)}
except ImportError:
    KERNELS = {}
