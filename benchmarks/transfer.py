"""The speed and the memory of the sender and of `secure-uav receive`, each in a process of its own, over UDP."""

import argparse
import hashlib
import os
import resource
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from secure_uav import Mode, Modem, Radio, Scenario, Uav, User
from secure_uav.mission.execution.radio.transmission import Transmission
from secure_uav.transfer.content import Library
from secure_uav.transfer.datagrams import Datagram, Kind, Port
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.keyring import Keyring
from secure_uav.transfer.sender import Sender

RADIO = Radio(20e6, 20, -40, -95, modem=Modem((Mode("top", 65e6, 22),)))
CODEWORD_BPS = 65e6 * 1436 / 1500
STEP_S = 0.01
RECEIVE = "import sys; from secure_uav.cli.main import main; sys.exit(main())"


def send(path, address, secret_share, uav, user_key):
    """Sends as fast as the receiver answers, and stands in for both modems. Returns the frames that it took."""
    port, size = Port(address, is_modem=True), path.stat().st_size
    while not (hellos := list(port.waiting())):
        time.sleep(0.01)

    setting, heard = Datagram(Kind.SEND, b"", "u", "top").packed(), Datagram(Kind.HEARD).packed()

    def to_modem(packed):
        if len(packed) > len(setting):
            port.send(heard + packed[len(setting) :], hellos[0][1])

    scenario = Scenario(
        1, Uav((0, 0), 20, 10), RADIO, (User("u", (0, 0), size, content=path, public_key=user_key),), ()
    )
    sender, now_s, heard_s, done = (
        Sender(RADIO, Library(scenario), Keyring(uav, scenario), to_modem, print),
        0.0,
        0.0,
        0,
    )
    rates = CODEWORD_BPS, (1 - secret_share) * CODEWORD_BPS
    while done < size:
        sender.command(Transmission(now_s, now_s + 0.05, "u", *rates, "scenario", "top", RADIO.tx_power_dbm))
        sender.send(lambda at_s=now_s: at_s, STEP_S)
        now_s, waits_until = now_s + STEP_S, time.monotonic() + 0.2
        while True:
            for packed, _ in port.waiting():
                payload = Datagram.of(packed).payload
                if payload and (receipt := sender.hear(now_s, Datagram(Kind.HEARD, payload).packed())):
                    done, heard_s = receipt.bytes_received, receipt.stamp_s
            if now_s - heard_s < 3.5 * STEP_S or time.monotonic() > waits_until:
                break
            time.sleep(0.001)
    return sender.frames_sent


def digest_of(path):
    return subprocess.check_output(["sha256sum", path]).split()[0].decode()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--secret-share", type=float, default=0.5, help="a half is the slowest to code")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, socket.socket(type=socket.SOCK_DGRAM) as probe:
        folder, digest = Path(name), hashlib.sha256()
        with (folder / "file").open("wb") as file:
            for _ in range(options.megabytes):
                digest.update(chunk := os.urandom(10**6))
                file.write(chunk)
        uav, user = Identity(), Identity.load_or_create(folder / "u.pem")
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
        probe.close()
        flags = ["--modem", address, "--once", "--identity", folder / "u.pem", "--uav", uav.public_key]
        with subprocess.Popen(
            [sys.executable, "-c", RECEIVE, "receive", "u", folder / "in", *flags], stderr=subprocess.DEVNULL
        ):
            before_s = time.process_time()
            frames = send(folder / "file", address, options.secret_share, uav, user.public_key)
        for end, who in (("sender", resource.RUSAGE_SELF), ("receiver", resource.RUSAGE_CHILDREN)):
            used = resource.getrusage(who)
            rate = frames / (used.ru_utime + used.ru_stime - before_s * (end == "sender"))
            print(f"{end}: {rate:,.0f} frames a second of CPU time; {used.ru_maxrss / 1024:.0f} MB")
        return digest_of(folder / "in/file") != digest.hexdigest()


if __name__ == "__main__":
    sys.exit(main())
