"""A user's side of setting up sessions: it answers the greetings of the UAVs that it has pinned."""

from collections.abc import Collection
from typing import NamedTuple

from secure_uav.errors import InputError
from secure_uav.transfer.frames import Packet, PacketKind, Session
from secure_uav.transfer.handshake import answer_greeting
from secure_uav.transfer.identity import Identity

_MOST_OFFERS = 64


class Offer(NamedTuple):
    """A session whose greeting was answered, and in which no frame has come yet. The greeting may be a recording."""

    uav_key: bytes
    session: Session
    answer: bytes
    answered_s: float


class Answerer:
    """Answers greetings, and keeps each session aside until a valid frame shows that the UAV is really there.

    Args:
        user: This user's id.
        identity: This user's own.
        uav_keys: The public keys of the UAVs whose files it takes.
    """

    def __init__(self, user: str, identity: Identity, uav_keys: Collection[bytes]) -> None:
        self._user = user
        self._identity = identity
        self._uav_keys = uav_keys
        self.offers: dict[bytes, Offer] = {}
        """The offers by their seeds, oldest first."""

    def answer(self, now_s: float, greeting: Packet) -> bytes | None:
        """Return the packet that answers a greeting, or None if it is for someone else.

        Raises:
            InputError: It is for this user, from a UAV that is not pinned.
        """
        if greeting.seed not in self.offers:
            found = answer_greeting(self._identity, self._user, greeting.seed, greeting.body)
            if found is None:
                return None
            if found.uav_key not in self._uav_keys:
                raise InputError("it comes from a UAV that is not pinned; ask your own UAV's operator for its key")
            answer = Packet(PacketKind.ANSWER, greeting.seed, found.message).packed()
            self.offers[greeting.seed] = Offer(found.uav_key, Session(greeting.seed, found.keys), answer, now_s)
            if len(self.offers) > _MOST_OFFERS:
                del self.offers[next(iter(self.offers))]
        return self.offers[greeting.seed].answer

    def take_up(self, seed: bytes) -> None:
        """Remove an offer that is now in use, and the same UAV's earlier ones, whose frames could only be stale."""
        uav_key = self.offers[seed].uav_key
        for earlier_seed, offer in list(self.offers.items()):
            if offer.uav_key == uav_key:
                del self.offers[earlier_seed]
            if earlier_seed == seed:
                return

    def forget_before(self, time_s: float) -> None:
        """Drop the offers that were made before this time."""
        self.offers = {seed: offer for seed, offer in self.offers.items() if offer.answered_s >= time_s}
