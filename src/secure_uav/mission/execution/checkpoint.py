"""What an executor must remember across a restart, as plain data."""

from typing import Any

import numpy as np

from secure_uav.errors import InputError
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.status import Account, MissionState, Outcome
from secure_uav.mission.tracker import Report, Tracker
from secure_uav.model.checks import check_id, check_point, check_range
from secure_uav.model.scenario import LARGEST_BYTES

FORMAT = 1


def checkpoint(executor: MissionExecutor, vehicle_memory: dict[str, list[float]]) -> dict[str, Any]:
    """The ledger, and also every party and doubt: a restart must not make an eavesdropper go away."""
    return {
        "format": FORMAT,
        "phase": executor.phase.name,
        "outcome": executor.outcome.name,
        "paused": executor.is_paused,
        "now_s": executor.now_s,
        "start_s": executor.start_s,
        "jumped_m": executor.pilot.watch.jumped.tolist(),
        "accounts": [vars(account) for account in executor.ledger.accounts.values()],
        "users": [vars(report) for report in executor.users.reports.values()],
        "eavesdroppers": [vars(report) for report in executor.eavesdroppers.reports.values()],
        "doubts": dict(executor.eavesdroppers.doubts),
        "vehicle": dict(vehicle_memory),
    }


def restore(executor: MissionExecutor, saved: Any) -> dict[str, list[float]]:
    """Fill a new executor, which is silent until it hears of eavesdroppers afresh. Returns the vehicle's memory."""
    try:
        if saved["format"] != FORMAT:
            raise InputError(f"its format is {saved['format']!r}, and this version reads {FORMAT}")
        accounts = [Account(**account) for account in saved["accounts"]]
        for account in accounts:
            check_id("user", account.user)
            check_range("requested_bytes", account.requested_bytes, 0, LARGEST_BYTES)
            check_range("delivered_bytes", account.delivered_bytes, 0, LARGEST_BYTES)
        executor.ledger.accounts = {account.user: account for account in accounts}
        executor.phase, executor.outcome = MissionState[saved["phase"]], Outcome[saved["outcome"]]
        executor.is_paused = bool(saved["paused"])
        executor.now_s = float(saved["now_s"])
        executor.start_s = None if saved["start_s"] is None else float(saved["start_s"])
        executor.pilot.watch.jumped = np.array(saved["jumped_m"], dtype=float).reshape(3)
        check_point("jumped_m", executor.pilot.watch.jumped[:2].tolist())
        _refill(executor.users, saved["users"])
        _refill(executor.eavesdroppers, saved["eavesdroppers"])
        executor.eavesdroppers.doubts |= {str(name): str(doubt) for name, doubt in saved["doubts"].items()}
        return {name: [float(x), float(y), float(z)] for name, (x, y, z) in saved["vehicle"].items()}
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"it is not a ledger that an executor wrote ({error!r})") from None


def _refill(tracker: Tracker, saved: Any) -> None:
    reports = [Report(**{**report, "position": tuple(report["position"])}) for report in saved]
    latest_s = max((report.stamp_s for report in reports), default=0.0)
    tracker.update(latest_s, latest_s, reports)
    tracker.heard_s = None
