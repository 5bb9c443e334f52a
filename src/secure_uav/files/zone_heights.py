"""Which of a map's zones forbid the flight: all but those that provably begin above it."""

from collections.abc import Sequence

from secure_uav.errors import quote
from secure_uav.files.fields import Field
from secure_uav.files.maps.areas import Area
from secure_uav.files.maps.floors import floor_of
from secure_uav.files.maps.properties import is_timed
from secure_uav.files.named_file import options_of
from secure_uav.model.checks import check_range

_HEIGHT_ERROR_M = 5.0  # the executor lets the height be 2 m off, and the vehicle's estimate of it errs as well


class ZoneHeights:
    """Of several entries that name one map, the strictest options count."""

    def __init__(self, entries: Sequence[Field]) -> None:
        options = [options_of(entry, "any_altitude", "ground_amsl_m") for entry in entries]
        self._entry, self._keeps_all = entries[0], any(o["any_altitude"].flag() for o in options if "any_altitude" in o)
        grounds_m = [given["ground_amsl_m"].number() for given in options if "ground_amsl_m" in given]
        with self._entry.checked():
            for ground_m in grounds_m:
                check_range("ground_amsl_m", ground_m, -500, 9000)
        self._ground_m = max(grounds_m, default=None)

    def forbidding(self, areas: Sequence[Area], altitude_m: float) -> list[bool]:
        """Whether each area counts. Warns of what it decides."""
        entry, highest_m = self._entry, altitude_m + _HEIGHT_ERROR_M
        floors_m = [0.0 if self._keeps_all else floor_of(area.properties, self._ground_m) for area in areas]
        counts = [floor_m is None or floor_m <= highest_m for floor_m in floors_m]

        def some(chosen: list[bool]) -> str:
            return f"{sum(chosen)} of the zones within reach, such as {quote(areas[chosen.index(True)].name)}"

        if any(above := [not count for count in counts]):
            lowest_m = min(floor_m for floor_m in floors_m if floor_m and floor_m > highest_m)
            entry.warn(
                f"left out {some(above)}: they begin {lowest_m:.0f} m or more above the ground, and the flight stays "
                f"at or below {altitude_m:g} m; `any_altitude: true` keeps them"
            )
        if any(unplaced := [floor_m is None for floor_m in floors_m]):
            advice = "; for limits above sea level, give the site's highest ground as `ground_amsl_m`" * (
                self._ground_m is None
            )
            entry.warn(f"{some(unplaced)}, count from the ground up: their lower limits cannot be placed{advice}")
        if any(timed := [count and is_timed(area.properties) for area, count in zip(areas, counts, strict=True)]):
            entry.warn(f"{some(timed)}, apply only at certain times; they count at all times")
        return counts
