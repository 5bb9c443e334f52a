"""The real PX4 back end and mission logic, against the stand-in over UDP, in lockstep."""

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.vehicles.frames import swap_enu_ned
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.vehicle import Px4Vehicle
from support.flights import assert_secure_and_complete, fly_until
from support.px4_stand_in import StandInPx4, free_port


class Px4Loop(ClosedLoop):
    """Also its own airframe: the stand-in, seen in the scenario's frame."""

    def __init__(self, scenario):
        super().__init__(
            scenario, flying=ExecutorSettings(lands=True, altitude_uncertainty_m=1.0, acceleration_share=0.75)
        )
        self.port = free_port()
        self.px4, self.airframe = StandInPx4(self.port), self
        self.connect()

    def connect(self):
        settings = Px4Settings(url=f"udpin:127.0.0.1:{self.port}")
        self.vehicle = Px4Vehicle(settings, self.scenario.site(), is_simulated=False, wall_clock=lambda: self.now_s)

    position = property(lambda self: swap_enu_ned(self.px4.ned) + (*self.scenario.uav.start, 0))
    velocity = property(lambda self: swap_enu_ned(self.px4.velocity))

    def advance(self, _):
        self.px4.step()
        self.recorder.set_piloted(self.now_s, piloted=self.executor.state is MissionState.PILOTED)

    def sense(self):
        return self.vehicle.sense(self.now_s)

    def resume(self):
        self.executor.command(Event.RESUME)
        self.vehicle.take_control()

    def completes(self, may_miss=()):
        fly_until(self, lambda: self.executor.state is MissionState.FINISHED)
        assert (self.px4.armed_s, self.px4.ned[2]) == (None, self.px4.ground)
        return assert_secure_and_complete(self.scenario, self.log(), may_miss)
