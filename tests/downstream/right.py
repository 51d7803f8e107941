"""Calls that work, and that mypy must let pass. Each function returns what it has worked out."""

import array
import collections
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np

import ildcore
from ildcore import Code, MarkovTarget, Method, Pmf, Rng, Target

PMF = [0.89, 0.11]
CHAIN = MarkovTarget([[3, 1], [1, 2]])


class Link:
    """Holds any block code under the bare name, and hands the aliases on."""

    def __init__(self, code: Code, rng: Rng = None) -> None:
        self.code = code
        self.rng = rng

    @classmethod
    def designed(cls, pmf: Pmf | None, method: Method | None, rng: Rng | None) -> "Link":
        return cls(ildcore.design(PMF if pmf is None else pmf, 40, 0.1, method or "best"), rng)

    def entropy(self) -> float:
        return self.code.target.entropy

    def round_trip(self, message: int) -> int:
        return self.code.decode(self.code.encode(message, rng=self.rng))


def _weights(code: Code[Target]) -> tuple[int, ...]:
    return code.target.weights


def _states(code: Code[MarkovTarget]) -> int:
    return code.target.states


def every_block_code_is_a_code() -> list[float]:
    matcher = ildcore.CCDM([1, 1], 8)
    links = [
        Link(ildcore.LLFCode(PMF, 10, bits=2)),
        Link(ildcore.MLFCode(PMF, 10, bits=2)),
        Link(ildcore.ClasswiseCode(PMF, 10, bits=2)),
        Link(ildcore.RangeCode(PMF, 10, bits=2)),
        Link(ildcore.MarkovCode(PMF, 10, bits=2)),
        Link(ildcore.MarkovCode(CHAIN, 10, bits=2)),
        Link(matcher),
        Link(ildcore.OptimalDM(PMF, 10, bits=2)),
        Link(ildcore.ShellDM(np.arange(4), 10, bits=2)),
        Link(ildcore.ProductDM([matcher, matcher])),
        Link(ildcore.design(CHAIN, 100, 0.1)),
        Link(ildcore.from_json(matcher.to_json())),
    ]
    return [link.entropy() for link in links]


def a_pmf_gives_weights() -> list[tuple[int, ...]]:
    return [
        ildcore.design(PMF, 100, 0.1).target.weights,
        ildcore.design(np.array(PMF), 100, 0.1, "best").target.weights,
        ildcore.design(Target(PMF), 100, 0.1, "llf").target.weights,
        ildcore.design(PMF, 1000, 0.1, "markov").target.weights,
        ildcore.design_for_bits(collections.Counter("aab"), 8, 0.1).target.weights,
        ildcore.MarkovCode(PMF, 10, bits=2).target.weights,
        _weights(ildcore.CCDM([1, 1], 8)),
    ]


def a_chain_gives_states(method: Method = "best") -> list[int]:
    return [
        ildcore.design(CHAIN, 100, 0.1).target.states,
        ildcore.design(CHAIN, 100, 0.1, method).target.states,
        ildcore.design(CHAIN, 100, 0.1, "markov").target.states,
        ildcore.design_for_bits(CHAIN, 50, 0.1).target.states,
        ildcore.MarkovCode(CHAIN, 10, bits=2).target.states,
        _states(ildcore.design(CHAIN, 100, 0.1)),
    ]


def either_target_gives_a_code(target: Pmf | MarkovTarget = CHAIN) -> list[Code]:
    return [ildcore.design(target, 100, 0.1), ildcore.MarkovCode(target, 10, bits=2)]


def a_method_gives_its_class() -> tuple[ildcore.LLFCode, ildcore.RangeCode, ildcore.MarkovCode]:
    return (
        ildcore.design(PMF, 100, 0.1, "llf"),
        ildcore.design_for_bits(PMF, 8, 0.1, "range"),
        ildcore.design(CHAIN, 100, 0.1, "markov"),
    )


def budgets() -> list[Code]:
    proven = ildcore.LLFCode(PMF, 20, bits=6).divergence()
    return [
        ildcore.design(PMF, 20, 1),
        ildcore.design(PMF, 20, 0.25),
        ildcore.design(PMF, 20, "1/4"),
        ildcore.design(PMF, 20, Fraction(1, 4)),
        ildcore.design(PMF, 20, Decimal("0.25")),
        ildcore.design(PMF, 20, np.float32(0.25)),
        ildcore.design(PMF, 20, np.int64(1)),
        ildcore.design(PMF, 20, proven.hi),
    ]


def rates() -> list[Code]:
    return [
        ildcore.LLFCode(PMF, 20, rate=0.25, typical=Fraction(9, 10)),
        ildcore.MLFCode(PMF, 20, rate="1/4"),
        ildcore.ClasswiseCode(PMF, 20, rate=Fraction(1, 4)),
        ildcore.RangeCode(PMF, 20, rate=Decimal("0.25")),
        ildcore.MarkovCode(CHAIN, 20, rate=np.float32(0.25)),
        ildcore.OptimalDM(PMF, 20, rate=np.int64(1)),
    ]


def random_sources() -> list[int]:
    sources: list[Rng] = [None, 1, np.int64(1), np.random.default_rng(1), random.Random(1)]
    return [Link.designed(None, None, rng).round_trip(3) for rng in sources]


def integers_of_numpy() -> int:
    n = np.int64(10)
    ildcore.MLFCode(PMF, n, K=n, random_bits=n).encode(np.uint8(1), z=n)
    ildcore.sweep(PMF, [n], [0.3], ["llf"])
    code = ildcore.CCDM([1, 1], n, bits=np.uint8(4))
    return code.decode(code.encode(np.int32(3)))


def bounds() -> tuple[int, bool]:
    return ildcore.bounds.most_bits(PMF, 20, 0.1), ildcore.bounds.limit(PMF, 20, 4) <= 0.1


def buffers() -> bytes:
    code = ildcore.CCDM([1, 1], 16)
    ildcore.encode(np.zeros(3), code)
    ildcore.encode(array.array("i"), code)
    letters = ildcore.encode(b"data", code, key=bytearray(32), workers=np.int64(2))
    return ildcore.decode(letters, code, key=bytes(32))
