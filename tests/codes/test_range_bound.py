"""The range code's bound: against the truth, and term by term against docs/proofs.md."""

import itertools
import math
import random

import pytest
from marks import seeds
from tilings import Exact, random_weights

from ildcore import Target
from ildcore._kernels.arithmetic.reals import real
from ildcore.codes.range.bound import RangeBound
from ildcore.codes.range.steps import RangeTiling, Steps
from ildcore.codes.tiling.divergence import divergence_bound
from ildcore.measures.interval import interval


@pytest.mark.parametrize("seed", seeds(30, quick=4))
def test_the_bound_and_its_parts_hold_at_any_precision(seed):
    draw = random.Random(seed)
    for _ in range(10):
        letters = draw.randint(2, 5)
        weights, n = random_weights(draw, letters), int(draw.uniform(7, 10) / math.log2(letters))
        steps = Steps(Target(weights), draw.choice([10, 12, 16, 24, 40, 63]))
        guard_bits = draw.randint(1, 4)
        bits = draw.randint(0, steps.most_bits(n, guard_bits))
        true = Exact(RangeTiling(steps, n, bits, guard_bits), steps.target)
        bound = RangeBound(steps, n, guard_bits)
        A, unevenness, nats = (interval(x).hi for x in (*bound.parts(bits), bound.nats(bits)))
        assert true.A <= A and true.unevenness <= unevenness and true.divergence <= nats


@pytest.mark.parametrize(
    ("A", "unevenness", "expected"),
    [(3, 0, 3 * 5 / 3), (0, 6, 8 / 2), (2, 6, 2 * 5 / 3 + 8 / 2 + 2 * 4)],
)
def test_each_term_of_the_bound_for_any_tiling(A, unevenness, expected):
    theta = real(1, 128, -2)
    bound = divergence_bound(real(A, 128), real(unevenness, 128), theta)
    assert float(bound) == pytest.approx(expected)


def plain_uniform_cost(Q, slip):
    surprisals = -math.log(Q[0] * Q[1])
    return surprisals / 2 - math.log(2) + slip * (surprisals + 2 * math.log(2)) + 4 * slip**2


def test_each_term_of_the_cost_of_a_uniform_letter():
    cost = RangeBound(Steps(Target([3, 2]), 8), 10).terms.uniform_cost
    assert float(cost) == pytest.approx(plain_uniform_cost([0.6, 0.4], 3 / 2**8))


def plain_parts(steps, n, bits, margin):
    """A and the mean of (x - 1)^2 for two letters, with every mean summed over the classes."""
    Q, unit, g = [w / steps.target.total for w in steps.target.weights], 2.0**-steps.precision, 4
    d, rounding, log_v = 5 * unit, 0, 0
    for length in {1, steps.tuple_length}:
        symbols = [math.prod(qs) for qs in itertools.product(Q, repeat=length)]
        gain = len(symbols) * d
        rounding += n // length * (sum(min(q, d * d / q) for q in symbols) + gain**2 / max(symbols))
        log_v += n // length * gain / max(symbols)

    def mean(function, edge):
        """v E[f(ln Y)], for Y = 2^edge v Q^n."""
        logs = [(n - k) * math.log(Q[0]) + k * math.log(Q[1]) for k in range(n + 1)]
        terms = (
            math.comb(n, k) * math.exp(log) * function(log + log_v + edge * math.log(2))
            for k, log in enumerate(logs)
        )
        return math.exp(log_v) * sum(terms)

    L, H = steps.scaled_L / 2**32, steps.target.entropy
    drift, edge = (L - H) * math.log(2), bits + g + L + 1
    chance = mean(lambda u: max(u, 0), edge + margin) / (margin * math.log(2) + drift)
    letters = min(chance * n, mean(lambda u: max(u, 0), edge) / drift)
    Z = mean(lambda u: math.exp(min(u, 0)), bits + g) + chance
    return rounding + letters * plain_uniform_cost(Q, 3 * unit), 2 * 2.0**-g * Z


@pytest.mark.parametrize(
    ("weights", "precision", "n", "bits"),
    [
        ([3, 1], 63, 200, 120),  # steering is nearly all of A
        ([3, 1], 20, 200, 1),  # rounding is, mostly that of the tuples
        ([30, 1], 16, 600, 1),  # and here that of single letters, as there are no tuples
        ([3, 1], 16, 200, 100),  # v is far from 1
        ([2, 1], 11, 60, 25),  # so is the probability of a uniform letter from 1 / 2
    ],
    ids=str,
)
def test_each_term_of_the_parts(weights, precision, n, bits):
    bound = RangeBound(steps := Steps(Target(weights), precision), n)
    for found, plain in zip(bound.parts(bits), plain_parts(steps, n, bits, bound.tail_scale(bits))):
        assert plain * (1 - 1e-9) <= float(found.upper()) <= plain * 1.02
