"""Notices users who get next to nothing, while plan after plan counts on an eavesdropper to go away."""

import math
from dataclasses import dataclass

import numpy as np

from secure_uav.mission.planning.hand_over import HandOver
from secure_uav.model.link.channel import Channel

_TRIAL_S = 60.0
_NEAR_S = 10.0  # of flight


@dataclass
class _Trial:
    first_bytes: float
    last_bytes: float
    seconds: float = 0.0


class Trickles:
    """What each user has got while it had the UAV to itself, since it was last clear of eavesdroppers."""

    def __init__(self, worthwhile_rate: float) -> None:
        self._worthwhile_rate = worthwhile_rate
        self._trials: dict[str, _Trial] = {}
        self._epoch_s = math.inf

    def note(self, hand_over: HandOver) -> None:
        """Call at each review."""
        scenario, channel = hand_over.scenario, Channel(hand_over.scenario)
        step_s, self._epoch_s = min(max(hand_over.epoch_s - self._epoch_s, 0), _NEAR_S), hand_over.epoch_s
        overhead = channel.secrecy(np.arange(len(scenario.users)), channel.users.centres)
        shadowed = [user for user, rate in zip(scenario.users, overhead, strict=True) if rate < self._worthwhile_rate]
        self._trials = {
            user.id: self._trials.get(user.id) or _Trial(user.size_bytes, user.size_bytes) for user in shadowed
        }
        for user in shadowed:
            trial = self._trials[user.id]
            trial.first_bytes, trial.last_bytes = max(trial.first_bytes, user.size_bytes), user.size_bytes
        if (served := hand_over.next_user) and served.id in self._trials:
            is_near = math.dist(served.position, scenario.uav.start) < _NEAR_S * scenario.uav.max_speed_mps
            self._trials[served.id].seconds += step_s * is_near

    def bytes_per_s(self) -> dict[str, float]:
        """The measured rate of each user who has been tried for long enough to tell."""
        return {
            user: (trial.first_bytes - trial.last_bytes) / trial.seconds
            for user, trial in self._trials.items()
            if trial.seconds >= _TRIAL_S
        }
