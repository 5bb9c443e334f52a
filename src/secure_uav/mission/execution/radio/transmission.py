"""What the executor tells the radio, and what it hears back."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Transmission:
    """A command to the radio, in force from its stamp until the next one, or until it lapses."""

    stamp_s: float
    lapses_s: float
    user: str | None = None
    codeword_bps: float = 0.0
    redundancy_bps: float = 0.0
    request_id: str = ""
    mode: str = ""
    """The modem's mode; empty with no modem."""
    tx_power_dbm: float = 0.0

    def secret_bytes(self, until_s: float) -> float:
        """The secret bytes that this command has sent by `until_s`."""
        return (self.codeword_bps - self.redundancy_bps) * max(min(until_s, self.lapses_s) - self.stamp_s, 0) / 8


@dataclass(frozen=True)
class Receipt:
    """A user's confirmation that, by `stamp_s`, this many secret bytes of this request had arrived."""

    stamp_s: float
    user: str
    request_id: str
    bytes_received: float
