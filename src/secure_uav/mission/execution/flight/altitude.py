"""How high the UAV is and should be while no plan gives its height, and how long it needs to get up and down."""

import math
from typing import TYPE_CHECKING

from secure_uav.mission.execution.vehicle_io import Control, Intent
from secure_uav.model.geometry import FloatArray, as_points
from secure_uav.model.town import Town
from secure_uav.navigation.home_routes import climb_s

if TYPE_CHECKING:
    from secure_uav.mission.execution.flight.plan_follower import PlanFollower

_LANDING_MPS, _TOUCHDOWN_MPS, _FLARE_M = 1.5, 0.5, 4.0
_LANDING_EXTRA_S = 20.0  # the slow last metres, and disarming: PX4 needs up to 19 s for them
_BLIND_S = 3.0  # longer than the pause after an estimator's reset


class Altitude:
    """The vertical side of a `PlanFollower`. The UAV holds where a plan has left it, and else at `uav.altitude_m`."""

    def __init__(self, follower: "PlanFollower", town: Town) -> None:
        self._follower, self.town = follower, town
        self._seen_s, self._climbs_blind = math.inf, False

    @property
    def held_m(self) -> float:
        """The height to hold."""
        reference, uav = self._follower.reference, self._follower.uav
        return min(max((reference and reference.height.held_m) or math.inf, uav.lowest_m), uav.altitude_m)

    @property
    def outside_band_m(self) -> float:
        """How far the UAV is from the heights that plans may have."""
        return max(self.above_m(self._follower.uav.altitude_m), -self.above_m(self._follower.uav.lowest_m), 0)

    @property
    def is_low(self) -> bool:
        """Whether a descent has yet to be made up for."""
        uav = self._follower.uav
        return bool(uav.descent) and self.above_m(uav.altitude_m) < -self._follower.settings.altitude_tolerance_m / 2

    @property
    def holds_by_a_building(self) -> bool:
        """Whether it has stopped low inside a building's clearance, where no plan may begin."""
        reference, clearance_m = self._follower.reference, self._follower.uav.building_clearance_m
        point = reference.hold_point if reference and self.is_low else None
        return bool(point and any(self.town.violations(as_points(point), self.held_m, clearance_m)))

    @property
    def climb_s(self) -> float:
        """How long the UAV needs to climb to its altitude; 0 if it is about there, or higher."""
        follower, below_m = self._follower, -self.above_m(self._follower.uav.altitude_m)
        if follower.uav.descent:
            return climb_s(below_m, follower.vertical_limits[0]) if self.is_low else 0.0
        return below_m / follower.settings.climb_speed_mps if below_m > follower.settings.altitude_tolerance_m else 0.0

    @property
    def full_climb_s(self) -> float:
        """How long the climb from the ground to the altitude takes."""
        follower = self._follower
        return follower.uav.altitude_m / min(follower.settings.climb_speed_mps, follower.vertical_limits[0] or math.inf)

    @property
    def landing_s(self) -> float:
        """How long the landing takes, if there is one."""
        follower = self._follower
        speed_mps = min(_LANDING_MPS, follower.uav.descent.descent_mps if follower.uav.descent else math.inf)
        return follower.uav.altitude_m / speed_mps + _LANDING_EXTRA_S if follower.settings.lands else 0.0

    @property
    def lands_in_town(self) -> bool:
        """Whether it matters what is under the end."""
        return bool(self.town) and self._follower.settings.lands

    @property
    def roof_margin_m(self) -> float:
        """How far below its reference the UAV may really be. It is rounded up, so that it seldom changes."""
        return math.ceil(2 * (self._follower.settings.altitude_tolerance_m + self._follower.error.vertical_m)) / 2

    def above_m(self, height_m: float) -> float:
        """How far above a height the UAV is, less what the estimator's noise can explain. Negative below it."""
        odometry, reference, error = self._follower.odometry, self._follower.reference, self._follower.error
        if odometry is None or reference is None:
            return math.inf
        measured_m, scatter_m = (
            float(odometry.position[2]) - height_m,
            (error.vertical_m - error.declared_vertical_m) / 2,
        )
        commanded_m = reference.height.z_m - height_m if scatter_m else 0.0
        return min(max(commanded_m, measured_m - scatter_m), measured_m + scatter_m)

    def is_clear(self, points: FloatArray) -> bool:
        """Whether these lines keep off the buildings at the measured height, with both margins."""
        follower, across_m = self._follower, self._follower.clearances.full_m
        z_m = (float(follower.odometry.position[2]) if follower.odometry else 0.0) - self.roof_margin_m
        # One clearance counts both across and above, so the height makes up for the margin across.
        return not any(self.town.violations(points, z_m + across_m, follower.uav.building_clearance_m + across_m))

    def climb(self) -> None:
        """Go straight up to the altitude, if it is at rest where a plan has left it."""
        reference = self._follower.reference
        if reference and reference.is_idle and reference.height.held_m is not None:
            reference.stop()
            reference.height.held_m = None

    def wanted(self, now_s: float, intent: Intent, reference_m: float) -> tuple[float, float, float | None]:
        """For this step: the height to go to, the vertical speed, and the height that it believes it has."""
        follower, uav = self._follower, self._follower.uav
        z_m = None if follower.odometry is None else float(follower.odometry.position[2])
        self._seen_s = now_s if follower.odometry else min(self._seen_s, now_s)
        if intent is Intent.LAND:
            return -math.inf, _LANDING_MPS if (z_m or 0) > _FLARE_M else _TOUCHDOWN_MPS, z_m
        # With no position the wind may carry it into a wall, so it climbs by dead reckoning.
        is_lost = bool(self.town) and now_s - self._seen_s > _BLIND_S and follower.vehicle.control is Control.MISSION
        self._climbs_blind = is_lost and (self._climbs_blind or self.held_m < uav.altitude_m)
        if self._climbs_blind:
            self.climb()
            z_m = reference_m
        elif intent is not Intent.FLY:
            return self.held_m, 0.0, z_m
        is_taking_off = reference_m < uav.lowest_m - follower.settings.altitude_tolerance_m
        if uav.descent is None or is_taking_off:
            return self.held_m, follower.settings.climb_speed_mps, z_m
        return self.held_m, follower.vertical_limits[reference_m > self.held_m], z_m
