"""Planner and executor in two network namespaces, joined by a relay that drops packets."""

import fcntl
import json
import os
import random
import select
import struct
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from secure_uav import load_scenario
from secure_uav.demo.local_nodes import node_command
from secure_uav.files.flight_log_file import load_flight_log
from secure_uav.ros.network import loopback_environment
from support.flights import assert_secure_and_complete
from support.hosts import ip, new_host
from support.scenarios import write_small

ADDRESSES = {"air": "192.0.2.1", "ground": "192.0.2.2"}
TUNSETIFF, TUN_WITHOUT_HEADER = 0x400454CA, 0x1001


def make_host(stack, folder, host):
    """A namespace whose only link is a tunnel; returns its name, the tunnel's end and its DDS profile."""
    if not Path("/dev/net/tun").exists():
        pytest.skip("the relay needs /dev/net/tun")
    name, own = new_host(stack, host), ADDRESSES[host]
    tunnel = os.open("/dev/net/tun", os.O_RDWR)
    stack.callback(os.close, tunnel)
    fcntl.ioctl(tunnel, TUNSETIFF, struct.pack("16sH", name.encode(), TUN_WITHOUT_HEADER))
    ip("link", "set", name, "netns", name)
    ip("-n", name, "address", "add", f"{own}/24", "dev", name)
    ip("-n", name, "link", "set", name, "up")
    peers = "".join(f"<locator><udpv4><address>{address}</address></udpv4></locator>" for address in ADDRESSES.values())
    loopback = Path(loopback_environment()["FASTRTPS_DEFAULT_PROFILES_FILE"]).read_text()
    before, _, rest = loopback.replace("127.0.0.1", own).replace(">100<", ">24<").partition("<initialPeersList>")
    profile = folder / f"{host}.xml"
    profile.write_text(f"{before}<initialPeersList>{peers}{rest[rest.index('</initialPeersList>') :]}")
    return name, tunnel, profile


@pytest.mark.slow
def test_packet_loss_and_a_partition(tmp_path):
    scenario = write_small(tmp_path, simulation={"request_times_s": {"bob": 14}})
    log, ledger, rng = tmp_path / "flight.csv", tmp_path / "ledger.json", random.Random(0)
    with ExitStack() as stack:
        hosts = {host: make_host(stack, tmp_path, host) for host in ADDRESSES}
        for host, node, *own in (
            ("air", "simulator", f"flight_log:={log}", "real_time_factor:=2"),
            ("air", "executor", f"ledger_file:={ledger}"),
            ("ground", "planner"),
        ):
            name, _, profile = hosts[host]
            arguments = [
                part for value in (f"scenario:={scenario}", "use_sim_time:=true", *own) for part in ("-p", value)
            ]
            environment = dict.fromkeys(
                ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"), str(profile)
            )
            environment |= {
                "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
                "ROS_DOMAIN_ID": "0",
                "ROS_LOG_DIR": str(tmp_path),
            }
            command = ["ip", "netns", "exec", name, *node_command(node, arguments)]
            stack.callback(stack.enter_context(subprocess.Popen(command, env=os.environ | environment)).terminate)

        ends, counts = [tunnel for _, tunnel, _ in hosts.values()], {"passed": 0, "lost": 0, "cut off": 0}
        deadline, cut_s = time.monotonic() + 180, None
        while not log.exists():
            assert time.monotonic() < deadline, counts
            saved = json.loads(ledger.read_text()) if ledger.exists() else {"accounts": []}
            if cut_s is None and any(account["delivered_bytes"] for account in saved["accounts"]):
                cut_s = saved["now_s"]
            for end in select.select(ends, [], [], 0.1)[0]:
                packet = os.read(end, 65536)
                fate = (
                    "cut off" if cut_s and saved["now_s"] <= cut_s + 10 else "lost" if rng.random() < 0.2 else "passed"
                )
                counts[fate] += 1
                if fate == "passed":
                    os.write(ends[1 - ends.index(end)], packet)
    assert min(counts.values()) > 100
    assert_secure_and_complete(load_scenario(scenario), load_flight_log(log))
