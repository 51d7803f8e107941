"""The figures of a code, for a person."""

import contextlib
import math
from typing import Any

from .. import bounds
from .._support.progress import working
from ..codes.common.base import Code
from ..codes.variable.code import VariableLengthCode
from ..errors import LimitError
from ..measures.interval import as_real, decimal, interval
from ..targets.iid import Target

_KILOBYTE_BITS = 8000


def _gap(code: Code[Any], budget: Any) -> str:
    """How many more bits any code could have, at the budget or else at this one's divergence."""
    budget = code.divergence().hi if budget is None else budget
    if budget == math.inf:
        return "unknown, as the code's divergence has no bound; give --max-divergence"
    try:
        with working("finding the limit"):
            most = bounds.most_bits(code.target, code.n, budget)
    except LimitError as error:
        return f"unknown: {error}"
    part = (most - code.bits) / max(most, 1)
    return (
        f"{most - code.bits} bits ({part:.2%}): no code with that divergence has more than {most}"
    )


def summary(code: Code | VariableLengthCode, budget: Any = None) -> str:
    target, name = code.target, type(code).__name__
    is_iid = isinstance(target, Target)
    try:
        rate, figure = target.entropy, f"{target.entropy:.6f} bits a letter"
    except LimitError as error:
        rate, figure = 0.0, f"unknown: {error}"
    entropy = {"entropy" if is_iid else "entropy rate": figure}
    if isinstance(code, Code):
        rate, divergence = code.rate, code.divergence()
        is_narrow = decimal(divergence.lo, "U", 6) == decimal(divergence.hi, "U", 6)
        lines = {
            "code": f"{name}, n = {code.n}, {code.bits} bits a block",
            "target": target.summary,
            "rate": f"{rate:.6f} bits a letter",
            **entropy,
            "divergence": f"{'' if is_narrow else 'at most '}"
            f"{decimal(divergence.hi, 'U', 6)} bits a block",
            **({"to the limit": _gap(code, budget)} if is_iid else {}),
        }
    else:
        lines = {
            "code": name,
            "target": target.summary + "; 1 state" * is_iid,
            **entropy,
            "divergence": f"at most {decimal(code.divergence(1).hi, 'U', 3)} bits a letter",
        }
    if rate:
        lines["a kilobyte"] = f"takes about {_KILOBYTE_BITS / rate:,.0f} symbols"
    return "\n".join(f"{name:<14}{text}" for name, text in lines.items())


def stream_divergence(code: Code | VariableLengthCode, letters: int) -> str:
    """Of a stream of so many letters. The divergences of its blocks add up."""
    with contextlib.suppress(LimitError):
        if not isinstance(code, Code):
            total = code.divergence(letters)
        elif (total := code.divergence()).hi < math.inf:
            total = interval(as_real(total) * (letters // code.n))
        if total.hi < math.inf:
            return f"divergence of the whole stream at most {decimal(total.hi, 'U', 3)} bits"
    return "no bound on the divergence is known"
