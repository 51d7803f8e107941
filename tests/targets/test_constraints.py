"""`MarkovTarget.max_entropy`, against exact eigenvalues, closed forms and stored weights."""

import hashlib
import itertools
import math
import pickle
import random

import flint
import gmpy2
import numpy as np
import pytest
from chains import rows_of
from marks import seeds, thorough

from ildcore import ILDError, LimitError, MarkovCode, MarkovTarget, VariableLengthCode, verify
from ildcore.targets import constraints, elimination, growth


def run_lengths(d, k):
    """From d to k zeros between two ones. A state is the zeros so far."""
    return [(s, 0, s + 1) for s in range(k)] + [(s, 1, 0) for s in range(d, k + 1)]


def running_sum(states):
    """A sum of steps of +1 and -1 that stays among so many values. The period is 2."""
    return [(s, 0, s - 1) for s in range(1, states)] + [(s, 1, s + 1) for s in range(states - 1)]


def strands(window, least, most):
    """No run above three, and so many of the letters 1 and 2 in every window."""
    states, met = [()], {()}
    for state in states:
        for letter in range(4):
            latest = (*state, letter)
            strong = latest.count(1) + latest.count(2)
            if latest[-4:] == (letter,) * 4:
                continue
            if len(latest) == window and not least <= strong <= most:
                continue
            following = latest[1 - window :]
            yield state, letter, following
            if following not in met:
                met.add(following)
                states.append(following)


def detour(length):
    """Four loops, and a fifth letter that begins a long way without a choice."""
    way = [(s, 0, (s + 1) % length) for s in range(1, length)]
    return [(0, letter, 0) for letter in range(4)] + [(0, 4, 1), *way]


def uneven_ring(half):
    """Four letters on one half and one on the other, with a short cut that ends the period."""
    free = [(s, letter, s + 1) for s in range(half) for letter in range(4)]
    forced = [(s, 0, (s + 1) % (2 * half)) for s in range(half, 2 * half)]
    return [*free, *forced, (half, 1, half + 2)]


def random_graph(draw):
    """It may be periodic or reducible, and have dead ends or no endless walk at all."""
    states = draw.randint(1, 14)
    period = draw.choice([1, 1, 2, 3])
    most_back = draw.choice([states, states, 2, 1, 0])
    edges = []
    for state in range(states):
        heads = range(max(0, state - most_back), states + 1)  # the last state has no edge
        heads = [head for head in heads if (head - state - 1) % period == 0]
        letters = draw.sample(range(4), draw.choice([1, 2, 2, 3, 4]))
        edges += [(state, letter, draw.choice(heads)) for letter in letters if heads]
    return edges


def reached(edges, state):
    states = {state}
    while more := {head for tail, _, head in edges if tail in states} - states:
        states |= more
    return states


def growth_factor(edges, start):
    """The largest eigenvalue among the states that can be reached, from exact arithmetic."""
    states = sorted(reached(edges, start))
    pairs = [(tail, head) for tail, _, head in edges]
    matrix = flint.fmpz_mat([[pairs.count((tail, head)) for head in states] for tail in states])
    return max(float(abs(root)) for root, _ in matrix.charpoly().complex_roots())


def entropy_of_weights(target):
    """A pickle does not hold the capacity, so this comes from the stationary law."""
    return pickle.loads(pickle.dumps(target)).entropy


def assert_capacity(target, capacity):
    assert abs(target.entropy - capacity) < 1e-10
    assert abs(entropy_of_weights(target) - capacity) < 1e-10


def words(edges, n):
    rows = rows_of([(tail, letter, 1, head) for tail, letter, head in edges])
    walks = {(): 0}
    for _ in range(n):
        walks = {
            (*word, letter): head
            for word, state in walks.items()
            for letter, (_, head) in rows.get(state, {}).items()
        }
    return set(walks)


def possible_words(target, n):
    strings = itertools.product(range(len(target)), repeat=n)
    return {string for string in strings if target.surprisal(string) < math.inf}


@pytest.mark.parametrize(("d", "k", "capacity"), [(2, 10, 0.5418), (1, 7, 0.6793), (2, 7, 0.5174)])
def test_the_capacities_of_run_length_limits(d, k, capacity):
    target = MarkovTarget.max_entropy(run_lengths(d, k), 0)
    assert round(target.entropy, 4) == capacity
    assert_capacity(target, math.log2(growth_factor(run_lengths(d, k), 0)))
    for length in range(d, k + 1):  # each phrase has the probability lambda^-letters
        assert target.surprisal([0] * length + [1]) == pytest.approx(
            (length + 1) * target.entropy, abs=1e-8
        )


@pytest.mark.parametrize("by_elimination", [False, True])
@pytest.mark.parametrize("seed", seeds(6, quick=2))
def test_random_graphs(seed, by_elimination, monkeypatch):
    if by_elimination:
        monkeypatch.setattr(growth.Growth, "_attempts", growth.Growth._by_elimination)
    draw = random.Random(seed)
    for _ in range(100):
        edges = random_graph(draw)
        factor = growth_factor(edges, 0)
        if factor == 0:
            with pytest.raises(ILDError, match=r"goes on for ever|no edge leaves"):
                MarkovTarget.max_entropy(edges, 0)
            continue
        target = MarkovTarget.max_entropy(edges, 0)
        assert_capacity(target, math.log2(factor))
        useful = [edge for edge in edges if growth_factor(edges, edge[2]) > factor - 1e-9]
        assert possible_words(target, 3) == words(useful, 3)

        renamed = [(str(tail), letter, str(head)) for tail, letter, head in edges]
        draw.shuffle(renamed)
        assert MarkovTarget.max_entropy(renamed, "0") == target


def test_the_first_letters_make_all_long_words_equally_likely():
    """The start is left at once. Its letters lead to states with lambda and 1 times the walks."""
    edges = [("start", 0, "free"), ("start", 1, "bound"), ("start", 2, "dead end")]
    edges += [("free", 0, "free"), ("free", 1, "bound"), ("bound", 0, "free")]
    target = MarkovTarget.max_entropy(edges, "start")
    assert len(target) == 3 and target.surprisal([2]) == math.inf
    assert target.surprisal([1]) - target.surprisal([0]) == pytest.approx(target.entropy)


def two_parts(first_loops, corridor, last_loops):
    """The letter after the first loops leads through a corridor to the last ones."""
    edges = [(0, letter, 0) for letter in range(first_loops)] + [(0, first_loops, 1)]
    edges += [(s, 0, s + 1) for s in range(1, corridor + 1)]
    return edges + [(corridor + 1, letter, corridor + 1) for letter in range(last_loops)]


@pytest.mark.parametrize(
    ("first", "corridor", "last"),
    [(2, 600, 4), (2, 5000, 4), (3, 250, 4), (63, 10, 64), (255, 3, 256)],
)
def test_the_source_does_not_linger_in_a_part_of_lower_capacity(first, corridor, last):
    """Perron's vector leaves the first loops with the probability 1 - first / last."""
    target = MarkovTarget.max_entropy(two_parts(first, corridor, last), 0)
    assert_capacity(target, math.log2(last))
    assert 2 ** -target.surprisal([first]) == pytest.approx(1 - first / last, rel=0.02)


@pytest.mark.parametrize("lookahead", [0, 1024])
@pytest.mark.parametrize("seed", range(3))
def test_n_letters_have_the_capacity_less_a_constant(seed, lookahead, monkeypatch):
    monkeypatch.setattr(constraints, "_LOOKAHEAD", lookahead)
    draw, n = random.Random(seed), 5000
    for _ in range(50):
        edges = random_graph(draw)
        if growth_factor(edges, 0):
            target = MarkovTarget.max_entropy(edges, 0)
            chain = target.automaton
            assert n * chain.edge_frequencies(n) @ chain.surprisals > n * target.entropy - 60


@pytest.mark.parametrize("states", [2, 3, 40, 400, pytest.param(10**5, marks=pytest.mark.slow)])
def test_a_running_sum_mixes_slowly(states):
    target = MarkovTarget.max_entropy(running_sum(states), 0)
    assert_capacity(target, math.log2(2 * math.cos(math.pi / (states + 1))))


def test_a_long_period():
    edges = [(s, letter, (s + 1) % 3000) for s in range(3000) for letter in range(1 + s % 3)]
    assert MarkovTarget.max_entropy(edges, 0) == MarkovTarget.from_edges(
        [(tail, letter, 1, head) for tail, letter, head in edges], 0
    )
    assert_capacity(MarkovTarget.max_entropy(edges, 0), math.log2(6) / 3)


@pytest.mark.parametrize("by_elimination", [thorough(False), True])
def test_counts_beyond_the_range_of_a_float(by_elimination, monkeypatch):
    if by_elimination:
        monkeypatch.setattr(growth.Growth, "_attempts", growth.Growth._by_elimination)
    target = MarkovTarget.max_entropy(detour(2000), 0)
    assert_capacity(target, 2)
    assert 90 < target.surprisal([4]) < 100  # the edge is kept, with the least weight

    # lambda^1200 = 4^600 (1 + lambda)
    capacity = 1.0
    for _ in range(10):
        capacity = 1 + math.log2(1 + 2**capacity) / 1200
    assert_capacity(MarkovTarget.max_entropy(uneven_ring(600), 0), capacity)


@pytest.mark.parametrize(
    ("edges", "start", "capacity"),
    [
        (lambda: run_lengths(2, 10**5), 0, 0.5515),
        thorough(lambda: strands(10, 4, 6), (), 1.8114),
    ],
    ids=["run lengths", "strands"],
)
def test_many_states(edges, start, capacity):
    target = MarkovTarget.max_entropy(edges(), start)
    assert target.states > 10**5 and round(target.entropy, 4) == capacity
    assert_capacity(target, target.entropy)


def test_what_neither_way_settles_is_refused(monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_PRODUCTS", 10)
    monkeypatch.setattr(growth, "_FIRST_STEPS", 100)
    monkeypatch.setattr(growth, "_MOST_STEPS", 10_000)
    capacity = math.log2(2 * math.cos(math.pi / 30))
    assert MarkovTarget.max_entropy(running_sum(29), 0).entropy == pytest.approx(capacity, 1e-10)
    with pytest.raises(LimitError, match="300 states that lead to each other mix too slowly"):
        MarkovTarget.max_entropy(running_sum(300), 0)


# These must never change: people rebuild a code from the same call.
def test_the_stored_weights_of_a_small_constraint():
    weights = MarkovTarget.max_entropy(run_lengths(1, 3), 0).stored["weights"]
    assert weights.tolist() == [1, 17573786218, 15309522589, 10446112926, 15309522589, 1]


TWO_PARTS = [(0, 0, 0), (0, 1, 1), (0, 2, 2), (1, 0, 0), (2, 0, 2), (2, 1, 3), (3, 0, 2), (3, 1, 4)]
STORED = {
    "(2, 10)": (lambda: run_lengths(2, 10), 0, "4f0408efdbd0053c"),
    "(1, 7)": (lambda: run_lengths(1, 7), 0, "9b84940194155a3a"),
    "(2, 7)": (lambda: run_lengths(2, 7), 0, "5a650d61fe30a98f"),
    "periodic": (lambda: running_sum(12), 5, "ada195baac6cf114"),
    "strands": (lambda: strands(6, 2, 4), (), "44c3582b330dfdf6"),
    "two equal parts in a row": (lambda: TWO_PARTS, 0, "610594375da967e2"),
    "a lesser part first": (lambda: two_parts(2, 1500, 3), 0, "e831bb2318e34def"),
    "a very rare edge": (lambda: detour(100), 0, "966094a286efb548"),
    "by elimination": (lambda: run_lengths(200, 201), 0, "6553669cfc404451"),
}


@pytest.mark.parametrize("name", STORED)
def test_stored_weights(name):
    edges, start, digest = STORED[name]
    with gmpy2.context(precision=10, round=gmpy2.RoundUp):
        target = MarkovTarget.max_entropy(edges(), start)
    description = VariableLengthCode(target).to_json()
    assert hashlib.sha256(description.encode()).hexdigest()[:16] == digest


def test_other_forms_of_the_edges():
    pd = pytest.importorskip("pandas")
    edges = run_lengths(1, 3)
    frame = pd.DataFrame(edges, columns=["state", "letter", "next_state"])
    forms = iter(edges), np.array(edges), frame, frame.iloc[:, ::-1], edges + edges[:2]
    for form in forms:
        assert MarkovTarget.max_entropy(form, 0) == MarkovTarget.max_entropy(edges, 0)


@pytest.mark.parametrize(
    ("edges", "error", "says"),
    [
        ([], ILDError, "no edge leaves the start 0"),
        ([("0", 0, "0")], ILDError, "no edge leaves the start 0"),
        ([(0, 0, 1), (1, 0, 2)], ILDError, "no walk from the start 0 goes on"),
        ([(0, 0, 0), (0, 0, 1)], ILDError, "in state 0, the letter 0 leads to two states"),
        ([(0, 0, 1, 0)], TypeError, r"give \(state, letter, next_state\)"),
        ([(0, 0, [0])], TypeError, "hashable"),
        ([(0, "A", 0)], TypeError, "the letter of edge 0"),
        ([(0, -1, 0)], ILDError, "at least 0"),
        ([(0, 1 << 16, 0)], LimitError, "letters run up to"),
    ],
)
def test_bad_edges(edges, error, says):
    with pytest.raises(error, match=says):
        MarkovTarget.max_entropy(edges, 0)


def test_a_start_that_is_no_state():
    for build in (MarkovTarget.max_entropy, MarkovTarget.from_edges):
        with pytest.raises(TypeError, match=r"start is \[0\]; a state must be hashable"):
            build([], [0])


@pytest.mark.parametrize("n", [20, 150, 1000])
def test_a_block_has_about_four_bits_fewer_than_the_allowed_words(n):
    edges = run_lengths(2, 10)
    counts = [1] * 11
    for _ in range(n):
        counts = [sum(counts[head] for tail, _, head in edges if tail == s) for s in range(11)]
    code = MarkovCode(MarkovTarget.max_entropy(edges, 0), n, K="max")
    assert code.bits == counts[0].bit_length() - 1 - 4
    assert code == MarkovCode(code.target, n, bits=code.bits) and verify(code).ok
    with pytest.raises(ILDError, match=f"at most {code.bits} bits fit"):
        MarkovCode(code.target, n, bits=code.bits + 1)


@pytest.mark.parametrize(
    ("n", "size", "says"),
    [
        (50, {"K": "best"}, 'give an integer or "max"'),
        (50, {"K": "max", "bits": 3}, "exactly one of"),
        (3, {"K": "max"}, "no bits fit"),
    ],
)
def test_bad_named_sizes(n, size, says):
    with pytest.raises(ILDError, match=says):
        MarkovCode([3, 1], n, **size)
