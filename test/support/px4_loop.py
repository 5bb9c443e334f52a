"""The real PX4 back end and mission logic, against the stand-in over either transport, in lockstep."""

from dataclasses import replace
from types import SimpleNamespace

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import MissionState
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.vehicles import commands
from secure_uav.vehicles.frames import lean_of, swap_enu_ned
from secure_uav.vehicles.px4.dds import DdsTransport
from secure_uav.vehicles.px4.mavlink.transport import MavlinkTransport
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.vehicle import Px4Vehicle
from support.flights import assert_secure_and_complete, fly_until
from support.px4_over_dds import StandInPx4OverDds
from support.px4_stand_in import StandInPx4, free_port


class Px4Loop(ClosedLoop):
    """Also its own airframe: the stand-in, seen in the scenario's frame."""

    def __init__(self, scenario, transport, is_simulated=False):
        super().__init__(
            scenario, flying=ExecutorSettings(lands=True, altitude_uncertainty_m=1.0, acceleration_share=0.75)
        )
        self.port, self.is_dds, self.airframe = free_port(), transport == "dds", self
        self.px4 = StandInPx4OverDds(self._pass_on) if self.is_dds else StandInPx4(self.port)
        self.connect(is_simulated)

    @property
    def lean_deg(self):
        return lean_of(self.px4.attitude)

    def connect(self, is_simulated=False):
        settings = Px4Settings(url=f"udpin:127.0.0.1:{self.port}")
        if self.is_dds:
            settings = replace(settings, xy_vel_max_mps=self.px4.speed_limit, z_vel_max_dn_mps=self.px4.descent_limit)
            self.transport = DdsTransport(settings, self._send, keeps_time=False)
        else:
            self.transport = MavlinkTransport(settings, is_simulated=is_simulated)
        site = self.scenario.site()
        self.vehicle = Px4Vehicle(settings, site, self.transport, is_simulated=False, wall_clock=lambda: self.now_s)

    def _send(self, topic, **fields):
        self.px4.hear(topic, SimpleNamespace(**fields))

    def _pass_on(self, topic, **fields):
        self.transport.readers[topic](SimpleNamespace(**fields))

    position = property(lambda self: swap_enu_ned(self.px4.ned) + (*self.scenario.uav.start, 0))
    velocity = property(lambda self: swap_enu_ned(self.px4.velocity))

    def advance(self, _):
        self.px4.step()
        self.recorder.set_piloted(self.now_s, piloted=self.executor.state is MissionState.PILOTED)

    def sense(self):
        return self.vehicle.sense(self.now_s)

    def resume(self):
        return commands.resume(self.executor, self.vehicle)

    def completes(self, may_miss=()):
        fly_until(self, lambda: self.executor.state is MissionState.FINISHED)
        assert (self.px4.armed_s, self.px4.ned[2]) == (None, self.px4.ground)
        return assert_secure_and_complete(self.scenario, self.log(), may_miss)
