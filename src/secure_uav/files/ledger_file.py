"""Keeps the executor's checkpoint on disk."""

import json
import math
import os
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from secure_uav.errors import InputError, quote
from secure_uav.files.output import check_writable, write_text
from secure_uav.mission.execution.checkpoint import Checkpoint, Discharge
from secure_uav.mission.execution.states import MissionProgress, Phase
from secure_uav.mission.status import Account, Outcome
from secure_uav.mission.tracking.tracker import Report
from secure_uav.mission.zones import Notice
from secure_uav.model.airspace import Circle, Polygon, Shape
from secure_uav.model.checks import check_id, check_point, check_range
from secure_uav.model.geometry import as_point
from secure_uav.model.parties import LARGEST_BYTES

FORMAT = 1
_PAUSED = "_PAUSED"


class EmptyLedgerError(InputError):
    """The file is empty: it was made for a new mission, or a crash has lost its content."""


class LedgerFile:
    """Loads and saves checkpoints. It writes on a thread, since a slow disk must not hold up the control loop."""

    def __init__(self, path: Path) -> None:
        self.path, self.fault = path, ""
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def load(self) -> Checkpoint | None:
        """The saved checkpoint, or None if there is no file. Raises InputError, or EmptyLedgerError."""
        try:
            if not (text := self.path.read_text(encoding="utf-8")):
                raise EmptyLedgerError("it is empty")
            return from_document(json.loads(text))
        except FileNotFoundError:
            return None
        except InputError:
            raise
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"it cannot be read ({error})") from None

    def check_writable(self) -> None:
        """Raises InputError if it cannot be saved. What it holds may then be old."""
        check_writable(self.path)
        if not os.access(self.path.resolve().parent, os.W_OK) or (
            self.path.exists() and not self.path.stat().st_mode & 0o222
        ):
            raise InputError("it is read-only")

    def save(self, checkpoint: Checkpoint) -> None:
        """Queue a write. It replaces a queued one that has not yet begun."""
        if self._writing:
            self._writing.cancel()
        self._writing = self._writer.submit(self._write, checkpoint)

    def close(self) -> None:
        """Wait for the last write."""
        self._writer.shutdown()

    def _write(self, checkpoint: Checkpoint) -> None:
        try:
            write_text(self.path, json.dumps(to_document(checkpoint)))
            self.fault = ""
        except InputError as error:
            self.fault = f"the ledger is not saved: {error}"


def to_document(checkpoint: Checkpoint) -> dict[str, Any]:
    """A checkpoint as the ledger file's JSON content."""
    phase = checkpoint.progress.phase.name
    return {
        "format": FORMAT,
        "phase": phase.removesuffix(_PAUSED),
        "outcome": checkpoint.progress.outcome.name,
        "paused": phase.endswith(_PAUSED),
        "now_s": checkpoint.now_s,
        "start_s": checkpoint.start_s,
        "jumped_m": checkpoint.jumped_m,
        "accounts": list(map(vars, checkpoint.accounts)),
        "users": list(map(vars, checkpoint.users)),
        "eavesdroppers": list(map(vars, checkpoint.eavesdroppers)),
        "doubts": checkpoint.doubts,
        "zones": [{**vars(notice), "shape": _shape_document(notice.shape)} for notice in checkpoint.zones],
        "battery": checkpoint.battery,
        "why": checkpoint.why,
        "vehicle": checkpoint.vehicle,
        "parameters": checkpoint.parameters,
        "removed_eavesdroppers": checkpoint.removed_eavesdroppers,
        "first_start_s": checkpoint.first_start_s,
    }


def from_document(saved: Any) -> Checkpoint:
    """The checkpoint in a ledger file's JSON content. Raises InputError."""
    try:
        if saved["format"] != FORMAT:
            raise InputError(f"its format is {saved['format']!r}, and this version reads {FORMAT}")
        phase, jumped_m = Phase[saved["phase"]], _vector(saved["jumped_m"])
        check_point("jumped_m", jumped_m[:2])
        check_range("start_s", saved["start_s"] or 0, -1e12, saved["now_s"] if saved["start_s"] else 0)
        if saved.get("first_start_s") is not None:
            check_range("first_start_s", saved["first_start_s"], -1e12, saved["now_s"])
        if saved["paused"]:
            phase = Phase.__members__.get(phase.name + _PAUSED, phase)
        return Checkpoint(
            MissionProgress(phase, Outcome[saved["outcome"]]),
            float(saved["now_s"]),
            None if saved["start_s"] is None else float(saved["start_s"]),
            tuple(jumped_m),
            tuple(map(_account, saved["accounts"])),
            tuple(map(_report, saved["users"])),
            tuple(map(_report, saved["eavesdroppers"])),
            {str(name): str(doubt) for name, doubt in saved["doubts"].items()},
            tuple(map(_notice, saved.get("zones", []))),
            Discharge(*_vector(saved["battery"])) if saved.get("battery") else None,
            str(saved.get("why", "")),
            {name: _vector(vector) for name, vector in saved["vehicle"].items()},
            dict(saved.get("parameters", {})),
            tuple(map(str, saved.get("removed_eavesdroppers", []))),
            saved.get("first_start_s"),
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"it is not a ledger that an executor wrote ({error!r})") from None


def _vector(saved: Any) -> list[float]:
    x, y, z = map(float, saved)
    if not all(map(math.isfinite, (x, y, z))):
        raise InputError(f"it holds {[x, y, z]}, where finite numbers are expected")
    return [x, y, z]


def _account(saved: Any) -> Account:
    account = Account(**saved)
    check_id("user", account.user)
    if not isinstance(account.public_key, str):
        raise InputError(f"the public_key of {quote(account.user)} is not text")
    check_range("requested_bytes", account.requested_bytes, 0, LARGEST_BYTES)
    check_range("delivered_bytes", account.delivered_bytes, 0, LARGEST_BYTES)
    check_range("sent_bytes", account.sent_bytes, 0, 1e3 * LARGEST_BYTES)
    check_range("completed_s", account.completed_s or 0, -1e12, 1e12)
    return replace(account, pending_bytes=0.0, loss_share=0.0)


def _report(saved: Any) -> Report:
    numbers = {key: float(saved[key]) for key in ("stamp_s", "uncertainty_m", "max_speed_mps", "requested_bytes")}
    numbers |= {key: float(saved.get(key, 0)) for key in ("gain_db", "height_m")}
    numbers |= {key: float(saved[key]) for key in ("deadline_s", "priority") if saved.get(key) is not None}
    points = {key: tuple(map(float, saved[key])) for key in ("position", "velocity_mps") if saved.get(key) is not None}
    return Report(**{**saved, **numbers, **points, "id": str(saved["id"]), "position": points["position"]})


def _shape_document(shape: Shape | None) -> dict[str, Any] | None:
    if isinstance(shape, Polygon):
        return {"polygon": shape.corners}
    return None if shape is None else asdict(shape)


def _notice(saved: Any) -> Notice:
    shape = saved["shape"]
    if shape and "polygon" in shape:
        shape = Polygon(tuple(map(as_point, shape["polygon"])))
    elif shape is not None:
        shape = Circle(as_point(shape["center"]), shape["radius_m"])
    return Notice(saved["id"], int(saved["published_ns"]), shape)
