"""How long the charge will last, at the drain that has been measured."""

import math
from collections import deque

import numpy as np

from secure_uav.mission.execution.checkpoint import Discharge
from secure_uav.mission.execution.vehicle_io import Charge

_SAMPLE_PERIOD_S = 0.5
_SHORTEST_S = 5.0
_WINDOWS_S = (30.0, 60.0, 120.0, 300.0, 900.0)
_CLEAR_DROP = 10.0  # times the scatter; an autopilot reports whole percents, and one step tells nothing


class Gauge:
    """One source of readings. The drain is the slope over the shortest recent window in which the drop is clear."""

    def __init__(self) -> None:
        self.latest: Discharge | None = None
        self._samples: deque[Charge] = deque(maxlen=round(_WINDOWS_S[-1] / _SAMPLE_PERIOD_S))

    def read(self, charge: Charge, *, is_flying: bool) -> None:
        """Take a reading. What is drawn on the ground says nothing of the flight."""
        drain = self.latest.drain_per_s if self.latest and is_flying else 0.0
        if not is_flying or (self._samples and charge.stamp_s < self._samples[-1].stamp_s):
            self._samples.clear()
        if is_flying and (not self._samples or charge.stamp_s >= self._samples[-1].stamp_s + _SAMPLE_PERIOD_S):
            self._samples.append(charge)
            drain = self._fitted_drain() or drain
        self.latest = Discharge(*charge, drain)

    def _fitted_drain(self) -> float:
        samples = np.array(self._samples)
        for window_s in _WINDOWS_S:
            times, shares = samples[samples[:, 0] >= samples[-1, 0] - window_s].T
            if len(times) > 3 and (span_s := times[-1] - times[0]) >= _SHORTEST_S:
                times, shares = times - times.mean(), shares - shares.mean()
                drain = -float(times @ shares / (times @ times))
                if drain * span_s > _CLEAR_DROP * (shares + drain * times).std() + 1e-9:
                    return drain
        return 0.0


class Battery:
    """The worse of the vehicle's own readings and those from elsewhere. If they stop, the drain goes on."""

    def __init__(self) -> None:
        self.own, self.other = Gauge(), Gauge()
        self.remembered: Discharge | None = None
        """From before a restart, until the drain has been measured afresh."""

    @property
    def share(self) -> float | None:
        """The lowest present reading, if there is one."""
        return min((gauge.latest.share for gauge in (self.own, self.other) if gauge.latest), default=None)

    def worst(self, reserve: float) -> Discharge | None:
        """The estimate that reaches the reserve first."""
        found = [gauge.latest for gauge in (self.own, self.other) if gauge.latest]
        if any(estimate.drain_per_s for estimate in found):
            self.remembered = None
        return min(filter(None, [*found, self.remembered]), key=lambda e: _reached_s(e, reserve), default=None)

    def lasts_until_s(self, reserve: float) -> float:
        """When the charge will be down to this reserve."""
        worst = self.worst(reserve)
        return _reached_s(worst, reserve) if worst else math.inf

    def shift_time(self, by_s: float) -> None:
        """After the clock jumped back."""
        for gauge in (self.own, self.other):
            gauge.latest = gauge.latest and gauge.latest._replace(stamp_s=gauge.latest.stamp_s + by_s)
        self.remembered = self.remembered and self.remembered._replace(stamp_s=self.remembered.stamp_s + by_s)


def _reached_s(estimate: Discharge, reserve: float) -> float:
    if estimate.share <= reserve:
        return estimate.stamp_s
    return estimate.stamp_s + (estimate.share - reserve) / estimate.drain_per_s if estimate.drain_per_s else math.inf
