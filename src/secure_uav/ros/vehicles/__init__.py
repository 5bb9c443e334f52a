"""One back end for each kind of vehicle. A new one needs a module here, and an entry in BACKENDS."""

from secure_uav.ros.vehicles.ardupilot import ArduPilotBackend
from secure_uav.ros.vehicles.backend import Backend
from secure_uav.ros.vehicles.px4 import Px4Backend
from secure_uav.ros.vehicles.velocity import VelocityBackend

BACKENDS: dict[str, type[Backend]] = {"velocity": VelocityBackend, "px4": Px4Backend, "ardupilot": ArduPilotBackend}
