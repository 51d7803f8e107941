import copy
import itertools
import pickle
import random

import numpy as np
import pytest
from marks import thorough

from ildcore import Alphabet, ILDError, NotACodewordError, TypeClass


def plain_rank(word):
    """From the end: each letter adds the arrangements of its suffix that start lower."""
    counts, size, rank = np.zeros(max(word) + 1, int), 1, 0
    for length, letter in enumerate(reversed(word), 1):
        counts[letter] += 1
        size = size * length // int(counts[letter])
        rank += size * int(counts[:letter].sum()) // length
    return rank


@pytest.mark.parametrize("counts", [[1], [0, 4], [3, 2], [2, 0, 1, 3], [1] * 5], ids=str)
def test_every_word_in_both_orders(counts):
    every = sorted(set(itertools.permutations(np.repeat(range(len(counts)), counts).tolist())))
    for order in "halving", "lex":
        words = TypeClass(counts, order=order)
        found = list(words)
        assert [words.rank(word) for word in found] == list(range(words.size))
        for rank, word in enumerate(found):
            assert word.dtype == words.unrank(rank).dtype == np.uint8
            assert word.tolist() == words.unrank(rank).tolist() and word in words
        as_tuples = [tuple(word.tolist()) for word in found]
        assert (as_tuples if order == "lex" else sorted(as_tuples)) == every


def test_bookkeeper():
    alphabet = Alphabet("BEKOPR")
    words = TypeClass([1, 3, 2, 2, 1, 1], order="lex")
    assert words.rank(alphabet.to_letters("BOOKKEEPER")) + 1 == 10_743
    assert "".join(alphabet.to_symbols(next(itertools.islice(words, 10_742, None)))) == "BOOKKEEPER"


@pytest.mark.parametrize("letters", [2, thorough(3), 27, thorough(256), 257, thorough(65_536)])
def test_long_words_against_the_plain_rank(letters):
    """A sorted stretch puts the rank at the very end of an interval, where rounding would show."""
    draw = random.Random(letters)
    for n in (65, 300) if letters > 300 else (64, 65, 257, 4000 if letters < 4 else 1500):
        word = [letters - 1, *(int(letters * draw.random() ** 3) for _ in range(n - 1))]
        draw.shuffle(word)
        words = TypeClass(np.bincount(word), order="lex")
        for falling in False, True:
            cut = draw.randrange(n)
            for stop in cut, draw.randint(cut, n), n:
                tried = word[:cut] + sorted(word[cut:stop], reverse=falling) + word[stop:]
                rank = plain_rank(tried)
                assert words.rank(tried) == rank and words.unrank(rank).tolist() == tried
        assert words.unrank(0).tolist() == sorted(word)
        assert words.unrank(words.size - 1).tolist() == sorted(word, reverse=True)


@pytest.mark.parametrize("pmf", [[0.9999, 0.0001], thorough([1 / 5000] * 5000)], ids=len)
def test_a_word_of_100_000_letters(pmf):
    word = np.random.default_rng(0).choice(len(pmf), 10**5, p=pmf)
    words = TypeClass(np.bincount(word), order="lex")
    rank = words.rank(word)
    assert np.array_equal(words.unrank(rank), word)
    # Reversing the alphabet reverses the order.
    mirror = TypeClass(words.counts[::-1], order="lex")
    assert mirror.rank(word.max() - word) == words.size - 1 - rank


@pytest.mark.parametrize("order", ["halving", "lex"])
def test_a_huge_class_iterates_lazily(order):
    words = TypeClass([2] * 300, order=order)
    first = list(itertools.islice(words, 3))
    assert [words.rank(word) for word in first] == [0, 1, 2] and first[0].dtype == np.uint16
    assert words.unrank(words.size - 1) in words
    assert all(other not in words for other in ([0] * 600, [300] * 600, [0, 1]))


def test_the_order_is_part_of_the_value():
    halving, lex = TypeClass([3, 0, 2]), TypeClass([3, 0, 2], order="lex")
    assert halving == TypeClass([3, 0, 2], order="halving") != lex
    assert len({halving, lex, TypeClass((3, 0, 2), order="lex")}) == 2
    for words in halving, lex:
        for same in pickle.loads(pickle.dumps(words)), copy.deepcopy(words), eval(repr(words)):
            assert same == words and np.array_equal(list(same), list(words))


def test_bad_input():
    words = TypeClass([2, 1], order="lex")
    for word in [0, 1, 1], [0, 0, 2], [0, 0, -1]:
        with pytest.raises(NotACodewordError):
            words.rank(word)
    for call in lambda: words.rank([0, 1]), lambda: words.unrank(3), lambda: words.unrank(-1):
        with pytest.raises(ILDError):
            call()
    with pytest.raises(ILDError, match='"halving" or "lex"'):
        TypeClass([2, 1], order="colex")
    with pytest.raises(TypeError):
        TypeClass([2, 1], order=None)
