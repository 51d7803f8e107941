"""Exact checks of a code, for those who would rather not take its word."""

import gmpy2

from ..checks.report import Report, run
from ..codes.base import Code
from ..kinds import KINDS

__all__ = ["verify"]


def verify(code: Code) -> Report:
    """A printable report with `.ok`. It says what was checked in full, and what on a sample.

    >>> from ildcore import LLFCode
    >>> verify(LLFCode([0.89, 0.11], 10, bits=3)).ok
    True
    """
    if not isinstance(code, Code) or getattr(code, "kind", None) not in KINDS:
        raise TypeError(f"code must be one of ildcore's codes, not {type(code).__name__}")
    with gmpy2.context():
        return Report(repr(code), run(KINDS[code.kind].checks(code)))
