"""Fills the model's dataclasses from the keys of the same names."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from typing import Any, TypeVar

from secure_uav.files.fields import Field

_Record = TypeVar("_Record")


def read_values(
    kind: Any, field: Field, readers: Mapping[str, Callable[[Field], Any]], optional: tuple[str, ...] = ()
) -> dict[str, Any]:
    """The arguments for a dataclass, and any `optional` keys that are given. A key with no reader is a number."""
    required = [item.name for item in fields(kind) if item.default is MISSING and item.default_factory is MISSING]
    required = [name for name in required if name not in optional]
    names = dict.fromkeys([*(item.name for item in fields(kind) if item.metadata.get("is_key", True)), *optional])
    found = field.record(required, [name for name in names if name not in required])
    for value in field.entries(fold=True).values():
        value.check_filled()
    return {key: readers.get(key, Field.number)(value) for key, value in found.items()}


def read_record(kind: type[_Record], field: Field, **readers: Callable[[Field], Any]) -> _Record:
    """A dataclass, whose errors name the file and the line."""
    values = read_values(kind, field, readers)
    with field.checked():
        return kind(**values)
