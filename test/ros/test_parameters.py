from dataclasses import asdict

import pytest
import yaml
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from secure_uav_planner.msg import Delivery

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.ros.air import AirSettings
from secure_uav.ros.body import BodySettings, TransformSettings
from secure_uav.ros.inputs.fixes import FixSettings
from secure_uav.ros.inputs.poses import PoseSettings
from secure_uav.ros.managed_node import NodeSettings
from secure_uav.ros.nodes.executor_settings import StartSettings
from secure_uav.ros.nodes.planner import StandaloneSettings
from secure_uav.ros.nodes.reporter import ReporterSettings
from secure_uav.ros.nodes.sender import SenderSettings
from secure_uav.ros.nodes.simulator import SimulatorSettings
from secure_uav.ros.nodes.view import ViewSettings
from secure_uav.ros.nodes.watchdog import WatchdogSettings
from secure_uav.ros.vehicles import BACKENDS
from support.scenarios import ROOT


def test_the_parameter_file_lists_every_default():
    def flat(*kinds):
        return {k: v for kind in kinds for k, v in asdict(kind()).items() if k not in ("scenario", "ledger_file")}

    poses = {"poses": flat(PoseSettings), "fixes": flat(FixSettings)}
    backends = {name: asdict(backend.default_settings) for name, backend in BACKENDS.items()}
    listed = yaml.safe_load((ROOT / "config/defaults.yaml").read_text())
    assert {name.removeprefix("/**/"): node["ros__parameters"] for name, node in listed.items()} == {
        "planner": flat(NodeSettings, StandaloneSettings, PlannerSettings) | poses,
        "executor": flat(NodeSettings, StartSettings, BodySettings, TransformSettings, ExecutorSettings)
        | poses
        | backends,
        "simulator": flat(
            NodeSettings, SimulatorSettings, AirSettings, WatchdogSettings, BodySettings, TransformSettings
        ),
        "sender": flat(SenderSettings),
        "radio": flat(AirSettings),
        "reporter": flat(ReporterSettings),
        "watchdog": flat(WatchdogSettings, BodySettings),
        "view": flat(ViewSettings),
    }


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_parameter_file_as_people_write_it(world, encoding):
    text = """\
# für Zoë
/**:
  ROS__Parameters:
    Patience_S: 0100
    altitude_uncertainty_m: 5e-06
    lands: "no"
    frame_id: 007
    radio: {noise_dbm: \u2013100}
    uav.max_speed_mps: "9"
"""
    (world.folder / "own.yaml").write_text(text, encoding=encoding, newline="\r\n")
    world.start("executor", world.folder / "own.yaml", use_sim_time=False)
    world.until_state(Delivery.TAKING_OFF)
    names = ["patience_s", "altitude_uncertainty_m", "lands", "frame_id", "radio.noise_dbm", "uav.max_speed_mps"]
    values = world.call(GetParameters, "executor/get_parameters", names=names).values
    assert list(map(parameter_value_to_python, values)) == [100.0, 5e-6, False, "007", -100.0, 9.0]


def test_limits_and_radio_change_at_run_time_if_valid(world):
    world.start("executor", use_sim_time=False)
    names = world.call(ListParameters, "executor/list_parameters").result.names
    own = [name for name in names if name not in ("use_sim_time", "start_type_description_service")]
    descriptors = world.call(DescribeParameters, "executor/describe_parameters", names=own).descriptors
    assert "patience_s" in own
    assert [descriptor.name for descriptor in descriptors if descriptor.description] == own
    for name, value, words in [
        ("uav.max_speed_mps", -1.0, "above 0"),
        ("radio.tx_power_dbm", float("nan"), "finite"),
        ("patience_s", [0, 0], "single value"),
        ("vehicle", "px4", "only while unconfigured"),
    ]:
        result = world.set_parameter("executor", name, value)
        assert (result.successful, words in result.reason) == (False, True)
    assert world.set_parameter("executor", "uav.max_speed_mps", 5).successful
    assert world.set_parameter("executor", "radio.tx_power_dbm", 20.0).successful
    world.until(lambda: world.delivery.envelope.tx_power_dbm == 20)
    assert world.delivery.envelope.max_speed_mps == pytest.approx(0.98 * 5)


def test_the_lifecycle_by_hand_with_mistakes_to_correct(world):
    world.start("executor", use_sim_time=False, autostart=False, scenario="missing.yaml", patience_s=-3)
    assert not world.transition("executor", "configure")
    assert "missing.yaml: cannot read it" in world.log
    assert world.set_parameter("executor", "scenario", str(world.scenario_file)).successful
    assert not world.transition("executor", "configure")
    assert "patience_s is -3" in world.log
    assert world.set_parameter("executor", "patience_s", 3).successful
    assert not world.heard["transmission"]
    for label in ("configure", "activate", "deactivate", "cleanup", "configure", "activate", "deactivate", "activate"):
        assert world.transition("executor", label)
    client, again = world.probe.create_client(ChangeState, "executor/change_state"), ChangeState.Request()
    again.transition.id = again.transition.TRANSITION_ACTIVATE
    world.until(client.service_is_ready)
    client.call_async(again)
    world.until(lambda: "not registered" in world.log)
    world.let_pass(0.3)
    assert world.transition("executor", "shutdown")
    world.stops_cleanly()


def test_a_misspelt_parameter_is_not_ignored(world):
    world.start("executor", eavesdroper_timeout_s=1)
    world.until(lambda: "did you mean eavesdropper_timeout_s" in world.log)
    assert world.call(GetState, "executor/get_state").current_state.label == "unconfigured"
