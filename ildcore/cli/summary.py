"""The figures of a code, for a person."""

import contextlib
import math
from typing import Any

from .. import bounds
from .._support.progress import working
from .._support.rationals import rational
from ..codes.common.base import Code
from ..codes.variable.code import VariableLengthCode
from ..errors import LimitError
from ..measures.chain_limit import ChainLimit
from ..measures.interval import as_real, decimal, interval
from ..measures.quick_limit import QUICK_CHAIN_WORK
from ..targets.iid import Target

_KILOBYTE_BITS = 8000


def _most_bits(code: Code, budget: Any) -> int:
    """`bounds.most_bits`. For a chain it does only as much work as takes a moment."""
    if isinstance(code.target, Target):
        return bounds.most_bits(code.target, code.n, budget)
    try:
        limit = ChainLimit(code.target.automaton, code.n, QUICK_CHAIN_WORK)
    except LimitError:
        raise LimitError("it would take a while; bounds.most_bits may find it") from None
    return limit.most_bits(rational(budget, "--max-divergence"))


def _gap(code: Code[Any], budget: Any) -> str:
    """How many more bits any code could have, at the budget or else at this one's divergence."""
    budget = code.divergence().hi if budget is None else budget
    if budget == math.inf:
        return "unknown, as the code's divergence has no bound; give --max-divergence"
    try:
        with working("finding the limit"):
            most = _most_bits(code, budget)
    except LimitError as error:
        return f"unknown: {error}"
    gap = most - code.bits
    part = gap / max(most, 1)
    return f"{gap} bits ({part:.2%}): no code with that divergence has more than {most}"


def _block_divergence(code: Code) -> str:
    divergence = code.divergence()
    lower, upper = (decimal(end, "U", 6) for end in (divergence.lo, divergence.hi))
    figure = upper if lower == upper else f"at most {upper}"
    return f"{figure} bits a block"


def summary(code: Code | VariableLengthCode, budget: Any = None) -> str:
    """What `design` prints: a line for each figure."""
    target, class_name = code.target, type(code).__name__
    is_iid = isinstance(target, Target)
    entropy_name = "entropy" if is_iid else "entropy rate"
    try:
        entropy = target.entropy
        entropy_text = f"{entropy:.6f} bits a letter"
    except LimitError as error:
        entropy = 0.0
        entropy_text = f"unknown: {error}"

    if isinstance(code, Code):
        rate = code.rate
        lines = {
            "code": f"{class_name}, n = {code.n}, {code.bits} bits a block",
            "target": target.summary,
            "rate": f"{rate:.6f} bits a letter",
            entropy_name: entropy_text,
            "divergence": _block_divergence(code),
        }
        lines["to the limit"] = _gap(code, budget)
    else:
        rate = entropy
        lines = {
            "code": class_name,
            "target": f"{target.summary}; 1 state" if is_iid else target.summary,
            entropy_name: entropy_text,
            "divergence": f"at most {decimal(code.divergence(1).hi, 'U', 3)} bits a letter",
        }
    if rate:
        lines["a kilobyte"] = f"takes about {_KILOBYTE_BITS / rate:,.0f} symbols"
    return "\n".join(f"{name:<14}{text}" for name, text in lines.items())


def _stream_bound(code: Code | VariableLengthCode, letters: int) -> Any:
    """An upper bound on the divergence of so many letters. The divergences of blocks add up."""
    if not isinstance(code, Code):
        return code.divergence(letters).hi
    of_block = code.divergence()
    if of_block.hi == math.inf:
        return math.inf
    blocks = letters // code.n
    return interval(as_real(of_block) * blocks).hi


def stream_divergence(code: Code | VariableLengthCode, letters: int) -> str:
    """What `encode` says of the divergence of a stream of so many letters."""
    with contextlib.suppress(LimitError):
        bound = _stream_bound(code, letters)
        if bound < math.inf:
            return f"divergence of the whole stream at most {decimal(bound, 'U', 3)} bits"
    return "no bound on the divergence is known"
