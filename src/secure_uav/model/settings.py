"""Described, range-checked settings. The nodes turn each field into a ROS parameter."""

from dataclasses import dataclass, field, fields
from typing import Any

from secure_uav.errors import FieldError
from secure_uav.model.checks import check_range


def setting(
    default: float | bool | str,
    description: str,
    low: float = 0.0,
    high: float = 1e9,
    choices: tuple[str, ...] = (),
) -> Any:
    """A field of a Settings class. The range applies to numbers, and the choices to text."""
    return field(default=default, metadata={"description": description, "range": (low, high), "choices": choices})


@dataclass(frozen=True)
class Settings:
    """The base of every group of parameters. It validates its fields as it is built."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value, choices = getattr(self, item.name), item.metadata["choices"]
            if isinstance(item.default, float):
                check_range(item.name, value, *item.metadata["range"])
            elif choices and value not in choices and not callable(value):
                raise FieldError(item.name, value, f"choose from {', '.join(choices)}")
