"""Under a locale with a decimal comma, texts and the reading of numbers stay the same."""

from gmpy2 import mpfr
from locales import german_numbers

from ildcore import ClasswiseCode, LLFCode, Target, verify


def test_reports_are_unchanged():
    codes = LLFCode([4, 2, 1], 6, bits=4), ClasswiseCode([3, 2], 30, bits=10)
    plain = [str(verify(code)) for code in codes]
    with german_numbers():
        assert [str(verify(code)) for code in codes] == plain


def test_an_mpfr_is_read_as_a_number():
    with german_numbers():
        assert Target([mpfr(0.25), mpfr(0.75)]) == Target([1, 3])
