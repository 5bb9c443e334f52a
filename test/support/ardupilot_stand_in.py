"""An autopilot on loopback UDP with the habits that ArduCopter 4.6 showed in software-in-the-loop, the bad ones too."""

import contextlib
import math
import socket
import time
from collections import Counter

import numpy as np

from secure_uav.model.geometry import clip_length
from secure_uav.vehicles.frames import attitude_for, swap_enu_ned, swap_enu_ned_attitude
from secure_uav.vehicles.mavlink.link import mavlink
from support.px4_stand_in import STEP_S

STABILIZE, GUIDED, RTL, LAND, BRAKE = 0, 4, 6, 9, 17
ON_GROUND, IN_AIR, TAKING_OFF = 1, 2, 3
PARAMETERS = {
    "GUID_TIMEOUT": 3,
    "GUID_OPTIONS": 0,
    "ANGLE_MAX": 3000,
    "PSC_ANGLE_MAX": 0,
    "PSC_JERK_XY": 5,
    "WPNAV_SPEED": 1000,
    "WPNAV_SPEED_UP": 250,
    "WPNAV_SPEED_DN": 150,
    "WPNAV_ACCEL": 250,
    "AHRS_EKF_TYPE": 3,
    "EK3_POS_I_GATE": 500,
    "EK3_POSNE_M_NSE": 0.5,
    "FENCE_ENABLE": 0,
    "FENCE_AUTOENABLE": 0,
    "FENCE_TYPE": 7,
    "FENCE_ALT_MAX": 100,
    "FENCE_RADIUS": 150,
    "FENCE_MARGIN": 2,
}
_RENAMED = {"WP_SPD": 10, "WP_SPD_UP": 2.5, "WP_SPD_DN": 1.5, "WP_ACC": 2.5, "ATC_ANGLE_MAX": 30, "PSC_NE_JERK": 5}
PARAMETERS_4_7 = (
    {name: value for name, value in PARAMETERS.items() if not name.startswith(("WPNAV", "ANGLE_MAX", "PSC_JERK"))}
    | _RENAMED
    | {"FENCE_ALT_MAX_TP": 1}
)
_M_PER_DEG, _GATE_M, _MINUTE = 111318.845, 3.9, 6_000_000


class Filter:
    """EKF3 under a GPS glitch: it follows a small one. A large one it flags late, ignores for 10 s, and steps to."""

    def __init__(self):
        self.glitch, self.error, self.ratio = np.zeros(3), np.zeros(3), 0.0
        self.passed_s = self.fused_s = 0.0
        self.flagged_until_s = -math.inf

    def step(self, time_s):
        self.ratio = float(np.linalg.norm(self.glitch - self.error)) / _GATE_M
        if self.ratio < 1:
            self.error, self.fused_s = self.error + 0.5 * STEP_S * (self.glitch - self.error), time_s
        elif time_s - self.fused_s > 10:
            self.error = self.glitch.copy()
        elif time_s - self.fused_s > 1.2:
            self.flagged_until_s = time_s + 10


class StandInArduCopter:
    """`ned` is the true position from where it was parked. Call `step` every 20 ms of its own time."""

    def __init__(self, port, parked_at=(47.0, 8.0)):
        self.socket, self.target = socket.socket(type=socket.SOCK_DGRAM), ("127.0.0.1", port)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.parameters, self.parked_at, self.kind = PARAMETERS | {"GUID_TIMEOUT": 0.5}, parked_at, 2
        self.time_s, self.ready_s, self.ground, self.charge, self.drain_per_s = 5.0, 9.0, 0.0, 1.0, 0.0
        self.ned, self.velocity, self.push, self.origin = *np.zeros((3, 3)), np.array([-12.0, 7.0, 0.4])
        self.mode, self.armed_s, self.landed, self.is_paused = STABILIZE, None, ON_GROUND, False
        self.filter, self.received, self.sent, self.is_linked = Filter(), [], [], True
        self.key, self.saved_stamp = None, 0
        self.accuracy_mm = 300  # also in a glitch
        self.reboot()

    def close(self):
        self.socket.close()

    def reboot(self):
        """It forgets its streams and the stamps that it has seen, and its own stamp leaps a minute."""
        self.booted_s, self.streams, self.due = self.time_s - 1, {0: 1.0}, Counter()
        self.mav, self.mode = mavlink.MAVLink(None, 1, 1), STABILIZE
        self.mav.robust_parsing = True
        self._aim(self.ned.copy(), mask=0xFF8)
        if self.key:
            signing = self.mav.signing
            signing.secret_key, signing.sign_outgoing, signing.timestamp = self.key, True, self.saved_stamp + _MINUTE

    def set_up_signing(self, key, behind_s=0):
        self.key, self.saved_stamp = key, int((time.time() - behind_s - 1420070400) * 1e5) - _MINUTE
        self.reboot()

    def set_mode(self, mode):
        if mode != self.mode:
            self.mode, self.is_paused = mode, False
            self._aim(self.ned + self.filter.error + self.velocity, mask=0xFF8)
            self._send(self._streamed(0))

    def fly_here(self, ned):
        """As a ground station does. The next setpoint overrides it."""
        self._aim(np.array(ned, dtype=float), mask=0xFF8)
        self._send(self._streamed(85))

    @property
    def attitude(self):
        """As (w, x, y, z)."""
        x, y, z, w = swap_enu_ned_attitude(attitude_for(swap_enu_ned(self.push + 0.2 * self.velocity)[:2]))
        return w, x, y, z

    def step(self):
        self.queued_reads = 0
        with contextlib.suppress(BlockingIOError, ConnectionRefusedError):
            while True:
                for message in self.mav.parse_buffer(self.socket.recv(2048)) or []:
                    if self.is_linked:
                        self._handle(message)
        self.time_s, self.saved_stamp = self.time_s + STEP_S, self.mav.signing.timestamp
        self.filter.step(self.time_s)
        if self.armed_s is not None:
            self._fly()
            self.charge = max(self.charge - self.drain_per_s * STEP_S, 0)
        for message_id, rate_hz in self.streams.items():
            self.due[message_id] += rate_hz * STEP_S
            if self.due[message_id] >= 1 and (message_id != 85 or self.mode == GUIDED):
                self.due[message_id] %= 1
                self._send(self._streamed(message_id))

    def _aim(self, position, velocity=(0, 0, 0), acceleration=(0, 0, 0), mask=0xC00):
        self.goal, self.mask, self.aimed_s = np.array([position, velocity, acceleration], float), mask, self.time_s

    def _handle(self, message):
        kind = message.get_type()
        self.received += [] if kind in ("HEARTBEAT", "BAD_DATA") else [getattr(message, "command", kind)]
        if kind == "SET_POSITION_TARGET_LOCAL_NED" and self.mode == GUIDED:
            m, self.landed = (
                message,
                self.landed if self.landed != TAKING_OFF else IN_AIR if self.ned[2] < -0.3 else ON_GROUND,
            )
            self._aim(self.origin + (m.x, m.y, m.z), (m.vx, m.vy, m.vz), (m.afx, m.afy, m.afz), m.type_mask | 0xC00)
        elif kind == "PARAM_REQUEST_READ":
            self.queued_reads += 1
            if (name := message.param_id) in self.parameters and self.queued_reads <= 20:
                self._send(mavlink.MAVLink_param_value_message(name.encode(), self.parameters[name], 9, 900, 65535))
        elif kind == "TIMESYNC":
            self._send(mavlink.MAVLink_timesync_message(round((self.time_s - self.booted_s) * 1e9), message.ts1))
        elif kind == "COMMAND_LONG":
            self._send(mavlink.MAVLink_command_ack_message(message.command, 0 if self._command(message) else 4))

    def _command(self, message):
        if message.command == 176:
            self.set_mode(int(message.param2))  # so PX4's OFFBOARD is RTL, and its Hold is GUIDED
        elif message.command == 400:
            if self.time_s < self.ready_s or self.mode == LAND:
                words = b"Arm: LAND mode not armable" if self.mode == LAND else b"Arm: EKF3 still initialising, " * 2
                for chunk in range(0, len(words), 50):
                    self._send(mavlink.MAVLink_statustext_message(2, words[chunk : chunk + 50], 7, chunk // 50))
                return False
            self.armed_s = self.armed_s or self.time_s
        elif message.command == 22:
            if self.armed_s is None or self.landed != ON_GROUND or self.mode != GUIDED:
                return False
            self.landed = TAKING_OFF
            self._aim(self.ned - (0, 0, message.param7), mask=0xFF8)
        elif message.command == 193:
            self.is_paused = not message.param1
        elif message.command == 511:
            self.streams[int(message.param1)] = 1e6 / message.param2
        elif message.command == 512 and message.param1 == 49:
            self._send(mavlink.MAVLink_gps_global_origin_message(*self._geodetic(self.origin)))
        return True

    def _fly(self):
        if self.landed == ON_GROUND:
            self.armed_s = None if self.mode == LAND or self.time_s - self.armed_s > 10 else self.armed_s
            return
        goal, measured = self.goal, self.ned + self.filter.error
        if self.mode == GUIDED and not self.is_paused:
            goal[1:] *= self.time_s - self.aimed_s <= self.parameters["GUID_TIMEOUT"]  # it flies on until then
            goal[:2] += STEP_S * goal[1:]
            wanted = goal[1] + (0 if self.mask & 7 else clip_length(goal[0] - measured, 10))
        else:
            home = clip_length(-measured * (1, 1, 0), 10)
            goal, wanted = np.zeros((3, 3)), {RTL: home, LAND: np.array([0, 0, 1.5])}.get(self.mode, np.zeros(3))
        most = self.parameters.get("WP_ACC") or self.parameters.get("WPNAV_ACCEL", 250) / 100
        change = clip_length(goal[2] + 2 * (wanted - self.velocity), 1.5 * most) - self.push
        self.push += clip_length(change, 2 * self.parameters.get("PSC_JERK_XY", 5) * STEP_S)
        self.velocity += STEP_S * self.push
        self.ned = self.ned + STEP_S * self.velocity
        if self.landed == TAKING_OFF and abs(measured[2] - self.goal[0, 2]) < 0.2:
            self.landed = IN_AIR
        if self.ned[2] > self.ground:
            self.ned[2], self.velocity, self.push, self.landed = self.ground, np.zeros(3), np.zeros(3), ON_GROUND

    def _geodetic(self, ned):
        latitude = self.parked_at[0] + ned[0] / _M_PER_DEG
        longitude = self.parked_at[1] + ned[1] / _M_PER_DEG / math.cos(math.radians(latitude + self.parked_at[0]) / 2)
        return round(latitude * 1e7), round(longitude * 1e7), round((490 - ned[2]) * 1e3)

    def _streamed(self, message_id):
        ms, ekf, is_armed = round((self.time_s - self.booted_s) * 1e3), self.filter, self.armed_s is not None
        latitude, longitude, altitude = self._geodetic(self.ned)
        flags, goal = 831 | 32768 * (self.time_s < ekf.flagged_until_s), (self.goal[0] - self.origin, *self.goal[1:])
        return {
            0: lambda: mavlink.MAVLink_heartbeat_message(self.kind, 3, 128 * is_armed | 89, self.mode, 3, 3),
            1: lambda: mavlink.MAVLink_sys_status_message(0, 0, 0, 0, 12600, -1, int(100 * self.charge), *[0] * 6),
            24: lambda: mavlink.MAVLink_gps_raw_int_message(0, 6, 0, 0, 0, 121, 0, 0, 0, 10, h_acc=self.accuracy_mm),
            31: lambda: mavlink.MAVLink_attitude_quaternion_message(ms, *self.attitude, 0, 0, 0),
            32: lambda: mavlink.MAVLink_local_position_ned_message(
                ms, *self.ned + ekf.error - self.origin, *self.velocity
            ),
            85: lambda: mavlink.MAVLink_position_target_local_ned_message(ms, 1, self.mask, *np.ravel(goal), 0, 0),
            108: lambda: mavlink.MAVLink_sim_state_message(
                *[0] * 15, altitude / 1e3, 0, 0, *self.velocity, latitude, longitude
            ),
            193: lambda: mavlink.MAVLink_ekf_status_report_message(flags, 0.02, ekf.ratio + 0.01, 0.01, 0, 0),
            242: lambda: mavlink.MAVLink_home_position_message(0, 0, 0, *-self.origin, [1, 0, 0, 0], 0, 0, 0),
            245: lambda: mavlink.MAVLink_extended_sys_state_message(0, self.landed),
        }.get(message_id, lambda: None)()

    def _send(self, message):
        if message and self.is_linked:
            self.sent = [*self.sent[-50:], message.pack(self.mav)]
            self.socket.sendto(self.sent[-1], self.target)
