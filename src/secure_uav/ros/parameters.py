"""ROS parameters from Settings classes: described, forgiving of types, and validated before they apply."""

import contextlib
import difflib
from collections.abc import Callable, Mapping
from dataclasses import Field, fields, replace
from typing import Any, NamedTuple, TypeVar, cast

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from secure_uav.errors import FieldError, InputError
from secure_uav.files.fields import parse_flag, parse_number
from secure_uav.model.settings import Settings

_Settings = TypeVar("_Settings", bound=Settings)


class _Group(NamedTuple):
    prefix: str
    defaults: Settings
    is_live: bool
    check: Callable[[Any], object]


class Parameters:
    """A node's parameters, one group for each Settings class."""

    def __init__(self, node: Node, is_configured: Callable[[], bool], on_change: Callable[[], None]) -> None:
        self._node, self._is_configured, self._on_change = node, is_configured, on_change
        self.changed: dict[str, Any] = {}
        """The values of this node's parameters that were set at run time."""
        self._groups: dict[type[Settings], _Group] = {}
        overrides = node._parameter_overrides  # noqa: SLF001 - rclpy has no public way to see undeclared ones
        self._given = {name: parameter.value for name, parameter in overrides.items()}
        node.add_on_set_parameters_callback(self._validate)
        node.add_post_set_parameters_callback(self._apply)

    def declare(
        self, defaults: Settings, prefix: str = "", *, live: bool = False, check: Callable[[Any], object] = bool
    ) -> None:
        """Declare a parameter for each field. Only `live` ones may change while the node is configured.

        `check` is given the whole group, and raises FieldError if it does not fit.
        """
        for item in fields(defaults):
            name = prefix + item.name
            value = self._given.get(name, getattr(defaults, item.name))
            with contextlib.suppress(FieldError):  # `read` reports it, and the node lives to have it corrected
                value = _coerced(item, value)
            self._node.declare_parameter(name, value, _descriptor(item, live=live), ignore_override=True)
        self._groups[type(defaults)] = _Group(prefix, defaults, live, check)

    def undeclare(self, kind: type[Settings]) -> None:
        """Remove a group's parameters, so that they can be declared again with another scenario's defaults."""
        if group := self._groups.pop(kind, None):
            for item in fields(kind):
                self._node.undeclare_parameter(group.prefix + item.name)

    def read(self, kind: type[_Settings]) -> _Settings:
        """The group's present values. Raises InputError."""
        return cast(_Settings, self._build(self._groups[kind], {}))

    def check_spelling(self) -> None:
        """Raise InputError for an override that looks like a misspelt parameter. Other unknown ones only warn."""
        for name in self._given:
            if not self._node.has_parameter(name):
                for close in difflib.get_close_matches(name.lower(), self._names(), n=1, cutoff=0.85):
                    raise InputError(f"there is no parameter {name!r}; did you mean {close}?")
                self._node.get_logger().warning(f"Ignoring the unknown parameter {name!r}")

    def restore(self, changed: Mapping[str, Any]) -> None:
        """Set again what was set at run time before a restart. Raises InputError."""
        for name, value in changed.items():
            if name not in self._names() or not isinstance(value, str | int | float):
                raise InputError(f"it sets the unknown parameter {name!r}")
            if not (result := self._node.set_parameters([Parameter(name, value=value)])[0]).successful:
                raise InputError(result.reason)
        self.changed |= changed

    def _names(self) -> list[str]:
        return [group.prefix + item.name for group in self._groups.values() for item in fields(group.defaults)]

    def _apply(self, parameters: list[Parameter]) -> None:
        if self._is_configured():
            self.changed |= {
                parameter.name: parameter.value for parameter in parameters if parameter.name in self._names()
            }
            self._on_change()

    def _build(self, group: _Group, changes: Mapping[str, Any]) -> Settings:
        values = {}
        try:
            for item in fields(group.defaults):
                name = group.prefix + item.name
                values[item.name] = _coerced(item, changes.get(name, self._node.get_parameter(name).value))
            group.check(settings := replace(group.defaults, **values))
        except FieldError as error:
            raise FieldError(f"the parameter {group.prefix}{error.field}", error.value, error.advice) from None
        return settings

    def _validate(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {parameter.name: parameter.value for parameter in parameters}
        for group in self._groups.values():
            names = sorted(changes.keys() & {group.prefix + item.name for item in fields(group.defaults)})
            if names and self._is_configured() and not group.is_live:
                return SetParametersResult(successful=False, reason=f"{names[0]} can change only while unconfigured")
            try:
                if names:
                    self._build(group, changes)
            except FieldError as error:
                # While unconfigured, bad values must be correctable one at a time.
                if self._is_configured() or error.field.split()[-1] in names:
                    return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _coerced(item: Field[Any], value: Any) -> float | bool | str:
    """The value as the field's type. ROS reads `5` as an integer and `5e-06` as text, and both mean a float."""
    if not isinstance(value, str | int | float):
        raise FieldError(item.name, value, "it must be a single value")
    try:
        if isinstance(item.default, bool):
            return parse_flag(str(value))
        return parse_number(str(value)) if isinstance(item.default, float) else str(value)
    except InputError as advice:
        raise FieldError(item.name, value, str(advice)) from None


def _descriptor(item: Field[Any], *, live: bool) -> ParameterDescriptor:
    limits = [f"One of {', '.join(item.metadata['choices'])}."] if item.metadata["choices"] else []
    if isinstance(item.default, float):
        limits.append("From {:g} to {:g}.".format(*item.metadata["range"]))
    limits.append("May change at run time." if live else "Read when the node is configured.")
    description = item.metadata["description"]
    return ParameterDescriptor(description=description, additional_constraints=" ".join(limits), dynamic_typing=True)
