"""What the executor tells the radio."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Transmission:
    """A command to the radio, in force from its stamp until the next one, or until it lapses."""

    stamp_s: float
    lapses_s: float
    user: str | None = None
    codeword_bps: float = 0.0
    redundancy_bps: float = 0.0

    def secret_bytes(self, until_s: float) -> float:
        """What it has delivered by then."""
        return (self.codeword_bps - self.redundancy_bps) * max(min(until_s, self.lapses_s) - self.stamp_s, 0) / 8
