"""MAVLink 2 signing.

pymavlink signs what we send. We check what arrives ourselves, since it believes a stamp before it has checked the
signature, so that one forged packet would shut the real autopilot out.
"""

import hashlib
import hmac
import time
from collections.abc import Callable
from typing import Any

_EPOCH_S, _TICKS_PER_S = 1420070400, 100_000  # stamps count from 2015
_OLDEST_FIRST_S = 60  # the protocol's bound on the first message that is heard
_MAGIC_V2, _IS_SIGNED = 0xFD, 0x01


class Signing:
    """The key, both sides' stamps, and the counts of what was ignored. It never shows the key."""

    def __init__(self, key: bytes, calendar: Callable[[], float] = time.time) -> None:
        self.ignored = {"unsigned": 0, "wrongly signed": 0, "replayed": 0}
        self.last_fault = ""
        """The key of `ignored` that counted the last message; empty if that was accepted."""
        self._key, self._calendar = key, calendar
        self._ours, self._theirs = 0, self._now() - _OLDEST_FIRST_S * _TICKS_PER_S

    def prepare(self, packer: Any) -> None:
        """Make pymavlink sign its next message. The stamp is above any that either side has used."""
        self._ours = max(self._ours + 1, self._theirs + 1, self._now())
        packer.signing.secret_key, packer.signing.sign_outgoing, packer.signing.timestamp = self._key, True, self._ours

    def accepts(self, packet: bytes) -> bool:
        """Whether a packet of the autopilot is signed with the key, and newer than the last."""
        stamp = int.from_bytes(packet[-12:-6], "little")
        if packet[0] != _MAGIC_V2 or not packet[2] & _IS_SIGNED:
            self.last_fault = "unsigned"
        elif not hmac.compare_digest(hashlib.sha256(self._key + packet[:-6]).digest()[:6], packet[-6:]):
            self.last_fault = "wrongly signed"
        elif stamp <= self._theirs:  # one that has rebooted into the past catches up from our next heartbeat
            self.last_fault = "replayed"
        else:
            self.last_fault, self._theirs = "", stamp
            return True
        self.ignored[self.last_fault] += 1
        return False

    def _now(self) -> int:
        return int((self._calendar() - _EPOCH_S) * _TICKS_PER_S)
