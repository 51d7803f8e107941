"""Words whose ones lie far from where chance would put them, such as sorted ones."""

import _thread
import functools
import gc
import itertools
import signal
import traceback

import numpy as np
import pytest
from gmpy2 import comb
from marks import thorough
from plain_decoder import bit_rank

from ildcore import TypeClass
from ildcore._kernels.ranking.outliers import j_of, start_of
from ildcore.classes.grouping import Grouping


def split(n, k):
    """The length of the left part, and the lowest, the central and the highest j."""
    left = 1 << (n - 1).bit_length() - 1
    return left, max(0, k - n + left), -(-k * left // n), min(k, left)


def spans(n, k):
    """Each j with its first and its last rank, added up in the order of the format."""
    left, low, centre, high = split(n, k)
    order = [*range(centre, high + 1), *range(low, centre)]
    ends = list(itertools.accumulate(comb(left, j) * comb(n - left, k - j) for j in order))
    return [(j, first, end - 1) for j, first, end in zip(order, [ends[0] * 0, *ends], ends)]


def lopsided(rng, n, k, reach):
    """A word in each of whose splits j lies this fraction of the way from the centre to an end."""
    if n <= 64:
        return rng.permutation(np.arange(n) < k).astype(np.uint8)
    left, low, centre, high = split(n, k)
    j = centre + round(reach * (rng.choice([low, high]) - centre))
    return np.concatenate([lopsided(rng, left, j, reach), lopsided(rng, n - left, k - j, reach)])


@pytest.mark.parametrize("n", [2, 3, 130, 256, 300, 511])
def test_every_j_at_both_ends_of_its_term(n):
    for k in {0, 1, 2, n // 9, n // 2, n // 2 + 1, n - n // 5, n - 1, n}:
        for j, first, last in spans(n, k):
            assert start_of(n, k, j)[0] == first
            assert j_of(n, k, first)[:2] == j_of(n, k, last)[:2] == (j, first)


@pytest.mark.parametrize("reach", [0.3, thorough(0.5), thorough(0.9), 1])
@pytest.mark.parametrize(
    ("n", "k"), [(2048, 1023), (3000, 1500), thorough(3500, 1100), (3500, 2600)]
)
def test_lopsided_words_have_the_ranks_of_the_format(n, k, reach):
    word, words = lopsided(np.random.default_rng(n), n, k, reach), TypeClass([n - k, k])
    rank = bit_rank(word.tolist())
    assert words.rank(word) == rank and np.array_equal(words.unrank(rank), word)


@pytest.mark.parametrize(("n", "k"), [(65_536, 20_001), (65_536, 40_000), (100_000, 50_000)])
def test_a_sorted_word_takes_no_long_sum_where_the_terms_are_symmetric(n, k):
    _, low, _, high = split(n, k)
    for j in (low, high):
        start, summed = start_of(n, k, j)
        found, _, summed_back = j_of(n, k, start)
        assert found == j and summed == 1 and summed_back <= 2


@pytest.mark.parametrize(("n", "k"), [(8192, 4096), (12_000, 1300), (12_000, 7000)])
def test_no_j_takes_more_than_one_side_and_half_of_the_other(n, k):
    _, low, centre, high = split(n, k)
    shorter, longer = sorted([centre - low, high - centre])
    most = (0 if n == 8192 else shorter) + longer // 2 + 4
    for j in range(low, high + 1, (high - low) // 16):
        start, summed = start_of(n, k, j)
        found, _, summed_back = j_of(n, k, start)
        assert found == j and max(summed, summed_back) <= most


def test_a_sum_in_several_pieces():
    """The terms are added up again modulo a prime, each from the one before."""
    n, k, prime = 800_000, 399_999, 2**61 - 1
    left, low, centre, high = split(n, k)
    over, under, total = int(comb(left, centre) * comb(n - left, k - centre) % prime), 1, 0
    for j in range(centre, high + 1):  # total / under is the sum so far, and over / under a term
        step = (j + 1) * (n - left - k + j + 1)
        total = (total + over) * step % prime
        over, under = over * (left - j) * (k - j) % prime, under * step % prime
    start, summed = start_of(n, k, low)
    assert summed > 1 << 17 and start * under % prime == total


def assert_ctrl_c_ends_the_sum(kernel, *arguments):
    """No Python runs between the signal and the kernel, so it is the kernel that must notice."""
    calls = [functools.partial(_thread.interrupt_main), functools.partial(kernel, *arguments)]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()  # a callback of the collector is Python too, and would swallow the signal
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            list(map(functools.partial.__call__, calls))
    finally:
        gc.enable()
        signal.signal(signal.SIGINT, before)
    assert any("outliers" in frame.filename for frame in traceback.extract_tb(caught.tb))


@pytest.mark.thorough
def test_ctrl_c_ends_a_long_sum_and_leaves_the_layout_usable():
    n, k = 800_000, 399_999
    layout, word = Grouping(n, 2, [[0], [1]], [1, 1]).layout, (np.arange(n) < k).astype(np.uint8)
    assert_ctrl_c_ends_the_sum(layout.read_word, word)
    counts, rank = layout.read_word(word)
    counts, written = np.array(counts, np.uint32), np.empty(n, np.uint8)
    assert_ctrl_c_ends_the_sum(layout.write_word, counts, rank, written)
    layout.write_word(counts, rank, written)
    assert np.array_equal(written, word)
