"""Adds a scenario's scene to the Gazebo world, and its moving figures to the bridge's topics."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
import yaml

from secure_uav import palette
from secure_uav.files.output import write_text
from secure_uav.model.airspace import is_building
from secure_uav.model.parties import Party
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.parties import moving_parties, true_positions

_PITCH = 1.0  # of the camera, in radians below the horizon


def write_bridge(scenario: Scenario, template: Path, path: Path, *, is_stamped: bool = False) -> None:
    """Write the bridge's configuration: the template's topics, and a velocity for each figure that moves."""
    topics = yaml.safe_load(template.read_text())
    twist = next(topic for topic in topics if topic["ros_topic_name"] == "cmd_vel")
    for name in moving_parties(scenario):
        topics.append(twist | {"ros_topic_name": f"{name}/cmd_vel", "gz_topic_name": f"/model/{name}/cmd_vel"})
    if is_stamped:  # the UAV's alone
        twist["ros_type_name"] = "geometry_msgs/msg/TwistStamped"
    write_text(path, yaml.safe_dump(topics))


def write_world(scenario: Scenario, template: Path, path: Path) -> None:
    """Write the world: the template's UAV at the start, and the parties, tracks and airspace as visuals."""
    sdf = ElementTree.parse(template).getroot()
    world = sdf[0]
    for pose in world.findall("model/pose"):
        pose.text = " ".join([*map(repr, scenario.uav.start), *(pose.text or "").split()[2:]])
    size_m = max(_aim_camera(scenario, world) / 150, 0.8)  # large enough to be seen from there
    for body in world.findall("model[@name='uav']/link[@name='base_link']"):
        _visual(body, "halo", palette.UAV, (0, 0, 0, 0), "sphere", radius=size_m)
    model = ElementTree.SubElement(world, "model", name="scenario")
    ElementTree.SubElement(model, "static").text = "true"
    link = ElementTree.SubElement(model, "link", name="scene")

    colours = palette.user_colours(user.id for user in scenario.users)
    figures = {party.id: name for name, party in moving_parties(scenario).items()}
    for kind, parties in (("user", scenario.users), ("eavesdropper", scenario.eavesdroppers)):
        for party in parties:
            colour, radius = colours.get(party.id, palette.EAVESDROPPER), max(party.uncertainty_m, 1.0)
            place, parent = true_positions(scenario, party, 0.0).tolist(), link
            if party.id in figures:
                place, parent = [0, 0], _figure(world, figures[party.id], place)
            middle = (*place, party.height_m + 2 * size_m, 0)
            _visual(parent, kind, colour, middle, "cylinder", radius=size_m, length=4 * size_m)
            _visual(parent, f"{kind}_disc", colour, (*place, 0.1, 0), "cylinder", radius=radius, length=0.2)
            _walls(link, f"{kind}_track", colour, _track(scenario, party), size_m / 2)
    for area in scenario.eavesdropper_areas:
        outline = shapely.get_coordinates(area.shape.outline(covering=True)).tolist()
        _walls(link, "eavesdropper_area", palette.EAVESDROPPER, outline, max(area.height_m, 1))
    for shape, roof_m in zip(scenario.buildings.shapes, scenario.buildings.roofs_m.tolist(), strict=True):
        for ring in shapely.get_rings(shape):
            _walls(link, "building", palette.BUILDING, list(ring.coords), roof_m)
    for shape, is_fence in (pair for pair in scenario.airspace.shapes if not is_building(pair[0])):
        for ring in shapely.get_rings(shape.outline(covering=not is_fence)):
            if is_fence:
                _walls(link, "geofence", palette.FENCE, list(ring.coords), 2)
            else:
                _walls(link, "no_fly_zone", palette.ZONE, list(ring.coords), scenario.uav.altitude_m + 10)
    ElementTree.indent(sdf)
    write_text(path, ElementTree.tostring(sdf, encoding="unicode"))


def _track(scenario: Scenario, party: Party) -> list[Sequence[float]]:
    return [row[1:] for row in scenario.simulation.tracks.get(party.id, [(0, *party.position)])]


def _aim_camera(scenario: Scenario, world: ElementTree.Element) -> float:
    """Look north and down on everyone. Returns the width of that scene."""
    parties: list[Party] = [*scenario.users, *scenario.eavesdroppers]
    ends = [scenario.uav.start, scenario.uav.end_point or scenario.uav.start]
    points = np.array([*ends, *(_track(scenario, party)[0] for party in parties)])
    (x, y), span_m = (points.min(axis=0) + points.max(axis=0)) / 2, max(float(np.ptp(points, axis=0).max()), 20.0)
    away_m = span_m + scenario.uav.altitude_m
    for pose in world.findall("gui/plugin/camera_pose"):
        pose.text = f"{x} {y - away_m * math.cos(_PITCH)} {away_m * math.sin(_PITCH)} 0 {_PITCH} {math.pi / 2}"
    return span_m


def _figure(world: ElementTree.Element, name: str, place: Sequence[float]) -> ElementTree.Element:
    """The link of a weightless model that moves at the velocity it is given."""
    add = ElementTree.SubElement
    model = add(world, "model", name=name)
    add(model, "pose").text = "{} {} 0 0 0 0".format(*place)
    add(model, "plugin", filename="gz-sim-velocity-control-system", name="gz::sim::systems::VelocityControl")
    link = add(model, "link", name="body")
    add(link, "gravity").text = "false"
    return link


def _walls(
    link: ElementTree.Element, name: str, colour: str, corners: Sequence[Sequence[float]], height_m: float
) -> None:
    for (x0, y0), (x1, y1) in itertools.pairwise(corners):
        if length := math.hypot(x1 - x0, y1 - y0):
            pose = ((x0 + x1) / 2, (y0 + y1) / 2, height_m / 2, math.atan2(y1 - y0, x1 - x0))
            _visual(link, name, colour, pose, "box", size=f"{length} 0.4 {height_m}")


def _visual(
    link: ElementTree.Element, name: str, colour: str, pose: Sequence[float], shape: str, **sizes: float | str
) -> None:
    """Add a translucent shape to a link. `pose` is x, y, z and yaw."""
    add = ElementTree.SubElement
    visual = add(link, "visual", name=f"{name}_{len(link)}")
    add(visual, "pose").text = "{} {} {} 0 0 {}".format(*pose)
    add(visual, "transparency").text = "0.4"
    geometry, material = add(add(visual, "geometry"), shape), add(visual, "material")
    for key, size in sizes.items():
        add(geometry, key).text = str(size)
    for light in ("ambient", "diffuse"):
        add(material, light).text = "{:.3f} {:.3f} {:.3f} 1".format(*palette.rgb(colour))
