import ast
import itertools
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
import yaml

from secure_uav import InputError
from secure_uav.ros.launching import kill_with_launch_prefix, placement
from secure_uav.ros.network import is_confined, loopback_environment, network_environment
from support.scenarios import EXAMPLE, ROOT
from support.surface import launch_arguments, load_launch_file


@pytest.mark.parametrize("name", ["ardupilot", "gazebo", "px4", "sim", "nodes"])
def test_launch_files_name_files_and_nodes_that_are_installed(name):
    tree = ast.parse((ROOT / f"launch/{name}.launch.py").read_text())
    texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    files = [text for text in texts if text.startswith(("config/", "launch/"))]
    nodes = [node for text in texts if text.startswith("planner executor") for node in text.split()]
    installed = (ROOT / "CMakeLists.txt").read_text().split("foreach(node ")[1].split(")")[0].split()
    assert files
    assert [file for file in files if not (ROOT / file).is_file()] == []
    assert set() < set(nodes) <= set(installed)


def started(name, function, folder, **given):
    """The mocks of `launch`, after a launch file's function has run with these arguments."""
    arguments = launch_arguments()[f"{name}.launch.py"] | {"scenario": str(EXAMPLE)} | given
    names, modules = load_launch_file(ROOT / f"launch/{name}.launch.py")
    modules["launch.logging"].launch_config.log_dir = folder
    list(names[function](SimpleNamespace(launch_configurations=arguments)))
    return modules["launch.actions"], [call.kwargs for call in modules["launch_ros.actions"].Node.call_args_list]


def test_an_instance_shares_no_clock_and_no_gazebo_and_ends_with_any_part_of_gazebo(tmp_path):
    actions, (bridge,) = started("gazebo", "gazebo", tmp_path, instance="b")
    server, window = (call.kwargs for call in actions.ExecuteProcess.call_args_list)
    assert ("-s" in server["cmd"], "-g" in window["cmd"]) == (True, True)
    for process in (server, window, bridge):
        assert process["additional_env"]["GZ_PARTITION"] == "b"
    assert window["on_exit"] == actions.Shutdown()
    for process in (server, bridge):
        process["on_exit"](SimpleNamespace(returncode=0), SimpleNamespace(is_shutdown=True))
        with pytest.raises(RuntimeError, match="has ended"):  # which gives the launch the status 1
            process["on_exit"](SimpleNamespace(returncode=0), SimpleNamespace(is_shutdown=False))
    for node in (bridge, *started("nodes", "nodes", tmp_path, instance="b")[1]):
        assert (node["namespace"], dict(node["remappings"])["/clock"]) == ("b", "/b/clock")


@pytest.mark.parametrize(
    ("section", "kind"),
    [("/**", "TwistStamped"), ("executor", "TwistStamped"), ("/b/executor", "TwistStamped"), ("/c/executor", "Twist")],
)
def test_the_bridge_takes_the_kind_of_cmd_vel_that_the_executor_sends(tmp_path, section, kind):
    (path := tmp_path / "params.yaml").write_text(f"{section}: {{ros__parameters: {{enable_stamped_cmd_vel: true}}}}")
    started("gazebo", "gazebo", tmp_path, instance="b", params_file=str(path))
    topics = {
        topic["ros_topic_name"]: topic["ros_type_name"]
        for topic in yaml.safe_load((tmp_path / "bridgeb.yaml").read_text())
    }
    assert (topics["cmd_vel"], topics["figure_0/cmd_vel"]) == (f"geometry_msgs/msg/{kind}", "geometry_msgs/msg/Twist")


@pytest.mark.parametrize(("view", "count"), [("false", 0), ("true", 1), ("True", 1)])
def test_view_starts_the_page(tmp_path, view, count):
    nodes = started("nodes", "nodes", tmp_path, view=view, view_port="0")[1]
    assert ["port" in node["parameters"][-1] for node in nodes if node["executable"] == "view"] == [True] * count


def test_a_keystore_is_enforced_for_every_node_and_one_that_lacks_an_enclave_is_refused(tmp_path):
    for node, file in itertools.product(
        ("planner", "executor", "watchdog"), ("key.pem", "cert.pem", "permissions.p7s", "governance.p7s")
    ):
        (folder := tmp_path / "enclaves/uav1" / node).mkdir(parents=True, exist_ok=True)
        (folder / file).touch()
    given = {"keystore": str(tmp_path), "namespace": "/uav1"}
    environments = [node["additional_env"] for node in started("nodes", "nodes", tmp_path, **given)[1][:2]]
    assert [each["ROS_SECURITY_ENCLAVE_OVERRIDE"] for each in environments] == ["/uav1/planner", "/uav1/executor"]
    assert {(each["ROS_SECURITY_ENABLE"], each["ROS_SECURITY_STRATEGY"]) for each in environments} == {
        ("true", "Enforce")
    }
    with pytest.raises(InputError, match="its enclave /uav1/view has no key"):
        started("nodes", "nodes", tmp_path, view="true", **given)


@pytest.fixture
def _stock_environment(monkeypatch):
    for name in loopback_environment():
        monkeypatch.delenv(name, raising=False)


@pytest.mark.usefixtures("_stock_environment")
@pytest.mark.parametrize("is_open", [False, True])
def test_every_process_that_speaks_dds_is_confined_unless_the_network_is_opened(tmp_path, is_open):
    given = {"open_network": str(is_open), "rviz": "true"}
    nodes = [*started("nodes", "nodes", tmp_path, **given)[1], *started("gazebo", "gazebo", tmp_path, **given)[1]]
    at_start = [node["additional_env"] | network_environment(node["additional_env"]) for node in nodes]
    assert (
        [is_confined(node["additional_env"]) for node in nodes] == list(map(is_confined, at_start)) == [not is_open] * 5
    )


@pytest.mark.parametrize(
    ("environment", "outcome"),
    [
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_STATIC_PEERS": "192.0.2.2"}, "confined"),
        ({"ROS_SECURITY_ENABLE": "true", "ROS_SECURITY_STRATEGY": "Permissive"}, "confined"),
        ({"CYCLONEDDS_URI": "file:///cyclone.xml"}, "confined"),
        ({"ROS_SECURITY_ENABLE": "true", "ROS_SECURITY_STRATEGY": "Enforce"}, "open"),
        ({"FASTDDS_DEFAULT_PROFILES_FILE": __file__}, "open"),
        ({"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "CYCLONEDDS_URI": "file:///cyclone.xml"}, "open"),
        ({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp", "SECURE_UAV_OPEN_NETWORK": "true"}, "open"),
        ({"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}, "only Fast DDS"),
        ({"FASTRTPS_DEFAULT_PROFILES_FILE": "/misspelt.xml"}, "no such file"),
    ],
)
def test_only_a_keystore_a_profile_or_the_argument_opens_the_network(environment, outcome):
    if outcome in ("confined", "open"):
        assert is_confined(environment | network_environment(environment)) == (outcome == "confined")
    else:
        with pytest.raises(InputError, match=outcome):
            network_environment(environment)


def test_with_no_instance_nothing_is_remapped_and_a_bad_one_is_refused():
    assert placement({"instance": "", "namespace": "uav1"}) == {"namespace": "uav1", "remappings": []}
    with pytest.raises(InputError, match="instance is 'a/2'"):
        placement({"instance": "a/2", "namespace": ""})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_a_server_ends_with_a_launch_that_is_killed():
    server = [*kill_with_launch_prefix(), sys.executable, "-uc", "import os; print(os.getpid()); input()"]
    launch = [sys.executable, "-c", f"import subprocess; subprocess.run({server})"]
    waits_on, never_written = os.pipe()
    with subprocess.Popen(launch, stdin=waits_on, stdout=subprocess.PIPE) as process:
        try:
            assert int(process.stdout.readline()) != process.pid
            process.kill()
            assert process.communicate(timeout=30)[0] == b""  # the pipe ends only once the server has
        finally:
            os.close(never_written)
            os.close(waits_on)
