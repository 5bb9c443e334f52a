import hashlib
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from secure_uav import InputError, WiretapCode

SEED = bytes(range(16))


def bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(np.float32)


def hashed(block, secret_bytes, seed):
    """The decoder as a product with a whole Toeplitz matrix."""
    stream, r, s = hashlib.shake_128(seed).digest(2 * len(block)), 8 * (len(block) - secret_bytes), 8 * secret_bytes
    t, shift = bits(stream[: len(block)]), bits(stream[len(block) :])[:s]
    product = toeplitz(t[r - 1 : r - 1 + s], t[r - 1 :: -1]) @ bits(block)[:r] if r else 0
    return np.packbits(((product + bits(block)[r:] + shift) % 2).astype(np.uint8)).tobytes()


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.binary(min_size=1, max_size=70), st.integers(1, 70), st.binary(min_size=16, max_size=16))
def test_decoding_is_a_toeplitz_hash_and_undoes_encoding(block, secret_bytes, seed):
    code = WiretapCode(len(block), secret_bytes := min(secret_bytes, len(block)), seed)
    assert (secret := code.decode(block)) == hashed(block, secret_bytes, seed)
    assert hashed(code.encode(secret), secret_bytes, seed) == secret


@pytest.mark.parametrize(("block_bytes", "secret_bytes"), [(1436, 701), (1600, 790)])
def test_whole_frames_too(block_bytes, secret_bytes):
    block = random.Random(0).randbytes(block_bytes)
    assert WiretapCode(block_bytes, secret_bytes, SEED).decode(block) == hashed(block, secret_bytes, SEED)


def test_blocks_are_fresh_whatever_has_been_seeded():
    def block():
        random.seed(0)
        np.random.seed(0)  # noqa: NPY002
        return WiretapCode(64, 32, SEED).encode(bytes(32))

    blocks = [block() for _ in range(500)]
    assert len(set(blocks)) == 500
    assert abs(np.mean([bits(one) for one in blocks], axis=0) - 0.5).max() < 0.15


@pytest.mark.parametrize("first", [0, 100, 416])
def test_one_who_misses_a_few_more_bits_than_the_secret_has_is_left_with_every_secret(first):
    code, basis = WiretapCode(64, 8, SEED), {}
    zero = int.from_bytes(code.decode(bytes(64)), "big")
    for bit in range(first, first + 96):
        column = int.from_bytes(code.decode((1 << bit).to_bytes(64, "big")), "big") ^ zero
        while column.bit_length() in basis:
            column ^= basis[column.bit_length()]
        basis |= {column.bit_length(): column} if column else {}
    assert len(basis) == 64


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: WiretapCode(0, 1, SEED), "block_bytes"),
        (lambda: WiretapCode(8.0, 1, SEED), "block_bytes"),
        (lambda: WiretapCode(8, 9, SEED), "secret_bytes"),
        (lambda: WiretapCode(8, 4, b"short"), "seed"),
        (lambda: WiretapCode(8, 4, "sixteen letters."), "seed"),
        (lambda: WiretapCode(8, 4, SEED).encode(b"12345"), "secret"),
        (lambda: WiretapCode(8, 4, SEED).decode(b"1234"), "block"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(InputError, match=f"^{name} is"):
        call()
