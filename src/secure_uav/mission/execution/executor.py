"""The executor's logic: one step takes the time and the vehicle's state, and gives a motion and a transmission."""

from typing import NamedTuple

import numpy as np

from secure_uav.mission.execution.checkpoint import Checkpoint
from secure_uav.mission.execution.clock import Clock
from secure_uav.mission.execution.ledger import Ledger
from secure_uav.mission.execution.plan_follower import PlanFollower
from secure_uav.mission.execution.secrecy_gate import safe_rates, secrecy_faults
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import RESPONSES, Event, Fault, Flight, Phase, Progress
from secure_uav.mission.execution.transmission import Transmission
from secure_uav.mission.execution.user_choice import choose_user
from secure_uav.mission.execution.vehicle_io import Control, Motion, Odometry, VehicleStatus
from secure_uav.mission.status import MissionState, Outcome, Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracker import Tracker
from secure_uav.model.scenario import Radio, Scenario, Uav

_FLYING = (MissionState.SERVING, MissionState.RETURNING)
_WAITING, _BLOCKED = "with nothing to fly", "with bytes to send, and a fault that forbids it"
_LAST_SECOND_S = 1.0
_LASTING_S = 1.0
_GRACE_S = 15.0  # past the flight time, the wait for a plan home before the mission ends where it is


class Health(NamedTuple):
    """How the last step went."""

    silence: str
    """Why the radio is silent; empty while it is not."""
    warning: str
    """What holds the mission up, if anything."""
    odometry: Odometry | None
    """The latest sound sample, even if it is too old to use."""
    odometry_out_of_order: int
    tracking_error_m: float
    plan_begins_s: float | None


class MissionExecutor:
    """Runs a mission. Feed `users` and `eavesdroppers` with reports, and call `step` at the control rate."""

    def __init__(self, site: Scenario, settings: ExecutorSettings) -> None:
        self.users, self.eavesdroppers = Tracker(), Tracker()
        self._radio, self._follower, self._ledger = site.radio, PlanFollower(site.uav, settings), Ledger()
        self._progress, self._clock = Progress(), Clock()
        self._faults: dict[Fault, str] = {}
        self._silence = "no mission is running"
        self._unserved: dict[str, str] = {}

    @property
    def state(self) -> MissionState:
        """The state that others are told."""
        return self._progress.shown(self._follower.vehicle.control, has_started=self._clock.start_s is not None)

    @property
    def news(self) -> object:
        """Changes whenever the status and the checkpoint should be renewed at once."""
        eves, follower = self.eavesdroppers, self._follower
        is_holding, has_jumped = follower.hold_point is not None, follower.monitor.jumped.any()
        return self.state, is_holding, has_jumped, frozenset(eves.reports), frozenset(eves.doubts)

    def configure(self, uav: Uav, radio: Radio, settings: ExecutorSettings) -> None:
        """Change the limits, the radio or the settings, also in flight."""
        self._radio, self._follower.uav, self._follower.settings = radio, uav, settings

    def command(self, event: Event) -> bool:
        """Take a person's command, and say whether it applies. Bytes already delivered stay counted."""
        control = self._follower.vehicle.control
        is_landing_taken_over = self._progress.phase is Phase.LANDING and control is Control.PILOT
        if not self._take(event) and not is_landing_taken_over:
            return False
        if event is Event.RUN and control is Control.GROUNDED:
            self._clock.start_s = None
        elif event is Event.RESUME:
            self._follower.monitor.accept_jumps()
        return True

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Take a plan, or say why not. The planner repeats a plan until it hears that it was taken."""
        if not self._wants_plans():
            return "the vehicle is not ready for a plan"
        if refusal := self._follower.offer(now_s, plan):
            return refusal
        if self._progress.phase is Phase.SERVING:  # a plan home knows no users, and the reasons must stay
            self._unserved = dict(plan.plan.unserved)
        return ""

    def has_taken(self, plan_id: int, hold_id: int) -> bool:
        """Whether this is the plan that it took last."""
        latest = self._follower.latest_plan
        return latest is not None and (latest.id, latest.hold_id) == (plan_id, hold_id)

    def step(self, now_s: float, vehicle: VehicleStatus) -> tuple[Motion, Transmission]:
        """One control step."""
        follower = self._follower
        if back_s := self._clock.advance(now_s):  # trust nothing that was stamped before
            self.users.shift_time(back_s)
            self.eavesdroppers.shift_time(back_s)
            follower.restart(now_s)
        self._ledger.settle(now_s)
        has_new_request = self._ledger.open_accounts(self.users.reports)
        self._faults = follower.sense(now_s, vehicle) | secrecy_faults(now_s, follower, self.eavesdroppers)
        if has_new_request and vehicle.control is not Control.GROUNDED:
            self._take(Event.NEW_REQUEST)
        if self._clock.start_s is None and self._progress.is_under_way and follower.is_ready:
            self._clock.start_s = now_s
        self._clock.note(_BLOCKED, holds=self._has_work() and bool(self._holdup()))
        for fault in self._faults:
            self._respond(fault)
        self._notice_events()

        intent = self._progress.intent
        setpoint = follower.steer(now_s, intent)
        if follower.is_off_path:
            self._respond(Fault.OFF_PATH)
            setpoint = follower.steer(now_s, intent)
        transmission, self._silence = self._transmit(now_s)
        self._ledger.begin(transmission)
        return Motion(intent, setpoint, follower.odometry), transmission

    def release(self, now_s: float) -> None:
        """No more steps will come, for now: count the last command, and give up the plan."""
        self._ledger.settle(now_s)
        self._follower.stop()

    def status(self) -> Status:
        """The state after the last step."""
        follower, outcome = self._follower, self._progress.outcome
        accounts = tuple(a for a in self._ledger.accounts.values() if a.user in self.users.reports or not a.bytes_left)
        fallback = self._silence if outcome is Outcome.NONE else outcome.words
        waiting = [a.user for a in accounts if a.bytes_left and (a.user in self._unserved or outcome)]
        return Status(
            stamp_s=self._clock.now_s,
            state=self.state,
            outcome=outcome,
            start_s=self._clock.start_s,
            envelope=follower.envelope(self._radio),
            hold_id=follower.hold_id,
            hold_point=follower.hold_point if self._wants_plans() else None,
            plan=follower.latest_plan,
            accounts=accounts,
            unserved={user: self._unserved.get(user, fallback) for user in waiting},
        )

    def health(self) -> Health:
        """For diagnostics."""
        follower, plan = self._follower, self._follower.plan
        return Health(
            silence=self._silence,
            warning=follower.vehicle.note or (self._holdup() if self.state is MissionState.SERVING else ""),
            odometry=follower.monitor.latest,
            odometry_out_of_order=follower.monitor.out_of_order,
            tracking_error_m=follower.tracking_error_m,
            plan_begins_s=plan.begins_s if plan else None,
        )

    def checkpoint(self) -> Checkpoint:
        """What to remember across a restart."""
        return Checkpoint(
            self._progress,
            self._clock.now_s,
            self._clock.start_s,
            tuple(self._follower.monitor.jumped.tolist()),
            tuple(self._ledger.accounts.values()),
            tuple(self.users.reports.values()),
            tuple(self.eavesdroppers.reports.values()),
            dict(self.eavesdroppers.doubts),
        )

    def restore(self, saved: Checkpoint) -> None:
        """Fill a new executor, which is silent until it hears of eavesdroppers afresh."""
        self._progress, self._clock.now_s, self._clock.start_s = saved.progress, saved.now_s, saved.start_s
        self._follower.monitor.jumped = np.array(saved.jumped_m)
        self._ledger.accounts = {account.user: account for account in saved.accounts}
        self.users.restore(saved.users, {})
        self.eavesdroppers.restore(saved.eavesdroppers, saved.doubts)

    def _take(self, event: Event) -> bool:
        if (transition := self._progress.answer(event)) is None:
            return False
        before, self._progress = self._progress, self._progress.after(transition)
        if self._progress != before:
            self._clock.note(_WAITING, holds=False)
        if transition.stops:
            self._follower.stop()
        return True

    def _respond(self, fault: Fault) -> None:
        flight = RESPONSES[fault].flight
        if flight is Flight.STOP or (flight is Flight.STOP_IF_LASTING and self._is_held()):
            self._follower.stop()
        elif flight is Flight.STOP_WHERE_IT_IS:
            self._follower.stop_where_it_is()
        elif flight is Flight.GIVE_WAY:
            self._follower.give_way()

    def _holdup(self) -> str:
        """The first fault that keeps the radio silent wherever the UAV flies."""
        for fault, (is_silent, flight) in RESPONSES.items():
            if fault in self._faults and is_silent and flight in (Flight.STOP, Flight.STOP_IF_LASTING):
                return self._faults[fault]
        return ""

    def _has_work(self) -> bool:
        return self.state is MissionState.SERVING and any(map(self._ledger.bytes_left, self.users.reports))

    def _is_held(self) -> bool:
        return self._clock.lasted_s(_BLOCKED) > _LASTING_S

    def _wants_plans(self) -> bool:
        return self.state in _FLYING and self._follower.is_ready and not self._is_held()

    def _notice_events(self) -> None:
        follower, clock = self._follower, self._clock
        is_waiting = self.state in _FLYING and follower.is_idle
        clock.note(_WAITING, holds=is_waiting)
        if follower.vehicle.control is Control.GROUNDED and self._take(Event.DOWN):
            return
        if clock.start_s is None:
            event = (
                Event.ARRIVED if self.state is MissionState.RETURNING and follower.odometry else None
            )  # in the climb
        else:
            event = self._end_of_waiting() if is_waiting else None
        if event in (Event.PATIENCE_OVER, Event.TIME_UP):
            why = self._holdup() or "no plan arrived that serves it"
            self._unserved = {user: self._unserved.get(user, why) for user in self.users.reports}
        if event and self._take(event) and self._progress.phase is Phase.LANDING and not follower.settings.lands:
            self._take(Event.DOWN)

    def _end_of_waiting(self) -> Event | None:
        """With nothing to fly: finish, give up, or wait on."""
        follower, uav, waited_s = self._follower, self._follower.uav, self._clock.lasted_s(_WAITING)
        is_late = self._clock.flown_s > uav.max_flight_time_s - _LAST_SECOND_S
        if self._progress.phase is Phase.RETURNING or (self._ledger.accounts and not self._has_work()):
            if follower.is_at(uav.end_point or (uav.start if self._progress.outcome is Outcome.RECALLED else None)):
                return Event.ARRIVED
            return Event.STRANDED if is_late and waited_s > _GRACE_S else None
        return Event.TIME_UP if is_late else Event.PATIENCE_OVER if waited_s > follower.settings.patience_s else None

    def _transmit(self, now_s: float) -> tuple[Transmission, str]:
        """The radio's command, and the reason if it is silence."""
        follower = self._follower
        silent = Transmission(now_s, now_s + follower.settings.command_lapse_s)
        if self.state is not MissionState.SERVING:
            return silent, f"the mission is {self.state.words}"
        for fault, response in RESPONSES.items():
            if response.is_silent and fault in self._faults:
                return silent, self._faults[fault]

        uav, users = follower.whereabouts(silent.lapses_s), list(self.users.reports)
        codewords, redundancy = safe_rates(self._radio, uav, self.users, self.eavesdroppers, silent.lapses_s)
        bytes_left = np.array([self._ledger.bytes_left(user) for user in users])
        chosen = choose_user(follower.plan, now_s, users, codewords - redundancy, bytes_left)
        if chosen is None:
            return silent, "no user who waits has secrecy here" if bytes_left.any() else "nothing is left to send"
        return Transmission(now_s, silent.lapses_s, users[chosen], float(codewords[chosen]), redundancy), ""
