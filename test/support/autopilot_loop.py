"""The real back end and mission logic against a stand-in autopilot, in lockstep."""

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import MissionState
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.vehicles import commands
from secure_uav.vehicles.ardupilot.settings import ArduPilotSettings
from secure_uav.vehicles.ardupilot.transport import ArduPilotTransport
from secure_uav.vehicles.autopilot.vehicle import AutopilotVehicle
from secure_uav.vehicles.frames import lean_of, swap_enu_ned
from support.ardupilot_stand_in import StandInArduCopter
from support.flights import assert_secure_and_complete, fly_until
from support.px4_stand_in import free_port


class AutopilotLoop(ClosedLoop):
    """Also its own airframe: the stand-in `autopilot`, seen in the scenario's frame."""

    def __init__(self, scenario, **settings):
        super().__init__(scenario, flying=ExecutorSettings(lands=True, altitude_uncertainty_m=1.0, **settings))
        self.port, self.airframe = free_port(), self

    def steer_through(self, settings, transport):
        self.transport, site = transport, self.scenario.site()
        self.vehicle = AutopilotVehicle(settings, site, transport, is_simulated=False, wall_clock=lambda: self.now_s)

    def close(self):
        self.vehicle.close()
        self.autopilot.close()

    lean_deg = property(lambda self: lean_of((*self.autopilot.attitude[1:], self.autopilot.attitude[0])))
    position = property(lambda self: swap_enu_ned(self.autopilot.ned) + (*self.scenario.uav.start, 0))
    velocity = property(lambda self: swap_enu_ned(self.autopilot.velocity))

    def advance(self, _):
        self.autopilot.step()
        self.recorder.set_piloted(self.now_s, piloted=self.executor.state is MissionState.PILOTED)

    def sense(self):
        return self.vehicle.sense(self.now_s)

    def resume(self):
        return commands.resume(self.executor, self.vehicle)

    def completes(self, may_miss=()):
        fly_until(self, lambda: self.executor.state is MissionState.FINISHED)
        assert (self.autopilot.armed_s, self.autopilot.ned[2]) == (None, self.autopilot.ground)
        return assert_secure_and_complete(self.scenario, self.log(), may_miss)


class ArduPilotLoop(AutopilotLoop):
    def __init__(self, scenario, stand_in=StandInArduCopter, **settings):
        super().__init__(scenario)
        self.autopilot = stand_in(self.port)
        self.connect(**settings)

    def connect(self, **settings):
        settings = ArduPilotSettings(url=f"udpin:127.0.0.1:{self.port}", **settings)
        self.steer_through(settings, ArduPilotTransport(settings, self.scenario.site(), is_simulated=False))
