"""Calls that fail, and that mypy must refuse.

Under --strict an `ignore` that is not needed is an error, so each one here asserts a refusal.
"""

import numpy as np

import ildcore
from ildcore import Code, Method, Pmf, Rng, Target, design, design_for_bits

from .right import CHAIN, PMF

CODE = ildcore.LLFCode(PMF, 10, bits=2)


def _weights_of_any(code: Code) -> object:
    return code.target.weights  # type: ignore[union-attr]


def _weights(code: Code[Target]) -> object:
    return code.target.weights


def _use(pmf: Pmf = PMF, method: Method = "llf", rng: Rng = None) -> object:
    return design(pmf, 20, 1, method).encode(0, rng=rng)


CALLS = [
    lambda: design(CHAIN, 100, 0.1).target.weights,  # type: ignore[attr-defined]
    lambda: design(CHAIN, 100, 0.1, "markov").target.weights,  # type: ignore[attr-defined]
    lambda: design_for_bits(CHAIN, 50, 0.1).target.weights,  # type: ignore[attr-defined]
    lambda: ildcore.MarkovCode(CHAIN, 10, bits=2).target.weights,  # type: ignore[attr-defined]
    lambda: design(PMF, 100, 0.1).target.states,  # type: ignore[attr-defined]
    lambda: design(PMF, 1000, 0.1, "markov").target.states,  # type: ignore[attr-defined]
    lambda: _weights_of_any(design(CHAIN, 100, 0.1)),
    lambda: _weights(design(CHAIN, 100, 0.1)),  # type: ignore[arg-type]
    lambda: design(PMF, 1000, 0.1, "range").message_runs(),  # type: ignore[attr-defined]
    lambda: ildcore.LLFCode(CHAIN, 10, bits=2),  # type: ignore[arg-type]
    # Numbers
    lambda: design(PMF, 100, object()),  # type: ignore[call-overload]
    lambda: design(PMF, 100, None),  # type: ignore[call-overload]
    lambda: design(PMF, 100, CODE.divergence()),  # type: ignore[call-overload]
    lambda: design(PMF, 100, np.ones(2)),  # type: ignore[call-overload]
    lambda: design(PMF, 1.5, 0.1),  # type: ignore[call-overload]
    lambda: design_for_bits(PMF, 8, object()),  # type: ignore[call-overload]
    lambda: ildcore.bounds.most_bits(PMF, 10, object()),  # type: ignore[arg-type]
    lambda: ildcore.LLFCode(PMF, 10, rate=object()),  # type: ignore[arg-type]
    lambda: ildcore.MLFCode(PMF, 10, bits=2, typical=object()),  # type: ignore[arg-type]
    lambda: ildcore.ClasswiseCode(PMF, 10, rate=object()),  # type: ignore[arg-type]
    lambda: ildcore.RangeCode(PMF, 10, rate=object()),  # type: ignore[arg-type]
    lambda: ildcore.MarkovCode(CHAIN, 10, rate=object()),  # type: ignore[call-overload]
    lambda: ildcore.CCDM(PMF, 10, rate=object()),  # type: ignore[arg-type]
    lambda: ildcore.OptimalDM(PMF, 10, rate=object()),  # type: ignore[arg-type]
    lambda: ildcore.ShellDM([0, 1], 10, rate=object()),  # type: ignore[arg-type]
    # The aliases, and other words from a fixed list
    lambda: _use(pmf=0.5),  # type: ignore[arg-type]
    lambda: _use(method="lff"),  # type: ignore[arg-type]
    lambda: _use(rng="seed"),  # type: ignore[arg-type]
    lambda: _use(rng=np.random.RandomState(1)),  # type: ignore[arg-type]
    lambda: design(PMF, 100, 0.1, method="lff"),  # type: ignore[call-overload]
    lambda: ildcore.TypeClass([1, 2], order="lexical"),  # type: ignore[arg-type]
    # Text in place of bytes
    lambda: ildcore.encode("text", CODE),  # type: ignore[arg-type]
    lambda: list(ildcore.encode_pieces(["text"], CODE)),  # type: ignore[list-item]
    lambda: ildcore.decode([0] * 10, CODE, key="password"),  # type: ignore[arg-type]
]
