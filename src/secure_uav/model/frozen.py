"""Makes frozen dataclasses frozen all the way down, so that a verified plan or scenario cannot change."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class FrozenDict(dict[_Key, _Value]):
    """A dict that cannot be changed. Unlike `MappingProxyType`, it can be pickled, copied and written as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this mapping is frozen; change a copy, such as dict(mapping)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def freeze(record: object, *names: str, depth: int = 1) -> None:
    """Replace these fields by frozen copies, with `depth` levels of sequences or mappings. Text and None stay."""
    for name in names:
        value = getattr(record, name)
        if depth > 1 or type(value) is not tuple:
            object.__setattr__(record, name, _frozen(value, depth))


def _frozen(value: Any, depth: int) -> Any:
    if not depth or isinstance(value, str) or not hasattr(value, "__iter__"):
        return value
    if isinstance(value, Mapping):
        return FrozenDict({key: _frozen(item, depth - 1) for key, item in value.items()})
    items = value.tolist() if isinstance(value, np.ndarray) else value
    return tuple(items) if depth == 1 else tuple(_frozen(item, depth - 1) for item in items)
