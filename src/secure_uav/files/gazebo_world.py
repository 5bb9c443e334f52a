"""Adds a scenario's scene to the Gazebo world."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import shapely

from secure_uav import palette
from secure_uav.files.output import write_text
from secure_uav.model.scenario import Scenario


def write_world(scenario: Scenario, template: Path, path: Path) -> None:
    """The template's UAV at the start, with users, eavesdroppers, their tracks and the airspace as visuals."""
    sdf = ElementTree.parse(template).getroot()
    for pose in sdf.findall("world/model/pose"):
        pose.text = " ".join([*map(repr, scenario.uav.start), *(pose.text or "").split()[2:]])
    model = ElementTree.SubElement(sdf[0], "model", name="scenario")
    ElementTree.SubElement(model, "static").text = "true"
    link = ElementTree.SubElement(model, "link", name="scene")

    colours = palette.user_colours(user.id for user in scenario.users)
    for kind, parties in (("user", scenario.users), ("eavesdropper", scenario.eavesdroppers)):
        for party in parties:
            colour, radius = colours.get(party.id, palette.EAVESDROPPER), max(party.uncertainty_m, 1.0)
            track = [row[1:] for row in scenario.simulation.tracks.get(party.id, [(0, *party.position)])]
            _visual(link, kind, colour, (*track[0], party.height_m + 2, 0), "cylinder", radius=0.8, length=4)
            _visual(link, f"{kind}_disc", colour, (*track[0], 0.1, 0), "cylinder", radius=radius, length=0.2)
            _walls(link, f"{kind}_track", colour, track, 0.2)
    for area in scenario.eavesdropper_areas:
        outline = shapely.get_coordinates(area.shape.outline(covering=True)).tolist()
        _walls(link, "eavesdropper_area", palette.EAVESDROPPER, outline, max(area.height_m, 1))
    for shape, is_fence in scenario.airspace.shapes:
        outline = shapely.get_coordinates(shape.outline(covering=not is_fence)).tolist()
        if is_fence:
            _walls(link, "geofence", palette.FENCE, outline, 2)
        else:
            _walls(link, "no_fly_zone", palette.ZONE, outline, scenario.uav.altitude_m + 10)
    ElementTree.indent(sdf)
    write_text(path, ElementTree.tostring(sdf, encoding="unicode"))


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
    """`pose` is x, y, z and yaw."""
    add = ElementTree.SubElement
    visual = add(link, "visual", name=f"{name}_{len(link)}")
    add(visual, "pose").text = "{} {} {} 0 0 {}".format(*pose)
    add(visual, "transparency").text = "0.4"
    geometry, material = add(add(visual, "geometry"), shape), add(visual, "material")
    for key, size in sizes.items():
        add(geometry, key).text = str(size)
    for light in ("ambient", "diffuse"):
        add(material, light).text = "{:.3f} {:.3f} {:.3f} 1".format(*palette.rgb(colour))
