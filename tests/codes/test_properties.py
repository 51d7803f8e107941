"""Properties of codes that Hypothesis makes up."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from marks import thorough

import ildcore
from ildcore import CCDM, ClasswiseCode, ILDError, LLFCode, MLFCode, OptimalDM, ProductDM, ShellDM

weight = st.integers(0, 4) | st.integers(1, 1000) | st.integers(1, 10**30)
targets = st.lists(weight, min_size=1, max_size=4).filter(any)


@st.composite
def codes(
    draw, kinds=(LLFCode, MLFCode, ClasswiseCode, CCDM, OptimalDM, ShellDM, ProductDM), n=None
):
    kind, pmf, options = draw(st.sampled_from(kinds)), draw(targets), {}
    if kind is ProductDM:
        factors = codes((CCDM, OptimalDM, ShellDM), draw(st.integers(1, 4)))
        return ProductDM(draw(st.lists(factors, min_size=1, max_size=2)))
    n = n or draw(st.integers(1, {3: 16, 4: 8}.get(len(pmf), 80)))
    most = sum(map(bool, pmf)) ** n
    if kind is ShellDM:
        pmf = draw(st.lists(st.integers(-5, 20), min_size=len(pmf), max_size=len(pmf)))
    elif kind is CCDM:
        options = {"merge_equal": draw(st.booleans())}
        most = CCDM(pmf, n, K="max", **options).K
    elif kind in (LLFCode, MLFCode):
        options["typical"] = draw(st.sampled_from([None, None, 0.5, 2]))
        options["random_bits"] = draw(st.sampled_from([None, None, 0, 5, 70]))
    K = 1 << draw(st.integers(0, most.bit_length() - 1))
    K = draw(st.just(K) | st.integers(K, min(2 * K, most)))
    with contextlib.suppress(ILDError):  # the typical set or the likely classes are too small
        return kind(pmf, n, K=K, **options)
    assert options.get("typical") or kind is ClasswiseCode
    assume(False)


@pytest.mark.parametrize("examples", [60, thorough(300)])
def test_round_trips_json_and_pickle(examples):
    @settings(max_examples=examples)
    @given(codes(), st.data())
    def check(code, data):
        message = data.draw(st.integers(0, code.K - 1))
        word = code.encode(message, rng=0)
        for twin in (code, ildcore.from_json(code.to_json()), pickle.loads(pickle.dumps(code))):
            assert twin == code and twin.decode(word) == message

    check()


@settings(max_examples=150)
@given(codes())
def test_no_code_beats_the_limit(code):
    assume(len(code.target) <= 4)
    assert ildcore.bounds.limit(code.target, code.n, code.K).lo <= code.divergence().hi
    assert abs(code.letter_pmf().sum() - 1) < 1e-9


@settings(max_examples=200)
@given(st.lists(st.integers(0, 300), min_size=1, max_size=20).filter(any), st.data())
def test_rank_and_unrank_are_a_bijection(counts, data):
    words = ildcore.TypeClass(counts)
    index = data.draw(
        st.integers(0, words.size - 1) | st.integers(1, words.size).map(lambda i: words.size - i)
    )
    word = words.unrank(index)
    assert np.bincount(word, minlength=len(counts)).tolist() == counts and words.rank(word) == index
    np.random.default_rng(index).shuffle(word)
    assert (words.unrank(words.rank(word)) == word).all()
