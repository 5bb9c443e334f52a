"""Real node processes on a private DDS domain, and a probe node to talk to them."""

import os
import time
from collections import defaultdict
from contextlib import ExitStack

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import SetParameters
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from secure_uav_planner.msg import Delivery, Plan, Transmission

from secure_uav import load_scenario
from secure_uav.demo.local_nodes import NodeProcess, private_domain
from secure_uav.files.flight_log_file import load_flight_log
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.ros import qos
from secure_uav.ros.messages.common import to_seconds
from support.flights import assert_secure_and_complete
from support.scenarios import ROOT, write_small

NAMESPACE = "/uav7"


class World(ExitStack):
    """Everything runs in a namespace, so every test also checks that names are relative."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.nodes, self.heard, self.health = folder, {}, defaultdict(list), {}
        self.scenario_file, self.log_file = self.write_scenario(), folder / "flight.csv"
        os.environ.update(self.enter_context(private_domain()), ROS_LOG_DIR=str(folder))
        self.output = self.enter_context((folder / "nodes.log").open("ab"))
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.callback(self.context.try_shutdown)
        self.probe = rclpy.create_node("probe", namespace=NAMESPACE, context=self.context)
        self.callback(self.probe.destroy_node)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.probe)
        self.listen(Delivery, "delivery", qos.LATCHED)
        self.listen(Plan, "accepted_plan", qos.LATCHED)
        self.listen(Transmission, "transmission", qos.EVERY_COMMAND)
        self.probe.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.RELIABLE)

    def write_scenario(self, end="free", uav=None, **changes):
        """The small scenario. Every step over DDS is dear, so only a test of the way back flies it."""
        return write_small(self.folder, uav={"end": end, **(uav or {})}, **changes)

    def start(self, name, *files, remap=None, **parameters):
        """`uav__max_speed_mps` stands for `uav.max_speed_mps`."""
        own = {"flight_log": self.log_file} if name in ("simulator", "recorder") else {}
        own |= {"real_time_factor": 5, "use_sim_time": False} if name == "simulator" else {}
        arguments = ["-r", remap] if remap else []
        for file in (ROOT / "config/defaults.yaml", *files):
            arguments += ["--params-file", str(file)]
        for key, value in {"use_sim_time": True, **own, **parameters}.items():
            arguments += ["-p", f"{key.replace('__', '.')}:={value}"]
        self.start_bare(name, *arguments)

    def start_bare(self, name, *arguments):
        """With the scenario, and otherwise the code's own defaults."""
        arguments = ["-r", f"__ns:={NAMESPACE}", *arguments]
        if not any(argument.startswith("scenario:=") for argument in arguments):
            # Last, since ROS applies each section where it first sees it.
            arguments += ["-p", f"scenario:={self.scenario_file}"]
        self.nodes[name] = NodeProcess(name, arguments, {}, self.output)
        self.callback(self.nodes[name].stop)

    def start_mission(self, **executor):
        self.start("simulator")
        self.start("planner")
        self.start("executor", **executor)

    def kill(self, name):
        self.nodes[name].process.kill()
        self.nodes.pop(name).process.wait()

    def listen(self, kind, topic, profile):
        no_events = SubscriptionEventCallbacks(use_default_callbacks=False)
        self.probe.create_subscription(kind, topic, self.heard[topic].append, profile, event_callbacks=no_events)

    def publisher(self, kind, topic, listeners, profile=qos.RELIABLE):
        publisher = self.probe.create_publisher(kind, topic, profile)
        self.until(lambda: publisher.get_subscription_count() >= listeners)
        return publisher

    def until(self, condition, limit_s=90):
        deadline = time.monotonic() + limit_s
        while not (result := condition()):
            dead = [name for name, node in self.nodes.items() if node.process.poll() is not None]
            assert not dead, f"{dead} died\n{self.log}"
            assert time.monotonic() < deadline, f"timed out\n{self.health}\n{self.log}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def latest(self, topic):
        """The last message on a topic. It waits for the first, since each topic is discovered in its own time."""
        return self.until(lambda: self.heard[topic])[-1]

    def publish_until(self, publisher, message, condition):
        """Repeat a message until it has had its effect, since a best-effort subscription may miss any one."""
        publisher.publish(message)
        timer = self.probe.create_timer(0.1, lambda: publisher.publish(message))
        self.until(condition)
        self.probe.destroy_timer(timer)

    def until_state(self, state):
        self.until(lambda: self.delivery.state == state)

    def until_sending(self):
        self.heard["transmission"].clear()
        self.until(lambda: self.latest("transmission").user)

    def let_pass(self, seconds):
        """Wait for this much of the executor's time, and return the users served in it."""
        since_s, first = self.now_s, len(self.heard["transmission"])
        self.until(lambda: self.now_s > since_s + seconds)
        return {message.user for message in self.heard["transmission"][first:]} - {""}

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, name, **request):
        client = self.probe.create_client(kind, name)
        self.until(client.service_is_ready)
        return self.result(client.call_async(kind.Request(**request)))

    def set_parameter(self, node, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[parameter]).results[0]

    def transition(self, node, label):
        request = ChangeState.Request()
        request.transition.label = label
        return self.call(ChangeState, f"{node}/change_state", transition=request.transition).success

    def completes(self, may_miss=()):
        """The mission finishes, its log is secure and complete, no QoS is blamed, and every node exits 0."""
        self.until_state(Delivery.FINISHED)
        self.until(self.log_file.exists)
        self.stops_cleanly()
        assert "another QoS" not in self.log
        return assert_secure_and_complete(load_scenario(self.scenario_file), self.flight, may_miss)

    def stops_cleanly(self):
        assert {name: node.stop() for name, node in self.nodes.items()} == dict.fromkeys(self.nodes, 0)
        assert "Traceback" not in self.log

    @property
    def delivery(self):
        return self.latest("delivery")

    @property
    def flight(self):
        return load_flight_log(self.log_file)

    @property
    def now_s(self):
        return to_seconds(self.latest("transmission").header.stamp)

    @property
    def log(self):
        return (self.folder / "nodes.log").read_text()

    def diagnostic(self, node, key):
        return self.health.get(f"{NAMESPACE}/{node}", {}).get(key, "")

    def _on_diagnostics(self, message):
        for status in message.status:
            self.health[status.name] = {"message": status.message} | {pair.key: pair.value for pair in status.values}


def in_step_with_the_executor(world, step, time_s):
    """Step a vehicle model as the executor keeps up, and slowly while there is no executor."""
    idle = [0]

    def tick():
        commands, idle[0] = world.heard["transmission"], idle[0] + 1
        if (commands and world.now_s > time_s() - 1.5 * CONTROL_PERIOD_S) or idle[0] >= (
            8 if "executor" not in world.nodes else 20
        ):
            idle[0] = 0
            step()

    world.probe.create_timer(0.005, tick)
