"""Rewrites ROS parameter files, however they were saved, into the one form that ROS reads without surprises."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import yaml

from secure_uav.errors import FieldError, InputError
from secure_uav.files.fields import Field, parse_flag

_PARAMETERS = "ros__parameters"
_NODES = ("planner", "executor", "simulator", "view", "reporter", "radio", "recorder", "watchdog", "sender")
_REFUSED_IF_MISSPELT = _NODES[:4]  # a file that opens with a release may have an `exporter`, which is near `reporter`


def read_parameters(path: Path) -> dict[str, object]:
    """A parameter file's sections, with every value as text. Raises InputError."""
    return _nodes(Field.of_file(path))


def flag_in(paths: Iterable[Path], node: str, name: str) -> bool:
    """The value that these files give a boolean parameter of the node with this full name; false if none does."""
    found, node = "false", re.sub("/+", "/", node)
    for path in paths:
        for pattern, values in _sections(read_parameters(path), ""):
            as_regex = re.escape(pattern).replace(r"/\*\*", r"(/\w+)*").replace(r"/\*", r"/\w+")
            if re.fullmatch(as_regex, node) and isinstance(values, dict):
                found = values.get(name, found)
    try:
        return parse_flag(str(found))
    except InputError as advice:
        raise FieldError(name, found, str(advice)) from None


def with_clean_parameter_files(arguments: Sequence[str], folder: Path) -> list[str]:
    """The command line, with each `--params-file` replaced by a clean copy in this folder."""
    cleaned = list(arguments)
    for index in range(1, len(arguments)):
        if arguments[index - 1] == "--params-file":
            copy = folder / f"{index}.yaml"
            tree = read_parameters(Path(arguments[index]))
            copy.write_text(yaml.safe_dump(tree, sort_keys=False, allow_unicode=True), encoding="utf-8")
            cleaned[index] = str(copy)
    return cleaned


class _Text(str):
    """A value that is always written in quotes, so that the node parses it. ROS would read `0100` as 64."""

    __slots__ = ()


yaml.SafeDumper.add_representer(_Text, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))


def _nodes(field: Field) -> dict[str, object]:
    """The sections by node name. ROS ignores one that matches no node, so likely slips are fixed or refused here."""
    if not field.is_mapping:
        field.refuse(f"put parameters under a node's name and `{_PARAMETERS}`")
    sections: dict[str, object] = {}
    for key, item in field.entries().items():
        if key.lower() == _PARAMETERS:
            sections[_PARAMETERS] = _values(item)
        else:
            _check_spelling(key.rpartition("/")[2], item)
            pattern = f"/**/{key}" if key in _NODES and not field.name else key  # in any namespace
            sections[pattern] = _merged(sections.get(pattern), _nodes(item))
    return sections


def _sections(tree: object, prefix: str) -> Iterator[tuple[str, object]]:
    """Each pattern of node names, with its parameters."""
    for key, item in tree.items() if isinstance(tree, dict) else ():
        yield from [(prefix, item)] if key == _PARAMETERS else _sections(item, f"{prefix}/{key.strip('/')}")


def _check_spelling(name: str, section: Field) -> None:
    if name in _NODES or len(name) > max(map(len, _NODES)) or not name.isalpha():
        return
    for meant in difflib.get_close_matches(name.lower(), _NODES, n=1, cutoff=0.87):
        words = f"there is no node {name!r}; did you mean {meant}?"
        if meant in _REFUSED_IF_MISSPELT:
            section.fail(words)
        section.warn(words)


def _merged(earlier: object, later: object) -> object:
    if isinstance(earlier, dict) and isinstance(later, dict):
        return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}
    return later


def _values(field: Field) -> object:
    if field.is_mapping:
        entries = field.entries(fold=True).items()
        return {key: item.flag() if key == "use_sim_time" else _values(item) for key, item in entries}
    field.check_filled()
    return [_Text(item.text()) for item in field.items()] if field.is_list else _Text(field.text())
