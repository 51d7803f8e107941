"""What every code promises."""

import copy
import math
import pickle
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from gmpy2 import mpz
from helpers import BINARY, FOUR, ONE_OF_EACH, ZOO, bits_of, random_bits
from marks import mostly_thorough

import ildcore
from ildcore import CCDM, ClasswiseCode, ILDError, LLFCode, NotACodewordError, OptimalDM, ShellDM
from ildcore.codes.matchers.base import Matcher


def test_single_words_and_batches_agree(code):
    messages = [0, 1, code.K // 3, code.K - 1]
    bits = np.array([bits_of(message, code.bits) for message in messages])
    words = code.encode_bits(bits)
    assert words.dtype == (np.uint8 if len(code.target) <= 256 else np.uint16)
    assert words.max() < len(code.target)
    assert [code.decode(word) for word in words] == messages
    assert (code.decode_bits([code.encode(mpz(message)) for message in messages]) == bits).all()
    assert type(code.decode(words[0])) is type(code.K) is int
    assert code.rate == pytest.approx(math.log2(code.K) / code.n)


def test_shapes(code):
    bits = random_bits(code, 12).reshape(2, 3, -1)
    words = code.encode_bits(bits)
    assert words.shape == (2, 3, 2 * code.n) and (code.decode_bits(words) == bits).all()
    assert code.contains(words.reshape(3, 4, -1)).tolist() == [[True] * 4] * 3
    assert code.contains(words[0, 0, : code.n]).shape == ()
    assert code.decode_bits(code.encode_bits(bits[:0])).shape == (0, 3, 2 * code.bits)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        read_only,
        np.asfortranarray,
        lambda array: array.astype(float),
        lambda array: array.astype(">i4"),
        lambda array: array.astype(object),
        lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    ],
)
def test_any_array_will_do(code, form):
    bits = random_bits(code, 3)
    words = code.encode_bits(bits.astype(bool), rng=1)
    assert (code.encode_bits(form(bits), rng=1) == words).all()
    assert (code.decode_bits(form(words)) == bits).all()
    assert code.decode(form(words[0])) == code.decode(words[0])


@pytest.mark.parametrize("code", mostly_thorough(ZOO, quick=ONE_OF_EACH), indirect=True)
def test_a_seed_gives_the_same_words_on_any_number_of_workers(code):
    bits = random_bits(code, 50 if getattr(code, "random_bits", None) else 1_500_000 // code.n)
    words = code.encode_bits(bits, rng=5)
    assert (code.encode_bits(bits, rng=np.int64(5), workers=3) == words).all()
    assert (code.decode_bits(words, workers=2) == bits).all()


@pytest.mark.parametrize("rng", [int, random.Random, np.random.default_rng])
def test_kinds_of_rng(rng):
    code = LLFCode(BINARY, 500, bits=100)
    first, again, other = (code.encode(7, rng=rng(seed)).tolist() for seed in (1, 1, 2))
    assert first == again != other
    assert code.encode(7).tolist() != code.encode(7).tolist()


def test_codes_are_values(code):
    for twin in (
        ildcore.from_json(code.to_json()),
        pickle.loads(pickle.dumps(code)),
        copy.deepcopy(code),
    ):
        assert twin == code and hash(twin) == hash(code) and type(twin) is type(code)
    assert code != LLFCode(BINARY, 5, K=3) and isinstance(code, ildcore.Code)
    assert len(pickle.dumps(code)) < len(code.to_json()) + 100
    assert repr(code).startswith(type(code).__name__)
    with pytest.raises(AttributeError):
        code.n = 5


def test_bad_messages_and_bits(code):
    for message in (-1, code.K, 1 << 100_000):
        with pytest.raises(ILDError, match="message"):
            code.encode(message)
    for message in (1.0, "1", None, True):
        with pytest.raises(TypeError, match="message"):
            code.encode(message)
    for value in (2, -1, 256):
        bits = random_bits(code, 3).astype(int)
        bits[2, 1] = value
        with pytest.raises(ILDError, match=f"{value} at block 2, position 1"):
            code.encode_bits(bits)
    for bits in (np.zeros(code.bits - 1), [], np.full(code.bits, 0.5), np.full(code.bits, np.nan)):
        with pytest.raises(ILDError, match="bits"):
            code.encode_bits(bits)
    with pytest.raises(ILDError, match="workers"):
        code.encode_bits(random_bits(code, 1), workers=0)
    with pytest.raises(TypeError, match="rng"):
        code.encode(0, rng="seed")


def test_bad_words(code):
    bits = random_bits(code, 3)
    for letter in (len(code.target), -1, 65536):
        words = code.encode_bits(bits).astype(np.uint16 if 0 < letter < 65536 else int)
        words[1, 4] = letter
        with pytest.raises(NotACodewordError, match=f"block 1.* {letter} at position 4"):
            code.decode_bits(words)
        with pytest.raises(NotACodewordError):
            code.decode(words[1])
        assert code.contains(words).tolist() == [True, False, True]
        assert (code.decode_bits(words, on_invalid="zeros") == bits * [[1], [0], [1]]).all()
    for call in (code.decode, code.decode_bits, code.contains):
        with pytest.raises(ILDError, match="word"):
            call(code.encode(0)[1:])
    with pytest.raises(ILDError, match="on_invalid"):
        code.decode_bits(code.encode(0), on_invalid="skip")


def test_noise_decodes_only_where_it_is_a_codeword(code):
    rng = np.random.default_rng(0)
    words = code.encode_bits(random_bits(code, 50), rng=0)
    words[np.arange(50), rng.integers(code.n, size=50)] = rng.integers(len(code.target), size=50)
    for word, valid, bits in zip(
        words, code.contains(words), code.decode_bits(words, on_invalid="zeros")
    ):
        assert bits.tolist() == bits_of(code.decode(word) if valid else 0, code.bits)
        if valid and isinstance(code, Matcher):
            assert (code.encode_bits(bits) == word).all()


@pytest.mark.parametrize("kind", [LLFCode, ildcore.MLFCode, ClasswiseCode, CCDM, OptimalDM])
def test_sizes_and_impossible_letters(kind):
    assert kind(BINARY, 100, rate=0.29).bits == 29  # in floats, 0.29 * 100 is below 29
    for size in (
        {"bits": 11},
        {"K": 1025},
        {"rate": 10**30},
        {"K": 0},
        {"bits": -1},
        {"bits": 1, "K": 2},
    ):
        with pytest.raises(ILDError):
            kind([1, 2], 10, **size)
    code = kind([2, 0, 1], 6, K=3)
    with pytest.raises(NotACodewordError, match="position 2 has probability zero"):
        code.decode([0, 0, 1, 0, 2, 2])
    with pytest.raises(ILDError, match="K to be 2, 4, 8"):
        code.encode_bits([0])


@pytest.mark.parametrize(
    "build",
    [
        lambda **size: LLFCode(BINARY, 40_000, **size),
        lambda **size: ClasswiseCode(FOUR, 50_000, **size),
        lambda **size: CCDM(BINARY, 70_000, **size),
        lambda **size: OptimalDM(BINARY, 40_000, **size),
        lambda **size: ShellDM([0, 1], 40_000, **size),
    ],
)
@pytest.mark.parametrize("bits", [1, 3, 64, 4000])
def test_long_blocks_with_few_bits(build, bits):
    code = build(bits=bits)
    rows = np.array([[0] * bits, [1] * bits, random_bits(code, 1)[0]])
    words = code.encode_bits(rows)
    assert words.max() < len(code.target) and (code.decode_bits(words) == rows).all()


@pytest.mark.parametrize("code", mostly_thorough(ZOO, quick=ONE_OF_EACH), indirect=True)
def test_rate_loss(code):
    pmf = code.letter_pmf()
    pmf = pmf[pmf > 0]
    entropy = code.target.entropy if code.kind == "markov" else -(pmf * np.log2(pmf)).sum()
    assert 0 < code.rate_loss() == pytest.approx(entropy - code.bits / code.n)


def test_a_notebook_shows_a_table(code):
    def cells():
        table = ElementTree.fromstring(code._repr_html_())
        return {name.text: value.text for name, value in table.iter("tr")}

    assert (cells()["n"], cells()["bits"]) == (str(code.n), str(code.bits))
    assert code.divergence().hi <= float(cells()["divergence"].split()[2])
