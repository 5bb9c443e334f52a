"""How long the charge will last, at the drain that has been measured."""

import math
from collections import defaultdict, deque

import numpy as np

from secure_uav.errors import InputError
from secure_uav.mission.execution.checkpoint import Discharge
from secure_uav.mission.execution.vehicle_io import Charge

_MOST_PACKS, _SWAPPED_S = 32, 10.0
_SAMPLE_PERIOD_S = 0.5
_SHORTEST_FIT_S = 5.0
_WINDOWS_S = (30.0, 60.0, 120.0, 300.0, 900.0)
_SIGNIFICANT_DROP = 10.0  # times the scatter; an autopilot reports whole percents, and one step tells nothing


class Gauge:
    """Estimates the drain from one source of battery readings.

    The drain is the least-squares slope over the shortest recent window in which the drop stands out from the noise.
    """

    def __init__(self) -> None:
        self.latest: Discharge | None = None
        self._samples: deque[Charge] = deque(maxlen=round(_WINDOWS_S[-1] / _SAMPLE_PERIOD_S))

    def read(self, charge: Charge, *, is_flying: bool) -> None:
        """Take a reading. Those on the ground are left out of the fit, since the drain in flight is different."""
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
            if len(times) > 3 and (span_s := times[-1] - times[0]) >= _SHORTEST_FIT_S:
                times, shares = times - times.mean(), shares - shares.mean()
                drain = -float(times @ shares / (times @ times))
                if drain * span_s > _SIGNIFICANT_DROP * (shares + drain * times).std() + 1e-9:
                    return drain
        return 0.0


class Battery:
    """Predicts when the charge runs out, by the worst of its packs. If readings stop, the drain is extrapolated."""

    def __init__(self) -> None:
        self._gauges: dict[str | None, Gauge] = defaultdict(Gauge)
        self.remembered: Discharge | None = None
        """The estimate from before a restart, used until the drain has been measured again."""

    @property
    def share(self) -> float | None:
        """The lowest present reading, if there is one."""
        return min((gauge.latest.share for gauge in self._gauges.values() if gauge.latest), default=None)

    def read(self, pack: str | None, charge: Charge, *, is_flying: bool) -> None:
        """Take a reading of the pack of this name, or with None of the autopilot's own. Raises InputError."""
        if not is_flying:  # a pack that has been taken out must not ground the vehicle
            for name, gauge in list(self._gauges.items()):
                if gauge.latest and charge.stamp_s - gauge.latest.stamp_s > _SWAPPED_S:
                    del self._gauges[name]
        if pack is not None and pack not in self._gauges and len(self._gauges) >= _MOST_PACKS:
            raise InputError(f"there are already {_MOST_PACKS} packs; give each one location, and keep it")
        self._gauges[pack].read(charge, is_flying=is_flying)

    def worst(self, reserve: float) -> Discharge | None:
        """The estimate that reaches the reserve first."""
        found = [gauge.latest for gauge in self._gauges.values() if gauge.latest]
        if any(estimate.drain_per_s for estimate in found):
            self.remembered = None
        return min(filter(None, [*found, self.remembered]), key=lambda e: _time_at_reserve_s(e, reserve), default=None)

    def lasts_until_s(self, reserve: float) -> float:
        """When the charge will be down to this reserve."""
        worst = self.worst(reserve)
        return _time_at_reserve_s(worst, reserve) if worst else math.inf

    def shift_time(self, by_s: float) -> None:
        """Shift the readings' stamps after the clock has jumped back."""
        for gauge in self._gauges.values():
            gauge.latest = gauge.latest and gauge.latest._replace(stamp_s=gauge.latest.stamp_s + by_s)
        self.remembered = self.remembered and self.remembered._replace(stamp_s=self.remembered.stamp_s + by_s)


def _time_at_reserve_s(estimate: Discharge, reserve: float) -> float:
    if estimate.share <= reserve:
        return estimate.stamp_s
    return estimate.stamp_s + (estimate.share - reserve) / estimate.drain_per_s if estimate.drain_per_s else math.inf
