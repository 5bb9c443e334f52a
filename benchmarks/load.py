"""A crowd reports at 10 Hz to the real nodes, in real time. Prints the control loop's rate and each node's memory."""

import argparse
import os
import re
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rclpy
import yaml
from secure_uav_planner.msg import Delivery, Transmission

from secure_uav.demo.local_nodes import NodeProcess, private_domain
from secure_uav.ros import qos
from secure_uav.ros.messages.common import to_seconds

ROOT = Path(__file__).parent.parent
WINDOW_S = 30


def memory_mb(node):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{node.process.pid}/status").read_text())[1]) / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=180)
    parser.add_argument("--scenario", default="scale_k1000")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        document = yaml.safe_load((ROOT / f"scenarios/{options.scenario}.yaml").read_text())
        (folder / "load.yaml").write_text(yaml.safe_dump(document | {"simulation": {"report_period_s": 0.1}}))
        os.environ.update(stack.enter_context(private_domain()), ROS_LOG_DIR=str(folder))
        output, nodes = stack.enter_context((folder / "nodes.log").open("wb")), {}
        for name in ("simulator", "planner", "executor"):
            nodes[name] = NodeProcess(
                name, ["-p", f"scenario:={folder}/load.yaml", "-p", "use_sim_time:=true"], {}, output
            )
            stack.callback(nodes[name].stop)

        rclpy.init()
        stack.callback(rclpy.shutdown)
        probe, steps, deliveries = rclpy.create_node("load"), [], []
        probe.create_subscription(
            Transmission,
            "transmission",
            lambda m: steps.append((time.monotonic(), to_seconds(m.header.stamp))),
            qos.EVERY_COMMAND,
        )
        print("| until s | wall Hz | simulated Hz | 99% of gaps, ms | longest, ms | executor MB | planner MB |")
        print("|" + " ---: |" * 7)
        for until in range(WINDOW_S, options.seconds + 1, WINDOW_S):
            while not steps or time.monotonic() - steps[0][0] < WINDOW_S:
                rclpy.spin_once(probe, timeout_sec=0.1)
            gaps = np.diff(steps, axis=0)
            figures = (*1 / gaps.mean(axis=0), *1e3 * np.percentile(gaps[:, 0], [99, 100]))
            cells = [f"{value:.1f}" for value in (*figures, memory_mb(nodes["executor"]), memory_mb(nodes["planner"]))]
            print(f"| {until} |", " | ".join(cells), "|", flush=True)
            del steps[:-1]
        probe.create_subscription(Delivery, "delivery", deliveries.append, qos.LATCHED)
        while not deliveries:
            rclpy.spin_once(probe, timeout_sec=0.1)
        users = deliveries[0].users
        print(f"{len(users)} users, {sum(not user.bytes_left for user in users)} served so far")
        print(*re.findall(r"Plan \d+: .*", (folder / "nodes.log").read_text()), sep="\n")


if __name__ == "__main__":
    main()
