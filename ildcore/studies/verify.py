"""Exact checks of a code, for those who would rather not take its word."""

import gmpy2

from ..codes.base import Code
from ..codes.classwise import ClasswiseCode
from ..codes.matcher import Matcher
from ..codes.partitioned import PartitionedCode
from .checks import classwise, matchers, partitioned
from .checks.report import Report, run

__all__ = ["verify"]


def verify(code: Code) -> Report:
    """A printable report with `.ok`. It says what was checked in full, and what on a sample.

    >>> from ildcore import LLFCode
    >>> verify(LLFCode([0.89, 0.11], 10, bits=3)).ok
    True
    """
    if isinstance(code, PartitionedCode):
        trials = partitioned.trials(code)
    elif isinstance(code, ClasswiseCode):
        trials = classwise.trials(code)
    elif isinstance(code, Matcher):
        trials = matchers.trials(code)
    else:
        raise TypeError(f"code must be one of ildcore's codes, not {type(code).__name__}")
    with gmpy2.context():
        return Report(repr(code), run(trials))
