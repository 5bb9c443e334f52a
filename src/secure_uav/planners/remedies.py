"""What would give secrecy to a user who has none. Each remedy is tried by itself, in a search for a hover point."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from secure_uav.errors import FieldError
from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.coding import IdealCoding
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.modem_tables import built_in_modes, usual_symbol_rate_hz
from secure_uav.model.radio import Antenna, Radio
from secure_uav.model.reasons import USEFUL_RATE
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.roofs import with_heights
from secure_uav.planners.hover_points import best_hover_points, search
from secure_uav.planners.task import Task

_LOWER_ALTITUDES = (0.75, 0.5, 0.25)  # shares of the scenario's
_WIDER_RANGES_DB = (10, 30, 60)
_FINE_STEP_DB = 0.25
_EFFICIENT_TABLE = "dvb_s2"
_BEAM = Antenna(((0, 6), (35, 3), (90, -14)), tilt_deg=20)  # a usual patch
_USEFUL_SHARE = 0.1  # of a slow modem's top rate
_MOST_GAIN_DB, _BISECTIONS = 64.0, 6


def remedies(task: Task, least_altitude_m: float) -> list[dict[str, Any]]:
    """For each user, the figures of a reason's advice."""
    coding, rate = task.channel.coding, USEFUL_RATE
    if isinstance(coding, ModemCoding):
        rate = min(rate, _USEFUL_SHARE * float(coding.block_rates.max()))
        found = _gains_with_modem(task, coding, rate)
    else:
        found = [{"missing_db": math.ceil(10 * db) / 10} for db in _ideal_gains_db(task, coding)]
    for name, value, changed in _changes(task.scenario, least_altitude_m):
        is_flyable = name != "altitude_m" or not changed.buildings.towers(value, changed.uav.building_clearance_m)
        if is_flyable and not all(name in figures for figures in found):
            for user in np.flatnonzero(
                best_hover_points(Channel(changed), with_heights(task.router, changed))[1] >= rate
            ):
                found[user].setdefault(name, value)
    return found


def _changes(scenario: Scenario, least_altitude_m: float) -> Iterator[tuple[str, Any, Scenario]]:
    """A remedy's name and value, and the scenario with it. Of each kind, the mildest comes first."""
    uav = scenario.uav
    for share in _LOWER_ALTITUDES:
        if (lower_m := float(max(math.floor(share * uav.lowest_m), math.ceil(least_altitude_m)))) >= uav.lowest_m:
            continue
        if uav.descent:
            yield (
                "min_altitude_m",
                lower_m,
                replace(scenario, uav=replace(uav, descent=replace(uav.descent, min_altitude_m=lower_m))),
            )
        else:
            yield "altitude_m", lower_m, replace(scenario, uav=replace(uav, altitude_m=lower_m))
    for name, value, radio in _other_radios(scenario.radio):
        yield name, value, replace(scenario, radio=radio)


def _other_radios(radio: Radio) -> Iterator[tuple[str, Any, Radio]]:
    if antenna := radio.antenna:
        if (tilt_deg := antenna.tilt_deg // 2) > 0:
            yield "tilt_deg", tilt_deg, replace(radio, antenna=replace(antenna, tilt_deg=tilt_deg))
    elif radio.modem:
        yield "beam", (_BEAM.pattern_db[0][1], _BEAM.pattern_db[1][0]), replace(radio, antenna=_BEAM)
    if (modem := radio.modem) is None:
        return
    for wider_db in _WIDER_RANGES_DB:
        lowest_dbm = radio.tx_power_dbm if modem.min_power_dbm is None else modem.min_power_dbm
        lowest_dbm = max(lowest_dbm - wider_db, -100)
        yield "min_power_dbm", lowest_dbm, replace(radio, modem=replace(modem, min_power_dbm=lowest_dbm))
    if modem.power_steps(radio.tx_power_dbm) and modem.power_step_db > _FINE_STEP_DB:
        yield "power_step_db", _FINE_STEP_DB, replace(radio, modem=replace(modem, power_step_db=_FINE_STEP_DB))
    try:
        symbol_rate_hz = modem.symbol_rate_hz or usual_symbol_rate_hz(_EFFICIENT_TABLE, radio.bandwidth_hz)
        modes = built_in_modes(_EFFICIENT_TABLE, radio.bandwidth_hz, symbol_rate_hz)
        yield (
            "modes",
            _EFFICIENT_TABLE,
            replace(radio, modem=replace(modem, modes=modes, symbol_rate_hz=symbol_rate_hz)),
        )
    except FieldError:  # no such modem fits this radio
        return


def _ideal_gains_db(task: Task, coding: IdealCoding) -> FloatArray:
    """For each user, the gain that it lacks, at the point where that is least."""
    channel, users = task.channel, np.arange(task.user_count)

    def surplus_db(users: IntArray, points: FloatArray) -> FloatArray:
        return -coding.missing_db(*channel.snrs(users, points), USEFUL_RATE)

    return -surplus_db(users, search(task.router, channel.users.centres, channel.user_scales_m, surplus_db))


def _gains_with_modem(task: Task, coding: ModemCoding, rate: float) -> list[dict[str, Any]]:
    """By bisection, since the power may not go low enough to make use of a gain. Each comes with its mode."""
    channel, count = Channel(task.scenario), task.user_count
    declared, low_db, high_db = channel.users, np.zeros(count), np.full(count, _MOST_GAIN_DB)
    found: list[dict[str, Any]] = [{"rate": rate} for _ in range(count)]
    for _ in range(_BISECTIONS):
        gains_db = (low_db + high_db) / 2
        channel.users = declared._replace(gains=declared.gains * 10 ** (gains_db / 10))
        points, rates = best_hover_points(channel, task.router)
        modes = coding.by_mode(*channel.snrs(np.arange(count), points))[1].argmax(axis=1)
        for user in np.flatnonzero(rates >= rate):
            found[user] |= {"missing_db": float(gains_db[user]), "mode": coding.modem.modes[modes[user]].name}
        low_db, high_db = np.where(rates >= rate, low_db, gains_db), np.where(rates >= rate, gains_db, high_db)
    return found
