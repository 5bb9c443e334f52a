"""Turns a receiver's count into one that the executor can believe."""

import math

from secure_uav.mission.status import Account


class Progress:
    """The executor takes a count that never falls, never exceeds what it has granted, and ends with the whole file.

    A receiver's own count falls if it restarts or the file changes, and may be ahead from an earlier flight.
    """

    def __init__(self) -> None:
        self.granted_bytes = 0.0
        """The secret bytes of the commands that have ended."""
        self._earlier_bytes = self._delivered = 0.0
        self._reported, self._anchor = 0, (0, 0)

    @property
    def most_bytes(self) -> float:
        """What the executor has surely granted."""
        return self._earlier_bytes + self.granted_bytes

    def note(self, account: Account) -> None:
        """Take the executor's account, which tells of what it granted before we listened."""
        earlier = account.delivered_bytes - self.granted_bytes
        if account.delivered_bytes < self._delivered:  # it has restarted
            self._earlier_bytes, self._reported, self._anchor = -math.inf, 0, (0, 0)
        self._earlier_bytes, self._delivered = max(self._earlier_bytes, earlier), account.delivered_bytes
        self._reported = max(self._reported, int(account.delivered_bytes))

    def reported(self, count: int, size: int, *, is_whole: bool) -> int:
        """After a fall, what is left of the receiver's count is spread over what is left of the executor's."""
        theirs, ours = self._anchor
        found = ours + (count - theirs) * (size - ours) // max(size - theirs, 1)
        if found < self._reported:
            found, self._anchor = self._reported, (count, self._reported)
        found = size if is_whole else min(found, size - 1)
        self._reported = max(min(found, math.floor(self.most_bytes)), 0)
        return self._reported
