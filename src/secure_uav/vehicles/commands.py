"""An operator's commands to the mission and its vehicle, each with an answer that says what really happens."""

from typing import NamedTuple

from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.states import Event
from secure_uav.mission.execution.vehicle_io import Control
from secure_uav.mission.status import MissionState
from secure_uav.vehicles.interface import Vehicle


class Answer(NamedTuple):
    """As in std_srvs/Trigger."""

    success: bool
    message: str


def command(mission: MissionExecutor, event: Event) -> Answer:
    """Pause, or return home."""
    return Answer(mission.command(event), _state(mission))


def resume(mission: MissionExecutor, vehicle: Vehicle) -> Answer:
    """Go on with the mission, and take the vehicle back. With no mission under way it is taken back to hold."""
    is_piloted, was_paused = mission.control is Control.PILOT, mission.state is MissionState.PAUSED
    if not (mission.command(Event.RESUME) or is_piloted):
        return Answer(False, _state(mission))
    if obstacle := vehicle.take_control():
        return Answer(was_paused, "the pause is lifted, but " * was_paused + obstacle)
    if is_piloted:
        then = "the mission goes on" if mission.accepts(Event.RESUME) else "it holds, since no mission is running"
        return Answer(True, f"taking control back from the pilot or the failsafe; then {then}")
    return Answer(True, _state(mission))


def arm(mission: MissionExecutor, vehicle: Vehicle) -> Answer:
    """Allow one take-off, if the preflight checks pass."""
    is_over = mission.state in (MissionState.IDLE, MissionState.FINISHED)
    refusal = "no mission is running" if is_over else mission.reason_to_stay_down() or vehicle.arm()
    return Answer(not refusal, refusal)


def _state(mission: MissionExecutor) -> str:
    way_home = mission.status().way_home
    return f"the mission is {mission.state.words}" + (f"; {way_home.note}" if way_home and way_home.note else "")
