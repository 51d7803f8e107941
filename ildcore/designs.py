"""The front door: from a divergence budget to the best code that provably meets it."""

import warnings
from collections.abc import Callable
from typing import Any, Literal, SupportsIndex, TypeAlias, cast, overload

from gmpy2 import is_finite, mpfr, mpq

from ._support.integers import block_length, integer
from ._support.monotone import count_true
from ._support.progress import working
from ._support.rationals import Number, rational
from ._support.showing import show
from .codes.classwise.code import ClasswiseCode
from .codes.common.base import Code
from .codes.common.search import BelowFloor, Search
from .codes.common.size import check_carries_bits
from .codes.llf.code import LLFCode
from .codes.markov.code import MarkovCode
from .codes.mlf.code import MLFCode
from .codes.range.code import RangeCode
from .errors import ILDError, LimitError, OutOfMemoryError
from .kinds import KINDS
from .kinds.kind import Kind
from .limits import MAX_N, MAX_RANK_BITS
from .targets.base import BaseTarget
from .targets.iid import Pmf, Target
from .targets.markov import AnyPmf, MarkovTarget, as_any_target

__all__ = ["design", "design_for_bits"]

Method: TypeAlias = Literal["auto", "best", "llf", "mlf", "classwise", "range", "markov"]
"""The `method` of a design: a kind of code, or a rule that chooses among the kinds."""

SEARCHES = {name: kind.search for name, kind in KINDS.items() if kind.search}
_CHOOSING_METHODS = ("auto", "best")
METHODS = (*_CHOOSING_METHODS, *SEARCHES)

# Only an exactly even code meets a budget of zero, and longer blocks do not make a code even.
# So `design_for_bits` then gives up after so many letters for each bit, and so many more.
_EVEN_LETTERS_A_BIT = 4
_EVEN_SPARE_LETTERS = 64


def read_budget(value: Any) -> mpq:
    """`max_divergence` as an exact fraction.

    The end of an `Interval` keeps its binary value, so that its own code meets it.
    """
    if isinstance(value, mpfr) and is_finite(value):
        value = mpq(value)
    return rational(value, "max_divergence")


def check_method(method: str) -> Method:
    """Refuse what is no method. For a kind that has no search, the error names its class."""
    is_text = isinstance(method, str)
    if is_text and method in METHODS:
        return cast(Method, method)
    advice = f"choose one of {', '.join(METHODS)}"
    if is_text and method in KINDS:
        advice += f", or call {KINDS[method].code.__name__} itself"
    raise ILDError(f"method is {show(method)}; {advice}")


def candidates(method: str, target: BaseTarget, n: int) -> list[str]:
    """The kinds that a method stands for, in their order among equals.

    People rebuild a code from the same call, so these rules never change.
    """
    if method not in _CHOOSING_METHODS:
        KINDS[method].read_target(target)  # refuses a target that the kind does not take
        return [method]
    if not isinstance(target, Target):
        return ["markov"]
    llf_table_fits = KINDS["llf"].reaches(target, n)
    if method == "auto":
        return ["llf"] if llf_table_fits else ["classwise"]
    return ["llf", "range", "classwise"] if llf_table_fits else ["range", "classwise"]


def most_bits_within(
    target: BaseTarget, n: int, budget: mpq, method: str, least: int = 1, most: int | None = None
) -> Code | None:
    """That method's code with the most bits from `least` to `most`, if one meets the budget."""
    names = candidates(method, target, n)
    best = None
    for name in names:
        search = Search(target, n, budget, least, most)
        if search.least > search.most:
            continue
        try:
            with working(f"designing {name} at n = {n:,}"):
                code = SEARCHES[name](search)
        except BelowFloor:
            if len(names) == 1:
                raise
            continue  # another kind may round more finely
        if code is not None:
            best = code
            least = code.bits + 1  # a later kind wins only with more bits
    return best


def _leading_kind(method: str, target: BaseTarget) -> Kind:
    """The method's first kind for short blocks. It gives the advice, and the first guess at n."""
    return KINDS[candidates(method, target, 1)[0]]


def _refusal(text: str, kind: Kind) -> ILDError:
    """The error for a design that found no code, with the kind's advice if it has any."""
    advice = kind.advice(None)
    return ILDError(f"{text}. {advice}" if advice else text)


def _warn_of_flaws(code: Code, kind: Kind) -> None:
    """Give the kind's advice on this code, if it has any, to the caller of the design."""
    advice = kind.advice(code)
    if advice:
        warnings.warn(advice, stacklevel=3)


def _first_length(holds: Callable[[int], bool], longest: int, guess: int) -> int:
    """An n at which `holds` is true while it is false at n - 1, or else `longest` + 1.

    The search starts at `guess`, and stays within 1 .. `longest`.
    """
    return 1 + count_true(lambda index: not holds(index + 1), longest, guess)


class _LengthSearch:
    """The search of `design_for_bits`: an n that carries the bits in the budget, where n - 1 fails.

    Several n may be of that sort, since a longer block can have a larger divergence. Which of them
    is found depends on the lengths that are tried, and on their order. So those never change.
    """

    def __init__(self, target: BaseTarget, bits: int, budget: mpq, method: str) -> None:
        self.target = target
        self.bits = bits
        self.budget = budget
        self.method = method
        rank_bits_a_letter = (target.branching - 1).bit_length()
        self.longest = min(MAX_N, MAX_RANK_BITS // rank_bits_a_letter)
        if budget == 0:
            self.longest = min(self.longest, _EVEN_LETTERS_A_BIT * bits + _EVEN_SPARE_LETTERS)
        self._latest: dict[int, Code | ILDError] = {}
        """What `_build` last found, by its n. It is only one, as a code may hold a large table."""

    def run(self, guess: int) -> Code | ILDError | None:
        """The code, or the error that the n it needs gives, or None if no n is long enough."""
        if self.method == "llf":
            n = self._length_for_llf(guess)
        else:
            n = _first_length(self._is_long_enough, self.longest, guess)
        if self.method in _CHOOSING_METHODS and isinstance(self.target, Target):
            n = self._shorter_within_the_table(n)
        if n > self.longest:
            return None
        return self._latest.get(n) or self._build(n)

    def _length_for_llf(self, guess: int) -> int:
        """Search the lengths at which LLF's table fits, and only if those fail, the longer ones.

        Without its table LLF has a wider interval. So a block past the end may fail, although one
        before the end meets the budget.
        """

        def has_table(n: int) -> bool:
            return KINDS["llf"].reaches(self.target, n)

        def ends_the_first_search(n: int) -> bool:
            return not has_table(n) or self._is_long_enough(n)

        n = _first_length(ends_the_first_search, self.longest, guess)
        if n > self.longest or has_table(n):
            return n
        last = n - 1  # the longest block with a table

        def is_enough(more: int) -> bool:
            return self._is_long_enough(last + more)

        return last + _first_length(is_enough, self.longest - last, guess - last)

    def _shorter_within_the_table(self, n: int) -> int:
        """A length at which LLF's table fits and the budget is met, if there is one; else n.

        The method turns to other kinds where that table ends, and they carry fewer bits. So a
        block before the end may do, although n - 1 fails.
        """
        llf = KINDS["llf"]
        # The longest block below n whose table fits.
        last = count_true(lambda index: llf.reaches(self.target, index + 1), n - 1, n - 1)
        if last in (0, n - 1):  # LLF has no block at all, or it has failed at n - 1 already
            return n
        if not self._bounds_suffice(llf, last) and self._code(last, "llf") is None:
            return n
        # If n is far past the end, start from the short blocks, whose tables are quick to build.
        guess = last if n < 2 * last else 1
        return _first_length(self._is_long_enough, last, guess)

    def _is_long_enough(self, n: int) -> bool:
        """Whether a longer block is of no use: n meets the budget, or gives a lasting error."""
        for name in candidates(self.method, self.target, n):
            if self._bounds_suffice(KINDS[name], n):
                return True
        return self._build(n) is not None

    def _bounds_suffice(self, kind: Kind, n: int) -> bool:
        """Whether bounds show that this kind meets the budget at n, which spares building it."""
        return bool(kind.meets_by_bounds(self.target, n, self.bits, self.budget))

    def _code(self, n: int, method: str) -> Code | None:
        """That method's code with exactly the bits at n, if it meets the budget."""
        return most_bits_within(self.target, n, self.budget, method, self.bits, self.bits)

    def _build(self, n: int) -> Code | ILDError | None:
        """The code at n, or a lasting error, which every longer block would give too, or None."""
        result: Code | ILDError | None
        try:
            result = self._code(n, self.method)
        except OutOfMemoryError:  # it depends on the machine, so it must not steer the search
            raise
        except LimitError as error:
            result = error
        except BelowFloor as error:  # callers, and their pickles, see only the public errors
            result = ILDError(*error.args)
        if result is not None:
            self._latest = {n: result}
        return result


@overload
def design(
    pmf: Pmf, n: SupportsIndex, max_divergence: Number, method: Literal["llf"]
) -> LLFCode: ...
@overload
def design(
    pmf: Pmf, n: SupportsIndex, max_divergence: Number, method: Literal["mlf"]
) -> MLFCode: ...
@overload
def design(
    pmf: Pmf, n: SupportsIndex, max_divergence: Number, method: Literal["classwise"]
) -> ClasswiseCode: ...
@overload
def design(
    pmf: Pmf, n: SupportsIndex, max_divergence: Number, method: Literal["range"]
) -> RangeCode: ...
@overload
def design(
    pmf: Pmf, n: SupportsIndex, max_divergence: Number, method: Literal["markov"]
) -> MarkovCode[Target]: ...
@overload
def design(
    pmf: MarkovTarget, n: SupportsIndex, max_divergence: Number, method: Literal["markov"]
) -> MarkovCode[MarkovTarget]: ...
@overload
def design(
    pmf: Pmf, n: SupportsIndex, max_divergence: Number, method: Method = ...
) -> Code[Target]: ...
@overload
def design(
    pmf: MarkovTarget, n: SupportsIndex, max_divergence: Number, method: Method = ...
) -> Code[MarkovTarget]: ...
def design(pmf: AnyPmf, n: SupportsIndex, max_divergence: Number, method: str = "auto") -> Code:
    """Find the code with the most whole bits whose divergence is proven to meet a budget.

    Parameters
    ----------
    pmf : Target, MarkovTarget, sequence or mapping
        The target. A sequence or a mapping has counts or probabilities.
    n : int
        The letters in a block.
    max_divergence : number or str
        The budget, in bits a block. The code's `divergence().hi` is at most this.
    method : {"auto", "best", "llf", "mlf", "classwise", "range", "markov"}, optional
        New programs should pass "best": the most bits among LLF, where its table fits, the range
        code and the classwise code, in that order among equals. "auto" is LLF where its table
        fits, and else the classwise code. For a `MarkovTarget` both are "markov". "llf" also goes
        on where no table fits, at milliseconds to seconds a word, and at rates up to the entropy.

    Returns
    -------
    Code
        The same call gives the same code on every machine, and in every later release.

    Raises
    ------
    ILDError
        If not even one bit a block meets the budget.
    LimitError
        If the method cannot reach that n for this target.

    Warns
    -----
    UserWarning
        If a `MarkovCode` carries less than half of its target's entropy, or LLF without a table
        stops at the entropy.

    Notes
    -----
    The rate approaches the entropy as n grows, as in the paper's main theorem (Section VI-D).

    Examples
    --------
    >>> from ildcore import design
    >>> design([0.89, 0.11], 10_000, 1e-6, "best")
    LLFCode(pmf=Target([89, 11]), n=10000, bits=4553)
    >>> design([0.4, 0.3, 0.2, 0.1], 1024, 1e-6, "best")
    RangeCode(pmf=Target([4, 3, 2, 1]), n=1024, bits=1785)
    """
    check_method(method)
    target = as_any_target(pmf)
    n = block_length(n)
    budget = read_budget(max_divergence)
    kind = _leading_kind(method, target)
    check_carries_bits(target.branching)
    try:
        code = most_bits_within(target, n, budget, method)
    except BelowFloor as error:  # callers, and their pickles, see only the public errors
        raise _refusal(str(error), kind) from None
    if code is None:
        raise _refusal(
            f"not even one bit a block provably meets max_divergence = {show(max_divergence)} "
            f"at n = {n}; raise n, or the budget",
            kind,
        )
    _warn_of_flaws(code, kind)
    return code


@overload
def design_for_bits(
    pmf: Pmf, bits: SupportsIndex, max_divergence: Number, method: Literal["llf"]
) -> LLFCode: ...
@overload
def design_for_bits(
    pmf: Pmf, bits: SupportsIndex, max_divergence: Number, method: Literal["mlf"]
) -> MLFCode: ...
@overload
def design_for_bits(
    pmf: Pmf, bits: SupportsIndex, max_divergence: Number, method: Literal["classwise"]
) -> ClasswiseCode: ...
@overload
def design_for_bits(
    pmf: Pmf, bits: SupportsIndex, max_divergence: Number, method: Literal["range"]
) -> RangeCode: ...
@overload
def design_for_bits(
    pmf: Pmf, bits: SupportsIndex, max_divergence: Number, method: Literal["markov"]
) -> MarkovCode[Target]: ...
@overload
def design_for_bits(
    pmf: MarkovTarget, bits: SupportsIndex, max_divergence: Number, method: Literal["markov"]
) -> MarkovCode[MarkovTarget]: ...
@overload
def design_for_bits(
    pmf: Pmf, bits: SupportsIndex, max_divergence: Number, method: Method = ...
) -> Code[Target]: ...
@overload
def design_for_bits(
    pmf: MarkovTarget, bits: SupportsIndex, max_divergence: Number, method: Method = ...
) -> Code[MarkovTarget]: ...
def design_for_bits(
    pmf: AnyPmf, bits: SupportsIndex, max_divergence: Number, method: str = "best"
) -> Code:
    """Find a short code with exactly so many bits whose divergence is proven to meet a budget.

    Parameters
    ----------
    pmf : Target, MarkovTarget, sequence or mapping
        The target. A sequence or a mapping has counts or probabilities.
    bits : int
        The bits in a block.
    max_divergence : number or str
        The budget, in bits a block.
    method : {"best", "auto", "llf", "mlf", "classwise", "range", "markov"}, optional
        As for `design`.

    Returns
    -------
    Code
        Its n meets the budget, and n - 1 does not. The same call always gives the same code.

    Raises
    ------
    ILDError
        If no n within the limits meets the budget.
    LimitError
        If the method cannot reach the n that it would need.

    Notes
    -----
    This reads the paper's trade between rate and divergence (Section VIII) the other way round.

    Examples
    --------
    >>> from ildcore import design_for_bits
    >>> design_for_bits([0.89, 0.11], 256, 1e-6)
    LLFCode(pmf=Target([89, 11]), n=741, bits=256)
    """
    check_method(method)
    target = as_any_target(pmf)
    bits = integer(bits, "bits", 1)
    budget = read_budget(max_divergence)
    kind = _leading_kind(method, target)
    check_carries_bits(target.branching)
    search = _LengthSearch(target, bits, budget, method)
    result = search.run(kind.length_near(target, bits, budget))
    if result is None:
        raise _refusal(
            f"no block of up to {search.longest:,} letters provably carries {show(bits)} bits "
            f"within max_divergence = {show(max_divergence)}; "
            "choose fewer bits, or a larger budget",
            kind,
        )
    if isinstance(result, ILDError):
        raise result
    _warn_of_flaws(result, kind)
    return result
