"""Ties the scenario's frame to the autopilot's local north-east-down frame."""

import math

import numpy as np

from secure_uav.model.geometry import FloatArray, as_point
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.autopilot.firmware import Projection
from secure_uav.vehicles.autopilot.transport import Geodetic
from secure_uav.vehicles.frames import swap_enu_ned

_CARRIED_M = 2.0  # beyond the estimate's own error
_HOME_ALTITUDE_ERROR_M = 2.0  # the home position's altitude wanders in flight


class Alignment:
    """Converts positions between the scenario's frame and the autopilot's.

    Where the vehicle stood is the ground, and also the scenario's start unless the scenario has an origin.
    `memory` holds that place in the local frame under "ground", and its origin under "origin". From the first
    arming there is a "ground error", and after a landing "landed" says how far from that place it came down.
    """

    def __init__(self, site: Scenario, memory: dict[str, list[float]], projection: Projection) -> None:
        self._site, self._memory, self._projection = site, memory, projection

    @property
    def is_known(self) -> bool:
        """Whether positions can be converted."""
        return "ground" in self._memory and (self._site.origin is None or "origin" in self._memory)

    @property
    def has_flown(self) -> bool:
        """Whether the vehicle has been armed since it was put down at its start."""
        return "ground error" in self._memory

    @property
    def ground_error_m(self) -> float:
        """Bound on the error of the ground's height."""
        return self._memory.get("ground error", [0.0])[-1]

    def note_parked(self, local: FloatArray, error_m: float) -> None:
        """Take the disarmed vehicle's position as the ground. After a flight, only once it has been carried away."""
        if self.has_flown:
            offset = local - self._memory["ground"]
            if math.dist(self._memory.setdefault("landed", offset.tolist()), offset) <= _CARRIED_M + error_m:
                return
            del self._memory["ground error"], self._memory["landed"]
        self._set_ground(local)

    def note_armed(self) -> None:
        """Freeze the ground's position, since the vehicle is armed."""
        if "ground" in self._memory:
            self._memory.setdefault("ground error", [0.0, 0.0, 0.0])
            self._memory.pop("landed", None)

    def note_home(self, local: FloatArray) -> None:
        """Take the autopilot's home position, for a vehicle that is first seen in flight."""
        if "ground" not in self._memory:
            self._set_ground(local)
            self._memory["ground error"] = [0.0, 0.0, _HOME_ALTITUDE_ERROR_M]

    def set_origin(self, place: Geodetic) -> None:
        """Take the geodetic position of the local origin. If that moves, the ground stays fixed to the Earth."""
        origin = list(place)
        if "ground" in self._memory and self._memory.get("origin", origin) != origin:
            ground = self._to_global(np.array(self._memory["ground"]))
            self._memory["origin"] = origin
            self._set_ground(self.from_global(*ground))
        self._memory["origin"] = origin

    def to_scenario(self, local: FloatArray) -> FloatArray:
        """A position of the autopilot's in the scenario's frame."""
        from_ground, origin = swap_enu_ned(local - self._memory["ground"]), self._site.origin
        flat = origin.to_local(*self._to_global(local)[:2]) if origin else from_ground[:2] + self._site.uav.start
        return np.array([*flat, from_ground[2]])

    def to_local(self, position: FloatArray) -> FloatArray:
        """A position of the scenario's in the autopilot's frame."""
        local = swap_enu_ned(position - (*self._site.uav.start, 0)) + self._memory["ground"]
        if self._site.origin:
            local[:2] = self.from_global(*self._site.origin.to_geodetic(as_point(position)), 0)[:2]
        return local

    def from_global(self, latitude_deg: float, longitude_deg: float, altitude_m: float) -> FloatArray:
        """A place on the Earth in the autopilot's frame."""
        origin = self._memory["origin"]
        flat = self._projection.to_north_east((latitude_deg, longitude_deg), as_point(origin))
        return np.array([*flat, origin[2] - altitude_m])

    def _set_ground(self, local: FloatArray) -> None:
        self._memory["ground"] = local.tolist()

    def _to_global(self, local: FloatArray) -> Geodetic:
        origin = self._memory["origin"]
        return *self._projection.to_degrees(as_point(local), as_point(origin)), origin[2] - float(local[2])
