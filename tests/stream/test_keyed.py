"""Keyed streams. The stored vectors are what users hold: they never change."""

import collections
import hashlib
import json
import os
import random
from pathlib import Path

import numpy as np
import plain_keyed
import pytest
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from helpers import BINARY, CountingRng, assert_fits, run_python
from marks import mostly_thorough, thorough

import ildcore
from ildcore import (
    CCDM,
    CorruptStreamError,
    ILDError,
    LLFCode,
    decode,
    decode_pieces,
    encode,
    encode_pieces,
)

KEY, NOTE, CHUNK = bytes(range(32)), b"meet at noon", 65_536
VECTORS = json.loads(Path(__file__).with_name("keyed_vectors.json").read_text())
QUICK = CCDM([1, 1], 1001)
WIDTHS = [1, 2, 3, 7, 8, 9, 37, 64, 131, 1000]


def of_width(bits):
    return CCDM([1, 1], bits + 8, bits=bits)


def bits_of_stream(data, code):
    return code.decode_bits(encode(data, code, key=KEY))


def released_before_refusal(letters, code, key=KEY):
    parts = []
    with pytest.raises(CorruptStreamError):
        for part in decode_pieces([letters], code, key=key):
            parts.append(part)
    return b"".join(parts)


@pytest.fixture
def repeatable_entropy(monkeypatch):
    """So that a statistical test cannot fail by chance in one run and pass in the next."""
    monkeypatch.setattr(os, "urandom", random.Random(0).randbytes)


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["description"][19:70])
def test_vectors(vector):
    text, stream = vector["description"], vector["stream"]
    letters = list(map(int, stream.split() if " " in stream else stream))
    key, data = bytes.fromhex(vector["key"]), bytes.fromhex(vector["data"])
    assert decode(letters, ildcore.from_json(text), key=key) == data
    assert plain_keyed.decode_stream(text, letters, key) == data


def test_a_vector_of_several_chunks(monkeypatch):
    """Too long to store, so the salt and the tail are fixed, and the letters' hash is stored."""
    monkeypatch.setattr(os, "urandom", lambda size: b"\xa5" * size)
    data = random.Random(0).randbytes(2 * CHUNK + 5)
    letters = encode(data, QUICK, key=KEY)
    assert hashlib.sha256(letters).hexdigest()[:32] == "780bf3cf23bf30e68274211430e9469d"
    bits = "".join(map(str, QUICK.decode_bits(letters).tolist()))
    assert plain_keyed.unframe(QUICK.to_json(), bits, QUICK.bits, KEY) == data


def test_every_code_carries_bytes(code):
    for data in (b"", b"\0", b"\x80", b"\x80\0\0", bytes(range(256)) + bytes(44)):
        assert decode(encode(data, code, key=KEY), code, key=KEY) == data


@pytest.mark.parametrize("bits", WIDTHS)
def test_a_short_message_costs_33_bytes_and_the_padding(bits):
    code = of_width(bits)
    for size in range(20):
        data = random.Random(size).randbytes(size)
        letters = encode(data, code, key=KEY)
        assert len(letters) == -(-8 * (size + 33) // bits) * code.n
        assert decode(letters, code, key=KEY) == data
        text = "".join(map(str, code.decode_bits(letters).tolist()))
        assert plain_keyed.unframe(code.to_json(), text, bits, KEY) == data


def test_lengths_around_the_end_of_a_chunk():
    """The padding takes the last chunk up to the size of a full one, and past it."""
    code = of_width(64)
    for size in [*range(CHUNK - 18, CHUNK + 3), 2 * CHUNK - 1, 2 * CHUNK]:
        data = random.Random(size).randbytes(size)
        assert decode(encode(data, code, key=KEY), code, key=KEY) == data


@pytest.mark.parametrize("bits", [3, 1_100_003], ids=["tiny", "longer than two chunks"])
def test_several_chunks_in_extreme_blocks(bits):
    code = CCDM([1, 1], bits + 16, bits=bits)
    for data in (NOTE, random.Random(0).randbytes(CHUNK + 1)):
        letters = np.concatenate(list(encode_pieces([data[:5], b"", data[5:]], code, key=KEY)))
        parts = decode_pieces(np.array_split(letters, 7), code, key=KEY, workers=2)
        assert b"".join(parts) == data


def test_the_five_lines_for_letters_and_words():
    text = "the quick brown fox jumps over the lazy dog and the cat naps in the sun"
    for symbols, glue in ((text, ""), (text.split(), " ")):
        counts = collections.Counter(symbols)
        alphabet, code = ildcore.Alphabet(counts), ildcore.design(counts, 1000, 1e-9, "best")
        for data in (b"", NOTE, bytes(3000)):
            cover = glue.join(alphabet.to_symbols(encode(data, code, key=KEY)))
            letters = alphabet.to_letters(cover.split() if glue else cover)
            assert decode(letters, code, key=KEY) == data


@pytest.mark.parametrize(("n", "bits"), [(1024, 371), thorough(64, 5), thorough(2048, 803)])
def test_no_bit_is_biased_and_the_letters_follow_the_target(n, bits, repeatable_entropy):
    code, streams = LLFCode(BINARY, n, bits=bits), 2000
    assert code.divergence().hi < 1e-3
    letters = np.array([encode(NOTE, code, key=KEY, rng=1) for _ in range(streams)])
    messages = code.decode_bits(letters)
    for columns in (messages, messages[:, 1:] ^ messages[:, :-1]):
        scores = (2.0 * columns.sum(axis=0) - streams) / streams**0.5
        assert abs(scores).max() < 5 and 0.75 < (scores**2).mean() < 1.25
    assert_fits(np.bincount(letters.ravel()), BINARY)
    pairs = 2 * letters[:, ::2] + letters[:, 1::2]
    assert_fits(np.bincount(pairs.ravel()), np.outer(BINARY, BINARY).ravel())
    assert_fits(np.bincount(letters[:, -n:].ravel()), BINARY)


def test_no_random_bit_comes_from_a_seed():
    salts = {QUICK.decode_bits(encode(NOTE, QUICK, key=KEY, rng=1))[:128].tobytes() for _ in NOTE}
    assert len(salts) == len(NOTE)
    encode(NOTE, LLFCode(BINARY, 100, bits=20), key=KEY, rng=(rng := CountingRng()))
    assert rng.bits == 0


@pytest.mark.parametrize("bits", mostly_thorough(WIDTHS, quick=WIDTHS[::2]))
def test_every_changed_bit_is_refused(bits):
    code = of_width(bits)
    good = bits_of_stream(b"hi", code)
    for letters in code.encode_bits(good ^ np.eye(len(good), dtype=np.uint8)):
        assert released_before_refusal(letters, code) == b""


@pytest.mark.parametrize("bits", WIDTHS)
def test_every_cut_and_extension_is_refused(bits):
    code = of_width(bits)
    letters, n = encode(b"hi", code, key=KEY), code.n
    damaged = [letters[:cut] for cut in (*range(0, len(letters), n), 1, -1)]
    damaged += [letters[n:], np.append(letters, 0), np.tile(letters, 2)]
    for value in (0, 1):
        for blocks in range(1, 10):
            damaged.append(np.append(letters, code.encode_bits([value] * blocks * bits)))
    for stream in damaged:
        assert released_before_refusal(stream, code) == b""


def test_damage_releases_only_the_chunks_before_it():
    code, data = of_width(128), random.Random(0).randbytes(3 * CHUNK + 15)
    ours, theirs = (encode(data, code, key=KEY).reshape(-1, code.n) for _ in range(2))
    edges = [1 + i * (CHUNK // 16 + 1) for i in range(4)]  # a block is 16 bytes
    salt, a, b, c, last = np.split(ours, edges)
    other_salt, _, other_b, _, other_last = np.split(theirs, edges)
    assert decode(np.concatenate([salt, a, b, c, last]), code, key=KEY) == data
    for parts, good_chunks in [
        ([other_salt, a, b, c, last], 0),
        ([salt, b, a, c, last], 0),
        ([salt, a, c, b, last], 1),
        ([salt, a, a, b, c, last], 1),
        ([salt, a, other_b, c, last], 1),
        ([salt, a, b[::-1], c, last], 1),
        ([salt, a, b[:-1]], 1),
        ([salt, a, b], 2),
        ([salt, a, b, last], 2),
        ([salt, a, b, c], 3),
        ([salt, a, b, c, other_last], 3),
        ([salt, a, b, c, last, last], 3),
        ([salt, a, b, c, last, a, b], 3),
    ]:
        assert released_before_refusal(np.concatenate(parts), code) == data[: good_chunks * CHUNK]


def test_letters_without_end_are_refused():
    letters = encode(NOTE, QUICK, key=KEY)
    with pytest.raises(CorruptStreamError):
        next(decode_pieces(iter(lambda: letters.tolist() * 100, None), QUICK, key=KEY))


@pytest.mark.parametrize(
    ("plaintext", "is_good"),
    [
        (b"hi\x80", True),
        (b"", False),
        (b"hi", False),
        (b"\0\0", False),
        (b"hi\x80\0", False),
        (bytes(CHUNK) + b"\x80" + bytes(16), False),
    ],
    ids=["good", "empty", "no marker", "zeros", "a surplus block", "a full last chunk"],
)
def test_a_sender_with_the_key_must_keep_to_the_layout(plaintext, is_good):
    code, salt = of_width(8), bytes(16)
    info = b"ildcore keyed stream 1" + hashlib.sha256(code.to_json().encode()).digest()
    cipher = ChaCha20Poly1305(plain_keyed.hkdf(KEY, salt, info))
    chunk = cipher.encrypt(bytes(11) + b"\1", plaintext, (len(plaintext) + 32).to_bytes(8, "big"))
    letters = code.encode_bits(np.unpackbits(np.frombuffer(salt + chunk, np.uint8)))
    if is_good:
        assert decode(letters, code, key=KEY) == b"hi"
    else:
        assert released_before_refusal(letters, code) == b""


def test_a_wrong_missing_or_needless_key(code):
    letters = encode(NOTE, code, key=KEY)
    for stream, key in ((letters, KEY[:-1] + b"!"), (letters, None), (encode(NOTE, code), KEY)):
        with pytest.raises(CorruptStreamError, match="key"):
            decode(stream, code, key=key)


def test_a_stream_is_bound_to_its_code():
    ours, other = LLFCode(BINARY, 100, bits=37), LLFCode([0.88, 0.12], 100, bits=37)
    letters = encode(NOTE, ours, key=KEY)
    assert (other.decode_bits(letters) == ours.decode_bits(letters)).all()
    with pytest.raises(CorruptStreamError, match="another code"):
        decode(letters, other, key=KEY)


@pytest.mark.parametrize("call", [encode, decode, encode_pieces, decode_pieces])
def test_a_bad_key_is_refused_at_once_and_not_shown(call):
    secret = "hunter2!" * 4
    for key, kind in [
        *((secret.encode()[:size], ILDError) for size in (0, 16, 31)),
        (secret.encode() + b"\n", ILDError),
        (secret, TypeError),
        (np.str_(secret[:8]), TypeError),
        (32, TypeError),
    ]:
        with pytest.raises(kind, match="key") as caught:
            call(b"", QUICK, key=key)
        assert "hunter" not in str(caught.value) and not isinstance(
            caught.value, CorruptStreamError
        )
        assert key == 32 or "token_bytes(32)" in str(caught.value)


def test_any_buffer_is_a_key_and_is_copied():
    pieces = encode_pieces([NOTE], QUICK, key=(wiped := bytearray(KEY)))
    wiped[:] = bytes(32)
    assert decode(next(pieces), QUICK, key=np.frombuffer(KEY, np.uint8)) == NOTE


@pytest.mark.unsanitized
def test_only_a_key_needs_the_extra():
    output = run_python("""
import sys
sys.modules["cryptography"] = None
from ildcore import *
code = CCDM([1, 1], 100)
print(decode(encode(b"keyless", code), code))
try:
    encode_pieces([], code, key=bytes(32))
except ImportError as error:
    print(error)
""")
    assert "b'keyless'" in output and "install the extra ildcore[keyed]" in output


@pytest.mark.slow
@pytest.mark.unsanitized
def test_200_megabytes_take_the_memory_of_20():
    program = """
import hashlib, random, resource
from ildcore import *
code, key = CCDM([1, 1], 1001), bytes(32)
for megabytes in (0, 20, 200):
    sent, received = hashlib.sha256(), hashlib.sha256()
    def pieces():
        for i in range(megabytes):
            sent.update(piece := random.Random(i).randbytes(10**6))
            yield piece
    for part in decode_pieces(encode_pieces(pieces(), code, key=key), code, key=key):
        received.update(part)
    assert sent.digest() == received.digest()
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    _, small, large = map(int, run_python(program).split())
    assert large < 1.1 * small
