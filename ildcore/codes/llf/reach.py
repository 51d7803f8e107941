"""How far LLF reaches: with its class table, and beyond that by counting."""

import contextlib

import gmpy2

from ..._kernels.arithmetic.reals import Real, real
from ..._support.monotone import count_true
from ..._support.showing import show
from ...classes.grouping import groups_of
from ...classes.table import Plan
from ...errors import LimitError
from ...limits import MAX_COUNTED_GROUPS, MAX_COUNTING_WORK
from ...measures.interval import LOG_OF_2, PRECISION, whole_part
from ...targets.iid import Target

# The work of a count is in steps times limbs. These stand for what does not grow with the limbs.
_WORK_OF_A_STEP = 4
_WORK_OF_A_SLICE = 64
_LIMB_BITS = 64

_ADVICE = "bounds.llf gives the divergence of LLF at any size"


def checked_plan(
    target: Target, n: int, typical: gmpy2.mpq | None = None, random_bits: int | None = None
) -> Plan:
    """Plan the class table. If it does not fit, raise unless LLF can count instead."""
    try:
        plan = Plan(target, n, typical)
        plan.check_probabilities()
        if plan.fits:
            plan.check()
        elif typical is None and random_bits is None:
            _check_countable(plan)
        else:
            raise _needs_table("random_bits" if typical is None else "typical", plan)
    except LimitError as error:
        raise LimitError(f"{error}. {_ADVICE}") from None
    return plan


def _needs_table(option: str, plan: Plan) -> LimitError:
    """The error for an option that needs the table. It offers counting only where that works."""
    advice = "choose a smaller n"
    with contextlib.suppress(LimitError):
        _check_countable(plan)
        advice += f", or leave {option} out, so that LLF can count without a table"
    return LimitError(
        f"{option} needs the class table, which does not fit at n = {plan.n:,}; {advice}"
    )


def _check_countable(plan: Plan) -> None:
    """Raise a `LimitError` if the costliest word would take too long."""
    target, groups = plan.target, len(plan.weights)
    if groups > MAX_COUNTED_GROUPS:
        raise LimitError(
            f"no class table fits, and LLF counts for up to {MAX_COUNTED_GROUPS} distinct "
            f"probabilities, of which pmf has {groups:,}; use RangeCode"
        )
    if work_of_a_count(target, plan.n) > MAX_COUNTING_WORK:

        def is_within(n: int) -> bool:
            return work_of_a_count(target, n) <= MAX_COUNTING_WORK

        longest = count_true(is_within, plan.n, 0) - 1
        raise LimitError(
            f"no class table fits at n = {plan.n:,}, and for this pmf LLF counts up to "
            f"n = {longest:,}; choose a smaller n, or RangeCode"
        )


def work_of_a_count(target: Target, n: int) -> int:
    """At least the work of the costliest count, which would walk along all of every slice."""
    groups = groups_of(target, True)
    outer_groups = max(len(groups) - 3, 0)
    slices = gmpy2.comb(n + outer_groups, outer_groups)
    steps = gmpy2.comb(n + outer_groups, outer_groups + 1)  # the letters of all slices
    letters_in_a_slice = sum(map(len, groups[:3]))
    bits_a_letter = (letters_in_a_slice**_LIMB_BITS).bit_length()  # in 64ths, rounded up
    limbs = n * bits_a_letter // _LIMB_BITS**2
    return int(steps * (limbs + _WORK_OF_A_STEP) + slices * _WORK_OF_A_SLICE)


def most_counted_bits(target: Target, n: int) -> int:
    """The most whole bits that `check_rate` allows."""
    return whole_part(_entropy_of_a_block(target, n).upper())


def check_rate(target: Target, n: int, K: int) -> None:
    """Refuse a rate above the entropy, at which the encoder that counts could all but hang.

    Its attempts succeed about as often as a word from Q^n is not among the K likeliest strings.
    """
    if real(K, PRECISION).log() / LOG_OF_2 > _entropy_of_a_block(target, n):
        raise LimitError(
            f"K is {show(K)}, and a rate above the entropy needs the class table, which does not "
            f"fit at n = {n:,}; choose at most {most_counted_bits(target, n):,} bits. {_ADVICE}"
        )


def _entropy_of_a_block(target: Target, n: int) -> Real:
    """n H, in bits."""
    nats = real(0, PRECISION)
    for group in groups_of(target, True):
        weight = target.weights[group[0]]
        surprisal = (real(target.total - weight, PRECISION) / weight).log1p()
        nats += surprisal * (len(group) * weight)
    return nats * n / target.total / LOG_OF_2
