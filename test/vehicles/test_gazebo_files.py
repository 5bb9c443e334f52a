"""A plugin that is misnamed only logs a line, so the names are checked here."""

from xml.etree import ElementTree

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from secure_uav import load_scenario
from secure_uav.files.gazebo_world import write_bridge, write_world
from support.scenarios import EXAMPLE, ROOT, named

TEMPLATE = ROOT / "config/gazebo/world.sdf"
UAV = ElementTree.parse(TEMPLATE).find("world/model[@name='uav']")


def plugins(system):
    return UAV.findall(f"plugin[@name='gz::sim::systems::{system}']")


def test_gazebo_world_and_bridge_agree_on_topics_and_frame():
    (control,), (odometry,) = plugins("MulticopterVelocityControl"), plugins("OdometryPublisher")
    bridge = yaml.safe_load((ROOT / "config/gazebo/bridge.yaml").read_text())
    prefix = f"/{control.findtext('robotNamespace')}/"
    assert {(entry["gz_topic_name"], entry["direction"]) for entry in bridge} == {
        ("/clock", "GZ_TO_ROS"),
        (f"/model/{UAV.get('name')}/odometry", "GZ_TO_ROS"),
        (f"/model/{UAV.get('name')}/pose", "GZ_TO_ROS"),
        (prefix + control.findtext("commandSubTopic"), "ROS_TO_GZ"),
        (prefix + control.findtext("enableSubTopic"), "ROS_TO_GZ"),
    }
    defaults = yaml.safe_load((ROOT / "config/defaults.yaml").read_text())["/**/executor"]["ros__parameters"]
    assert (odometry.findtext("odom_frame"), odometry.findtext("dimensions")) == (defaults["frame_id"], "3")


def test_gazebo_motors_joints_and_controller_agree():
    (control,), motors = plugins("MulticopterVelocityControl"), plugins("MulticopterMotorModel")
    assert len(motors) == 4
    assert UAV.find(f"link[@name='{control.findtext('comLinkName')}']") is not None
    for number, (motor, rotor) in enumerate(zip(motors, control.findall("rotorConfiguration/rotor"), strict=True)):
        assert motor.findtext("actuator_number") == motor.findtext("motorNumber") == str(number)
        assert UAV.findtext(f"joint[@name='{rotor.findtext('jointName')}']/child") == motor.findtext("linkName")
        assert [motor.findtext(key) for key in ("jointName", "motorConstant", "momentConstant")] == [
            rotor.findtext(key) for key in ("jointName", "forceConstant", "momentConstant")
        ]
        assert {"ccw": "1", "cw": "-1"}[motor.findtext("turningDirection")] == rotor.findtext("direction")


def test_gazebo_world_shows_the_scenario(tmp_path):
    write_world(load_scenario(EXAMPLE), TEMPLATE, tmp_path / "world.sdf")
    world = ElementTree.parse(tmp_path / "world.sdf").find("world")
    assert world.findtext("model[@name='uav']/pose").split()[:3] == ["40.0", "40.0", "0.06"]
    kinds = [visual.get("name").rpartition("_")[0] for visual in world.iter("visual")]
    for link in world.iter("link"):  # `gz sdf -k` refuses a name that is there twice
        names = [part.get("name") for part in link if part.get("name")]
        assert len(set(names)) == len(names)
    assert [kinds.count(kind) for kind in ("user", "eavesdropper", "no_fly_zone")] == [4, 2, 24 + 6]
    assert world.find(".//uri") is None


def test_gazebo_world_shows_each_wall_as_high_as_its_roof_and_a_tower_as_no_zone(tmp_path):
    write_world(load_scenario(ROOT / "examples/town.yaml").with_towers(), TEMPLATE, tmp_path / "world.sdf")
    visuals = list(ElementTree.parse(tmp_path / "world.sdf").iter("visual"))
    walls = [visual for visual in visuals if visual.get("name").startswith("building")]
    heights_m = [float(wall.findtext("geometry/box/size").split()[2]) for wall in walls]
    assert (heights_m.count(58), heights_m.count(14)) == (4, 8)  # the church, and the school with its courtyard
    assert not [visual for visual in visuals if visual.get("name").startswith("no_fly_zone")]


def test_each_party_that_moves_has_a_figure_and_a_topic_and_the_camera_looks_at_them(tmp_path):
    scenario = named("flight_walking")
    write_world(scenario, TEMPLATE, tmp_path / "world.sdf")
    write_bridge(scenario, ROOT / "config/gazebo/bridge.yaml", tmp_path / "bridge.yaml")
    world = ElementTree.parse(tmp_path / "world.sdf").find("world")
    figures = [
        model
        for model in world.iter("model")
        if model.find("plugin[@name='gz::sim::systems::VelocityControl']") is not None
    ]
    starts = {tuple(map(float, model.findtext("pose").split()[:2])) for model in figures}
    assert starts == {track[0][1:] for track in scenario.simulation.tracks.values()}
    topics = [entry["gz_topic_name"] for entry in yaml.safe_load((tmp_path / "bridge.yaml").read_text())]
    assert topics[-len(figures) :] == [f"/model/{model.get('name')}/cmd_vel" for model in figures]
    camera = np.array(world.findtext("gui/plugin/camera_pose").split(), dtype=float)
    for party in (*scenario.users, *scenario.eavesdroppers):
        ahead, left, up = Rotation.from_euler("xyz", camera[3:]).inv().apply((*party.position, 0) - camera[:3])
        assert max(abs(left), 1.5 * abs(up)) < ahead
