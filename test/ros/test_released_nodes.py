"""What the released nodes offered and stored, against the running ones."""

import itertools
import json
import os
import shutil
from pathlib import Path

import pytest
import yaml
from ament_index_python.packages import get_package_prefix
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rosgraph_msgs.msg import Clock
from secure_uav_planner.msg import Delivery

from secure_uav.ros.messages.common import from_seconds
from secure_uav.ros.nodes.view import ViewSettings
from support.px4_stand_in import free_port
from support.ros_world import NAMESPACE
from support.scenarios import ROOT
from support.surface import PINNED_RELEASES, RELEASES, lost, released, stored


def parameters(world, node):
    names = world.call(ListParameters, f"{node}/list_parameters").result.names
    values = world.call(GetParameters, f"{node}/get_parameters", names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def graph(world, node):
    probe, found = world.probe, {"publishes": {}, "subscribes": {}}
    for topic, _ in probe.get_topic_names_and_types():
        ends = (probe.get_publishers_info_by_topic(topic), probe.get_subscriptions_info_by_topic(topic))
        for side, infos in zip(found.values(), ends, strict=True):
            for info in infos:
                if info.node_name == node:
                    profile = info.qos_profile
                    words = f"{info.topic_type} {profile.reliability.name} {profile.durability.name}"
                    side[topic.removeprefix(f"{NAMESPACE}/")] = words
    is_known = (node, NAMESPACE) in probe.get_node_names_and_namespaces()
    services = probe.get_service_names_and_types_by_node(node, NAMESPACE) if is_known else []
    return found | {"serves": {name.removeprefix(f"{NAMESPACE}/"): kinds[0] for name, kinds in services}}


def flattened(tree, prefix=""):
    for key, value in tree.items():
        yield from flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def test_every_executable_is_installed():
    folder = Path(get_package_prefix("secure_uav_planner"), "lib/secure_uav_planner")
    names = {name for release in PINNED_RELEASES for name in released(release, "nodes")}
    assert [name for name in names if not os.access(folder / name, os.X_OK)] == []


def test_every_executable_has_its_topics_services_and_parameters(world):
    pins = [pin for release in PINNED_RELEASES for pin in released(release, "nodes").items()]
    for name in dict(pins):
        world.start_bare(name, *["-p", "port:=0"] * (name == "view"))  # its own port may be taken
    assert ViewSettings().port == dict(pins)["view"]["parameters"].pop("port")
    for name, pinned in pins:
        world.until(lambda name=name, pinned=pinned: not lost(pinned["graph"], graph(world, name)), limit_s=45)
        assert lost(pinned["parameters"], parameters(world, name)) == []


def test_the_px4_back_end_has_its_topics(world):
    world.start("executor", ROOT / "config/px4.yaml", px4__url=f"udpin:127.0.0.1:{free_port()}")
    pinned = {topic: kind for release in PINNED_RELEASES for topic, kind in released(release, "px4_topics").items()}
    assert world.until(lambda: not lost(pinned, graph(world, "executor")["publishes"]), limit_s=45)


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_the_parameter_file(world, release):
    path = stored(release, "parameters.yaml")
    sections = {key.removeprefix("/**/"): part for key, part in yaml.safe_load(path.read_text()).items()}
    for name in sections:
        world.start_bare(name, "--params-file", str(path), *["-p", "autostart:=false"] * (name == "view"))
    world.until(lambda: world.heard["delivery"])
    for name, section in sections.items():
        assert lost(dict(flattened(section["ros__parameters"])), parameters(world, name)) == []
    assert "unknown parameter" not in world.log


@pytest.mark.parametrize("release", RELEASES)
def test_the_ledger(world, release):
    ledger = shutil.copy(stored(release, "ledger.json"), world.folder)
    old = json.loads(Path(ledger).read_text())
    world.scenario_file = stored(release, "scenario.yaml")
    world.start("executor", ledger_file=ledger)
    clock = world.publisher(Clock, "/clock", 1)
    times = itertools.count(old["now_s"] + 0.02, 0.02)
    world.probe.create_timer(0.02, lambda: clock.publish(Clock(clock=from_seconds(next(times)))))
    world.until_state(Delivery.PAUSED)
    world.stops_cleanly()
    saved = json.loads(Path(ledger).read_text())
    assert saved["now_s"] > old["now_s"]
    assert lost(old, saved | {"now_s": old["now_s"]}) == []
    assert world.delivery.envelope.tx_power_dbm == old["parameters"]["radio.tx_power_dbm"]
