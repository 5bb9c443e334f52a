"""Reads and writes flight logs."""

import csv
from pathlib import Path

import numpy as np

from secure_uav.errors import InputError, quote
from secure_uav.files.fields import parse_number
from secure_uav.files.output import plain_text, replacing, text_cell
from secure_uav.model.flight_log import FlightLog

_COLUMNS = ("t_s", "x_m", "y_m", "z_m", "user", "codeword_bps", "redundancy_bps", "piloted", "lost")


def save_flight_log(log: FlightLog, path: Path) -> None:
    """Write CSV. Times and rates keep every digit, since they are multiplied into bytes."""
    columns = (
        log.times_s.round(9).tolist(),
        *log.positions.round(4).T.tolist(),
        map(text_cell, log.users),
        log.codeword_bps.tolist(),
        log.redundancy_bps.tolist(),
        log.piloted.astype(int).tolist(),
        (f"{share:.9g}" for share in log.lost.round(9)),
    )
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        writer.writerows(zip(*columns, strict=True))


def is_flight_log(path: Path) -> bool:
    """By its suffix or its first column."""
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == ".csv" or file.read(4) == b"t_s,"
    except OSError:
        return False


def load_flight_log(path: Path) -> FlightLog:
    """Read a log. The columns `piloted` and `lost` may be missing."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = [{"piloted": "0", "lost": "0", **row} for row in csv.DictReader(file, restval="")]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path}: cannot read it: {error}") from None
    if not rows or not set(_COLUMNS) <= rows[0].keys():
        raise InputError(f"{path}: a flight log needs rows under the header {','.join(_COLUMNS)}")
    names = [name for name in _COLUMNS if name != "user"]
    numbers = np.array([[_number(path, line, row, name) for name in names] for line, row in enumerate(rows, start=2)])
    for step in np.flatnonzero(np.diff(numbers[:, 0]) < 0):
        raise InputError(f"{path}: line {step + 3}: t_s goes back; the rows must be in order of time")
    for row in np.flatnonzero((numbers[:, 7] < 0) | (numbers[:, 7] > 1)):
        raise InputError(f"{path}: line {row + 2}: lost is {numbers[row, 7]:g}; it must be a share from 0 to 1")
    users = tuple(plain_text(row["user"]) for row in rows)
    times_s, codeword_bps, redundancy_bps, piloted, lost = numbers[:, [0, 4, 5, 6, 7]].T
    return FlightLog(times_s, numbers[:, 1:4], users, codeword_bps, redundancy_bps, piloted > 0, lost)


def _number(path: Path, line: int, row: dict[str, str], name: str) -> float:
    try:
        return parse_number(row[name])
    except InputError as mend:
        raise InputError(f"{path}: line {line}: {name} is {quote(row[name])}; {mend}") from None
