"""Shell mapping."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats, Letters
from .._frozen import lazy
from .._kernels.coder import Coder
from .._kernels.shell import ShellCoder
from .._values import block_length, integers, ratio
from ..classes.shells import Shells
from ..measures import uniform
from ..measures.interval import Interval
from ..target import Pmf, Target, as_target, check_weight_size
from .description import size_fields
from .matcher import Matcher, check_letters_in_use
from .size import messages

__all__ = ["ShellDM"]


class ShellDM(Matcher, kind="shell"):
    """The K strings of least total energy. Energies are any integers, one for each letter.

    `pmf` is what the divergence is measured against, by default the code's own letter pmf.

    >>> ShellDM([1, 9, 25, 49], 4, K=5).letter_pmf().tolist()
    [0.8, 0.2, 0.0, 0.0]
    """

    energies: tuple[int, ...]
    _pmf: Target | None
    _shells: Shells

    _required: ClassVar[set[str]] = {"energies", "n"}
    _optional: ClassVar[set[str]] = {"bits", "K", "weights"}

    def __init__(
        self,
        energies: Iterable[Any],
        n: int,
        *,
        bits: int | None = None,
        K: int | None = None,
        rate: Any = None,
        pmf: "Pmf | None" = None,
    ) -> None:
        energies, n = integers(energies, "energies", least=None), block_length(n)
        check_weight_size(max(map(abs, energies)), len(energies), "energies")
        K = messages(n, len(energies), bits, K, rate)
        target = None if pmf is None else as_target(pmf)
        if target:
            check_letters_in_use(target, [0] * len(energies), "energies")
        self._set(energies=energies, n=n, K=K, _alphabet=len(energies), _pmf=target)
        self._set(_shells=Shells(energies, n, mpz(K)))
        if target and not all(target.weights):
            check_letters_in_use(target, self._letter_counts, "energies")

    @lazy
    def target(self) -> Target:
        if self._pmf:
            return self._pmf
        common = math.gcd(*self._letter_counts)
        return Target._of_weights(tuple(count // common for count in self._letter_counts))

    @property
    def _letters(self) -> int:
        return self._alphabet

    @lazy
    def _letter_counts(self) -> list[int]:
        return self._shells.letters_up_to(self.encode(self.K - 1))

    def _new_coder(self) -> Coder:
        shells = self._shells
        return ShellCoder(self.n, mpz(self.K), shells.energies, shells.counts, shells.starts)

    def _divergence(self) -> Interval:
        return uniform.divergence(self.target, self.n, self.K, self._letter_counts, self.K)

    def _letter_pmf(self) -> Floats:
        return np.array([ratio(count, self.n * self.K) for count in self._letter_counts])

    def _fields(self) -> dict[str, Any]:
        return {"energies": self.energies, "n": self.n, **size_fields(self.K), "weights": self._pmf}

    def _why_not(self, word: Letters) -> str:
        return "it is not among the K strings of least energy"
