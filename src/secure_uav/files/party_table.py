"""Users or eavesdroppers from CSV, as the entries that a scenario would list."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path

from secure_uav.errors import InputError, quote, warn
from secure_uav.files.document import Node
from secure_uav.files.fields import Field
from secure_uav.files.output import plain_text
from secure_uav.files.places import GEODETIC_KEYS
from secure_uav.files.table import Row, Table
from secure_uav.files.user_file import content_path, size_of
from secure_uav.model.checks import check_range
from secure_uav.model.parties import LATEST_S, PRIORITY_RANGE, SOONEST_S
from secure_uav.model.scenario import MOST_PARTIES

_PAIRS = {
    "position": {"x_m": "x", "y_m": "y", **{key: key for key in GEODETIC_KEYS}},
    "velocity_mps": {"velocity_x_mps": "x", "velocity_y_mps": "y"},
}
_SUM_ROW = r"((grand |sub)?total|sum|summe|gesamt|average|mean):?"
# Tables have long had columns of these names with other things in them, and look-alikes such as Contact.
_LATER_KEYS = ("content", "deadline_s", "priority")
_RANGES = {"deadline_s": (SOONEST_S, LATEST_S), "priority": PRIORITY_RANGE}
_THREAT = ("uncertainty_m", "max_speed_mps", "gain_db", "height_m")


def read_parties(path: Path, group: str, keys: Collection[str], *, has_modem: bool = False) -> list[Field]:
    """One scenario entry for each row of a CSV file. `keys` are the valid ones; a blank cell leaves its key out."""
    table = Table(path, _is_header, "id, and x_m and y_m or lat and lon", ("id", "velocity_mps", "content"))
    known = [*(key for key in keys if key != "position"), *_PAIRS["position"], *_PAIRS["velocity_mps"]]
    unknown = [name for name in table.columns if name and name not in known]
    for name in (name for name in _LATER_KEYS if name in table.columns and name in known):
        if why := _why_no_content(table, has_modem=has_modem) if name == "content" else _why_no_numbers(table, name):
            warn(f"{path}: skipped the column {name!r}, since {why}")
            known.remove(name)
    for name in unknown:
        if close := difflib.get_close_matches(name, [key for key in known if key not in _LATER_KEYS], n=1, cutoff=0.7):
            raise InputError(f"{path}: it has the unknown column {quote(name)}; did you mean {close[0]}?")
    if unknown:
        warn(f"{path}: skipped the columns {', '.join(map(quote, unknown))}, which are not keys of {group}")
    if "deadline_s" in known and "deadline_s" not in table.columns and any("deadline" in name for name in unknown):
        warn(f"{path}: it gives no deadlines; they are read from a column deadline_s, in seconds of flight")
    if not table.rows:
        warn(f"{path}: it has no rows, so there are no {group} from it")
    if len(table.rows) > MOST_PARTIES:
        raise InputError(f"{path}: it has {len(table.rows)} rows; the limit is {MOST_PARTIES}")
    if len(table.rows) > 1 and re.fullmatch(_SUM_ROW, table.rows[-1].cells["id"].strip().lower()):
        table.refuse(table.rows[-1], "id", "delete the row if it holds sums, or else give the party another id")
    for name in _THREAT if group == "eavesdroppers" else ():
        if blank := [row.line for row in table.rows if name in row.cells and not row.cells[name].strip()]:
            warn(f"{path}: line {blank[0]}: {name} is empty, which counts as 0 ({len(blank)} such rows)")
    return [Field(_entry(table, row, known), path, f"{group}[{index}]") for index, row in enumerate(table.rows)]


def _why_no_content(table: Table, *, has_modem: bool) -> str:
    """Why the cells of `content` are not the users' files; empty if they are."""
    if not has_modem:
        return "delivering files needs radio.modem"
    for row in table.rows:
        if name := plain_text(row.cells["content"].strip()):
            try:
                size_of(content_path(table.path, name))
            except InputError as error:
                return f"line {row.line} has {quote(name)}: {error}"
    return ""


def _why_no_numbers(table: Table, column: str) -> str:
    """Why the cells of a column make no sense as its key; empty if they do."""
    for row in table.rows:
        if cell := row.cells[column].strip():
            try:
                check_range(column, table.number(row, column), *_RANGES[column])
            except InputError:
                return f"line {row.line} has {quote(cell)}, which is not plainly a number above 0"
    return ""


def _is_header(columns: Collection[str]) -> bool:
    return "id" in columns and any(name in _PAIRS["position"] for name in columns)


def _entry(table: Table, row: Row, known: Collection[str]) -> Node:
    def mapping(values: dict[str, Node]) -> Node:
        return Node(tuple((Node(key, row.line), value) for key, value in values.items()), row.line)

    def number(name: str, source: Row = row) -> Node:
        return Node(repr(table.number(source, name, is_small=name in GEODETIC_KEYS)), row.line)

    filled = [name for name, cell in row.cells.items() if name in known and cell.strip()]
    position = {key: number(name) for name, key in _PAIRS["position"].items() if name in filled}
    if not position:
        table.refuse(row, next(name for name in row.cells if name in _PAIRS["position"]), "give a position")
    if {"x", "y"} <= position.keys() and len(position) > 2:
        raise InputError(f"{table.path}: line {row.line}: it has a position in metres and one in degrees; keep one")
    values = {"id": Node(plain_text(row.cells["id"].strip()), row.line, quoted=True), "position": mapping(position)}
    if any(name in filled for name in _PAIRS["velocity_mps"]):
        parts = [number(name) if name in filled else Node("0") for name in _PAIRS["velocity_mps"]]
        values["velocity_mps"] = Node(parts, row.line)
    for name in filled:
        if name == "velocity_mps":
            cell = row.cells[name].strip("[]() ")
            texts = re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", cell) else ",", cell)
            values[name] = Node([number(name, Row(row.line, {name: text})) for text in texts], row.line)
        elif name == "content":
            values[name] = Node(plain_text(row.cells[name].strip()), row.line, quoted=True)
        elif name != "id" and not any(name in pair for pair in _PAIRS.values()):
            values[name] = number(name)
    return mapping(values)
