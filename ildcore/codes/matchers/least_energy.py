"""The composition of least energy among those with at least K words.

This is a knapsack problem: the least energy under a limit on the sum of ln(count!). It is solved in
three steps, on the hulls of `tradeoff`.

1. Find the first composition with K words among those nearest a Boltzmann law.
2. Find the first one along the hull of energy against ln(words), and the hull's slope there.
3. At that slope, any other composition pays an excess of penalty + beta * energy over this one. A
   composition with K words and less energy can only have a small excess, so those are searched, the
   smallest first. The search proves its result the best, unless it runs out of steps.

Users rebuild a code from the same call, so the result must never change. That makes the order of
the search and its constants a part of the interface.
"""

import functools
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from ..._support.progress import working
from ...classes.multinomial import multinomial
from .tradeoff import LOG_ERROR, Counts, Level, Slope, Tradeoff, log, log_factorial, log_self_power

_STEPS = 200_000  # that the search may take
_STEPS_A_CHANGE = 4  # what it counts for pricing one change to a level
_STATES_A_STEP = 8  # it counts a step for looking through so many states
_FIRST_EXCESS_BITS = 12  # the first round searches 2^-12 of the excess that could gain

_Changes: TypeAlias = "tuple[int, int, _Changes] | None"
"""A chain of changes to some levels: a level, the change in its count, and the rest."""
_State: TypeAlias = tuple[int, int, _Changes]
"""The energy that some changes add, their excess, and the changes themselves."""


def most_even(letters: int, n: int) -> list[int]:
    """The composition with the most words. The first letters take the remainder."""
    each, remainder = divmod(n, letters)
    return [each + 1] * remainder + [each] * (letters - remainder)


@working("searching the compositions")
def least_energy(energies: Sequence[int], n: int, K: int) -> list[int]:
    """The count of each letter. The most even composition must have K words."""
    # No letter should occur more often than one of less energy, so only the first n can occur.
    order = sorted(range(len(energies)), key=energies.__getitem__)[:n]
    least = energies[order[0]]
    unit = max(math.gcd(*(energies[letter] - least for letter in order)), 1)
    levels = [
        Level((energy - least) // unit, len(list(letters)))
        for energy, letters in itertools.groupby(order, energies.__getitem__)
    ]
    of_levels = _Problem(levels, n, K).solve()
    composition = [0] * len(energies)
    for letter, count in zip(order, _spread(levels, of_levels)):
        composition[letter] = count
    return composition


def _spread(levels: Sequence[Level], counts: Counts) -> Iterator[int]:
    """The count of each letter, from that of each level."""
    for level, count in zip(levels, counts):
        yield from most_even(level.letters, count)


class _Problem:
    """The search for one n and K.

    A composition has K words if its penalty in `words` is at most ln(n! / K).
    """

    def __init__(self, levels: Sequence[Level], n: int, K: int) -> None:
        self.levels, self.n, self.K = levels, n, K
        self.words = Tradeoff(levels, n, log_factorial)
        logarithms = sum(level.letters for level in levels) + 2  # with those of n! and K
        self.rounding = LOG_ERROR * logarithms
        self.most_penalty = log_factorial(n) - log(K) + self.rounding
        self._size = functools.cache(lambda counts: multinomial(_spread(levels, counts)))

    def is_enough(self, counts: Counts) -> bool:
        """Whether it has K words. They are counted only if the logarithms cannot tell."""
        spare = self.most_penalty - self.words.penalty(counts)
        # `most_penalty` was raised by the rounding, so `spare` is too high by up to twice that.
        if spare > 2 * self.rounding:
            return True
        if spare < 0:
            return False
        return bool(self._size(tuple(counts)) >= self.K)

    def solve(self) -> Counts:
        """The count of each level, by the three steps at the top of this file."""
        lowest = [self.n] + [0] * (len(self.levels) - 1)
        if self.is_enough(lowest):
            return lowest
        evenest = self.words.corner(Slope(penalty=0, energy=1))
        boltzmann = Tradeoff(self.levels, self.n, log_self_power)
        nearest, _ = boltzmann.first_large_enough(lowest, evenest, self.is_enough)
        on_hull, slope = self.words.first_large_enough(lowest, evenest, self.is_enough)
        best_so_far = min(on_hull, nearest, key=self.words.energy)
        return _Neighbourhood(self, on_hull, slope).improve(best_so_far)


class _Neighbourhood:
    """Compositions near `base`, which has the least penalty + beta * energy at this slope.

    Let `margin` be the price of the dearest use in `base`. Adding a use costs its price less the
    margin, and removing one costs the margin less its price. Neither is negative, and their sum
    over changes that keep the length n is the excess.
    """

    def __init__(self, problem: _Problem, base: Counts, slope: Slope) -> None:
        self.problem, self.base, self.slope = problem, base, slope
        self.price = functools.partial(problem.words.price, slope)
        self.margin = max(self.price(i, k) for i, k in enumerate(base) if k > 0)
        self.steps = _STEPS
        self.least_cost = [min(self._cost(i, 1), self._cost(i, -1)) for i in range(len(base))]

    def improve(self, best: Counts) -> Counts:
        """The composition of least energy that the steps suffice to find, or else `best`."""
        words, slope = self.problem.words, self.slope
        spare = self.problem.most_penalty - words.penalty(self.base)
        gain = words.energy(self.base) - words.energy(best)
        searched = -1  # the excess up to which all compositions have been tried
        while self.steps > 0:
            # With more excess than this, a composition that gains more has too much penalty.
            most = spare * slope.energy - (gain + 1) * slope.penalty
            if most <= searched:
                break
            half_as_much_again = searched + searched // 2 + 1
            searched = min(most, max(most >> _FIRST_EXCESS_BITS, half_as_much_again))
            for added, excess, changes in self._within(searched):
                if -added <= gain:
                    break
                added_penalty = excess - added * slope.penalty  # times `slope.energy`
                if added_penalty <= spare * slope.energy:
                    counts = self._changed(changes)
                    if self.problem.is_enough(counts):
                        best, gain = counts, -added
        return best

    def _changed(self, changes: _Changes) -> Counts:
        """`base` with these changes."""
        counts = list(self.base)
        while changes is not None:
            i, change, changes = changes
            counts[i] += change
        return counts

    def _cost(self, i: int, change: int) -> int | float:
        """The cost of the last use that this change to level i adds or removes."""
        count = self.base[i] + change
        if not 0 <= count <= self.problem.n:
            return math.inf
        if change > 0:
            return self.price(i, count) - self.margin
        return self.margin - self.price(i, count + 1)

    def _costs(self, i: int, sign: int, most: int) -> list[int]:
        """The rising costs of adding or removing uses of level i, while their sum is allowed."""
        costs: list[int] = []
        while self.steps > 0:
            cost = self._cost(i, sign * (len(costs) + 1))
            if cost > most:
                break
            costs.append(int(cost))
            most -= int(cost)
            self.steps -= _STEPS_A_CHANGE
        return costs

    def _within(self, most: int) -> list[_State]:
        """The compositions of at most this excess that no other beats in both energy and penalty.

        They come in order of energy. Levels are changed one at a time, from the highest, and the
        states are kept apart by the change in length so far. If the steps run out, there are none.
        """
        stages = []
        adding: list[int] = []  # the costs of the cheapest uses of all lower levels together
        removing: list[int] = []
        for i, least_cost in enumerate(self.least_cost):
            if least_cost > most:
                continue
            added = self._costs(i, 1, most)
            removed = self._costs(i, -1, most)
            stages.append((i, _totals(added, removed), _totals(adding, removing)))
            adding = _cheapest(adding + added, most)
            removing = _cheapest(removing + removed, most)
            self.steps -= len(adding) + len(removing)
            if self.steps <= 0:
                return []
        states: dict[int, list[_State]] = {0: [(0, 0, None)]}
        for i, options, to_finish in reversed(stages):
            states = self._extend(states, i, options, to_finish, most)
        return states.get(0, [])

    def _extend(
        self,
        states: dict[int, list[_State]],
        i: int,
        options: dict[int, int],
        to_finish: dict[int, int],
        most: int,
    ) -> dict[int, list[_State]]:
        """Try each change to level i. The lower levels must be able to restore the length.

        `options` has the cost of each change, and `to_finish` the least cost at which the lower
        levels can make each change in length.
        """
        level_energy = self.problem.levels[i].energy
        grown: dict[int, list[_State]] = {}
        for (length, group), (change, cost) in itertools.product(states.items(), options.items()):
            self.steps -= 1
            if self.steps <= 0:
                return {}
            new_length = length + change
            if -new_length not in to_finish:
                continue
            room = most - cost - to_finish[-new_length]
            added = change * level_energy
            fits: list[_State] = [
                (energy + added, excess + cost, (i, change, rest))
                for energy, excess, rest in group
                if excess <= room
            ]
            self.steps -= len(fits) + len(group) // _STATES_A_STEP
            if fits:
                grown.setdefault(new_length, []).extend(fits)
        return {length: list(self._unbeaten(group)) for length, group in grown.items()}

    def _unbeaten(self, group: list[_State]) -> Iterator[_State]:
        """By rising energy, those states that have less penalty than all before them."""
        least = None
        for state in sorted(group, key=operator.itemgetter(0, 1)):  # by energy, and then excess
            energy, excess, _ = state
            penalty = excess - energy * self.slope.penalty
            if least is None or penalty < least:
                least = penalty
                yield state


def _cheapest(costs: list[int], most: int) -> list[int]:
    """As many of the least costs as have a sum of at most `most`."""
    costs = sorted(costs)
    return [cost for cost, total in zip(costs, itertools.accumulate(costs)) if total <= most]


def _totals(adding: list[int], removing: list[int]) -> dict[int, int]:
    """The cost of each change in length, from the costs of single uses."""
    longer = dict(enumerate(itertools.accumulate(adding, initial=0)))
    shorter = {-k: cost for k, cost in enumerate(itertools.accumulate(removing), start=1)}
    return longer | shorter
