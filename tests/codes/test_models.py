"""The variable-length code for models: their contract, and their values taken exactly."""

import itertools
import pickle
from collections import Counter, UserList, deque
from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pandas as pd
import plain_chain_decoder as plain
import pytest
from chains import KEY, table_model
from helpers import assert_fits

import ildcore
from ildcore import CorruptStreamError, ILDError, LimitError, NotACodewordError, VariableLengthCode
from ildcore.codes.variable.walks import ModelWalk

ROWS = [[5, 2, 1], [1, 0, 3], [2, 2, 7]]
BITS = np.random.default_rng(0).integers(0, 2, 150).tolist()


class Recorder:
    """It keeps the very arrays that it was given."""

    def __init__(self):
        self.calls, self.model = [], table_model(ROWS)

    def __call__(self, letters):
        assert letters.dtype == np.uint32 and not letters.flags.writeable
        self.calls.append(letters)
        return self.model(letters)

    def assert_saw(self, cover):
        assert [len(call) for call in self.calls] == list(range(len(cover)))
        assert all(np.array_equal(call, cover[: len(call)]) for call in self.calls)
        self.calls.clear()


@pytest.mark.parametrize("options", [{}, {"multiple_of": 50}, {"end": 1}], ids=str)
def test_it_is_called_once_for_each_letter(options):
    code = VariableLengthCode(model := Recorder(), **options)
    assert code.target is model and not model.calls
    cover = code.encode_bits(BITS * 12, rng=0)
    assert cover.dtype == np.uint32 and len(cover) > 1024
    assert len(cover) % code.multiple_of == 0 and (not code.end or cover[-1] == 1)
    model.assert_saw(cover)
    assert code.decode_bits(cover)[:1800].tolist() == BITS * 12
    model.assert_saw(cover)


@pytest.mark.parametrize("key", [None, KEY], ids=["keyless", "keyed"])
def test_it_is_not_asked_beyond_the_end_of_a_stream(key):
    code = VariableLengthCode(model := Recorder())
    for size in range(6):
        cover = ildcore.encode(bytes(size), code, key=key)
        model.assert_saw(cover)
        pieces = np.array_split(np.concatenate([cover, cover]), 7)
        assert b"".join(ildcore.decode_pieces(pieces, code, key=key)) == bytes(size)
        model.assert_saw(cover)


@pytest.mark.parametrize("kind", [KeyError, ValueError, TypeError, ILDError, KeyboardInterrupt])
def test_its_exceptions_pass_through(kind):
    error, cover = kind("mine"), ildcore.encode(b"", VariableLengthCode(lambda letters: [1, 2]))

    def model(letters):
        if len(letters) == 20:
            raise error
        return [1, 2]

    code = VariableLengthCode(model)
    for call in (
        lambda: code.encode_bits(BITS),
        lambda: code.decode_bits(cover),
        lambda: ildcore.encode(b"", code, key=KEY),
        lambda: ildcore.decode(cover, code),
    ):
        with pytest.raises(kind) as caught:
            call()
        assert caught.value is error


def test_a_stop_iteration_is_named_as_the_cause():
    error, cover = StopIteration(), ildcore.encode(b"", VariableLengthCode(lambda letters: [1, 2]))

    def model(letters):
        if len(letters) == last:
            raise error
        return [1, 2]

    code = VariableLengthCode(model)
    for last, call in (
        (20, lambda: code.encode_bits(BITS)),
        (20, lambda: code.decode_bits(cover)),
        (20, lambda: ildcore.encode(b"", code, key=KEY)),
        (20, lambda: list(ildcore.encode_pieces([], code))),
        (20, lambda: ildcore.decode(cover, code)),
        (20, lambda: list(ildcore.decode_pieces([cover], code, key=KEY))),
        (0, lambda: code.divergence(1)),
    ):
        with pytest.raises(RuntimeError, match=f"{last}, the model raised StopIteration") as caught:
            call()
        assert caught.value.__cause__ is error


def assert_exact(values, exact):
    code = VariableLengthCode(lambda letters: values)
    cover = code.encode_bits(BITS, rng=0).tolist()
    *_, before, last = plain.model_intervals(lambda letters: exact, cover)
    assert "".join(map(str, code.decode_bits(cover))) == last.settled()
    assert last.settled().startswith("".join(map(str, BITS))) and len(before.settled()) < len(BITS)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4", ">f8", np.longdouble])
@pytest.mark.parametrize("size", [3, 37])
def test_floats_are_taken_exactly(dtype, size):
    info, values = np.finfo(dtype), np.random.default_rng(size).uniform(0.3, 1, size).astype(dtype)
    scales = [1, info.max, info.smallest_normal * 2, info.smallest_subnormal * 9]
    for scale in scales[: 1 if dtype is np.longdouble else None]:
        scaled = np.append(values * scale, [-0.0, info.smallest_subnormal]).astype(dtype)[::-1]
        assert_exact(scaled, [Fraction(*value.as_integer_ratio()) for value in scaled])


@pytest.mark.parametrize(
    "values",
    [
        [True, False, True],
        [2**63 - 1, 2**62 + 1, 1],
        [2**63 + 1025, 2**62 + 1, 1],
        (2**60 + 129, 0.5, 2**59 + 1),
        [10**400 + 1, 3 * 10**399, 0],
        [Fraction(1, 3), Decimal("0.1"), 0.7, 1],
    ],
    ids=lambda values: str(values)[:30],
)
@pytest.mark.parametrize("form", [list, tuple, deque, UserList])
def test_other_numbers_are_taken_exactly(form, values):
    assert_exact(form(values), values)


@pytest.mark.parametrize("form", [np.uint8, np.int16, np.uint64, pd.Series])
def test_arrays_of_integers(form):
    assert_exact(form([200, 0, 101]), [200, 0, 101])


def test_the_widest_model():
    values = np.ones(1 << 20, np.float32)
    code = VariableLengthCode(lambda letters: values)
    cover = code.encode_bits([1] * 40, rng=0)
    assert cover.tolist() == [2**20 - 1] * 2 and code.decode_bits(cover).tolist() == [1] * 40


def law_of(rows, n):
    model, law = table_model(rows), {}
    for string in itertools.product(range(len(rows[0])), repeat=n):
        law[string] = Fraction(1)
        for at, letter in enumerate(string):
            row = [Fraction(value) for value in model(string[:at])]
            law[string] *= row[letter] / sum(row)
    return law


@pytest.mark.parametrize("bits", [1, 4])
def test_the_letters_follow_the_model_also_beyond_the_message(bits):
    code, draw = VariableLengthCode(table_model(ROWS), multiple_of=3), np.random.default_rng(bits)
    covers = (code.encode_bits(message, rng=draw) for message in draw.integers(0, 2, (1000, bits)))
    seen, law = Counter(tuple(cover[:3].tolist()) for cover in covers), law_of(ROWS, 3)
    assert_fits([seen[string] for string in law], law.values())


@pytest.mark.parametrize("rows", [ROWS, [[0.1, 0.7, 1e-18], [3e-19, 1e-30, 1.0]]], ids=str)
def test_the_true_divergence_is_inside_the_bound(rows):
    model, true = table_model(rows), 0
    with gmpy2.context(precision=500):
        for string, q in law_of(rows, 3).items():
            for last in list(plain.model_intervals(model, string))[3:]:
                p = gmpy2.mpq(last.R, 2**last.E)
                true += p * gmpy2.log2(gmpy2.mpfr(p / q))
    assert 0 < true <= VariableLengthCode(model).divergence(3).hi < 1e-15


@pytest.mark.parametrize(
    ("answer", "error", "says"),
    [
        ([1, float("nan")], ILDError, "letter 1 the weight"),
        (np.float32([np.inf, 1]), ILDError, "letter 0 the weight"),
        ([1e300, np.inf], ILDError, "letter 1 the weight"),
        ([1.0, -1e-320], ILDError, "letter 1 the weight.*logits"),
        ([3, -1], ILDError, "letter 1 the weight -1"),
        ([0, 0], ILDError, "only zeros"),
        ([0.0, -0.0], ILDError, "only zeros"),
        ([1, 1, 1], ILDError, "equally many"),
        ([], ILDError, "shape"),
        ([[1, 1]], ILDError, "shape"),
        ([[1], 1], ILDError, "flat"),
        (np.ma.masked_equal([1, 2], 2), ILDError, "masked"),
        (np.ones(2**20 + 1, bool), LimitError, "1,048,576"),
        (None, TypeError, "array of numbers"),
        ({0: 1, 1: 1}, TypeError, "array of numbers"),
        ([1, None], TypeError, "as a weight"),
        ([1j, 1], TypeError, "array of numbers"),
    ],
)
def test_bad_weights_name_their_position(answer, error, says):
    code = VariableLengthCode(lambda letters: answer if len(letters) == 7 else [1, 1])
    for call in code.encode_bits, code.decode_bits:
        with pytest.raises(error, match=f"position 7.*{says}"):
            call(BITS)


def test_letters_that_it_cannot_give():
    code = VariableLengthCode(lambda letters: [1, 0, 1])
    for letter in 1, 3, -1, 2**32:
        with pytest.raises(NotACodewordError, match="position 1"):
            code.decode_bits([0, letter])
    with pytest.raises(ILDError, match="end has the letter 3"):
        VariableLengthCode(code.target, end=3).encode_bits(BITS)


def test_a_model_that_is_stuck_meets_a_limit(monkeypatch):
    assert ModelWalk.most_idle == ildcore.limits.MAX_IDLE_MODEL_LETTERS
    monkeypatch.setattr(ModelWalk, "most_idle", 2000)
    with pytest.raises(LimitError, match="less than one bit"):
        VariableLengthCode(lambda letters: [1, len(letters) < 30]).encode_bits(BITS)
    with pytest.raises(LimitError, match="no letter of end"):
        VariableLengthCode(lambda letters: [1, 1, 0], end=2).encode_bits(BITS)
    pauses = VariableLengthCode(lambda letters: [1, len(letters) % 1990 == 0])
    assert len(pauses.encode_bits([1, 0, 1])) == 2 * 1990 + 1


@pytest.mark.parametrize("key", [None, KEY], ids=["keyless", "keyed"])
def test_values_that_drifted_are_noticed(key):
    values = np.float32([0.5, 0.3, 0.2])
    drifted = np.nextafter(values, np.float32([1, 0, 0]))
    cover = ildcore.encode(b"meet at noon", VariableLengthCode(lambda letters: values), key=key)
    for at in 0, 100:
        code = VariableLengthCode(lambda letters, at=at: drifted if len(letters) == at else values)
        with pytest.raises(CorruptStreamError, match="model's values differ"):
            next(ildcore.decode_pieces([cover], code, key=key))


def three_to_one(letters):
    return [3, 1]


def test_it_has_a_pickle_and_no_description():
    code = VariableLengthCode(three_to_one, end=1)
    twin = pickle.loads(pickle.dumps(code))
    assert twin == code != VariableLengthCode(three_to_one) and hash(twin) == hash(code)
    assert ildcore.decode(ildcore.encode(b"data", code), twin) == b"data"
    with pytest.raises(ILDError, match="no description"):
        code.to_json()
