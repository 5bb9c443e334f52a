"""The real PX4 back end and mission logic, against the stand-in over either transport, in lockstep."""

from dataclasses import replace
from types import SimpleNamespace

from secure_uav.vehicles.px4.dds import DdsTransport
from secure_uav.vehicles.px4.over_mavlink import Px4OverMavlink
from secure_uav.vehicles.px4.settings import Px4Settings
from support.autopilot_loop import AutopilotLoop
from support.px4_over_dds import StandInPx4OverDds
from support.px4_stand_in import StandInPx4


class Px4Loop(AutopilotLoop):
    def __init__(self, scenario, transport, is_simulated=False):
        super().__init__(scenario, acceleration_share=0.75)
        self.is_dds = transport == "dds"
        self.px4 = StandInPx4OverDds(self._pass_on) if self.is_dds else StandInPx4(self.port)
        self.connect(is_simulated)

    autopilot = property(lambda self: self.px4)

    def connect(self, is_simulated=False):
        settings = Px4Settings(url=f"udpin:127.0.0.1:{self.port}")
        if self.is_dds:
            settings = replace(settings, xy_vel_max_mps=self.px4.speed_limit, z_vel_max_dn_mps=self.px4.descent_limit)
            self.transport = DdsTransport(settings, self._send, keeps_time=False)
        else:
            self.transport = Px4OverMavlink(settings, is_simulated=is_simulated)
        self.steer_through(settings, self.transport)

    def _send(self, topic, **fields):
        self.px4.hear(topic, SimpleNamespace(**fields))

    def _pass_on(self, topic, **fields):
        self.transport.readers[topic](SimpleNamespace(**fields))
