"""Reads a secret key. No error quotes anything of the file."""

from pathlib import Path

from secure_uav.errors import InputError

KEY_BYTES = 32


def read_key(path: Path) -> bytes:
    """Read 64 hexadecimal digits. Raises InputError."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such key file")
        with path.open("rb") as file:
            text = file.read(1000).translate(None, b"\0\xff\xfe\xef\xbb\xbf")  # in any Unicode encoding
    except OSError as error:
        raise InputError(f"{path}: cannot read the key: {error.strerror}") from None
    try:
        secret = bytes.fromhex(text.decode("ascii"))
    except ValueError:
        secret = b""
    if len(secret) != KEY_BYTES or not any(secret):
        raise InputError(f"{path}: a key is 64 hexadecimal digits, not all zero; make one with `openssl rand -hex 32`")
    return secret
