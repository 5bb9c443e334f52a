"""The vehicle, its limits and the ends of its journey."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from secure_uav.errors import FieldError
from secure_uav.model.airspace import TOLERANCE_M
from secure_uav.model.checks import check_point, check_range
from secure_uav.model.frozen import freeze
from secure_uav.model.geometry import FloatArray, Point, as_point

NO_KEY = {"is_key": False}
"""Marks a field that a scenario file cannot set."""
_THINNEST_BAND_M = 0.1


@dataclass(frozen=True)
class Descent:
    """Lets plans choose heights from `min_altitude_m` up to `Uav.altitude_m`. Its limits are vertical."""

    min_altitude_m: float
    climb_mps: float = 2.0
    descent_mps: float = 2.0
    acceleration_mps2: float = 2.0
    start_altitude_m: float | None = field(default=None, metadata=NO_KEY)
    """For a plan that takes over in flight. None is `Uav.altitude_m`, here and at the end."""
    start_climb_mps: float = field(default=0.0, metadata=NO_KEY)
    end_altitude_m: float | None = field(default=None, metadata=NO_KEY)
    uncertainty_m: float = field(default=0.0, metadata=NO_KEY)
    """The bound on the error of the height."""

    def __post_init__(self) -> None:
        check_range("min_altitude_m", self.min_altitude_m, 1, 1e5)
        for name in ("climb_mps", "descent_mps", "acceleration_mps2"):
            check_range(name, getattr(self, name), 0.01, 1000)
        check_range("start_climb_mps", self.start_climb_mps, -1000, 1000)
        check_range("uncertainty_m", self.uncertainty_m, 0, 1e6)


@dataclass(frozen=True)
class Uav:
    """The vehicle and its journey. `end` is a point, `"start"` or `"free"`."""

    start: Point
    altitude_m: float
    max_speed_mps: float
    end: Point | Literal["start", "free"] = "start"
    start_velocity_mps: Point = (0.0, 0.0)
    max_acceleration_mps2: float | None = None
    max_flight_time_s: float = 3600.0
    uncertainty_m: float = 0.0
    building_clearance_m: float = 5.0
    """Across from every wall, and above every roof."""
    descent: Descent | None = None
    """With none, the flight is level."""

    def __post_init__(self) -> None:
        freeze(self, "start", "end", "start_velocity_mps")
        check_point("start", self.start)
        if not isinstance(self.end, str):
            check_point("end", self.end)
        elif self.end not in ("start", "free"):
            raise FieldError("end", self.end, "it must be a position, start or free")
        check_point("start_velocity_mps", self.start_velocity_mps)
        check_range("altitude_m", self.altitude_m, 1, 1e5)
        check_range("max_speed_mps", self.max_speed_mps, 0.01, 1000)
        if self.max_acceleration_mps2 is not None:
            check_range("max_acceleration_mps2", self.max_acceleration_mps2, 0.01, 1e4)
        check_range("max_flight_time_s", self.max_flight_time_s, 1e-3, 1e12)
        check_range("uncertainty_m", self.uncertainty_m, 0, 1e6)
        check_range("building_clearance_m", self.building_clearance_m, 0, 1e4)
        if self.descent:
            if (lowest_m := self.descent.min_altitude_m) > self.altitude_m:
                raise FieldError(
                    "descent.min_altitude_m", lowest_m, f"it must be at most altitude_m, {self.altitude_m:g}"
                )
            for name in ("start_altitude_m", "end_altitude_m"):
                if (height_m := getattr(self.descent, name)) is not None:
                    check_range(f"descent.{name}", height_m, lowest_m - TOLERANCE_M, self.altitude_m + TOLERANCE_M)
            if self.altitude_m - lowest_m < _THINNEST_BAND_M:
                object.__setattr__(self, "descent", None)

    @property
    def end_point(self) -> Point | None:
        """Where the flight must end, or None if that is free."""
        if isinstance(self.end, str):
            return None if self.end == "free" else self.start
        return self.end

    @property
    def lowest_m(self) -> float:
        """The least height that a plan may have."""
        return self.descent.min_altitude_m if self.descent else self.altitude_m

    @property
    def start_position(self) -> FloatArray:
        """Waypoint 0 of a path. Like the two below, it has a third coordinate just if there is a `descent`."""
        up = [self.descent.start_altitude_m or self.altitude_m] if self.descent else []
        return np.array([*self.start, *up], dtype=float)

    @property
    def start_velocity(self) -> FloatArray:
        """The velocity on the way to waypoint 0."""
        up = [self.descent.start_climb_mps] if self.descent else []
        return np.array([*self.start_velocity_mps, *up], dtype=float)

    @property
    def end_position(self) -> FloatArray | None:
        """The last waypoint of a path, or None if that is free."""
        up = [self.descent.end_altitude_m or self.altitude_m] if self.descent else []
        return None if self.end_point is None else np.array([*self.end_point, *up], dtype=float)

    def starting_at(self, position: FloatArray, velocity: FloatArray | None = None) -> "Uav":
        """The journey from this state, or from rest, to the same end."""
        velocity, descent = 0 * position if velocity is None else velocity, self.descent
        if descent and len(position) > 2:
            descent = replace(descent, start_altitude_m=float(position[2]), start_climb_mps=float(velocity[2]))
        return replace(
            self,
            start=as_point(position),
            start_velocity_mps=as_point(velocity),
            end=self.end_point or "free",
            descent=descent,
        )

    def ending_at(self, position: FloatArray | None) -> "Uav":
        """The journey from the same start to this end, or to a free one."""
        if position is None:
            return replace(self, end="free")
        descent = self.descent and replace(self.descent, end_altitude_m=float(position[2]))
        return replace(self, end=as_point(position), descent=descent)
