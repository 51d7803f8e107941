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
        longer = []
        for (k, ways_of_k), (m, ways_of_m) in zip(parts[::2], parts[1::2]):
            longer.append((k + m, gmpy2.comb(k + m, k) * ways_of_k * ways_of_m))
        if len(parts) % 2 == 1:
            longer.append(parts[-1])
        parts = longer
    return parts[0][1] if parts else mpz(1)
