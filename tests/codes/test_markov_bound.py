"""The block code's bound: against the truth, and term by term against docs/proofs.md."""

import itertools
import math
import random

import gmpy2
import pytest
from gmpy2 import mpq
from marks import seeds
from tilings import Exact, random_chain, rows_of

from ildcore import MarkovTarget
from ildcore._kernels.arithmetic.reals import real
from ildcore.codes.markov.bound import MarkovBound
from ildcore.codes.markov.counts import Counts
from ildcore.codes.markov.exponents import CANDIDATES, tried_for_least
from ildcore.codes.markov.passes import BackwardPass, log_table, surprisals
from ildcore.codes.markov.steps import MarkovTiling, steering_weights
from ildcore.codes.tiling.shares import Shares
from ildcore.measures.interval import interval

BURSTS = MarkovTarget([[95, 5], [30, 70]], start=[6, 1])
UNEVEN = MarkovTarget([[5, 2, 1], [0, 1, 9], [1, 0, 0]], start=[1, 1, 1])
NEARLY_EVEN = MarkovTarget([[10, 11, 9], [9, 10, 11], [12, 9, 10]], start=[1, 1, 1])


def paths(target, n):
    rows, counts = rows_of(target), [1] * target.states
    for _ in range(n):
        counts = [sum(counts[head] for _, head in rows[s].values()) for s in range(target.states)]
    return counts[0]


@pytest.mark.parametrize("seed", seeds(30, quick=4))
def test_the_intervals_tile_and_the_bound_holds(seed):
    draw, done = random.Random(seed), 0
    while done < 12:
        target, guard_bits = random_chain(draw), draw.randint(1, 4)
        n = max(n for n in range(1, 25) if paths(target, n) <= 500)
        shares = Shares(target.automaton, draw.choice([12, 14, 20, 40, 63]))
        counts = Counts(shares, n, min(n, draw.choice([1, 2, 3, 5, n, n])))
        if (most := counts.most_bits(guard_bits)) >= 0:
            bits, done = draw.randint(0, most), done + 1
            true = Exact(MarkovTiling(counts, bits, guard_bits), target)
            bound = MarkovBound(counts, guard_bits)
            A, unevenness, nats = (interval(x).hi for x in (*bound.parts(bits), bound.nats(bits)))
            assert true.A <= A and true.unevenness <= unevenness and true.divergence <= nats


def plain_pass(counts, target, t):
    """ln A(n, 0) and ln Z(n, 0), letter by letter through all periods, in plain floats."""
    rows, states, table = rows_of(target), range(target.states), counts.table
    unit = 2.0**-counts.shares.precision
    q = [
        [(b - a + 2) * unit for a, b in itertools.pairwise(counts.shares.row(s)[0])] for s in states
    ]

    def log_count(j, state):
        mantissa, log = table.count(j, state)
        return math.log(mantissa) + (log + 1 - table.mantissa_bits) * math.log(2)

    def log_sum(logs):
        top = max(logs := list(logs))
        return top + math.log(sum(math.exp(log - top) for log in logs)) if top > -math.inf else top

    lengths = [counts.last_period] + [counts.period] * counts.whole_periods
    A, Z, later = [-math.inf for _ in states], [0.0 for _ in states], 0
    for length, shift in zip(lengths, counts.shifts[::-1]):
        means = [0.0 for _ in states]
        for j in range(1, length + 1):
            layer = []
            for s in states:
                chances, heads = zip(*rows[s].values())
                if len(heads) == 1:
                    layer.append((means[heads[0]], A[heads[0]], Z[heads[0]]))
                    continue
                weights = steering_weights([table.count(j - 1, head) for head in heads])
                mean = sum(
                    (w / sum(weights) + 2 * unit) * (means[head] - math.log(chance))
                    for w, chance, head in zip(weights, chances, heads)
                )
                ahead = list(zip(q[s], heads))
                b = min(log_count(j - 1, h) - math.log(p) for p, h in ahead) + shift * math.log(2)
                sums = [log_sum((1 + t) * math.log(p) + V[h] for p, h in ahead) for V in (A, Z)]
                cost = max(mean - log_count(j, s) + later, 1e-300)
                layer.append((mean, max(sums[0], math.log(cost) - t * b), max(sums[1], -t * b)))
            means, A, Z = zip(*layer)
        later += max(means[s] - log_count(length, s) for s in states)
    return A[0], Z[0]


@pytest.mark.parametrize("t", [2**-9, 0.125, 1, 2.75])
@pytest.mark.parametrize(
    ("target", "precision", "n", "period", "slack"),
    [
        (BURSTS, 63, 60, 60, 0.02),
        (UNEVEN, 63, 60, 60, 0.02),
        (UNEVEN, 12, 60, 60, 0.02),  # q is well above the share, and a steered piece above w / W
        (UNEVEN, 63, 23, 5, 0.02),  # all periods are run, and a switch costs more in each
        (NEARLY_EVEN, 63, 14, 3, 0.5),
        (BURSTS, 63, 403, 20, 3),  # most periods are not run
        (UNEVEN, 63, 200, 2, 6),
        (NEARLY_EVEN, 63, 301, 7, 5),
    ],
)
def test_the_pass_against_a_plain_one(target, precision, n, period, slack, t):
    counts, bits, theta = Counts(Shares(target.automaton, precision), n, period), 7, 1 / 16
    log_A, log_Z = (log + t * math.log(2**bits / theta) for log in plain_pass(counts, target, t))
    log_unevenness = math.log(2 * theta) + log_Z
    if t > 1:
        log_unevenness = math.log(2) + (t * math.log(theta) + log_Z) * 2 / (1 + t)
    found = MarkovBound(counts).logs(int(t * 2**20), bits)
    for ours, plain in zip(found, (log_A, log_unevenness)):
        assert plain - 1e-9 <= float(ours) <= plain + slack


def test_the_table_of_logarithms_has_the_exact_floors():
    """The pass takes an entry as a lower bound, and an entry plus 1 as an upper bound."""
    floors = [(gmpy2.mpz(m) ** 1024).bit_length() - 1 - 10 * 1024 for m in range(1024, 2049)]
    assert log_table().tolist() == floors


@pytest.mark.parametrize(
    "weights",
    [[1, 1], [3, 1, 4], [2**46 - 1, 1], [2**60 - 1, 2**60 + 1], [10**299, 1], [10**400, 3, 7]],
    ids=lambda weights: str(weights)[:20],
)
def test_the_inputs_of_the_pass_are_rounded_upwards(weights):
    chain = MarkovTarget.by_position([weights]).automaton
    shares = Shares(chain)
    backward = BackwardPass(Counts(shares, 3))
    with gmpy2.context(precision=2000):
        for found, weight in zip(surprisals(chain).tolist(), weights):
            true = gmpy2.log(gmpy2.mpfr(sum(weights)) / weight)
            assert true <= found <= true * 1.01 + 0.001
        sum_roundings = (1 - gmpy2.mpfr(2) ** -53) ** len(weights)
        for scaled_t in CANDIDATES[::-21]:
            for found, share in zip(backward.powers(scaled_t).tolist(), shares.of_edges.tolist()):
                q = min(gmpy2.mpfr(share + 2) / 2**63, gmpy2.mpfr(1))
                true = q ** (1 + gmpy2.mpfr(scaled_t) / 2**20)
                assert true <= found * sum_roundings <= max(true, 2.0**-200) * (1 + 1e-12)


def test_the_search_finds_any_least_score_among_exponents_that_the_margins_allow():
    assert CANDIDATES[0] == 2**6 and CANDIDATES[-1] < 39 * 2**20
    for best in CANDIDATES:
        tried = tried_for_least(lambda scaled_t, best=best: real(abs(scaled_t - best), 128))
        assert best in tried and len(tried) == 11


def test_rounding_is_counted_where_nothing_else_costs():
    target = MarkovTarget([[3, 2], [2, 3]], start=[1, 1])
    counts = Counts(Shares(target.automaton, 8), 12)
    A, _ = MarkovBound(counts, 1).parts(0)
    steering = A - counts.shares.step_cost * 12
    assert interval(steering).hi < Exact(MarkovTiling(counts, 0, 1), target).A <= interval(A).hi


@pytest.mark.parametrize(
    "weights", [[1, 1], [3000, 1, 2], [10**6, 1], [1] * 40, [500, *[1] * 9]], ids=str
)
def test_a_step_costs_no_more_than_is_claimed_at_any_width(weights):
    shares, total = Shares(MarkovTarget.by_position([weights]).automaton, 12), sum(weights)
    worst = 0
    for width in range(1 << 11, 1 << 12, 7):
        cuts = shares.step(0, width).cuts
        pieces = (mpq(cuts[i + 1] - cuts[i], width) for i in range(len(weights)))
        distances = ((p - mpq(w, total)) ** 2 * total / w for p, w in zip(pieces, weights))
        worst = max(worst, sum(distances))
    assert 0 < worst <= interval(shares.step_cost).hi
