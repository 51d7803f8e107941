"""The target with memory."""

import contextlib
import functools
import math
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Letters, flat_whole_numbers
from .._support.frozen import lazy
from .._support.integers import integer
from .._support.progress import working
from .._support.rationals import Number
from ..errors import ILDError, OutOfMemoryError
from . import edge_lists, fitting, long_run, matrices
from .automaton import Automaton
from .base import BaseTarget
from .iid import Pmf, Target, as_target, check_flag

__all__ = ["MarkovTarget"]


class MarkovTarget(BaseTarget):
    """A source with finitely many states, held exactly.

    In each state, a letter has a probability and leads to one next state. The constructor takes a
    transition matrix; `fit`, `from_edges`, `max_entropy` and `by_position` take other forms.
    `VariableLengthCode` and `MarkovCode` follow such a target. Targets are immutable, and equal if
    they have the same alphabet and the same edges, whatever their states were called.

    Parameters
    ----------
    transitions : sequence or mapping of rows, array, DataFrame or SciPy sparse matrix
        A square matrix whose row a is the pmf of the letter after a, read as `Target` reads one. A
        row may be all zeros if its letter never occurs. The rows give the order of the letters.
        Labelled columns, and a labelled `start`, are matched to them by their labels, and a
        missing key is a zero. In a list of mappings, the keys 0, 1, ... are the letters
        themselves; other keys name the rows in the order in which they first appear.
    start : Target, sequence, mapping or Series, optional
        The pmf of the first letter. By default it is the stationary law, with the same weights on
        every machine. They are multiples of 2^-50, so a very rare letter may get far more than its
        share. Above 64 letters the law may come from following the chain until two starts agree to
        1e-12. Its error is then about 1e-12 as a rule, but has no bound: if parts of the chain
        hardly ever meet, the starts can agree by coincidence.
    normalize : bool, default False
        Take any weights that are not negative, whatever their sum, in the rows and in `start`.

    Attributes
    ----------
    states : int
        The number of states that can be reached. A matrix has one more than its letters: the start.
    entropy : float
        In bits a letter, in the long run.

    Raises
    ------
    ILDError
        If the matrix is not square, a row is no pmf, a label is no letter's, a row of zeros can be
        reached, or `start` is missing where the stationary law is not unique.
    LimitError
        If there are too many letters or edges, or too little memory for them.

    Warns
    -----
    UserWarning
        If the labels could be read in two ways, or if the default start is in a loop of fixed
        letters, such as an absorbing letter.

    Examples
    --------
    >>> from ildcore import MarkovTarget
    >>> bursts = MarkovTarget([[0.95, 0.05], [0.3, 0.7]])
    >>> len(bursts), bursts.states, round(bursts.entropy, 4)
    (2, 3, 0.3714)
    """

    field = "chain"

    automaton: Automaton
    """Its edges, for the other layers of the package."""

    def __init__(
        self, transitions: Any, *, start: Pmf | None = None, normalize: bool = False
    ) -> None:
        check_flag(normalize, "normalize")
        with _building("reading the matrix", "use fewer letters, or make rare transitions zero"):
            self._set(automaton=matrices.of_matrix(transitions, start, normalize))

    @classmethod
    def fit(cls, letters: ArrayLike, order: SupportsIndex = 1) -> "MarkovTarget":
        """The target in which a letter follows each context as often as it does in a sample.

        The sample is read as a ring, so no context is a dead end. The first `order` letters are a
        context drawn by its count. An array of integers is counted in pieces, so the memory
        follows the number of edges, and not the sample's length.

        Parameters
        ----------
        letters : array_like of int
            The sample. The alphabet runs up to its largest letter.
        order : int, default 1
            The letters in a context. With 0 the letters are independent.

        Returns
        -------
        MarkovTarget
            Its states are the contexts, and their beginnings.

        Raises
        ------
        ILDError
            If the sample is empty or shorter than `order`, or has a negative letter.
        LimitError
            If there would be too many letters or edges.
        OutOfMemoryError
            If the edges do not fit in memory.

        Examples
        --------
        >>> from ildcore import MarkovTarget
        >>> MarkovTarget.fit([0, 0, 0, 1]) == MarkovTarget([[2, 1], [1, 0]], start=[3, 1])
        True
        """
        with working("counting the sample"):
            automaton, entropy = fitting.of_sample(letters, integer(order, "order"))
        return _with_entropy(automaton, entropy)

    @classmethod
    def from_edges(
        cls, edges: Iterable[tuple[Hashable, SupportsIndex, Number, Hashable]], start: Hashable
    ) -> "MarkovTarget":
        """The target of any finite automaton.

        Parameters
        ----------
        edges : iterable of (state, letter, weight, next_state)
            States are any hashable values. A state's weights may have any sum, and it has each
            letter at most once. The alphabet runs up to the largest letter.
        start : hashable
            The state of the first letter.

        Returns
        -------
        MarkovTarget

        Raises
        ------
        ILDError
            If a state has a letter twice, a weight is negative or not finite, or a state with no
            edge can be reached.
        LimitError
            If there are too many letters or edges.

        Examples
        --------
        >>> from ildcore import MarkovTarget
        >>> edges = [("free", 0, 2, "free"), ("free", 1, 1, "bound"), ("bound", 0, 1, "free")]
        >>> MarkovTarget.from_edges(edges, "free").surprisal([1, 1])
        inf
        """
        with _building("reading the edges", "use fewer states or edges"):
            return target_of_automaton(edge_lists.of_edges(edges, start))

    @classmethod
    def max_entropy(
        cls, edges: Iterable[tuple[Hashable, SupportsIndex, Hashable]], start: Hashable
    ) -> "MarkovTarget":
        """The source of greatest entropy on a constraint, such as a limit on run lengths.

        Its `entropy` is the constraint's capacity, to within 1e-9 bits a letter. Its weights are
        the same on every machine.

        Two sorts of edge are dropped. One leads to a dead end, from which no walk goes on for ever.
        The other leads for good into a part of the constraint that has a lower capacity.

        Parameters
        ----------
        edges : iterable of (state, letter, next_state)
            The letters that each state allows. States are any hashable values, and a letter leads
            to one next state. The alphabet runs up to the largest letter.
        start : hashable
            The state of the first letter.

        Returns
        -------
        MarkovTarget

        Raises
        ------
        ILDError
            If a letter leads to two states, or no walk from the start goes on for ever.
        LimitError
            If there are too many letters or edges, or if thousands of densely linked states mix
            very slowly.

        Examples
        --------
        Without two ones in a row, the capacity is log2 of the golden ratio.

        >>> from ildcore import MarkovTarget
        >>> edges = [("free", 0, "free"), ("free", 1, "bound"), ("bound", 0, "free")]
        >>> round(MarkovTarget.max_entropy(edges, "free").entropy, 4)
        0.6942
        """
        with _building("weighing the edges", "use fewer states or edges"):
            return _with_entropy(*edge_lists.of_constraint(edges, start))

    @classmethod
    def by_position(cls, pmfs: Iterable[Pmf], *, normalize: bool = False) -> "MarkovTarget":
        """The target of independent letters, of which letter i follows `pmfs[i % len(pmfs)]`.

        Parameters
        ----------
        pmfs : sequence of pmfs, or a table with one in each row
            Each is read as `Target` reads one, and a short one lacks the last letters. Mappings
            and Series are matched by their labels, and a missing label is a zero. The letters come
            in the order in which their labels first appear.
        normalize : bool, default False
            Take any weights that are not negative, whatever their sum.

        Returns
        -------
        MarkovTarget

        Raises
        ------
        ILDError
            If there is no pmf, or one of them is none.

        Examples
        --------
        >>> from ildcore import MarkovTarget
        >>> MarkovTarget.by_position([[1, 1, 1, 1], [1, 1]]).entropy
        1.5
        >>> labelled = MarkovTarget.by_position([{"A": 9, "C": 1}, {"G": 2, "A": 1}])
        >>> labelled == MarkovTarget.by_position([[9, 1, 0], [1, 0, 2]])
        True
        """
        check_flag(normalize, "normalize")
        with _building("reading the pmfs", "use fewer pmfs or fewer letters"):
            return target_of_automaton(edge_lists.of_cycle(pmfs, normalize))

    def surprisal(self, letters: ArrayLike) -> float:
        """Find -log2 of the probability that the source begins with these letters.

        Parameters
        ----------
        letters : array_like of int
            One flat sequence.

        Returns
        -------
        float
            In bits. It is infinite if the sequence is impossible.

        Examples
        --------
        >>> from ildcore import MarkovTarget
        >>> MarkovTarget([[1, 1], [1, 0]], start=[1, 1]).surprisal([1, 0, 0])
        2.0
        """
        sequence = flat_whole_numbers(letters, "letters")
        path = self.automaton.path_of(sequence)
        return (
            float(self.automaton.surprisals[path].sum()) if len(path) == len(sequence) else math.inf
        )

    @property
    def states(self) -> int:
        """The number of states that can be reached."""
        return self.automaton.states

    @lazy
    def entropy(self) -> float:
        """The entropy rate: the mean surprisal of a letter in the long run, in bits.

        It is right to 1e-9 of itself, or to 1e-100 if that is more. It raises a `LimitError` if
        hundreds of densely linked states form parts that hardly ever meet, or are left only with a
        chance below 1e-100. A target that is fresh from `fit` or `max_entropy` never does. The
        latter has its capacity here, which is right to 1e-9 bits.
        """
        with working("finding the entropy rate"):
            return long_run.entropy_rate(self.automaton)

    @lazy
    def branching(self) -> int:
        return self.automaton.branching

    @property
    def stored(self) -> dict[str, Any]:
        return edge_lists.to_columns(self.automaton)

    @property
    def summary(self) -> str:
        counts = {"letter": len(self), "state": self.states, "edge": len(self.automaton.heads)}
        return ", ".join(f"{count:,} {what}{'s' * (count > 1)}" for what, count in counts.items())

    def why_impossible(self, letters: Letters) -> str | None:
        position = len(self.automaton.path_of(letters))
        if position == len(letters):
            return None
        before = f"after the letter {letters[position - 1]}" if position else "at the start"
        return f"the letter {letters[position]} at position {position} is forbidden there, {before}"

    def __len__(self) -> int:
        return self.automaton.alphabet_size

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MarkovTarget):
            return NotImplemented
        return self.automaton.digest == other.automaton.digest

    def __hash__(self) -> int:
        return hash(self.automaton.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        columns = [self.stored[name].tolist() for name in edge_lists.COLUMNS]
        return MarkovTarget, ([[1]],), (len(self), columns)

    def __setstate__(self, state: tuple[int, list[list[int]]]) -> None:
        self._set(automaton=edge_lists.of_columns(*state))

    def __repr__(self) -> str:
        return f"<MarkovTarget: {self.summary}>"


AnyPmf: TypeAlias = MarkovTarget | Pmf

if TYPE_CHECKING:
    import typing_extensions

    TargetT = typing_extensions.TypeVar(
        "TargetT", bound=Target | MarkovTarget, covariant=True, default=Target | MarkovTarget
    )
    """The type of a code's target. By its default, the bare name `Code` means any block code."""
else:
    # Only type checkers read the default, which `typing` does not take before Python 3.13.
    TargetT = TypeVar("TargetT", bound=Target | MarkovTarget, covariant=True)


@contextlib.contextmanager
def _building(task: str, advice: str) -> Iterator[None]:
    """Name what a constructor does, and give this advice if it runs out of memory."""
    try:
        with working(task):
            yield
    except MemoryError:
        raise OutOfMemoryError(f"the memory ran out while {task}; {advice}") from None


def target_of_automaton(automaton: Automaton) -> MarkovTarget:
    target = MarkovTarget.__new__(MarkovTarget)
    vars(target)["automaton"] = automaton
    return target


def _with_entropy(automaton: Automaton, entropy: float) -> MarkovTarget:
    """A target whose entropy rate is known, and need not be worked out from its edges."""
    target = target_of_automaton(automaton)
    vars(target)["entropy"] = entropy
    return target


def as_any_target(pmf: AnyPmf) -> Target | MarkovTarget:
    try:
        return pmf if isinstance(pmf, MarkovTarget) else as_target(pmf)
    except ILDError as error:
        if not _is_square(pmf):
            raise
        raise ILDError(f"{error}; for a transition matrix, give MarkovTarget(matrix)") from None


def _is_square(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return {len(row) if isinstance(row, list | tuple) else 0 for row in values} == {len(values)}
    return len(shape := getattr(values, "shape", ())) == 2 and len(set(shape)) == 1


def automaton_of(target: Target | MarkovTarget) -> Automaton:
    return target.automaton if isinstance(target, MarkovTarget) else _one_state(target)


@functools.lru_cache(2)
def _one_state(target: Target) -> Automaton:
    zeros = np.zeros(len(target), np.int32)
    return Automaton(len(target), zeros, np.arange(len(target)), target.weights, zeros)
