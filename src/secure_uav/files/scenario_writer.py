"""Writes scenario files. The model's field names are the file's keys, so only the exceptions are spelt out."""

import json
from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from secure_uav.errors import InputError, warnings_to
from secure_uav.files.output import replacing
from secure_uav.files.scenario_file import FORMAT, load_scenario
from secure_uav.model.airspace import Polygon
from secure_uav.model.radio import Radio
from secure_uav.model.scenario import LateZone, Scenario, check_scenario
from secure_uav.model.town import Building, Town


def save_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write YAML, or JSON if the name ends in .json. Maps and tables are written out in full, in metres.

    It is read back before it takes its name. Raises InputError if it would not load equal.
    """
    check_scenario(scenario)
    path = Path(path)
    keys = {"format": FORMAT, **_plain(scenario, path.resolve().parent)}
    keys["eavesdroppers"] += keys.pop("eavesdropper_areas", [])
    keys |= keys.pop("airspace", {})
    with replacing(path) as scratch, warnings_to(lambda _: None):
        if path.suffix.lower() == ".json":
            text = json.dumps(keys, indent=1)
        else:
            text = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, width=120)
        scratch.write_text(text, encoding="utf-8")
        if scratch != path:  # or it is a pipe
            _check_equal(scenario, scratch, path)


def _check_equal(scenario: Scenario, scratch: Path, path: Path) -> None:
    try:
        loaded = load_scenario(scratch)
    except InputError as error:
        raise InputError(f"{path}: not saved, since it would not load{str(error).removeprefix(str(scratch))}") from None
    for item in fields(Scenario):
        if getattr(loaded, item.name) != getattr(scenario, item.name):
            raise InputError(f"{path}: not saved, since its {item.name} would load changed")


def _plain(value: Any, folder: Path) -> Any:
    """Lists, mappings, numbers and text. A field that has its default is left out."""
    match value:
        case Polygon():
            rings = (value.corners, *value.holes) if value.holes else value.corners
            return {"polygon": _plain(rings, folder), **({"name": value.name} if value.name else {})}
        case Building():
            return _plain(value.footprint, folder) | {"height_m": _plain(value.height_m, folder)}
        case Radio() if value.modem:  # its margin has another default than the field shows
            return _given_fields(value, folder) | {"margin_db": float(value.margin_db)}
        case LateZone():
            times = {"t_s": value.t_s, "until_s": value.until_s}
            return _plain(value.shape, folder) | {key: _plain(t, folder) for key, t in times.items() if t is not None}
        case Town() | tuple() | list():
            return [_plain(item, folder) for item in value]
        case Mapping():
            return {str(key): _plain(item, folder) for key, item in value.items()}
        case Path():
            return (value.relative_to(folder) if value.is_relative_to(folder) else value).as_posix()
        case str():
            return str(value)
        case bool():
            return value
        case Integral():
            return int(value)
        case Real():
            return float(value)
    if is_dataclass(value):
        return _given_fields(value, folder)
    return _plain(value.item(), folder)  # a scalar of NumPy


def _given_fields(record: Any, folder: Path) -> dict[str, Any]:
    given = [item.name for item in fields(record) if not _is_default(item, getattr(record, item.name))]
    return {name: _plain(getattr(record, name), folder) for name in given}


def _is_default(item: "Field[Any]", value: object) -> bool:
    default = item.default if item.default_factory is MISSING else item.default_factory()
    return default is not MISSING and bool(value == default)
