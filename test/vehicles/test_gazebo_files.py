"""A plugin that is misnamed only logs a line, so the names are checked here."""

import ast
from xml.etree import ElementTree

import pytest
import yaml

from secure_uav import load_scenario
from secure_uav.files.gazebo_world import write_world
from support.scenarios import EXAMPLE, ROOT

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


@pytest.mark.parametrize("name", ["gazebo", "px4", "sim", "nodes"])
def test_launch_files_name_files_and_nodes_that_are_installed(name):
    tree = ast.parse((ROOT / f"launch/{name}.launch.py").read_text())
    texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    files = [text for text in texts if text.startswith(("config/", "launch/"))]
    nodes = [node for text in texts if text.startswith("planner executor") for node in text.split()]
    installed = (ROOT / "CMakeLists.txt").read_text().split("foreach(node ")[1].split(")")[0].split()
    assert files
    assert [file for file in files if not (ROOT / file).is_file()] == []
    assert set() < set(nodes) <= set(installed)


def test_gazebo_world_shows_the_scenario(tmp_path):
    write_world(load_scenario(EXAMPLE), TEMPLATE, tmp_path / "world.sdf")
    world = ElementTree.parse(tmp_path / "world.sdf").find("world")
    assert world.findtext("model[@name='uav']/pose").split()[:3] == ["40.0", "40.0", "0.06"]
    names = [visual.get("name") for visual in world.findall("model[@name='scenario']/link/visual")]
    kinds = [name.rpartition("_")[0] for name in names]
    assert len(set(names)) == len(names)
    assert [kinds.count(kind) for kind in ("user", "eavesdropper", "no_fly_zone")] == [4, 2, 24 + 6]
    assert world.find(".//uri") is None
