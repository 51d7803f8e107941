"""Bounds for the partitions of all strings into K sets: by a class table, or by the spectrum."""

from typing import SupportsIndex

from gmpy2 import mpz

from .._support.integers import block_length
from .._support.monotone import count_true
from .._support.rationals import Number, rational
from ..classes.table import Plan, table_of
from ..codes.llf import divergence as llf_by_table
from ..codes.llf.without_table import by_spectrum
from ..errors import LimitError
from ..measures import likeliest, partitions, spectrum
from ..measures.chain_limit import ChainLimit
from ..measures.interval import Interval, as_real
from ..targets.iid import Pmf, Target, as_target
from ..targets.markov import AnyPmf, MarkovTarget
from .arguments import chain_and_size, target_and_sizes

# Up to these sizes a table and a divergence on it take a fraction of a second.
_QUICK_PAIR_CLASSES = 20_000
_QUICK_CLASSES = 8000
_QUICK_CLASSES_TIMES_GROUPS = 80_000

# The spectrum's limit is wide if its ends are more than 1 / 5000 of the upper one apart.
_WIDE_PARTS = 5000


def _plan_that_fits(target: Target, n: int) -> Plan | None:
    """The plan of the class table, or None if that table is past a limit."""
    try:
        plan = Plan(target, n)
    except LimitError:
        return None
    return plan if plan.fits else None


def _table_is_quick(target: Target, n: int) -> bool:
    """Whether the class table, and a divergence on it, take only a moment."""
    if n >= _QUICK_PAIR_CLASSES:  # two groups make n + 1 classes
        return False
    plan = _plan_that_fits(target, n)
    if plan is None:
        return False
    groups = len(plan.weights)
    if groups <= 2:
        return True
    return plan.classes <= min(_QUICK_CLASSES, _QUICK_CLASSES_TIMES_GROUPS // groups)


def _limit_without_table(target: Target, n: int, K: int) -> Interval:
    """The limit from the spectrum, or where that is wide, from the likeliest classes.

    A target for which the spectrum is wide is mostly skewed enough for a short list of classes.
    This is "The limit" in docs/proofs.md.
    """
    found = spectrum.limit(target, n, K)
    ends = as_real(found)
    is_wide = ends.upper() * (_WIDE_PARTS - 1) > ends.lower() * _WIDE_PARTS
    if is_wide:
        listed = likeliest.limit(target, n, K)
        if listed is not None:
            return listed
    return found


def limit(
    pmf: AnyPmf,
    n: SupportsIndex,
    K: SupportsIndex | None = None,
    *,
    bits: SupportsIndex | None = None,
) -> Interval:
    """The water-filling bound: no code with K messages has a smaller divergence.

    A string has a message to itself if it is more likely than the other messages would be, and
    what is left is spread evenly over those. It is never below the paper's bound, `lower`.

    Parameters
    ----------
    pmf : Target, MarkovTarget or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    K, bits : int
        The size, as exactly one of these: the number of messages, or K = 2^bits. K runs from 1 to
        the number of possible strings.

    Returns
    -------
    Interval
        In bits a block. It is tight to 1e-12 where a class table fits. Beyond that it comes from
        the law of the surprisal, and is mostly about 1e-4 wide; or for a skewed target from
        its most likely classes, and is tight again. For a `MarkovTarget` the lower end is usually
        the sharp one, and the upper end may be a few times larger. docs/guarantees.md says where
        each is wider.

    Raises
    ------
    ILDError
        If K is more than the number of strings.
    LimitError
        If n or the target is past its limit.

    Examples
    --------
    >>> from ildcore import bounds
    >>> f"{bounds.limit([0.89, 0.11], 1024, 2**378).lo:.4De}"
    '9.8222e-07'
    >>> f"{bounds.limit([4, 3, 2, 1], 10**6, 2**1_843_482).lo:.2De}"
    '9.92e-07'
    """
    if isinstance(pmf, MarkovTarget):
        chain, K = chain_and_size(pmf, n, K, bits)
        return chain.limit(K)
    target, n, K = target_and_sizes(pmf, n, K, bits)
    if _plan_that_fits(target, n):
        return partitions.limit(table_of(target, n), mpz(K))
    return _limit_without_table(target, n, K)


def llf(
    pmf: Pmf, n: SupportsIndex, K: SupportsIndex | None = None, *, bits: SupportsIndex | None = None
) -> Interval:
    """The divergence of `LLFCode(pmf, n, K=K)`, also where that code is too large to build.

    LLF is Algorithm 1 of the paper (Section VI).

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    K, bits : int
        The size, as exactly one of these: the number of messages, or K = 2^bits. K runs from 1 to
        the number of possible strings.

    Returns
    -------
    Interval
        In bits a block. It is tight where a class table takes only a moment. Otherwise it comes
        from the law of the surprisal, and narrows as the surprisal's standard deviation grows;
        below about 10 bits it is wide. With a class table, the code's own `divergence()` is tight.

    Raises
    ------
    ILDError
        If K is more than the number of strings.
    LimitError
        If n or the target is past its limit.

    Examples
    --------
    >>> from ildcore import bounds
    >>> f"{bounds.llf([4, 3, 2, 1], 10_000, 2**18_173).hi:.2Ue}"
    '1.08e-06'
    """
    target, n, K = target_and_sizes(pmf, n, K, bits)
    if _table_is_quick(target, n):
        return llf_by_table.divergence(table_of(target, n), mpz(K))
    return by_spectrum(target, n, K)


def most_bits(pmf: AnyPmf, n: SupportsIndex, max_divergence: Number) -> int:
    """A number of bits a block that no code within the divergence budget exceeds.

    It is the most whole bits whose `limit` is not proven to be above the budget.

    Parameters
    ----------
    pmf : Target, MarkovTarget or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    max_divergence : float, str or Fraction
        The budget, in bits a block. A string such as "1e-400" gives one below every float.

    Returns
    -------
    int
        No code with more whole bits meets the budget. Where no class table fits, and the limit is
        too near the budget to tell, this may be a bit more than the limit allows. For a
        `MarkovTarget` it may be many bits more, where docs/guarantees.md says so.

    Raises
    ------
    ILDError
        If the budget is negative or not finite.
    LimitError
        If n or the target is past its limit.

    Examples
    --------
    >>> from ildcore import bounds
    >>> bounds.most_bits([4, 3, 2, 1], 1024, 1e-6)
    1801
    >>> from ildcore import MarkovTarget
    >>> bounds.most_bits(MarkovTarget([[95, 5], [30, 70]]), 300, 1e-6)
    29
    """
    target = pmf if isinstance(pmf, MarkovTarget) else as_target(pmf)
    n = block_length(n)
    budget = rational(max_divergence, "max_divergence")
    if isinstance(target, MarkovTarget):
        return ChainLimit(target.automaton, n).most_bits(budget)
    at_most = spectrum.most_bits(target, n, budget)

    def may_meet(bits: int) -> bool:
        K = mpz(1) << bits
        found = _limit_without_table(target, n, K)
        is_open = found.lo <= budget < found.hi
        if is_open and _plan_that_fits(target, n):
            return not partitions.limit_exceeds(table_of(target, n), K, budget)
        return bool(found.lo <= budget)

    first_to_fail = count_true(may_meet, at_most + 1, guess=at_most + 1)
    return first_to_fail - 1


def lower(
    pmf: Pmf, n: SupportsIndex, K: SupportsIndex | None = None, *, bits: SupportsIndex | None = None
) -> Interval:
    """The paper's lower bound on the divergence of any code with K messages.

    It compares N / K with the mass of the N most likely strings, for the best N that takes whole
    classes of strings with a probability of at least 1 / K. `limit` is never smaller.

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    K, bits : int
        The size, as exactly one of these: the number of messages, or K = 2^bits. K runs from 1 to
        the number of possible strings.

    Returns
    -------
    Interval
        In bits a block. It is tight where a class table fits. Beyond that its ends are mostly 5% to
        40% apart.

    Raises
    ------
    ILDError
        If K is more than the number of strings.
    LimitError
        If n or the target is past its limit.

    References
    ----------
    Theorem 3 of the paper, in Section VII.

    Examples
    --------
    >>> from ildcore import bounds
    >>> f"{bounds.lower([0.89, 0.11], 100, 2**40).lo:.4Df}"
    '0.1251'
    """
    target, n, K = target_and_sizes(pmf, n, K, bits)
    if _plan_that_fits(target, n):
        return partitions.lower(table_of(target, n), mpz(K))
    return spectrum.lower(target, n, K)


def upper(
    pmf: Pmf, n: SupportsIndex, K: SupportsIndex | None = None, *, bits: SupportsIndex | None = None
) -> Interval:
    """The paper's upper bound on the divergence of LLF and MLF, at its best cut.

    A cut leaves out some of the most likely classes. If their mass is m, and the most likely string
    that remains has probability p, the bound is -log2(1 - m - K p).

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    K, bits : int
        The size, as exactly one of these: the number of messages, or K = 2^bits. K runs from 1 to
        the number of possible strings.

    Returns
    -------
    Interval
        In bits a block, and infinite if no cut gives a bound. It is tight where a class table fits.
        Beyond that its ends are mostly 1% to 30% apart, and only the upper end is infinite if no
        cut could be proven to give a bound.

    Raises
    ------
    ILDError
        If K is more than the number of strings.
    LimitError
        If n or the target is past its limit.

    References
    ----------
    Section VI-D of the paper.

    Examples
    --------
    >>> from ildcore import bounds
    >>> f"{bounds.upper([0.89, 0.11], 100, 2**30).hi:.4Uf}"
    '0.0947'
    """
    target, n, K = target_and_sizes(pmf, n, K, bits)
    if _plan_that_fits(target, n):
        return partitions.upper(table_of(target, n), mpz(K))
    return spectrum.upper(target, n, K)
