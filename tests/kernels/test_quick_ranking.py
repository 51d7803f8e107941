"""The ranker's caches and threads. Whatever they have seen, a word has the rank of the format."""

import functools
import itertools
import os
import random
import subprocess
import sys
import threading

import gmpy2
import numpy as np
import pytest
from plain_decoder import bit_rank

from ildcore import CCDM, ClasswiseCode, LLFCode, TypeClass

comb = functools.lru_cache(4096)(gmpy2.comb)


def left_of(n):
    return 1 << (n - 1).bit_length() - 1


def start(n, k, j):
    """The first rank with j ones on the left, summed term by term from the nearer end."""
    left = left_of(n)
    centre = -(-k * left // n)
    between = range(min(j, centre), max(j, centre))
    terms = sum(comb(left, i) * comb(n - left, k - i) for i in between)
    return terms if j >= centre else comb(n, k) - terms


def naive_rank(word):
    if len(word) <= 128:
        return bit_rank(word.tolist())
    n, left = len(word), left_of(len(word))
    k, j = int(word.sum()), int(word[:left].sum())
    return (
        start(n, k, j) + naive_rank(word[:left]) * comb(n - left, k - j) + naive_rank(word[left:])
    )


def shuffled(rng, n, k):
    return rng.permutation(np.arange(n) < k).astype(np.uint8)


def edges(n, k, offsets):
    """The first and the last rank of some terms around the centre, each with its j."""
    left = left_of(n)
    for j in (-(-k * left // n) + offset for offset in offsets):
        if 0 <= j <= left and 0 <= k - j <= n - left:
            first = start(n, k, j)
            yield from ((first, j), (first + comb(left, j) * comb(n - left, k - j) - 1, j))


@pytest.mark.parametrize("n", [17, 32, 33, 47, 64, 65, 100, 128, 256, 512, 1024])
def test_tables_of_short_strings_at_the_edges_of_their_terms(n):
    left = left_of(n)
    for k in range(1, n, 1 if n <= 64 else n // 8 - 1):
        words = TypeClass([n - k, k])
        for rank, j in edges(n, k, range(-n // 2, n // 2, 1 if n <= 128 else 7)):
            word = words.unrank(rank)
            assert (word.sum(), word[:left].sum(), words.rank(word)) == (k, j, rank)


@pytest.mark.parametrize(
    ("n", "k"), [(129, 60), (200, 3), (272, 270), (1808, 700), (2048, 1024), (4096, 450), (9000, 9)]
)
def test_rows_of_starts_before_and_after_they_are_made(n, k):
    rng, words = np.random.default_rng(n), TypeClass([n - k, k])
    samples = [(word, naive_rank(word)) for word in (shuffled(rng, n, k) for _ in range(4))]
    for word, rank in samples * 8:
        assert words.rank(word) == rank and np.array_equal(words.unrank(rank), word)
    for rank, j in edges(n, k, range(-40, 41)):  # past both ends of the row
        word = words.unrank(rank)
        assert word[: left_of(n)].sum() == j and words.rank(word) == rank


@pytest.mark.parametrize(("n", "k"), [(8192, 4100), (10_000, 4000), (21_600, 19_000)])
def test_windows_before_and_after_they_are_made(n, k):
    rng, words, left = np.random.default_rng(n), TypeClass([n - k, k]), left_of(n)
    centre = -(-k * left // n)
    for j in (centre + offset for offset in (-100, -33, -16, -1, 0, 1, 15, 16, 50)):
        word = np.concatenate([shuffled(rng, left, j), shuffled(rng, n - left, k - j)])
        rank = naive_rank(word)
        for _ in range(3):
            assert words.rank(word) == rank and np.array_equal(words.unrank(rank), word)
    for rank, j in edges(n, k, range(-35, 36)):  # where the guess of j fails
        word = words.unrank(rank)
        assert word[:left].sum() == j and words.rank(word) == rank


def test_a_string_long_enough_for_transforms_and_wide_windows():
    n, rng = 262_144, np.random.default_rng(0)
    word = np.concatenate([shuffled(rng, n // 2, 60_000), shuffled(rng, n // 2, 60_030)])
    words, rank = TypeClass([n - 120_030, 120_030]), naive_rank(word)
    for _ in range(10):  # on the way, the divisors get short and then long reciprocals
        assert words.rank(word) == rank and np.array_equal(words.unrank(rank), word)


@pytest.mark.parametrize("n", [2049, 16_390, 131_073, 133_120, 300_007])
def test_binomials_from_each_grid(n):
    for k in (1, 15, 16, 250, 265, 2040, 2049, n // 3, n // 2, n - 2049):
        assert TypeClass([n - k, k]).size == comb(n, k)


def test_a_class_is_measured_again_only_if_it_changes():
    code = ClasswiseCode([8, 4, 2, 1, 1], 6, K=2)
    rng = random.Random(0)
    words = [rng.choices(range(5), k=6) for _ in range(12)] + [[0] * 6, [3] * 6, [0, 1] * 3]

    def message(code, word):
        return code.decode(word) if code.contains([word])[0] else None

    expected = [message(ClasswiseCode([8, 4, 2, 1, 1], 6, K=2), word) for word in words]
    assert {0, 1, None} == set(expected)
    for a, b in itertools.product(range(len(words)), repeat=2):
        assert [message(code, words[i]) for i in (a, b, a)] == [expected[i] for i in (a, b, a)]


def test_caches_that_overflow_are_emptied():
    """With a limit of 20 kB, entries are thrown out all the time."""
    program = """
import random, sys, types
import numpy as np
sys.modules["ildcore"] = package = types.ModuleType("ildcore")
package.__path__ = [sys.argv[1]]
import ildcore.limits
ildcore.limits.MAX_CACHE_BYTES = int(sys.argv[2])
from ildcore.classes.typeclass import TypeClass
words = TypeClass([9000, 7000, 4000])
for i in range(60):
    rank = random.Random(i).randrange(words.size)
    word = words.unrank(rank)
    assert words.rank(word) == rank
    print(np.arange(20_000) @ word)
"""
    folder = sys.modules["ildcore"].__path__[0]
    printed = subprocess.check_output([sys.executable, "-c", program, folder, "20000"], timeout=300)
    words = TypeClass([9000, 7000, 4000])
    ranks = [random.Random(i).randrange(words.size) for i in range(60)]
    sums = [np.arange(20_000) @ words.unrank(rank) for rank in ranks]
    assert list(map(int, printed.split())) == sums


@pytest.fixture
def many_processors(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 8)


def one_block(code, seed):
    return np.random.default_rng(seed).integers(0, 2, (1, code.bits), dtype=np.uint8)


@pytest.mark.parametrize(
    "build",
    [
        lambda: LLFCode([0.89, 0.11], 65_536, bits=31_000),
        lambda: CCDM([1, 1], 262_144),
        lambda: CCDM([5, 3, 2], 150_001),
        lambda: ClasswiseCode([4, 3, 2, 1], 260_000, bits=400_000),
    ],
)
def test_threads_inside_a_block_change_nothing(build, many_processors):
    code = build()
    for seed in range(2):
        bits = one_block(code, seed)
        words = [code.encode_bits(bits, rng=seed, workers=workers) for workers in (2, 1, 3, 8)]
        assert all(np.array_equal(word, words[0]) for word in words)
        for workers in (1, 2, 5):
            assert np.array_equal(code.decode_bits(words[0], workers=workers), bits)


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_while_threads_are_at_work():
    code = CCDM([1, 1], 131_072)
    bits, stop = one_block(code, 0), threading.Event()
    word = code.encode_bits(bits)

    def keep_busy():
        while not stop.is_set():
            code.encode_bits(bits, workers=2)

    busy = threading.Thread(target=keep_busy)
    busy.start()
    try:
        for _ in range(3):
            if (child := os.fork()) == 0:
                try:
                    os._exit(not np.array_equal(code.encode_bits(bits, workers=2), word))
                finally:
                    os._exit(2)
            assert os.waitpid(child, 0)[1] == 0
    finally:
        stop.set()
        busy.join()


NO_THREADS = """
import os, resource, threading
import numpy as np
from ildcore import CCDM

code = CCDM([1, 1], 131_072)
bits = np.random.default_rng(0).integers(0, 2, (1, code.bits), dtype=np.uint8)
word = code.encode_bits(bits)
if os.getuid() == 0:  # root is exempt from the limit
    os.setuid(65534)
resource.setrlimit(resource.RLIMIT_NPROC, (0, 0))
try:
    threading.Thread().start()
except RuntimeError:
    print("no threads")
assert np.array_equal(code.encode_bits(bits, workers=2), word)
assert np.array_equal(code.decode_bits(word, workers=2), bits)
"""


@pytest.mark.unsanitized
def test_a_block_is_coded_when_no_thread_can_start():
    printed = subprocess.check_output([sys.executable, "-c", NO_THREADS], timeout=300, text=True)
    assert printed == "no threads\n" or sys.platform != "linux"
