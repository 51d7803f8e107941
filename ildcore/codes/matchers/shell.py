"""Shell mapping: the words are the strings of least total energy."""

from collections.abc import Iterable
from typing import Any, ClassVar, SupportsIndex

import gmpy2
import numpy as np

from ..._kernels.coders.shell import ShellCoder
from ..._support.arrays import Floats
from ..._support.floats import ratio
from ..._support.frozen import lazy
from ..._support.integers import block_length, integers
from ..._support.rationals import Number
from ...classes.grouping import footprint
from ...limits import MAX_CACHE_BYTES
from ...measures.interval import Interval
from ...targets.iid import Pmf, Target, as_target, check_weight_size, target_of_weights
from ..common import description
from ..common.blocks import CompiledBlocks
from ..common.description import SIZE, Field, Schema, size_fields
from ..common.size import messages
from . import divergence
from .base import Matcher, check_letters_in_use
from .shell_letters import letter_counts
from .shells import Shells

__all__ = ["ShellDM"]


class ShellDM(Matcher):
    """The shell matcher: its words are the K strings of least total energy.

    No other code with K messages has less mean energy. Messages are in order of energy, and
    docs/format.md has the order inside a shell, which is all strings of one energy.

    Parameters
    ----------
    energies : sequence of int
        An integer for each letter, such as the square of an amplitude. Time and memory grow with
        their differences, once those are divided by their common factor.
    n : int
        The letters in a word.
    bits, K, rate
        The size, as exactly one of these: 2^bits messages, K messages, or floor(rate n) bits.
    pmf : Target, sequence or mapping, optional
        The target that the divergence is measured against; it does not change the words. By
        default it is the code's own letter pmf.

    Attributes
    ----------
    energies : tuple of int
        As given.

    Raises
    ------
    ILDError
        If there are fewer than K strings, an energy is not whole, or a word would have a letter
        to which `pmf` gives probability zero.
    LimitError
        If the words fill too many shells. docs/shaping.md says how far that allows n to go.

    Notes
    -----
    For a Boltzmann target, these are the most likely strings, and so the optimal code of the
    paper's Section V-C.

    Examples
    --------
    >>> from ildcore import ShellDM
    >>> code = ShellDM([1, 9, 25, 49], 4, K=5)
    >>> sorted(code.encode(message).tolist() for message in range(5))
    [[0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0]]
    >>> code.letter_pmf().tolist()
    [0.8, 0.2, 0.0, 0.0]
    """

    kind = "shell"

    energies: tuple[int, ...]
    _pmf: Target | None
    shells: Shells

    schema: ClassVar[Schema] = {
        "energies": Field(description.read_integers, required=True),
        **SIZE,
        "weights": Field(description.read_integers, argument="pmf"),
    }

    def __init__(
        self,
        energies: Iterable[Any],
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | None = None,
        rate: Number | None = None,
        pmf: Pmf | None = None,
    ) -> None:
        energies, n = integers(energies, "energies", least=None), block_length(n)
        check_weight_size(max(map(abs, energies)), len(energies), "energies")
        K = messages(n, len(energies), bits, K, rate)
        target = None if pmf is None else as_target(pmf)
        if target is not None:  # only the length can be checked before the shells are counted
            check_letters_in_use(target, [0] * len(energies), "energies")
        self._set(energies=energies, n=n, K=K, alphabet_size=len(energies), _pmf=target)
        self._set(shells=Shells(energies, n, K))
        if target is not None and 0 in target.weights:
            check_letters_in_use(target, self._letter_counts, "energies")

    @lazy
    def target(self) -> Target:
        """`pmf` if that was given, and else the code's own letter pmf, exactly.

        Examples
        --------
        >>> from ildcore import ShellDM
        >>> ShellDM([1, 9, 25, 49], 4, K=5).target
        Target([4, 1, 0, 0])
        """
        if self._pmf is not None:
            return self._pmf
        distinct = set(self._letter_counts)  # letters of one energy mostly share their count
        common = gmpy2.gcd(*distinct)
        weight_of = {count: int(count // common) for count in distinct}
        return target_of_weights(tuple(weight_of[count] for count in self._letter_counts))

    @lazy
    def _letter_counts(self) -> list[int]:
        """How often each letter occurs in all K words together."""
        return letter_counts(self.shells, self.encode(self.K - 1))

    def _new_block_coder(self) -> CompiledBlocks:
        kernel = ShellCoder(self.shells, MAX_CACHE_BYTES)
        n, letters = self.n, self.alphabet_size
        reason = "it is not among the K strings of least energy"
        return CompiledBlocks(kernel, n, letters, reason, footprint(n, letters))

    def _divergence(self) -> Interval:
        return divergence.divergence(self.target, self.n, self.K, self._letter_counts, self.K)

    def _letter_pmf(self) -> Floats:
        return np.array([ratio(count, self.n * self.K) for count in self._letter_counts])

    def _fields(self) -> dict[str, Any]:
        return {"energies": self.energies, "n": self.n, **size_fields(self.K), "weights": self._pmf}
