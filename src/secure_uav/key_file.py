"""Reads the small text files that hold keys. No error quotes anything of a file."""

from pathlib import Path

from secure_uav.errors import InputError

KEY_BYTES = 32
_LONGEST_FILE_BYTES = 1000


def read_key_text(path: Path) -> str:
    """Return a key file's text. Keys are ASCII, so the zeros and marks that Unicode encodings add are dropped.

    Raises:
        InputError: There is no such file, or it cannot be read.
    """
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such key file")
        with path.open("rb") as file:
            return file.read(_LONGEST_FILE_BYTES).decode("ascii", errors="ignore").replace("\0", "")
    except OSError as error:
        raise InputError(f"{path}: cannot read the key: {error.strerror}") from None


def read_key(path: Path) -> bytes:
    """Read a secret of 64 hexadecimal digits. Raises InputError."""
    text = read_key_text(path)
    try:
        secret = bytes.fromhex(text)
    except ValueError:
        secret = b""
    if len(secret) != KEY_BYTES or not any(secret):
        raise InputError(f"{path}: a key is 64 hexadecimal digits, not all zero; make one with `openssl rand -hex 32`")
    return secret
