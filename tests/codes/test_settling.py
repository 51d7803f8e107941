"""Covers whose interval goes on straddling one point, so that many bits stay unsettled."""

import json
import random

import numpy as np
import plain_chain_decoder as plain
import pytest
from chains import BASES, KEY, table_model

import ildcore
from ildcore import CorruptStreamError, NotACodewordError, VariableLengthCode
from ildcore._support.randomness import Source
from ildcore.codes.variable import walks
from ildcore.codes.variable.settler import Settler
from ildcore.codes.variable.writer import Writer

TABLE = VariableLengthCode([5, 2, 1, 3])
MODEL = VariableLengthCode(table_model([[5, 2, 4], [1, 7, 3]]))
each_code = pytest.mark.parametrize(
    "code", [TABLE, VariableLengthCode(BASES), MODEL], ids=["pmf", "chain", "model"]
)


def run(first, length):
    """Bits of a point near 1/2. After a 1 and zeros the lower end carries at the very end."""
    return [first] + [1 - first] * length


def plain_intervals(code, cover):
    if code.shares is None:
        return list(plain.model_intervals(code.target, cover))
    return list(plain.chain_intervals(plain.chain_of(json.loads(code.to_json())), cover))


@each_code
@pytest.mark.parametrize("seed", range(6))
def test_each_piece_gives_the_bytes_that_the_whole_interval_settles(code, seed):
    draw, bits = random.Random(seed), []
    for _ in range(6):
        bits += draw.choices([0, 1], k=draw.choice([0, 1, 7, 20, 90]))
        bits += run(draw.getrandbits(1), draw.choice([*range(5, 40), 100, 300]))
    cover = code.encode_bits(bits, rng=seed)
    settled = [interval.settled() for interval in plain_intervals(code, cover.tolist())]
    given = bytearray()

    def pieces(size):
        for at in range(0, len(cover), size):
            yield cover[at : at + size]
            expected = settled[min(at + size, len(cover))]
            assert "".join(f"{byte:08b}" for byte in given) == expected[: len(expected) // 8 * 8]

    for size in 1, 3, 50, len(cover):
        given.clear()
        for part in code.settled_bytes(pieces(size)):
            given += part
    for length in [*draw.sample(range(len(cover)), 10), len(cover)]:
        assert "".join(map(str, code.decode_bits(cover[:length]))) == settled[length]


@pytest.mark.parametrize("first", [0, 1])
def test_a_long_run_comes_out_in_bounded_parts(first):
    bits = run(first, 600_000)
    cover = TABLE.encode_bits(bits, rng=0)
    assert not len(TABLE.decode_bits(cover[:-100]))
    parts = list(TABLE.settled_bytes(np.array_split(cover, 9)))
    assert b"".join(parts).startswith(np.packbits(bits[:-1]).tobytes())
    assert max(map(len, parts)) <= 1 << 16


def test_an_impossible_letter_inside_a_run_comes_after_the_bytes_before_it():
    cover = TABLE.encode_bits([1, 0] * 8 + run(1, 1000), rng=0)
    parts = []
    with pytest.raises(NotACodewordError, match="position 300"):
        parts.extend(TABLE.settled_bytes([cover[:200], cover[200:300], np.array([4])]))
    assert b"".join(parts) == b"\xaa\xaa"


def by_single_letters(cover, code):
    return list(ildcore.decode_pieces(cover[:, None], code, key=KEY))


@each_code
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    "read", [VariableLengthCode.decode_bits, ildcore.decode, by_single_letters]
)
def test_the_decoder_works_on_a_bounded_number_of_bits_a_letter(code, first, read, monkeypatch):
    lengths, unsettled_bits = [], Settler._unsettled_bits

    def counted(settler):
        lengths.append(settler._low.bit_length())
        return unsettled_bits(settler)

    cover = code.encode_bits(run(first, 3000), rng=0)
    monkeypatch.setattr(Settler, "_unsettled_bits", counted)
    monkeypatch.setattr(walks, "_BATCH", 4)
    if read is VariableLengthCode.decode_bits:
        assert read(code, cover)[:3001].tolist() == run(first, 3000)
    else:
        with pytest.raises(CorruptStreamError):
            read(cover, code)
    assert len(cover) // 4 <= len(lengths) <= len(cover) + 2
    assert max(lengths) <= 128


class WatchedEncoder:
    """It notes how many bits of the point are unread at each `feed`, which copies those."""

    def __init__(self, encoder):
        vars(self).update(encoder=encoder, sizes=[], unread=[])

    def feed(self, data):
        self.unread.append(8 * sum(self.sizes) - self.encoder.bits)
        self.sizes.append(len(data))
        self.encoder.feed(data)

    def __getattr__(self, name):
        return getattr(self.encoder, name)

    def __setattr__(self, name, value):
        setattr(self.encoder, name, value)


@each_code
@pytest.mark.parametrize("first", [0, 1])
def test_the_encoder_keeps_a_bounded_number_of_bits(code, first):
    bits = run(first, 3999)
    writer = Writer(code._walk(), 1, None)
    watched = writer._encoder = WatchedEncoder(writer._encoder)
    cover = list(writer.letters(map(bytes, np.packbits(bits)[:, None]), Source(0)))
    assert np.array_equal(np.concatenate(cover), code.encode_bits(bits, rng=0))
    assert len(watched.unread) > 500 and max(watched.unread) < 64
