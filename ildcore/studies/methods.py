"""The methods of a sweep: every kind of code with its options, and the bounds."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple, cast

from gmpy2 import mpq

from .. import bounds
from .._support.rationals import rational
from .._support.showing import show
from ..classes.table import table_fits
from ..codes.common.size import messages
from ..errors import ILDError, LimitError
from ..kinds import KINDS
from ..measures.interval import Interval
from ..targets.base import BaseTarget
from ..targets.iid import Target, as_target
from ..targets.markov import MarkovTarget

BOUNDS = {"lower": bounds.lower, "limit": bounds.limit, "upper": bounds.upper}
SWEEP_METHODS = (*KINDS, *BOUNDS)

WITHOUT_TABLE: dict[str, Callable[[Target, int, int], Interval]] = {**BOUNDS, "llf": bounds.llf}
"""What gives a method's value from the target, n and K where no class table fits."""

_LONGEST_METHOD = 1 << 16  # so that a point fits on a line of a checkpoint


def _whole(text: str, name: str) -> int:
    """Read a whole number that is not negative, such as "60" or "1e3"."""
    value = rational(text, name)
    if value.denominator != 1:
        raise ILDError(f"{name} is {show(text)}; it must be a whole number")
    return int(value)


def _wholes(text: str, name: str) -> list[int]:
    """Read whole numbers of either sign, with commas between them."""
    values = []
    for entry in text.split(","):
        size = _whole(entry.removeprefix("-"), name)
        values.append(-size if entry.startswith("-") else size)
    return values


def _flag(text: str, name: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ILDError(f"{name} is {show(text)}; it must be true or false")
    return text.lower() == "true"


# An option that names files has no reader: such files fix n and the size, which a sweep varies.
_READERS: dict[str, Callable[[str, str], Any]] = {
    "number": rational,
    "whole": _whole,
    "wholes": _wholes,
    "flag": _flag,
}


def options_of(name: str) -> dict[str, str]:
    """The options that a method takes in a sweep, each with the sort of its value."""
    if name == "upper":
        return {"typical": "number"}
    options = KINDS[name].options if name in KINDS else ()
    return {option.name: option.value for option in options if option.value in _READERS}


def _messages(target: BaseTarget, n: int, bits: int) -> int:
    """2^bits, also past the limit on a code's ranks, which does not bind the bounds."""
    try:
        return messages(n, target.branching, bits, None, None)
    except LimitError:
        if bits > n * target.branching.bit_length():
            raise
        return 1 << bits


class SweepMethod(NamedTuple):
    """A kind of code or a bound, with its options as keywords."""

    name: str
    options: dict[str, Any]

    @property
    def typical(self) -> mpq | None:
        """The option `typical`. With the target and n, it says which class table is read."""
        return self.options.get("typical")

    def check_target(self, target: Any) -> None:
        """Refuse a sort of target that the method does not take."""
        if self.name in KINDS:
            KINDS[self.name].read_target(target)
        elif self.name != "limit":
            as_target(target)

    def reads_table(self, target: Any, n: int) -> bool:
        """Whether it reads a class table that may be large."""
        if isinstance(target, MarkovTarget):
            return False
        try:
            kind = KINDS.get(self.name)
            # A bound reads the table, unless it is the one for the typical set.
            wanted = kind.needs_table(target, n) if kind else not self.options
            return wanted and table_fits(target, n, self.typical)
        except LimitError:  # too large even to plan
            return False

    def divergence(self, target: Any, n: int, bits: int) -> Interval:
        """The divergence of the code with so many bits a block, or the bound on it."""
        if self.name == "upper" and self.typical is not None:
            return bounds.typical(target, n, _messages(target, n, bits), self.typical)
        is_plain = self.name in WITHOUT_TABLE and not self.options
        if self.name in BOUNDS or (is_plain and not self.reads_table(target, n)):
            return WITHOUT_TABLE[self.name](target, n, _messages(target, n, bits))
        return self._divergence_of_code(target, n, bits)

    def _divergence_of_code(self, target: Any, n: int, bits: int) -> Interval:
        """Build the code of this kind with these options, and ask it for its divergence."""
        kind = KINDS[self.name]
        constructor: Callable[..., Any] = kind.code
        if not kind.has_blocks:  # its first n letters, whatever they carry
            return cast(Interval, constructor(target, **self.options).divergence(n))
        if self.options and kind.from_target:  # they give what that would derive, such as energies
            code = constructor(pmf=target, n=n, bits=bits, **self.options)
        else:
            if not kind.takes_zeros:
                target = Target([weight for weight in target.weights if weight])
            code = kind.build(target, n, bits=bits, **self.options)
        result: Interval = code.divergence()
        return result


def read_method(text: Any) -> SweepMethod:
    """Read a name and then its options, as in "llf typical=0.2 random_bits=60"."""
    words = text.split() if isinstance(text, str) else []
    name, *settings = words or [""]
    if name not in KINDS and name not in BOUNDS:
        raise ILDError(f"methods has {show(text)}; choose from {', '.join(SWEEP_METHODS)}")
    if len(text) > _LONGEST_METHOD:
        raise LimitError(f"the method {show(text)} has more than {_LONGEST_METHOD:,} characters")
    known = options_of(name)
    options = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        key = key.replace("-", "_")
        if key not in known:
            takes = f"takes {' and '.join(known)}, as name=value" if known else "takes none"
            raise ILDError(f"methods has the option {show(setting)}, but {name} {takes}")
        if key in options:
            raise ILDError(f"the method {show(text)} has {key} twice; give it once")
        if not equals and known[key] != "flag":
            raise ILDError(f"the method {show(text)} has no value for {key}; write {key}=VALUE")
        read = _READERS[known[key]]
        options[key] = read(value if equals else "true", f"{key} of {name}")
    return SweepMethod(name, options)


def split_methods(text: str) -> list[str]:
    """The methods in a list with commas or spaces, where each option stays with its method."""
    methods: list[str] = []
    for word in re.findall(r"[^\s,]+", text.strip("[] ")):
        if methods and re.match(r"[-+\d]", word):  # a further entry of an option's list
            methods[-1] += f",{word}"
        elif methods and ("=" in word or word.replace("-", "_") in _all_options()):
            methods[-1] += f" {word}"
        else:
            methods.append(word)
    return methods


def _all_options() -> set[str]:
    """The names of the options of all kinds."""
    return {option for name in KINDS for option in options_of(name)}
