"""Requests PX4's message streams, and checks that they arrive."""

import math
from collections import Counter
from typing import NamedTuple

from secure_uav.vehicles.px4.mavlink.link import Link, mavlink

_ODOMETRY, _MODE = mavlink.MAVLINK_MSG_ID_ODOMETRY, mavlink.MAVLINK_MSG_ID_CURRENT_MODE
_WINDOW_S = 2.0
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


class _Rates(NamedTuple):
    odometry_hz: float
    setpoints_hz: float
    mode_polls_hz: float


_FULL, _REDUCED = _Rates(30, 25, 10), _Rates(10, 10, 3)


class Streams:
    """Sets the rates of PX4's streams, and asks again for any that do not arrive. Times are wall times.

    On a link that is too slow it lowers its own rates, and throttles the streams that it does not need.
    """

    def __init__(self, link: Link, *, is_simulated: bool) -> None:
        self.warning = ""
        """A warning while the link is too slow; otherwise empty."""
        self._link, self._is_simulated = link, is_simulated
        self._rates, self._starved = _FULL, 0
        self._counts = Counter[int]()
        self._window_at = self._mode_heard_at = self._polled_at = -math.inf
        self._retries: dict[int, tuple[float, float]] = {}  # when, and after how long a wait

    @property
    def setpoint_period_s(self) -> float:
        """How often to send setpoints."""
        return 1 / self._rates.setpoints_hz

    def count(self, now: float, message_id: int) -> None:
        """Note a message that has arrived."""
        if message_id >= 0:  # pymavlink's number for what it cannot read
            self._counts[message_id] += 1
        if message_id == _MODE:
            self._mode_heard_at = now

    def restart(self) -> None:
        """Request every stream again, after PX4 has rebooted and lost the rates."""
        self._retries.clear()

    def maintain(self, now: float, *, is_steering: bool) -> None:
        """Send the requests that are due."""
        # Before v1.17 there may be no CURRENT_MODE. HEARTBEAT's rate is fixed, but it can be asked for.
        must_poll_mode = is_steering and now - self._mode_heard_at > _WINDOW_S
        if must_poll_mode and now - self._polled_at >= 1 / self._rates.mode_polls_hz:
            self._polled_at = now
            self._link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        if self._counts and (elapsed_s := now - self._window_at) >= _WINDOW_S:
            heard_hz = {message_id: count / elapsed_s for message_id, count in self._counts.items()}
            self._counts.clear()
            self._window_at = now
            if not self._is_simulated:  # a simulator may run at any speed
                self._adapt_to_bandwidth(heard_hz)
            self._request_missing(now, heard_hz)

    def _wanted_hz(self) -> dict[int, float]:
        wanted = {
            _ODOMETRY: self._rates.odometry_hz,
            _MODE: 20.0,  # PX4 sends it only on a change, and twice a second
            mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 5.0,
            mavlink.MAVLINK_MSG_ID_SYS_STATUS: 2.0,
        }
        return wanted | ({mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION: 50.0} if self._is_simulated else {})

    def _adapt_to_bandwidth(self, heard_hz: dict[int, float]) -> None:
        odometry_hz = heard_hz.get(_ODOMETRY, 0)
        is_starved = 0 < odometry_hz < max(self._rates.odometry_hz / 2, _LEAST_ODOMETRY_HZ)
        self._starved, self.warning = self._starved + 1 if is_starved else 0, ""
        if self._starved < _STARVED_WINDOWS:
            return
        if self._rates is _FULL:
            self._rates, self._retries = _REDUCED, {}
        unneeded = heard_hz.keys() - self._wanted_hz().keys() - _NEVER_THROTTLED - self._retries.keys()
        for message_id in sorted(unneeded, key=heard_hz.__getitem__, reverse=True)[:_THROTTLED_AT_ONCE]:
            self._set_rate(message_id, _THROTTLED_HZ)
            self._retries[message_id] = (math.inf, math.inf)
        if odometry_hz < _LEAST_ODOMETRY_HZ:
            self.warning = (
                f"the link is too slow: PX4's odometry arrives at {odometry_hz:.0f} Hz, and {_LEAST_ODOMETRY_HZ:.0f} Hz"
                " is needed; raise the port's MAV_n_RATE and baud rate"
            )

    def _request_missing(self, now: float, heard_hz: dict[int, float]) -> None:
        for message_id, rate_hz in self._wanted_hz().items():
            expected_hz = min(rate_hz, 2.0) if message_id == _MODE else rate_hz
            at, wait_s = self._retries.get(message_id, (now, _WINDOW_S / 2))
            if message_id not in self._retries or (heard_hz.get(message_id, 0) < expected_hz / 2 and now >= at):
                self._set_rate(message_id, rate_hz)
                self._retries[message_id] = (now + wait_s, min(2 * wait_s, _LONGEST_RETRY_S))

    def _set_rate(self, message_id: int, rate_hz: float) -> None:
        self._link.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz)
