"""The height of the reference: a plan's own, or else a climb or a descent to the height that it holds."""

import math

_ACCELERATION_MPS2 = 1.0
_LEAD_M = 2.0  # the reference waits for a vehicle that is still spinning up
_JOINING_S = 1.0


class Height:
    """Each step calls either `follow` or `move`."""

    def __init__(self, z_m: float) -> None:
        self.z_m, self.climb_mps, self.acceleration_mps2 = z_m, 0.0, 0.0
        self.held_m: float | None = None
        """Where the last plan has left it; None to be at the altitude."""
        self._off_m = 0.0

    def join(self, path_m: float, z_m: float) -> None:
        """Go over from this height to that of a path, gradually."""
        self._off_m = z_m - path_m

    def follow(self, elapsed_s: float, z_m: float, climb_mps: float, acceleration_mps2: float) -> None:
        """Take the state of a path."""
        self._off_m *= math.exp(-elapsed_s / _JOINING_S)
        self.held_m, self.z_m, self.acceleration_mps2 = z_m, z_m + self._off_m, acceleration_mps2
        self.climb_mps = climb_mps - self._off_m / _JOINING_S

    def move(self, elapsed_s: float, to_m: float, speed_mps: float, measured_m: float | None) -> None:
        """Move towards a height. With no measured one, stop."""
        gap = to_m - self.z_m
        wanted = math.copysign(min(speed_mps, math.sqrt(_ACCELERATION_MPS2 * abs(gap)), 2 * abs(gap)), gap)
        if measured_m is None or (self.z_m - measured_m) * math.copysign(1, gap) > _LEAD_M:
            wanted = 0.0
        if elapsed_s > 0:
            change = (wanted - self.climb_mps) / elapsed_s
            self.acceleration_mps2 = min(max(change, -_ACCELERATION_MPS2), _ACCELERATION_MPS2)
            self.climb_mps += self.acceleration_mps2 * elapsed_s
            self.z_m += self.climb_mps * elapsed_s
