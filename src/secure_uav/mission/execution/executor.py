"""The executor's logic: one step takes the time and the vehicle's state, and gives a motion and a transmission."""

import math

import numpy as np

from secure_uav.mission.execution.ledger import Ledger
from secure_uav.mission.execution.plan_follower import PlanFollower
from secure_uav.mission.execution.secrecy_gate import eavesdropper_fault, safe_rates
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.transmission import Transmission
from secure_uav.mission.execution.user_choice import choose_user
from secure_uav.mission.execution.vehicle_io import Control, Intent, Motion, VehicleStatus
from secure_uav.mission.status import Account, MissionState, Outcome, Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracker import Tracker
from secure_uav.model.scenario import Radio, Uav

_FLYING = (MissionState.SERVING, MissionState.RETURNING)
_UNDER_WAY = (*_FLYING, MissionState.LANDING)
_LAST_SECOND_S = 1.0
_BLOCKED_S = 1.0  # a fault that silences the radio for longer also stops the vehicle
_GRACE_S = 15.0  # past the flight time, the wait for a plan home before the mission ends where it is


class MissionExecutor:
    """Runs a mission. Feed `users` and `eavesdroppers` with reports, and call `step` at the control rate."""

    def __init__(self, uav: Uav, radio: Radio, settings: ExecutorSettings) -> None:
        self.radio, self.pilot, self.ledger = radio, PlanFollower(uav, settings), Ledger()
        self.users, self.eavesdroppers = Tracker(), Tracker()
        self.phase, self.outcome, self.is_paused = MissionState.IDLE, Outcome.NONE, False
        self.start_s: float | None = None
        self.silence = "no mission is running"
        """Why the radio is silent; empty while it is not."""
        self.now_s = self._busy_s = self._unblocked_s = -math.inf
        self._unserved: dict[str, str] = {}

    @property
    def is_under_way(self) -> bool:
        """Whether a mission has begun and not ended."""
        return self.phase in _UNDER_WAY

    @property
    def state(self) -> MissionState:
        """The phase, unless something holds it up."""
        if not self.is_under_way:
            return self.phase
        if self.pilot.vehicle.control is Control.PILOT:
            return MissionState.PILOTED
        if self.is_paused:
            return MissionState.PAUSED
        return MissionState.TAKING_OFF if self.start_s is None and self.phase is MissionState.SERVING else self.phase

    def run(self) -> None:
        """Begin a mission, unless one is under way. Bytes already delivered stay counted."""
        if not self.is_under_way:
            self.phase, self.outcome, self.is_paused = MissionState.SERVING, Outcome.NONE, False
            self._busy_s = -math.inf
            if self.pilot.vehicle.control is Control.GROUNDED:
                self.start_s = None

    def cancel(self) -> None:
        """End the mission where the vehicle is: silent, and holding. A landing cannot be stopped."""
        if self.phase is not MissionState.LANDING:
            self._end(MissionState.IDLE, Outcome.CANCELED)

    def pause(self) -> None:
        """Go silent and hold. A landing cannot be paused."""
        if self.phase is not MissionState.LANDING:
            self.is_paused = True
            self.pilot.stop()

    def resume(self) -> None:
        """Go on after a pause. It also accepts the present position as true after the odometry jumped."""
        self.is_paused, self.pilot.watch.jumped = False, np.zeros(3)

    def return_home(self) -> None:
        """Go silent and fly to the mission's end, or to the start if the end is free."""
        self.is_paused = False
        if self.phase not in (MissionState.RETURNING, MissionState.LANDING):
            self._end(MissionState.RETURNING, Outcome.RECALLED)

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Take a plan, or say why not."""
        if self.pilot.reference is None or not self._wants_plans():
            return "the vehicle is not ready for a plan"
        if refusal := self.pilot.reference.offer(now_s, plan):
            return refusal
        if self.phase is MissionState.SERVING:  # a plan home knows no users, and the reasons must stay
            self._unserved = dict(plan.plan.unserved)
        return ""

    def step(self, now_s: float, vehicle: VehicleStatus) -> tuple[Motion, Transmission]:
        """One control step."""
        if now_s < self.now_s:
            self._shift_time(now_s)
        self.now_s = now_s
        self.ledger.settle(now_s)
        has_new_request = self.ledger.open_accounts(self.users.reports)
        self.pilot.sense(now_s, vehicle)
        if has_new_request:
            self._take_request()
        self._progress(now_s)

        intent = Intent.STAND_BY
        if self.is_under_way and not self.is_paused:
            intent = Intent.LAND if self.phase is MissionState.LANDING else Intent.FLY
        motion = Motion(intent, self.pilot.steer(now_s, intent), self.pilot.odometry)
        transmission, self.silence = self._transmit(now_s)
        self.ledger.begin(transmission)
        return motion, transmission

    def status(self) -> Status:
        """The state after the last step."""
        reference, accounts = self.pilot.reference, self._open_accounts()
        fallback = self.silence if self.outcome is Outcome.NONE else self.outcome.words
        waiting = [a.user for a in accounts if a.bytes_left and (a.user in self._unserved or self.outcome)]
        return Status(
            stamp_s=self.now_s,
            state=self.state,
            outcome=self.outcome,
            start_s=self.start_s,
            envelope=self.pilot.envelope(self.radio),
            hold_id=reference.hold_id if reference else 0,
            hold_point=reference.hold_point if reference and self._wants_plans() else None,
            plan=reference.latest_plan if reference else None,
            accounts=accounts,
            unserved={user: self._unserved.get(user, fallback) for user in waiting},
        )

    def fault(self, now_s: float) -> str:
        """What is wrong with the inputs that secrecy rests on; empty if nothing is."""
        timeout_s = self.pilot.settings.eavesdropper_timeout_s
        height = "the error of the height exceeds altitude_tolerance_m" if self.pilot.is_height_in_doubt else ""
        return self.pilot.fault or height or eavesdropper_fault(self.eavesdroppers, now_s, timeout_s)

    def _wants_plans(self) -> bool:
        return self.state in _FLYING and self.pilot.is_ready and not self._is_held()

    def _is_held(self) -> bool:
        """Whether flying on is pointless, since the radio must stay silent wherever the UAV is."""
        return self.now_s - self._unblocked_s > _BLOCKED_S

    def _open_accounts(self) -> tuple[Account, ...]:
        accounts = self.ledger.accounts.values()
        return tuple(account for account in accounts if account.user in self.users.reports or not account.bytes_left)

    def _take_request(self) -> None:
        """A new request starts the mission again, while the UAV is in the air and was not called off."""
        if self.outcome not in (Outcome.NONE, Outcome.OUT_OF_PATIENCE):
            return
        if self.phase is MissionState.LANDING:
            self.outcome = Outcome.OUT_OF_TIME
        elif self.phase is MissionState.RETURNING or (
            self.phase is MissionState.FINISHED and self.pilot.vehicle.control is not Control.GROUNDED
        ):
            self.phase, self.outcome, self._busy_s = MissionState.SERVING, Outcome.NONE, self.now_s

    def _progress(self, now_s: float) -> None:
        """Keep the mission's clocks, and move from phase to phase."""
        pilot, state = self.pilot, self.state
        if self.start_s is None and self.is_under_way and pilot.is_ready:
            self.start_s = now_s
        has_work = state is MissionState.SERVING and any(map(self.ledger.bytes_left, self.users.reports))
        if not (has_work and self.fault(now_s)):
            self._unblocked_s = now_s
        elif self._is_held():
            pilot.stop()
        is_waiting = state in _FLYING and pilot.reference is not None and pilot.reference.is_idle
        if not is_waiting or self._busy_s == -math.inf:
            self._busy_s = now_s

        if pilot.vehicle.control is Control.GROUNDED and self.phase in (MissionState.RETURNING, MissionState.LANDING):
            self.phase = MissionState.FINISHED
        elif self.start_s is None and state is MissionState.RETURNING and pilot.odometry:  # recalled in the climb
            self._arrive()
        elif self.start_s is not None and is_waiting:
            self._end_waiting(
                now_s - self.start_s, now_s - self._busy_s, is_done=bool(self.ledger.accounts) and not has_work
            )

    def _end_waiting(self, flown_s: float, waited_s: float, *, is_done: bool) -> None:
        """With nothing to fly: finish, give up, or wait on."""
        pilot, uav = self.pilot, self.pilot.uav
        is_returning, is_late = self.phase is MissionState.RETURNING, flown_s > uav.max_flight_time_s - _LAST_SECOND_S
        home = uav.end_point or (uav.start if self.outcome is Outcome.RECALLED else None)
        if (is_done or is_returning) and pilot.is_at(home):
            self._arrive()
        elif is_late and waited_s > _GRACE_S and (is_done or is_returning):
            self.outcome = Outcome.OUT_OF_TIME
            self._arrive()
        elif not is_done and not is_returning and (is_late or waited_s > pilot.settings.patience_s):
            why = self.fault(self.now_s) or "no plan arrived that serves it"
            self._unserved = {user: self._unserved.get(user, why) for user in self.users.reports}
            self._end(MissionState.RETURNING, Outcome.OUT_OF_TIME if is_late else Outcome.OUT_OF_PATIENCE)

    def _arrive(self) -> None:
        self.phase = MissionState.LANDING if self.pilot.settings.lands else MissionState.FINISHED

    def _end(self, phase: MissionState, outcome: Outcome) -> None:
        self.phase, self.outcome, self._busy_s = phase, outcome, self.now_s
        self.pilot.stop()

    def _transmit(self, now_s: float) -> tuple[Transmission, str]:
        """The radio's command, and the reason if it is silence."""
        settings, odometry = self.pilot.settings, self.pilot.odometry
        silent = Transmission(now_s, now_s + settings.command_lapse_s)
        if self.state is not MissionState.SERVING or self.pilot.vehicle.control is not Control.MISSION:
            return silent, f"the mission is {self.state.words}"
        if (fault := self.fault(now_s)) or odometry is None:
            return silent, fault
        uav = self.pilot.whereabouts(odometry, silent.lapses_s)
        if abs(uav.position[2] - self.pilot.uav.altitude_m) + uav.vertical_m > settings.altitude_tolerance_m:
            return silent, "the UAV is not surely at its altitude"

        users = list(self.users.reports)
        codewords, redundancy = safe_rates(self.radio, uav, self.users, self.eavesdroppers, silent.lapses_s)
        bytes_left = np.array([self.ledger.bytes_left(user) for user in users])
        chosen = choose_user(self.pilot.plan, now_s, users, codewords - redundancy, bytes_left)
        if chosen is None:
            return silent, "no user who waits has secrecy here" if bytes_left.any() else "nothing is left to send"
        return Transmission(now_s, silent.lapses_s, users[chosen], float(codewords[chosen]), redundancy), ""

    def _shift_time(self, now_s: float) -> None:
        """The clock jumped back: keep every duration, and trust nothing that was stamped before."""
        by_s = now_s - self.now_s
        self.users.shift_time(by_s)
        self.eavesdroppers.shift_time(by_s)
        self.pilot.watch.restart()
        if self.pilot.reference:
            self.pilot.reference.restart(now_s)
        self._busy_s, self._unblocked_s = self._busy_s + by_s, self._unblocked_s + by_s
        if self.start_s is not None:
            self.start_s += by_s
