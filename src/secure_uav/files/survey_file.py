"""Reads a survey of the link: a table of where the UAV was, and what the receiver measured."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pymap3d

from secure_uav.errors import InputError, warn
from secure_uav.files.table import Row, Table
from secure_uav.model.geometry import FloatArray
from secure_uav.model.survey import Survey

_LEVELS = ("rssi_dbm", "rssi", "snr_db", "snr")
_HEIGHTS = ("z_m", "height_m", "altitude_m", "alt_m", "altitude", "alt")
_DEGREES = (("lat", "lon"), ("latitude", "longitude"), ("lat_deg", "lon_deg"), ("latitude_deg", "longitude_deg"))
_WANTED = "snr_db or rssi_dbm, and distance_m, or x_m, y_m and z_m, or lat, lon and z_m"
_NO_READING = ("", "nan", "n/a", "na", "none", "null", "-", "inf", "-inf")
_MOST_BYTES, _MOST_DB = 2**28, 300


def load_survey(path: Path, receiver: Sequence[float] | None, tx_power_dbm: float | None, noise_dbm: float) -> Survey:
    """`receiver` is its place in the table's coordinates, and its height. A `tx_power_dbm` column wins."""
    table = Table(path, lambda columns: bool(_first(_LEVELS, columns)), _WANTED, (), _MOST_BYTES)
    level = _first(_LEVELS, table.columns)
    rows = [row for row in table.rows if row.cells[level].strip().lower() not in _NO_READING]
    rows = [
        row for row in rows if level.startswith("snr") or table.number(row, level, is_small=True)
    ]  # an RSSI of 0 is none
    if skipped := len(table.rows) - len(rows):
        warn(f"{path}: skipped {skipped} rows with no {level}; if the signal was too weak there, the fit is too kind")
    if tx_power_dbm is None and "tx_power_dbm" not in table.columns:
        raise InputError(f"{path}: it has no column tx_power_dbm; say what was sent with --tx-power")
    sent_dbm = _column(table, rows, "tx_power_dbm", _MOST_DB) if "tx_power_dbm" in table.columns else tx_power_dbm or 0
    levels_db = _column(table, rows, level, _MOST_DB)
    gains_db = levels_db + noise_dbm * level.startswith("snr") - sent_dbm
    if len(rows) and np.median(gains_db) > 0:
        raise InputError(f"{path}: by {level}, more arrives than is sent; it must be in dB or dBm, with its sign")
    return Survey(np.maximum(_distances_m(table, rows, receiver), 1), gains_db, levels_db)


def _distances_m(table: Table, rows: list[Row], receiver: Sequence[float] | None) -> FloatArray:
    if "distance_m" in table.columns:
        return np.abs(_column(table, rows, "distance_m"))
    degrees = next((pair for pair in _DEGREES if set(pair) <= set(table.columns)), None)
    if not (height := _first(_HEIGHTS, table.columns)) or not (degrees or {"x_m", "y_m"} <= set(table.columns)):
        raise InputError(f"{table.path}: it needs the columns {_WANTED}")
    if receiver and degrees and "x_m" in table.columns:
        raise InputError(f"{table.path}: it has positions in metres and in degrees; keep those that --receiver is in")
    first, second, up_m = (*(receiver or (0, 0)), 0)[:3]
    if {"x_m", "y_m"} <= set(table.columns):
        east, north = _column(table, rows, "x_m") - first, _column(table, rows, "y_m") - second
    elif degrees and receiver and abs(first) <= 90:
        latitudes, longitudes = _column(table, rows, degrees[0], 90), _column(table, rows, degrees[1], 360)
        east, north, _ = pymap3d.geodetic2enu(latitudes, longitudes, 0, first, second, 0)
    else:
        raise InputError(
            f"{table.path}: its positions are in degrees; say where it was measured with --receiver LAT LON"
        )
    return np.asarray(np.sqrt(east**2 + north**2 + (_column(table, rows, height) - up_m) ** 2))


def _first(names: Sequence[str], columns: Collection[str]) -> str:
    return next((name for name in names if name in columns), "")


def _column(table: Table, rows: list[Row], name: str, most: float = 1e8) -> FloatArray:
    values = np.array([table.number(row, name, is_small=most < 1000) for row in rows], dtype=float)
    for index in np.flatnonzero(np.abs(values) > most):
        table.refuse(rows[index], name, f"it must be from {-most:g} to {most:g}")
    return values
