"""The range code's steps, as the tables that its compiled loops read."""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.ranges.iid_coder import RangeCoder
from ..._support.arrays import Bytes, Letters
from ..tiling.intervals import WIDTH_BITS
from .steps import Steps

_SPELLING_BYTES = 8  # one machine word
_PAIR_BITS = 16  # of a pair of digits in that word

# A guide has 32 or more entries for each symbol, as far as the processor's caches hold them.
_EXTRA_GUIDE_BITS = 5
_FEW_SYMBOLS = 1024
_MOST_GUIDE_BITS_OF_FEW = 14
_MOST_GUIDE_BITS = 16


class _SymbolTable(NamedTuple):
    """The fields of a `Symbols` of iid_steps.pxd, with G in place of the guide's shift."""

    shares: NDArray[np.uint64]
    spelling: Bytes
    guide: NDArray[np.uint16]
    guide_bits: int
    most_doublings: int
    letters: int


def _symbol_table(sums: list[int], symbols: Letters) -> _SymbolTable:
    """One kind of step, from its cumulative shares and a row of letters for each symbol."""
    count, letters = symbols.shape
    shares = np.array([*sums, 1 << WIDTH_BITS], np.uint64)
    spelling = np.zeros((count, _SPELLING_BYTES), np.uint8)
    spelling[:, : symbols[0].nbytes] = symbols.view(np.uint8)

    most_guide_bits = _MOST_GUIDE_BITS_OF_FEW if count <= _FEW_SYMBOLS else _MOST_GUIDE_BITS
    guide_bits = min(count.bit_length() + _EXTRA_GUIDE_BITS, most_guide_bits)
    entry_starts = np.arange(1 << guide_bits, dtype=np.uint64) << np.uint64(WIDTH_BITS - guide_bits)
    guide = (np.searchsorted(shares, entry_starts, "right") - 1).astype(np.uint16)
    return _SymbolTable(shares, spelling, guide, guide_bits, _most_doublings(shares), letters)


def _most_doublings(sums: NDArray[np.uint64]) -> int:
    """A bound on the doublings of one step, which is at least 1."""
    shares = np.diff(sums)
    least_share = int(shares[shares > 0].min())
    # R >= 2^62, so a piece is at least half its share, rounded down. An empty one is never entered.
    least_piece_bits = max(least_share.bit_length() - 1, 1)
    return max(1, WIDTH_BITS - least_piece_bits)


def kernel_of(steps: Steps, n: int, K: int) -> RangeCoder:
    """The compiled coder for blocks of n letters and K messages."""
    m = len(steps.letters)
    single_letters = steps.spelling(1)
    values_of_dtype = 1 << (8 * single_letters.itemsize)
    digit_of = np.full(values_of_dtype, -1, np.int32)
    digit_of[steps.letters] = np.arange(m)
    pairs = (steps.tuple_length + 1) // 2
    return RangeCoder(
        n,
        mpz(K),
        len(steps.target),
        m,
        steps.scaled_L,
        tuples=_symbol_table(steps.tuples, steps.spelling(steps.tuple_length)),
        singles=_symbol_table(steps.singles, single_letters),
        uniform=_symbol_table(steps.uniform, single_letters),
        digit_of=digit_of,
        has_gaps=steps.letters[-1] != m - 1,
        pair_values=sum((m ** (2 * i)) << (_PAIR_BITS * i) for i in range(pairs)),
    )
