"""Each user's secrecy rate as the optimiser sees it: geometry, and the tables of the link.

    log snr of a receiver  = log_gain + SnrTable(profile, ground distance, height above it)
                             (and for a user, SightTable: the shadows of buildings)
    ground distance        = max(sign * distance to its segment - radius, 0)
    rate                   = rate_scale * RateTable(the user's log snr, the eavesdroppers')

The eavesdroppers' snr is the greatest of their receivers' or, if they collude, the sum over the discs and the areas.
Lengths are in the units of `Problem`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from secure_uav.model.airspace import Circle
from secure_uav.model.geometry import FloatArray, IntArray, mitred
from secure_uav.model.link.channel import Channel
from secure_uav.model.parties import EavesdropperArea
from secure_uav.model.radio import from_db
from secure_uav.planners.task import MOST_AREA_SIDES
from secure_uav.planners.trajectory.profiles import descent_profiles, level_profiles
from secure_uav.planners.trajectory.sight import SightTable
from secure_uav.planners.trajectory.tables import SNR_ERROR, RateTable, SnrTable


class Receivers(NamedTuple):
    """A row for each user, disc, circle or side of a polygon."""

    starts: FloatArray
    spans: FloatArray
    """From one end of a side to the other; zero for the rest."""
    steps: FloatArray
    """How far it moves in a slot."""
    signs: FloatArray
    """-1 for the outside of a circle, and else 1."""
    radii: FloatArray
    """Negative for a user, whose worst point is its farthest."""
    log_gains: FloatArray
    profiles: IntArray
    heights: FloatArray


class Outline(NamedTuple):
    """The rows that are the sides of one area. The ground distance is 0 wherever the UAV is above that area."""

    first: int
    end: int
    is_inside: bool


@dataclass(frozen=True, eq=False)
class RateModel:
    """All that the rates depend on, besides the path and its times."""

    users: Receivers
    rate_scales: FloatArray
    eavesdroppers: Receivers
    """Discs and circles first, and then the outlines."""
    outlines: tuple[Outline, ...]
    collusion: bool
    snr_table: SnrTable
    rate_table: RateTable
    sight_table: SightTable

    @classmethod
    def of(cls, channel: Channel, unit_m: float, unit_rates: FloatArray) -> "RateModel":
        """The model with lengths in this unit, and each user's rate as a share of its own unit rate."""
        propagation, users, (rows, outlines) = channel.propagation, channel.users, _eavesdropper_rows(channel)
        heights_m = np.minimum(rows[:, 9], channel.altitude_m)  # any higher, it hears no better
        profiles_of = descent_profiles if channel.lowest_m < channel.altitude_m else level_profiles
        snr_table, user_profiles, profiles = profiles_of(channel, heights_m, unit_m)
        return cls(
            users=Receivers(
                starts=users.centres / unit_m,
                spans=np.zeros_like(users.centres),
                steps=channel.user_steps / unit_m,
                signs=np.ones_like(users.radii),
                radii=-(users.radii + channel.position_error_m) / unit_m,
                log_gains=np.log(users.gains),
                profiles=user_profiles,
                heights=users.heights / unit_m,
            ),
            rate_scales=1 / unit_rates,
            eavesdroppers=Receivers(
                starts=rows[:, 0:2] / unit_m,
                spans=rows[:, 2:4] / unit_m,
                steps=rows[:, 4:6] / unit_m,
                signs=rows[:, 6],
                radii=(rows[:, 7] + channel.position_error_m) / unit_m,
                log_gains=np.log(rows[:, 8]) + 2 * SNR_ERROR,  # so that the table never promises too much
                profiles=profiles,
                heights=heights_m / unit_m,
            ),
            outlines=outlines,
            collusion=propagation.collusion and len(channel.eavesdroppers.radii) + len(propagation.areas) > 1,
            snr_table=snr_table,
            rate_table=RateTable.of(channel.coding),
            sight_table=SightTable.of(channel, unit_m),
        )

    def only(self, users: Sequence[int]) -> "RateModel":
        """The model for these users alone."""
        rows = list(users)
        chosen, sight = Receivers(*(part[rows] for part in self.users)), self.sight_table.only(rows)  # type: ignore[arg-type]
        return replace(self, users=chosen, rate_scales=self.rate_scales[rows], sight_table=sight)


def _eavesdropper_rows(channel: Channel) -> tuple[FloatArray, tuple[Outline, ...]]:
    """In metres, the columns start (2), span (2), step (2), sign, radius, gain and height; and the outlines."""
    discs, outlines = channel.eavesdroppers, []
    # Alike receivers stand together, which lets the kernel skip most of a crowd.
    rows = [
        (*discs.centres[k], 0, 0, *channel.eavesdropper_steps[k], 1, discs.radii[k], discs.gains[k], discs.heights[k])
        for k in np.lexsort((discs.heights, discs.gains))
    ]
    for area in sorted(channel.propagation.areas, key=lambda area: not isinstance(area.shape, Circle)):
        receiver = from_db(area.gain_db), area.height_m
        if isinstance(shape := area.shape, Circle):
            sign = 1 if area.inside else -1
            rows.append((*shape.center, 0, 0, 0, 0, sign, sign * shape.radius_m + area.uncertainty_m, *receiver))
            continue
        first = len(rows)
        for ring in shapely.get_rings(shapely.remove_repeated_points(_simple_outline(area))):
            corners = shapely.get_coordinates(ring)
            sides = np.hstack([corners[:-1], np.diff(corners, axis=0)]).tolist()
            rows += [(*side, 0, 0, 1, area.uncertainty_m, *receiver) for side in sides]
        outlines.append(Outline(first, len(rows), bool(area.inside)))
    return np.array(rows, dtype=float).reshape(-1, 10), tuple(outlines)


def _simple_outline(area: EavesdropperArea) -> shapely.Polygon:
    """The area's polygon or, if it has too many sides, a simpler one that leaves the eavesdropper more room."""
    exact = outline = area.shape.outline(covering=True)
    tolerance_m = 0.05
    while len(outline.exterior.coords) > MOST_AREA_SIDES + 1:
        grown = mitred(exact, tolerance_m * (1.5 if area.inside else -1.5))
        if grown.is_empty:
            break
        largest = max(shapely.get_parts(grown), key=shapely.area)
        outline, tolerance_m = shapely.Polygon(largest.exterior).simplify(tolerance_m), 1.5 * tolerance_m
    return outline
