"""How a code shows itself to a person."""

import html
from typing import Any

from ..._support.floats import log2
from ..._support.showing import show
from ...measures.interval import Interval, decimal
from ...targets.base import BaseTarget
from .description import Schema


def _shown(value: Any) -> str:
    if isinstance(value, list):  # of descriptions
        return ", ".join(entry["code"] for entry in value)
    if isinstance(value, tuple):
        return f"[{', '.join([*map(show, value[:32]), *['...'] * (len(value) > 32)])}]"
    return repr(value) if isinstance(value, BaseTarget | bool) else show(value)


def arguments(fields: dict[str, Any], schema: Schema) -> list[str]:
    """The constructor's keywords for the fields of a description, with long values cut short."""
    given = ((key, value) for key, value in fields.items() if value is not None)
    return [f"{schema[key].argument or key}={_shown(value)}" for key, value in given]


def as_table(
    name: str,
    target: BaseTarget,
    n: int,
    K: int,
    fields: dict[str, Any],
    divergence: Interval | None,
) -> str:
    """The code's figures and options, as HTML."""
    rows = {
        "target": target.summary,
        "n": str(n),
        "bits": str(K.bit_length() - 1),
        **{key: _shown(v) for key, v in fields.items() if v is not None and v is not target},
        "rate": f"{log2(K) / n:.6f} bits a letter",
        "entropy": f"{target.entropy:.6f} bits a letter",
        "divergence": "call divergence()"
        if divergence is None
        else f"at most {decimal(divergence.hi, 'U', 4)} bits a block",
    }
    cells = (f"<tr><th>{key}</th><td>{html.escape(text)}</td></tr>" for key, text in rows.items())
    return f"<table><caption>{html.escape(name)}</caption>{''.join(cells)}</table>"
