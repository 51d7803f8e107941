"""Exact checks of a code, for those who would rather not take its word."""

import gmpy2

from ._support.progress import working
from .codes.common.described import Described
from .codes.common.report import Report, run_trials
from .kinds import KINDS

__all__ = ["verify"]


def verify(code: Described) -> Report:
    """Check a code in exact arithmetic, from the definitions wherever it can.

    Parameters
    ----------
    code : Code or VariableLengthCode
        Any of ildcore's codes.

    Returns
    -------
    Report
        It is printable, has `ok`, and says of each check whether it ran in full, on a sample, or
        was too large to run.

    Raises
    ------
    TypeError
        If `code` is no code.

    Notes
    -----
    Small LLF and MLF codes are held against the paper's Algorithm 1, string by string. A report
    with no failure always has a line on the divergence. docs/guarantees.md says how to read it.

    Examples
    --------
    >>> from ildcore import LLFCode, verify
    >>> verify(LLFCode([0.89, 0.11], 10, bits=3)).ok
    True
    """
    if not isinstance(code, Described) or getattr(code, "kind", None) not in KINDS:
        raise TypeError(f"code must be one of ildcore's codes, not {type(code).__name__}")
    with gmpy2.context(), working("verifying"):
        return Report(repr(code), run_trials(KINDS[code.kind].checks(code)))
