"""An autopilot on loopback UDP that speaks real MAVLink, with the quirks that PX4 v1.17 showed in flight."""

import contextlib
import math
import socket
from collections import deque

import numpy as np

from secure_uav.model.geometry import clip_length
from secure_uav.vehicles.px4.link import mavlink

OFFBOARD, POSITION = 6 << 16, 3 << 16
HOLD, RETURN, LAND = (4 << 16 | sub << 24 for sub in (3, 5, 6))
EARTH_M = 6371000.0
STEP_S = 0.02


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class StandInPx4:
    """`ned` is the true position from where it was parked. Call `step` every 20 ms of its own time."""

    def __init__(self, port, parked_at=(47.0, 8.0)):
        self.socket, self.target = socket.socket(type=socket.SOCK_DGRAM), ("127.0.0.1", port)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.autopilot, self.station = mavlink.MAVLink(None, 1, 1), mavlink.MAVLink(None, 255, 190)
        self.parked_at, self.origin = parked_at, np.array([-37.0, 21.0, 0.6])  # local zero is not home
        self.time_s, self.steps, self.ready_s = 5.0, 0, 7.0
        self.ned, self.velocity, self.integral = np.zeros(3), np.zeros(3), np.zeros(3)
        self.mode, self.intended, self.armed_s, self.has_risen = POSITION, POSITION, None, False
        self.setpoint, self.setpoint_s, self.held = None, -math.inf, np.zeros(3)
        self.speed_limit, self.top_speed, self.variance, self.resets = 12.0, 20.0, 0.04, 11
        self.is_linked, self.peer, self.streams, self.received = True, None, set(), []
        self.delay_s, self.in_transit = 0.0, deque()

    def close(self):
        self.socket.close()

    def set_mode(self, mode):
        """As a ground station does. It sticks."""
        self.mode, self.intended, self.held = mode, mode, self.ned.copy()

    def move_origin(self, by):
        self.origin, self.resets = self.origin + by, self.resets + 1
        self._send_origin()

    def step(self):
        with contextlib.suppress(BlockingIOError, ConnectionRefusedError):
            while True:
                data, peer = self.socket.recvfrom(2048)
                self.peer = self.peer or peer
                if peer == self.peer and self.is_linked:
                    for message in self.autopilot.parse_buffer(data) or []:
                        self._handle(message)
        self.time_s, self.steps = self.time_s + STEP_S, self.steps + 1
        if self.armed_s is not None:
            if self.intended == OFFBOARD:  # it comes back from the failsafe by itself
                self.mode = OFFBOARD if self._is_streamed() else RETURN
            self._fly()
        self._report()
        while self.in_transit and self.in_transit[0][0] + self.delay_s <= self.time_s:
            self.socket.sendto(self.in_transit.popleft()[1], self.target)

    def _is_streamed(self):
        return self.time_s - self.setpoint_s < 1

    def _handle(self, message):
        kind = message.get_type()
        if kind == "SET_POSITION_TARGET_LOCAL_NED":
            self.received.append("setpoint")
            if message.coordinate_frame == 1 and not message.type_mask & 0x200:
                self.setpoint, self.setpoint_s = message, self.time_s
        elif kind == "PARAM_REQUEST_READ" and message.param_id == "MPC_XY_VEL_MAX":
            self._send(mavlink.MAVLink_param_value_message(b"MPC_XY_VEL_MAX", self.speed_limit, 9, 900, 1))
        elif kind == "COMMAND_LONG":
            self._send(mavlink.MAVLink_command_ack_message(message.command, self._command(message)))

    def _command(self, message):
        if message.command == 176:
            mode = int(message.param2) << 16 | int(message.param3) << 24
            self.received.append(mode)
            self._send(mavlink.MAVLink_command_ack_message(176, 0))  # the first answer is always yes
            if mode == OFFBOARD and not self._is_streamed():
                return 1
            self.set_mode(mode)
        elif message.command == 400:
            self.received.append("arm")
            if self.time_s < self.ready_s:
                return 1
            self.armed_s, self.has_risen = self.armed_s or self.time_s, False
        elif message.command == 511:
            self.streams.add(int(message.param1))
        elif message.command == 512 and message.param1 == 49:
            self._send_origin()
        return 0

    def _fly(self):
        goal, velocity, acceleration = self.held, np.zeros(3), np.zeros(3)
        if self.mode == OFFBOARD and math.isfinite(self.setpoint.z):
            m = self.setpoint
            goal = self.ned if m.type_mask & 7 else self.origin + (m.x, m.y, m.z)
            velocity, acceleration = np.array([m.vx, m.vy, m.vz]), np.array([m.afx, m.afy, m.afz])
        elif self.mode in (RETURN, LAND):
            goal = np.array([0, 0, self.ned[2]]) if self.mode == RETURN else np.array([*self.held[:2], 2.0])
        wanted = velocity + 0.95 * (goal - self.ned)
        wanted = np.array([*clip_length(wanted[:2], self.speed_limit), np.clip(wanted[2], -3, 1.5)])
        error = wanted - self.velocity
        self.integral = clip_length(self.integral + 0.4 * error * STEP_S, 2.5)
        push = clip_length(acceleration + 1.8 * error + self.integral, 5.0) / 1.2  # the D gain of 0.2 acts as mass
        self.velocity = clip_length(self.velocity + (push - 0.1 * self.velocity) * STEP_S, self.top_speed)
        self.ned = self.ned + self.velocity * STEP_S
        if self.ned[2] >= 0:
            self.ned[2], self.velocity, self.integral = 0, np.zeros(3), np.zeros(3)
            if (self.has_risen and self.mode == LAND) or (not self.has_risen and self.time_s - self.armed_s > 11):
                self.armed_s, self.mode = None, OFFBOARD if self.has_risen else self.mode
        elif self.ned[2] < -3 and not self.has_risen:
            self.has_risen, self.resets = True, self.resets + 1

    def _geodetic(self, ned):
        latitude = self.parked_at[0] + math.degrees(ned[0] / EARTH_M)
        longitude = self.parked_at[1] + math.degrees(ned[1] / EARTH_M) / math.cos(math.radians(self.parked_at[0]))
        return round(latitude * 1e7), round(longitude * 1e7), round((490 - ned[2]) * 1e3)

    def _send_origin(self):
        self._send(mavlink.MAVLink_gps_global_origin_message(*self._geodetic(self.origin)))

    def _report(self):
        armed, level = self.armed_s is not None, [1.0, 0, 0, 0]
        self._send(mavlink.MAVLink_attitude_message(round(self.time_s * 1e3), 0, 0, 0, 0, 0, 0))
        if self.steps % 5 in (0, 2, 4):
            covariance = [math.nan] * 21
            covariance[0], covariance[6], covariance[11] = self.variance, self.variance, 0.05
            state = (
                *(self.ned - self.origin),
                level,
                *self.velocity,
                0,
                0,
                0,
                covariance,
                covariance,
                self.resets,
                8,
                0,
            )
            self._send(mavlink.MAVLink_odometry_message(round(self.time_s * 1e6), 1, 1, *state))
        if mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION in self.streams:
            self._send(
                mavlink.MAVLink_hil_state_quaternion_message(0, level, 0, 0, 0, *self._geodetic(self.ned), *[0] * 8)
            )
        if self.steps % 3 == 0 and mavlink.MAVLINK_MSG_ID_CURRENT_MODE in self.streams:
            self._send(mavlink.MAVLink_current_mode_message(0, self.mode, self.intended))
        if self.steps % 10 == 0:
            self._send(mavlink.MAVLink_extended_sys_state_message(0, 1 if self.ned[2] > -0.2 else 2))
        if self.steps % 50 == 0:
            self._send(mavlink.MAVLink_heartbeat_message(2, 12, 128 * armed | 1, self.mode, 4 if armed else 3, 3))
            self._send(mavlink.MAVLink_heartbeat_message(6, 8, 192, 0, 4, 3), self.station)  # forwarded
            self._send(
                mavlink.MAVLink_home_position_message(*self._geodetic(np.zeros(3)), *-self.origin, level, 0, 0, 0)
            )

    def _send(self, message, source=None):
        if self.is_linked:
            self.in_transit.append((self.time_s, message.pack(source or self.autopilot)))
