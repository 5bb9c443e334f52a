"""Detects the events of `states.py`, and moves the mission from phase to phase."""

import math
from collections.abc import Collection

from secure_uav.mission.execution.clock import Clock
from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.mission.execution.flight.way_home import WayHome
from secure_uav.mission.execution.states import Event, MissionProgress, Phase
from secure_uav.mission.execution.vehicle_io import Control
from secure_uav.mission.status import MissionState
from secure_uav.model.geometry import Point
from secure_uav.model.reasons import Reason, ReasonCode

_AT_REST, _NOTHING_FITS = "at rest, with nothing to fly", "no file that is left can be finished"
_NOTHING_FITS_S = 2.0  # time for a new plan to show that a file fits after all
_AIRBORNE_M = 1.0
_NEAR_END_M = 5.0


class Supervisor:
    """Runs the state machine, and records why the mission was cut short and why users are unserved."""

    def __init__(self, follower: PlanFollower, way_home: WayHome, clock: Clock) -> None:
        self.progress = MissionProgress()
        self.why = ""
        """Why the mission was cut short, in a sentence."""
        self.unserved: dict[str, Reason] = {}
        self.lost_ledger = ""
        """Why the checkpoint cannot be trusted, if it cannot."""
        self._follower, self._way_home, self._clock = follower, way_home, clock
        self._has_taken_off = False

    @property
    def state(self) -> MissionState:
        """The mission's state, as it is published."""
        return self.progress.published_state(
            self._follower.vehicle.control, has_started=self._clock.start_s is not None
        )

    @property
    def home(self) -> Point | None:
        """Where the flight should end; None if anywhere. A free end could be over a roof, and no place to land."""
        uav, altitude = self._follower.uav, self._follower.altitude
        returns = self.progress.outcome.leads_to_the_start or altitude.lands_in_town
        return uav.end_point or (uav.start if returns else None)

    @property
    def waited_s(self) -> float:
        """How long the UAV has been at rest in this phase, with nothing to fly."""
        return self._clock.lasted_s(_AT_REST)

    @property
    def gives_up_s(self) -> float | None:
        """When its patience ends, while it waits."""
        is_waiting = self.state is MissionState.SERVING and self.waited_s
        return self._clock.now_s + self._follower.settings.patience_s - self.waited_s if is_waiting else None

    def handle(self, event: Event, why: str = "") -> bool:
        """Apply an event's transition, and return whether it had one."""
        if (transition := self.progress.transition_for(event)) is None:
            return False
        before, self.progress = self.progress, self.progress.after(transition)
        if self.progress != before:
            self._clock.note(_AT_REST, holds=False)
        if why or self.progress.outcome is not before.outcome or event is Event.RUN:
            self.why = why
        if transition.stops:
            self._follower.stop()
        if event is Event.RUN and self._follower.vehicle.control is Control.GROUNDED:
            self._clock.start_s, self._has_taken_off = None, False
        return True

    def detect_events(
        self, waiting: Collection[str], set_aside: Collection[Reason], fault: str, *, is_done: bool
    ) -> None:
        """Detect and handle events.

        Args:
            waiting: The users who are still to be served.
            set_aside: The reason of each further user, who has bytes left and cannot be sent them.
            fault: What silences the radio, if anything.
            is_done: Whether every request is delivered.
        """
        follower, clock, control = self._follower, self._clock, self._follower.vehicle.control
        if follower.odometry and control is not Control.GROUNDED:
            self._has_taken_off |= bool(follower.odometry.position[2] > _AIRBORNE_M)
        if self.lost_ledger and control in (Control.MISSION, Control.PILOT):
            self.handle(Event.LEDGER_LOST, f"turned home in silence, since {self.lost_ledger}")
        if clock.start_s is None and self.progress.is_under_way and follower.is_ready:
            clock.start_s = clock.now_s
        is_serving = self.state is MissionState.SERVING
        clock.note(_AT_REST, holds=follower.is_idle and (is_serving or self.state is MissionState.RETURNING))
        nothing_fits = bool(waiting) and all(map(self._is_out_of_time, waiting))
        clock.note(_NOTHING_FITS, holds=is_serving and nothing_fits)

        if control is Control.GROUNDED:
            self._check_landing(is_done=is_done)
        elif control is Control.PILOT:
            self.handle(Event.TAKEN_OVER)
        elif control is Control.MISSION and follower.reference_state is not None:
            if is_done and (self._way_home.is_due or (self.waited_s and self._way_home.is_away_from_end())):
                self.handle(Event.ALL_SERVED)
            if set_aside and not waiting:
                self._give_up(set_aside)
            if not is_done or not is_serving or self._way_home.is_due:
                self._turn_home_if_due(waiting, fault)
            if self.progress.is_homeward or (is_done and is_serving):
                self._check_arrival()

    def _give_up(self, reasons: Collection[Reason]) -> None:
        if all(reason.code is ReasonCode.NO_KEY for reason in reasons):
            self.handle(Event.KEYS_MISSING, "turned home, since the users who are left have no public key")
        else:
            self.handle(Event.RECEIPTS_STOPPED, "turned home, since the users who are left send no receipts")

    def _turn_home_if_due(self, waiting: Collection[str], fault: str) -> None:
        way_home, is_charge = self._way_home, self._way_home.is_battery_binding
        budget, is_overriding = "charge" if is_charge else "flight time", self._follower.settings.home_in_time
        was_waiting = self.waited_s > 0
        if way_home.is_due and (is_overriding or self.progress.phase is Phase.SERVING):
            event = Event.BATTERY_LOW if is_charge else Event.TIME_UP
            left_s, trip_s = max(way_home.time_left_s, 0), way_home.trip_s
            why = f"turned home with {left_s:.0f} s of {budget} left, for a trip of {trip_s:.0f} s"
        elif self._clock.lasted_s(_NOTHING_FITS) > _NOTHING_FITS_S and is_overriding:
            event = Event.NOTHING_FITS_CHARGE if is_charge else Event.NOTHING_FITS_TIME
            why = f"turned home, since no file that is left can be finished with the {budget} that is left"
        elif self.waited_s > self._follower.settings.patience_s:
            event, why = Event.PATIENCE_OVER, f"turned home after {self.waited_s:.0f} s with nothing that it could do"
        elif self.waited_s > _NOTHING_FITS_S and self._is_waiting_in_vain(waiting):
            event, why = Event.PATIENCE_OVER, "turned home, since waiting cannot help the users who are left"
        else:
            return
        if self.handle(event, why):
            reason = Reason.of(ReasonCode.MISSION_ENDED, outcome=self.progress.outcome.words)
            if fault or was_waiting:
                reason = Reason.of(ReasonCode.FAULT, fault=fault) if fault else Reason.of(ReasonCode.NO_PLAN)
            self.unserved = {user: self.unserved.get(user, reason) for user in waiting}

    def _is_out_of_time(self, user: str) -> bool:
        return user in self.unserved and self.unserved[user].code is ReasonCode.NO_TIME

    def _is_waiting_in_vain(self, waiting: Collection[str]) -> bool:
        others = [user for user in waiting if not self._is_out_of_time(user)]
        return bool(others) and all(user in self.unserved and self.unserved[user].is_final for user in others)

    def _check_arrival(self) -> None:
        follower, way_home = self._follower, self._way_home
        # If the mission is called off in the climb, the UAV lands where it took off.
        is_above_start = self._clock.start_s is None and self._is_within(
            follower.settings.max_start_offset_m, follower.uav.start
        )
        is_there = (is_above_start and follower.is_idle) or way_home.has_arrived(self.waited_s)
        if is_there and self.handle(Event.ARRIVED):
            if way_home.diversion and not is_above_start:
                self.handle(Event.DIVERTED)
            if not follower.settings.lands:
                self.handle(Event.DOWN)

    def _check_landing(self, *, is_done: bool) -> None:
        has_flown, end = self._has_taken_off or self._clock.start_s is not None, self._way_home.end
        if not has_flown or self.progress.phase is Phase.LANDING:
            self.handle(Event.DOWN)
        elif self._follower.monitor.latest:
            if is_done:
                self.handle(Event.ALL_SERVED)
            is_at_end = end is None or self._is_within(_NEAR_END_M + self._follower.error.noise_m, end)
            if not (is_at_end and self.handle(Event.DOWN)):
                self.handle(Event.FORCED_DOWN, "a pilot or a failsafe has landed the vehicle")

    def _is_within(self, distance_m: float, point: Point) -> bool:
        latest = self._follower.monitor.latest
        return latest is not None and math.dist(latest.position[:2], point) <= distance_m
