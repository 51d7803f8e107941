"""What has labels is matched by its labels, or refused. Each case is held against plain lists."""

import io
import itertools
import json
import random
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest

from ildcore import ILDError, MarkovTarget, Target

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = [[1, 3, 0], [2, 2, 4], [5, 0, 6]]
CHAIN = MarkovTarget(COUNTS)
SAMPLE = np.array(random.Random(0).choices(range(3), [5, 3, 2], k=200))
PAIRS = Counter(itertools.pairwise(SAMPLE.tolist()))
SAMPLE_COUNTS = [[PAIRS[a, b] for b in range(3)] for a in range(3)]
NAMINGS = [["a", "b", "c"], ["sun", "rain", "fog"], [1, 2, 3], [3, -1, 0.5], [(0, 1), (0, 0), None]]


def frame(labels, columns=(2, 0, 1)):
    """COUNTS, with its columns in another order."""
    index = pd.Index(labels, dtype=object, tupleize_cols=False)
    return pd.DataFrame(COUNTS, index, index).iloc[:, list(columns)]


def nested(labels):
    """COUNTS as a dict of dicts, without its zeros and with each row's keys reversed."""
    return {
        label: {labels[b]: row[b] for b in (2, 1, 0) if row[b]}
        for label, row in zip(labels, COUNTS)
    }


def from_csv(text, **options):
    return pd.read_csv(io.StringIO(text), **{"index_col": 0, **options})


def crosstab(labels, **options):
    sample = np.array(labels)[SAMPLE]
    return pd.crosstab(sample[:-1], sample[1:], **options)


def assert_near(target, counts):
    expected = MarkovTarget(counts)
    assert len(target) == len(expected)
    for word in itertools.product(range(len(target)), repeat=2):
        assert target.surprisal(word) == pytest.approx(expected.surprisal(word))


@pytest.mark.parametrize("form", [dict, Counter, pd.Series])
def test_pmfs_are_matched_by_their_labels(form):
    pmfs = [{"C": 9, "A": 1}, {"A": 3, "C": 1}, {"T": 2, "A": 1}]
    expected = MarkovTarget.by_position([[9, 1, 0], [1, 3, 0], [0, 1, 2]])
    assert MarkovTarget.by_position(map(form, pmfs)) == expected


@pytest.mark.parametrize(
    ("pmfs", "rows"),
    [
        ([{"A": 9, "C": 1}, [1, 3]], [[9, 1], [1, 3]]),
        ([pd.Series([1, 3]), {"C": 9, "A": 1}], [[1, 3], [9, 1]]),
        ([[1, 1, 1], {2: 5, 1: 3}], [[1, 1, 1], [0, 3, 5]]),
        ([{0: 1, 1: 2}, {"1": 5, "0": 3}], [[1, 2], [3, 5]]),
        ([{"1": 1, "01": 2}, {"01": 5, 1: 3}], [[1, 2, 0], [0, 5, 3]]),
        ([{1: 1, "1": 2}, {"1": 5, 1: 3}], [[1, 2], [3, 5]]),
        ([{" ": 1}, {"\n": 1, " a": 1}, {"a": 1}], [[1], [0, 1, 1], [0, 0, 0, 1]]),
        (frame(list("abc"), (0, 1, 2)), COUNTS),
        (crosstab(list("abc"), margins=True), SAMPLE_COUNTS),
        (pd.DataFrame([[1, 2, 3], [4, 1, 5]], columns=["a", "b", "Total"]), [[1, 2], [4, 1]]),
        (pd.DataFrame([[1, 2, 3], [4, 1, 1]], columns=["a", "b", "all"]), [[1, 2, 3], [4, 1, 1]]),
    ],
)
def test_the_forms_of_pmfs(pmfs, rows):
    assert MarkovTarget.by_position(pmfs) == MarkovTarget.by_position(rows)


@pytest.mark.parametrize(
    ("pmfs", "says"),
    [
        ([{1: 1, 0: 2}, {0: 4, 1: 3}], "stand for the labels 1, 0"),
        ([pd.Series([1, 2, 3, 4])[:2], pd.Series([1, 2, 3, 4])[2:]], "row numbers"),
        ([pd.Series([1, 2], ["a", "a"]), [3, 4]], "repeats a label"),
    ],
)
def test_pmfs_with_two_readings_are_warned_of(pmfs, says):
    with pytest.warns(UserWarning, match=says) as caught:
        assert MarkovTarget.by_position(pmfs) == MarkovTarget.by_position([[1, 2], [3, 4]])
    assert caught[0].filename == __file__


def test_pmfs_may_be_normalized():
    pmfs = [[1.5, 0.5], [0.1, 0.2]]
    expected = MarkovTarget.by_position([[3, 1], [1, 2]])
    assert MarkovTarget.by_position(pmfs, normalize=True) == expected
    with pytest.raises(ILDError, match=r"pmfs\[0\] sums to 2.* use normalize=True"):
        MarkovTarget.by_position(pmfs)
    with pytest.raises(TypeError, match="True or False"):
        MarkovTarget.by_position(pmfs, normalize=1)


@pytest.mark.parametrize("labels", NAMINGS, ids=str)
@pytest.mark.parametrize(
    "form",
    [
        frame,
        nested,
        lambda labels: frame(labels).to_dict("index"),
        lambda labels: dict(zip(labels, COUNTS)),
        lambda labels: dict(zip(labels, map(Target, COUNTS))),
        lambda labels: {a: defaultdict(int, row) for a, row in nested(labels).items()},
        lambda labels: [frame(labels).iloc[a] for a in range(3)],
        lambda labels: frame(labels, (0, 1, 2)).to_dict("records"),
    ],
)
def test_a_labelled_matrix_and_its_start(form, labels):
    assert MarkovTarget(form(labels)) == CHAIN
    start = {labels[2]: 0.8, labels[0]: 0.2}
    assert MarkovTarget(form(labels), start=start) == MarkovTarget(COUNTS, start=[1, 0, 4])


@pytest.mark.parametrize(
    "matrix",
    [
        list(nested([0, 1, 2]).values()),
        list(nested(["0", "1", "2"]).values()),
        json.loads(json.dumps(nested([1, 2, 3]))),
        {int(a): row for a, row in nested(["7", "5", "6"]).items()},
        [{"a": 1, "b": 3}, Counter(c=4, b=2, a=2), pd.Series({"c": 6, "a": 5})],
        [{"a": 1, "b": 3}, [2, 2, 4], {"c": 6, "a": 5}],
        list(map(pd.Series, COUNTS)),
        *(
            from_csv(frame(labels).to_csv())
            for labels in ([1, 2, 3], [30, -1, 2], [0.5, 2.0, 1e-7], ["00", "01", "10"])
        ),
        from_csv(",c, a, b\na,0,1,3\nb,4,2,2\nc,6,5,0"),
        from_csv("c,b,a\n1,3,0\n2,2,4\n5,0,6", index_col=None),
        from_csv("1,2,3\n1,3,0\n2,2,4\n5,0,6", index_col=None),
        from_csv("z,1,3,0\ny,2,2,4\nx,5,0,6", header=None),
        from_csv(pd.DataFrame(COUNTS, [1, 2, 3]).to_csv()),
        pd.DataFrame(COUNTS, ["from y", "from x", "from z"], ["to Y", "to X", "to Z"]),
        pd.DataFrame(COUNTS, [0, 0, 0]),
        frame(["a", "b", pd.NA]),
    ],
)
def test_the_forms_of_labels(matrix):
    assert MarkovTarget(matrix) == CHAIN


def test_labels_that_are_truth_values():
    sample = SAMPLE > 0
    pairs = Counter(itertools.pairwise(sample.tolist()))
    expected = MarkovTarget([[pairs[a, b] for b in (False, True)] for a in (False, True)])
    table = pd.crosstab(sample[:-1], sample[1:])
    margins = pd.crosstab(sample[:-1], sample[1:], margins=True)
    for form in (table, table.iloc[:, ::-1], from_csv(table.iloc[:, ::-1].to_csv()), margins):
        assert MarkovTarget(form) == expected
    assert MarkovTarget(table, start=pd.Series([True]).value_counts()).surprisal([1]) == 0


def test_a_row_that_is_never_reached_may_be_empty():
    matrix = {"a": {"a": 1, "b": 1}, "b": {"a": 1}, "c": {}}
    assert MarkovTarget(matrix) == MarkovTarget([[1, 1, 0], [1, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("matrix", "says"),
    [
        (from_csv(frame([0, 1, 2]).to_csv(index=False), index_col=None), "the rows' numbers"),
        (frame([0, 1, 2]).to_dict("records"), "taken for the numbers"),
        (nested([2, 0, 1]), "stand for the keys 2, 0, 1"),
        ([{"z": 1, "y": 3}, {"x": 4, "y": 2, "z": 2}, {"x": 6, "z": 5}], "those of 'z', 'y', 'x'"),
        ([Counter(dict(zip("zyx", row))) for row in COUNTS], "those of 'z', 'y', 'x'"),
        (pd.DataFrame(COUNTS, list("abc"), list("CAB")), "matched by position"),
        ([pd.Series(row, range(3 * a, 3 * a + 3)) for a, row in enumerate(COUNTS)], "row numbers"),
    ],
)
def test_a_matrix_with_two_readings_is_warned_of(matrix, says):
    with pytest.warns(UserWarning, match=says) as caught:
        assert MarkovTarget(matrix) == CHAIN
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("matrix", "says"),
    [
        ({"a": {"a": 1, "B": 1}, "b": {"a": 1}}, "a column 'B' and no such row"),
        ([{"a": 1, "b": 1}, {"a": 1, "c": 1}], "2 rows, and their entries have 3 labels"),
        ([{"a": 1}, {"a": 1}], "must be square"),
        (from_csv(",2,3\n1,1,1\n2,1,1"), "a row 1 and no such column"),
        ({"a": [1, 1, 1], "b": [1, 1, 1]}, "must be square"),
        ({}, "empty"),
    ],
)
def test_labels_that_do_not_match(matrix, says):
    with pytest.raises(ILDError, match=says):
        MarkovTarget(matrix)


@pytest.mark.parametrize("labels", [[0, 1, 2], list("abc"), list("ACG")], ids=str)
@pytest.mark.parametrize("name", ["All", "Total", "*", "marginal"])
@pytest.mark.parametrize("normalize", [False, True, "index"])
def test_margins_are_no_letter(labels, name, normalize):
    table = crosstab(labels, margins=True, margins_name=name, normalize=normalize)
    assert_near(MarkovTarget(table, normalize=normalize is True), SAMPLE_COUNTS)


@pytest.mark.parametrize(
    "form",
    [
        lambda table: from_csv(table.to_csv()),
        lambda table: table.to_dict("index"),
        lambda table: table.astype(str).to_dict("index"),
        lambda table: table.to_dict("records"),
        lambda table: table.iloc[:-1],
        lambda table: table.iloc[:, :-1],
    ],
)
def test_margins_in_other_forms(form):
    assert MarkovTarget(form(crosstab([0, 1, 2], margins=True))) == MarkovTarget(SAMPLE_COUNTS)


def test_a_letter_that_looks_like_a_margin_is_kept():
    assert MarkovTarget(frame(["a", "b", "All"], (0, 1, 2))) == CHAIN
    near = [[1000, 1001, 2000], [999, 1000, 2000], [2000, 2001, 4000]]
    assert MarkovTarget(pd.DataFrame(near, list("abc"), list("abc"))) == MarkovTarget(near)
    sums = [[1, 1, 2], [1, 1, 2], [2, 2, 4]]
    with pytest.warns(UserWarning, match="'c' in transitions looks like a margin"):
        assert MarkovTarget(pd.DataFrame(sums, list("abc"), list("abc"))) == MarkovTarget(sums)


@pytest.mark.parametrize(
    ("matrix", "start"),
    [
        (COUNTS, {2: 4, 0: 1}),
        (np.array(COUNTS), {"2": 4, "1": 0, "0": 1}),
        (pd.DataFrame(COUNTS), pd.Series([2, 2, 0, 2, 2]).value_counts()),
        (COUNTS, {"a": 1, "b": 0, "c": 4}),
        (frame(list("abc")), {2: 4, 0: 1}),
        (frame(list("abc")), pd.Series([1, 0, 4])),
        (frame(list("abc")), pd.Series([1, 0, 4], [3, 7, 8])),
        (frame([1, 2, 3]), pd.Series([1, 0, 4])),
        (frame([2, 0, 1]), pd.Series([0, 4, 1])),
        (frame([2, 0, 1]), {1: 4, 2: 1}),
        (frame([1, 2, 3]), {"3": 4, "1": 1}),
        (pd.DataFrame(COUNTS, columns=list("zyx")), {"x": 4, "z": 1}),
        (pd.DataFrame(COUNTS, list("abc"), list("xyz")), {"z": 4, "x": 1}),
    ],
)
def test_the_labels_of_start(matrix, start):
    assert MarkovTarget(matrix, start=start) == MarkovTarget(COUNTS, start=[1, 0, 4])


@pytest.mark.parametrize("form", [dict, pd.Series])
@pytest.mark.parametrize("labels", ["bAc", "xyz", "abcd", "d"])
def test_a_start_with_wrong_labels_is_refused(form, labels):
    with pytest.raises(ILDError, match=r"start has the label '[Axd]'.* are 'a', 'b', 'c'"):
        MarkovTarget(frame(list("abc")), start=form(dict.fromkeys(labels, 1)))


def test_a_start_with_names_where_the_matrix_has_none():
    with pytest.warns(UserWarning, match="in the order of its rows"):
        target = MarkovTarget(COUNTS, start={"sun": 1, "rain": 0, "fog": 4})
    assert target == MarkovTarget(COUNTS, start=[1, 0, 4])
    with pytest.raises(ILDError, match="start has 1 entries"):
        MarkovTarget(COUNTS, start={"sun": 1})


def test_the_columns_of_edges_are_matched_by_their_names():
    edges = [(0, 0, 3, 1), (0, 1, 2, 0), (1, 1, 1, 0)]
    table = pd.DataFrame(edges, columns=["state", "letter", "weight", "next_state"])
    assert MarkovTarget.from_edges(table.sort_index(axis=1), 0) == MarkovTarget.from_edges(edges, 0)
