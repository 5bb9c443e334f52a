"""No-fly zones."""

from collections.abc import Iterable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from secure_uav_planner.msg import Zone, ZoneArray

from secure_uav.errors import InputError, quote
from secure_uav.mission.zones import Notice
from secure_uav.model.airspace import MOST_CORNERS, Circle, Polygon, Shape
from secure_uav.ros.messages.common import from_vector, header


def to_notice(zone: Zone, published_ns: int | None) -> Notice:
    """The notice in a Zone message. If `published_ns` is None, the message's own is used. Raises InputError."""
    if published_ns is None:
        published_ns = zone.published.sec * 10**9 + zone.published.nanosec
    try:
        return Notice(zone.id, published_ns, None if zone.removed else _shape(zone))
    except InputError as error:
        raise InputError(f"the zone {quote(zone.id)} was refused: {error}") from None


def from_notices(notices: Iterable[Notice], stamp_s: float, frame_id: str) -> ZoneArray:
    """A `no_fly_zones` or `accepted_zones` message."""
    return ZoneArray(header=header(stamp_s, frame_id), zones=list(map(_zone, notices)))


def _shape(zone: Zone) -> Shape:
    if len(zone.corners) > MOST_CORNERS:
        raise InputError(f"it has {len(zone.corners)} corners, and the limit is {MOST_CORNERS}")
    if zone.corners:
        return Polygon(tuple((corner.x, corner.y) for corner in zone.corners))
    return Circle((zone.center.x, zone.center.y), zone.radius_m)


def _zone(notice: Notice) -> Zone:
    seconds, nanoseconds = divmod(notice.published_ns, 10**9)
    zone = Zone(id=notice.id, removed=notice.shape is None, published=Time(sec=seconds, nanosec=nanoseconds))
    if isinstance(notice.shape, Polygon):
        zone.corners = [from_vector(Point, corner) for corner in notice.shape.corners]
    elif notice.shape:
        zone.center, zone.radius_m = from_vector(Point, notice.shape.center), float(notice.shape.radius_m)
    return zone
