"""Turns a YAML or JSON file, however it was saved, into a tree of plain text with line numbers.

Scalars stay text, so that the reader of each field decides what `no`, `007` or `1e7` means.
"""

import codecs
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import yaml

from secure_uav.errors import InputError, quote

MOST_BYTES = 16 * 2**20
MOST_VALUES = 500_000  # counted with aliases expanded
DEEPEST = 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
TOO_DEEP = f"it is nested more than {DEEPEST} levels deep; no field needs that"
_TOO_MANY = f"it holds more than {MOST_VALUES} values, counting aliases in full; make it smaller"


@dataclass(slots=True)
class Node:
    """A scalar's text, None for an empty value, a list, or a mapping's pairs in a tuple."""

    content: "str | list[Node] | tuple[tuple[Node, Node], ...] | None"
    line: int | None = None
    quoted: bool = False
    size: int = 1


def read_document(path: Path) -> Node:
    """Parse a file that holds one YAML or JSON document. Raises InputError, which names the file."""
    text = read_text(path)
    try:
        return _parse(without_paste_debris(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    """Read a file of limited size. Raises InputError, which names the file."""
    try:
        with path.open("rb") as file:
            data = read_at_most(file, most_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > most_bytes:
        raise InputError(f"{path}: it is larger than {most_bytes // 2**20} MiB; is it the right file?")
    return data


def read_at_most(file: IO[bytes], most_bytes: int) -> bytes:
    """Like `file.read(most_bytes)`, which would reserve that much memory however short the file is."""
    data = bytearray()
    while chunk := file.read(min(most_bytes - len(data), 2**20)):
        data += chunk
    return bytes(data)


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    """Read and decode a file of limited size. Raises InputError, which names the file."""
    data = read_bytes(path, most_bytes)
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(data: bytes) -> str:
    """Decode text by its byte-order mark, or else as UTF-8 or Windows-1252."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            return data.decode(attempt).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
    raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def without_paste_debris(text: str) -> str:
    """The text without code fences, `//` comment lines and no-break spaces. Line numbers are kept."""
    if "```" in text or text.count("//") > text.count("://"):  # these searches take seconds in a country's map
        text = re.sub(r"(?m)^(```\w*|[ \t]*//.*?)(?=\r?$)", "", text)
    if "\u00a0" in text:
        text = re.sub(r"(?m)(?:^|(?<=[:, -]))\u00a0+", lambda spaces: " " * len(spaces[0]), text)
    return text


def _parse(text: str) -> Node:
    if text.lstrip().startswith("{"):
        try:
            if text.count(",") > MOST_VALUES:
                raise InputError(_TOO_MANY)
            tree = json.loads(text, object_pairs_hook=tuple, parse_int=_Bare, parse_float=_Bare, parse_constant=_Bare)
            return _from_json(tree, 0)
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        except json.JSONDecodeError:
            text = text.replace("\t", " ")  # YAML reads JSON with comments or a trailing comma, but not with tabs
    try:
        return _YamlTree(text).root()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        lines = text.splitlines()
        number = min(mark.line if mark else 0, len(lines) - 1)
        advice = "indent with spaces, not tabs" if "\t" in lines[number] else "check indentation, brackets and quotes"
        raise InputError(f"line {number + 1}: {quote(lines[number].strip())}: {error.problem}; {advice}") from None
    except yaml.YAMLError:
        raise InputError("it holds control characters; is it a text file?") from None


class _Bare(str):
    """A JSON number as it was written, as distinct from a quoted string."""

    __slots__ = ()


def _from_json(value: object, depth: int) -> Node:
    if depth > DEEPEST:
        raise InputError(TOO_DEEP)
    if isinstance(value, tuple):
        return Node(tuple((Node(key, quoted=True), _from_json(item, depth + 1)) for key, item in value))
    if isinstance(value, list):
        return Node([_from_json(item, depth + 1) for item in value])
    if isinstance(value, bool | None):
        return Node(json.dumps(value))
    return Node(str(value), quoted=not isinstance(value, _Bare))


class _YamlTree:
    """Builds the tree from parser events, so that each limit stops the work as it is passed."""

    def __init__(self, text: str) -> None:
        self._events: Iterator[yaml.Event] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._anchors: dict[str | None, Node] = {}
        self._values = 0

    def root(self) -> Node:
        documents = [self._node(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent)]
        documents = [document for document in documents if document.content is not None]
        if not documents:
            raise InputError("it is empty; `secure-uav init` writes an example scenario")
        if len(documents) > 1:
            raise InputError(f"line {documents[1].line}: a second document starts here; keep one in each file")
        return documents[0]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line, before = event.start_mark.line + 1 if event.start_mark else None, self._values
        if depth > DEEPEST:
            raise InputError(f"line {line}: {TOO_DEEP}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"line {line}: the alias *{event.anchor} has no finished anchor before it")
            self._count(self._anchors[event.anchor].size, line)
            return self._anchors[event.anchor]
        self._count(1, line)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value if event.value or event.style else None, line, bool(event.style))
        else:
            items = []
            while isinstance(child := next(self._events), yaml.NodeEvent):
                items.append(self._node(child, depth + 1))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node = Node(items if is_list else tuple(zip(items[::2], items[1::2], strict=True)), line)
        node.size = self._values - before
        self._anchors[event.anchor] = node
        return node

    def _count(self, values: int, line: int | None) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise InputError(f"line {line}: {_TOO_MANY}")
