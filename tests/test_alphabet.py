import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import run_python
from platforms import HAS_GLIBC

from ildcore import Alphabet, ILDError, LimitError, Target

ALPHABETS = [
    "abc",
    "a\0 \U0001f600\ud800",
    ["to", "be", "x" * 50],
    ["pad\0", "pad"],
    [-7, -5, 5, 7],
    np.array([40, 576, 1500], np.uint16),
    np.array([2**64 - 1, 2**64 - 2, 0], np.uint64),
    [2**63, -1],
    [10**15, -(10**15)],
    [2**60 + 1, 0.5],
    np.array([0.1, 0.3], np.float32),
    [1 + 1j, 1 - 1j],
    [True, False],
    [1, "1", None, (1, 2), b"1"],
    [(0, 1), (1, 0)],
    b"\0\xff",
    range(300, 0, -1),
    Counter("mississippi"),
    Counter("mississippi").keys(),
]


@pytest.mark.parametrize("symbols", ALPHABETS, ids=lambda symbols: ascii(symbols)[:30])
def test_there_and_back(symbols):
    alphabet, plain = Alphabet(symbols), list(symbols)
    letters = np.random.default_rng(0).integers(0, len(plain), (3, 40))
    sent = alphabet.to_symbols(letters.astype(np.uint16))
    assert sent.tolist() == [[plain[a] for a in row] for row in letters]
    assert sent.dtype.kind != "u"
    for form in (sent, sent.tolist(), list(sent), np.asfortranarray(sent)):
        back = alphabet.to_letters(form)
        assert np.array_equal(back, letters) and back.itemsize == 1 + (len(plain) > 256)
    assert alphabet.to_letters(sent[0, :0]).shape == alphabet.to_symbols([]).shape == (0,)
    assert pickle.loads(pickle.dumps(alphabet)) == alphabet


def test_numbers_do_not_wrap_around():
    sizes = Alphabet(np.array([1, 200], np.uint8)).to_symbols(np.array([0, 1], np.uint8))
    assert (-2 * sizes).tolist() == [-2, -400]
    assert Alphabet([-1, 255]).to_letters(np.array([255], np.uint8)).tolist() == [1]
    assert Alphabet([-3, 3]).to_letters([3.0, -3.0]).tolist() == [1, 0]


def test_strings():
    assert Alphabet("a\0 \U0001f600\ud800").to_letters("\ud800 \0a").tolist() == [4, 2, 1, 0]
    assert Alphabet(["a", "cat"]).to_letters(" a cat\na").tolist() == [0, 1, 0]
    with pytest.raises(ILDError, match="give a list"):
        Alphabet(["a", "a cat"]).to_letters("a cat")


@pytest.mark.parametrize(
    ("symbols", "given", "says"),
    [
        ("ac", "acb", "'b' at position 2"),
        ("ac", "a c", "' ' at position 1"),
        ("ac", np.array(["a", "z"]), "'z' at position 1"),
        ("ac", np.array([97]), "97 at position 0"),
        (["a", "cat"], "a dog", "'dog' at position 1"),
        ([1, 3], np.array([[1, 3], [2, 1]]), r"2 at position \(1, 0\)"),
        ([1, 3], [[1, 3], [3, 1.5]], "row 1.* 1.5 at position 1"),
        ([1, 3], [1, [3]], "position 1"),
        ([-1, 3], np.array([2**64 - 1], np.uint64), "position 0"),
        ([1, 3], [[1], [1, 3]], "different lengths"),
        ([1, 3], np.ma.array([1, 3], mask=[0, 1]), "masked"),
    ],
)
def test_an_unknown_symbol_is_named(symbols, given, says):
    with pytest.raises(ILDError, match=says):
        Alphabet(symbols).to_letters(given)


@pytest.mark.parametrize("letters", [[0, -1], [0, 3], [0, 2**70], [0, 0.5]])
def test_a_bad_letter_is_refused(letters):
    with pytest.raises(ILDError, match=r"position 1|letters\[1\]"):
        Alphabet("abc").to_symbols(letters)


@pytest.mark.parametrize(
    ("symbols", "error"),
    [
        ("aba", ILDError),
        ([1, 1.0], ILDError),
        ("", ILDError),
        ([0.0, float("nan")], ILDError),
        (np.eye(2), ILDError),
        (range(70_000), LimitError),
        ({1, 2}, TypeError),
        ([[1], [2]], TypeError),
        (3, TypeError),
    ],
)
def test_bad_alphabets(symbols, error):
    with pytest.raises(error):
        Alphabet(symbols)


SIZES = pd.Series([1500] * 6 + [40] * 3 + [576])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sample",
    [
        SIZES,
        SIZES.rename("size"),
        SIZES.astype("Int64"),
        SIZES.astype("category"),
        pd.Series([0, 0, 0, 1, 1, 2]),
        pd.Series([0, 1, 3, 3]),
        pd.Series([0, 1, 1, 3, 3, 3], name="size"),
        pd.Series([-1, 1, 1, 4, 4, 4]),
        pd.Series(list("mississippi")),
    ],
)
def test_value_counts_give_the_symbols_that_a_target_weighs(sample):
    for counts in (
        sample.value_counts(),
        sample.value_counts().sort_index(),
        sample.value_counts(normalize=True),
    ):
        found = dict(zip(Alphabet(counts).symbols, map(float, Target(counts).probabilities)))
        assert found == pytest.approx({s: k / len(sample) for s, k in Counter(sample).items()})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "series",
    [
        pd.Series([6, 3, 1]),
        pd.Series([40, 576, 1500])[1:],
        SIZES.drop_duplicates(),
        SIZES.drop_duplicates().sort_values(),
        pd.Series([-3, -1, 1, 3], index=["00", "01", "11", "10"]),
        pd.Series(["to", "be"], index=["x", "y"], name="count"),
        SIZES.value_counts().index,
    ],
)
def test_a_series_of_symbols_is_a_sequence(series):
    assert Alphabet(series).symbols == tuple(series)


@pytest.mark.parametrize(
    ("series", "symbols"),
    [
        (SIZES.value_counts().rename(None), (6, 3, 1)),  # as pandas 1 gives it
        (SIZES.to_frame("size").groupby("size").size(), (3, 1, 6)),
        (pd.Series([40, 1500], index=["small", "large"]), (40, 1500)),
        (pd.Series([6, 3, 1], name="count"), (6, 3, 1)),
        (pd.Series(Counter("mississippi")), tuple("misp")),
        (pd.DataFrame({"count": [10, 20, 30, 40]}).query("count != 30")["count"], (10, 20, 40)),
        (pd.DataFrame({"count": [20, 10, 30, 40]}).query("count != 30")["count"], (20, 10, 40)),
        (pd.DataFrame({"count": range(9000)})["count"].iloc[[7, 800, 8000]], (7, 800, 8000)),
        (pd.Series([0.2, 0.1, 0.3, 0.4], name="proportion").drop(1), (0.2, 0.3, 0.4)),
        (pd.Series([2, 2, 2, 0, 0, 1]).value_counts(), (2, 0, 1)),
        (pd.Series([0, 0, 0, 1, 1, 3]).value_counts(), (0, 1, 3)),
        (pd.Series([2, 2, 2, 0, 0, 1]).value_counts().sort_index(), (0, 1, 2)),
        (pd.Series([5, 5, 5, 3, 3, 1]).value_counts(ascending=True), (1, 3, 5)),
    ],
)
def test_a_series_with_two_readings_is_warned_of(series, symbols):
    with pytest.warns(UserWarning, match=r"\.index or its \.values") as caught:
        assert Alphabet(series).symbols == symbols
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("symbols", "dtype"),
    [
        (np.array([-3, -1, 1, 3]) / 5**0.5, np.float32),
        ([0.1, 0.3, 2, 1e-3], np.float16),
        (np.exp(2j * np.pi * np.arange(4) / 5), np.complex64),
    ],
)
def test_a_copy_in_a_shorter_type_comes_back(symbols, dtype):
    alphabet, letters = Alphabet(symbols), [3, 0, 2, 1, 1]
    copy = alphabet.to_symbols(letters).astype(dtype)
    for form in (copy, list(copy), pd.Series(copy)):
        assert alphabet.to_letters(form).tolist() == letters
    with pytest.raises(ILDError, match="position 1"):
        alphabet.to_letters(copy * np.array([1, 1.01, 1, 1, 1], dtype))
    with pytest.raises(ILDError, match="position"):
        alphabet.to_letters(copy.tolist())


def test_symbols_that_a_shorter_type_confuses():
    alphabet = Alphabet([0.1, 0.1 + 1e-12, 0.3, 1 + 1e-12, 1, 1e300])
    assert alphabet.to_letters(np.float32([0.3])).tolist() == [2]
    with pytest.raises(ILDError, match="float32 cannot tell"):
        alphabet.to_letters(np.float32([0.3, 0.1]))
    with pytest.warns(UserWarning, match="float32 cannot tell"):
        assert alphabet.to_letters(np.float32([1])).tolist() == [4]
    with pytest.raises(ILDError, match="inf at position 0"):
        alphabet.to_letters(np.float32([np.inf]))


def test_many_symbols_are_converted_in_pieces():
    letters = np.random.default_rng(0).integers(0, 3, 300_000)
    for symbols in ("abc", ["to", "be", "not"], [-1, 0, 1], [0.1, 0.2, 0.3]):
        alphabet = Alphabet(symbols)
        sent = alphabet.to_symbols(letters)
        forms = [sent, iter(sent.tolist())]
        if isinstance(symbols[0], str):
            forms.append(("" if symbols == "abc" else " ").join(sent.tolist()))
        assert all(np.array_equal(alphabet.to_letters(form), letters) for form in forms)
        sent[-2] = 7
        with pytest.raises(ILDError, match=r"position \(99999, 1\)"):
            alphabet.to_letters(sent.reshape(-1, 3))


@pytest.mark.thorough
@pytest.mark.unsanitized
@pytest.mark.skipif(not HAS_GLIBC, reason="caps the address space")
def test_memory_is_needed_only_for_the_letters():
    program = """
import numpy as np, resource, ildcore
alphabet = ildcore.Alphabet([-1, 1])
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 40 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print(np.count_nonzero(alphabet.to_letters(np.ones(10**7, np.int8))))
for convert, count in ((alphabet.to_letters, 10**8), (alphabet.to_symbols, 10**7)):
    try:
        convert(np.broadcast_to(np.int8(1), count))
    except ildcore.OutOfMemoryError:
        print("refused")
"""
    assert run_python(program).split() == ["10000000", "refused", "refused"]
