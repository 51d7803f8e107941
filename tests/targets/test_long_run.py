"""The entropy rate and the default start of large and ill-conditioned chains."""

import itertools
import math
import random
from collections import Counter

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from helpers import run_python
from marks import seeds
from platforms import HAS_GLIBC

from ildcore import LimitError, MarkovTarget
from ildcore.targets import closed_class, elimination


def target_of(rows):
    """rows[s] has a pair (next state, weight) for each letter of state s. The start is 0."""
    edges = [
        (state, letter, weight, following)
        for state, row in enumerate(rows)
        for letter, (following, weight) in enumerate(row)
    ]
    return MarkovTarget.from_edges(edges, 0)


def solved(system):
    """Gauss-Jordan: system[s] says that the sum of row[t] x[t] is row["sum"]."""
    for state, pivot in system.items():
        for other in system.values():
            if other is not pivot and other[state]:
                factor = other[state] / pivot[state]
                other.subtract({key: factor * value for key, value in pivot.items() if value})
    return {state: row["sum"] / row[state] for state, row in system.items()}


def exact_rate(rows):
    """The entropy rate, in fractions but for the logarithms."""
    chances = [[(t, mpq(w, sum(w for _, w in row))) for t, w in row] for row in rows]
    reach = [{state} | {t for t, _ in row} for state, row in enumerate(rows)]
    for via, state in itertools.product(range(len(rows)), repeat=2):
        if via in reach[state]:
            reach[state] |= reach[via]
    recurrent = {s for s, reached in enumerate(reach) if all(s in reach[t] for t in reached)}

    def entropy(state):
        with gmpy2.context(precision=80):
            nats = sum(q * gmpy2.log1p((1 - q) / q) for _, q in chances[state])
            return mpq(nats / gmpy2.log(2))

    def visits(start, inside, stop=None):
        """The mean number of visits to each state, until a walk leaves `inside` or meets `stop`."""
        system = {state: Counter({state: mpq(1)}) for state in inside}
        system[start]["sum"] = 1
        for state in inside:
            for following, chance in chances[state]:
                if following in inside and following != stop:
                    system[following][state] -= chance
        return solved(system)

    rates = {}
    for state in recurrent:
        if state not in rates:
            tour = visits(state, reach[state], stop=state)
            rate = sum(count * entropy(s) for s, count in tour.items()) / sum(tour.values())
            rates.update(dict.fromkeys(tour, rate))
    if 0 in recurrent:
        return float(rates[0])
    before = visits(0, reach[0] - recurrent)
    return float(sum(before[s] * q * rates.get(t, 0) for s in before for t, q in chances[s]))


def nasty_rows(seed, largest_block):
    """Blocks that are periodic or not, and that lead to each other rarely or never."""
    draw = random.Random(seed)
    sizes = [draw.randint(1, largest_block) for _ in range(draw.randint(1, 4))]
    rows = []
    for size in sizes:
        first, period = len(rows), draw.choice([p for p in (1, 2, 3) if size % p == 0])
        scale = draw.choice([1, 1, 1000, 10**15, 10**40, 10**400 if largest_block < 10 else 1])
        for place in range(size):
            steps = [1] + [1 + period * draw.randrange(size) for _ in range(draw.randrange(3))]
            weights = [draw.randint(1, 9) * draw.choice([scale] * 7 + [1]) for _ in steps]
            rows.append([(first + (place + s) % size, w) for s, w in zip(steps, weights)])
    for _ in range(draw.randrange(2 * len(sizes))):
        draw.choice(rows).append((draw.randrange(len(rows)), draw.randint(1, 9)))
    for loops in draw.choice([[], [1, 4], [2, 3, 5]]):
        rows[draw.randrange(sizes[0])].append((len(rows), draw.randint(1, 9)))
        rows.append([(len(rows), 1)] * loops)
    return rows


def assert_rate(rows, expected):
    assert target_of(rows).entropy == pytest.approx(expected, rel=1e-10, abs=1e-100)


@pytest.mark.parametrize("seed", seeds(100, quick=30))
def test_small_nasty_chains_by_both_methods(seed, monkeypatch):
    rows = nasty_rows(seed, 4)
    expected = exact_rate(rows)
    assert_rate(rows, expected)
    monkeypatch.setattr(closed_class, "_FEW_STATES", 0)
    assert_rate(rows, expected)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_large_nasty_chains(seed):
    rows = nasty_rows(seed, 90)
    assert_rate(rows, exact_rate(rows))


def test_iteration_alone_is_right_or_refuses(monkeypatch):
    monkeypatch.setattr(closed_class, "_FEW_STATES", 0)
    monkeypatch.setattr(elimination, "_MOST_PRODUCTS", -1)
    refusals = 0
    for seed in range(100, 160):
        rows = nasty_rows(seed, 4)
        try:
            assert_rate(rows, exact_rate(rows))
        except LimitError:
            refusals += 1
    assert 0 < refusals < 30


def leaking_clique(size, weight):
    """One state leads out, to one loop nine times as often as to four: the rate is 0.1 * 2."""
    rows = [[(state, weight) for state in range(size)] for _ in range(size)]
    rows[-1] += [(size, 9), (size + 1, 1)]
    return [*rows, [(size, 1)], [(size + 1, 1)] * 4]


@pytest.mark.parametrize(
    ("size", "power"), [(1, 400), (3, 400), (70, 0), (70, 15), (70, 400), (320, 4), (320, 15)]
)
def test_a_tiny_chance_to_end(size, power):
    assert_rate(leaking_clique(size, 10**power), 0.2)


def test_a_dense_class_that_is_left_too_rarely_for_a_float(monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_PRODUCTS", 1000)
    with pytest.raises(LimitError, match="too small for a float"):
        assert_rate(leaking_clique(70, 10**400), 0.2)


def test_a_tiny_rate_keeps_its_digits():
    rows = [[((state + step) % 70, 1) for step in (1, 2, 7)] for state in range(70)]
    rows[0].append((0, 10**30))
    assert_rate(rows, exact_rate(rows))


def test_the_callers_context_does_not_round_the_rate():
    with gmpy2.context(precision=5, emax=20, emin=-20):
        target = target_of(leaking_clique(3, 10**40))
        rate = target.entropy
    assert rate == pytest.approx(0.2, rel=1e-12)


def plain_plan(links, states):
    """The order of elimination, and its products, from a graph that is always up to date."""
    links = {(tail, head) for tail, head in links if tail != head}

    def pairs(state):
        return [(a, d) for a, b in links if b == state for c, d in links if c == state]

    known = {state: len(pairs(state)) for state in range(states)}
    order, products = [], 0
    while known:
        state = min(known, key=lambda s: (known[s], s))
        joined = pairs(state)
        if len(joined) > known[state]:
            known[state] = len(joined)
            continue
        del known[state]
        order.append(state)
        products += len(joined)
        links = {(a, b) for a, b in [*links, *joined] if a != b and state not in (a, b)}
    return order, products


@pytest.mark.parametrize("seed", range(20))
def test_the_plan_of_an_elimination(seed, monkeypatch):
    draw, states = random.Random(seed), 2 + seed
    links = [(state, (state + 1) % states) for state in range(states)]
    links += [(draw.randrange(states), draw.randrange(states)) for _ in range(2 * states)]
    order, products = plain_plan(links, states)
    tails, heads = np.array(links, np.int32).T
    monkeypatch.setattr(elimination, "_MOST_PRODUCTS", products)
    assert elimination.plan(tails, heads, states) == order
    monkeypatch.setattr(elimination, "_MOST_PRODUCTS", products - 1)
    assert elimination.plan(tails, heads, states) is None


def symmetric_counts(size, seed=0):
    """Its stationary law is that of its rows' sums."""
    counts = np.random.default_rng(seed).integers(1, 9, (size, size))
    return counts + counts.T


def start_of(target):
    return target.automaton.probabilities[: target.automaton.degrees[0]]


def plain_iteration(counts):
    """The weights of the default start, as the first release with chains found them."""
    rows, columns = np.nonzero(counts)
    chances = counts[rows, columns] / counts.sum(axis=1)[rows]
    uneven = np.sqrt(np.arange(1, len(counts) + 1))
    laws = [uneven / math.fsum(uneven), np.eye(len(counts))[0]]
    while np.cumsum(abs(laws[0] - laws[1]))[-1] >= 1e-12:
        for _ in range(16):
            laws = [(law + np.bincount(columns, law[rows] * chances)) / 2 for law in laws]
    return np.rint(laws[0] / math.fsum(laws[0]) * 2**50).astype(np.int64)


@pytest.mark.parametrize("seed", range(5))
def test_the_start_by_iteration_keeps_its_weights(seed):
    counts = np.random.default_rng(seed).integers(0, 4, (65 + 20 * seed,) * 2) ** 9
    counts[np.diag_indices_from(counts)] *= 10**seed // 20 + 1
    assert MarkovTarget(counts) == MarkovTarget(counts, start=plain_iteration(counts))


def test_the_start_can_be_wrong_where_two_starts_agree_by_coincidence():
    """Letter 0 leads into two parts that hardly meet, just as the uneven start fills them."""
    uneven = np.sqrt(np.arange(1, 71))
    counts = np.zeros((70, 70), object)
    counts[0, 1:] = [int(mass * 10**15) for mass in uneven[1:]]
    counts[1:35, 1:35] = 10**30
    counts[35:, 35:] = 10**20
    counts[1:, 0] = 1
    target = MarkovTarget(counts)
    assert start_of(target)[35:].sum() == pytest.approx(uneven[35:].sum() / uneven[1:].sum())
    assert target.entropy == pytest.approx(math.log2(34))  # nearly all time is in the first part


def test_a_dense_chain_is_followed_for_as_long_as_it_takes(monkeypatch):
    monkeypatch.setattr(closed_class, "_FIRST_SWEEPS", 32)
    counts = symmetric_counts(320) + 10**4 * np.eye(320, dtype=int)
    target, sums = MarkovTarget(counts), counts.sum(axis=1)
    assert np.abs(start_of(target) - sums / sums.sum()).sum() < 1e-10
    expected = (counts * np.log2(sums[:, None] / counts)).sum() / sums.sum()
    assert target.entropy == pytest.approx(expected, rel=1e-10)


def test_dense_parts_that_hardly_meet_are_refused(monkeypatch):
    monkeypatch.setattr(closed_class, "_FIRST_SWEEPS", 64)
    counts = symmetric_counts(320)
    counts[:100, :100] *= 10**12
    counts[100:, 100:] *= 10**12
    with pytest.raises(LimitError, match=r"320 states mixes too slowly.*give start"):
        MarkovTarget(counts)
    with pytest.raises(LimitError, match="320 states mixes too slowly"):
        _ = MarkovTarget(counts, start=[1] * 320).entropy


@pytest.mark.slow
@pytest.mark.unsanitized
@pytest.mark.skipif(not HAS_GLIBC, reason="caps the address space")
@pytest.mark.parametrize("size", [3345, 4095])
def test_the_largest_dense_matrices_in_two_gigabytes(size):
    program = f"""
import numpy as np, ildcore
target = ildcore.MarkovTarget(np.ones(({size}, {size}), np.uint8))
print(target.entropy, target.surprisal([0]), target.surprisal([{size - 1}]))
"""
    figures = [float(figure) for figure in run_python(program, 2).split()]
    assert figures == pytest.approx([math.log2(size)] * 3, rel=1e-10)
