"""The scene for RViz: the planner shows the airspace and its plan, and the executor what its gate sees."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np
import shapely
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from secure_uav import palette
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.radio.transmission import Transmission
from secure_uav.model.airspace import Airspace, is_building
from secure_uav.model.parties import moved_on
from secure_uav.model.plan import Plan, altitudes_of
from secure_uav.model.scenario import Scenario
from secure_uav.model.town import Town, walls_of
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_seconds, from_vector

_PERIOD_S = 0.25
_PREDICTED_S = 20.0
_MOST_WALLS = 2500


def publish_markers(node: ManagedNode, scene: Callable[[], Iterable[Marker]]) -> None:
    """Publish the scene while `markers` has a subscriber. The markers of removed parties expire."""
    publisher = node.publisher(MarkerArray, "markers", qos.RELIABLE)

    def publish() -> None:
        if publisher.get_subscription_count():
            markers = list(scene())
            for index, marker in enumerate(markers):
                marker.id, marker.header.frame_id = index, node.frame_id
                marker.lifetime = from_seconds(12 * _PERIOD_S, Duration)
            publisher.publish(MarkerArray(markers=markers))

    node.every(_PERIOD_S, publish, wall=True)


def planner_scene(
    scene: Scenario, altitude_m: float, airspace: Airspace, plan: Plan | None, users: Sequence[str]
) -> Iterator[Marker]:
    """The airspace at the flight's altitude, the areas, the predicted tracks, and the path in its users' colours."""
    colours = palette.user_colours(users)
    for party in scene.parties:
        if any(party.velocity_mps):
            track = [(*moved_on(party, ahead_s).position, 1) for ahead_s in (0, _PREDICTED_S)]
            yield _line("predictions", colours.get(party.id, palette.EAVESDROPPER), track)
    for shape, is_fence in (pair for pair in airspace.shapes if not is_building(pair[0])):
        for ring in shapely.get_rings(shape.outline(covering=False)):
            colour = palette.FENCE if is_fence else palette.ZONE
            yield _line("airspace", colour, [(x, y, altitude_m) for x, y in ring.coords])
    if scene.buildings:
        yield _buildings(scene.buildings)
    for area in scene.eavesdropper_areas:
        outline = shapely.get_coordinates(area.shape.outline(covering=False))
        yield _line("areas", palette.EAVESDROPPER, [(x, y, area.height_m) for x, y in outline])
    if plan is not None:
        path = _line("plan", palette.SILENT, np.column_stack([plan.waypoints, altitudes_of(plan, altitude_m)]).tolist())
        path.colors = [_colour(colours.get(user or "", palette.SILENT)) for user in plan.schedule]
        yield path


def executor_scene(now_s: float, executor: MissionExecutor, sent: Transmission | None) -> Iterator[Marker]:
    """The UAV, the link in use, its own route, and everyone's present disc."""
    health = executor.health()
    odometry, colours = health.odometry, palette.user_colours(executor.users.reports)
    for kind, tracker in (("users", executor.users), ("eavesdroppers", executor.eavesdroppers)):
        for name, (x, y), radius, _, z in zip(tracker.reports, *tracker.discs(now_s), strict=True):
            colour = colours[name] if kind == "users" else palette.EAVESDROPPER
            width = 2 * max(radius, 2.0)
            yield _marker(kind, Marker.CYLINDER, colour, (width, width, 1), (x, y, z), alpha=0.6)
            label = _marker("names", Marker.TEXT_VIEW_FACING, colour, (0, 0, 10), (x, y, z + 12))
            label.text = f"{name}\n{palette.receiver_caption(tracker.reports[name].gain_db, z)}".strip()
            yield label
            if odometry and sent and kind == "users" and name == sent.user:
                yield _line("link", colour, [odometry.position.tolist(), (x, y, z)])
    if odometry:
        yield _marker("uav", Marker.SPHERE, palette.UAV, (6, 6, 3), odometry.position.tolist())
        if health.route is not None:
            yield _line("route", palette.UAV, [(x, y, odometry.position[2]) for x, y in health.route])


@lru_cache(1)
def _buildings(town: Town) -> Marker:
    """The edges of the roofs, and the corners of the walls. Of a city, those of its first buildings."""
    starts, spans, owners = walls_of(town.shapes)
    tops, marker = np.column_stack([starts, town.roofs_m[owners]]), _line("buildings", palette.BUILDING, [])
    ends = np.hstack([tops * (1, 1, 0), tops, tops, tops + np.pad(spans, ((0, 0), (0, 1)))])[:_MOST_WALLS].reshape(
        -1, 3
    )
    marker.type, marker.scale.x, marker.points = (
        Marker.LINE_LIST,
        0.5,
        [from_vector(Point, end) for end in ends.tolist()],
    )
    return marker


def _line(namespace: str, colour: str, points: Iterable[Sequence[float]]) -> Marker:
    marker = _marker(namespace, Marker.LINE_STRIP, colour, (1.5, 0, 0), (0, 0, 0))
    marker.points = [from_vector(Point, point) for point in points]
    return marker


def _marker(
    namespace: str, kind: int, colour: str, scale: Sequence[float], position: Sequence[float], alpha: float = 1.0
) -> Marker:
    marker = Marker(ns=namespace, type=kind, color=_colour(colour, alpha), scale=from_vector(Vector3, scale))
    marker.pose.position = from_vector(Point, position)
    return marker


def _colour(colour: str, alpha: float = 1.0) -> ColorRGBA:
    red, green, blue = palette.rgb(colour)
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
