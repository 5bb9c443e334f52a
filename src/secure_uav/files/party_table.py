"""Users or eavesdroppers from a table, as the entries that a scenario would list."""

import re
from collections.abc import Collection
from functools import partial
from pathlib import Path

from secure_uav.errors import InputError, quote, warn
from secure_uav.files.document import Node
from secure_uav.files.fields import Field
from secure_uav.files.output import plain_text
from secure_uav.files.party_columns import Column, column_for, misspelt
from secure_uav.files.table import FITS, Row, Table
from secure_uav.files.units import squashed
from secure_uav.files.user_file import content_path, size_of
from secure_uav.model.checks import check_range
from secure_uav.model.parties import LATEST_S, PRIORITY_RANGE, SOONEST_S
from secure_uav.model.public_key import PREFIX
from secure_uav.model.scenario import MOST_PARTIES

_POSITION, _VELOCITY = ("x_m", "y_m", "lat", "lon", "place"), ("velocity_x_mps", "velocity_y_mps")
_TEXT = ("id", "content", "public_key")
_SUM_ROW = r"((grand |sub)?total|sum|summe|gesamt|average|mean):?"
_RANGES = {"deadline_s": (SOONEST_S, LATEST_S), "priority": PRIORITY_RANGE}
_THREAT = ("uncertainty_m", "max_speed_mps", "gain_db", "height_m")
_ALTITUDE = re.compile(r"(gps_?)?(alt|altitude|ele|elev|elevation|z)(_.*)?|gps_?height.*|height_(a?msl|asl).*")
_REST_OF_ANGLE = re.compile(r"ns|ew|hemisphere|(lat|lon|long|lng|latitude|longitude)(min|sec|dir|ref|hem|ns|ew).*")
_WANTED = "id or Name, and lat and lon or x_m and y_m"


def read_parties(
    path: Path, group: str, keys: Collection[str], *, has_modem: bool = False, sheet: str | None = None
) -> list[Field]:
    """One scenario entry for each row of a table. `keys` are the valid ones; a blank cell leaves its key out."""
    table = Table(path, partial(_score, wants_size="size_bytes" in keys), _WANTED, (), sheet=sheet, usual_sheet=group)
    if len(table.rows) > MOST_PARTIES:
        raise InputError(f"{path}: it has {len(table.rows)} rows; the limit is {MOST_PARTIES}")
    columns = _columns(table, [*keys, *_POSITION, *_VELOCITY], group, has_modem=has_modem)
    if not table.rows:
        warn(f"{path}: it has no rows, so there are no {group} from it")
    if len(table.rows) > 1 and re.fullmatch(_SUM_ROW, table.rows[-1].cells[columns["id"].name].strip().lower()):
        advice = "delete the row if it holds sums, or else give the party another id"
        table.refuse(table.rows[-1], columns["id"].name, advice)
    for name in (columns[key].name for key in _THREAT if key in columns and group == "eavesdroppers"):
        if blank := [row.line for row in table.rows if not row.cells[name].strip()]:
            warn(f"{path}: line {blank[0]}: {name} is empty, which counts as 0 ({len(blank)} such rows)")
    return [Field(_entry(table, row, columns), path, f"{group}[{index}]") for index, row in enumerate(table.rows)]


def _score(names: Collection[str], *, wants_size: bool) -> int:
    """A workbook may hold both groups, and only users have a size."""
    columns = list(filter(None, map(column_for, names)))
    keys = {column.key for column in columns}
    if "id" not in keys or keys.isdisjoint(_POSITION):
        return 0
    sizes = (column for column in columns if column.key in ("size_bytes", "content"))
    has_size = any(wants_size or (column.key == "size_bytes" and not column.lacks_unit) for column in sizes)
    return len(keys) + FITS * (has_size == wants_size and len(keys & {*_POSITION}) + ("place" in keys) > 1)


def _columns(table: Table, keys: Collection[str], group: str, *, has_modem: bool) -> dict[str, Column]:
    """The column for each key. A key's own name counts, and another one if its cells make sense as that key."""
    found = sorted((c for name in table.columns if (c := column_for(name)) and c.key in keys), key=lambda c: c.rank)
    table.text_columns = [c.name for c in found if c.key in (*_TEXT, "velocity_mps", "place")]
    chosen, faults = dict[str, Column](), dict[Column, InputError]()
    for column in sorted(found, key=lambda column: (column.key == "place", column.rank >= 0)):
        if column.key in chosen or (column.key in _POSITION and column.rank >= 0 and _has_pair(chosen)):
            continue
        try:
            _check_cells(table, column, has_modem=has_modem)
            chosen[column.key] = column
        except InputError as fault:
            faults[column] = fault
    has_position = _has_pair(chosen) or "place" in chosen
    for column, error in faults.items():
        is_needed = (
            not has_position if column.key in _POSITION else column.key == "size_bytes" and "content" not in chosen
        )
        if column.key not in chosen and (is_needed or _holds_bare_threat(table, column)):
            raise error
        warn(
            f"{table.path}: skipped the column {quote(column.name)}, since {str(error).removeprefix(f'{table.path}: ')}"
        )
    if "size_bytes" in keys and table.rows and chosen.keys().isdisjoint(("size_bytes", "content")):
        advice = "name a column for it with the unit that its numbers are in, such as `Size (MB)`"
        raise InputError(f"{table.path}: it has no size_bytes or other size; {advice}")
    used = [column.name for column in (*chosen.values(), *faults)]
    _warn_of(table, [name for name in table.columns if name and name not in used], set(keys) - chosen.keys(), group)
    return chosen


def _has_pair(chosen: dict[str, Column]) -> bool:
    """Whether two of these columns make a position."""
    return chosen.keys() >= {"lat", "lon"} or chosen.keys() >= {"x_m", "y_m"}


def _holds_bare_threat(table: Table, column: Column) -> bool:
    """Skipping an eavesdropper's speed for want of a unit would be a leak. A bare `Height` is often a GPS's."""
    cells = [cell for row in table.rows if (cell := row.cells[column.name].strip())]
    is_numeric = 2 * sum(cell.lstrip("-")[:1].isdigit() for cell in cells) > len(cells)
    return column.key in _THREAT and is_numeric and not (column.key == "height_m" and column.lacks_unit)


def _check_cells(table: Table, column: Column, *, has_modem: bool) -> None:
    """Raises InputError if a cell makes no sense as the key. Tables have long had other things under such names."""
    if column.key == "content":
        if why := _why_no_content(table, has_modem=has_modem):
            raise InputError(why)
        return
    if column.key == "public_key":
        cells = [cell for row in table.rows if (cell := row.cells[column.name].strip().lower())]
        if cells and not any(cell.startswith(PREFIX) for cell in cells):
            raise InputError(f"none of its cells begins with {PREFIX}, as the keys that `secure-uav` prints do")
        return
    if column.key == "height_m" and column.lacks_unit:
        raise InputError("it may be a GPS's; name it `Height (m)` only if it is in metres above the ground")
    if column.key == "id" or (column.rank < 0 and column.key not in _RANGES):
        return
    for row in (row for row in table.rows if row.cells[column.name].strip()):
        if column.key in ("lat", "lon", "place"):
            column.degrees(table, row)
        elif column.key == "velocity_mps":
            _velocity(table, row, column)
        elif column.key in _RANGES:
            try:
                check_range(column.key, column.number(table, row), *_RANGES[column.key])
            except InputError:
                unit = ", with a unit such as (s) or (min) in its header" * column.lacks_unit
                cell = quote(row.cells[column.name].strip())
                raise InputError(f"line {row.line} has {cell}, which is not plainly a number above 0{unit}") from None
        else:
            column.number(table, row)


def _warn_of(table: Table, unused: list[str], missing: Collection[str], group: str) -> None:
    for name in unused:
        for row in table.rows if _REST_OF_ANGLE.fullmatch(squashed(name)) else ():
            if re.fullmatch(r"(?i)[SW]|south|west|[\d.,]*[1-9][\d.,]*", row.cells[name].strip()):
                table.refuse(
                    row, name, "write each angle whole in one cell, such as 0°01'57\"W, and delete this column"
                )
        is_numeric = all(re.fullmatch(r"[\d\s.,+-]*", row.cells[name]) for row in table.rows)
        if (meant := misspelt(name)) and meant[0] in missing and meant[0] not in _RANGES and is_numeric:
            raise InputError(f"{table.path}: it has the unknown column {quote(name)}; did you mean {meant[1]}?")
    if altitudes := list(filter(_ALTITUDE.fullmatch, unused)):
        why = "a GPS's altitude is no height above the ground"
        warn(f"{table.path}: skipped the column {', '.join(map(quote, altitudes))}, since {why}")
    if others := [name for name in unused if name not in altitudes]:
        warn(f"{table.path}: skipped the columns {', '.join(map(quote, others))}, which are not keys of {group}")
    if group == "eavesdroppers" and any(re.search("speed|gain|uncertain|accura", name) for name in others):
        names = "`Max speed (km/h)`, `Gain (dB)` or `Uncertainty (m)`"
        warn(f"{table.path}: a bound counts as 0 unless its column is named like {names}, with the unit that it is in")
    if "deadline_s" in missing and any("deadline" in name for name in unused):
        warn(f"{table.path}: it gives no deadlines; they are read from a column deadline_s, in seconds of flight")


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


def _velocity(table: Table, row: Row, column: Column) -> list[float]:
    cell = row.cells[column.name].strip("[]() ")
    texts = re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", cell) else ",", cell)
    if len(texts) != 2:
        table.refuse(row, column.name, "it must be two numbers, east and north")
    return [column.number(table, Row(row.line, {column.name: text})) for text in texts]


def _entry(table: Table, row: Row, columns: dict[str, Column]) -> Node:
    def node(value: object) -> Node:
        if isinstance(value, dict):
            return Node(tuple((Node(key, row.line), node(item)) for key, item in value.items()), row.line)
        if isinstance(value, list):
            return Node(list(map(node, value)), row.line)
        return Node(value, row.line, quoted=True) if isinstance(value, str) else Node(repr(value), row.line)

    position: dict[str, float] = {}
    values: dict[str, object] = {"position": position}
    filled = {key: column for key, column in columns.items() if row.cells[column.name].strip()}
    if filled.keys().isdisjoint(_POSITION):
        table.refuse(row, next(columns[key].name for key in _POSITION if key in columns), "give a position")
    if "id" not in filled:
        table.refuse(row, columns["id"].name, "give each party an id")
    if "size_bytes" in columns and filled.keys().isdisjoint(("size_bytes", "content")):
        table.refuse(row, columns["size_bytes"].name, "give each user a size")
    for key, column in filled.items():
        if key in _TEXT:
            values[key] = plain_text(row.cells[column.name].strip())
        elif key in ("x_m", "y_m"):
            position[key[0]] = column.number(table, row)
        elif key in _POSITION:
            position |= column.degrees(table, row)
        elif key == "velocity_mps":
            values[key] = _velocity(table, row, column)
        elif key not in _VELOCITY:
            number = column.number(table, row)
            values[key] = round(number) if key == "size_bytes" and column.unit != "bytes" and number < 1e18 else number
    if {"x", "y"} <= position.keys() and len(position) > 2:
        raise InputError(f"{table.path}: line {row.line}: it has a position in metres and one in degrees; keep one")
    if "velocity_mps" not in values and not filled.keys().isdisjoint(_VELOCITY):
        values["velocity_mps"] = [filled[key].number(table, row) if key in filled else 0 for key in _VELOCITY]
    return node(values)
