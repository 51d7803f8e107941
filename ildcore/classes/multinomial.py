"""The number of words of one composition."""

from collections.abc import Iterable

import gmpy2
from gmpy2 import mpz


def multinomial(counts: Iterable[int]) -> mpz:
    """n! / (counts[0]! counts[1]! ...), where n is the sum of the counts.

    Neighbours are joined in pairs, again and again, so that the factors of each product are about
    equally long. Each part is the number of its letters, and of their arrangements.
    """
    parts = [(count, mpz(1)) for count in counts if count]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2])
        joined = [(k + m, gmpy2.comb(k + m, k) * a * b) for (k, a), (m, b) in pairs]
        parts = joined + parts[2 * len(joined) :]
    return parts[0][1] if parts else mpz(1)
