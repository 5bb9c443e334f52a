"""The record of a flight, and the recorder that makes it."""

from array import array
from dataclasses import dataclass

import numpy as np

from secure_uav.model.geometry import BoolArray, FloatArray, interpolate

_LONGEST_GAP_S = 0.04
_CLOCK_STEP_S = 86400.0  # such a gap is a clock being set, and the log begins after it


@dataclass(frozen=True, eq=False)
class FlightLog:
    """Each row holds a position and the radio command in force until the next row."""

    times_s: FloatArray
    """0 when the UAV is ready at its altitude."""
    positions: FloatArray
    users: tuple[str | None, ...]
    codeword_bps: FloatArray
    redundancy_bps: FloatArray
    piloted: BoolArray


class FlightRecorder:
    """Collects positions and radio commands as they come, each by its own stamp, whatever the vehicle."""

    def __init__(self) -> None:
        self._positions, self._commands = array("d"), array("d", [-np.inf, -np.inf, 0, 0])
        self._users: list[str | None] = [None]
        self._piloted = [(-np.inf, False)]

    def add_position(self, stamp_s: float, position: FloatArray) -> None:
        """Ignores a sample that is not finite, or not newer than the last."""
        if np.isfinite(position).all() and (not self._positions or stamp_s > self._positions[-4]):
            self._positions.extend((stamp_s, *position))

    def add_command(
        self, stamp_s: float, lapses_s: float, user: str | None, codeword: float, redundancy: float
    ) -> None:
        """Ignores a command that is older than the last."""
        if stamp_s >= self._commands[-4]:
            self._commands.extend((stamp_s, lapses_s, codeword, redundancy))
            self._users.append(user)

    def set_piloted(self, stamp_s: float, *, piloted: bool) -> None:
        """Note who has control from now on."""
        if piloted != self._piloted[-1][1]:
            self._piloted.append((stamp_s, piloted))

    def log(self, start_s: float | None) -> FlightLog | None:
        """The rows so far; None without a position. With no start, the whole flight has negative times."""
        if not self._positions:
            return None
        samples, commands = np.array(self._positions).reshape(-1, 4), np.array(self._commands).reshape(-1, 4)
        stamps, lapses = commands[:, 0], commands[:, 1]
        first = np.flatnonzero(np.diff(samples[:, 0], prepend=-np.inf) > _CLOCK_STEP_S)[-1]
        first_s, last_s = samples[first, 0], samples[-1, 0]
        changes = np.r_[first_s, last_s, stamps, lapses[lapses < np.r_[stamps[1:], np.inf]]]
        changes = np.unique(changes[(changes >= first_s) & (changes <= last_s)])
        pieces = np.r_[0, np.cumsum(np.ceil(np.diff(changes) / _LONGEST_GAP_S))]
        times = np.interp(np.arange(pieces[-1] + 1), pieces, changes)

        rows = np.searchsorted(stamps, times, side="right") - 1
        rows[times >= lapses[rows]] = 0
        handovers, piloted = np.array(self._piloted).T
        return FlightLog(
            times_s=times - (last_s if start_s is None else start_s),
            positions=interpolate(times, samples[:, 0], samples[:, 1:]),
            users=tuple(self._users[row] for row in rows),
            codeword_bps=commands[rows, 2],
            redundancy_bps=commands[rows, 3],
            piloted=piloted[np.searchsorted(handovers, times, side="right") - 1] > 0,
        )
