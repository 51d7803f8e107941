import pickle
from collections import Counter

import numpy as np
import pytest

from ildcore import Alphabet, ILDError, LimitError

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
