"""Shell mapping."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats
from .._frozen import lazy
from .._kernels.coders.shell import ShellCoder
from .._values import block_length, integers, ratio
from ..classes.grouping import footprint
from ..classes.shells import Shells
from ..measures import uniform
from ..measures.interval import Interval
from ..target import Pmf, Target, as_target, check_weight_size, target_of_weights
from . import description
from .blocks import CompiledBlocks
from .description import SIZE, Field, Schema, size_fields
from .matcher import Matcher, check_letters_in_use
from .size import messages

__all__ = ["ShellDM"]


class ShellDM(Matcher):
    """The K strings of least total energy. Energies are any integers, one for each letter.

    `pmf` is what the divergence is measured against, by default the code's own letter pmf.

    >>> ShellDM([1, 9, 25, 49], 4, K=5).letter_pmf().tolist()
    [0.8, 0.2, 0.0, 0.0]
    """

    kind = "shell"

    energies: tuple[int, ...]
    _pmf: Target | None
    shells: Shells

    schema: ClassVar[Schema] = {
        "energies": Field(description.integers, required=True),
        **SIZE,
        "weights": Field(description.integers),
    }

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
        self._set(energies=energies, n=n, K=K, alphabet_size=len(energies), _pmf=target)
        self._set(shells=Shells(energies, n, mpz(K)))
        if target and not all(target.weights):
            check_letters_in_use(target, self._letter_counts, "energies")

    @lazy
    def target(self) -> Target:
        if self._pmf:
            return self._pmf
        common = math.gcd(*self._letter_counts)
        return target_of_weights(tuple(count // common for count in self._letter_counts))

    @lazy
    def _letter_counts(self) -> list[int]:
        return self.shells.letters_up_to(self.encode(self.K - 1))

    def _new_block_coder(self) -> CompiledBlocks:
        shells, n, letters = self.shells, self.n, self.alphabet_size
        kernel = ShellCoder(n, mpz(self.K), shells.energies, shells.counts, shells.starts)
        reason = "it is not among the K strings of least energy"
        return CompiledBlocks(kernel, n, letters, reason, footprint(n, letters))

    def _divergence(self) -> Interval:
        return uniform.divergence(self.target, self.n, self.K, self._letter_counts, self.K)

    def _letter_pmf(self) -> Floats:
        return np.array([ratio(count, self.n * self.K) for count in self._letter_counts])

    def _fields(self) -> dict[str, Any]:
        return {"energies": self.energies, "n": self.n, **size_fields(self.K), "weights": self._pmf}
