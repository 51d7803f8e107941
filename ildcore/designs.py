"""The front door: from a divergence budget to the best code that provably meets it."""

import warnings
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

SEARCHES = {name: kind.search for name, kind in KINDS.items() if kind.search}
METHODS = ("auto", "best", *SEARCHES)


def read_budget(value: Any) -> mpq:
    """The end of an `Interval` is taken exactly, so that its own code meets it."""
    if isinstance(value, mpfr) and is_finite(value):
        value = mpq(value)
    return rational(value, "max_divergence")


def check_method(method: str) -> Method:
    if not isinstance(method, str) or method not in METHODS:
        kind = KINDS.get(method) if isinstance(method, str) else None
        other = f", or call {kind.code.__name__} itself" if kind else ""
        raise ILDError(f"method is {show(method)}; choose one of {', '.join(METHODS)}{other}")
    return cast(Method, method)


def candidates(method: str, target: BaseTarget, n: int) -> list[str]:
    """The kinds that a method stands for, in their order among equals.

    People rebuild a code from the same call, so these rules never change.
    """
    if method not in ("auto", "best"):
        KINDS[method].read_target(target)
        return [method]
    if not isinstance(target, Target):
        return ["markov"]
    llf = ["llf"] if KINDS["llf"].reaches(target, n) else []
    return (llf or ["classwise"]) if method == "auto" else [*llf, "range", "classwise"]


def most_bits_within(
    target: BaseTarget, n: int, budget: mpq, method: str, least: int = 1, most: int | None = None
) -> Code | None:
    """That method's code with the most bits from `least` to `most`, if one meets the budget."""
    best, names = None, candidates(method, target, n)
    for name in names:
        search = Search(target, n, budget, best.bits + 1 if best else least, most)
        try:
            with working(f"designing {name} at n = {n:,}"):
                if search.least <= search.most:
                    best = SEARCHES[name](search) or best
        except BelowFloor:
            if len(names) == 1:
                raise
    return best


def _refusal(text: str, kind: Kind) -> ILDError:
    return ILDError(f"{text}. {advice}" if (advice := kind.advice(None)) else text)


def _with_advice(code: Code, kind: Kind) -> Code:
    if advice := kind.advice(code):
        warnings.warn(advice, stacklevel=3)
    return code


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
        fits, and else the classwise code. For a `MarkovTarget` both are "markov".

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
        If a `MarkovCode` carries less than half of its target's entropy.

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
    target, n = as_any_target(pmf), block_length(n)
    budget = read_budget(max_divergence)
    kind = KINDS[candidates(method, target, 1)[0]]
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
    return _with_advice(code, kind)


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
    target, size, budget = as_any_target(pmf), integer(bits, "bits", 1), read_budget(max_divergence)
    kind = KINDS[candidates(method, target, 1)[0]]
    check_carries_bits(target.branching)
    longest = min(MAX_N, MAX_RANK_BITS // (target.branching - 1).bit_length())
    if not budget:  # only an exactly even code will do, and longer blocks do not make one
        longest = min(longest, 4 * size + 64)
    found: dict[int, Code | ILDError] = {}

    def build(n: int) -> Code | ILDError | None:
        """The code at n, or an error that every longer block would give too, or None."""
        try:
            result: Code | ILDError | None = most_bits_within(target, n, budget, method, size, size)
        except OutOfMemoryError:
            raise
        except (LimitError, BelowFloor) as error:
            result = error if isinstance(error, LimitError) else ILDError(*error.args)
        if result:
            found.clear()  # a code may hold a large table
            found[n] = result
        return result

    def is_too_short(below: int) -> bool:
        n = below + 1
        kinds = candidates(method, target, n)
        return not (
            any(KINDS[k].meets_by_bounds(target, n, size, budget) for k in kinds) or build(n)
        )

    n = 1 + count_true(is_too_short, longest, kind.length_near(target, size, budget))
    if method in ("auto", "best") and isinstance(target, Target) and n > 1:
        # The bits drop where LLF's table ends, so a block before that may do although n - 1 fails.
        last = count_true(lambda below: KINDS["llf"].reaches(target, below + 1), n - 1, n - 1)
        if 0 < last < n - 1 and (
            KINDS["llf"].meets_by_bounds(target, last, size, budget)
            or most_bits_within(target, last, budget, "llf", size, size)
        ):
            n = 1 + count_true(is_too_short, last, last if n < 2 * last else 0)
    result = None if n > longest else found.get(n) or build(n)
    if isinstance(result, Code):
        return _with_advice(result, kind)
    raise result or _refusal(
        f"no block of up to {longest:,} letters provably carries {show(size)} bits within "
        f"max_divergence = {show(max_divergence)}; choose fewer bits, or a larger budget",
        kind,
    )
