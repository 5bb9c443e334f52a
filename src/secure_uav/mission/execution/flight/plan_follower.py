"""Flies the vehicle along plans and routes, and says when it cannot."""

import math
import operator

from secure_uav.mission.execution.flight.altitude import Altitude
from secure_uav.mission.execution.flight.observed_limits import ObservedLimits
from secure_uav.mission.execution.flight.odometry_monitor import OdometryMonitor
from secure_uav.mission.execution.flight.position_error import PositionError, position_error
from secure_uav.mission.execution.flight.reference import Reference
from secure_uav.mission.execution.flight.smoothing import smoothed
from secure_uav.mission.execution.flight.wind import WindEstimator
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S, ExecutorSettings
from secure_uav.mission.execution.states import Fault
from secure_uav.mission.execution.vehicle_io import Control, Intent, Odometry, Setpoint, VehicleStatus
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.geometry import FloatArray, Point, State, Vector, length
from secure_uav.model.radio import Antenna
from secure_uav.model.town import Town
from secure_uav.model.uav import Uav
from secure_uav.navigation.clearance import Clearances
from secure_uav.navigation.home_routes import RouteLimits
from secure_uav.navigation.route import Route

_ARRIVED_M, _NEAR_ENOUGH_M, _TOLERANCE_GROWTH_MPS = 0.5, 1.5, 0.2  # PX4 can take ten seconds over the last metre
_AT_REST_MPS = 0.4
_SLOW_TRACKING_M = 0.5
_LARGEST_ERROR_M = 30.0  # with a worse position the UAV still flies home, but may not stay clear of zones
_CLEARANCE_HYSTERESIS_M = 1.5
_CATCH_UP_PER_S = 1.0


class PlanFollower:
    """The motion side of the executor. `uav`, `antenna` and `settings` may be replaced between steps."""

    def __init__(self, uav: Uav, settings: ExecutorSettings, town: Town) -> None:
        self.uav, self.settings, self.altitude = uav, settings, Altitude(self, town)
        self.antenna: Antenna | None = None
        self.monitor = OdometryMonitor()
        self.vehicle = VehicleStatus(None, Control.UNKNOWN)
        self.odometry: Odometry | None = None
        """The state to steer by, if the measured one can be trusted."""
        self.error: PositionError = position_error(self.monitor, uav, settings)
        self.clearances = self._wanted_clearances()
        self.tracking_error_m = self._lag_m = 0.0
        self.reference: Reference | None = None
        self._observed, self._wind = ObservedLimits(), WindEstimator()

    @property
    def plan(self) -> TimedPlan | None:
        """The plan being flown."""
        return self.reference.plan if self.reference else None

    @property
    def latest_plan(self) -> TimedPlan | None:
        """The plan that was accepted last, whether or not it has begun."""
        return self.reference.latest_plan if self.reference else None

    @property
    def route_ahead(self) -> FloatArray | None:
        """What is left of the route being flown."""
        return self.reference.route_ahead() if self.reference else None

    @property
    def reference_state(self) -> State | None:
        """Where the vehicle should be; None until there has been a position."""
        return self.reference.state() if self.reference else None

    @property
    def hold_id(self) -> int:
        """The id that a new plan must quote. It changes at each stop, and is 0 until there has been a position."""
        return self.reference.hold_id if self.reference else 0

    @property
    def hold_point(self) -> Vector | None:
        """Where the UAV holds while it waits for a plan; None if it is not holding."""
        point = self.reference.hold_point if self.reference else None
        return (*point, self.altitude.held_m) if point and self.uav.descent else point

    @property
    def is_idle(self) -> bool:
        """Whether the reference is at rest, with nothing more to fly."""
        return self.reference is not None and self.reference.is_idle

    @property
    def is_off_path(self) -> bool:
        """Whether the vehicle is too far from the last setpoint."""
        if self.odometry is None or self.reference is None:
            return False
        is_off_height = (
            self.reference.follows_heights
            and abs(self.altitude.above_m(self.reference.height.z_m)) > self.settings.altitude_tolerance_m
        )
        return is_off_height or self.tracking_error_m > self._tracking_limit_m()

    @property
    def is_steering(self) -> bool:
        """Whether the mission has control of the vehicle, and a valid position."""
        return self.odometry is not None and self.vehicle.control is Control.MISSION

    @property
    def is_ready(self) -> bool:
        """Whether a plan can be flown: the mission is steering, and the UAV is near the height that it should have."""
        if not (self.is_steering and self.reference):
            return False
        return (
            self.reference.follows_heights
            or abs(self.altitude.above_m(self.altitude.held_m)) < self.settings.altitude_tolerance_m / 2
        )

    @property
    def vertical_limits(self) -> tuple[float, float, float]:
        """The climb, the descent and the acceleration that plans may use; zeros if they must be level."""
        if (descent := self.uav.descent) is None:
            return 0.0, 0.0, 0.0
        share, settings = self._observed.usable_share, self.settings
        return (
            share * min(settings.speed_share * descent.climb_mps, self.vehicle.max_climb_mps),
            share * min(settings.speed_share * descent.descent_mps, self.vehicle.max_descent_mps),
            share * settings.acceleration_share * descent.acceleration_mps2,
        )

    @property
    def plan_limits(self) -> tuple[float, float | None]:
        """The speed and the acceleration that plans may use."""
        share, acceleration = self._observed.usable_share, self.uav.max_acceleration_mps2
        acceleration = acceleration and self.settings.acceleration_share * acceleration
        most = min(
            self.vehicle.max_acceleration_mps2, self.antenna.most_acceleration_mps2 if self.antenna else math.inf
        )
        if most < math.inf:
            acceleration = min(acceleration or math.inf, most)
        return share * self._declared_mps(), acceleration and share * acceleration

    @property
    def route_limits(self) -> RouteLimits:
        """The limits for flying a route. Its reference waits for a slow vehicle, so the speed is not derated."""
        return RouteLimits(self._declared_mps(), self.plan_limits[1] or 2 * self.uav.max_speed_mps)

    @property
    def trip_limits(self) -> RouteLimits:
        """The limits for timing the trip home. No more is assumed than the vehicle has been seen to reach.

        Through the air it is trusted with its declared speed, or with more if it has held that.
        """
        return self.route_limits._replace(
            speed_mps=min(self.plan_limits[0], self._observed.top_speed_mps),
            wind_mps=self._wind.wind_mps,
            airspeed_mps=max(self._declared_mps(), self._wind.top_airspeed_mps),
        )

    @property
    def braking_mps2(self) -> float:
        """The deceleration of a stop."""
        return float((self.plan_limits[1] or 4 * self.uav.max_speed_mps) / self.settings.acceleration_share**0.5)

    def is_at(self, point: Point | None, waited_s: float) -> bool:
        """Whether the UAV is at rest above this point, or anywhere if it is None. The tolerance grows with the wait."""
        odometry = self.odometry
        if odometry is None or not self.is_idle or length(odometry.velocity[:2]) > _AT_REST_MPS:
            return False
        near_m = min(_ARRIVED_M + _TOLERANCE_GROWTH_MPS * waited_s, _NEAR_ENOUGH_M) + self.error.noise_m / 2
        return point is None or math.dist(odometry.position[:2], point) <= near_m

    def sense(self, now_s: float, vehicle: VehicleStatus) -> dict[Fault, str]:
        """Take the vehicle's status, and return the faults of the motion, each with its message."""
        self.vehicle = vehicle
        self.monitor.update(now_s, vehicle.odometry, self.uav)
        if vehicle.control is Control.GROUNDED:  # it may be carried, and the preflight checks judge where it is
            self.monitor.accept_jumps()
        fault = self.monitor.fault(now_s, self.settings.odometry_timeout_s)
        self.error, latest = position_error(self.monitor, self.uav, self.settings), self.monitor.latest
        before = None if vehicle.control is Control.GROUNDED else self.odometry
        self.odometry = None if fault or latest is None else smoothed(before, latest, self.error.noise_m)
        wanted = self._wanted_clearances()
        if wanted > self.clearances or wanted.full_m < self.clearances.full_m - _CLEARANCE_HYSTERESIS_M:
            self.clearances = wanted
        if self.odometry is None:
            return {Fault.NO_POSITION: fault}
        self.reference = self.reference or Reference(now_s, self.odometry)
        if vehicle.control is not Control.MISSION:
            return {Fault.NOT_IN_CONTROL: "the mission does not steer the vehicle"}
        speed, acceleration = self.plan_limits
        limits = speed, acceleration or math.inf, *self.vertical_limits
        if self.plan and any(
            map(operator.gt, (*self.plan.peaks, *self.plan.vertical_peaks), (1.01 * x for x in limits))
        ):
            return {Fault.PLAN_TOO_FAST: "the plan exceeds the limits"}
        return {}

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Queue a plan for its start time. Returns why it is refused; empty if it is accepted."""
        return self.reference.offer(now_s, plan, self.altitude.held_m) if self.reference else "there is no position yet"

    def follow(self, route: Route) -> None:
        """Fly a route from where the reference is at rest."""
        if self.reference:
            self.reference.follow(route)

    def stop(self) -> None:
        """Give up the plan or the route, if there is one."""
        if self.reference and (self.reference.latest_plan or self.reference.route):
            self.reference.stop()

    def stop_where_it_is(self) -> None:
        """Brake from the vehicle's measured state. If it was slow rather than stuck, derate its limits."""
        if self.reference and (odometry := self.odometry):
            if (self.plan or self.reference.route) and length(odometry.velocity) > _AT_REST_MPS:
                self._observed.derate(self._declared_mps())
            self.reference.stop_at(odometry)

    def note_lean(self) -> None:
        """Note that this step's airtime is lost to the lean."""
        self._observed.note_lean(CONTROL_PERIOD_S)

    def give_way(self) -> None:
        """Keep the reference on a vehicle that someone else steers."""
        if self.reference and self.odometry:
            self.reference.anchor(self.odometry)

    def restart(self, now_s: float) -> None:
        """Drop the plan and the odometry, after the clock has jumped back."""
        self.monitor.restart()
        if self.reference:
            self.reference.restart(now_s)

    def steer(self, now_s: float, intent: Intent) -> Setpoint | None:
        """Advance the reference, update the tracking error, and return the setpoint. None until there is a position."""
        if self.reference is None:
            return None
        odometry, lead_m = self.odometry, self._tracking_limit_m() / 2
        altitude_m, climb_mps, z_m = self.altitude.wanted(now_s, intent, self.reference.height.z_m)
        measured_mps = 0.0 if odometry is None else length(odometry.velocity[:2])
        most_mps = min(measured_mps + _CATCH_UP_PER_S * (lead_m - self._lag_m), self._declared_mps())
        setpoint = self.reference.advance(now_s, self.braking_mps2, altitude_m, climb_mps, z_m, most_mps)
        if odometry is not None:
            miss = (setpoint.position - odometry.position - odometry.velocity * (now_s - odometry.stamp_s))[:2]
            self.tracking_error_m, speed = length(miss), length(setpoint.velocity[:2])
            self._lag_m = float(miss @ setpoint.velocity[:2]) / speed if speed else 0.0
            self._observed.observe(now_s, odometry.velocity[:2], is_behind=self._lag_m > 0.9 * lead_m)
            if self.vehicle.thrust and self.is_steering:
                is_tracking = self._lag_m < 0.5 * lead_m
                self._wind.observe(now_s, odometry.velocity[:2], self.vehicle.thrust, is_tracking=is_tracking)
        return setpoint

    def _declared_mps(self) -> float:
        return min(self.settings.speed_share * self.uav.max_speed_mps, self.vehicle.max_speed_mps)

    def _wanted_clearances(self) -> Clearances:
        error_m = min(self.error.horizontal_m, _LARGEST_ERROR_M)
        full_m = min(self._tracking_limit_m(), 2 * _LARGEST_ERROR_M) + math.ceil(error_m)
        return Clearances(full_m, min(math.ceil(2 * error_m) / 2 + _SLOW_TRACKING_M, full_m))

    def _tracking_limit_m(self) -> float:
        # A vehicle that turns at once is still a few control steps late in doing so.
        late_m = 0 if self.uav.max_acceleration_mps2 else 4 * CONTROL_PERIOD_S * self.uav.max_speed_mps
        return self.settings.max_tracking_error_m + math.ceil(2 * self.error.noise_m) / 2 + late_m
