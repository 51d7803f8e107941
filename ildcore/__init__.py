"""Invertible low-divergence coding: uniform messages to strings that follow a target, and back.

>>> code = design([0.89, 0.11], n=1024, max_divergence=1e-6, method="best")
>>> decode(encode(b"any bytes", code), code)
b'any bytes'
"""

import sys

from . import bounds, limits
from ._support import pickles
from ._support.randomness import Rng
from .alphabet import Alphabet
from .classes.typeclass import TypeClass
from .codes.classwise.code import ClasswiseCode
from .codes.common.base import Code
from .codes.common.report import Check, Report
from .codes.llf.code import LLFCode
from .codes.markov.code import MarkovCode
from .codes.matchers.ccdm import CCDM
from .codes.matchers.optimal import OptimalDM
from .codes.matchers.product import ProductDM
from .codes.matchers.shell import ShellDM
from .codes.mlf.code import MLFCode
from .codes.partitioned.partition import partition
from .codes.range.code import RangeCode
from .codes.variable.code import VariableLengthCode
from .designs import Method, design, design_for_bits
from .errors import CorruptStreamError, ILDError, LimitError, NotACodewordError, OutOfMemoryError
from .kinds.loading import from_json
from .measures.interval import Interval
from .stream import decode, decode_pieces, encode, encode_pieces
from .studies.plots import plot_bits, plot_divergence
from .studies.sweep import sweep, write_csv
from .targets.iid import Pmf, Target
from .targets.markov import MarkovTarget
from .verification import verify

__version__ = "1.3.0"

__all__ = [
    "CCDM",
    "Alphabet",
    "Check",
    "ClasswiseCode",
    "Code",
    "CorruptStreamError",
    "ILDError",
    "Interval",
    "LLFCode",
    "LimitError",
    "MLFCode",
    "MarkovCode",
    "MarkovTarget",
    "Method",
    "NotACodewordError",
    "OptimalDM",
    "OutOfMemoryError",
    "Pmf",
    "ProductDM",
    "RangeCode",
    "Report",
    "Rng",
    "ShellDM",
    "Target",
    "TypeClass",
    "VariableLengthCode",
    "bounds",
    "decode",
    "decode_pieces",
    "design",
    "design_for_bits",
    "encode",
    "encode_pieces",
    "from_json",
    "limits",
    "partition",
    "plot_bits",
    "plot_divergence",
    "sweep",
    "verify",
    "write_csv",
]

pickles.name_publicly(sys.modules[__name__], __all__)
pickles.name_publicly(bounds, [*bounds.__all__, "Theorem"])
pickles.keep_released_names(sys.modules[__name__])
