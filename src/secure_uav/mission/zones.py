"""The no-fly zones that come and go in flight."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from secure_uav.errors import InputError, quote
from secure_uav.model.airspace import Airspace, Shape, is_building
from secure_uav.model.checks import check_id
from secure_uav.model.geometry import FloatArray
from secure_uav.model.scenario import MOST_ZONES

_MOST_REMOVALS = 1000


@dataclass(frozen=True)
class Notice:
    """An update of one zone: it has this shape from now on, or is removed if the shape is None."""

    id: str
    published_ns: int
    shape: Shape | None

    def __post_init__(self) -> None:
        check_id("id", self.id)


class Zones:
    """The airspace in flight, from each zone's latest notice. Notices may be repeated, and come in any order."""

    def __init__(self, site: Airspace) -> None:
        self._site = self.airspace = site
        """The scenario's airspace, with the zones in force."""
        self._listed = sum(not is_building(zone) for zone in site.no_fly_zones)
        self.notices: dict[str, Notice] = {}
        self._round_users: tuple[Shape, ...] = ()
        self.revision = 0
        """A counter that rises with each change of `notices`."""

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The zones in force that are not the scenario's."""
        return self.airspace.no_fly_zones[len(self._site.no_fly_zones) :]

    def update(self, notices: Iterable[Notice]) -> None:
        """Apply notices. Raises InputError if they exceed the limit on zones, after applying those that fit."""
        known, refused = dict(self.notices), []
        for notice in notices:
            earlier = known.get(notice.id)
            if earlier and notice.published_ns < earlier.published_ns:
                continue
            in_force = sum(other.shape is not None and other is not earlier for other in known.values())
            if notice.shape and self._listed + in_force >= MOST_ZONES:
                refused.append(notice.id)
            else:
                known[notice.id] = notice
        removals = sorted((n for n in known.values() if n.shape is None), key=lambda notice: notice.published_ns)
        for removal in removals[:-_MOST_REMOVALS]:
            del known[removal.id]
        if known != self.notices:
            self.notices, self.revision = known, self.revision + 1
            self._rebuild()
        if refused:
            raise InputError(f"the zone {quote(refused[0])} was refused: there are already {MOST_ZONES} zones")

    def keep_off_users(self, zones: tuple[Shape, ...]) -> None:
        """Replace the zones round the users who stand high. Each node makes its own, so they are not published."""
        if zones != self._round_users:
            self._round_users = zones
            self._rebuild()

    def _rebuild(self) -> None:
        shapes = (*(notice.shape for notice in self.notices.values() if notice.shape), *self._round_users)
        if shapes != self.shapes:
            self.airspace = replace(self._site, no_fly_zones=self._site.no_fly_zones + shapes)


def first_step_near(zones: Iterable[Shape], path: FloatArray, clearance_m: float) -> int | None:
    """The index of the path's first step that comes too near one of these zones; None if it keeps clear.

    A path may begin and end inside the clearance, but must not get much nearer than that.
    """
    found: list[int] = []
    steps = shapely.linestrings(np.stack([path, np.vstack([path[1:], path[-1:] + 1e-9])], axis=1))
    for zone in zones:
        least_m = 0.8 * min(clearance_m, *-zone.depth(path[[0, -1]]))
        found += np.flatnonzero(shapely.distance(zone.outline(covering=False), steps) <= max(least_m, 0))[:1].tolist()
    return min(found, default=None)
