"""Every kind of code, registered once.

Descriptions, `design`, `verify`, sweeps, plots and the command line learn of a kind from the table
`KINDS` alone. docs/development.md shows how to add one.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from . import searches
from ._values import show
from .checks import classwise, common, matchers, partitioned, range_code
from .checks.report import Trial
from .codes import description, from_target, latest
from .codes.base import Code
from .codes.ccdm import CCDM
from .codes.classwise import ClasswiseCode, is_summed
from .codes.llf import LLFCode
from .codes.mlf import MLFCode
from .codes.optimal import OptimalDM
from .codes.product import ProductDM
from .codes.range_code import RangeCode
from .codes.shell import ShellDM
from .errors import ILDError
from .target import Target

__all__ = ["from_json"]


class Option(NamedTuple):
    """A keyword of a constructor, besides the target, n and the size, that text can give."""

    name: str
    value: Literal["number", "whole", "wholes", "flag", "files"]
    metavar: str | None
    help: str


@dataclass(frozen=True)
class Kind:
    """What the package needs to know of a class of codes. Only `code` must be given."""

    code: type[Code]
    search: Callable[[searches.Search], Code | None] | None = None
    """How `design` finds the most bits, such as `searches.every_size(code)`. None: it cannot."""
    checks: Callable[[Any], Iterator[Trial]] = common.trials_of_any_code
    """What `verify` tries."""
    options: tuple[Option, ...] = ()
    named_size: str | None = None
    """A word that the constructor takes for `K`."""
    from_target: Callable[..., Code] | None = None
    """Stands in for a constructor that does not begin with the target and n."""
    takes_zeros: bool = True
    """Whether `build` takes letters of probability zero. If not, a sweep leaves them out."""
    needs_table: Callable[[Target, int], bool] = field(default=lambda target, n: False)
    """Whether it builds a large class table, which a sweep then keeps from point to point."""
    style: Mapping[str, Any] = field(default_factory=lambda: {"linestyle": "-", "marker": "."})
    """The keywords of its line in matplotlib."""

    def build(self, target: Target, n: int, **size_and_options: Any) -> Code:
        constructor: Callable[..., Code] = self.from_target or self.code
        return constructor(target, n, **size_and_options)


_THEOREM_OPTIONS = (
    Option("typical", "number", "EPS", "keep only the typical strings"),
    Option("random_bits", "whole", "B", "random bits a block"),
)

_REGISTERED = (
    Kind(
        LLFCode,
        search=searches.llf,
        checks=partitioned.trials,
        options=_THEOREM_OPTIONS,
        needs_table=lambda target, n: True,
        style={"linestyle": "-"},
    ),
    Kind(
        MLFCode,
        search=searches.mlf,
        checks=partitioned.trials,
        options=_THEOREM_OPTIONS,
        style={"linestyle": "-", "marker": "o", "fillstyle": "none", "linewidth": 0.7},
    ),
    Kind(
        ClasswiseCode,
        search=searches.classwise,
        checks=classwise.trials,
        needs_table=is_summed,
        style={"linestyle": "-", "marker": "s", "linewidth": 0.7},
    ),
    Kind(
        RangeCode,
        search=searches.range_code,
        checks=range_code.trials,
        style={"linestyle": "-", "marker": "^", "linewidth": 0.7},
    ),
    Kind(
        CCDM,
        checks=matchers.trials,
        options=(
            Option("composition", "wholes", "COUNTS", "how often each letter occurs"),
            Option("merge_equal", "flag", None, "merge equal probabilities"),
        ),
        named_size="max",
        style={"linestyle": "none", "marker": "x"},
    ),
    Kind(
        OptimalDM,
        checks=matchers.trials,
        named_size="best",
        needs_table=lambda target, n: True,
        style={"linestyle": "none", "marker": "*"},
    ),
    Kind(
        ShellDM,
        checks=matchers.trials,
        options=(Option("energies", "wholes", None, "an integer for each letter"),),
        from_target=from_target.shell,
        takes_zeros=False,
        style={"linestyle": "none", "marker": "+"},
    ),
    Kind(
        ProductDM,
        checks=matchers.trials,
        options=(Option("matchers", "files", "FILE", "the descriptions of its matchers"),),
        from_target=from_target.product,
        style={"linestyle": "none", "marker": "1"},
    ),
)

KINDS = {kind.code.kind: kind for kind in _REGISTERED}


def from_json(text: str | bytes) -> Code:
    """Build the code that `Code.to_json` described.

    Parameters
    ----------
    text : str or bytes
        A description, as docs/format.md defines it.

    Returns
    -------
    Code
        A code equal to the one that was described.

    Raises
    ------
    ILDError
        If the text is no valid description, or one of a later format.
    LimitError
        If the code is past a limit.

    Notes
    -----
    Descriptions are beyond the paper.

    Examples
    --------
    >>> from ildcore import from_json
    >>> from_json('{"format":1,"code":"llf","weights":[89,11],"n":100,"bits":20}')
    LLFCode(pmf=Target([89, 11]), n=100, bits=20)
    """
    fields = description.read(text)
    name = fields.pop("code", None)
    if not isinstance(name, str) or name not in KINDS:
        raise ILDError(f'"code" in the description is {show(name)}, not one of {", ".join(KINDS)}')
    code = KINDS[name].code
    arguments = description.arguments(fields, code.schema)
    return latest.reused({"code": name, **fields}, lambda: code(**arguments))
