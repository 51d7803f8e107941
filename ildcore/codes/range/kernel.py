"""The range code's steps, as the tables that its compiled loops read."""

from typing import Any

import numpy as np
from gmpy2 import mpz

from ..._kernels.ranges.iid_coder import RangeCoder
from ..._support.arrays import Letters
from .steps import Steps


def _symbols(cumulative: list[int], letters: Letters) -> tuple[Any, ...]:
    """The fields of a `Symbols` of iid_steps.pxd, with G in place of the guide's shift."""
    shares = np.array([*cumulative, 1 << 63], np.uint64)
    spelling = np.zeros((len(letters), 8), np.uint8)
    spelling[:, : letters[0].nbytes] = letters.view(np.uint8)
    guide_bits = min(len(letters).bit_length() + 5, 14 if len(letters) <= 1024 else 16)
    cells = np.arange(1 << guide_bits, dtype=np.uint64) << np.uint64(63 - guide_bits)
    guide = (np.searchsorted(shares, cells, "right") - 1).astype(np.uint16)
    gaps = np.diff(shares)
    least = int(gaps[gaps > 0].min())  # its piece is half as wide or more, rounded down
    most_doublings = max(1, min(64 - least.bit_length(), 62))
    return shares, spelling, guide, guide_bits, most_doublings, letters.shape[1]


def kernel_of(steps: Steps, n: int, K: int) -> RangeCoder:
    m, size, singly = len(steps.letters), len(steps.target), steps.spelling(1)
    digit_of = np.full(1 << 8 * singly.itemsize, -1, np.int32)
    digit_of[steps.letters] = np.arange(m)
    return RangeCoder(
        n,
        mpz(K),
        size,
        m,
        steps.log_letters,
        tuples=_symbols(steps.tuples, steps.spelling(steps.tuple_length)),
        singles=_symbols(steps.singles, singly),
        uniform=_symbols(steps.uniform, singly),
        digit_of=digit_of,
        has_gaps=steps.letters[-1] != m - 1,
        pair_values=sum(m ** (2 * i) << 16 * i for i in range((steps.tuple_length + 1) // 2)),
    )
