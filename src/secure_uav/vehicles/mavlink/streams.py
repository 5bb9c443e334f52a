"""Requests an autopilot's message streams, and checks that they arrive."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from secure_uav.vehicles.mavlink.link import Link, mavlink

WINDOW_S = 2.0
_STARVED_WINDOWS = 3  # in a row, since one outage can spoil two
_LEAST_ODOMETRY_HZ = 8.0
_LONGEST_RETRY_S = 60.0
_THROTTLED_HZ, _THROTTLED_AT_ONCE = 0.1, 12
_NEVER_THROTTLED = {
    mavlink.MAVLINK_MSG_ID_COMMAND_ACK,
    410,  # EVENT, which pymavlink does not know
    mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN,
    mavlink.MAVLINK_MSG_ID_HEARTBEAT,
    mavlink.MAVLINK_MSG_ID_PARAM_VALUE,
    mavlink.MAVLINK_MSG_ID_STATUSTEXT,
}


class Stream(NamedTuple):
    """The rates of one message."""

    full_hz: float
    reduced_hz: float
    """On a slow link."""
    most_expected_hz: float = math.inf
    """For one that is sent only on a change."""


class Streams:
    """Sets the rates of the streams, and asks again for any that do not arrive. Times are wall times.

    On a link that is too slow it lowers its own rates, and throttles the streams that it does not need.
    """

    def __init__(self, link: Link, wanted: Mapping[int, Stream], *, is_simulated: bool) -> None:
        """The first that is `wanted` is the odometry."""
        self.is_reduced = False
        self.shortfall = ""
        """The odometry's rate against the least, while the link is too slow; otherwise empty."""
        self._link, self._wanted, self._is_simulated = link, wanted, is_simulated
        self._odometry, self._starved, self._window_at = next(iter(wanted)), 0, -math.inf
        self._counts = Counter[int]()
        self._retries: dict[int, tuple[float, float]] = {}  # when, and after how long a wait

    def count(self, message_id: int) -> None:
        """Note a message that has arrived."""
        if message_id >= 0:  # pymavlink's number for what it cannot read
            self._counts[message_id] += 1

    def restart(self) -> None:
        """Request every stream again, after the autopilot has rebooted and lost the rates."""
        self._retries.clear()

    def maintain(self, now: float) -> None:
        """Send the requests that are due."""
        if self._counts and (elapsed_s := now - self._window_at) >= WINDOW_S:
            heard_hz = {message_id: count / elapsed_s for message_id, count in self._counts.items()}
            self._counts.clear()
            self._window_at = now
            if not self._is_simulated:  # a simulator may run at any speed
                self._adapt_to_bandwidth(heard_hz)
            self._request_missing(now, heard_hz)

    def _adapt_to_bandwidth(self, heard_hz: dict[int, float]) -> None:
        odometry_hz = heard_hz.get(self._odometry, 0)
        is_starved = 0 < odometry_hz < max(self._wanted[self._odometry][self.is_reduced] / 2, _LEAST_ODOMETRY_HZ)
        self._starved, self.shortfall = self._starved + 1 if is_starved else 0, ""
        if self._starved < _STARVED_WINDOWS:
            return
        if not self.is_reduced:
            self.is_reduced, self._retries = True, {}
        unneeded = heard_hz.keys() - self._wanted.keys() - _NEVER_THROTTLED - self._retries.keys()
        for message_id in sorted(unneeded, key=heard_hz.__getitem__, reverse=True)[:_THROTTLED_AT_ONCE]:
            self._set_rate(message_id, _THROTTLED_HZ)
            self._retries[message_id] = (math.inf, math.inf)
        if odometry_hz < _LEAST_ODOMETRY_HZ:
            self.shortfall = f"odometry arrives at {odometry_hz:.0f} Hz, and {_LEAST_ODOMETRY_HZ:.0f} Hz is needed"

    def _request_missing(self, now: float, heard_hz: dict[int, float]) -> None:
        for message_id, stream in self._wanted.items():
            rate_hz = stream[self.is_reduced]
            is_missing = heard_hz.get(message_id, 0) < min(rate_hz, stream.most_expected_hz) / 2
            at, wait_s = self._retries.get(message_id, (now, WINDOW_S / 2))
            if message_id not in self._retries or (is_missing and now >= at):
                self._set_rate(message_id, rate_hz)
                self._retries[message_id] = (now + wait_s, min(2 * wait_s, _LONGEST_RETRY_S))
            elif not is_missing:
                self._retries[message_id] = (now, WINDOW_S / 2)

    def _set_rate(self, message_id: int, rate_hz: float) -> None:
        self._link.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz)
