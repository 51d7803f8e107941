import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from helpers import BINARY, FOUR, SMALL, SMALLEST, assert_measures, sizes, strings
from marks import mostly_thorough, thorough
from plain_decoder import compositions

from ildcore import (
    CCDM,
    ILDError,
    LLFCode,
    NotACodewordError,
    OptimalDM,
    ProductDM,
    ShellDM,
    Target,
    bounds,
    verify,
)
from ildcore.codes.matchers import prefixes, product_letters

# The figure of the divergence against the size at n = 4, for the sizes 1 to 15.
FIGURE = {
    5: "0.2960 1.4200 1.5430 1.4819 1.3724 1.9590 2.3434 2.6059 2.7900 2.9212 3.0154 3.4369 3.7844 "
    "4.0742 4.3186",
    15: "0.9379 1.1891 1.0212 0.8147 0.6179 0.8554 0.9905 1.0660 1.1046 1.1194 1.1184 1.3152 "
    "1.4724 1.5993 1.7023",
    23: "1.5083 1.3799 1.0855 0.8157 0.5809 0.6665 0.6932 0.6873 0.6627 0.6269 0.5844 0.6834 "
    "0.7579 0.8138 0.8554",
}


def words_in_use(code):
    """Checks every message, every string and the measures on the way."""
    words = [tuple(code.encode(message).tolist()) for message in range(code.K)]
    assert [code.decode(word) for word in words] == list(range(code.K))
    everything = list(itertools.product(range(len(code.target)), repeat=code.n))
    assert code.contains(everything).sum() == code.K
    law = dict.fromkeys(words, Fraction(1, code.K))
    assert_measures(code, law, strings(code.target.weights, code.n))
    return words


@pytest.mark.parametrize(
    "counts", [[5, 3], thorough([3, 3, 2]), [1, 0, 4], [1, 1, 1, 1], [3]], ids=str
)
def test_ccdm_every_message(counts):
    whole = CCDM(counts, sum(counts), K="max")
    assert whole.composition == tuple(counts)
    assert math.factorial(whole.n) // math.prod(map(math.factorial, counts)) == whole.K
    for K in sizes(whole.K)[-4:]:
        words = words_in_use(CCDM(counts, sum(counts), K=K))
        assert all(list(map(word.count, range(len(counts)))) == counts for word in words)


@pytest.mark.parametrize(("weights", "n"), mostly_thorough(SMALL, quick=SMALLEST), ids=str)
def test_ccdm_with_merged_letters(weights, n):
    for K in sizes(CCDM(weights, n, K="max", merge_equal=True).K):
        words = words_in_use(CCDM(weights, n, K=K, merge_equal=True))
        assert len({strings(weights, n)[word] for word in words[:: K // 3 + 1]}) == 1


@pytest.mark.parametrize(("weights", "n"), [*SMALL, ([97, 2, 1], 20), ([5, 3, 2], 17)], ids=str)
def test_the_default_composition_is_the_nearest(weights, n):
    def cost(counts):
        return math.prod(Fraction(k, w) ** k for k, w in zip(counts, weights) if k)

    possible = [
        c for c in compositions(n, len(weights)) if all(w or not k for k, w in zip(c, weights))
    ]
    assert cost(CCDM(weights, n).composition) == min(map(cost, possible))


@pytest.mark.parametrize(("weights", "n"), mostly_thorough(SMALL, quick=SMALLEST), ids=str)
def test_optimal_has_the_most_likely_strings(weights, n):
    everything = strings(weights, n)
    ordered = sorted(everything.values(), reverse=True)
    for K in sizes(len(everything)):
        assert [everything[word] for word in words_in_use(OptimalDM(weights, n, K=K))] == ordered[
            :K
        ]
    every = [OptimalDM(weights, n, K=K) for K in range(1, len(ordered) + 1)]
    assert OptimalDM(weights, n, K="best").divergence().lo <= min(c.divergence().hi for c in every)
    best = min(code.divergence().hi for code in every if 1 << code.bits == code.K)
    assert OptimalDM(weights, n).divergence().lo <= best


@pytest.mark.parametrize(
    ("energies", "n"),
    [
        ([1, 9, 25, 49], 4),
        thorough([0, 1, 3, 6], 5),
        ([7, -2, 3], 5),
        ([2, 2, 5], 5),
        ([4, 4], 6),
        thorough([0, 1], 9),
        ([3], 2),
        ([9, 1, 1, 9], 3),
    ],
    ids=str,
)
def test_shell_has_the_least_energy(energies, n):
    ordered = sorted(map(sum, itertools.product(energies, repeat=n)))
    for K, pmf in zip(sizes(len(ordered)), itertools.cycle([None, range(1, len(energies) + 1)])):
        words = words_in_use(ShellDM(energies, n, K=K, pmf=pmf))
        assert [sum(energies[a] for a in word) for word in words] == ordered[:K]


def test_product():
    first, second = CCDM([2, 1], 4, K=3), ShellDM([0, 1, 3], 4, K=7, pmf=[3, 2, 1])
    code = ProductDM([first, second])
    assert code.target.weights == (6, 4, 2, 3, 2, 1)
    pairs = itertools.product(map(first.encode, range(3)), map(second.encode, range(7)))
    assert words_in_use(code) == [tuple(3 * high + low) for high, low in pairs]
    assert ProductDM([code, first]) == ProductDM([first, second, first])
    with pytest.raises(ILDError, match="one n"):
        ProductDM([first, CCDM([2, 1], 5)])
    with pytest.raises(TypeError, match="LLFCode"):
        ProductDM([LLFCode([2, 1], 4, bits=1)])


def test_the_examples_of_the_paper():
    assert CCDM([0.6, 0.2, 0.2], 5, K="max").K == 20
    assert CCDM([0.6, 0.2, 0.2], 5, K="max", merge_equal=True).K == 40
    for percent, printed in FIGURE.items():
        codes = [OptimalDM([100 - percent, percent], 4, K=K) for K in range(1, 16)]
        assert [f"{code.divergence():.4f}" for code in codes] == printed.split()
    assert OptimalDM([77, 23], 4, K="best").K == 5
    assert OptimalDM(BINARY, 16, K="best").K == 137


@pytest.mark.parametrize(
    ("pmf", "merge", "groups"),
    [(BINARY, False, 2), ([6, 2, 2], True, 2), ([6, 2, 2], False, 3), (FOUR, False, 4)],
)
def test_ccdm_divergence_grows_with_log_n_inside_its_bounds(pmf, merge, groups):
    codes = [CCDM(pmf, n, K="max", merge_equal=merge) for n in (7, 1000, 16_000)]
    growth = float(codes[2].divergence()) - float(codes[1].divergence())
    assert growth == pytest.approx((groups - 1) / 2 * 4, abs=0.01)
    for code in codes:
        assert code.divergence() in bounds.ccdm_divergence(pmf, code.n, merge_equal=merge)
        assert code.rate in bounds.ccdm_rate(pmf, code.n, merge_equal=merge)


@pytest.mark.parametrize(
    "build",
    [
        lambda bits: CCDM([5, 3], 8, bits=bits),
        lambda bits: OptimalDM([5, 3], 8, bits=bits),
        lambda bits: ShellDM([1, 9], 8, bits=bits),
        lambda bits: ProductDM([CCDM([5, 3], 8, bits=bits)]),
    ],
)
def test_a_word_of_the_class_that_is_not_in_use(build):
    code, unused = build(4), build(5).encode(16)
    with pytest.raises(NotACodewordError):
        code.decode(unused)
    bits = code.decode_bits([code.encode(15), unused, code.encode(9)], on_invalid="zeros")
    assert bits.tolist() == [[1, 1, 1, 1], [0, 0, 0, 0], [1, 0, 0, 1]]


def test_shell_letter_pmf_of_a_long_block():
    code = ShellDM([1, 9, 25, 49], 256, rate=1.75)
    words = code.encode_bits(np.random.default_rng(0).integers(0, 2, (4000, code.bits)))
    assert np.allclose(np.bincount(words.ravel()) / words.size, code.letter_pmf(), 0, 2e-3)
    assert code.letter_pmf().sum() == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("energies", "n", "K"),
    [([1, 9, 25, 49], 19, 3001), ([3, 0, 3, 1, 0], 9, 2500), ([0, 2, 10**30], 33, 5000)],
    ids=str,
)
def test_shell_target_counts_the_letters_of_all_words(energies, n, K):
    code = ShellDM(energies, n, K=K)
    letters = np.concatenate([code.encode(message) for message in range(K)])
    assert code.target == Target(np.bincount(letters, minlength=len(energies)))


@pytest.mark.parametrize("weights", [[3, 2], [3, 1, 1], [2, 2, 2, 1, 1]], ids=str)
def test_the_closed_form_for_the_letters_of_two_groups(weights):
    table = OptimalDM(weights, 40).table
    for first in 0, 7:
        start = table.start(first)
        counts = [start + 1, table.start(9), table.start(9) + 1, table.total // 2, table.total]
        summed = prefixes._summed_counts(table, first, counts)
        assert list(prefixes.prefix_counts(table, first, counts)) == list(summed)


@pytest.mark.parametrize("entries", [8, 1 << 20])
def test_product_letter_pmf_position_by_position(entries, monkeypatch):
    monkeypatch.setattr(product_letters, "_ENTRIES_AT_ONCE", entries)
    pair, triple = CCDM([2, 1], 7, K=5), ShellDM([0, 1, 3], 7, K=11)
    for matchers in [pair], [pair, triple, pair], [OptimalDM([1, 2], 7, K=1), triple]:
        code = ProductDM(matchers)
        letters = np.concatenate([code.encode(message) for message in range(code.K)])
        shares = np.bincount(letters, minlength=code.alphabet_size) / letters.size
        assert np.allclose(code.letter_pmf(), shares, 0, 1e-15)


def test_verify_of_a_product_checks_each_matcher_once_and_their_sum():
    first, second = CCDM([7, 3], 1000), CCDM([6, 4], 1000)
    code = ProductDM([first, first, second])
    report = verify(code)
    assert report.ok
    assert [check.name for check in report.checks if "limit" in check.name] == [
        "matchers[0], limit <= D",
        "matchers[2], limit <= D",
    ]
    vars(code)["_known_divergence"] = ProductDM([first, second]).divergence()
    assert verify(code).checks[-1][:2] == ("sum of divergences", False)


def test_verify_finds_a_cheaper_string_left_out():
    code = ShellDM([0, 1, 3], 5, K=30, pmf=[1, 1, 1])
    vars(code)["energies"] = (1, 0, 3)
    assert verify(code).checks[-1].detail == "a cheaper string is left out"


@pytest.mark.parametrize("weights", [[501, 499], [10**6 + 1, 10**6], [51, 50, 50]], ids=str)
def test_the_best_size_of_a_near_uniform_target_needs_no_tiny_classes(weights, monkeypatch):
    quick = OptimalDM(weights, 1500, K="best")
    monkeypatch.setattr(prefixes, "_UNSEEN_BITS", 10**6)
    assert quick == OptimalDM(weights, 1500, K="best")
