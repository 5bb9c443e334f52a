"""A key that the UAV shares with one user. Each session of frames has its own subkeys."""

import hmac
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from secure_uav.key_file import KEY_BYTES, read_key

TAG_BYTES = 16
_NONCE_BYTES = 12


class Key:
    """It never shows its bytes."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret

    @classmethod
    def load(cls, path: Path) -> "Key":
        """Raises InputError."""
        return cls(read_key(path))

    def for_session(self, user: str, seed: bytes) -> "SessionKeys":
        """The subkeys, by HKDF-SHA-256."""
        both = HKDF(SHA256(), 2 * KEY_BYTES, seed, b"secure_uav 1 " + user.encode()).derive(self._secret)
        return SessionKeys(both[:KEY_BYTES], both[KEY_BYTES:])


class SessionKeys:
    """AES-256-GCM for the frames, whose serial numbers are the nonces, and HMAC-SHA-256 for the receipts."""

    def __init__(self, for_frames: bytes, for_receipts: bytes) -> None:
        self._cipher, self._for_receipts = AESGCM(for_frames), for_receipts

    def sealed(self, serial: int, plain: bytes, header: bytes) -> bytes:
        """Encrypted, with a tag that covers the header too."""
        return self._cipher.encrypt(serial.to_bytes(_NONCE_BYTES, "big"), plain, header)

    def opened(self, serial: int, sealed: bytes, header: bytes) -> bytes | None:
        """The inverse of `sealed`; None if the tag is wrong."""
        try:
            return self._cipher.decrypt(serial.to_bytes(_NONCE_BYTES, "big"), sealed, header)
        except InvalidTag:
            return None

    def signature(self, receipt: bytes) -> bytes:
        """The tag of a receipt."""
        return hmac.digest(self._for_receipts, receipt, "sha256")[:TAG_BYTES]
