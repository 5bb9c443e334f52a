"""The UAV's side of setting up a session with one user, and of setting up another when that one has died."""

import math

from secure_uav.transfer.frames import Packet, PacketKind, Session
from secure_uav.transfer.handshake import Greeting
from secure_uav.transfer.identity import Identity

_QUIET_S = 0.5  # of sending with no receipt, after which the receiver may have restarted and lost the session's keys
_GREETING_PERIOD_S = 0.1
_FRAMES_PER_GREETING = 3  # so that a slow modem, too, spends most of its airtime on the session that it has


class Caller:
    """Decides when the UAV greets a user, and holds the session that the answer gives.

    Args:
        identity: The UAV's own.
        user: The user's id.
        user_key: The user's public key.

    Raises:
        InputError: No session can be secret under that key.
    """

    def __init__(self, identity: Identity, user: str, user_key: bytes) -> None:
        self.user_key = user_key
        self.session: Session | None = None
        self.unanswered_greetings = 0
        self._identity = identity
        self._user = user
        self._greeting = Greeting(identity, user, user_key)
        self._greeted_s = -math.inf
        self._quiet_since_s = math.inf
        self._frames_since_greeting = 0

    @property
    def greeting_seed(self) -> bytes:
        """The seed that an answer must quote."""
        return self._greeting.seed

    def is_greeting_due(self, now_s: float) -> bool:
        """Return whether the next packet should be a greeting, in place of a frame."""
        if self.session is None:
            return True
        has_just_greeted = 0 <= now_s - self._greeted_s < _GREETING_PERIOD_S
        is_quiet = now_s - self._quiet_since_s > _QUIET_S
        return is_quiet and not has_just_greeted and self._frames_since_greeting >= _FRAMES_PER_GREETING

    def greet(self, now_s: float) -> bytes:
        """Return the greeting to send. It holds no secret, so the same one is repeated until it is answered."""
        self._greeted_s = now_s
        self._frames_since_greeting = 0
        self.unanswered_greetings += 1
        return Packet(PacketKind.GREETING, self._greeting.seed, self._greeting.message).packed()

    def take_answer(self, answer: Packet) -> None:
        """Begin the session that an answer gives, in place of any older one. Raises InputError for a false answer."""
        self.session = Session(answer.seed, self._greeting.finish(answer.body))
        self._greeting = Greeting(self._identity, self._user, self.user_key)
        self.note_reply()

    def note_frame(self, now_s: float) -> None:
        """Note that a frame of the session was sent."""
        self._quiet_since_s = min(self._quiet_since_s, now_s)
        self._frames_since_greeting += 1

    def note_reply(self) -> None:
        """Note that the user has shown that it holds the session's keys."""
        self._quiet_since_s = math.inf
        self.unanswered_greetings = 0
