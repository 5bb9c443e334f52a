"""Ties the scenario's frame to PX4's local north-east-down frame."""

from typing import Any

import numpy as np
import pymap3d

from secure_uav.model.geometry import FloatArray, as_point
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.frames import swap_enu_ned

# PX4 projects onto a sphere. Over 500 m that differs from WGS 84 by a metre or two.
_SPHERE = pymap3d.Ellipsoid(6371000.0, 6371000.0)


class Alignment:
    """Where the vehicle stood is the ground, and also the scenario's start unless the scenario has an origin.

    `memory` holds that place in PX4's frame under "ground", and PX4's origin under "origin".
    """

    def __init__(self, site: Scenario, memory: dict[str, list[float]]) -> None:
        self._site, self._memory = site, memory

    @property
    def is_known(self) -> bool:
        """Whether positions can be converted."""
        return "ground" in self._memory and (self._site.origin is None or "origin" in self._memory)

    def set_ground(self, local: FloatArray) -> None:
        """Note where the vehicle stands."""
        self._memory["ground"] = local.tolist()

    def set_origin(self, message: Any) -> None:
        """Take GPS_GLOBAL_ORIGIN. When the origin moves, the ground stays where it is on the Earth."""
        origin = [message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3]
        if "ground" in self._memory and self._memory.get("origin", origin) != origin:
            ground = self._to_global(np.array(self._memory["ground"]))
            self._memory["origin"] = origin
            self.set_ground(self.from_global(*ground))
        self._memory["origin"] = origin

    def to_scenario(self, local: FloatArray) -> FloatArray:
        """A position of PX4's in the scenario's frame."""
        from_ground, origin = swap_enu_ned(local - self._memory["ground"]), self._site.origin
        flat = origin.to_local(*self._to_global(local)[:2]) if origin else from_ground[:2] + self._site.uav.start
        return np.array([*flat, from_ground[2]])

    def to_local(self, position: FloatArray) -> FloatArray:
        """A position of the scenario's in PX4's frame."""
        local = swap_enu_ned(position - (*self._site.uav.start, 0)) + self._memory["ground"]
        if self._site.origin:
            local[:2] = self.from_global(*self._site.origin.to_geodetic(as_point(position)), 0)[:2]
        return local

    def from_global(self, latitude_deg: float, longitude_deg: float, altitude_m: float) -> FloatArray:
        """A place on the Earth in PX4's frame."""
        *origin, origin_altitude_m = self._memory["origin"]
        north, east, _ = pymap3d.geodetic2ned(latitude_deg, longitude_deg, 0, *origin, 0, ell=_SPHERE)
        return np.array([north, east, origin_altitude_m - altitude_m])

    def _to_global(self, local: FloatArray) -> tuple[float, float, float]:
        *origin, origin_altitude_m = self._memory["origin"]
        latitude, longitude, _ = pymap3d.ned2geodetic(local[0], local[1], 0, *origin, 0, ell=_SPHERE)
        return float(latitude), float(longitude), origin_altitude_m - float(local[2])
