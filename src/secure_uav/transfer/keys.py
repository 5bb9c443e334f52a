"""A key that the UAV shares with one user. Each session of frames has its own subkeys."""

import hmac
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from secure_uav.errors import InputError

TAG_BYTES = 16
_KEY_BYTES, _NONCE_BYTES = 32, 12


class Key:
    """It never shows its bytes."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret

    @classmethod
    def load(cls, path: Path) -> "Key":
        """Read 64 hexadecimal digits. Raises InputError, which quotes nothing of the file."""
        try:
            if not path.is_file():
                raise InputError(f"{path}: there is no such key file")
            with path.open("rb") as file:
                text = file.read(1000).translate(None, b"\0\xff\xfe\xef\xbb\xbf")  # in any Unicode encoding
            secret = bytes.fromhex(text.decode("ascii"))
        except OSError as error:
            raise InputError(f"{path}: cannot read the key: {error.strerror}") from None
        except ValueError:
            secret = b""
        if len(secret) != _KEY_BYTES:
            raise InputError(f"{path}: a key is 64 hexadecimal digits; make one with `openssl rand -hex 32`")
        return cls(secret)

    def for_session(self, user: str, seed: bytes) -> "SessionKeys":
        """The subkeys, by HKDF-SHA-256."""
        both = HKDF(SHA256(), 2 * _KEY_BYTES, seed, b"secure_uav 1 " + user.encode()).derive(self._secret)
        return SessionKeys(both[:_KEY_BYTES], both[_KEY_BYTES:])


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
