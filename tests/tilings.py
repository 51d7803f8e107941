"""What a tiling truly gives, in exact arithmetic, and a compiled encoder held against that."""

import math
from collections import Counter, defaultdict

import gmpy2
from gmpy2 import mpfr, mpq
from helpers import assert_fits, copies_of

from ildcore import MarkovTarget
from ildcore.targets.markov import automaton_of


def random_weights(draw, letters):
    top = draw.choice([2, 9, 1000, 10**6])
    return [draw.choice([1, draw.randint(1, top)]) for _ in range(letters)]


def random_chain(draw):
    """Of up to five states. It may be periodic, reducible, or have an absorbing state."""
    states, edges = draw.randint(1, 5), []
    for state in range(states):
        letters = draw.sample(range(4), draw.choice([1, 2, 2, 3, 3, 4]))
        weights = random_weights(draw, len(letters))
        edges += [(state, a, w, draw.randrange(states)) for a, w in zip(letters, weights)]
    target = MarkovTarget.from_edges(edges, 0)
    return target if target.branching > 1 else random_chain(draw)


def rows_of(target):
    """For each state, its letters with their probabilities and next states."""
    chain, rows = automaton_of(target), defaultdict(dict)
    for state, a, w, head in zip(
        *(x.tolist() for x in (chain.tails, chain.letters, chain.weights, chain.heads))
    ):
        rows[state][a] = mpq(w, int(chain.totals[state])), head
    return rows


def probability(rows, word):
    """A forbidden edge is a KeyError."""
    result, state = mpq(1), 0
    for letter in word:
        chance, state = rows[state][letter]
        result *= chance
    return result


def _divergence(law, rows):
    with gmpy2.context(precision=300):
        return sum(p * gmpy2.log(mpfr(p / probability(rows, word))) for word, p in law.items())


class Exact:
    """The figures of docs/proofs.md, in nats, once the intervals are seen to tile."""

    def __init__(self, tiling, target):
        K, rows = 1 << tiling.bits, rows_of(target)
        lengths, messages, loads, end = {}, {}, defaultdict(mpq), 0
        for word in tiling.words():
            low, length = (mpq(x, 1 << word.exponent) for x in (word.low, word.width))
            assert low == end and length * K * 2**tiling.guard_bits <= 1
            lengths[word.letters], messages[word.letters] = length, math.floor(low * K)
            loads[math.floor(low * K)] += length * K
            end += length
        assert end == 1 and len(loads) == K
        self.law = {word: length / loads[messages[word]] for word, length in lengths.items()}
        self.A, self.divergence = _divergence(lengths, rows), _divergence(self.law, rows)
        self.unevenness = sum((x - 1) ** 2 for x in loads.values()) / K


def words_of(tiling, message):
    """The message's words with their lengths, found by going only into intervals that meet it."""
    found, open_prefixes = {}, [tiling.root]
    while open_prefixes:
        for child in tiling.children(open_prefixes.pop()):
            first, last = messages_met(child, tiling.bits)
            if len(child.letters) < tiling.n and first <= message <= last:
                open_prefixes.append(child)
            elif first == message:
                found[child.letters] = child
    return found


def messages_met(prefix, bits):
    """The first and the last."""
    low, end = prefix.low << bits, prefix.low + prefix.width << bits
    return low >> prefix.exponent, end - 1 >> prefix.exponent


def assert_draws_exactly(code, tiling, messages):
    """A chi-square test for each message. Some words must straddle, and some must switch."""
    straddles = switches = 0
    for message in messages:
        words = words_of(tiling, message)
        sent = code.encode_bits(copies_of(message, code.bits, 20_000), rng=message)
        seen = Counter({tuple(word): count for word, count in Counter(map(bytes, sent)).items()})
        assert seen.keys() <= words.keys()
        lengths = [mpq(w.width << code.bits, 1 << w.exponent) for w in words.values()]
        assert_fits([seen[word] for word in words], lengths)
        straddles += any(messages_met(words[word], code.bits)[1] > message for word in seen)
        switches += any(words[word].has_switched for word in seen)
    assert straddles and switches
