"""Streams of the variable-length code."""

import itertools
import os
import random

import numpy as np
import pytest
from chains import BASES, BURSTS, KEY, table_model
from helpers import assert_fits, run_python
from platforms import HAS_GLIBC

from ildcore import (
    CCDM,
    Alphabet,
    CorruptStreamError,
    ILDError,
    MarkovTarget,
    VariableLengthCode,
    decode,
    decode_pieces,
    encode,
    encode_pieces,
)
from ildcore.stream.cipher import Cipher

CODE = VariableLengthCode(BASES)
PLAIN = VariableLengthCode([1, 1])  # its letters are the bits of the stream
CODES = {
    "bases": CODE,
    "frames": VariableLengthCode(BURSTS, multiple_of=1000),
    "wide": VariableLengthCode(range(1000), end=[7, 999]),
    "model": VariableLengthCode(table_model([[0.5, 0.2, 0.3], [0.1, 0, 0.9]])),
}
CHUNK = 65_536
LONG = random.Random(0).randbytes(2 * CHUNK + 100)


@pytest.fixture(params=[None, KEY], ids=["keyless", "keyed"])
def key(request):
    return request.param


def released(letters, code, key):
    """What comes out of a bad stream before its error."""
    parts = []
    with pytest.raises(CorruptStreamError):
        parts.extend(decode_pieces([letters], code, key=key))
    return b"".join(parts)


def test_a_message_in_words():
    words = "the cat sat on the mat and the dog sat on the cat and the dog ran on".split()  # noqa: SIM905
    alphabet = Alphabet(dict.fromkeys(words))
    code = VariableLengthCode(MarkovTarget.fit(alphabet.to_letters(words), order=2))
    cover = " ".join(alphabet.to_symbols(encode(b"meet at noon", code, key=KEY)))
    assert decode(alphabet.to_letters(cover), code, key=KEY) == b"meet at noon"


@pytest.mark.parametrize("name", CODES)
def test_round_trips_ignore_what_follows(name, key):
    code = CODES[name]
    for data in b"", b"\0", LONG[:50]:
        cover = encode(data, code, key=key)
        assert cover.ndim == 1 and len(cover) % code.multiple_of == 0
        assert code.end is None or cover[-1] in code.end
        for more in [], [0] * 99, cover.tolist(), [1, 2], [-1], [10**30]:
            assert decode([*cover.tolist(), *more], code, key=key) == data
        assert b"".join(decode_pieces(([a] for a in cover), code, key=key)) == data


@pytest.mark.parametrize("size", [CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK])
def test_pieces_may_be_cut_anywhere_and_reuse_their_buffer(size, key):
    def refilled(values, step):
        buffer = np.empty(step, np.uint8)
        for part in np.split(values, range(step, len(values), step)):
            buffer[: len(part)] = part
            yield buffer[: len(part)]
            yield buffer[:0]

    data = np.frombuffer(LONG[:size], np.uint8)
    cover = np.concatenate(list(encode_pieces(refilled(data, 9973), CODE, key=key, rng=1)))
    assert np.array_equal(cover, encode(data, CODE, key=key, rng=1)) == (key is None)
    assert b"".join(decode_pieces(refilled(cover, 7919), CODE, key=key)) == LONG[:size]


def test_no_piece_is_taken_after_the_end(key):
    pieces = iter([encode(b"first", CODE, key=key), encode(b"second", CODE, key=key)])
    assert [*decode_pieces(pieces, CODE, key=key)] == [b"first"]
    assert [*decode_pieces(pieces, CODE, key=key)] == [b"second"]


def test_every_cut_and_every_changed_bit_is_noticed(key):
    bits = PLAIN.decode_bits(encode(b"data", PLAIN, key=key))[: 8 * (4 + (35 if key else 37))]
    assert decode(PLAIN.encode_bits(bits), PLAIN, key=key) == b"data"
    for at in range(len(bits)):
        changed = bits ^ (np.arange(len(bits)) == at)
        assert released(PLAIN.encode_bits(changed), PLAIN, key) == b""
    cover = encode(b"data", CODE, key=key)
    assert all(released(cover[:size], CODE, key) == b"" for size in range(len(cover)))


def test_changed_lost_and_added_letters_are_noticed(key):
    cover = encode(b"data", CODE, key=key).astype(int)
    for at in range(0, len(cover) - 30, 5):
        changed = [np.where(np.arange(len(cover)) == at, a, cover) for a in (cover[at] ^ 1, 4, -1)]
        for letters in *changed, np.delete(cover, at), np.insert(cover, at, 0):
            assert released(letters, CODE, key) == b""


def test_only_checked_chunks_are_released(key):
    cover = encode(LONG, CODE, key=key)
    for chunks, at in enumerate([len(cover) // 4, 3 * len(cover) // 4, len(cover) - 100]):
        assert released(cover[:at], CODE, key) == LONG[: chunks * CHUNK]
        assert released(np.delete(cover, at), CODE, key) == LONG[: chunks * CHUNK]
        assert released(np.insert(cover, at, 9), CODE, key) == LONG[: chunks * CHUNK]


def test_chunks_cannot_be_moved_or_dropped(key):
    head, size = (16, CHUNK + 19) if key else (17, CHUNK + 20)
    bits = CODE.decode_bits(encode(LONG, CODE, key=key))
    start, first, second, last = np.split(bits, 8 * (head + size * np.arange(3)))
    for parts, good in [((second, first, last), 0), ((first, last), 1), ((first, first, last), 1)]:
        cover = CODE.encode_bits(np.concatenate([start, *parts]))
        assert released(cover, CODE, key) == LONG[: good * CHUNK]


def cover_that_claims(length, is_damaged=False):
    """A keyed cover of one full chunk and an empty one, with this hidden length in the first."""
    salt = bytes(16)
    cipher, stream = Cipher(KEY, salt, b"ildcore keyed cover 1" + CODE.fingerprint), bytearray(salt)
    for index, (claim, data) in enumerate([(length, LONG[:CHUNK]), (0, b"")]):
        hidden = cipher.masked(index, claim.to_bytes(3, "big"))
        stream += hidden + cipher.seal(index, not data, data, hidden)
    if is_damaged:
        stream[100] ^= 1
    return CODE.encode_bits(np.unpackbits(stream), rng=0)


def refusal_and_pieces_left(cover):
    pieces = iter(np.array_split(np.tile(cover, 3), 100))
    with pytest.raises(CorruptStreamError) as caught:
        next(decode_pieces(pieces, CODE, key=KEY))
    return str(caught.value), len(list(pieces))


@pytest.mark.parametrize("length", [CHUNK + 1, 2 * CHUNK, 2**24 - 1])
def test_a_hidden_length_above_a_chunk_is_refused_like_a_wrong_tag(length):
    assert decode(cover_that_claims(CHUNK), CODE, key=KEY) == LONG[:CHUNK]
    wrong_tag = refusal_and_pieces_left(cover_that_claims(CHUNK, is_damaged=True))
    assert refusal_and_pieces_left(cover_that_claims(length)) == wrong_tag


def test_another_key_or_code(key):
    cover = encode(b"data", CODE, key=key)
    for other in {None, KEY, bytes(32)} - {key}:
        assert released(np.tile(cover, 3), CODE, other) == b""
    for code in VariableLengthCode(BASES, multiple_of=2), VariableLengthCode([1, 1, 1, 1]):
        assert released(cover, code, key) == b""


def test_the_overhead_is_under_40_bytes(key):
    for size in 0, 12, 1000:
        spare = np.mean([len(encode(bytes(size), PLAIN, key=key)) / 8 - size for _ in range(20)])
        assert 0 <= spare - (35 if key else 37) < 1


def test_every_bit_looks_uniform(key, monkeypatch):
    monkeypatch.setattr(os, "urandom", random.Random(0).randbytes)
    covers = [encode(bytes(4), PLAIN, key=key, rng=seed)[: 8 * 39] for seed in range(600)]
    ones = np.sum(covers, axis=0, dtype=int)
    assert np.abs(ones - 300).max() < 5.5 * 600**0.5 / 2
    assert_fits(np.bincount(np.packbits(covers), minlength=256), [1] * 256)


def test_bad_arguments_are_refused_at_once():
    for call in encode_pieces, decode_pieces:
        with pytest.raises(ILDError, match="32"):
            call([], CODE, key=b"short")
    with pytest.raises(TypeError, match="encode"):
        encode("text", CODE)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("code", [CODE, CCDM([1, 1], 1000)], ids=["cover", "blocks"])
def test_a_keyed_stream_does_not_go_on_in_a_forked_child(code):
    pieces = encode_pieces(itertools.repeat(bytes(CHUNK), 10), code, key=KEY)
    first = next(pieces)
    if not (child := os.fork()):
        status = 1
        try:
            list(pieces)
        except ILDError as error:
            is_usable = decode(encode(b"new", code, key=KEY), code, key=KEY) == b"new"
            status = 0 if "fork" in str(error) and is_usable else 2
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0
    assert b"".join(decode_pieces([first, *pieces], code, key=KEY)) == bytes(10 * CHUNK)


@pytest.mark.slow
@pytest.mark.unsanitized
@pytest.mark.skipif(not HAS_GLIBC, reason="it reads the peak memory as Linux gives it")
def test_100_megabytes_in_constant_memory(key):
    program = f"""
import ildcore, itertools, re
code, key = ildcore.from_json({CODE.to_json()!r}), {key!r}
for count in 2, 100:
    letters = ildcore.encode_pieces(itertools.repeat(bytes(10**6), count), code, key=key)
    zeros = sum(part.count(0) for part in ildcore.decode_pieces(letters, code, key=key))
    assert zeros == count * 10**6
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    short, long = map(int, run_python(program).split())
    assert long - short < 5000  # kilobytes
