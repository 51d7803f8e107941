import random

import numpy as np
import pytest
from helpers import BINARY, assert_fits

from ildcore import (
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


def test_every_code_carries_bytes(code):
    for data in (b"", b"\0", bytes(range(256))):
        letters = encode(data, code)
        assert letters.ndim == 1 and len(letters) % code.n == 0
        assert decode(letters, code) == decode(letters.tolist(), code) == data


@pytest.mark.parametrize("size", [*range(1, 12), 65_535, 65_536, 65_537, 131_072, 300_001])
def test_any_length(size):
    data = random.Random(size).randbytes(size)
    assert decode(encode(data, SHORT, workers=2), SHORT, workers=2) == data


@pytest.mark.parametrize("piece", [b"\0", b"\xff", b"It was a dark and stormy night. "])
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
