"""Reads and writes plan files."""

import json
from os import PathLike
from pathlib import Path

import numpy as np
import yaml

from secure_uav.files.fields import Field
from secure_uav.files.output import write_text
from secure_uav.files.scenario_file import check_format
from secure_uav.model.frozen import FrozenDict
from secure_uav.model.geometry import as_points
from secure_uav.model.plan import FORMAT, MOST_SLOTS, Plan

# A program may write `Plan.unserved` as YAML, which knows a dict only by its exact type.
for _dumper in (yaml.SafeDumper, yaml.Dumper):
    _dumper.add_representer(FrozenDict, yaml.SafeDumper.represent_dict)


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan, also one from another program; keys of its own are ignored. It is not verified."""
    top = Field.of_file(Path(path))
    check_format(top, FORMAT)
    keys = top.record(("slot_s", "waypoints", "schedule"), top.entries(fold=True))
    unserved = keys["unserved"].entries() if "unserved" in keys else {}
    late = keys["late"].entries() if "late" in keys and keys["late"].is_mapping else {}  # once a program's own key
    with top.checked():
        return Plan(
            keys["slot_s"].number(),
            as_points([row.numbers("x", "y") for row in keys["waypoints"].items(MOST_SLOTS)]),
            tuple(None if entry.is_null else entry.text() for entry in keys["schedule"].items(MOST_SLOTS)),
            {name: reason.text() for name, reason in unserved.items()},
            altitudes_m=np.array([item.number() for item in keys["altitudes_m"].items(MOST_SLOTS)])
            if "altitudes_m" in keys
            else None,
            late={name: reason.text() for name, reason in late.items() if reason.is_text},
        )


def save_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write a plan as JSON, whole or not at all."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in plan.to_dict().items()]
    write_text(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")
