"""The ranking kernel and the class tables, against plain Python."""

import itertools
import math
import random

import numpy as np
import pytest
from gmpy2 import mpz
from marks import thorough
from plain_decoder import groups_of, rank_and_size, tree_of

from ildcore import ILDError, NotACodewordError, Target, TypeClass
from ildcore._kernels.ranking.layout import allow_vector
from ildcore._kernels.tables.pair import PairTable
from ildcore._support.arrays import raw
from ildcore.classes.grouping import Grouping
from ildcore.classes.table import ClassTable, Plan


@pytest.fixture(params=[True, False], ids=["vector", "plain"])
def loops(request):
    allow_vector(request.param)
    yield
    allow_vector(True)


@pytest.mark.parametrize(
    "counts", [[1], [5, 3], [3, 3, 2], [0, 2, 0, 2], [15, 3], [32, 2], [1, 70, 1]], ids=str
)
def test_every_rank(counts, loops):
    words = TypeClass(counts)
    listed = [words.unrank(i) for i in range(words.size)]
    assert words.size == math.prod(map(math.comb, itertools.accumulate(counts), counts))
    assert [words.rank(word) for word in listed] == list(range(words.size))
    assert all(np.bincount(word, minlength=len(counts)).tolist() == counts for word in listed)


@pytest.mark.parametrize(
    "n", [*(2**e + d for e in range(4, 12) for d in (-1, 0, 1)), 67, 68, 200, thorough(3000)]
)
def test_bit_strings_of_any_density_and_shape(n):
    rng, tree = random.Random(n), tree_of([[0], [1]], [1, 1])
    for ones in {1, 2, n // 9, n // 2, n - 3}:
        words, lopsided = TypeClass([n - ones, ones]), [1] * ones + [0] * (n - ones)
        ends = [words.unrank(0).tolist(), words.unrank(words.size - 1).tolist()]
        for word in (lopsided, lopsided[::-1], rng.sample(lopsided, n), *ends):
            rank = rank_and_size(tree, word)[0]
            assert words.rank(word) == rank
            assert words.unrank(rank).tolist() == word


@pytest.mark.parametrize("n", [4097, 16_384, 16_385, 40_000, thorough(131_073)])
def test_long_bit_strings_at_the_edges_of_their_terms(n):
    rng = random.Random(n)
    for ones in (3, n // 9, n // 2):
        words, left = TypeClass([n - ones, ones]), 1 << (n - 1).bit_length() - 1
        centre = -(-ones * left // n)
        edge = math.comb(left, centre) * math.comb(n - left, ones - centre)
        ranks = {0, edge - 1, edge % words.size, words.size - 1, rng.randrange(words.size)}
        for rank in ranks:
            word = words.unrank(rank)
            assert word.sum() == ones and words.rank(word) == rank
            assert (word[:left].sum() == centre) == (rank < edge)
        for lopsided in (np.sort(word), np.sort(word)[::-1]):
            assert (words.unrank(words.rank(lopsided)) == lopsided).all()


@pytest.mark.parametrize("alphabet", [3, 4, 8, 16, 17, 27, 49, 64, 65, 256, 257, 700])
def test_any_alphabet_with_merged_letters(alphabet, loops):
    rng = random.Random(alphabet)
    for n, top in itertools.product((1, 15, 64, 333), (1, 3, 10**6)):
        weights = [rng.randint(1, top) for _ in range(alphabet)]
        grouping, groups = Grouping.of_target(Target(weights), n), groups_of(weights, True)
        tree = tree_of(groups, [len(group) * weights[group[0]] for group in groups])
        word = rng.choices(range(alphabet), weights, k=n)
        counts, rank = grouping.layout.read_word(
            raw(np.array(word, "u1" if alphabet <= 256 else "u2"))
        )
        assert (rank, grouping.size(counts)) == rank_and_size(tree, word)
        assert grouping.word(counts, rank).tolist() == word


@pytest.mark.parametrize("weights", [[89, 11], [3, 1, 1], [2, 2, 2, 1, 1]], ids=str)
@pytest.mark.parametrize(
    ("first", "last", "stride"), [(0, 300, 1), (0, 300, 7), (0, 300, 64), (20, 90, 9)]
)
def test_checkpoints_agree_with_a_full_table(weights, first, last, stride):
    grouping = Grouping.of_target(Target(weights), 300)
    table = PairTable(
        grouping.layout, [mpz(weights[0]), mpz(weights[-1])], first, last, None, stride
    )
    likely, unlikely = map(len, grouping.groups)
    sizes = [math.comb(300, k) * likely ** (300 - k) * unlikely**k for k in range(first, last + 1)]
    spans = list(enumerate(zip(itertools.accumulate(sizes, initial=0), sizes)))
    for c, (start, size) in random.Random(0).sample(spans, len(spans)) + spans + spans[::-1]:
        assert table.span(c) == (start, size)
        assert table.locate(mpz(start)) == c == table.locate(mpz(start + size - 1))


@pytest.mark.parametrize(
    "weights",
    [
        [4, 2, 1],
        [9, 6, 4],
        [8, 4, 2, 1],
        [10**17 + 1, 10**17, 10**17 - 1],
        [4 * 10**60 + 1, 2 * 10**60, 10**60],
    ],
    ids=str,
)
def test_classes_are_in_exact_order(weights):
    table = ClassTable(Plan(Target(weights), 20))
    rows = [table.counts(c) for c in range(table.classes)]
    keys = [(math.prod(map(pow, weights, counts)), counts) for counts in rows]
    assert keys == sorted(keys, reverse=True)
    assert len(rows) == math.comb(19 + len(weights), 20) and table.total == len(weights) ** 20


@pytest.mark.parametrize("letters", [(0, 1), (9, 4), (0, 255), (300, 44)], ids=str)
def test_words_of_two_letters_and_a_stranger(letters, loops):
    rng, alphabet = random.Random(0), max(*letters, 9) + 1
    for n in (1, 16, 63, 64, 83):
        grouping = Grouping(n, alphabet, [[letter] for letter in letters], [3, 2])
        word = np.array(rng.choices(letters, k=n), "u1" if alphabet <= 256 else "u2")
        counts, rank = grouping.layout.read_word(raw(word))
        tree = tree_of(grouping.groups, [3, 2])
        assert (rank, grouping.size(counts)) == rank_and_size(tree, word.tolist())
        assert np.array_equal(grouping.word(counts, rank), word)
        for position in range(n):
            spoilt = np.where(np.arange(n) == position, 5, word).astype(word.dtype)
            assert grouping.layout.read_word(raw(spoilt)) is None


@pytest.mark.parametrize("alphabet", [3, 16, 17, 33, 64, 65])
def test_letters_of_no_group(alphabet, loops):
    possible = [letter for letter in range(alphabet) if letter % 7 != 1 or alphabet == 3]
    grouping = Grouping(40, alphabet, [[letter] for letter in possible], [1] * len(possible))
    for letter, position in itertools.product(range(256), (0, 21, 39)):
        word = np.where(np.arange(40) == position, letter, 0).astype("u1")
        assert (grouping.layout.read_word(word) is not None) == (letter in possible)


def test_bad_input():
    words = TypeClass([2, 1])
    with pytest.raises(NotACodewordError, match="letter 0 1 times"):
        words.rank([1, 1, 0])
    with pytest.raises(NotACodewordError, match="letter 2 at position 1"):
        words.rank([0, 2, 0])
    for call in (
        lambda: words.unrank(3),
        lambda: words.rank([0]),
        lambda: TypeClass([0]),
        lambda: TypeClass([-1, 2]),
    ):
        with pytest.raises(ILDError):
            call()
