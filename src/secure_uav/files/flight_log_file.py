"""Reads and writes flight logs."""

import csv
import itertools
import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from secure_uav.errors import InputError, quote, warn
from secure_uav.files.document import decode
from secure_uav.files.output import plain_text, replacing, text_cell
from secure_uav.files.table import Row, Table, separator_of
from secure_uav.model.flight_log import FlightLog

_COLUMNS = (
    "t_s",
    "x_m",
    "y_m",
    "z_m",
    "user",
    "codeword_bps",
    "redundancy_bps",
    "piloted",
    "lost",
    "lean_deg",
    "mode",
    "tx_power_dbm",
)
_TEXTS, _OPTIONAL = ("user", "mode"), ("piloted", "lost", "lean_deg")
_FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_MOST_BYTES = 2**30  # two days of flight


def save_flight_log(log: FlightLog, path: Path) -> None:
    """Write CSV. Times and rates keep every digit, since they are multiplied into bytes."""
    columns = (
        log.times_s.round(9).tolist(),
        *log.positions.round(4).T.tolist(),
        map(text_cell, log.users),
        log.codeword_bps.tolist(),
        log.redundancy_bps.tolist(),
        log.piloted.astype(int).tolist(),
        (f"{share:.9g}" for share in np.floor(1e9 * log.lost + 1e-3) / 1e9),
        log.lean_deg.round(2).tolist(),
        map(text_cell, log.modes),
        ("" if math.isnan(power) else power for power in log.tx_power_dbm.round(9).tolist()),
    )
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        writer.writerows(zip(*columns, strict=True))


def is_flight_log(path: Path) -> bool:
    """Whether a file is a flight log, judged by its suffix or else its header."""
    try:
        with path.open("rb") as file:
            start = b"".join(itertools.islice(iter(lambda: file.readline(10_000), b""), 60))
        text = decode(start[: len(start) // 4 * 4 if b"\0" in start else None])
    except (OSError, InputError):
        text = ""
    return path.suffix.lower() in (".csv", ".tsv") or separator_of(text, _is_header) is not None


def load_flight_log(path: Path) -> FlightLog:
    """Read a log. The columns from `piloted` on may be missing."""
    table = Table(path, _is_header, ",".join(_COLUMNS), _TEXTS, _MOST_BYTES)
    if missing := [name for name in _COLUMNS[:7] if name not in table.columns]:
        raise InputError(f"{path}: it has no column {', '.join(missing)}; a flight log has {','.join(_COLUMNS)}")
    if not (rows := table.rows):
        raise InputError(f"{path}: a flight log needs rows under the header {','.join(_COLUMNS)}")
    numbers = np.array([[_number(table, row, name) for name in _COLUMNS if name not in _TEXTS] for row in rows])
    for step in np.flatnonzero(np.diff(numbers[:, 0]) < 0):
        raise InputError(f"{path}: line {rows[step + 1].line}: t_s goes back; the rows must be in order of time")
    for index in np.flatnonzero((numbers[:, 7] < 0) | (numbers[:, 7] > 1)):
        table.refuse(rows[index], "lost", "it must be a share from 0 to 1")
    users = tuple(plain_text(row.cells["user"]) for row in rows)
    modes = tuple(plain_text(row.cells.get("mode", "")) or "" for row in rows)
    codeword_bps, redundancy_bps, piloted, lost, lean_deg, power_dbm = numbers[:, 4:].T
    commands = users, codeword_bps, redundancy_bps
    return FlightLog(numbers[:, 0], numbers[:, 1:4], *commands, piloted > 0, lost, lean_deg, modes, power_dbm)


def with_known_ids(log: FlightLog, ids: Collection[str], path: Path) -> FlightLog:
    """The log without any padding that an editor has added to ids. Warns of ids that are not in `ids`."""
    names = {name: name if name in ids else name.strip() or None for name in set(filter(None, log.users))}
    if unknown := sorted(name for name in names.values() if name and name not in ids):
        warn(f"{path}: it serves {', '.join(map(quote, unknown[:5]))}, whom the scenario does not list as a user")
    return replace(log, users=tuple(name and names[name] for name in log.users))


def _is_header(columns: Collection[str]) -> bool:
    return "t_s" in columns and len(set(columns) & set(_COLUMNS)) > 2


def _number(table: Table, row: Row, name: str) -> float:
    cell = row.cells.get(name, "").strip().lower()
    if not cell and name == "tx_power_dbm":
        return math.nan
    if not cell and (name in _OPTIONAL or (name.endswith("_bps") and not row.cells["user"].strip())):
        return 0.0
    if name == "piloted" and cell in _FLAGS:
        return _FLAGS[cell]
    return table.number(row, name)
