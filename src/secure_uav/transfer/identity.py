"""The long-term key pair of a UAV or a user, and the files that hold such keys."""

import os
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
    load_pem_private_key,
)

from secure_uav.errors import InputError
from secure_uav.key_file import read_key_text
from secure_uav.model.public_key import decode_public_key, encode_public_key
from secure_uav.transfer.names import folder_of, open_privately


class Identity:
    """An X25519 key pair. Printing it shows nothing of the private key.

    Args:
        key: The private key. With none, a fresh one is drawn.
    """

    def __init__(self, key: X25519PrivateKey | None = None) -> None:
        self._key = key or X25519PrivateKey.generate()
        self.public_bytes = self._key.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)

    @property
    def public_key(self) -> str:
        """The public key, as the word that people pass on."""
        return encode_public_key(self.public_bytes)

    @property
    def private_bytes(self) -> bytes:
        """The private key, for the handshake alone."""
        return self._key.private_bytes(Encoding.Raw, PrivateFormat.Raw, NoEncryption())

    @classmethod
    def load_or_create(cls, path: Path) -> "Identity":
        """Read the identity in a PEM file. If there is no file, first create one that only its owner can read.

        Raises:
            InputError: The file cannot be created, or holds something else. It is then left as it is.
        """
        path = path.expanduser()
        if not os.path.lexists(path):
            _create(path)
        pem = read_key_text(path).encode()
        try:
            key = load_pem_private_key(pem, password=None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, X25519PrivateKey):
            raise InputError(f"{path}: it holds no identity; name a file that does not exist yet, and one is made")
        return cls(key)


def default_identity_file(user: str | None) -> Path:
    """Return where this computer keeps a user's identity or, with no user, the UAV's."""
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "secure_uav"
    if user is None:
        return folder / "uav.pem"
    return folder / "users" / f"{folder_of(user)}.pem"


def read_public_key(path: Path) -> bytes:
    """Read a file that holds one public key. Raises InputError."""
    word = read_key_text(path)
    try:
        return decode_public_key(word)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _create(path: Path) -> None:
    pem = X25519PrivateKey.generate().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(path, "xb", opener=open_privately) as file:
            file.write(pem)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot create the identity: {error.strerror}") from None
