"""A second decoder of the range code, after docs/format.md. It uses the standard library alone."""

import itertools
from math import prod

TOTAL = 2**63


def scaled_log(m):
    """floor(2^32 log2 m), which is one less than the bit length of m^(2^32).

    The power lies between low 2^exponent and high 2^exponent, which keep 256 bits.
    """
    low, high, exponent = m, m, 0
    for _ in range(32):
        cut = max(0, (high * high).bit_length() - 256)
        low, high, exponent = low * low >> cut, -(-high * high >> cut), 2 * exponent + cut
    assert low.bit_length() == high.bit_length()
    return exponent + low.bit_length() - 1


def most_bits(weights, n):
    """The largest k of a valid description. It is negative if there is none."""
    return (n * (scaled_log(sum(weight > 0 for weight in weights)) - 1) >> 32) - 4


def tuple_length(weights):
    positive = [weight for weight in weights if weight]
    m, least, total = len(positive), min(positive), sum(positive)
    fitting = [
        t
        for t in range(2, 9)
        if len(weights) <= 256
        and (m**t <= 1024 or (t == 2 and m <= 64))
        and least**t * 2**30 >= total**t
    ]
    return max(fitting, default=1)


def target_shares(positive, s):
    """The cumulative shares of a target step of s digits."""
    masses = [prod(symbol) for symbol in itertools.product(positive, repeat=s)]
    total = sum(masses)
    shares = [max(0, TOTAL * mass // total - 2) for mass in masses]
    shares[masses.index(max(masses))] += TOTAL - sum(shares)
    return [0, *itertools.accumulate(shares)]


class Decoder:
    """Takes a parsed description. Calling it with a word gives the message, or None."""

    def __init__(self, description):
        assert (description["format"], description["code"]) == (1, "range")
        weights = [int(weight) for weight in description["weights"]]
        letters = [letter for letter, weight in enumerate(weights) if weight]
        positive = [weights[letter] for letter in letters]
        self.digits = {letter: digit for digit, letter in enumerate(letters)}
        self.n, self.m = int(description["n"]), len(letters)
        if "bits" in description:
            self.k = int(description["bits"])
        else:
            self.k = int(description["K"]).bit_length() - 1
            assert int(description["K"]) == 2**self.k
        assert self.m >= 2
        assert 0 <= self.k <= most_bits(weights, self.n)
        self.log, self.t = scaled_log(self.m) - 1, tuple_length(weights)
        self.target = {s: target_shares(positive, s) for s in (self.t, 1)}
        self.uniform = [TOTAL * j // self.m for j in range(self.m + 1)]

    def allowed(self, s, left, exponent):
        room = 2**32 * (exponent - 63) + (left - s) * self.log
        return s <= left and room >= 2**32 * (self.k + 4)

    def __call__(self, word):
        if len(word) != self.n or any(letter not in self.digits for letter in word):
            return None
        lower, width, exponent = 0, 2**62, 62
        at, uniform = 0, False
        while at < self.n:
            s = next((s for s in (self.t, 1) if self.allowed(s, self.n - at, exponent)), None)
            uniform = uniform or s is None
            s, shares = (1, self.uniform) if uniform else (s, self.target[s])
            symbol = 0
            for letter in word[at : at + s]:
                symbol = symbol * self.m + self.digits[letter]
            low, high = (width * shares[j] // TOTAL for j in (symbol, symbol + 1))
            if low == high:
                return None
            doublings = max(0, 63 - (high - low).bit_length())
            lower, width = lower + low << doublings, high - low << doublings
            at, exponent = at + s, exponent + doublings
        return (lower << self.k) >> exponent
