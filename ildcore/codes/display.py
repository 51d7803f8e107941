"""How a code shows itself to a person."""

from typing import Any

from .._values import show
from ..target import Target


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join([*map(show, value[:32]), *['...'] * (len(value) > 32)])}]"
    return repr(value) if isinstance(value, Target | bool) else show(value)


def as_call(name: str, fields: dict[str, Any]) -> str:
    """The constructor's call for the fields of a description, with long values cut short."""
    arguments = (
        f"{'pmf' if key == 'weights' else key}={_shown(value)}"
        for key, value in fields.items()
        if value is not None
    )
    return f"{name}({', '.join(arguments)})"
