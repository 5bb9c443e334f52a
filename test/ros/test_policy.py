"""The SROS 2 policy, against the graph of the running nodes."""

from collections import defaultdict
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from secure_uav_planner.msg import Delivery

from secure_uav.ros import qos
from secure_uav.ros.launching import placement
from secure_uav.ros.main import _NODES
from support.px4_stand_in import free_port
from support.ros_world import NAMESPACE
from support.scenarios import ROOT

# What a node opens only on demand, or with a package that the wheels lack.
SHARED = ("/clock", "/tf", "/tf_static")
ON_DEMAND = {*SHARED, "/*fmu/in/*", "/*fmu/out/*", *(NAMESPACE + name for name in (*SHARED, "/figure_*/cmd_vel"))}
ON_DEMAND_OF = {
    "view": {"no_fly_zones"},
    "radio": {"matched_users", "transmission", "/diagnostics", "/parameter_events"},
}


def full(name, node):
    return name if name.startswith("/") else f"{NAMESPACE}/{name.replace('~', node)}"


def policy():
    """For each enclave and right, the patterns of the names, in the tests' namespace."""
    found = defaultdict(lambda: defaultdict(set))
    for enclave in ElementTree.parse(ROOT / "config/sros2_policy.xml").iter("enclave"):
        rights = found[enclave.get("path")[1:]]
        for profile in enclave.iter("profile"):
            for rule in profile:
                ((right, verdict),) = rule.attrib.items()
                assert verdict == "ALLOW"
                names = {full(item.text, profile.get("node")) for item in rule}
                if right == "execute":
                    rights["reply"] |= {f"{name}/_action/*" for name in names}
                    rights["publish"] |= {f"{name}/_action/*" for name in names}
                else:
                    rights[right] |= names
    return found


def graph_of(world, node):
    probe, state = world.probe, lambda: world.call(GetState, f"{node}/get_state").current_state.id
    world.until(lambda: state() == State.PRIMARY_STATE_ACTIVE)
    queries = {
        "publish": probe.get_publisher_names_and_types_by_node,
        "subscribe": probe.get_subscriber_names_and_types_by_node,
        "reply": probe.get_service_names_and_types_by_node,
        "request": probe.get_client_names_and_types_by_node,
    }
    world.until(lambda: (node, NAMESPACE) in probe.get_node_names_and_namespaces())
    return lambda: {(right, name) for right, query in queries.items() for name, _ in query(node, NAMESPACE)}


def unused(rights, node, used):
    optional = ON_DEMAND | {full(name, node) for name in ON_DEMAND_OF.get(node, ())}
    listed = {(right, pattern) for right, patterns in rights.items() for pattern in patterns - optional}
    return {
        (right, pattern)
        for right, pattern in listed
        if not any(r == right and fnmatchcase(n, pattern) for r, n in used)
    }


@pytest.mark.slow
def test_each_node_may_do_all_that_it_does_and_no_more(world):
    modem = {"modem": {"modes": "wifi_n_20mhz"}, "bandwidth_hz": 2e7}
    world.scenario_file = world.write_scenario(origin={"lat": 47, "lon": 8}, radio=modem)
    fixes, air = {"fixes__users": "ann", "fixes__eavesdroppers": "eve"}, {"modem_address": f"127.0.0.1:{free_port()}"}
    autopilot = {"vehicle": "ardupilot", "ardupilot__url": f"udpin:127.0.0.1:{free_port()}"}
    runs = {node: [{}] for node in _NODES} | {
        "planner": [fixes],
        "executor": [fixes, autopilot],
        "view": [fixes | {"port": 0}],
        "sender": [air | {"made_up_content": True}],
        "simulator": [{}, air | {"deliver": True}],
    }
    for node, each_run in runs.items():
        rights, used = policy()[node], set()
        if node == "view":  # it listens to the parties only once an executor has a position
            world.probe.create_publisher(Delivery, "delivery", qos.LATCHED).publish(Delivery(hold_id=1))
        for parameters in each_run:
            world.start(node, **parameters)
            graph = graph_of(world, node)
            if parameters is each_run[-1]:  # the graph may lag behind the state
                world.until(lambda: not unused(rights, node, used | graph()), limit_s=20)  # noqa: B023
            used |= graph()
            assert world.nodes.pop(node).stop() == 0
            world.until(lambda: (node, NAMESPACE) not in world.probe.get_node_names_and_namespaces())  # noqa: B023
        denied = [(right, name) for right, name in used if not any(fnmatchcase(name, each) for each in rights[right])]
        assert (node, denied) == (node, [])


@pytest.mark.parametrize(
    ("name", "writers"),
    [
        ("eavesdroppers", {"tracker", "reporter", "simulator"}),
        ("eavesdropper_poses", {"tracker"}),
        ("plan", {"planner"}),
        ("transmission", {"executor"}),
        ("receipts", {"radio", "sender", "simulator"}),
        ("cmd_vel", {"executor", "watchdog"}),
        ("no_fly_zones", {"operator", "view", "reporter", "simulator"}),
        ("arm", {"operator"}),
        ("keyless_users", {"sender"}),
        ("/px4_1/fmu/out/vehicle_odometry", {"agent"}),
        ("/px4_1/fmu/in/trajectory_setpoint", {"executor"}),
        ("executor/set_parameters", {"operator"}),
    ],
)
def test_who_may_write_what(name, writers):
    may_write = {role: rights["publish"] | rights["request"] for role, rights in policy().items()}
    assert {
        role for role, all_of in may_write.items() if any(fnmatchcase(full(name, ""), each) for each in all_of)
    } == writers
    assert may_write["watcher"] == {"/rosout", "/parameter_events"}


@pytest.mark.parametrize(
    "node", ["_ros2cli_requester_std_srvs_Trigger", "_ros2cli_send_goal_secure_uav_planner_action_RunMission"]
)
@pytest.mark.parametrize("service", ["get_parameters", "set_parameters_atomically", "get_type_description"])
def test_the_operators_commands_may_open_the_services_that_every_node_has(node, service):
    assert any(fnmatchcase(f"/{node}/{service}", pattern) for pattern in policy()["operator"]["reply"])


def test_each_role_keeps_its_rights_to_the_topics_that_an_instance_remaps():
    remapped = dict(placement({"instance": NAMESPACE[1:], "namespace": ""})["remappings"])
    lists = [names for rights in policy().values() for names in rights.values()]
    assert {remapped[name] in names for names in lists for name in names & remapped.keys()} == {True}


def test_it_has_no_comment_that_sros2_would_take_for_an_enclave():
    assert "<!--" not in (ROOT / "config/sros2_policy.xml").read_text().partition("<policy ")[2]
