"""Flies the vehicle along plans, and knows how far it can be from where it seems."""

import math
from typing import NamedTuple

from secure_uav.mission.execution.odometry_monitor import OdometryMonitor
from secure_uav.mission.execution.reference import Reference
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S, ExecutorSettings
from secure_uav.mission.execution.states import Fault
from secure_uav.mission.execution.vehicle_io import Control, Intent, Odometry, Setpoint, VehicleStatus
from secure_uav.mission.status import Envelope
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.geometry import FloatArray, Point, length
from secure_uav.model.scenario import Radio, Uav

_OVERSPEED = 1.1  # a controller that catches up flies faster than the limit
_VERTICAL_DRIFT_MPS = 1.0
_ARRIVED_M = 0.5
_AT_REST_MPS = 0.4
_LANDING_MPS, _TOUCHDOWN_MPS, _FLARE_M = 1.5, 0.5, 4.0
_EASING, _LEAST_TRUST, _RECOVERY_S = 0.8, 0.25, 60.0


class Whereabouts(NamedTuple):
    """The UAV stays within these distances of `position` for as long as a command holds."""

    position: FloatArray
    horizontal_m: float
    vertical_m: float


class PlanFollower:
    """The motion side of the executor. `uav` and `settings` may be replaced between steps."""

    def __init__(self, uav: Uav, settings: ExecutorSettings) -> None:
        self.uav, self.settings = uav, settings
        self.monitor = OdometryMonitor()
        self._reference: Reference | None = None
        self.vehicle = VehicleStatus(None, Control.UNKNOWN)
        self._fault = "no odometry yet"
        self.tracking_error_m = 0.0
        self._trust = 1.0  # the share of its declared limits that the vehicle has shown it can fly
        self._now_s = self._trust_changed_s = -math.inf

    @property
    def odometry(self) -> Odometry | None:
        """The measured state, if it can be trusted."""
        return None if self._fault else self.monitor.latest

    @property
    def plan(self) -> TimedPlan | None:
        """The plan being flown."""
        return self._reference.plan if self._reference else None

    @property
    def latest_plan(self) -> TimedPlan | None:
        """The plan that was taken last, whether or not it has begun."""
        return self._reference.latest_plan if self._reference else None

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
    def is_ready(self) -> bool:
        """Whether it can fly a plan: in control, with a position, near its altitude."""
        odometry = self.odometry
        return (
            odometry is not None
            and self.vehicle.control is Control.MISSION
            and abs(odometry.position[2] - self.uav.altitude_m) < self.settings.altitude_tolerance_m / 2
        )

    @property
    def is_height_in_doubt(self) -> bool:
        """Whether the error of the height alone keeps the radio silent."""
        drift_m = 2 * _VERTICAL_DRIFT_MPS * self.settings.command_lapse_s
        return self._errors()[1] + drift_m >= self.settings.altitude_tolerance_m

    def is_at(self, point: Point | None) -> bool:
        """Whether it has come to rest at this point, or anywhere if that is None."""
        odometry = self.odometry
        if odometry is None or not self.is_idle or length(odometry.velocity) > _AT_REST_MPS:
            return False
        return point is None or math.dist(odometry.position[:2], point) <= _ARRIVED_M + self.uav.uncertainty_m / 2

    def sense(self, now_s: float, vehicle: VehicleStatus) -> dict[Fault, str]:
        """Take the vehicle's word, and say what is wrong."""
        self.vehicle, self._now_s = vehicle, now_s
        self.monitor.update(now_s, vehicle.odometry, self.uav)
        self._fault = self.monitor.fault(now_s, self.settings.odometry_timeout_s)
        if (odometry := self.odometry) is None:
            return {Fault.NO_POSITION: self._fault}
        self._reference = self._reference or Reference(now_s, odometry)
        if vehicle.control is not Control.MISSION:
            return {Fault.NOT_IN_CONTROL: "the mission does not steer the vehicle"}
        speed, acceleration = self._limits()
        if self.plan and (self.plan.peaks[0] > 1.01 * speed or self.plan.peaks[1] > 1.01 * (acceleration or math.inf)):
            return {Fault.PLAN_TOO_FAST: "the plan exceeds the limits"}
        return {}

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Take a plan for when it begins, or say why not."""
        return self._reference.offer(now_s, plan) if self._reference else "there is no position yet"

    def stop(self) -> None:
        """Give up the plan, if there is one."""
        if self._reference and self._reference.latest_plan:
            self._reference.stop()

    def stop_where_it_is(self) -> None:
        """Brake from the vehicle's own state. If it was slow rather than stuck, ask less of it from now on."""
        if self._reference and (odometry := self.odometry):
            if self.plan and length(odometry.velocity) > _AT_REST_MPS:
                self._trust, self._trust_changed_s = max(self._trust * _EASING, _LEAST_TRUST), self._now_s
            self._reference.stop_at(odometry)

    def give_way(self) -> None:
        """Keep the reference on a vehicle that someone else steers."""
        if self._reference and (odometry := self.odometry):
            self._reference.anchor(odometry)

    def restart(self, now_s: float) -> None:
        """After the clock jumped back."""
        self.monitor.restart()
        if self._reference:
            self._reference.restart(now_s)

    def steer(self, now_s: float, intent: Intent) -> Setpoint | None:
        """The setpoint for now."""
        if self._reference is None:
            return None
        uav, odometry = self.uav, self.odometry
        z_m = None if odometry is None else float(odometry.position[2])
        altitude_m, climb_mps = uav.altitude_m, self.settings.climb_speed_mps
        if intent is Intent.STAND_BY:
            climb_mps = 0.0
        elif intent is Intent.LAND:
            altitude_m, climb_mps = -math.inf, _LANDING_MPS if (z_m or 0) > _FLARE_M else _TOUCHDOWN_MPS
        braking = (self._limits()[1] or 4 * uav.max_speed_mps) / self.settings.acceleration_share**0.5
        setpoint = self._reference.advance(now_s, braking, altitude_m, climb_mps, z_m)
        if odometry is None:
            return setpoint

        expected = odometry.position + odometry.velocity * (now_s - odometry.stamp_s)
        self.tracking_error_m = length((setpoint.position - expected)[:2])
        if abs(now_s - self._trust_changed_s) > _RECOVERY_S:
            self._trust, self._trust_changed_s = min(self._trust * 1.1, 1.0), now_s
        return setpoint

    def whereabouts(self, until_s: float) -> Whereabouts:
        """Everywhere that the UAV can be from its latest sample until then."""
        odometry, (horizontal_m, vertical_m) = self.odometry, self._errors()
        assert odometry is not None, "NO_POSITION is answered first"
        span_s = max(until_s - odometry.stamp_s, self.settings.command_lapse_s)
        speed = _OVERSPEED * max(self.uav.max_speed_mps, length(odometry.velocity[:2]))
        climb = abs(odometry.velocity[2]) + _VERTICAL_DRIFT_MPS
        return Whereabouts(odometry.position, horizontal_m + speed * span_s, vertical_m + climb * span_s)

    def envelope(self, radio: Radio) -> Envelope:
        """What to plan with: the gate's margins for fresh odometry."""
        span_s, (horizontal_m, vertical_m) = self.settings.command_lapse_s + CONTROL_PERIOD_S / 2, self._errors()
        return Envelope(
            radio,
            *self._limits(),
            self.uav.max_flight_time_s,
            horizontal_margin_m=horizontal_m + _OVERSPEED * self.uav.max_speed_mps * span_s,
            vertical_margin_m=vertical_m + _VERTICAL_DRIFT_MPS * span_s,
            clearance_m=self._tracking_limit_m() + math.ceil(horizontal_m),
        )

    def _errors(self) -> tuple[float, float]:
        """Bounds on the horizontal and the vertical error of the position."""
        latest, jumped = self.monitor.latest, self.monitor.jumped
        horizontal_m = max(self.uav.uncertainty_m, latest.horizontal_error_m if latest else 0)
        vertical_m = max(self.settings.altitude_uncertainty_m, latest.vertical_error_m if latest else 0)
        if jumped[:2].any():  # a jump is measured with the noise of two samples
            horizontal_m += length(jumped[:2]) + 2 * self.uav.uncertainty_m
        return horizontal_m, vertical_m + abs(float(jumped[2]))

    def _limits(self) -> tuple[float, float | None]:
        uav, settings = self.uav, self.settings
        speed = self._trust * min(settings.speed_share * uav.max_speed_mps, self.vehicle.max_speed_mps)
        return (
            speed,
            uav.max_acceleration_mps2 and self._trust * settings.acceleration_share * uav.max_acceleration_mps2,
        )

    def _tracking_limit_m(self) -> float:
        # A vehicle that turns at once is still a few control steps late in doing so.
        late_m = 0 if self.uav.max_acceleration_mps2 else 4 * CONTROL_PERIOD_S * self.uav.max_speed_mps
        return self.settings.max_tracking_error_m + self.uav.uncertainty_m + late_m
