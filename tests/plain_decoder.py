"""A second decoder of format 1, after docs/format.md. It uses the standard library alone."""

import functools
import hashlib
import heapq
import itertools
import json
import math
from fractions import Fraction
from math import gcd, prod

comb = functools.cache(math.comb)  # words of one length need the same long binomials


def halves(length):
    left = 1 << (length - 1).bit_length() - 1
    return left, length - left


def bit_rank(bits):
    k = sum(bits)
    if len(bits) <= 16:
        ones = [position for position, bit in enumerate(bits) if bit]
        return sum(comb(position, i + 1) for i, position in enumerate(ones))
    left, right = halves(len(bits))
    j, centre = sum(bits[:left]), -(-k * left // len(bits))
    order = [*range(centre, k + 1), *range(centre)]
    earlier = sum(comb(left, i) * comb(right, k - i) for i in order[: order.index(j)])
    return earlier + bit_rank(bits[:left]) * comb(right, k - j) + bit_rank(bits[left:])


def groups_of(weights, merge):
    letters = sorted((a for a, w in enumerate(weights) if w), key=lambda a: (-weights[a], a))
    return [list(g) for _, g in itertools.groupby(letters, lambda a: weights[a] if merge else a)]


def tree_of(groups, masses):
    """A node is (its letters, its children)."""
    total = sum(masses)
    heap = sorted((1 + (m << 16) // total, g[0], (g, None)) for g, m in zip(groups, masses) if m)
    while len(heap) > 1:
        zero, one = sorted([heapq.heappop(heap), heapq.heappop(heap)], key=lambda node: node[1])
        node = zero[2][0] + one[2][0], (zero[2], one[2])
        heapq.heappush(heap, (zero[0] + one[0], zero[1], node))
    return heap[0][2]


def rank_and_size(node, word):
    letters, children = node
    if children is None or not word:
        digits = [letters.index(a) for a in word]
        return sum(d * len(letters) ** i for i, d in enumerate(digits)), len(letters) ** len(word)
    of_one = set(children[1][0])
    bits = [int(a in of_one) for a in word]
    rank0, size0 = rank_and_size(children[0], [a for a in word if a not in of_one])
    rank1, size1 = rank_and_size(children[1], [a for a in word if a in of_one])
    ways = comb(len(bits), sum(bits))
    return (rank0 * size1 + rank1) * ways + bit_rank(bits), size0 * size1 * ways


def compositions(n, parts):
    if parts == 1:
        return [(n,)]
    return [(k, *rest) for k in range(n + 1) for rest in compositions(n - k, parts - 1)]


class Decoder:
    """Calling it with a word gives the message, or None."""

    def __init__(self, fields):
        self.kind, self.fields = fields["code"], fields
        if self.kind == "product":
            self.matchers = [Decoder(matcher) for matcher in fields["matchers"]]
            self.n, self.K = self.matchers[0].n, prod(m.K for m in self.matchers)
            self.alphabet = prod(m.alphabet for m in self.matchers)
            return
        self.n, self.K = fields["n"], int(fields["K"]) if "K" in fields else 1 << fields["bits"]
        self.values = [int(v) for v in fields["energies" if self.kind == "shell" else "weights"]]
        self.alphabet = len(self.values)
        if self.kind == "shell":
            shifted = [energy - min(self.values) for energy in self.values]
            self.values = [energy // (gcd(*shifted) or 1) for energy in shifted]
            self.strings = functools.cache(self.strings)
            return
        merge = fields.get("merge_equal") if self.kind == "ccdm" else "typical" not in fields
        self.groups = groups_of(self.values, merge)
        self.masses = [
            sum(fields.get("composition", self.values)[a] for a in g) for g in self.groups
        ]
        self.tree = tree_of(self.groups, self.masses)

    def __call__(self, word):
        if self.kind in ("product", "shell"):
            message = getattr(self, self.kind)(list(word))
        elif all(self.values[a] for a in word):
            counts = tuple(sum(a in group for a in word) for group in self.groups)
            message = self.in_class(counts, list(word))
        else:
            return None
        return message if message is not None and message < self.K else None

    @functools.cached_property
    def classes(self):
        """From the most likely: the counts, and the size and the weight of a word."""
        table, eps = [], Fraction(self.fields.get("typical", self.n * sum(self.values)))
        means = [Fraction(self.n * mass, sum(self.masses)) for mass in self.masses]
        for counts in compositions(self.n, len(self.groups)):
            if all(abs(k - mean) <= eps * mean for k, mean in zip(counts, means)):
                size = prod(map(comb, itertools.accumulate(counts), counts))
                size *= prod(len(g) ** k for g, k in zip(self.groups, counts))
                table.append(
                    (
                        prod(self.values[g[0]] ** k for g, k in zip(self.groups, counts)),
                        counts,
                        size,
                    )
                )
        return {counts: (size, weight) for weight, counts, size in sorted(table, reverse=True)}

    def in_class(self, counts, word):
        if self.kind == "ccdm":
            return rank_and_size(self.tree, word)[0] if list(counts) == self.masses else None
        rank, size = rank_and_size(self.tree, word)
        if self.kind == "classwise":
            return rank % self.K if size >= self.K else None
        if counts not in self.classes:
            return None
        sizes, c = [size for size, _ in self.classes.values()], list(self.classes).index(counts)
        position = sum(sizes[:c]) + size - 1 - rank
        if self.kind != "mlf":
            return position if self.kind == "optimal" else (sum(sizes) - 1 - position) % self.K
        first = 0
        for share, stretch in itertools.groupby(self.shares[c]):
            messages = len(list(stretch))
            if rank < share * messages:
                return first + rank % messages
            first, rank = first + messages, rank - share * messages

    @functools.cached_property
    def shares(self):
        heap, shares = [(0, w) for w in range(self.K)], []
        for size, weight in self.classes.values():
            shares.append([0] * self.K)
            for _ in range(size):
                load, w = heap[0]
                heapq.heapreplace(heap, (load + weight, w))
                shares[-1][w] += 1
        return shares

    def strings(self, length, energy):
        if length == 0 or energy < 0:
            return int(energy == 0)
        return sum(self.strings(length - 1, energy - e) for e in self.values)

    def energy(self, word):
        return sum(self.values[a] for a in word)

    def shell_rank(self, word):
        e = self.energy(word)
        if len(word) == 1:
            return self.values[: word[0]].count(e)
        left, right = halves(len(word))
        j, centre = self.energy(word[:left]), -(-e * left // len(word))
        order = sorted(range(e + 1), key=lambda i: (abs(i - centre), i))
        rank = sum(
            self.strings(left, i) * self.strings(right, e - i) for i in order[: order.index(j)]
        )
        rank += self.shell_rank(word[:left]) * self.strings(right, e - j)
        return rank + self.shell_rank(word[left:])

    def shell(self, word):
        return sum(self.strings(self.n, e) for e in range(self.energy(word))) + self.shell_rank(
            word
        )

    def product(self, word):
        message, place = 0, self.alphabet
        for matcher in self.matchers:
            place //= matcher.alphabet
            digit = matcher([a // place % matcher.alphabet for a in word])
            if digit is None:
                return None
            message = message * matcher.K + digit
        return message


def decode_stream(canonical, letters):
    decoder = Decoder(json.loads(canonical))
    n, width = decoder.n, decoder.K.bit_length() - 1
    bits = "".join(f"{decoder(letters[at : at + n]):0{width}b}" for at in range(0, len(letters), n))
    return unframe(canonical, bits, width)


def unframe(canonical, bits, width):
    spare = -len(bits) % 8
    raw = (int(bits, 2) << spare).to_bytes((len(bits) + spare) // 8, "big")
    nonce, counters = raw[:16], (i.to_bytes(8, "big") for i in range(len(raw) // 65536 + 1))
    pad = b"".join(hashlib.shake_128(nonce + counter).digest(65536) for counter in counters)
    body = bytes(a ^ b for a, b in zip(raw[16:], pad))
    assert body[0] == 1
    data, at, prefix = b"", 1, hashlib.sha256(canonical.encode()).digest() + nonce
    for index in itertools.count():
        length = int.from_bytes(body[at : at + 4], "big")
        frame, at = body[at + 4 : at + 4 + length], at + 20 + length
        assert (
            body[at - 16 : at]
            == hashlib.sha256(prefix + index.to_bytes(8, "big") + frame).digest()[:16]
        )
        data += frame
        if length < 65536:
            break
    assert int.from_bytes(body[at:], "big") >> spare == 0
    assert 0 <= len(bits) - 8 * (16 + at) < width
    return data
