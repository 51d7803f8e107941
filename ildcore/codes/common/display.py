"""How a code shows itself to a person."""

import html
from typing import Any

from ..._support.floats import log2
from ..._support.showing import show
from ...measures.interval import Interval, decimal
from ...targets.base import BaseTarget
from .description import Schema

_ENTRIES_SHOWN = 32  # of an option that has an entry for each letter


def _shown(value: Any) -> str:
    """The value of a field as text, cut short if it is long."""
    if isinstance(value, list):  # of descriptions
        return ", ".join(entry["code"] for entry in value)
    if isinstance(value, tuple):
        entries = [show(entry) for entry in value[:_ENTRIES_SHOWN]]
        if len(value) > _ENTRIES_SHOWN:
            entries.append("...")
        return f"[{', '.join(entries)}]"
    if isinstance(value, BaseTarget | bool):
        return repr(value)
    return show(value)


def keywords(fields: dict[str, Any], schema: Schema) -> list[str]:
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
    rows = {"target": target.summary, "n": str(n), "bits": str(K.bit_length() - 1)}
    for key, value in fields.items():
        if value is not None and value is not target:
            rows[key] = _shown(value)
    rows["rate"] = f"{log2(K) / n:.6f} bits a letter"
    rows["entropy"] = f"{target.entropy:.6f} bits a letter"
    if divergence is None:
        rows["divergence"] = "call divergence()"
    else:
        rows["divergence"] = f"at most {decimal(divergence.hi, 'U', 4)} bits a block"
    cells = (f"<tr><th>{key}</th><td>{html.escape(text)}</td></tr>" for key, text in rows.items())
    return f"<table><caption>{html.escape(name)}</caption>{''.join(cells)}</table>"
