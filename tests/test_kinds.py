"""A kind of code is one class and one registration; see "Adding a code" in docs/development.md."""

import pickle

import numpy as np
import pytest
from gmpy2 import mpfr, mpz

import ildcore
from ildcore import Code, Target, designs
from ildcore.cli.targets import check_method
from ildcore.codes.common import description, search
from ildcore.codes.common.blocks import BlockCoder
from ildcore.codes.common.size import messages
from ildcore.codes.matchers import divergence as uniform
from ildcore.kinds import KINDS, Kind
from ildcore.measures.interval import ZERO
from ildcore.targets.markov import as_any_target


class Binary(BlockCoder):
    def __init__(self, n, K):
        super().__init__(n, alphabet_size=2)
        self.K = K

    def write(self, message, source):
        return np.array([message >> i & 1 for i in range(self.n)], self.dtype)

    def read(self, word):
        message = mpz(sum(int(letter) << i for i, letter in enumerate(word)))
        return message if word.max() < 2 and message < self.K else None


class BinaryCode(Code):
    """The message in base 2, for a target of two letters."""

    kind = "binary"

    def __init__(self, pmf, n, *, bits=None, K=None, rate=None):
        self._set(target=Target(pmf), n=n, K=messages(n, 2, bits, K, rate))

    def _new_block_coder(self):
        return Binary(self.n, self.K)

    def _letter_pmf(self):
        return np.array([2 * self.n - self.bits, self.bits]) / (2 * self.n)

    def _divergence(self):
        return uniform.divergence(
            self.target, self.n, self.K, [2 * self.n - self.bits, self.bits], 2
        )


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(KINDS, "binary", Kind(BinaryCode))


def test_a_registered_kind_is_described_streamed_and_verified(registered):
    code = BinaryCode([5, 4], 12, bits=11)
    assert pickle.loads(pickle.dumps(code)) == code == ildcore.from_json(code.to_json())
    assert ildcore.decode(ildcore.encode(b"any bytes", code), code) == b"any bytes"
    assert ildcore.verify(code).ok and ildcore.verify(code).checks[-1].name == "message sets"


def test_verify_catches_a_false_divergence(registered, monkeypatch):
    monkeypatch.setattr(BinaryCode, "_divergence", lambda self: ZERO)
    assert ildcore.verify(BinaryCode([5, 4], 8, bits=4)).checks[-1][:2] == ("message sets", False)


class BinaryChainCode(BinaryCode):
    """The same words against a target with memory."""

    kind = "chained"
    schema = description.ANY_TARGET | description.SIZE

    def __init__(self, target, n, *, bits=None, K=None, rate=None):
        self._set(target=as_any_target(target), n=n, K=messages(n, 2, bits, K, rate))

    def _divergence(self):
        words = map(self.encode, range(self.K))
        mean = sum(map(self.target.surprisal, words)) / self.K - self.bits
        return ildcore.Interval(mpfr(mean - 1e-9), mpfr(mean + 1e-9))


def test_a_kind_for_markov_targets_needs_only_its_registration(monkeypatch):
    kind = Kind(BinaryChainCode, read_target=as_any_target)
    monkeypatch.setitem(KINDS, "chained", kind)
    target = ildcore.MarkovTarget([[5, 4], [4, 5]])
    code = search.bisection(BinaryChainCode)(search.Search(target, 8, designs.read_budget(9)))
    assert code.bits == 8 and pickle.loads(pickle.dumps(code)) == code
    assert ildcore.verify(code).checks[-1][:2] == ("message sets", True)
    assert ildcore.sweep(target, [8], [1], ["chained"])[0]["hi"] == code.divergence().hi
    check_method(target, "chained")
    monkeypatch.setattr(BinaryChainCode, "_divergence", lambda self: ZERO)
    assert not ildcore.verify(BinaryChainCode(target, 8, bits=8))


def test_the_searches_for_any_class():
    target, budget = Target([5, 4]), designs.read_budget(0.5)
    assert search.every_size(BinaryCode)(search.Search(target, 20, budget)).bits == 20
    found = search.bisection(ildcore.LLFCode)(search.Search(target, 20, budget / 1000))
    assert found == ildcore.design(target, 20, 5e-4, "llf")
