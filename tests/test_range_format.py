"""The range code in format 1: the library against a decoder that follows docs/format.md."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import plain_decoder
import pytest
from helpers import ZIPF
from marks import mostly_thorough, thorough
from plain_range_decoder import Decoder, most_bits, scaled_log, tuple_length

import ildcore
from ildcore import ILDError, from_json

VECTORS = json.loads(Path(__file__).with_name("vectors_range.json").read_text())

# Targets on both sides of each clause of the rule, with the tuple length that it gives them.
TUPLE_LENGTHS = [
    *[(ZIPF[:m], t) for m, t in [(2, 8), (3, 6), (4, 5), (5, 4), (6, 3), (10, 3), (11, 2)]],
    *[(ZIPF[:m], t) for m, t in [(32, 2), (33, 2), (64, 2), (65, 1), (256, 1)]],
    ([0] * 254 + [2, 3], 8),
    ([0] * 255 + [2, 3], 1),
    ([*ZIPF[:64], 0], 2),
    *[([most, 1], t) for most, t in [(12, 8), (13, 7), (18, 7), (19, 6), (180, 4), (181, 3)]],
    *[([2 ** (30 // t) - 1, 1], t) for t in (2, 3, 5, 6)],
    *[([1 + (2 ** (30 // t) - 1) * 10**30, 10**30], t - 1) for t in (2, 3, 5, 6)],
]

# Ties, zeros, letters with a share of a few units or none, and the largest alphabets.
OTHER_TARGETS = [
    [1, 1],
    [1, 1, 1],
    [0, 2, 0, 5, 5, 0],
    [10**18 - 1, 10**18 + 1, 10**18],
    [1, 10**40],
    [2**62, 2**62 - 25, 1, 2, 3, 4, 5, 10],
    [2**40, 1, 2**20, 2**40],
    [i % 7 + i // 100 for i in range(257)],
    [1 + i % 5 for i in range(65_536)],
    [0] * 65_534 + [1, 2],
]
TARGETS = [weights for weights, _ in TUPLE_LENGTHS] + OTHER_TARGETS


def name(value):
    return f"{len(value)} {value[:2]} {value[-1]}"[:50] if isinstance(value, list) else None


def letters(text):
    return list(map(int, text.split() if " " in text else text))


def describe(weights, n, bits):
    return {"format": 1, "code": "range", "weights": weights, "n": n, "bits": bits}


def both(weights, n, bits):
    description = describe(weights, n, bits)
    return from_json(json.dumps(description)), Decoder(description)


def messages_of(code, words):
    """What the library makes of the words, as a batch: a message or None for each."""
    rows = code.decode_bits(words, on_invalid="zeros").reshape(len(words), -1).tolist()
    return [
        int("0" + "".join(map(str, row)), 2) if valid else None
        for row, valid in zip(rows, code.contains(words))
    ]


def compare(code, plain, words):
    expected = [plain(word) for word in words]
    for word, message in list(zip(words, expected))[:: 1 + len(words) // 30]:
        assert (code.decode(word) if code.contains(word) else None) == message
    assert code.contains(words).tolist() == [message is not None for message in expected]
    if code.bits:
        assert messages_of(code, np.array(words)) == expected
    return expected


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["description"][-40:])
def test_vectors(vector):
    text = vector["description"]
    code, plain = from_json(text), Decoder(json.loads(text))
    assert code.to_json() == text
    words = [letters(entry["word"]) for entry in vector["words"]]
    assert compare(code, plain, words) == [int(entry["message"]) for entry in vector["words"]]
    if "stream" in vector:
        stream, data = letters(vector["stream"]), vector["data"].encode()
        blocks = [stream[at : at + plain.n] for at in range(0, len(stream), plain.n)]
        bits = "".join(format(plain(block), f"0{plain.k}b") for block in blocks)
        assert ildcore.decode(stream, code) == plain_decoder.unframe(text, bits, plain.k) == data


def test_the_scaled_logarithm():
    assert [scaled_log(m) for m in (2, 4, 65_536)] == [2**32, 2**33, 2**36]
    assert scaled_log(3) == 1_584_962_500_721_156_181 * 2**32 // 10**18


@pytest.mark.parametrize(("weights", "t"), TUPLE_LENGTHS, ids=name)
def test_the_targets_lie_at_the_boundaries_of_the_tuple_length(weights, t):
    assert tuple_length(weights) == t


@pytest.mark.parametrize(
    ("weights", "n"),
    [
        thorough([89, 11], 10),
        ([1, 1], 9),
        ([1, 10**40], 9),
        ([5, 0, 2], 6),
        thorough([1, 4, 4], 7),
        ([2**62, 1, 2**62, 4], 5),
        (ZIPF[:11], 3),
        thorough(ZIPF[:40], 2),
        (ZIPF, 1),
    ],
    ids=name,
)
def test_every_string_of_a_small_code(weights, n):
    words = list(itertools.product(range(len(weights)), repeat=n))
    for bits in range(most_bits(weights, n) + 1):
        messages = compare(*both(weights, n, bits), words)
        assert set(messages) - {None} == set(range(2**bits))


@pytest.mark.parametrize("weights", mostly_thorough(TARGETS, quick=TARGETS[::7]), ids=name)
def test_random_and_encoded_words_of_long_codes(weights):
    rng = random.Random(len(weights))
    everyone = range(len(weights))
    used = [letter for letter in everyone if weights[letter]]
    rarest = min(used, key=weights.__getitem__)
    for n in (67, 301) if len(weights) < 1000 else (67,):
        most = most_bits(weights, n)
        sizes = {0, 1, most // 2, most - 1, most, rng.randrange(most), min(most, 64)}
        for bits in sorted(sizes)[:: 1 if len(weights) < 1000 else 3]:
            code, plain = both(weights, n, bits)
            sent = [0, code.K - 1, code.K // 2, *(rng.randrange(code.K) for _ in range(4))]
            words = [code.encode(message, rng=bits).tolist() for message in sent]
            words += [rng.choices(everyone, weights, k=n) for _ in range(4)]
            words += [rng.choices(used, k=n) for _ in range(4)]
            words += [[letter] * n for letter in (used[0], used[-1], rarest)]
            for word in words[:7]:
                at = rng.randrange(n)
                words.append([*word[:at], rng.choice(everyone), *word[at + 1 :]])
            assert compare(code, plain, words)[: len(sent)] == sent


@pytest.mark.parametrize("weights", [[89, 11], [4, 0, 3, 2], thorough(ZIPF[:27])], ids=name)
def test_a_word_of_many_thousand_bits(weights):
    n = 20_011
    code, plain = both(weights, n, most_bits(weights, n) * 2 // 5)
    sent = [code.K - 1, code.K // 2, code.K // 3]
    assert compare(code, plain, [code.encode(m, rng=1).tolist() for m in sent]) == sent


@pytest.mark.parametrize("weights", [[1, 1], [3, 0, 1], [1, 2, 3], ZIPF[:27], ZIPF], ids=name)
@pytest.mark.parametrize("n", [1, 4, 5, 53, 665, 10**6])
def test_the_most_bits_of_a_valid_description(weights, n):
    most = most_bits(weights, n)
    if most >= 0:
        assert from_json(json.dumps(describe(weights, n, most))).bits == most
    with pytest.raises(ILDError):
        from_json(json.dumps(describe(weights, n, max(0, most + 1))))


@pytest.mark.parametrize(("weights", "K"), [([0, 1], 1), ([1], 1), ([2, 1], 3)], ids=str)
def test_one_letter_or_another_size_than_a_power_of_two_is_refused(weights, K):
    with pytest.raises(ILDError):
        from_json(json.dumps({"format": 1, "code": "range", "weights": weights, "n": 20, "K": K}))
