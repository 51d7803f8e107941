"""From a description to its code."""

from typing import Any

from .._support.showing import show
from ..codes.common import description, latest
from ..codes.common.base import Code
from ..errors import ILDError
from . import KINDS

__all__ = ["from_json"]


def from_json(text: str | bytes) -> Code | Any:
    """Build the code that `Code.to_json` described.

    Parameters
    ----------
    text : str or bytes
        A description, as docs/format.md defines it.

    Returns
    -------
    Code or VariableLengthCode
        A code equal to the one that was described.

    Raises
    ------
    ILDError
        If the text is no valid description, or one of a later format.
    LimitError
        If the code is past a limit.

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
    constructor = KINDS[name].code
    arguments = description.arguments(fields, constructor.schema)
    return latest.reused({"code": name, **fields}, lambda: constructor(**arguments))
