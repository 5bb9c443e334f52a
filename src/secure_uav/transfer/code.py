"""The modular wiretap code of Hayashi and of Bellare, Tessaro and Vardy: a universal hash, run backwards.

Over GF(2), with R fresh random bits, a block is

    (R, secret + T R + c)        T[i][j] = t[i - j + len(R) - 1]

SHAKE-128 expands the public seed into as many bytes of t as the block has, and then into c. Bits count from the most
significant one of the first byte.
"""

import hashlib
import os
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from secure_uav.errors import FieldError

SEED_BYTES, MOST_BLOCK_BYTES = 16, 2**16
_WORD = 8
_MOST_AT_ONCE = 2**19  # bytes of partial products, so that they stay in the processor's cache


class WiretapCode:
    """Hides `secret_bytes` in each block of `block_bytes`, from anyone who hears less of it than the rest.

    `seed` is 16 public bytes. Draw it at random: secrecy is proven on average over it. It may serve many blocks.
    """

    def __init__(self, block_bytes: int, secret_bytes: int, seed: bytes) -> None:
        for name, value, most in (
            ("block_bytes", block_bytes, MOST_BLOCK_BYTES),
            ("secret_bytes", secret_bytes, block_bytes),
        ):
            if not isinstance(value, int | np.integer) or isinstance(value, bool) or not 1 <= value <= most:
                raise FieldError(name, value, f"it must be a whole number from 1 to {most}")
        self.block_bytes, self.secret_bytes = int(block_bytes), int(secret_bytes)
        self.seed = _checked("seed", seed, SEED_BYTES)
        self._random_bytes, width = self.block_bytes - self.secret_bytes, _WORD * -(-self.secret_bytes // _WORD)
        multiples, shift = _expanded(self.seed, self.block_bytes)
        # A byte of R adds a window of the multiple of t by that byte. The first byte has the last window.
        self._windows = np.ndarray((256, self._random_bytes), f"V{width}", multiples, 0, multiples.strides)
        self._places = np.arange(self._random_bytes)[::-1]
        self._shift = np.frombuffer(shift, np.uint64, width // _WORD)
        self._rows = max(_MOST_AT_ONCE // width, 1)

    def encode(self, secret: bytes) -> bytes:
        """A fresh block for this secret, with randomness from the operating system. Never send one twice."""
        random = os.urandom(self._random_bytes)
        return random + self._masked(_checked("secret", secret, self.secret_bytes), random)

    def decode(self, block: bytes) -> bytes:
        """The secret in a block."""
        block = _checked("block", block, self.block_bytes)
        return self._masked(block[self._random_bytes :], block[: self._random_bytes])

    def _masked(self, data: bytes, random: bytes) -> bytes:
        """data + T R + c"""
        total = self._shift ^ np.frombuffer(data.ljust(self._shift.nbytes, b"\0"), np.uint64)
        values = np.frombuffer(random, np.uint8)
        for first in range(0, len(values), self._rows):
            rows = slice(first, first + self._rows)
            products = self._windows[values[rows], self._places[rows]]
            total ^= np.bitwise_xor.reduce(products.view(np.uint64).reshape(len(products), -1))
        return total.tobytes()[: self.secret_bytes]


@lru_cache(4)
def _expanded(seed: bytes, block_bytes: int) -> tuple[NDArray[np.uint8], bytes]:
    """The product of t with each value of a byte, and c. Both have a word to spare."""
    stream, length = hashlib.shake_128(seed).digest(2 * block_bytes + _WORD), block_bytes + _WORD
    t, multiples = int.from_bytes(stream[:block_bytes] + bytes(_WORD), "big"), np.zeros((256, length), np.uint8)
    for bit in range(8):
        shifted = np.frombuffer((t << bit).to_bytes(length + 1, "big"), np.uint8)[1:]
        multiples[2**bit : 2 ** (bit + 1)] = multiples[: 2**bit] ^ shifted
    return multiples, stream[block_bytes:]


def _checked(name: str, data: bytes, size: int) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise FieldError(name, f"a {type(data).__name__}", "it must be bytes")
    if len(data := bytes(data)) != size:
        raise FieldError(name, f"{len(data)} bytes long", f"it must have {size}")
    return data
