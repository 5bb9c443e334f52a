"""The handshake by which the UAV and one user agree on fresh keys: the pattern IK of the Noise Protocol Framework.

    UAV  -> user    greeting    e, es, s, ss
    user -> UAV     answer      e, ee, se

Neither message carries any of the file. Both ends draw an ephemeral key for each handshake, so an identity that is
stolen later opens no recorded flight, and nothing that was recorded is valid in another session.
"""

import os
from typing import NamedTuple

from cryptography.exceptions import InvalidTag

from secure_uav.errors import InputError, MissingPackageError
from secure_uav.transfer.code import SEED_BYTES
from secure_uav.transfer.identity import Identity

try:
    from noise.connection import Keypair, NoiseConnection
    from noise.exceptions import NoiseValueError
except ImportError as error:
    raise MissingPackageError(
        f"delivering files needs noiseprotocol ({error}); install it with pip, as docs/keys.md shows"
    ) from None

_PROTOCOL = b"Noise_IK_25519_AESGCM_SHA256"
_NOT_AUTHENTIC = (InvalidTag, NoiseValueError, ValueError)  # the last is for a point that makes no shared secret


class SessionKeys:
    """The two ciphers that a finished handshake gives: one for each direction.

    Frames are lost and reordered, so each carries its nonce. The sending side counts them here, and so none repeats.
    """

    def __init__(self, finished: NoiseConnection) -> None:
        self._outgoing = finished.noise_protocol.cipher_state_encrypt
        self._incoming = finished.noise_protocol.cipher_state_decrypt

    @property
    def next_nonce(self) -> int:
        """The nonce that the next call of `encrypt` uses. The first is 0."""
        return int(self._outgoing.n)

    def encrypt(self, plain: bytes, header: bytes) -> bytes:
        """Return the ciphertext, with a tag that also covers the public header."""
        return bytes(self._outgoing.encrypt_with_ad(header, plain))

    def decrypt(self, nonce: int, sealed: bytes, header: bytes) -> bytes:
        """Return what the other end encrypted with this nonce. Raises InputError if anything was changed."""
        self._incoming.set_nonce(nonce)
        try:
            return bytes(self._incoming.decrypt_with_ad(header, sealed))
        except InvalidTag:
            raise InputError("it is damaged or forged") from None


class Greeting:
    """The UAV's half of one handshake.

    Args:
        identity: The UAV's own.
        user: The id of the user who is greeted.
        user_key: That user's public key.

    Raises:
        InputError: The public key is one of the few points with which nothing would be secret.
    """

    def __init__(self, identity: Identity, user: str, user_key: bytes) -> None:
        self.seed = os.urandom(SEED_BYTES)
        """It names the session on the air, and seeds the session's wiretap code."""
        self._identity = identity
        self._user = user
        self._user_key = user_key
        connection = self._started()
        try:
            self.message = bytes(connection.write_message())
        except ValueError:
            raise InputError("its public key belongs to no identity") from None
        self._ephemeral = connection.noise_protocol.handshake_state.e

    def finish(self, answer: bytes) -> SessionKeys:
        """Return the session's keys. Raises InputError for an answer that is not the user's, and can then try again."""
        # A wrong answer spoils the library's state, so each try repeats our own message first.
        connection = self._started()
        connection.noise_protocol.handshake_state.e = self._ephemeral
        connection.write_message()
        try:
            connection.read_message(answer)
        except _NOT_AUTHENTIC:
            raise InputError("it is damaged or forged") from None
        return SessionKeys(connection)

    def _started(self) -> NoiseConnection:
        connection = _connection(self._identity, self._user, self.seed)
        connection.set_as_initiator()
        connection.set_keypair_from_public_bytes(Keypair.REMOTE_STATIC, self._user_key)
        connection.start_handshake()
        return connection


class Answer(NamedTuple):
    """The user's half of one handshake."""

    uav_key: bytes
    """The public key of the UAV that greets. Only a frame under `keys` proves that the greeting is no recording."""
    message: bytes
    keys: SessionKeys


def answer_greeting(identity: Identity, user: str, seed: bytes, greeting: bytes) -> Answer | None:
    """Return the answer to a greeting, or None if the greeting is not for this user and this identity."""
    connection = _connection(identity, user, seed)
    connection.set_as_responder()
    connection.start_handshake()
    try:
        connection.read_message(greeting)
        uav_key = bytes(connection.noise_protocol.handshake_state.rs.public_bytes)
        message = bytes(connection.write_message())
    except _NOT_AUTHENTIC:
        return None
    return Answer(uav_key, message, SessionKeys(connection))


def _connection(identity: Identity, user: str, seed: bytes) -> NoiseConnection:
    connection = NoiseConnection.from_name(_PROTOCOL)
    connection.set_prologue(b"secure_uav 2" + seed + user.encode())
    connection.set_keypair_from_private_bytes(Keypair.STATIC, identity.private_bytes)
    return connection
