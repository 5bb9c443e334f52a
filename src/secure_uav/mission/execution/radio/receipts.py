"""What the receipts of one request tell: what has arrived, what is on its way, and how much gets lost."""

import math
from collections import deque
from typing import NamedTuple

from secure_uav.errors import InputError, quote
from secure_uav.mission.execution.radio.transmission import Receipt

_MEMORY_S = 10.0  # of airtime
_FIRST_GUESS_S = 1.0  # the weight of the initial guess, as airtime
_MOST_LOSS = 0.9
_MOST_COMMANDS = 5000


class LossMeter:
    """Estimates the share of bytes that is lost, as a mean that decays with airtime."""

    def __init__(self, guess: float) -> None:
        self._mean, self._weight_s = guess, _FIRST_GUESS_S

    @property
    def share(self) -> float:
        """The estimated loss. It is capped below 1, so that a plan stays finite."""
        return min(max(self._mean, 0.0), _MOST_LOSS)

    def add(self, share: float, airtime_s: float) -> None:
        """Add the loss that was measured over this much airtime."""
        self._weight_s = self._weight_s * math.exp(-airtime_s / _MEMORY_S) + airtime_s
        self._mean += airtime_s / self._weight_s * (max(share, -1) - self._mean)


class _Sent(NamedTuple):
    """The bytes and the airtime sent in total by one moment."""

    by_s: float
    size: float
    airtime_s: float


class Tally:
    """Compares what was sent for one request with what its receipts confirm.

    Receipts are totals, so one that is lost, repeated or out of order does no harm.
    """

    def __init__(self, sent_bytes: float, received_bytes: float, overall: LossMeter) -> None:
        self.received_bytes, self.loss, self._overall = received_bytes, overall, overall
        self.leeway_bytes = 1.0
        """What the radio may have sent beyond the executor's count."""
        self.stalled_s = 0.0
        """The airtime and the waiting since a receipt last confirmed new bytes."""
        self.is_unheard = False
        self.latest = self._acknowledged = _Sent(-math.inf, sent_bytes, 0.0)
        self._unacknowledged: deque[_Sent] = deque(maxlen=_MOST_COMMANDS)

    @property
    def expected_bytes(self) -> float:
        """The confirmed bytes, plus those expected to arrive of the ones that no receipt covers yet."""
        return self.received_bytes + (1 - self.loss.share) * (self.latest.size - self._acknowledged.size)

    def note_sent(self, now_s: float, size: float, airtime_s: float) -> None:
        """Record the bytes and the airtime of a command that has ended."""
        if self.loss is self._overall:  # until now, the other users' loss was the best guess
            self.loss = LossMeter(self._overall.share)
        self.latest = _Sent(now_s, self.latest.size + size, self.latest.airtime_s + airtime_s)
        self._unacknowledged.append(self.latest)
        self.stalled_s += airtime_s

    def write_off(self) -> None:
        """Take what no receipt covers for lost behind a wall. It tells nothing of the loss elsewhere."""
        self.is_unheard, self._acknowledged = True, self.latest
        self._unacknowledged.clear()

    def read(self, receipt: Receipt, in_force_bytes: float) -> None:
        """Take a receipt, and update the loss. Raises InputError if it claims more than can have been sent."""
        claimed, most = receipt.bytes_received, self.latest.size + in_force_bytes + self.leeway_bytes
        if not claimed <= most:
            sent = f"{quote(receipt.user)} was sent {self.latest.size:.0f}"
            raise InputError(f"it confirms {claimed:.0f} bytes, and {sent}")
        if claimed <= self.received_bytes:
            return
        before, gained = self._acknowledged, claimed - self.received_bytes
        if gained > self.latest.size + in_force_bytes - before.size + 1:  # so only the receipts had been lost
            self.is_unheard = False
        while self._unacknowledged and self._unacknowledged[0].by_s <= receipt.stamp_s + 1e-6:
            self._acknowledged = self._unacknowledged.popleft()
        if self._acknowledged.size - before.size < gained - 1:  # it confirms more than its stamp covers, which is wrong
            self._acknowledged = self.latest
            self._unacknowledged.clear()
        if (size := self._acknowledged.size - before.size) > 0:
            for meter in (self.loss, self._overall):
                meter.add(1 - gained / size, self._acknowledged.airtime_s - before.airtime_s)
        self.received_bytes, self.stalled_s = claimed, 0.0
