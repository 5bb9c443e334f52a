"""Adds bytes and widens discs before a solve, so that the plan still holds after the next few reports."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from secure_uav.mission.planning.hand_over import HandOver
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.status import Status
from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.model.geometry import FloatArray, as_points
from secure_uav.model.link.channel import Channel
from secure_uav.model.parties import LARGEST_BYTES, SomeParty, User
from secure_uav.model.scenario import Scenario

_LOSS_SCATTER = 0.2  # of a loss, which is a mean
_SETBACK, _MOST_SETBACK = 0.02, 0.3  # shares of a file
_SOON_S = 5.0
_PROMPT_S = 2.0  # the setbacks cover a correction that comes within this time
_STILL_SHARE = 1 / 3  # of `byte_reserve`: where nobody can move, only the UAV's own error is left
_LOOK_AHEAD_S = 0.05  # the gate allows for where the UAV is next, which costs a user this much airtime as it leaves
_PAUSES_PER_VISIT = 5  # of a modem that must settle; with none, the UAV often has to turn back for a file's last bytes
_LEAST_VELOCITY_ERROR = 0.03  # of a party's speed


class Reserves:
    """More bytes for a user whose delivery keeps falling behind, and wider discs the further ahead they are used."""

    def __init__(self, users: Tracker, eavesdroppers: Tracker) -> None:
        self._users, self._eavesdroppers = users, eavesdroppers
        self._setbacks: dict[str, float] = {}

    def note_short(self, users: Collection[str], hand_over: HandOver) -> None:
        """The plan falls short for these users. Double the extra bytes of each whose turn has come."""
        self._setbacks = {
            user.id: self._setbacks[user.id] for user in hand_over.scenario.users if user.id in self._setbacks
        }
        if rest := hand_over.rest:
            later = set(rest.schedule) - set(rest.schedule[: math.ceil(_SOON_S / rest.slot_s)])
            for user in set(users) - later:
                self._setbacks[user] = min(max(2 * self._setbacks.get(user, 0), _SETBACK), _MOST_SETBACK)

    def added_to(self, hand_over: HandOver, status: Status, settings: PlannerSettings) -> Scenario:
        """The hand-over's scenario with the reserves added."""
        scenario, losses = hand_over.scenario, {account.user: account.loss_share for account in status.accounts}
        due_s = {
            user.id: math.dist(user.position, scenario.uav.start) / scenario.uav.max_speed_mps
            for user in scenario.users
        }
        if rest := hand_over.rest:
            due_s |= {user: slot * rest.slot_s for slot, user in enumerate(rest.schedule) if user in due_s and user}

        can_move = any(party.max_speed_mps for party in scenario.parties)
        usual_share = settings.byte_reserve * (1 if can_move else _STILL_SHARE)

        channel = Channel(scenario)
        overhead_rates = channel.secrecy(np.arange(len(scenario.users)), channel.users.centres)
        least_airtime_s = _LOOK_AHEAD_S if settings.byte_reserve else 0.0
        least_extras = least_airtime_s * overhead_rates * scenario.radio.bandwidth_hz / 8

        settling_extras = _settling_bytes(scenario, channel)

        def widened(party: SomeParty, tracker: Tracker, ahead_s: float) -> SomeParty:
            if (report := tracker.reports.get(party.id)) is None:
                return party
            velocity, error_mps = tracker.velocity(report)
            speed_mps = math.hypot(*velocity)
            wider_m = settings.foresight_s * speed_mps
            if any(party.velocity_mps):
                wider_m = min(wider_m, (error_mps + _LEAST_VELOCITY_ERROR * speed_mps) * ahead_s)
            return replace(party, uncertainty_m=min(party.uncertainty_m + wider_m, 1e6))

        def enlarged(user: User, least_extra: float, settling_extra: float) -> User:
            share = usual_share + _LOSS_SCATTER * losses.get(user.id, 0) + self._setbacks.get(user.id, 0)
            extra = max(share * self._users.reports[user.id].requested_bytes, least_extra) + settling_extra
            return replace(user, size_bytes=min(user.size_bytes + extra, LARGEST_BYTES))

        wider = [widened(user, self._users, due_s[user.id]) for user in scenario.users]
        users = tuple(map(enlarged, wider, least_extras.tolist(), settling_extras.tolist()))
        soonest_s = min(due_s.values(), default=0)
        eves = tuple(widened(eve, self._eavesdroppers, soonest_s) for eve in scenario.eavesdroppers)
        return replace(scenario, users=users, eavesdroppers=eves)

    def hedged(self, hand_over: HandOver, worthwhile_rate: float, delay_s: float) -> HandOver:
        """While a user with setbacks is being served well, its plan must also work if the eavesdropper stays.

        A plan that counts on a patrol to go away leaves too soon, and has to come back. Where a correction
        takes long, by its `delay_s` or its slots, the plan also allows for how far the patrol walks meanwhile.
        """
        scenario, user = hand_over.scenario, hand_over.next_user
        if user is None or user.id not in self._setbacks or not scenario.eavesdroppers:
            return hand_over
        index = scenario.users.index(user)
        channel, here, eves = Channel(scenario), as_points(scenario.uav.start), scenario.eavesdroppers
        loudest = channel.strongest_eavesdropper(channel.users.centres[[index]])[0]
        is_served_well = channel.secrecy(index, here)[0] >= worthwhile_rate / 2
        if not is_served_well or loudest >= len(eves) or not any(eves[loudest].velocity_mps):
            return hand_over
        eve, late_s = eves[loudest], max(delay_s + 2 * scenario.slot_s - _PROMPT_S, 0)
        radius_m = min(eve.uncertainty_m + late_s * math.hypot(*eve.velocity_mps), 1e6)
        staying = replace(eve, id="one that stays", velocity_mps=(0.0, 0.0), uncertainty_m=radius_m)
        return replace(hand_over, scenario=replace(scenario, eavesdroppers=(*eves, staying)))


def _settling_bytes(scenario: Scenario, channel: Channel) -> FloatArray:
    """Return the bytes that each user is likely to lose while a slow modem follows the UAV's approach and departure."""
    modem, count = scenario.radio.modem, len(scenario.users)
    if modem is None or not modem.settle_s:
        return np.zeros(count)
    overhead = np.column_stack([channel.users.centres, np.full(count, scenario.uav.lowest_m)])
    rates = np.maximum(channel.secrecy(np.arange(count), overhead), 0) * scenario.radio.bandwidth_hz / 8
    return np.asarray(_PAUSES_PER_VISIT * (modem.settle_s + _LOOK_AHEAD_S) * rates)
