"""`MarkovTarget` against its definitions, in exact fractions."""

import copy
import itertools
import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from chains import BASES, law_of_strings, random_edges, rows_of
from marks import mostly_thorough

import ildcore
from ildcore import ILDError, LimitError, MarkovTarget, Target, VariableLengthCode
from ildcore.targets import automaton, fitting

COUNTS = [[1, 3, 0], [2, 2, 4], [5, 0, 5]]
CHANCES = [[0.25, 0.75, 0], [0.25, 0.25, 0.5], [0.5, 0, 0.5]]
NAN = float("nan")


def assert_law(target, law):
    """`law` has all possible strings of one length."""
    assert sum(law.values()) == 1
    for string in itertools.product(range(len(target) + 1), repeat=len(next(iter(law)))):
        expected = -math.log2(law[string]) if string in law else math.inf
        assert target.surprisal(string) == pytest.approx(expected, rel=1e-12, abs=1e-14)


def edges_of(matrix, start=()):
    """The start state is called None."""
    rows = [*enumerate(matrix), (None, start)]
    return [(a, b, int(weight), b) for a, row in rows for b, weight in enumerate(row) if weight]


def long_run_law(edges, start):
    """The law of the state at a time that is geometric, with the mean 10^120: exact elimination."""
    rows, stop = rows_of(edges), Fraction(1, 10**120)
    system = {s: Counter({s: Fraction(1), "sum": stop * (s == start)}) for s in rows}
    for state, row in rows.items():
        for chance, following in row.values():
            system[following][state] -= (1 - stop) * chance
    for state, pivot in system.items():
        for other in system.values():
            if other is not pivot and (factor := other[state] / pivot[state]):
                other.subtract({key: factor * value for key, value in pivot.items()})
    return {state: row["sum"] / row[state] for state, row in system.items()}


def entropy_of(edges, law):
    def bits(q):
        return math.log1p((1 - q) / q) / math.log(2)

    rows = rows_of(edges)
    return math.fsum(law[s] * q * bits(q) for s in law for q, _ in rows[s].values())


def first_letter(target):
    return [2 ** -target.surprisal([letter]) for letter in range(len(target))]


@pytest.mark.parametrize("seed", range(60))
def test_any_edges(seed):
    edges = random_edges(seed, 6, 2 + seed % 2, (1, 2, 3, 9, 10**40 if seed % 3 == 0 else 7))
    target = MarkovTarget.from_edges(edges, 0)
    assert_law(target, law_of_strings(edges, 3))
    expected = entropy_of(edges, long_run_law(edges, 0))
    assert target.entropy == pytest.approx(expected, rel=1e-12, abs=1e-50)
    renamed = [(("s", s), a, Fraction(w, s + 2), ("s", t)) for s, a, w, t in reversed(edges)]
    twin = MarkovTarget.from_edges(iter([*renamed, ("apart", 0, 1, "nowhere")]), ("s", 0))
    assert twin == target and hash(twin) == hash(target)


def test_the_entropy_of_a_chain_that_ends_in_one_of_three_parts():
    edges = [("s", 0, 5, "s"), ("s", 1, 1, "one"), ("s", 2, 2, "two"), ("s", 3, 1, "none")]
    edges += [("one", a, 1, "one") for a in range(2)] + [("two", a, 1, "two") for a in range(4)]
    target = MarkovTarget.from_edges([*edges, ("none", 0, 1, "none")], "s")
    assert (len(target), target.states, target.entropy) == (4, 4, 1.25)


@pytest.mark.parametrize(
    "matrix",
    [
        COUNTS,
        [[1]],
        [[0, 1, 2], [1, 0, 0], [1, 0, 0]],
        [[1, 1, 1], [0, 1, 2], [0, 3, 1]],
        [[1, 1], [0, 1]],
        [[10**40, 10**40, 1, 0], [1, 1, 0, 0], [0, 0, 1, 3], [7, 0, 10**40, 10**40]],
    ],
    ids=["plain", "one letter", "periodic", "transient", "absorbing", "nearly decomposable"],
)
@pytest.mark.filterwarnings("ignore:the chain ends in a loop")
def test_a_matrix(matrix):
    law, target = long_run_law(edges := edges_of(matrix), 0), MarkovTarget(matrix)
    assert first_letter(target) == pytest.approx([float(p) for p in law.values()], abs=1e-12)
    assert target.entropy == pytest.approx(entropy_of(edges, law), rel=1e-12, abs=1e-50)
    start = range(1, len(matrix) + 1)
    assert_law(MarkovTarget(matrix, start=start), law_of_strings(edges_of(matrix, start), 3, None))


def balanced(size, links):
    """Counts that are the same both ways, so that the stationary law is that of the rows' sums."""
    tails, heads, counts = map(np.array, zip(*links))
    matrix = scipy.sparse.coo_array((counts, (tails, heads)), (size, size))
    return (matrix + matrix.T).tocsr()


def two_blocks_around_a_hub():
    """The hub enters both alike, so their masses are even at first, and uneven only in the end."""
    blocks = [(range(1, 41), 10**15), (range(41, 81), 2 * 10**15)]
    inside = [(a, b, count) for block, count in blocks for a in block for b in block]
    return balanced(81, inside + [(0, a, 1) for a in range(1, 81)])


LARGE = {
    "long ring": lambda: balanced(1500, [(a, (a + 1) % 1500, 1 + a % 7) for a in range(1500)]),
    "sparse": lambda: balanced(
        5000, [(a, (a * k + 1) % 5000, 1 + a % 9) for a in range(5000) for k in (1, 7, 331)]
    ),
    "periodic": lambda: balanced(
        200, [(a, (a * k + 1) % 200, 1 + a % 3) for a in range(200) for k in (1, 7, 33)]
    ),
    "symmetric and nearly decomposable": two_blocks_around_a_hub,
}


@pytest.mark.parametrize("name", mostly_thorough(LARGE, quick=["sparse"]))
def test_a_large_matrix(name):
    target, matrix = MarkovTarget(LARGE[name]()), LARGE[name]().astype(float).tocoo()
    sums = matrix.sum(axis=1)
    assert np.abs(first_letter(target) - sums / sums.sum()).sum() < 1e-9
    expected = matrix.data @ np.log2(sums[matrix.row] / matrix.data) / sums.sum()
    assert target.entropy == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("rows", [COUNTS, CHANCES], ids=["counts", "chances"])
@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.float32,
        np.asfortranarray,
        lambda rows: np.array(rows, object),
        lambda rows: np.array(rows).astype(str),
        lambda rows: scipy.sparse.csr_matrix(rows).todense(),
        lambda rows: map(Target, rows),
        pd.DataFrame,
        lambda rows: pd.DataFrame(rows).convert_dtypes(),
        lambda rows: pd.DataFrame(rows, columns=list("xyz")),
        lambda rows: pd.DataFrame(rows, list("cab"), list("cab")).sort_index(axis=1),
        *(getattr(scipy.sparse, f"{kind}_array") for kind in ("csr", "csc", "coo", "dok", "lil")),
        scipy.sparse.csr_matrix,
    ],
)
def test_the_forms_of_a_matrix(form, rows):
    assert MarkovTarget(form(rows)) == MarkovTarget(COUNTS)


def test_a_sparse_matrix_may_repeat_entries_and_is_left_alone():
    matrix = scipy.sparse.csr_array(([1, 2, 1, 0, 4], [1, 0, 1, 1, 0], [0, 3, 5]), (2, 2))
    assert MarkovTarget(matrix) == MarkovTarget([[1, 1], [1, 0]])
    assert matrix.indices.tolist() == [1, 0, 1, 1, 0]


def test_the_labels_of_a_dataframe():
    text = pd.Series(list("cabbcbcbbc"))
    table = pd.crosstab(text[:-1].to_numpy(), text[1:].to_numpy())
    expected = MarkovTarget([[0, 1, 0], [0, 2, 3], [1, 2, 0]], start=[1, 5, 4])
    assert MarkovTarget(table, start=text.value_counts()) == expected
    assert MarkovTarget(table, start=Counter(text)) == expected
    with pytest.raises(ILDError, match="a row 'a' and no such column"):
        MarkovTarget(pd.crosstab(np.array(list("abcb")), np.array(list("bcbd"))))


def test_normalize_and_a_row_that_is_never_reached():
    loose = MarkovTarget([[0.5, 1.5, 0], [0.1, 0.1, 0], [0] * 3], start=[2.5, 5, 0], normalize=True)
    assert loose == MarkovTarget([[1, 3, 0], [1, 1, 0], [0, 0, 0]], start=[1, 2, 0])
    assert (len(loose), loose.states) == (3, 3)
    assert first_letter(MarkovTarget([[1, 0], [0, 0]])) == [1, 0]


@pytest.mark.parametrize("seed", range(40))
def test_a_fit(seed):
    draw, order = random.Random(seed), seed % 4
    sample = draw.choices([0, 1, 3], [5, 2, 1], k=draw.choice([max(order, 1), 5, 40]))
    grams = [tuple((sample * 5)[at : at + order + 1]) for at in range(len(sample))]
    counts = Counter(gram[:size] for gram in grams for size in range(1, order + 2))
    edges = [(g[:-1], g[-1], count, g[len(g) > order :]) for g, count in counts.items()]
    target = MarkovTarget.fit(sample, order)
    assert target == (twin := MarkovTarget.from_edges(edges, ()))
    assert_law(target, law_of_strings(edges, 3, ()))
    law = {s: Fraction(k, len(sample)) for s, k in Counter(g[:-1] for g in grams).items()}
    assert [target.entropy, twin.entropy] == pytest.approx([entropy_of(edges, law)] * 2)


@pytest.mark.parametrize("form", [bytes, np.float16, np.uint64, pd.Series, tuple])
def test_the_forms_of_a_sample(form):
    target = MarkovTarget.fit(form([0, 2, 2, 1, 2]))
    assert target == MarkovTarget([[0, 0, 1], [0, 0, 1], [1, 1, 1]], start=[1, 1, 3])
    assert target.surprisal(form([0, 2, 1])) == pytest.approx(math.log2(15))


def test_the_entropy_of_two_samples_that_hardly_meet():
    draw = np.random.default_rng(0)
    sample = np.concatenate([draw.integers(0, 4, 10**5), draw.integers(4, 8, 10**5)])
    assert 1.97 < MarkovTarget.fit(sample, 5).entropy < 2


def test_by_position():
    pmfs = [[1, 3], [0.2, 0.3, 0.5], Target([0, 1])]
    target, laws = MarkovTarget.by_position(pmfs), [Target(pmf).probabilities for pmf in pmfs]
    law = {
        string: math.prod(laws[i % 3][a] for i, a in enumerate(string))
        for string in itertools.product([0, 1], [0, 1, 2], [1], [0, 1])
    }
    assert_law(target, law)
    assert (len(target), target.states) == (3, 3)
    mean = sum(Target(pmf).entropy for pmf in pmfs) / 3
    assert MarkovTarget.by_position(pmfs * 2000).entropy == pytest.approx(mean)


@pytest.mark.parametrize("form", [np.array, pd.DataFrame, scipy.sparse.csr_matrix])
def test_tables_of_pmfs_and_of_edges(form):
    def table(rows):
        return form(rows).todense() if form is scipy.sparse.csr_matrix else form(rows)

    assert MarkovTarget.by_position(table(CHANCES)) == MarkovTarget.by_position(COUNTS)
    edges = [(0, 0, 0.5, 1), (0, 2, 1.5, 0), (1, 1, 0.1, 0)]
    assert MarkovTarget.from_edges(table(edges), 0) == MarkovTarget.from_edges(edges, 0)


def test_surprisals_at_the_extremes():
    target = MarkovTarget.by_position([[10**400, 1], [10**40, 1]])
    assert target.surprisal([1]) == pytest.approx(400 * math.log2(10))
    assert target.surprisal([0, 0]) == pytest.approx(1e-40 / math.log(2), abs=0)
    assert target.surprisal([]) == 0
    assert all(target.surprisal([0, a]) == math.inf for a in (-1, 2, 2**32, 2**64, 1e30))


def test_it_is_a_value():
    for twin in pickle.loads(pickle.dumps(BASES)), copy.deepcopy(BASES):
        assert twin == BASES and hash(twin) == hash(BASES)
    others = [MarkovTarget.by_position([pmf]) for pmf in ([1, 2], [2, 1], [1, 2, 0], [1, 2**64])]
    assert len({BASES, Target([1, 2]), *others}) == 6
    for name in "states", "entropy", "automaton", "other":
        with pytest.raises(AttributeError):
            setattr(BASES, name, 1)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        ("MarkovTarget([[1, 1], [1, 1, 1]])", "row 1 .* square"),
        ("MarkovTarget([0.5, 0.5])", r"shape \(2,\)"),
        ("MarkovTarget(np.ones((2, 3)))", r"shape \(2, 3\)"),
        ("MarkovTarget(pd.DataFrame(np.ones((2, 3))))", r"shape \(2, 3\)"),
        ("MarkovTarget(scipy.sparse.eye(2, 3))", r"shape \(2, 3\)"),
        ("MarkovTarget([])", "empty"),
        ("MarkovTarget([[1, 1], [0, 0]])", "row 1 .* reached"),
        ("MarkovTarget([[1, 0], [0, 0]], start=[1, 1])", "row 1 .* reached"),
        ("MarkovTarget([[1, 1], [NAN, 1]])", r"transitions\[1\]\[0\]"),
        ("MarkovTarget(scipy.sparse.csr_array([[1, 1], [0, NAN]]))", r"transitions\[1\]\[1\]"),
        ("MarkovTarget(np.array([[1, 1], [0, -1]]))", r"transitions\[1\]\[1\] is -1"),
        ("MarkovTarget(np.ma.masked_equal(COUNTS, 4))", "masked"),
        ("MarkovTarget([[1, 1], [0.5, 0.6]])", r"transitions\[1\] sums to 1.1.*normalize=True"),
        ("MarkovTarget(np.eye(2))", "not unique.*give start"),
        ("MarkovTarget(COUNTS, start=[1, 1])", "start has 2 entries"),
        ("MarkovTarget(COUNTS, start=[0, 0, 0])", "start is all zeros"),
        ("MarkovTarget.fit([0, 1], 3)", "too few for the order 3"),
        ("MarkovTarget.fit([], 0)", "0 letters"),
        ("MarkovTarget.fit([0, -1])", r"letters\[1\] is -1"),
        ("MarkovTarget.fit([0, NAN])", r"letters\[1\] is nan"),
        ("MarkovTarget.fit([0, 65_536])", "65,535"),
        ("MarkovTarget.fit([[0, 1]])", "flat"),
        ("MarkovTarget.fit([0, 1], -1)", "at least 0"),
        ("MarkovTarget.from_edges([('a', 0, 1, 'b')], 'a')", "state 'b' .* no edge"),
        ("MarkovTarget.from_edges([('a', 0, 0.0, 'a')], 'a')", "state 'a' .* no edge"),
        ("MarkovTarget.from_edges([], 'a')", "state 'a' .* no edge"),
        ("MarkovTarget.from_edges([('a', 3, 1, 'a')] * 2, 'a')", "state 'a' .* letter 3 twice"),
        ("MarkovTarget.from_edges([('a', 3, 0.5, 'a')] * 2, 'a')", "state 'a' .* letter 3 twice"),
        ("MarkovTarget.from_edges([('a', 3, NAN, 'a')], 'a')", r"state 'a': weight\[3\]"),
        ("MarkovTarget.from_edges([('a', 3, -1, 'a')], 'a')", "state 'a'.* negative"),
        ("MarkovTarget.from_edges([('a', -1, 1, 'a')], 'a')", "edge 0, in state 'a'"),
        ("MarkovTarget.from_edges([('a', 65_536, 1, 'a')], 'a')", "65,535"),
        ("MarkovTarget.by_position([])", "empty"),
        ("MarkovTarget.by_position([[1], [0, 0]])", r"pmfs\[1\]"),
        ("MarkovTarget.by_position([[1], [NAN]])", r"pmfs\[1\]\[0\]"),
        ("BASES.surprisal([[0]])", "flat"),
        ("VariableLengthCode(COUNTS)", r"MarkovTarget\(matrix\)"),
        ("ildcore.MarkovCode(np.ones((2, 2)), 10, bits=1)", r"flatten.*MarkovTarget\(matrix\)"),
        ("Target(BASES)", "i.i.d.*VariableLengthCode"),
        ("ildcore.LLFCode(BASES, 10, bits=1)", "i.i.d.*MarkovCode"),
        ("ildcore.RangeCode(BASES, 10, bits=1)", "i.i.d.*MarkovCode"),
        ("ildcore.CCDM(BASES, 10)", "i.i.d.*MarkovCode"),
        ("ildcore.bounds.upper(BASES, 10, 2)", "i.i.d.*MarkovCode"),
    ],
)
def test_bad_values(call, says):
    names = {"ildcore": ildcore, "VariableLengthCode": VariableLengthCode}
    with pytest.raises(ILDError, match=says):
        eval(call, globals(), names)


@pytest.mark.parametrize(
    ("call", "says"),
    [
        ("MarkovTarget({('a', 'a'): 1})", "from_edges"),
        ("MarkovTarget(COUNTS, normalize=1)", "True or False"),
        ("MarkovTarget.fit('banana')", "Alphabet.to_letters"),
        ("MarkovTarget.from_edges([(0, 0, 1)], 0)", "edge 0"),
        ("MarkovTarget.from_edges([([], 0, 1, 0)], 0)", "hashable"),
        ("MarkovTarget.from_edges([(0, 'a', 1, 0)], 0)", "letter of edge 0"),
        ("MarkovTarget.by_position([0.5, 0.5])", r"pmfs\[0\]"),
        ("MarkovTarget.by_position({(1, 2), (2, 1)})", "not set"),
    ],
)
def test_bad_types(call, says):
    with pytest.raises(TypeError, match=says):
        eval(call)


def test_the_limits(monkeypatch):
    monkeypatch.setattr(automaton, "MAX_EDGES", 5)
    monkeypatch.setattr(fitting, "MAX_FIT_WORK", 100)
    for build in (
        lambda: MarkovTarget(COUNTS),
        lambda: MarkovTarget.fit(range(6)),
        lambda: MarkovTarget.fit([0] * 51),
        lambda: MarkovTarget.by_position(itertools.repeat([1, 1])),
        lambda: MarkovTarget.from_edges(((s, 0, 1, s + 1) for s in itertools.count()), 0),
    ):
        with pytest.raises(LimitError, match="limit"):
            build()
