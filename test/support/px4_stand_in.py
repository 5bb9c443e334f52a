"""An autopilot on loopback UDP that speaks real MAVLink, with the quirks that PX4 v1.17 showed in flight."""

import contextlib
import math
import socket
from collections import Counter, deque

import numpy as np

from secure_uav.model.geometry import clip_length
from secure_uav.vehicles.mavlink.link import mavlink

OFFBOARD, POSITION = 6 << 16, 3 << 16
HOLD, RETURN, LAND = (4 << 16 | sub << 24 for sub in (3, 5, 6))
EARTH_M = 6371000.0
STEP_S = 0.02
ATTITUDE, ODOMETRY, CURRENT_MODE, LANDED, SYS_STATUS, TRUTH, TIMESYNC, IMU = 30, 331, 436, 245, 1, 115, 111, 105
LEVEL = [1.0, 0, 0, 0]
ONBOARD_HZ = {ATTITUDE: 50, ODOMETRY: 30, LANDED: 5, SYS_STATUS: 5, IMU: 50}


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


_LIMITS = {"MPC_XY_VEL_MAX": "speed_limit", "MPC_Z_VEL_MAX_UP": "climb_limit", "MPC_Z_VEL_MAX_DN": "descent_limit"}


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
        self.climb_limit, self.descent_limit = 3.0, 1.5
        self.is_linked, self.peer, self.received = True, None, []
        self.delay_s, self.in_transit = 0.0, deque()
        self.streams, self.due, self.budget_bps = dict(ONBOARD_HZ), Counter(), math.inf
        self.clock_rate, self.booted_s, self.charge, self.drain_per_s = 1.0, 0.0, 1.0, 0.0
        self.least_charge = self.fixed_s = self.delay_growth = 0.0
        self.wind, self.thrust = np.zeros(3), np.zeros(3)
        self.ground, self.lacks = 0.0, set()  # the ids of messages that this version does not know
        self.bytes_up, self.commands = 0, Counter()

    def close(self):
        self.socket.close()

    def set_mode(self, mode):
        """As a ground station does. It sticks."""
        self.mode, self.intended, self.held = mode, mode, self.ned.copy()

    def move_origin(self, by):
        self.origin, self.resets = self.origin + by, self.resets + 1
        self._send_origin()

    def carry_to(self, ned):
        self.ned, self.ground = np.array(ned, dtype=float), ned[2]

    def reboot(self, origin_after_s=0.0):
        """Its local zero is now where it stands. It knows where that is on the Earth only once it has a fix."""
        self.booted_s, self.streams, self.origin = self.time_s - 1, dict(ONBOARD_HZ), self.ned.copy()
        self.fixed_s = self.time_s + origin_after_s

    @property
    def has_origin(self):
        return self.time_s >= self.fixed_s

    @property
    def attitude(self):
        """As (w, x, y, z): it leans into its thrust."""
        north, east, up = self.thrust[0], self.thrust[1], 9.81
        turn = np.array([math.hypot(north, east, up) + up, east, -north, 0])
        return (turn / np.linalg.norm(turn)).tolist()

    @property
    def clock_s(self):
        return self.clock_rate * (self.time_s - self.booted_s)

    def _receive(self):
        with contextlib.suppress(BlockingIOError, ConnectionRefusedError):
            while True:
                data, peer = self.socket.recvfrom(2048)
                self.peer = self.peer or peer
                if peer == self.peer and self.is_linked:
                    self.bytes_up += len(data)
                    for message in self.autopilot.parse_buffer(data) or []:
                        self._handle(message)

    def step(self):
        self._receive()
        self.time_s, self.steps = self.time_s + STEP_S, self.steps + 1
        if self.armed_s is not None:
            if self.intended == OFFBOARD:  # it comes back from the failsafe by itself
                self.mode = OFFBOARD if self._is_streamed() else RETURN
            self._fly()
            self.charge = max(self.charge - self.drain_per_s * STEP_S, self.least_charge)
        self._report()
        self.delay_s += self.delay_growth * STEP_S
        while self.in_transit and self.in_transit[0][0] + self.delay_s <= self.time_s:
            self._deliver(self.in_transit.popleft()[1])

    def _deliver(self, packet):
        self.socket.sendto(packet, self.target)

    def _is_streamed(self):
        return self.time_s - self.setpoint_s < 1

    def _handle(self, message):
        kind = message.get_type()
        if kind == "SET_POSITION_TARGET_LOCAL_NED":
            self.received.append("setpoint")
            if message.coordinate_frame == 1 and not message.type_mask & 0x200:
                self.setpoint, self.setpoint_s = message, self.time_s
        elif kind == "PARAM_REQUEST_READ" and message.param_id in _LIMITS:
            value = getattr(self, _LIMITS[message.param_id])
            self._send(mavlink.MAVLink_param_value_message(message.param_id.encode(), value, 9, 900, 1))
        elif kind == "PARAM_REQUEST_READ" and message.param_id == "SIM_BAT_MIN_PCT":
            self._send(mavlink.MAVLink_param_value_message(b"SIM_BAT_MIN_PCT", 100 * self.least_charge, 9, 900, 2))
        elif kind == "TIMESYNC" and TIMESYNC not in self.lacks:
            self._send(mavlink.MAVLink_timesync_message(round(self.clock_s * 1e9), message.ts1))
        elif kind == "COMMAND_LONG":
            self.commands[message.command] += 1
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
            if message.param1 in self.lacks:
                return 4
            self.streams[int(message.param1)] = 1e6 / message.param2
        elif message.command == 512 and message.param1 == 0:
            self._send_heartbeat()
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
            goal = np.array([0, 0, self.ned[2]]) if self.mode == RETURN else np.array([*self.held[:2], self.ground + 2])
        wanted = velocity + 0.95 * (goal - self.ned)
        wanted = np.array(
            [*clip_length(wanted[:2], self.speed_limit), np.clip(wanted[2], -self.climb_limit, self.descent_limit)]
        )
        error = wanted - self.velocity
        self.integral = clip_length(self.integral + 0.4 * error * STEP_S, 2.5)
        push = clip_length(acceleration + 1.8 * error + self.integral, 5.0) / 1.2  # the D gain of 0.2 acts as mass
        air = self.velocity - self.wind
        after = clip_length(air + (push - 0.1 * air) * STEP_S, self.top_speed)
        self.velocity, self.thrust = after + self.wind, (after - air) / STEP_S + 0.1 * air
        self.ned = self.ned + self.velocity * STEP_S
        if self.ned[2] >= self.ground:
            self.ned[2], self.velocity, self.integral, self.thrust = self.ground, *np.zeros((3, 3))
            if (self.has_risen and self.mode == LAND) or (not self.has_risen and self.time_s - self.armed_s > 11):
                self.armed_s, self.mode = None, OFFBOARD if self.has_risen else self.mode
        elif self.ned[2] < self.ground - 3 and not self.has_risen:
            self.has_risen, self.resets = True, self.resets + 1

    def _geodetic(self, ned):
        latitude = self.parked_at[0] + math.degrees(ned[0] / EARTH_M)
        longitude = self.parked_at[1] + math.degrees(ned[1] / EARTH_M) / math.cos(math.radians(self.parked_at[0]))
        return round(latitude * 1e7), round(longitude * 1e7), round((490 - ned[2]) * 1e3)

    def _send_origin(self):
        if self.has_origin:
            self._send(mavlink.MAVLink_gps_global_origin_message(*self._geodetic(self.origin)))

    def _send_heartbeat(self):
        armed = self.armed_s is not None
        self._send(mavlink.MAVLink_heartbeat_message(2, 12, 128 * armed | 1, self.mode, 4 if armed else 3, 3))

    def _streamed(self, message_id):
        if message_id == ODOMETRY:
            covariance = [math.nan] * 21
            covariance[0], covariance[6], covariance[11] = self.variance, self.variance, 0.05
            state = (
                *(self.ned - self.origin),
                self.attitude,
                *self.velocity,
                0,
                0,
                0,
                covariance,
                covariance,
                self.resets,
            )
            return mavlink.MAVLink_odometry_message(round(self.clock_s * 1e6), 1, 1, *state, 8, 0)
        if message_id == TRUTH:
            return mavlink.MAVLink_hil_state_quaternion_message(0, LEVEL, 0, 0, 0, *self._geodetic(self.ned), *[0] * 8)
        if message_id == CURRENT_MODE:
            return mavlink.MAVLink_current_mode_message(0, self.mode, self.intended)
        if message_id == LANDED:
            return mavlink.MAVLink_extended_sys_state_message(0, 1 if self.ned[2] > self.ground - 0.2 else 2)
        if message_id == SYS_STATUS:
            percent = -1 if math.isnan(self.charge) else math.ceil(100 * self.charge)
            return mavlink.MAVLink_sys_status_message(0, 0, 0, 0, 16000, -1, percent, *[0] * 6)
        if message_id == IMU:
            return mavlink.MAVLink_highres_imu_message(*[0] * 15)
        return mavlink.MAVLink_attitude_message(round(self.clock_s * 1e3), 0, 0, 0, 0, 0, 0)

    def _report(self):
        wanted_bps = sum(hz * (mavlink.mavlink_map[key].unpacker.size + 12) for key, hz in self.streams.items())
        for message_id, rate_hz in self.streams.items():  # PX4 scales them all alike to fit the link
            self.due[message_id] += rate_hz * STEP_S * min(self.budget_bps / wanted_bps, 1)
            if self.due[message_id] >= 1:
                self.due[message_id] %= 1
                self._send(self._streamed(message_id))
        if self.steps % 50 == 0:
            self._send_heartbeat()
            self._send(mavlink.MAVLink_heartbeat_message(6, 8, 192, 0, 4, 3), self.station)  # forwarded
            self._send(
                mavlink.MAVLink_home_position_message(*self._geodetic(np.zeros(3)), *-self.origin, LEVEL, 0, 0, 0)
            )

    def _send(self, message, source=None):
        if self.is_linked:
            self.in_transit.append((self.time_s, message.pack(source or self.autopilot)))
