"""Reads and writes flight logs."""

import csv
from pathlib import Path

import numpy as np

from secure_uav.errors import InputError
from secure_uav.files.output import plain_text, replacing, text_cell
from secure_uav.model.flight_log import FlightLog

_COLUMNS = ("t_s", "x_m", "y_m", "z_m", "user", "codeword_bps", "redundancy_bps", "piloted")


def save_flight_log(log: FlightLog, path: Path) -> None:
    """Write CSV. Times and rates keep every digit, since they are multiplied into bytes."""
    columns = (
        log.times_s.round(9).tolist(),
        *log.positions.round(4).T.tolist(),
        map(text_cell, log.users),
        log.codeword_bps.tolist(),
        log.redundancy_bps.tolist(),
        log.piloted.astype(int).tolist(),
    )
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        writer.writerows(zip(*columns, strict=True))


def load_flight_log(path: Path) -> FlightLog:
    """Read a log. The column `piloted` may be missing."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        numbers = np.array(
            [[float({"piloted": 0, **row}[name]) for name in _COLUMNS if name != "user"] for row in rows]
        )
        if not np.isfinite(numbers).all() or (np.diff(numbers[:, 0]) < 0).any():
            raise ValueError("its numbers must be finite, and its times in order")
        users = tuple(plain_text(row["user"]) for row in rows)
        return FlightLog(numbers[:, 0], numbers[:, 1:4], users, numbers[:, 4], numbers[:, 5], numbers[:, 6] > 0)
    except (OSError, KeyError, ValueError, TypeError, IndexError, csv.Error) as error:
        raise InputError(f"{path}: it is no flight log with the columns {','.join(_COLUMNS)} ({error})") from None
