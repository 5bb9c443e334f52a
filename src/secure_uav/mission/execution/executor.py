"""The executor's logic: one step takes the time and the vehicle's state, and gives a motion and a transmission."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from secure_uav.errors import FieldError
from secure_uav.mission.execution.blame import with_reports_blamed
from secure_uav.mission.execution.checkpoint import Checkpoint
from secure_uav.mission.execution.clock import Clock
from secure_uav.mission.execution.flight.airspace_guard import AirspaceGuard
from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.mission.execution.flight.preflight import reason_to_stay_down
from secure_uav.mission.execution.flight.way_home import WayHome
from secure_uav.mission.execution.health import ExecutorHealth, deadline_warning, unreported_warning
from secure_uav.mission.execution.radio.ledger import Ledger
from secure_uav.mission.execution.radio.secrecy_gate import best_rate_bps, secrecy_faults, usual_errors_m, worst_snrs
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.mission.execution.radio.transmitter import Transmitter
from secure_uav.mission.execution.radio.user_choice import choose_user, is_overhead
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import RESPONSES, Event, Fault, FlightResponse, Phase
from secure_uav.mission.execution.supervisor import Supervisor
from secure_uav.mission.execution.timings import PLAN_OVERDUE_S, Timings
from secure_uav.mission.execution.vehicle_io import Charge, Control, Intent, Motion, VehicleStatus
from secure_uav.mission.radio_settings import RadioSettings
from secure_uav.mission.status import Account, Envelope, MissionState, Outcome, Status
from secure_uav.mission.submit import Submit, at_once
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.eavesdroppers import EavesdropperTracker
from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.mission.tracking.user_zones import UserZones
from secure_uav.mission.zones import Zones
from secure_uav.model.geometry import FloatArray, simplified
from secure_uav.model.radio import Radio
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.model.scenario import Scenario
from secure_uav.model.uav import Uav

_BLOCKED = "with bytes to send, and a fault that forbids it"
_ROUTE_DETAIL_M = 0.2
_BLOCKED_STOP_S = 1.0
_UNPLANNED = "holding, with a user of whom no plan has told"
_CHECKPOINT_LAG_S = 2.0  # how far a checkpoint may lag behind the radio


class MissionExecutor:
    """Runs a mission. Feed `users`, `eavesdroppers` and `zones`, and call `step` at the control rate."""

    def __init__(
        self, site: Scenario, settings: ExecutorSettings, submit: Submit = at_once, *, only_watches: bool = False
    ) -> None:
        """Set `only_watches` if another stack flies the plans: no route is then flown, and no airspace checked."""
        self.users, self.eavesdroppers, self.zones = Tracker(), EavesdropperTracker(site), Zones(site.airspace)
        self._site, self._only_watches = site, only_watches
        self._follower, self._ledger, self._clock = (
            PlanFollower(site.uav, settings.fitted_to(site.radio), site.buildings),
            Ledger(site.radio),
            Clock(),
        )
        self._user_zones = UserZones()
        self._guard = AirspaceGuard(self.zones, self._follower)
        self._way_home = WayHome(self._follower, self._clock, submit)
        self._supervisor = Supervisor(self._follower, self._way_home, self._clock)
        self._transmitter, self._timings = Transmitter(site.radio), Timings(self._follower, self._clock)
        self._follower.antenna = site.radio.antenna
        self._faults: dict[Fault, str] = {}
        self._silence = "no mission is running"

    @property
    def state(self) -> MissionState:
        """The mission's state, as it is published."""
        return self._supervisor.state

    @property
    def control(self) -> Control:
        """Who steered at the last step."""
        return self._follower.vehicle.control

    @property
    def change_key(self) -> object:
        """A value that changes whenever the status should be published, and the checkpoint saved, at once."""
        eves, follower = self.eavesdroppers, self._follower
        parties = frozenset(eves.reports), frozenset(eves.doubts), len(eves.unreported)
        places = follower.hold_point is not None, follower.monitor.jumped.any(), self.zones.revision, self._way_home.end
        return self.state, self._supervisor.progress, parties, places

    def configure(self, uav: Uav, radio: Radio, settings: ExecutorSettings) -> None:
        """Change the limits, the radio or the settings, also in flight."""
        if radio != self._site.radio:
            self._transmitter, self._follower.antenna = Transmitter(radio), radio.antenna
        self._site, self._follower.uav = replace(self._site, radio=radio), uav
        self._follower.settings = settings.fitted_to(radio)

    def accepts(self, event: Event) -> bool:
        """Whether an operator's command would apply now."""
        return self._supervisor.progress.transition_for(event) is not None

    def command(self, event: Event) -> bool:
        """Apply an operator's command, and return whether it applied. Bytes already delivered stay counted."""
        is_taken = self._supervisor.handle(event)
        if is_taken and event is Event.RESUME:
            self._follower.monitor.accept_jumps()
        if is_taken and event in (Event.RUN, Event.RESUME):
            self._ledger.retry_given_up()
        return is_taken

    def reason_to_stay_down(self) -> str:
        """Why the vehicle must not take off; empty if it may, or is in the air."""
        follower, charge = self._follower, self._way_home.battery.share
        if follower.vehicle.control in (Control.MISSION, Control.PILOT):
            return ""
        if self._supervisor.lost_ledger:
            return f"refusing to take off: {self._supervisor.lost_ledger}"
        return reason_to_stay_down(follower, self.zones.airspace, charge)

    def update_battery(self, charge: Charge, pack: str = "") -> None:
        """Take a reading of one pack, from a source other than the vehicle's status. Raises InputError."""
        if not 0 <= charge.share <= 1:
            raise FieldError("percentage", charge.share, "it must be a share from 0 to 1")
        self._way_home.battery.read(pack, charge, is_flying=self._follower.vehicle.control is not Control.GROUNDED)

    def add_receipt(self, receipt: Receipt) -> None:
        """Count a user's receipt. Raises InputError if it is impossible, or for another request."""
        self._ledger.confirm(receipt)

    def note_keyless(self, reasons: Mapping[str, str]) -> None:
        """Take the sender's whole list of users without a key, each with why. No plan leads to them meanwhile."""
        self._ledger.note_keyless({user: Reason.of(ReasonCode.NO_KEY, why=why) for user, why in reasons.items()})

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Offer a plan to fly. Returns why it is refused; empty if it is accepted."""
        if not self._wants_plans():
            return "the vehicle is not ready for a plan"
        if not self._only_watches:
            if refusal := self._guard.reason_to_refuse(plan):
                return refusal
            if self._supervisor.progress.is_homeward and not self._way_home.is_as_quick(plan):
                return "the executor's own way home is quicker"
        if refusal := self._follower.offer(now_s, plan):
            return refusal
        if self._supervisor.progress.phase is Phase.SERVING:  # a plan home has no users, so keep the reasons
            self._supervisor.unserved = dict(plan.plan.reasons)
        return ""

    def has_accepted(self, plan_id: int, hold_id: int) -> bool:
        """Whether this is the plan that was accepted last. The planner repeats a plan until it learns that."""
        latest = self._follower.latest_plan
        return latest is not None and (latest.id, latest.hold_id) == (plan_id, hold_id)

    def step(self, now_s: float, vehicle: VehicleStatus) -> tuple[Motion, Transmission]:
        """One control step: sense, decide, move, and then transmit."""
        follower, supervisor = self._follower, self._supervisor
        self._sense(now_s, vehicle)
        waiting, set_aside = self._count_bytes(now_s)
        is_blocked = self.state is MissionState.SERVING and bool(waiting and self._blocking_fault())
        self._clock.note(_BLOCKED, holds=is_blocked)
        is_holding = self.state is MissionState.SERVING and follower.is_idle and self._wants_plans()
        self._clock.note(_UNPLANNED, holds=is_holding and any(user not in supervisor.unserved for user in waiting))
        for fault in self._faults:
            self._respond(fault)
        self._way_home.update(self.zones.airspace, supervisor.home)
        is_done = bool(self._ledger.accounts) and not waiting and not set_aside
        supervisor.detect_events(waiting, set_aside, self._blocking_fault(), is_done=is_done)
        self.eavesdroppers.note_mission_start(self._clock.start_s)

        intent = Intent.STAY_DOWN if self.reason_to_stay_down() else supervisor.progress.intent
        if intent is not Intent.LAND and not self._only_watches:
            self._way_home.update(self.zones.airspace, supervisor.home)  # a recall gives a free end a home
            self._way_home.steer(is_homeward=supervisor.progress.is_homeward, waited_s=supervisor.waited_s)
        setpoint = follower.steer(now_s, intent)
        if follower.is_off_path:
            self._respond(Fault.OFF_PATH)
            setpoint = follower.steer(now_s, intent)
        if Fault.LEANS in self._faults and self._is_scheduled(now_s):
            follower.note_lean()
        transmission, self._silence = self._transmit(now_s)
        self._ledger.begin(transmission)
        return Motion(intent, setpoint, follower.odometry), transmission

    def release(self, now_s: float) -> Transmission:
        """Stop stepping, as on deactivation: count the last radio command, and drop the plan. Returns silence."""
        self._ledger.settle(now_s)
        self._follower.stop()
        return self._transmitter.silence(now_s, now_s)

    def status(self) -> Status:
        """The status to publish after the last step."""
        follower, supervisor, outcome = self._follower, self._supervisor, self._supervisor.progress.outcome
        accounts, reasons = self._accounts(), self._reasons()
        waiting = [a.user for a in accounts if a.bytes_left and (a.user in reasons or outcome)]
        flight_time_s, ended = (
            follower.uav.max_flight_time_s,
            Reason.of(ReasonCode.MISSION_ENDED, outcome=outcome.words),
        )
        return Status(
            stamp_s=self._clock.now_s,
            state=self.state,
            outcome=outcome,
            start_s=self._clock.start_s,
            envelope=Envelope(
                RadioSettings.of(self._site.radio),
                *follower.plan_limits,
                flight_time_s,
                *usual_errors_m(follower),
                *follower.clearances,
                *follower.vertical_limits,
                follower.altitude.roof_margin_m if follower.uav.descent else 0.0,
            ),
            hold_id=follower.hold_id,
            hold_point=follower.hold_point if self._wants_plans() else None,
            plan=follower.latest_plan,
            accounts=accounts,
            unserved={user: reasons.get(user, ended) for user in waiting},
            way_home=self._way_home.status(supervisor.why),
            timings=self._timings.of(accounts, self.users.reports, self._site.radio.kept_share),
            route=() if (ahead := follower.route_ahead) is None else simplified(ahead, _ROUTE_DETAIL_M),
            gives_up_s=supervisor.gives_up_s,
            unreported_eavesdroppers=tuple(self.eavesdroppers.unreported),
        )

    def health(self) -> ExecutorHealth:
        """The diagnostics after the last step."""
        follower, plan, way_home = self._follower, self._follower.plan, self._way_home.status(self._supervisor.why)
        fault = self._blocking_fault() if self.state is MissionState.SERVING else ""
        if self._supervisor.progress.is_homeward:
            fault = self._faults.get(Fault.NO_POSITION, "")
        refusal = self.reason_to_stay_down() if self._supervisor.progress.is_under_way else ""
        note = way_home.note if way_home else ""
        old = (why.words for why in self._reasons().values() if why.code is ReasonCode.OLD_REPORT)
        cause = refusal or follower.vehicle.note or fault or self._missing_plan() or next(old, "")
        unreported = [] if self.eavesdroppers.heard_s is None else self.eavesdroppers.unreported
        warnings = (cause, self._ledger.warning, unreported_warning(unreported), self._deadline_warning(), note)
        return ExecutorHealth(
            silence=self._silence,
            warning="; ".join(filter(None, warnings)),
            odometry=follower.monitor.latest,
            odometry_out_of_order=follower.monitor.out_of_order,
            tracking_error_m=follower.tracking_error_m,
            plan_begins_s=plan.begins_s if plan else None,
            charge=self._way_home.battery.share,
            route=follower.route_ahead,
            hindrance="; ".join(filter(None, warnings[:3])),
            way_home=way_home,
        )

    def checkpoint(self) -> Checkpoint:
        """The state to save for a restart."""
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
            removed_eavesdroppers=tuple(self.eavesdroppers.removed),
            first_start_s=self.eavesdroppers.mission_start_s,
        )

    def restore(self, saved: Checkpoint) -> None:
        """Load a checkpoint into a new executor. It is silent until the next eavesdropper report. Raises InputError."""
        self._supervisor.progress, self._supervisor.why = saved.progress, saved.why
        self._clock.now_s, self._clock.start_s = saved.now_s, saved.start_s
        self._follower.monitor.jumped = np.array(saved.jumped_m)
        self._way_home.battery.remembered = saved.battery
        self.users.restore(saved.users, {})
        self.eavesdroppers.forget(saved.removed_eavesdroppers)
        self.eavesdroppers.note_mission_start(saved.first_start_s)
        self.eavesdroppers.restore(saved.eavesdroppers, saved.doubts)
        self.zones.update(saved.zones)
        reports, tolerance_m = self.users.reports, self._follower.settings.altitude_tolerance_m
        self._ledger.restore(
            saved.accounts,
            lambda user: _CHECKPOINT_LAG_S * best_rate_bps(self._site, reports.get(user), tolerance_m) / 8,
        )

    def lose_ledger(self, why: str) -> None:
        """Say that the checkpoint cannot be trusted. The radio then stays silent, and the UAV goes or stays home."""
        self._supervisor.lost_ledger = why

    def _sense(self, now_s: float, vehicle: VehicleStatus) -> None:
        follower, battery = self._follower, self._way_home.battery
        if back_s := self._clock.advance(now_s):  # trust nothing that was stamped before
            for part in (self.users, self.eavesdroppers, battery):
                part.shift_time(back_s)
            follower.restart(now_s)
            self._transmitter = Transmitter(self._site.radio)
        if vehicle.charge and vehicle.charge != follower.vehicle.charge:
            cannot_run_out = vehicle.least_charge > follower.settings.battery_reserve
            is_draining = vehicle.control is not Control.GROUNDED and not cannot_run_out
            battery.read(None, vehicle.charge, is_flying=is_draining)
        if vehicle.control is Control.GROUNDED:
            battery.remembered = None
        self.zones.keep_off_users(self._user_zones.round(self.users.reports, follower.uav))
        self._faults = follower.sense(now_s, vehicle) | secrecy_faults(now_s, follower, self.eavesdroppers)
        if not self._only_watches and self._guard.must_stop(now_s):
            self._faults[Fault.ZONE_AHEAD] = "a no-fly zone lies ahead"

    def _count_bytes(self, now_s: float) -> tuple[list[str], list[Reason]]:
        """Update the ledger. Returns the users still to be served, and the reason of each who is set aside."""
        supervisor = self._supervisor
        self._ledger.settle(now_s)
        renewed = self._ledger.open_accounts(self.users.reports)
        self._ledger.check_timeouts(now_s, self._follower.settings.receipt_timeout_s)
        set_aside = self._ledger.set_aside
        waiting = [user for user in filter(self._ledger.bytes_left, self.users.reports) if user not in set_aside]
        for user in renewed:
            supervisor.unserved.pop(user, None)
        is_wanted_again = renewed or (waiting and supervisor.progress.outcome is Outcome.NONE)
        if is_wanted_again and self._follower.vehicle.control is not Control.GROUNDED:
            supervisor.handle(Event.NEW_REQUEST)
        return waiting, [reason for user, reason in set_aside.items() if user in self.users.reports]

    def _respond(self, fault: Fault) -> None:
        flight = RESPONSES[fault].flight
        if flight is FlightResponse.STOP or (
            flight is FlightResponse.STOP_IF_LASTING and self._is_blocked() and self._follower.latest_plan
        ):
            self._follower.stop()
        elif flight is FlightResponse.STOP_WHERE_IT_IS:
            self._follower.stop_where_it_is()
        elif flight is FlightResponse.GIVE_WAY:
            self._follower.give_way()

    def _blocking_fault(self) -> str:
        """The first fault that keeps the radio silent wherever the UAV flies."""
        for fault, (is_silent, flight) in RESPONSES.items():
            if fault in self._faults and is_silent and flight in (FlightResponse.STOP, FlightResponse.STOP_IF_LASTING):
                return self._faults[fault]
        return ""

    def _accounts(self) -> tuple[Account, ...]:
        listed = (a for a in self._ledger.accounts.values() if a.user in self.users.reports or not a.bytes_left)
        return tuple(map(self._ledger.with_estimates, listed))

    def _deadline_warning(self) -> str:
        """It names the first user whose deadline is in danger; otherwise it is empty."""
        if all(report.deadline_s is None for report in self.users.reports.values()):
            return ""
        timings = self._timings.of(self._accounts(), self.users.reports, self._site.radio.kept_share)
        return deadline_warning(
            {user: t.warning for user, t in timings.items() if t.warning and self._ledger.bytes_left(user)}
        )

    def _reasons(self) -> dict[str, Reason]:
        planners = self._supervisor.unserved
        reasons = with_reports_blamed(planners, self._site, self.users, self.eavesdroppers, self._clock.now_s)
        return reasons | self._ledger.set_aside

    def _missing_plan(self) -> str:
        """A warning while the UAV holds for a plan that does not come; otherwise empty."""
        if (waited_s := self._clock.lasted_s(_UNPLANNED)) < PLAN_OVERDUE_S:
            return ""
        return f"no plan has come for {waited_s:.0f} s; check that the planner is running, and its diagnostics"

    def _is_blocked(self) -> bool:
        return self._clock.lasted_s(_BLOCKED) > _BLOCKED_STOP_S

    def _is_scheduled(self, now_s: float) -> bool:
        """Whether the plan has bytes to send now."""
        plan = self._follower.plan
        user = plan.user_at(now_s) if plan else None
        return bool(user and self._ledger.bytes_to_send(user))

    def _wants_plans(self) -> bool:
        is_flying = self.state in (MissionState.SERVING, MissionState.RETURNING)
        return is_flying and self._follower.is_ready and not self._is_blocked()

    def _transmit(self, now_s: float) -> tuple[Transmission, str]:
        """The radio's command, and the reason if it is silence."""
        follower = self._follower
        silent = self._transmitter.silence(now_s, now_s + follower.settings.command_lapse_s)
        if self.state is not MissionState.SERVING:
            return silent, f"the mission is {self.state.words}"
        for fault, response in RESPONSES.items():
            if response.is_silent and fault in self._faults:
                return silent, self._faults[fault]

        odometry, users = follower.monitor.latest, list(self.users.reports)
        assert odometry is not None, "NO_POSITION is silence"

        def snrs(ahead_s: float) -> tuple[FloatArray, float]:
            return worst_snrs(self._site, follower, odometry, self.users, self.eavesdroppers, silent.lapses_s, ahead_s)

        def to_send(user: str) -> float:
            return self._ledger.bytes_to_send(user, lambda name: is_overhead(odometry, self.users.reports[name]))

        own, heard = snrs(0)
        secrecy_bps = self._transmitter.secrecy_bps(own, heard)
        if (chosen := choose_user(follower.plan, now_s, self.users.reports, secrecy_bps, to_send)) is None:
            if not any(map(self._ledger.bytes_to_send, users)):
                return silent, "nothing is left to send"
            return silent, self._missing_plan() or "no user who waits has secrecy here"
        request = replace(silent, user=users[chosen], request_id=self._ledger.accounts[users[chosen]].request_id)
        command = self._transmitter.command(request, own[chosen], heard, lambda ahead_s: snrs(ahead_s)[0][chosen])
        return command, "" if command.codeword_bps else "the modem is settling"
