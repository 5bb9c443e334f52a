"""Rewrites ROS parameter files, however they were saved, into the one form that ROS reads without surprises."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from secure_uav.files.fields import Field

_PARAMETERS = "ros__parameters"


def with_clean_parameter_files(arguments: Sequence[str], folder: Path) -> list[str]:
    """The command line, with each `--params-file` replaced by a clean copy in this folder."""
    cleaned = list(arguments)
    for index in range(1, len(arguments)):
        if arguments[index - 1] == "--params-file":
            copy = folder / f"{index}.yaml"
            tree = _nodes(Field.of_file(Path(arguments[index])))
            copy.write_text(yaml.safe_dump(tree, sort_keys=False, allow_unicode=True), encoding="utf-8")
            cleaned[index] = str(copy)
    return cleaned


class _Text(str):
    """Always written in quotes. ROS would read `0100` as 64; as text, the node reads it by its parameter's type."""

    __slots__ = ()


yaml.SafeDumper.add_representer(_Text, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))


def _nodes(field: Field) -> dict[str, object]:
    if not field.is_mapping:
        field.refuse(f"put parameters under a node's name and `{_PARAMETERS}`")
    return {
        _PARAMETERS if key.lower() == _PARAMETERS else key: _values(item)
        if key.lower() == _PARAMETERS
        else _nodes(item)
        for key, item in field.entries().items()
    }


def _values(field: Field) -> object:
    if field.is_mapping:
        entries = field.entries(fold=True).items()
        return {key: item.flag() if key == "use_sim_time" else _values(item) for key, item in entries}
    field.check_filled()
    return [_Text(item.text()) for item in field.items()] if field.is_list else _Text(field.text())
