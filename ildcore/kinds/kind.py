"""What the package needs to know of a kind of code."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from gmpy2 import mpq

from ..codes.common.base import Code
from ..codes.common.checks import trials_of_any_code
from ..codes.common.described import Described
from ..codes.common.report import Trial
from ..codes.common.search import Search, Verdict
from ..codes.range.search import length_near
from ..targets.base import BaseTarget
from ..targets.iid import Target, as_target


class Option(NamedTuple):
    """A keyword of a constructor, besides the target, n and the size, that text can give."""

    name: str
    value: Literal["number", "whole", "wholes", "flag", "files"]
    metavar: str | None
    help: str


@dataclass(frozen=True)
class Kind:
    """What the package needs to know of a class of codes. Only `code` must be given."""

    code: type[Described]
    read_target: Callable[[Any], BaseTarget] = as_target
    """Reads a `pmf` argument, and refuses the targets that this kind does not take."""
    search: Callable[[Search], Code | None] | None = None
    """How `design` finds the most bits, such as `search.every_size(code)`. None: it cannot."""
    meets_by_bounds: Verdict = field(default=lambda target, n, bits, budget: None)
    """A short cut for `design_for_bits`. Its answer must be the one that the code would give."""
    length_near: Callable[[Any, int, mpq], int] = length_near
    """Where `design_for_bits` starts, from the target, the bits and the budget. That search takes
    it that a longer block mostly meets the budget if a shorter one does.
    """
    advice: Callable[[Code | None], str | None] = field(default=lambda code: None)
    """What `design` warns of in the code that it finds, or adds to its error if there is none."""
    checks: Callable[[Any], Iterator[Trial]] = trials_of_any_code
    """What `verify` tries."""
    options: tuple[Option, ...] = ()
    named_size: str | None = None
    """A word that the constructor takes for `K`."""
    from_target: Callable[..., Code] | None = None
    """Stands in for a constructor that does not begin with the target and n."""
    takes_zeros: bool = True
    """Whether `build` takes letters of probability zero. If not, a sweep leaves them out."""
    reaches: Callable[[Any, int], bool] = field(default=lambda target, n: True)
    """Whether "auto" and "best" may count on it at this n."""
    needs_table: Callable[[Target, int], bool] = field(default=lambda target, n: False)
    """Whether it builds a large class table, which a sweep then keeps from point to point."""

    @property
    def has_blocks(self) -> bool:
        """Whether its codes are `Code`s, with an n and a size. If not, they take neither."""
        return issubclass(self.code, Code)

    def build(self, target: BaseTarget, n: int, **size_and_options: Any) -> Code:
        """For a kind that has blocks."""
        constructor: Callable[..., Any] = self.from_target or self.code
        code: Code = constructor(self.read_target(target), n, **size_and_options)
        return code
