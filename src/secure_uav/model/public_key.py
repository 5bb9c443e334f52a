"""A public key as people pass it on: one word that survives a spreadsheet, and shows a typing error."""

import base64
import hashlib

from secure_uav.errors import InputError

PREFIX = "pub1"
"""Every public key begins with this."""

_KEY_BYTES = 32
_CHECKSUM_BYTES = 3
_WORD_LENGTH = 60


def encode_public_key(key: bytes) -> str:
    """Return the word for the 32 bytes of an X25519 public key."""
    checksum = hashlib.sha256(key).digest()[:_CHECKSUM_BYTES]
    return PREFIX + base64.b32encode(key + checksum).decode().lower()


def decode_public_key(word: str) -> bytes:
    """Return the 32 bytes that a word stands for. Letter case, and space around the word, do not matter.

    Raises:
        InputError: The word is no public key. The message never quotes it, since it may be a secret pasted by mistake.
    """
    word = word.strip().lower()
    if not word.startswith(PREFIX):
        raise InputError(f"it is no public key; give the word beginning with {PREFIX} that `secure-uav` prints")
    if len(word) != _WORD_LENGTH:
        raise InputError(f"it has {len(word)} characters, and a public key has {_WORD_LENGTH}; copy it whole")
    try:
        key = base64.b32decode(word.removeprefix(PREFIX), casefold=True)[:_KEY_BYTES]
    except ValueError:
        key = b""
    if encode_public_key(key) != word:
        raise InputError("it has a wrong character; copy it again")
    return key
