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

    def secret_bytes(self, until_s: float) -> float:
        """What it has sent by then."""
        return (self.codeword_bps - self.redundancy_bps) * max(min(until_s, self.lapses_s) - self.stamp_s, 0) / 8


@dataclass(frozen=True)
class Receipt:
    """By `stamp_s`, this many secret bytes of this request had arrived."""

    stamp_s: float
    user: str
    request_id: str
    bytes_received: float
