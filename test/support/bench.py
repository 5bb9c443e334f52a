"""A sender and a receiver on a bench, with commands from a stand-in for the executor and a channel that a test sets."""

import random
from dataclasses import replace

from secure_uav import InputError, Scenario, Uav, User
from secure_uav.mission.execution.radio.transmission import Transmission
from secure_uav.transfer.content import Library
from secure_uav.transfer.datagrams import Datagram, Kind
from secure_uav.transfer.frames import PacketKind
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.keyring import Keyring
from secure_uav.transfer.receiver import Receiver
from secure_uav.transfer.sender import Sender
from support.modems import MODES, WIFI, frame_bps

CODEWORD_BPS = frame_bps(WIFI, MODES[4], 1)[0]


def command(now_s, user="ann", request_id="scenario", secret_share=0.5, **changes):
    rates = CODEWORD_BPS, (1 - secret_share) * CODEWORD_BPS
    return replace(Transmission(now_s, now_s + 0.05, user, *rates, request_id, "mcs4", 3.0), **changes)


class Bench:
    def __init__(self, folder, data, name="briefing.pdf", radio=WIFI):
        self.radio = radio
        self.source, self.inbox, self.keys = folder / "uav" / name, folder / "inbox", folder / "keys"
        for path in (self.source.parent, self.inbox, self.keys):
            path.mkdir(exist_ok=True)
        self.source.write_bytes(data)
        self.uav, self.ann = Identity(), Identity()
        (self.keys / "ann.pub").write_text(self.ann.public_key)
        user = User("ann", (0, 0), len(data), content=self.source)
        self.scenario = Scenario(0.5, Uav((0, 0), 20, 12), WIFI, (user,), ())
        self.library = Library(self.scenario, folder / "requests")
        self.now_s, self.dice, self.loss = 0.0, random.Random(0), 0.0
        self.sent, self.replies, self.receipts, self.said, self.refused = [], [], [], [], []
        self._down, self._up = [], []
        self.restart_sender()
        self.restart_receiver()

    def restart_sender(self):
        keyring = Keyring(self.uav, self.scenario, self.keys)
        self.sender = Sender(self.radio, self.library, keyring, self._from_sender, self.said.append)

    def restart_receiver(self, identity=None, user="ann", uav=None):
        pinned = [(uav or self.uav).public_bytes]
        self.receiver = Receiver(user, self.inbox, identity or self.ann, pinned, self._from_receiver, self.said.append)

    def connect(self):
        """Let the handshake pass, and forget what it sent."""
        self.step()
        self.sent.clear()

    def channel(self, payloads):
        return [payload for payload in payloads if self.dice.random() >= self.loss]

    def step(self, **changes):
        self.sender.command(command(self.now_s, **changes))
        self.sender.send(lambda: self.now_s, 0.02)
        (down, self._down), self.now_s = (self._down, []), round(self.now_s + 0.02, 6)
        for payload in self.channel(down):
            self.heard_by(self.receiver, payload)
        self.receiver.poll(self.now_s)
        up, self._up = self._up, []
        self.receipts += filter(None, [self.heard_by(self.sender, payload) for payload in self.channel(up)])

    def run(self, until=None, most_s=20, **changes):
        """By default until a receipt confirms the whole file."""
        until = until or (lambda: self.receipts and self.receipts[-1].bytes_received == self.source.stat().st_size)
        for _ in range(round(most_s * 50)):
            self.step(**changes)
            if until():
                return True
        return False

    def has(self, size):
        return lambda: self.receipts and self.receipts[-1].bytes_received >= size

    @property
    def packets(self):
        return [datagram.payload for _, datagram in self.sent if datagram.payload]

    @property
    def frames(self):
        return [packet for packet in self.packets if packet[0] == PacketKind.FRAME]

    @property
    def files(self):
        return {path.name: path.read_bytes() for path in self.inbox.iterdir() if path.is_file()}

    def heard_by(self, end, payload):
        try:
            return end.hear(self.now_s, Datagram(Kind.HEARD, payload).packed())
        except InputError as error:
            self.refused.append(str(error))

    def _from_sender(self, packed):
        self.sent.append((self.now_s, datagram := Datagram.of(packed)))
        self._down += [datagram.payload] * bool(datagram.payload)

    def _from_receiver(self, packed):
        if payload := Datagram.of(packed).payload:
            self.replies.append(payload)
            self._up.append(payload)
