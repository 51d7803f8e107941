"""The compiled search for the cheapest slots, against two plain ones."""

import random

import pytest
from plain_slots import by_bisection, one_slot_at_a_time, parts_of

from ildcore.classes.slots import allocate_slots, nearest_type


def compiled(counts, weights, M):
    given = allocate_slots(counts, weights, M)
    extras = [given.extra * (i == given.marginal) for i in range(len(counts))]
    return parts_of(counts, given.slots, extras)


def test_a_few_slots():
    rng = random.Random(0)
    for _ in range(300):
        pool = rng.choice([[1, 4, 16, 27, 108, 256], range(1, 100), range(10**40, 10**40 + 3)])
        weights = sorted(rng.choices(pool, k=rng.randint(1, 14)), reverse=True)
        counts, M = [rng.randint(1, 4) for _ in weights], rng.randint(0, 120)
        found = [[0] * count for count in counts]
        for entry, skipped, strings, slots in compiled(counts, weights, M):
            found[entry][skipped : skipped + strings] = [slots] * int(strings)
        each = [weight for weight, count in zip(weights, counts) for _ in range(count)]
        assert [k for entry in found for k in entry] == one_slot_at_a_time(each, M)


WEIGHTS = {
    "any": lambda rng, i: rng.getrandbits(rng.randint(1, 200)) + 1,
    "equal": lambda rng, i: 2 ** (i // 6),
    "odd ratios, whose prices agree to 1 / k^2": lambda rng, i: 3**i,
    "nearly equal": lambda rng, i: 3 ** (i // 4) * 10**200 + rng.randint(0, 2),
    "far apart": lambda rng, i: 1 << 70 * i,
}


@pytest.mark.parametrize("kind", WEIGHTS)
def test_many_slots(kind):
    rng = random.Random(kind)
    for _ in range(25):
        weights = sorted((WEIGHTS[kind](rng, i) for i in range(rng.randint(1, 24))), reverse=True)
        M = rng.getrandbits(rng.choice([12, 20, 63, 64, 65, 128, 150]))
        most = rng.choice([1, M.bit_length() // 2 + 1, M.bit_length() + 3])
        counts = [rng.getrandbits(rng.randint(1, most)) + 1 for _ in weights]
        assert compiled(counts, weights, M) == by_bisection(counts, weights, M)


@pytest.mark.parametrize(("j", "k"), [(2, 1), (3, 2), (90, 40), (290, 257), (1000, 999)])
@pytest.mark.parametrize("nudge", [-1, 0, 1])
def test_a_tie_of_different_slots_goes_to_the_earlier_string(j, k, nudge):
    heavy, light = j**j * (k - 1) ** (k - 1) + nudge, k**k * (j - 1) ** (j - 1)
    expected = [j, k - 1] if nudge >= 0 else [j - 1, k]
    assert allocate_slots([1, 1], [heavy, light], j + k - 1).slots == expected


def test_the_nearest_type():
    assert nearest_type([1, 0, 6, 3], 10) == [1, 0, 6, 3]
    assert nearest_type([1, 1, 1], 4) == [2, 1, 1]
    weights = [10**6 // (i + 1) for i in range(3000)]
    assert nearest_type(weights, 700) == one_slot_at_a_time(weights, 700)
