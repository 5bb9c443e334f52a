"""The side panel: the vehicle's figures, and each user's file."""

import math
from typing import Any

import numpy as np

from secure_uav.mission.status import Account, MissionState, Status, Timing
from secure_uav.model.plan import altitudes_of
from secure_uav.model.reasons import Reason, ReasonCode, seconds_in
from secure_uav.view.snapshot import Snapshot
from secure_uav.view.words import clock, duration, plain, size

_MOST_CHART_POINTS = 150
_NO_SECRECY = ReasonCode.NO_SECRECY, ReasonCode.WEAK_SIGNAL, ReasonCode.BLOCKED


def figures(snapshot: Snapshot) -> list[tuple[str, str, str]]:
    """Each has a name, a value and a remark."""
    if (status := snapshot.status) is None:
        return []
    found = []
    if status.start_s is not None:
        found.append(("Flight time", clock((snapshot.ended_s or status.stamp_s) - status.start_s), ""))
    try:
        found.append(("Battery", f"{float(snapshot.executor.get('charge', '')):.0%}", ""))
    except ValueError:
        found.append(("Battery", "not reported", ""))
    if snapshot.is_over:
        return found
    if snapshot.position:
        found.append(("Height", f"{snapshot.height_m:.0f} m", f"at {math.hypot(*snapshot.velocity):.0f} m/s"))
    if radio := snapshot.radio:
        setting = f"{radio.mode} at " * bool(radio.mode) + f"{radio.power_dbm:g} dBm"
        found.append(("Radio", size(radio.secret_bps, "bit/s"), setting))
    else:
        found.append(("Radio", "silent", ""))
    if (way_home := status.way_home) and status.state is not MissionState.LANDING:
        limit = "the battery" if way_home.is_battery_binding else "the flight time"
        found.append(("Time left", duration(way_home.time_left_s), f"limited by {limit}"))
        needed = f"{duration(way_home.reserve.added_to(way_home.trip_s))} with reserve"
        found.append(("Way home", duration(way_home.trip_s), needed))
    return found


def height_chart(snapshot: Snapshot) -> dict[str, Any] | None:
    """The height as flown and as planned, over the flight's seconds. None if it is level."""
    uav, flown, timed = snapshot.scene.uav, snapshot.heights, snapshot.plan
    if not (len(flown) and uav.descent):
        return None
    ahead = flown[-1:]
    if timed:
        times_s = timed.start_s + timed.plan.slot_s * np.arange(timed.plan.slots)
        planned = np.column_stack([times_s, altitudes_of(timed.plan, uav.altitude_m)])
        ahead = np.vstack([ahead, planned[times_s > flown[-1, 0]]])
    lines = {"flown": flown, "planned": ahead}
    return {"ceiling": uav.altitude_m} | {
        name: (np.vstack([rows[:: 1 + len(rows) // _MOST_CHART_POINTS], rows[-1:]]) - (flown[0, 0], 0))
        .round(1)
        .tolist()
        for name, rows in lines.items()
    }


def user_rows(snapshot: Snapshot) -> list[dict[str, Any]]:
    """One for each request. `state` is waiting, sending, served or trouble."""
    status = snapshot.status
    return [_row(snapshot, status, account) for account in status.accounts] if status else []


def _row(snapshot: Snapshot, status: Status, account: Account) -> dict[str, Any]:
    timing, reason = status.timings.get(account.user, Timing()), status.unserved.get(account.user)

    def at(time_s: float) -> str:
        return clock(time_s - (status.stamp_s if status.start_s is None else status.start_s))

    is_going_on = not snapshot.is_over and status.state is not MissionState.LANDING and not status.outcome
    state, words, note = "waiting", "Waiting", ""
    if not account.bytes_left:
        state, words = "served", "Delivered" + (f" at {at(account.completed_s)}" if account.completed_s else "")
        note = "After its deadline." * bool(timing.warning)
    elif account.user in snapshot.moving and is_going_on:
        words = "Being moved"
    elif reason or not is_going_on:
        state, words = "trouble", "Cannot be served now" if is_going_on else "Not delivered"
        note = _why_not(status, reason) if reason else ""
    else:
        if timing.expected_s is not None:
            words = f"Expected at {at(timing.expected_s)}"
        if timing.warning:
            state, note = "trouble", "It will be late." if timing.expected_s else "No route serves it in time."
    if snapshot.radio and snapshot.radio.user == account.user and account.bytes_left:
        state, words = "sending", "Receiving" + (f", complete at {at(timing.expected_s)}" if timing.expected_s else "")
    whole = size(account.requested_bytes)
    details = [
        snapshot.files.get(account.user, ""),
        f"{size(account.delivered_bytes)} of {whole}" if account.bytes_left and account.delivered_bytes else whole,
        f"due at {at(timing.deadline_s)}" if timing.deadline_s else "",
        f"priority {timing.priority:g}" * (timing.priority != 1),
    ]
    return {
        "id": account.user,
        "state": state,
        "share": math.floor(100 * account.delivered_bytes / max(account.requested_bytes, 1)) / 100,
        "words": words,
        "details": " · ".join(filter(None, details)),
        "note": note,
    }


def _why_not(status: Status, reason: Reason) -> str:
    cause = str(reason.words).partition(": ")[2]
    if reason.code is ReasonCode.NO_TIME and (seconds := seconds_in(reason)):
        limit = "battery" if status.way_home and status.way_home.is_battery_binding else "flight time"
        left_s, download_s, trip_s = seconds
        words = f"The {limit} allowed {duration(left_s)} more. The trip there and home takes about {duration(trip_s)}"
        is_crowded_out = trip_s + download_s < left_s
        return (
            f"{words}, and the file {duration(download_s)}."
            + " Other files or the reserve need the rest." * is_crowded_out
        )
    if reason.code in _NO_SECRECY and cause:  # what follows is advice for whoever designs the mission
        return plain(f"no place within reach is secret: {cause.partition(';')[0]}")
    return "" if reason.code is ReasonCode.MISSION_ENDED else plain(str(reason.words))
