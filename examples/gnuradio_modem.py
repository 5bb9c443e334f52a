"""A modem for the sender and the receivers, made of gr-ieee802-11 and a simulated noisy channel.

Each frame goes through a real 802.11a/g transmitter, and then through two receivers, each with its own white noise: one
for all the users, and one for an eavesdropper. Receipts go back over an ideal path, with no radio and no loss.

It runs in GNU Radio 3.10's Python. It needs gr-ieee802-11, and on PYTHONPATH the wifi_phy_hier.py that `grcc` makes
from that project's examples/wifi_phy_hier.grc.

In the scenario, set `modes: wifi_ag`, which has the right symbol rate. Software is slower than the air, and a frame
that comes while another is under way is dropped, so set `frame_gap_s: 0.05` too. The decoder reads past a frame's end,
so it loses frames of some lengths at any snr: a few in a hundred at our default length, and over a third at some
others.
"""

import argparse
import bisect
import contextlib
import math
import signal
import socket
import struct
import threading
import time
import zlib
from collections import Counter

import ieee802_11
import numpy as np
import pmt
from gnuradio import blocks, gr
from wifi_phy_hier import wifi_phy_hier

MAGIC, SEND, REPLY, HEARD = b"SUA1", 1, 2, 3
HEAD = struct.Struct(">4sBddHH")  # the magic, the kind, the deadline, the power, and the lengths of the two names
MODES = {f"{mbps}mbps": ieee802_11.Encoding(k) for k, mbps in enumerate((6, 9, 12, 18, 24, 36, 48, 54))}
BANDWIDTH_HZ = 20e6
MOST_PAYLOAD_BYTES = 1524  # with its checksum, the longest frame that gr-ieee802-11 decodes
MOST_USERS = 1000
STOP_SIGNALS = signal.SIGINT, signal.SIGTERM
QUIET_SAMPLES = 1000  # round each frame, since a receiver holds a frame's end back until more samples follow


class Channel(gr.basic_block):
    """Takes one frame's samples, and gives each receiver a copy at its own snr."""

    def __init__(self, counts):
        super().__init__("channel", [np.complex64], [np.complex64] * 2)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.free = threading.Lock()
        self.snrs_db, self.deadline_s = (0.0, 0.0), 0.0
        self._counts, self._rng = counts, np.random.default_rng()
        self._due = np.empty((2, 0), np.complex64)

    def forecast(self, _outputs, _ports):
        return [0 if self._due.size else 1]

    def general_work(self, inputs, outputs):
        if not self._due.size:
            # The transmitter writes a frame all at once, and has only one at a time, so this is all of it.
            frame = np.pad(inputs[0], QUIET_SAMPLES)
            ends_s = time.time() + len(inputs[0]) / BANDWIDTH_HZ
            self.consume(0, len(inputs[0]))
            is_late = ends_s > self.deadline_s  # checked last, since making the samples took time
            self._counts["late" if is_late else "sent"] += 1
            if not is_late:
                # The transmitter's mean power is 1, and so is that of the noise.
                noise = self._rng.standard_normal((2, 2 * len(frame)), np.float32).view(np.complex64) * 0.5**0.5
                self._due = noise + np.outer(10 ** (np.float32(self.snrs_db) / 20), frame)
        count = min(self._due.shape[1], *map(len, outputs))
        outputs[0][:count], outputs[1][:count] = self._due[:, :count]
        self._due = self._due[:, count:]
        if not self._due.size:
            self.free.release()
        return count


class Listener(gr.basic_block):
    """Counts the frames that one receiver decodes, and passes them on."""

    def __init__(self, who, counts, on_frame):
        super().__init__(who, None, None)
        self._who, self._counts, self._on_frame = who, counts, on_frame
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message):
        self._counts[self._who] += 1
        self._on_frame(bytes(pmt.u8vector_elements(pmt.cdr(message))))


class Radio(gr.top_block):
    """The transmitter, the channel and both receivers."""

    def __init__(self, equalizer, on_frame):
        super().__init__()
        self.counts = Counter()
        self.channel = Channel(self.counts)
        # Each of these holds a transmitter and a receiver. The second transmitter stays idle.
        self._phys = [wifi_phy_hier(bandwidth=BANDWIDTH_HZ, chan_est=equalizer, frequency=2.4e9) for _ in range(2)]
        self._listeners = Listener("user", self.counts, on_frame), Listener("eavesdropper", self.counts, lambda _: None)
        self.connect(self._phys[0], self.channel)
        self.connect(self._phys[1], blocks.null_sink(gr.sizeof_gr_complex))
        for port, (phy, listener) in enumerate(zip(self._phys, self._listeners, strict=True)):
            phy.fft_vxx_0_0.set_min_output_buffer(4096)  # it asks for a gigabyte, and needs room for one frame
            self.connect((self.channel, port), phy)
            self.msg_connect(phy, "mac_out", listener, "in")
        self._mapper, self._mode = self._phys[0].ieee802_11_mapper_0, "6mbps"

    def send(self, payload, mode, snrs_db, deadline_s, wait=False):
        """One frame at a time: the mapper would queue the others, and send them late and in a later frame's mode."""
        if not self.channel.free.acquire(blocking=wait):
            self.counts["busy"] += 1
            return
        self.channel.snrs_db, self.channel.deadline_s = snrs_db, deadline_s
        if mode != self._mode:  # the mapper prints a line each time
            self._mode = mode
            self._mapper.set_encoding(MODES[mode])
        # The payload names its user, so it needs no MAC header. The receiver asks only for the checksum.
        frame = list(payload + struct.pack("<I", zlib.crc32(payload)))
        message = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(frame), frame))
        self._mapper.to_basic_block()._post(pmt.intern("in"), message)  # noqa: SLF001


def unpacked(packed):
    """The kind, deadline, power, user, mode and payload; or None if it is no datagram of ours."""
    if len(packed) < HEAD.size:
        return None
    magic, kind, deadline_s, power_dbm, user_bytes, mode_bytes = HEAD.unpack_from(packed)
    mode_at, payload_at = HEAD.size + user_bytes, HEAD.size + user_bytes + mode_bytes
    if magic != MAGIC or payload_at > len(packed) or not math.isfinite(deadline_s + power_dbm):
        return None
    mode = packed[mode_at:payload_at].decode(errors="replace")
    return kind, deadline_s, power_dbm, packed[HEAD.size : mode_at], mode, packed[payload_at:]


def tell(port, payload, addresses):
    """What cannot be sent at once is lost, as on the air."""
    for address in addresses:
        with contextlib.suppress(OSError):
            port.sendto(HEAD.pack(MAGIC, HEARD, 0, 0, 0, 0) + payload, socket.MSG_DONTWAIT, address)


def serve(radio, port, users, options):
    """Answer each end at the address from which it was heard last."""
    sender = []
    while True:
        packed, source = port.recvfrom(2**16)
        kind, deadline_s, power_dbm, user, mode, payload = unpacked(packed) or [None] * 6
        if kind == SEND and mode in MODES and len(payload) <= MOST_PAYLOAD_BYTES:
            sender = [source]
            if payload:  # each frame brings its own mode and power, so a bare setting needs no work
                gain_db = min(max(power_dbm - options.full_power_dbm, -300), 0)
                snrs_db = options.user_snr_db + gain_db, options.eavesdropper_snr_db + gain_db
                radio.send(payload, mode, snrs_db, deadline_s)
        elif kind == REPLY and (user in users or len(users) < MOST_USERS):
            users[user] = source
            tell(port, payload, sender if payload else [])
        else:
            radio.counts["refused"] += 1


def sweep(radio, frames=100):
    """Print the least snr at which each mode delivers 90% of frames as long as the sender's by default."""
    rng, snrs_db = np.random.default_rng(), np.arange(0, 32, 0.5)

    def share(mode, snr_db):
        radio.counts.clear()
        for _ in range(frames):
            radio.send(rng.bytes(1463), mode, (snr_db, snr_db), math.inf, wait=True)
        time.sleep(0.5)  # a receiver gives no sign of a frame that it has lost
        return (radio.counts["user"] + radio.counts["eavesdropper"]) / (2 * frames)

    for mode in MODES:
        found = bisect.bisect_left(snrs_db, 0.9, key=lambda snr_db, mode=mode: share(mode, snr_db))
        print(f"{mode}: {snrs_db[found] if found < len(snrs_db) else f'over {snrs_db[-1]}'} dB", flush=True)


def interrupt(*_):
    """Only once, so that a second signal cannot cut off the report."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--listen", default="127.0.0.1:47810", metavar="HOST:PORT", help="default: %(default)s")
    add("--full-power-dbm", type=float, default=20, help="the scenario's tx_power_dbm; default: %(default)s")
    add("--user-snr-db", type=float, default=30, help="at full power, in 20 MHz; default: %(default)s")
    add("--eavesdropper-snr-db", type=float, default=5, help="likewise; default: %(default)s")
    add("--equalizer", choices=("LS", "LMS", "STA", "COMB"), default="LS", help="default: %(default)s")
    add("--sweep", action="store_true", help="measure the snr that each mode needs, and end")
    options = parser.parse_args()

    port, users = socket.socket(type=socket.SOCK_DGRAM), {}
    if not options.sweep:
        try:
            host, _, number = options.listen.rpartition(":")
            port.bind((host or "127.0.0.1", int(number)))
        except (OSError, ValueError, OverflowError) as error:
            parser.error(f"cannot listen on {options.listen}: {error}")
    # Every user hears every frame, as on the air, and passes over those for others.
    radio = Radio(getattr(ieee802_11, options.equalizer), lambda frame: tell(port, frame, set(users.copy().values())))
    radio.start()
    with contextlib.suppress(KeyboardInterrupt):
        for stop_signal in STOP_SIGNALS:
            signal.signal(stop_signal, interrupt)
        if options.sweep:
            sweep(radio)
        else:
            print(f"Listening on {options.listen}. Ctrl-C ends it.", flush=True)
            serve(radio, port, users, options)
    radio.stop()
    radio.wait()
    if not options.sweep:
        report = (
            "Sent {sent} frames. The user decoded {user}, and the eavesdropper {eavesdropper}.\n"
            "Dropped {late} as late and {busy} while busy. Refused {refused} datagrams."
        )
        print(report.format_map(radio.counts))


if __name__ == "__main__":
    main()
