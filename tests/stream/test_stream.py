import ctypes
import hashlib
import random

import numpy as np
import pytest
from helpers import BINARY, assert_fits
from marks import thorough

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

LONG = LLFCode(BINARY, 10_000, bits=4553)
SHORT = LLFCode(BINARY, 100, bits=37)
RELEASED = [
    (0, "b4e72209c9febb80"),
    (600, "55a7237a6fbc35e0"),
    (9000, "afd41170adfa2836"),
    (65536, "966320a291ef00e0"),
    (700000, "469bac247d7295bd"),
]


def test_every_code_carries_bytes(code):
    for data in (b"", b"\0", bytes(range(256))):
        letters = encode(data, code)
        assert letters.ndim == 1 and len(letters) % code.n == 0
        assert decode(letters, code) == decode(letters.tolist(), code) == data


@pytest.mark.parametrize("size", [*range(1, 12), 65_535, 65_536, 65_537, 131_072, 300_001])
def test_any_length(size):
    data = random.Random(size).randbytes(size)
    assert decode(encode(data, SHORT, workers=2), SHORT, workers=2) == data


@pytest.mark.parametrize(
    "piece", [b"\0", thorough(b"\xff"), thorough(b"It was a dark and stormy night. ")]
)
def test_a_megabyte_looks_like_the_target(piece):
    data = piece * (10**6 // len(piece))
    letters = encode(data, LONG, rng=1)
    assert decode(letters, LONG) == data
    assert_fits(np.bincount(letters), BINARY)
    assert_fits(np.bincount(2 * letters[::2] + letters[1::2]), np.outer(BINARY, BINARY).ravel())


def test_pieces_of_any_size():
    data = random.Random(0).randbytes(600_000)
    pieces = (data[at : at + 70_001] for at in range(0, len(data), 70_001))
    letters = np.concatenate(list(encode_pieces(pieces, LONG, rng=3)))
    assert (letters == encode(bytearray(data), LONG, rng=3)).all()
    assert b"".join(decode_pieces(np.array_split(letters, 97), LONG)) == data


def test_a_stream_that_is_cut_extended_or_reordered(code):
    letters, n = encode(b"some data", code, rng=0), code.n
    damaged = [letters[:cut] for cut in (0, 1, n, -n, -1)]
    damaged += [np.append(letters, extra) for extra in (letters[:1], letters[-n:], letters)]
    for stream in [*damaged, np.roll(letters, n)]:
        with pytest.raises(CorruptStreamError):
            decode(stream, code)


def test_every_changed_bit_is_noticed():
    bits = SHORT.decode_bits(encode(b"some data", SHORT, rng=0))
    for flip in np.eye(len(bits), dtype=np.uint8):
        with pytest.raises(CorruptStreamError):
            decode(SHORT.encode_bits(bits ^ flip), SHORT)


def test_another_code_or_a_foreign_letter():
    letters = encode(b"some data", SHORT)
    for other in (LLFCode(BINARY, 100, bits=36), LLFCode([0.88, 0.12], 100, bits=37)):
        with pytest.raises(CorruptStreamError, match="another code"):
            decode(letters, other)
    letters[205] = 2
    with pytest.raises(CorruptStreamError, match=r"block 2 .* position 5"):
        decode(letters, SHORT)


def test_bad_arguments():
    with pytest.raises(TypeError, match="bytes"):
        encode("text", SHORT)
    with pytest.raises(TypeError, match="code"):
        encode(b"", SHORT.to_json())
    with pytest.raises(ILDError, match="K to be"):
        encode(b"", LLFCode(BINARY, 10, K=3))


@pytest.mark.parametrize(("size", "digest"), RELEASED)
def test_streams_are_those_of_release_1_0(size, digest):
    """A matcher draws nothing, so with the nonce, the data fixes every letter."""
    code, data = CCDM([1, 1], 1001), random.Random(size).randbytes(size)
    letters = encode(data, code, rng=5)
    assert hashlib.sha256(letters).hexdigest()[:16] == digest
    assert decode(letters, code) == data


def test_a_long_array_is_decoded_in_several_batches():
    code, data = CCDM([999, 1], 4000), random.Random(0).randbytes(50_000)
    letters = encode(data, code)
    assert len(letters) > 1 << 25 and decode(letters, code) == data


def refilled(whole, size):
    """Pieces that are all one array, filled anew."""
    buffer = np.empty(size, np.uint8)
    for at in range(0, len(whole), size):
        part = whole[at : at + size]
        buffer[: len(part)] = part
        yield buffer[: len(part)]


@pytest.mark.parametrize("key", [None, bytes(32)])
def test_a_buffer_may_be_filled_anew(key):
    data = np.frombuffer(random.Random(0).randbytes(150_000), np.uint8)
    letters = np.concatenate(list(encode_pieces(refilled(data, 70_001), LONG, key=key)))
    assert b"".join(decode_pieces(refilled(letters, 70_001), LONG, key=key)) == data.tobytes()


class Record(ctypes.Structure):
    _fields_ = (("Offset", ctypes.c_int32), ("O", ctypes.c_int32))


@pytest.mark.parametrize(
    "dtype",
    [
        [("Offset", "<i4"), ("size", "<f8")],
        [("outer", [("O", "u1", (3,))])],
        [("a:O:b", "<i2")],
        [("when", "M8[s]")],
        "m8[D]",
    ],
    ids=str,
)
def test_a_structured_array_gives_its_bytes(dtype):
    array = np.frombuffer(bytes(range(144)), dtype)
    for data in (array, array[::2], array[:0], np.ma.masked_array(array)):
        assert decode(encode(data, SHORT), SHORT) == np.asarray(data).tobytes()


def test_a_single_record_gives_its_bytes():
    for record in (Record(1, 2), np.array([(1, 2)], [("Offset", "i4"), ("O", "i4")])[0]):
        assert decode(encode(record, SHORT), SHORT) == np.array([1, 2], "i4").tobytes()


def test_addresses_of_objects_are_no_data():
    mixed = np.zeros(2, [("size", "i4"), ("name", "O")])
    for data in (np.array([b"a", None]), mixed, mixed[0], (ctypes.py_object * 2)(1, 2)):
        with pytest.raises(TypeError, match="objects"):
            encode(data, SHORT)


@pytest.mark.parametrize(
    "data",
    [
        np.ma.masked_array([1, 2, 3], [0, 1, 0]),
        np.ma.masked_array(np.zeros(2, "i4,f8"), [(0, 0), (0, 1)]),
        np.ma.masked_array(np.zeros(2, "i4,f8"), [(0, 0), (0, 1)])[1],
        np.ma.masked,
    ],
    ids=["plain", "structured", "record", "constant"],
)
def test_masked_data_is_refused(data):
    with pytest.raises(ILDError, match="masked"):
        encode(data, SHORT)
    with pytest.raises(ILDError, match="masked"):
        list(encode_pieces([b"good", data], SHORT))


def test_masked_rows_in_a_list_are_refused():
    words = encode(b"", SHORT).reshape(-1, SHORT.n)
    rows = [np.ma.masked_array(word) for word in words]
    assert decode(rows, SHORT) == b""
    rows[1][5] = np.ma.masked
    for call in (lambda given: decode(given, SHORT), SHORT.decode_bits):
        for given in (rows, (rows,), np.ma.stack(rows)):
            with pytest.raises(ILDError, match="masked"):
                call(given)


@pytest.mark.parametrize("bits", [1, 7, 8, 63, 64, 65, 128, 131])
def test_packed_messages_are_the_rows_of_bits(bits):
    code = ildcore.CCDM([1, 1], 200, bits=bits)
    for blocks in (1, 8, 13, 3001):
        rows = np.random.default_rng(blocks).integers(0, 2, (blocks, bits), np.uint8)
        rows[blocks // 2, : bits - 3] = 0  # a message with few limbs
        words = code.encode_bits(rows)
        words[0], rows[0] = 0, 0  # no codeword
        packed, valid = code.block_coder.decode_packed(words, bits, 2)
        assert np.array_equal(packed, np.packbits(rows)) and np.array_equal(
            valid, words.any(axis=1)
        )
