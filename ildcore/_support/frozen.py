"""Objects that do not change, though they may work some things out late."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Frozen:
    """An object that refuses assignment. Its constructor stores attributes by `_set`."""

    def _set(self, **attributes: Any) -> None:
        vars(self).update(attributes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")


class lazy(Generic[T]):
    """A property that is worked out on first use, and then kept.

    It is `functools.cached_property` without the lock, which a forked child could inherit held.
    Two threads may both compute the value; both then get the one that was stored first.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = vars(instance).setdefault(self.compute.__name__, self.compute(instance))
        return value
