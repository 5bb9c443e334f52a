"""Rewrites ROS parameter files, however they were saved, into the one form that ROS reads without surprises."""

import difflib
from collections.abc import Sequence
from pathlib import Path

import yaml

from secure_uav.files.fields import Field

_PARAMETERS = "ros__parameters"
_NODES = ("planner", "executor", "simulator", "view")


def read_parameters(path: Path) -> dict[str, object]:
    """A parameter file's sections, with every value as text. Raises InputError."""
    return _nodes(Field.of_file(path))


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
    """Always written in quotes. ROS would read `0100` as 64; as text, the node reads it by its parameter's type."""

    __slots__ = ()


yaml.SafeDumper.add_representer(_Text, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))


def _nodes(field: Field) -> dict[str, object]:
    """ROS ignores a section that matches no node, so the likely slips are mended or refused here."""
    if not field.is_mapping:
        field.refuse(f"put parameters under a node's name and `{_PARAMETERS}`")
    sections: dict[str, object] = {}
    for key, item in field.entries().items():
        name = key.rpartition("/")[2]
        if key.lower() == _PARAMETERS:
            sections[_PARAMETERS] = _values(item)
        elif (
            name not in _NODES
            and len(name) <= max(map(len, _NODES))
            and name.isalpha()
            and (close := difflib.get_close_matches(name.lower(), _NODES, n=1, cutoff=0.87))
        ):
            item.fail(f"there is no node {name!r}; did you mean {close[0]}?")
        else:
            sections[f"/**/{key}" if key in _NODES and not field.name else key] = _nodes(item)  # in any namespace
    return sections


def _values(field: Field) -> object:
    if field.is_mapping:
        entries = field.entries(fold=True).items()
        return {key: item.flag() if key == "use_sim_time" else _values(item) for key, item in entries}
    field.check_filled()
    return [_Text(item.text()) for item in field.items()] if field.is_list else _Text(field.text())
