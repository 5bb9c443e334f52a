"""The stand-in for PX4, with the topics of its uXRCE-DDS client."""

import math
from types import SimpleNamespace

import numpy as np

from support.px4_stand_in import HOLD, LAND, OFFBOARD, POSITION, RETURN, StandInPx4

NAV_STATES = {POSITION: 2, HOLD: 4, RETURN: 5, OFFBOARD: 14, LAND: 18}


class StandInPx4OverDds(StandInPx4):
    """`publish` takes a topic and a message's fields. Give `hear` what is published to it."""

    def __init__(self, publish):
        super().__init__(port=0)
        self.publish, self.inbox, self.said_status = publish, [], None
        self.epoch_s = 0.0  # with UXRCE_DDS_SYNCT 1, the agent's calendar; its stamps then run on through a reboot
        self.mute = set()  # topics that do not arrive

    def hear(self, topic, message):
        if self.is_linked:
            self.inbox.append((topic, message))

    def _receive(self):
        inbox, self.inbox = self.inbox, []
        for topic, message in inbox:
            if topic == "offboard_control_mode":
                self.setpoint_s = self.time_s
            elif topic == "trajectory_setpoint":
                self.received.append("setpoint")
                values = np.nan_to_num([*message.position, *message.velocity, *message.acceleration]).tolist()
                fields = dict(zip(["x", "y", "z", "vx", "vy", "vz", "afx", "afy", "afz"], values, strict=True))
                self.setpoint = SimpleNamespace(type_mask=7 * math.isnan(message.position[0]), **fields)
            elif message.target_system == 3:
                given = {key: getattr(message, key, 0) for key in ("command", "param2", "param3")}
                self._say(
                    "vehicle_command_ack", command=message.command, result=self._command(SimpleNamespace(**given))
                )

    def _report(self):
        stamp = round((self.epoch_s + self.time_s if self.epoch_s else self.clock_s) * 1e6)
        vectors = {"position": self.ned - self.origin, "velocity": self.velocity, "q": self.attitude}
        vectors["position_variance"] = [self.variance, self.variance, 0.05]
        self._say(
            "vehicle_odometry",
            timestamp_sample=stamp,
            pose_frame=1,
            velocity_frame=1,
            reset_counter=self.resets,
            **{key: np.array(vector, dtype=np.float32) for key, vector in vectors.items()},
        )
        latitude, longitude, altitude = self._geodetic(self.origin)
        origin = {"ref_lat": latitude / 1e7, "ref_lon": longitude / 1e7, "ref_alt": altitude / 1e3}
        self._say("vehicle_local_position", xy_global=self.has_origin, z_global=self.has_origin, **origin)
        status = {"nav_state": NAV_STATES[self.mode], "arming_state": 1 + (self.armed_s is not None)}
        if self.steps % 25 == 0 or status != self.said_status:
            self.said_status = status
            self._say("vehicle_status", timestamp=stamp, system_id=3, **status)
        if self.steps % 10 == 0:
            self._say("vehicle_land_detected", landed=bool(self.ned[2] > self.ground - 0.2))
        if self.steps % 50 == 0:
            self._say("battery_status", connected=True, remaining=-1.0 if math.isnan(self.charge) else self.charge)
            self._say("home_position", valid_lpos=True, **dict(zip("xyz", (-self.origin).tolist(), strict=True)))

    def _say(self, topic, **fields):
        if self.is_linked and topic not in self.mute:
            self.in_transit.append((self.time_s, (topic, fields)))

    def _deliver(self, message):
        self.publish(message[0], **message[1])

    def _send(self, message, source=None):
        """It speaks no MAVLink."""
