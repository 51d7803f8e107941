"""The margins of steps T4 and R2 in docs/proofs.md, at a precision where every width is tried."""

import itertools

import pytest
from gmpy2 import exp2, mpfr, mpq

from ildcore import MarkovTarget, Target
from ildcore.codes.range import bound
from ildcore.codes.range.steps import Steps
from ildcore.codes.tiling import shares
from ildcore.codes.tiling.intervals import Cuts

PRECISION = 10
UNIT = mpq(1, 1 << PRECISION)


def pieces_at_each_width(sums):
    for width in range(1 << (PRECISION - 1), 1 << PRECISION):
        cuts = [Cuts(width, sums)[i] for i in range(len(sums))]
        yield [mpq(end - start, width) for start, end in itertools.pairwise(cuts)]


@pytest.mark.parametrize("weights", [[9, 5, 3, 2], [700, 199, 101, 23, 2]], ids=str)
def test_a_piece_is_a_little_below_its_probability(weights):
    of_chain = shares.Shares(MarkovTarget.by_position([weights]).automaton, PRECISION)
    for sums in (of_chain.row(0).sums, Steps(Target(weights), PRECISION).singles):
        for pieces in pieces_at_each_width(sums):
            for p, weight in zip(pieces[1:], weights[1:]):
                assert 0 <= mpq(weight, sum(weights)) - p <= shares.PIECE_ERROR * UNIT


@pytest.mark.parametrize("m", [2, 3, 7, 8])
def test_a_uniform_piece_is_near_its_due_and_below_two_to_the_minus_L(m):
    steps = Steps(Target([1] * m), PRECISION)
    pieces = list(itertools.chain(*pieces_at_each_width(steps.uniform)))
    assert max(abs(p - mpq(1, m)) for p in pieces) <= bound._UNIFORM_ERROR * UNIT
    assert max(pieces) <= exp2(-mpfr(steps.scaled_L) / 2**32)
