"""Flies the vehicle along plans and routes, and says when it cannot."""

import math

from secure_uav.mission.execution.odometry_monitor import OdometryMonitor
from secure_uav.mission.execution.position_error import PositionError, position_error
from secure_uav.mission.execution.reference import Reference
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S, ExecutorSettings
from secure_uav.mission.execution.shown_limits import ShownLimits
from secure_uav.mission.execution.states import Fault
from secure_uav.mission.execution.vehicle_io import Control, Intent, Odometry, Setpoint, VehicleStatus
from secure_uav.mission.home_routes import Limits
from secure_uav.mission.route import Route
from secure_uav.mission.timed_plan import State, TimedPlan
from secure_uav.model.geometry import FloatArray, Point, length
from secure_uav.model.scenario import Uav
from secure_uav.planners.clearance import Margins

_ARRIVED_M, _NEAR_ENOUGH_M, _LENIENCE_MPS = 0.5, 1.5, 0.2  # PX4 can take ten seconds over the last metre
_AT_REST_MPS = 0.4
_LANDING_MPS, _TOUCHDOWN_MPS, _FLARE_M = 1.5, 0.5, 4.0
_LANDING_EXTRA_S = 20.0  # the slow last metres, and disarming: PX4 needs up to 19 s for them
_SLOW_TRACKING_M = 0.5
_LARGEST_MARGIN_M = 30.0  # a position that is any worse still leads home, with no promise
_MARGIN_HYSTERESIS_M = 1.5
_CATCH_UP_PER_S = 1.0


class PlanFollower:
    """The motion side of the executor. `uav` and `settings` may be replaced between steps."""

    def __init__(self, uav: Uav, settings: ExecutorSettings) -> None:
        self.uav, self.settings = uav, settings
        self.monitor = OdometryMonitor()
        self.vehicle = VehicleStatus(None, Control.UNKNOWN)
        self.odometry: Odometry | None = None
        """The measured state, if it can be trusted."""
        self.error: PositionError = position_error(self.monitor, uav, settings)
        self.margins = self._wanted_margins()
        self.tracking_error_m = self._lag_m = 0.0
        self._reference: Reference | None = None
        self._shown = ShownLimits()

    @property
    def plan(self) -> TimedPlan | None:
        """The plan being flown."""
        return self._reference.plan if self._reference else None

    @property
    def latest_plan(self) -> TimedPlan | None:
        """The plan that was taken last, whether or not it has begun."""
        return self._reference.latest_plan if self._reference else None

    @property
    def route_ahead(self) -> FloatArray | None:
        """What is left of the route being flown."""
        return self._reference.route_ahead() if self._reference else None

    @property
    def reference_state(self) -> State | None:
        """Where the vehicle should be; None until there has been a position."""
        return self._reference.state() if self._reference else None

    @property
    def hold_id(self) -> int:
        """Changes at each stop; 0 until there has been a position."""
        return self._reference.hold_id if self._reference else 0

    @property
    def hold_point(self) -> Point | None:
        """Where it stands waiting for a plan, if it does."""
        return self._reference.hold_point if self._reference else None

    @property
    def is_idle(self) -> bool:
        """Whether the reference is at rest, with nothing more to fly."""
        return self._reference is not None and self._reference.is_idle

    @property
    def is_off_path(self) -> bool:
        """Whether the vehicle is too far from the last setpoint."""
        return self.odometry is not None and self.tracking_error_m > self._tracking_limit_m()

    @property
    def is_steering(self) -> bool:
        """Whether it is in control, with a position."""
        return self.odometry is not None and self.vehicle.control is Control.MISSION

    @property
    def height_offset_m(self) -> float:
        """How far above its altitude the UAV is, as far as the estimator's own scatter does not explain it."""
        if self.odometry is None or self._reference is None:
            return math.inf
        measured_m = float(self.odometry.position[2]) - self.uav.altitude_m
        scatter_m = (self.error.vertical_m - self.error.declared_vertical_m) / 2
        commanded_m = self._reference.z_m - self.uav.altitude_m if scatter_m else 0.0
        return min(max(commanded_m, measured_m - scatter_m), measured_m + scatter_m)

    @property
    def is_ready(self) -> bool:
        """Whether it can fly a plan: steering, and near its altitude."""
        return self.is_steering and abs(self.height_offset_m) < self.settings.altitude_tolerance_m / 2

    @property
    def climb_s(self) -> float:
        """How long it needs to get up to its altitude; 0 if it is about there, or higher."""
        below_m = -self.height_offset_m
        return below_m / self.settings.climb_speed_mps if below_m > self.settings.altitude_tolerance_m else 0.0

    @property
    def full_climb_s(self) -> float:
        """The same from the ground."""
        return self.uav.altitude_m / self.settings.climb_speed_mps

    @property
    def landing_s(self) -> float:
        """How long the landing takes, if there is one."""
        return self.uav.altitude_m / _LANDING_MPS + _LANDING_EXTRA_S if self.settings.lands else 0.0

    @property
    def plan_limits(self) -> tuple[float, float | None]:
        """The speed and the acceleration that plans may use."""
        trust, acceleration = self._shown.trust, self.uav.max_acceleration_mps2
        return trust * self._declared_mps(), acceleration and trust * self.settings.acceleration_share * acceleration

    @property
    def route_limits(self) -> Limits:
        """What a route is flown with. It waits for a slow vehicle, so it may ask for the full speed."""
        return Limits(self._declared_mps(), self.plan_limits[1] or 2 * self.uav.max_speed_mps)

    @property
    def trip_limits(self) -> Limits:
        """What the trip home is timed with."""
        return self.route_limits._replace(speed_mps=min(self.plan_limits[0], self._shown.top_speed_mps))

    @property
    def braking_mps2(self) -> float:
        """How hard it brakes."""
        return float((self.plan_limits[1] or 4 * self.uav.max_speed_mps) / self.settings.acceleration_share**0.5)

    def is_at(self, point: Point | None, waited_s: float) -> bool:
        """Whether it has come to rest above this point, or anywhere if that is None."""
        odometry = self.odometry
        if odometry is None or not self.is_idle or length(odometry.velocity[:2]) > _AT_REST_MPS:
            return False
        near_m = min(_ARRIVED_M + _LENIENCE_MPS * waited_s, _NEAR_ENOUGH_M) + self.error.noise_m / 2
        return point is None or math.dist(odometry.position[:2], point) <= near_m

    def sense(self, now_s: float, vehicle: VehicleStatus) -> dict[Fault, str]:
        """Take the vehicle's word, and say what is wrong."""
        self.vehicle = vehicle
        self.monitor.update(now_s, vehicle.odometry, self.uav)
        if vehicle.control is Control.GROUNDED:  # it may be carried, and the preflight checks judge where it is
            self.monitor.accept_jumps()
        fault = self.monitor.fault(now_s, self.settings.odometry_timeout_s)
        self.odometry = None if fault else self.monitor.latest
        self.error = position_error(self.monitor, self.uav, self.settings)
        wanted = self._wanted_margins()
        if wanted > self.margins or wanted.full_m < self.margins.full_m - _MARGIN_HYSTERESIS_M:
            self.margins = wanted
        if self.odometry is None:
            return {Fault.NO_POSITION: fault}
        self._reference = self._reference or Reference(now_s, self.odometry)
        if vehicle.control is not Control.MISSION:
            return {Fault.NOT_IN_CONTROL: "the mission does not steer the vehicle"}
        speed, acceleration = self.plan_limits
        if self.plan and (self.plan.peaks[0] > 1.01 * speed or self.plan.peaks[1] > 1.01 * (acceleration or math.inf)):
            return {Fault.PLAN_TOO_FAST: "the plan exceeds the limits"}
        return {}

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Take a plan for when it begins, or say why not."""
        return self._reference.offer(now_s, plan) if self._reference else "there is no position yet"

    def follow(self, route: Route) -> None:
        """Fly a route from where the reference is at rest."""
        if self._reference:
            self._reference.follow(route)

    def stop(self) -> None:
        """Give up the plan or the route, if there is one."""
        if self._reference and (self._reference.latest_plan or self._reference.route):
            self._reference.stop()

    def stop_where_it_is(self) -> None:
        """Brake from the vehicle's own state. If it was slow rather than stuck, ask less of it from now on."""
        if self._reference and (odometry := self.odometry):
            if (self.plan or self._reference.route) and length(odometry.velocity) > _AT_REST_MPS:
                self._shown.ease(self._declared_mps())
            self._reference.stop_at(odometry)

    def give_way(self) -> None:
        """Keep the reference on a vehicle that someone else steers."""
        if self._reference and self.odometry:
            self._reference.anchor(self.odometry)

    def restart(self, now_s: float) -> None:
        """After the clock jumped back."""
        self.monitor.restart()
        if self._reference:
            self._reference.restart(now_s)

    def steer(self, now_s: float, intent: Intent) -> Setpoint | None:
        """The setpoint for now."""
        if self._reference is None:
            return None
        odometry, lead_m = self.odometry, self._tracking_limit_m() / 2
        z_m = None if odometry is None else float(odometry.position[2])
        altitude_m, climb_mps = self.uav.altitude_m, self.settings.climb_speed_mps if intent is Intent.FLY else 0.0
        if intent is Intent.LAND:
            altitude_m, climb_mps = -math.inf, _LANDING_MPS if (z_m or 0) > _FLARE_M else _TOUCHDOWN_MPS
        shown_mps = 0.0 if odometry is None else length(odometry.velocity[:2])
        most_mps = min(shown_mps + _CATCH_UP_PER_S * (lead_m - self._lag_m), self._declared_mps())
        setpoint = self._reference.advance(now_s, self.braking_mps2, altitude_m, climb_mps, z_m, most_mps)
        if odometry is not None:
            miss = (setpoint.position - odometry.position - odometry.velocity * (now_s - odometry.stamp_s))[:2]
            self.tracking_error_m, speed = length(miss), length(setpoint.velocity[:2])
            self._lag_m = float(miss @ setpoint.velocity[:2]) / speed if speed else 0.0
            self._shown.observe(now_s, odometry.velocity[:2], is_behind=self._lag_m > 0.9 * lead_m)
        return setpoint

    def _declared_mps(self) -> float:
        return min(self.settings.speed_share * self.uav.max_speed_mps, self.vehicle.max_speed_mps)

    def _wanted_margins(self) -> Margins:
        error_m = min(self.error.horizontal_m, _LARGEST_MARGIN_M)
        full_m = min(self._tracking_limit_m(), 2 * _LARGEST_MARGIN_M) + math.ceil(error_m)
        return Margins(full_m, min(math.ceil(2 * error_m) / 2 + _SLOW_TRACKING_M, full_m))

    def _tracking_limit_m(self) -> float:
        # A vehicle that turns at once is still a few control steps late in doing so.
        late_m = 0 if self.uav.max_acceleration_mps2 else 4 * CONTROL_PERIOD_S * self.uav.max_speed_mps
        return self.settings.max_tracking_error_m + math.ceil(2 * self.error.noise_m) / 2 + late_m
