"""The shell coder's tables, residues and guesses, against the plain definition of the mapping."""

import functools
import itertools
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gmpy2 import mpz
from marks import mostly_thorough, thorough

from ildcore import ShellDM
from ildcore._kernels.coders.shell import ShellCoder
from ildcore._support.arrays import letter_dtype, raw
from ildcore.codes.matchers import shells
from ildcore.limits import MAX_CACHE_BYTES

ASK = [0, 1, 3, 6, 10, 15, 21, 28]


class Plain:
    """The index of docs/format.md, with counts by repeated convolution."""

    def __init__(self, energies, top):
        self.energies, self.top = energies, top
        self.counts = functools.cache(self.counts)

    def counts(self, length):
        if length == 0:
            return np.array([mpz(1)] + [mpz(0)] * self.top, object)
        shorter, result = self.counts(length - 1), np.zeros(self.top + 1, object)
        for energy in (energy for energy in self.energies if energy <= self.top):
            result[energy:] += shorter[: self.top + 1 - energy]
        return result

    def rank(self, word):
        e = sum(self.energies[a] for a in word)
        if len(word) == 1:
            return e, self.energies[: word[0]].count(e)
        left = 1 << (len(word) - 1).bit_length() - 1
        (j, high), (_, low) = self.rank(word[:left]), self.rank(word[left:])
        ways, radices = self.counts(left), self.counts(len(word) - left)
        centre = -(-e * left // len(word))
        earlier = (i for i in range(e + 1) if (abs(i - centre), i) < (abs(j - centre), j))
        return e, sum(ways[i] * radices[e - i] for i in earlier) + high * radices[e - j] + low

    def index(self, word):
        e, rank = self.rank(word)
        return sum(self.counts(len(word))[:e]) + rank


def encode(kernel, code, message):
    word = np.empty(code.n, letter_dtype(code.alphabet_size))
    kernel.encode_one(mpz(message), raw(word), b"", 0)
    return word


def hard_messages(code, draw):
    """Random ones, the ends of shells, and both sides of the ends of terms, where floats fail."""
    starts, left = [*code.shells.starts, code.K], 1 << (code.n - 1).bit_length() - 1
    ways, radices = code.shells.counts(left), code.shells.counts(code.n - left)
    edges = [0, code.K, starts[-2], starts[len(starts) // 2]]
    for e in len(starts) - 3, len(starts) - 4:
        centre = -(-e * left // code.n)
        order = sorted(range(e + 1), key=lambda i: (abs(i - centre), i))
        terms = (ways[i] * radices[e - i] for i in order if i < len(ways) and e - i < len(radices))
        ends = list(itertools.accumulate(terms, initial=starts[e]))
        edges += ends[:4] + draw.sample(ends[:200], min(6, len(ends)))
    near = {edge + step for edge in edges for step in (-1, 0)}
    return [m for m in near if 0 <= m < code.K] + [draw.randrange(code.K) for _ in range(12)]


CODES = [
    (ASK, 256, 2.6),
    (ASK, 203, 2.9),
    (ASK, 300, 1.5),
    (ASK[:4], 385, 2),
    ([5, 0, 0, 2, 40, 2], 160, 2.4),
    ([0, 7, 30], 192, 1.3),
    ([i % 20 for i in range(300)], 72, 8),
]


@pytest.mark.parametrize(
    ("energies", "n", "rate"),
    mostly_thorough(CODES, quick=CODES[1::2]),
    ids=lambda value: str(value)[:12],
)
def test_the_caches_decide_no_word(energies, n, rate, monkeypatch):
    code = ShellDM(energies, n, rate=rate)
    kernels = [ShellCoder(code.shells, room) for room in (0, 1 << 16, 1 << 19, MAX_CACHE_BYTES)]
    monkeypatch.setattr(shells, "_UNUSUAL_BITS", 1)  # most words then leave the windows
    kernels += [ShellCoder(code.shells, room) for room in (1 << 16, MAX_CACHE_BYTES)]
    messages, plain = (
        hard_messages(code, random.Random(n)),
        Plain(energies, len(code.shells.starts)),
    )
    for length in range(n):  # so that the recursion stays shallow
        plain.counts(length)
    for message in messages:
        word = code.encode(message)
        for kernel in kernels:
            assert np.array_equal(encode(kernel, code, message), word)
            assert kernel.decode_one(raw(word)) == message
    for message in messages[::5]:
        assert plain.index(code.encode(message).tolist()) == message


@pytest.mark.parametrize("n", [1024, thorough(1500)])
def test_long_sums_of_residues(n):
    """These have more terms, and more limbs, than one 128-bit sum can hold."""
    code = ShellDM([0, 1, 3, 6, 10, 15, 21, 28, 36, 45], n, rate=3)
    plain = ShellCoder(code.shells, 0)
    draw = random.Random(n)
    for message in [draw.randrange(code.K) for _ in range(60)]:
        word = code.encode(message)
        assert np.array_equal(encode(plain, code, message), word) and code.decode(word) == message


@pytest.mark.parametrize("room", [0, 100, 10_000, 1 << 20])
def test_the_caches_stay_within_their_room(room):
    spare = ShellCoder(ShellDM(ASK, 500, rate=2.5).shells, room).spare_cache_bytes
    assert 0 <= spare <= room and (spare < room) == (room > 100)


def test_threads_share_a_coder():
    code = ShellDM(ASK, 600, rate=2.5)
    bits = np.random.default_rng(0).integers(0, 2, (4, 200, code.bits), np.uint8)
    with ThreadPoolExecutor(4) as pool:
        words = list(pool.map(code.encode_bits, bits))
        assert np.array_equal(list(pool.map(code.decode_bits, words)), bits)
    assert np.array_equal(code.encode_bits(bits), words)
