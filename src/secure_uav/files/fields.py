"""Reads typed values from a document. Every error names the file, the line, the field, the value and the fix."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, TypeVar

from secure_uav.errors import FieldError, InputError, quote, warn
from secure_uav.files.document import Node, read_document

MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-"))
_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_UNITS = {
    "m": "metres",
    "s": "seconds",
    "mps": "m/s",
    "mps2": "m/s²",
    "deg": "degrees",
    "bytes": "bytes",
    "hz": "Hz",
    "bps": "bit/s",
    "db": "dB",
    "dbm": "dBm",
}
_COMMA_ADVICE = "write decimals with a point (1.5, not 1,5) and no thousands separator"
NUMBER_ADVICE = "it must be a finite number; convert it to the unit that its name gives, and write the number alone"
_Value = TypeVar("_Value")


def parse_number(text: str) -> float:
    """Parse a finite decimal number as people type it. Raises InputError, whose message is only the advice."""
    text = text.strip().translate(MINUS_SIGNS)
    if len(text) > 400 or not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(_COMMA_ADVICE if "," in text else NUMBER_ADVICE)
    return float(text)


def parse_flag(text: str) -> bool:
    """Parse true or false in any of YAML's spellings. Raises InputError, whose message is only the advice."""
    word = text.strip().lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError("it must be true or false")
    return word in ("true", "yes", "on")


@dataclass(frozen=True)
class Field:
    """A node of a document, with the file and the name that errors about it quote."""

    node: Node
    path: Path
    name: str = ""

    @classmethod
    def of_file(cls, path: Path) -> "Field":
        """The root field of a file."""
        return cls(read_document(path), path)

    @property
    def is_null(self) -> bool:
        """Whether the value is left out or written as null."""
        content = self.node.content
        return content is None or (not self.node.quoted and content in ("~", "null", "Null", "NULL"))

    @property
    def is_mapping(self) -> bool:
        """Whether the value has keys."""
        return isinstance(self.node.content, tuple)

    @property
    def is_text(self) -> bool:
        """Whether the value is one word, number or sentence."""
        return isinstance(self.node.content, str)

    @property
    def is_list(self) -> bool:
        """Whether the value is a list."""
        return isinstance(self.node.content, list)

    def fail(self, problem: str) -> NoReturn:
        """Raise an error at this place."""
        raise InputError(self._with_location(problem))

    def warn(self, problem: str) -> None:
        """Give a warning at this place."""
        warn(self._with_location(problem))

    def refuse(self, advice: str) -> NoReturn:
        """Raise an error about this value."""
        shown = "empty" if self.node.content is None else _show(self.node, 0)[:80]
        self.fail(f"{self.name or 'the file'} is {shown}; {advice}")

    def check_filled(self) -> None:
        """Refuse a value that was left blank. Taking the default for a forgotten radius would be a leak."""
        if self.node.content is None:
            self.refuse("give it a value, or remove the key")

    def text(self) -> str:
        """The text as it was typed."""
        if not isinstance(self.node.content, str):
            self.refuse("it must be text")
        return self.node.content

    def parsed(self, parse: Callable[[str], _Value]) -> _Value:
        """The text as `parse` reads it. The message of an InputError from that is the advice."""
        try:
            return parse(self.node.content if isinstance(self.node.content, str) else "")
        except InputError as advice:
            self.refuse(str(advice))

    def number(self) -> float:
        """A number, quoted or not."""
        return self.parsed(parse_number)

    def whole_number(self) -> int:
        """A number with no fraction."""
        if not self.number().is_integer():
            self.refuse("it must be a whole number")
        return int(text) if (text := self.text().strip()).isdecimal() else int(self.number())  # a seed has 63 bits

    def flag(self) -> bool:
        """True or false."""
        return self.parsed(parse_flag)

    def numbers(self, *names: str) -> tuple[float, ...]:
        """A list with one number for each name."""
        count = len(self.items()) if self.is_list else 0
        if count != len(names):
            self.refuse(
                f"it must be [{', '.join(names)}]"
                + (f" with nothing more; {_COMMA_ADVICE}" if count > len(names) else "")
            )
        return tuple(item.number() for item in self.items())

    def items(self, most: int | None = None) -> list["Field"]:
        """The entries of a list."""
        if not isinstance(self.node.content, list):
            self.refuse("it must be a list; write [] for none")
        if most is not None and len(self.node.content) > most:
            self.fail(f"{self.name} has {len(self.node.content)} entries; the limit is {most}")
        return [Field(item, self.path, f"{self.name}[{index}]") for index, item in enumerate(self.node.content)]

    def entries(self, *, fold: bool = False) -> dict[str, "Field"]:
        """The values of a mapping by key, with YAML merges applied. `fold` ignores the keys' case and padding."""
        merged: dict[str, Field] = {}
        own: dict[str, Field] = {}
        for key_field, value in self._pairs():
            key = key_field.text()
            if key == "<<" and not key_field.node.quoted:
                base = Field(value, self.path, self.name)
                for source in reversed(base.items() if base.is_list else [base]):
                    merged |= source._merge_source(fold)
                continue
            key = fold_key(key) if fold else key
            if key in own:
                advice = _COMMA_ADVICE if fold and key.isdigit() else "keep one"
                key_field.fail(f"the key {quote(key)} is repeated in {self.name or 'the file'}; {advice}")
            line = key_field.node.line
            own[key] = Field(Node(value.content, line, value.quoted), self.path, self._child_name(key))
        return merged | own

    def record(self, required: Collection[str], optional: Collection[str] = ()) -> dict[str, "Field"]:
        """A mapping with these keys and no others. An optional key that is null counts as left out."""
        found, known, owner = self.entries(fold=True), [*required, *optional], self.name or "the file"
        for key, value in found.items():
            if key not in known:
                close = difflib.get_close_matches(key, known, n=1)
                advice = _did_you_mean(key, close[0]) if close else f"the keys are {', '.join(known)}"
                advice = "write a position as [x, y]" if key.endswith(")") else advice
                value.fail(f"{owner} has the unknown key {quote(key)}; {_COMMA_ADVICE if key.isdigit() else advice}")
        for key in required:
            if key not in found:
                self.fail(f"{owner} has no {key}; add it" + (", as [] if there are none" * (key == "eavesdroppers")))
        return {key: value for key, value in found.items() if key in required or not value.is_null}

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Within the block, add the file and the line to a FieldError from the model."""
        try:
            yield
        except FieldError as error:
            name = self._child_name(error.field)
            self._nearest(name).fail(str(FieldError(name, error.value, error.advice)))

    def _with_location(self, message: str) -> str:
        return f"{self.path}: line {self.node.line}: {message}" if self.node.line else f"{self.path}: {message}"

    def _merge_source(self, fold: bool) -> dict[str, "Field"]:
        try:
            return self.entries(fold=fold)
        except RecursionError:
            self.fail(f"{self.name} merges too many mappings in a chain; write its keys out")

    def _pairs(self) -> list[tuple["Field", Node]]:
        if not isinstance(self.node.content, tuple):
            self.refuse("it must hold keys and values, such as `key: value`")
        return [(Field(key, self.path, f"a key of {self.name or 'the file'}"), item) for key, item in self.node.content]

    def _child_name(self, key: str) -> str:
        key = key if key.isprintable() and len(key) < 80 else quote(key)
        return f"{self.name}.{key}" if self.name else key

    def _nearest(self, name: str) -> "Field":
        children = self.items() if self.is_list else list(self.entries().values()) if self.is_mapping else []
        for child in children:
            if f"{name}.".lower().startswith((f"{child.name}.".lower(), f"{child.name}[".lower())):
                return child._nearest(name)
        return self


def _did_you_mean(typed: str, key: str) -> str:
    """Renaming `size_mb` alone would turn megabytes into bytes."""
    unit = key.rpartition("_")[2]
    is_other_unit = unit in _UNITS and not typed.endswith(f"_{unit}")
    return f"did you mean {key}?" + f" Its value must be in {_UNITS.get(unit)}, so convert it too" * is_other_unit


def fold_key(key: str) -> str:
    """A key in snake case: `Max Speed-MPS` and `maxSpeedMps` are both `max_speed_mps`."""
    return re.sub(r"[\s-]+|(?<=[a-z])(?=[A-Z])", "_", key.strip()).lower()


def _show(node: Node, depth: int) -> str:
    if isinstance(node.content, list):
        inner = [_show(item, depth + 1) for item in node.content[:6]] if depth < 2 else ["..."]
        return f"[{', '.join(inner)}{', ...' * (len(node.content) > 6)}]"
    if isinstance(node.content, tuple):
        return "a mapping"
    text = node.content or ""
    return text if len(text) < 40 and _NUMBER.fullmatch(text) else quote(text)
