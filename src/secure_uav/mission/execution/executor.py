"""The executor's logic: one step takes the time and the vehicle's state, and gives a motion and a transmission."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secure_uav.mission.execution.airspace_guard import AirspaceGuard
from secure_uav.mission.execution.checkpoint import Checkpoint
from secure_uav.mission.execution.clock import Clock
from secure_uav.mission.execution.ledger import Ledger
from secure_uav.mission.execution.plan_follower import PlanFollower
from secure_uav.mission.execution.preflight import reason_to_stay_down
from secure_uav.mission.execution.secrecy_gate import best_rate_bps, safe_rates, secrecy_faults, usual_margins
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import RESPONSES, Event, Fault, Flight, Phase
from secure_uav.mission.execution.supervisor import Supervisor
from secure_uav.mission.execution.transmission import Receipt, Transmission
from secure_uav.mission.execution.user_choice import choose_user
from secure_uav.mission.execution.vehicle_io import Charge, Control, Intent, Motion, Odometry, VehicleStatus
from secure_uav.mission.execution.way_home import Submit, WayHome, at_once
from secure_uav.mission.status import Envelope, MissionState, Outcome, Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracker import Tracker
from secure_uav.mission.zones import Zones
from secure_uav.model.checks import check_range
from secure_uav.model.geometry import FloatArray
from secure_uav.model.radio import Radio
from secure_uav.model.scenario import Scenario, Uav

_BLOCKED = "with bytes to send, and a fault that forbids it"
_LASTING_S = 1.0
_UNSAVED_S = 2.0  # how far a checkpoint may lag behind the radio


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
    charge: float | None
    route: FloatArray | None
    """What is left of the executor's own route, if it flies one."""


class MissionExecutor:
    """Runs a mission. Feed `users`, `eavesdroppers` and `zones`, and call `step` at the control rate."""

    def __init__(
        self, site: Scenario, settings: ExecutorSettings, submit: Submit = at_once, *, only_watches: bool = False
    ) -> None:
        """With `only_watches` another stack flies the plans, so it has no route of its own, and refuses no airspace."""
        self.users, self.eavesdroppers, self.zones = Tracker(), Tracker(), Zones(site.airspace)
        self._site, self._only_watches = site, only_watches
        self._follower, self._ledger, self._clock = PlanFollower(site.uav, settings), Ledger(site.radio), Clock()
        self._guard = AirspaceGuard(self.zones, self._follower)
        self._way_home = WayHome(self._follower, self._clock, submit)
        self._supervisor = Supervisor(self._follower, self._way_home, self._clock)
        self._faults: dict[Fault, str] = {}
        self._silence = "no mission is running"

    @property
    def state(self) -> MissionState:
        """The state that others are told."""
        return self._supervisor.state

    @property
    def news(self) -> object:
        """Changes whenever the status and the checkpoint should be renewed at once."""
        eves, follower = self.eavesdroppers, self._follower
        parties = frozenset(eves.reports), frozenset(eves.doubts)
        places = follower.hold_point is not None, follower.monitor.jumped.any(), self.zones.revision, self._way_home.end
        return self.state, self._supervisor.progress, parties, places

    def configure(self, uav: Uav, radio: Radio, settings: ExecutorSettings) -> None:
        """Change the limits, the radio or the settings, also in flight."""
        self._site, self._follower.uav, self._follower.settings = replace(self._site, radio=radio), uav, settings

    def accepts(self, event: Event) -> bool:
        """Whether a person's command would apply now."""
        return self._supervisor.progress.answer(event) is not None

    def command(self, event: Event) -> bool:
        """Take a person's command, and say whether it applies. Bytes already delivered stay counted."""
        is_taken = self._supervisor.take(event)
        if is_taken and event is Event.RESUME:
            self._follower.monitor.accept_jumps()
        if is_taken and event in (Event.RUN, Event.RESUME):
            self._ledger.try_again()
        return is_taken

    def reason_to_stay_down(self) -> str:
        """Why the vehicle must not take off; empty if it may, or is in the air."""
        follower, charge = self._follower, self._way_home.battery.share
        if follower.vehicle.control in (Control.MISSION, Control.PILOT):
            return ""
        return reason_to_stay_down(follower.uav, self.zones.airspace, follower.odometry, charge, follower.settings)

    def hear_battery(self, charge: Charge) -> None:
        """Take a reading that does not come with the vehicle's status. Raises InputError."""
        check_range("percentage", charge.share, 0, 1)
        self._way_home.battery.other.read(charge, is_flying=self._follower.vehicle.control is not Control.GROUNDED)

    def hear_receipt(self, receipt: Receipt) -> None:
        """Raises InputError for one that cannot be true, or is for another request."""
        self._ledger.confirm(receipt)

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Take a plan, or say why not."""
        if not self._wants_plans():
            return "the vehicle is not ready for a plan"
        if not self._only_watches:
            if objection := self._guard.objection(plan):
                return objection
            if self._supervisor.progress.is_homeward and not self._way_home.is_as_quick(plan):
                return "the executor's own way home is quicker"
        if refusal := self._follower.offer(now_s, plan):
            return refusal
        if self._supervisor.progress.phase is Phase.SERVING:  # a plan home knows no users, and the reasons must stay
            self._supervisor.unserved = dict(plan.plan.unserved)
        return ""

    def has_taken(self, plan_id: int, hold_id: int) -> bool:
        """Whether this is the plan that it took last. The planner repeats a plan until it hears that."""
        latest = self._follower.latest_plan
        return latest is not None and (latest.id, latest.hold_id) == (plan_id, hold_id)

    def step(self, now_s: float, vehicle: VehicleStatus) -> tuple[Motion, Transmission]:
        """One control step: sense, decide, move, and then transmit."""
        follower, supervisor = self._follower, self._supervisor
        self._sense(now_s, vehicle)
        waiting, has_given_up = self._count_bytes(now_s)
        self._clock.note(_BLOCKED, holds=self.state is MissionState.SERVING and bool(waiting and self._holdup()))
        for fault in self._faults:
            self._respond(fault)
        self._way_home.update(self.zones.airspace, supervisor.home)
        is_done = bool(self._ledger.accounts) and not waiting and not has_given_up
        supervisor.notice(waiting, is_done=is_done, has_given_up=has_given_up, holdup=self._holdup())

        intent = Intent.STAY_DOWN if self.reason_to_stay_down() else supervisor.progress.intent
        if intent is not Intent.LAND and not self._only_watches:
            self._way_home.update(self.zones.airspace, supervisor.home)  # a recall gives a free end a home
            self._way_home.steer(is_homeward=supervisor.progress.is_homeward, waited_s=supervisor.waited_s)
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
        follower, supervisor, outcome = self._follower, self._supervisor, self._supervisor.progress.outcome
        ledger, reasons = self._ledger, supervisor.unserved | self._ledger.given_up
        accounts = [a for a in ledger.accounts.values() if a.user in self.users.reports or not a.bytes_left]
        waiting = [a.user for a in accounts if a.bytes_left and (a.user in reasons or outcome)]
        flight_time_s = follower.uav.max_flight_time_s
        return Status(
            stamp_s=self._clock.now_s,
            state=self.state,
            outcome=outcome,
            start_s=self._clock.start_s,
            envelope=Envelope(
                self._site.radio, *follower.plan_limits, flight_time_s, *usual_margins(follower), *follower.margins
            ),
            hold_id=follower.hold_id,
            hold_point=follower.hold_point if self._wants_plans() else None,
            plan=follower.latest_plan,
            accounts=tuple(map(ledger.outlook, accounts)),
            unserved={user: reasons.get(user, outcome.words) for user in waiting},
            way_home=self._way_home.status(supervisor.why),
        )

    def health(self) -> Health:
        """For diagnostics."""
        follower, plan, way_home = self._follower, self._follower.plan, self._way_home.status(self._supervisor.why)
        holdup = self._holdup() if self.state is MissionState.SERVING else ""
        if self._supervisor.progress.is_homeward:
            holdup = self._faults.get(Fault.NO_POSITION, "")
        refusal = self.reason_to_stay_down() if self._supervisor.progress.is_under_way else ""
        note = way_home.note if way_home else ""
        warnings = (refusal or follower.vehicle.note or holdup, self._ledger.complaint, note)
        return Health(
            silence=self._silence,
            warning="; ".join(filter(None, warnings)),
            odometry=follower.monitor.latest,
            odometry_out_of_order=follower.monitor.out_of_order,
            tracking_error_m=follower.tracking_error_m,
            plan_begins_s=plan.begins_s if plan else None,
            charge=self._way_home.battery.share,
            route=follower.route_ahead,
        )

    def checkpoint(self) -> Checkpoint:
        """What to remember across a restart."""
        return Checkpoint(
            self._supervisor.progress,
            self._clock.now_s,
            self._clock.start_s,
            tuple(self._follower.monitor.jumped.tolist()),
            tuple(self._ledger.accounts.values()),
            tuple(self.users.reports.values()),
            tuple(self.eavesdroppers.reports.values()),
            dict(self.eavesdroppers.doubts),
            tuple(self.zones.notices.values()),
            self._way_home.battery.worst(self._follower.settings.battery_reserve),
            self._supervisor.why,
        )

    def restore(self, saved: Checkpoint) -> None:
        """Fill a new executor, which is silent until it hears of eavesdroppers afresh. Raises InputError."""
        self._supervisor.progress, self._supervisor.why = saved.progress, saved.why
        self._clock.now_s, self._clock.start_s = saved.now_s, saved.start_s
        self._follower.monitor.jumped = np.array(saved.jumped_m)
        self._ledger.restore(saved.accounts, _UNSAVED_S * best_rate_bps(self._site) / 8)
        self._way_home.battery.remembered = saved.battery
        self.users.restore(saved.users, {})
        self.eavesdroppers.restore(saved.eavesdroppers, saved.doubts)
        self.zones.update(saved.zones)

    def _sense(self, now_s: float, vehicle: VehicleStatus) -> None:
        follower, battery = self._follower, self._way_home.battery
        if back_s := self._clock.advance(now_s):  # trust nothing that was stamped before
            for part in (self.users, self.eavesdroppers, battery):
                part.shift_time(back_s)
            follower.restart(now_s)
        if vehicle.charge and vehicle.charge != follower.vehicle.charge:
            cannot_run_out = vehicle.least_charge > follower.settings.battery_reserve
            battery.own.read(vehicle.charge, is_flying=vehicle.control is not Control.GROUNDED and not cannot_run_out)
        if vehicle.control is Control.GROUNDED:
            battery.remembered = None
        self._faults = follower.sense(now_s, vehicle) | secrecy_faults(now_s, follower, self.eavesdroppers)
        if not self._only_watches and self._guard.must_stop(now_s):
            self._faults[Fault.ZONE_AHEAD] = "a no-fly zone lies ahead"

    def _count_bytes(self, now_s: float) -> tuple[list[str], bool]:
        """The users who are still to be served, and whether any has been given up."""
        supervisor = self._supervisor
        self._ledger.settle(now_s)
        renewed = self._ledger.open_accounts(self.users.reports)
        self._ledger.wait(now_s, self._follower.settings.receipt_timeout_s)
        unfinished = list(filter(self._ledger.bytes_left, self.users.reports))
        waiting = [user for user in unfinished if user not in self._ledger.given_up]
        for user in renewed:
            supervisor.unserved.pop(user, None)
        is_wanted_again = renewed or (waiting and supervisor.progress.outcome is Outcome.NONE)
        if is_wanted_again and self._follower.vehicle.control is not Control.GROUNDED:
            supervisor.take(Event.NEW_REQUEST)
        return waiting, len(waiting) < len(unfinished)

    def _respond(self, fault: Fault) -> None:
        flight = RESPONSES[fault].flight
        if flight is Flight.STOP or (
            flight is Flight.STOP_IF_LASTING and self._is_held() and self._follower.latest_plan
        ):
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

    def _is_held(self) -> bool:
        return self._clock.lasted_s(_BLOCKED) > _LASTING_S

    def _wants_plans(self) -> bool:
        is_flying = self.state in (MissionState.SERVING, MissionState.RETURNING)
        return is_flying and self._follower.is_ready and not self._is_held()

    def _transmit(self, now_s: float) -> tuple[Transmission, str]:
        """The radio's command, and the reason if it is silence."""
        follower = self._follower
        silent = Transmission(now_s, now_s + follower.settings.command_lapse_s)
        if self.state is not MissionState.SERVING:
            return silent, f"the mission is {self.state.words}"
        for fault, response in RESPONSES.items():
            if response.is_silent and fault in self._faults:
                return silent, self._faults[fault]

        odometry, users = follower.odometry, list(self.users.reports)
        assert odometry is not None, "NO_POSITION is silence"
        codewords, redundancy = safe_rates(
            self._site, follower, odometry, self.users, self.eavesdroppers, silent.lapses_s
        )
        chosen = choose_user(follower.plan, now_s, users, codewords - redundancy, self._ledger.bytes_to_send)
        if chosen is None:
            is_wanted = any(map(self._ledger.bytes_to_send, users))
            return silent, "no user who waits has secrecy here" if is_wanted else "nothing is left to send"
        user, request_id = users[chosen], self._ledger.accounts[users[chosen]].request_id
        return Transmission(now_s, silent.lapses_s, user, float(codewords[chosen]), redundancy, request_id), ""
