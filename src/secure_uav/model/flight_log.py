"""The record of a flight, and the recorder that makes it."""

import math
from array import array
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secure_uav.model.geometry import BoolArray, FloatArray, interpolate

_LONGEST_GAP_S = 0.04
_CLOCK_STEP_S = 86400.0  # such a gap is a clock being set, and the log begins after it


@dataclass(frozen=True, eq=False)
class FlightLog:
    """The record of a flight. Each row holds a position, and the radio command in force until the next row."""

    times_s: FloatArray
    """The time of each row, which is 0 when the UAV is ready at its altitude."""
    positions: FloatArray
    users: tuple[str | None, ...]
    codeword_bps: FloatArray
    redundancy_bps: FloatArray
    piloted: BoolArray
    lost: FloatArray
    """The share of the row's transmission that did not reach the user."""
    lean_deg: FloatArray
    modes: tuple[str, ...]
    """Empty with no modem, and in silence."""
    tx_power_dbm: FloatArray
    """NaN where the mode is empty."""

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns of the log's file, as `pandas.DataFrame` takes them. In silence, `user` is empty."""
        return {
            "t_s": self.times_s,
            **dict(zip(("x_m", "y_m", "z_m"), self.positions.T, strict=True)),
            "user": np.array([user or "" for user in self.users]),
            "codeword_bps": self.codeword_bps,
            "redundancy_bps": self.redundancy_bps,
            "piloted": self.piloted,
            "lost": self.lost,
            "lean_deg": self.lean_deg,
            "mode": np.array(self.modes),
            "tx_power_dbm": self.tx_power_dbm,
        }


class FlightRecorder:
    """Collects positions and radio commands as they come, each by its own stamp, whatever the vehicle."""

    def __init__(self) -> None:
        self._positions, self._commands = array("d"), array("d", [-np.inf, -np.inf, 0, 0, np.nan])
        self._requests: list[tuple[str | None, str]] = [(None, "")]
        self._modes = [""]
        self._arrivals: dict[tuple[str | None, str], list[tuple[float, float]]] = {}
        self._piloted = [(-np.inf, False)]

    def add_position(self, stamp_s: float, position: FloatArray, lean_deg: float = 0.0) -> None:
        """Record a position. A sample that is not finite, or not newer than the last, is ignored."""
        if np.isfinite(position).all() and (not self._positions or stamp_s > self._positions[-5]):
            self._positions.extend((stamp_s, *position, lean_deg if math.isfinite(lean_deg) else 180))

    def add_command(
        self,
        stamp_s: float,
        lapses_s: float,
        user: str | None,
        codeword: float,
        redundancy: float,
        request_id: str = "",
        mode: str = "",
        tx_power_dbm: float = 0.0,
    ) -> None:
        """Record a radio command, with its rates in bit/s. One that is older than the last is ignored."""
        if stamp_s >= self._commands[-5]:
            self._modes.append(mode if user else "")
            self._commands.extend((stamp_s, lapses_s, codeword, redundancy, tx_power_dbm if user and mode else np.nan))
            self._requests.append((user, request_id))

    def add_arrival(self, stamp_s: float, user: str, request_id: str, total_bytes: float) -> None:
        """Record how much of a request had arrived by `stamp_s`. Once any is recorded, all else counts as lost."""
        self._arrivals.setdefault((user, request_id), []).append((stamp_s, total_bytes))

    def set_piloted(self, stamp_s: float, *, piloted: bool) -> None:
        """Record whether a pilot has control from this stamp on."""
        if piloted != self._piloted[-1][1]:
            self._piloted.append((stamp_s, piloted))

    def log(self, start_s: float | None) -> FlightLog | None:
        """The log so far; None without a position. With no `start_s`, the whole flight has negative times."""
        if not self._positions:
            return None
        samples, commands = np.array(self._positions).reshape(-1, 5), np.array(self._commands).reshape(-1, 5)
        stamps, lapses = commands[:, 0], commands[:, 1]
        first = np.flatnonzero(np.diff(samples[:, 0], prepend=-np.inf) > _CLOCK_STEP_S)[-1]
        first_s, last_s = samples[first, 0], samples[-1, 0]
        changes = np.r_[first_s, last_s, stamps, lapses[lapses < np.r_[stamps[1:], np.inf]]]
        changes = np.unique(changes[(changes >= first_s) & (changes <= last_s)])
        parts = np.r_[0, np.cumsum(np.ceil(np.diff(changes) / _LONGEST_GAP_S))]
        times = np.interp(np.arange(parts[-1] + 1), parts, changes)

        rows = np.searchsorted(stamps, times, side="right") - 1
        rows[times >= lapses[rows]] = 0
        handovers, piloted = np.array(self._piloted).T
        return FlightLog(
            times_s=times - (last_s if start_s is None else start_s),
            positions=interpolate(times, samples[:, 0], samples[:, 1:4]),
            users=tuple(self._requests[row][0] for row in rows),
            codeword_bps=commands[rows, 2],
            redundancy_bps=commands[rows, 3],
            piloted=piloted[np.searchsorted(handovers, times, side="right") - 1] > 0,
            lost=self._lost_shares(commands)[rows],
            lean_deg=np.interp(times, samples[:, 0], samples[:, 4]),
            modes=tuple(self._modes[row] for row in rows),
            tx_power_dbm=commands[rows, 4],
        )

    def _lost_shares(self, commands: FloatArray) -> FloatArray:
        lost, by_request = np.zeros(len(commands)), defaultdict(list)
        for index, request in enumerate(self._requests if self._arrivals else ()):
            if request[0]:
                by_request[request].append(index)
        ends_s = np.minimum(commands[:, 1], np.r_[commands[1:, 0], np.inf])
        for request, own in by_request.items():
            sizes = (commands[own, 2] - commands[own, 3]) * (ends_s[own] - commands[own, 0]) / 8
            lost[own] = _spread_losses(ends_s[own], sizes, np.array(sorted(self._arrivals.get(request, []))))
        return lost


def _spread_losses(ends_s: FloatArray, sizes: FloatArray, arrivals: FloatArray) -> FloatArray:
    """Each command's lost share: what is missing between two arrivals is spread evenly over the commands between."""
    arrivals, sums = arrivals.reshape(-1, 2), np.r_[0, np.cumsum(sizes)]
    can_be_true = arrivals[:, 1] <= 1.1 * sums[np.searchsorted(ends_s, arrivals[:, 0] + 1)]
    stamps_s, totals = arrivals[can_be_true].T
    counts = np.searchsorted(ends_s, stamps_s + 1e-6)
    sent = sums[counts]
    # Bytes that seem lost at one arrival may still come with the next.
    missing = np.minimum.accumulate(np.maximum(sent - np.maximum.accumulate(totals), 0)[::-1])[::-1]
    shares = np.diff(missing, prepend=0) / np.maximum(np.diff(sent, prepend=0), 1e-9)
    return np.asarray(np.r_[np.minimum(shares, 1), 1][np.searchsorted(counts, np.arange(len(sizes)), side="right")])
