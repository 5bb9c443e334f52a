"""Starts and stops a node. It imports little, so that an early Ctrl-C is already handled."""

import gc
import os
import pkgutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from secure_uav.errors import SecureUavError
from secure_uav.ros.network import is_confined, network_environment
from secure_uav.stop_signals import stop_signals

_LAST_REPLIES_S = 0.5
_SWITCH_S = 2e-4  # a control step releases the GIL many times, and each time waits this long for a busy thread
_YOUNG_OBJECTS = 20_000  # gc threshold: above a crowd's reports, which would otherwise be scanned repeatedly
_NODES = {
    "planner": "secure_uav.ros.nodes.planner:PlannerNode",
    "executor": "secure_uav.ros.nodes.executor:ExecutorNode",
    "sender": "secure_uav.ros.nodes.sender:SenderNode",
    "simulator": "secure_uav.ros.nodes.simulator:SimulatorNode",
    "reporter": "secure_uav.ros.nodes.reporter:ReporterNode",
    "radio": "secure_uav.ros.nodes.radio:RadioNode",
    "recorder": "secure_uav.ros.nodes.recorder:RecorderNode",
    "view": "secure_uav.ros.nodes.view:ViewNode",
    "watchdog": "secure_uav.ros.nodes.watchdog:WatchdogNode",
}


def main(name: str) -> int:
    """Run the node of this name until it is told to stop."""
    with stop_signals() as should_stop:
        return _run(name, should_stop)


def _run(name: str, should_stop: Callable[[], bool]) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a solve must not take the control loop's core
    sys.setswitchinterval(_SWITCH_S)
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.impl.implementation_singleton import rclpy_implementation
    from rclpy.signals import SignalHandlerOptions

    from secure_uav.files.parameter_file import with_clean_parameter_files

    try:
        os.environ.update(network_environment(os.environ))
        with tempfile.TemporaryDirectory() as folder:
            arguments = with_clean_parameter_files(sys.argv, Path(folder))
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        node = pkgutil.resolve_name(_NODES[name])()
    except (SecureUavError, RuntimeError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    if is_confined(os.environ):
        node.get_logger().info("Talking to this computer alone; a keystore or open_network:=true lets others in")
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        node.autostart()
        gc.freeze()  # or each full collection walks through every module, for longer than a control period
        gc.set_threshold(_YOUNG_OBJECTS)
        while not should_stop():
            try:
                executor.spin_once(timeout_sec=0.1)
            except rclpy_implementation.RCLError as error:  # such as a lifecycle transition, by id, that is not valid
                node.get_logger().error(str(error), throttle_duration_sec=1.0)
    finally:
        node.wind_down()
        if node.owes_replies():  # and then a moment more, for DDS to deliver them
            until = time.monotonic() + _LAST_REPLIES_S
            while time.monotonic() < until:
                executor.spin_once(timeout_sec=0.05)
        node.destroy_node()
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv.pop(1)))
