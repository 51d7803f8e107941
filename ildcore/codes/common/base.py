"""`Code`: the calls that every code answers, and the checks on their arguments."""

import math
from abc import abstractmethod
from typing import Any, Generic, Literal, SupportsIndex

import numpy as np
from gmpy2 import mpz
from numpy.typing import ArrayLike, NDArray

from ..._kernels.arithmetic.memory import require
from ..._support import arrays
from ..._support.arrays import Bytes, Floats, Letters
from ..._support.floats import log2
from ..._support.frozen import lazy
from ..._support.integers import integer
from ..._support.progress import working
from ..._support.randomness import Rng, source_of
from ..._support.showing import show
from ...errors import ILDError
from ...measures.interval import Interval
from ...targets.markov import TargetT
from . import description, display
from .batches import threads_for
from .blocks import BlockCoder
from .described import Described
from .refusals import no_codeword_error
from .size import message_bits

__all__ = ["Code"]


class Code(Described, Generic[TargetT]):
    """A map from the messages 0 .. K - 1 to disjoint sets of words of n letters.

    This is the base class of all codes; `design` and the subclasses build them. Codes are
    immutable, comparable, hashable, picklable, and safe to share between threads.

    Attributes
    ----------
    target : Target or MarkovTarget
        The distribution Q that the letters should seem to be drawn from. In an annotation,
        `Code[Target]` and `Code[MarkovTarget]` say which it is, and `Code` takes either.
    n : int
        The letters in a block.
    K : int
        The number of messages.
    bits : int
        floor(log2 K).
    rate : float
        log2(K) / n, in bits a letter.

    Notes
    -----
    This is the one-to-many encoder of the paper's Section III, with its decoder.

    Examples
    --------
    >>> from ildcore import Code, design
    >>> code = design([0.89, 0.11], 1024, 1e-6)
    >>> isinstance(code, Code), code.bits, code.decode(code.encode(7))
    (True, 376, 7)
    """

    target: TargetT
    n: int
    K: int

    # A subclass sets `target`, `n` and `K` by `self._set`, and supplies the next three methods.

    @abstractmethod
    def _new_block_coder(self) -> BlockCoder:
        """Build the coder. This is called on first use, so a code that never codes has none."""

    @abstractmethod
    def _divergence(self) -> Interval:
        """Enclose the divergence, in bits a block. `divergence` keeps the result."""

    @abstractmethod
    def _letter_pmf(self) -> Floats:
        """Find the mean frequency of each letter in the output."""

    def _fields(self) -> dict[str, Any]:
        """The description's fields, in order. A code with options adds them, as in its schema."""
        return {self.target.field: self.target, "n": self.n, **description.size_fields(self.K)}

    @lazy
    def block_coder(self) -> BlockCoder:
        """The object that does the coding, for the package's other layers. It checks nothing."""
        with working("setting up the coder"):
            return self._new_block_coder()

    @lazy
    def alphabet_size(self) -> int:
        """The number of letters, those of probability zero included."""
        return len(self.target)

    @property
    def bits(self) -> int:
        """floor(log2 K)."""
        return self.K.bit_length() - 1

    @property
    def rate(self) -> float:
        """log2(K) / n, in bits a letter."""
        return log2(self.K) / self.n

    def encode(self, message: SupportsIndex, *, rng: Rng = None) -> Letters:
        """Turn one message into a word.

        Parameters
        ----------
        message : int
            From 0 to K - 1.
        rng : None, int, numpy.random.Generator or an object with `getrandbits`, optional
            The random bits that choose among a message's words. None is the system's entropy.

        Returns
        -------
        numpy.ndarray
            n letters: `uint8`, or `uint16` above 256 letters.

        Raises
        ------
        ILDError
            If the message is out of range.

        Notes
        -----
        This is the paper's two-step encoder (Section IV-A): the message chooses a set of
        strings, and the random bits one string in it. A matcher's sets have one string each.

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> code = LLFCode([0.89, 0.11], 100, bits=20)
        >>> word = code.encode(12345)
        >>> word.shape, code.decode(word)
        ((100,), 12345)
        """
        return self.block_coder.write(self._message(message), source_of(rng))

    def decode(self, word: ArrayLike) -> int:
        """Find the message of one word.

        Parameters
        ----------
        word : array_like of int
            n letters.

        Returns
        -------
        int
            The message whose set has the word.

        Raises
        ------
        NotACodewordError
            If the word belongs to no message.
        ILDError
            If it does not have n letters.

        Notes
        -----
        The sets are disjoint (Section IV of the paper), so decoding needs no randomness.

        Examples
        --------
        >>> from ildcore import CCDM
        >>> CCDM([1, 1], 4).decode([1, 0, 1, 0])
        1
        """
        array = arrays.one_word(word, self.n)
        letters, changed = arrays.as_letters(array[None], self.alphabet_size)
        require(self.block_coder.footprint)
        fits_the_dtype = changed is None
        message = self.block_coder.read(letters[0]) if fits_the_dtype else None
        if message is None:
            raise no_codeword_error(self.block_coder, self.target, array, "word")
        return int(message)

    def encode_bits(
        self, bits: ArrayLike, *, rng: Rng = None, workers: SupportsIndex = 1
    ) -> Letters:
        """Turn blocks of bits into blocks of letters.

        Parameters
        ----------
        bits : array_like of 0 and 1
            Of shape (..., j * self.bits). Each message has its most significant bit first.
        rng : None, int, numpy.random.Generator or an object with `getrandbits`, optional
            The random bits that choose among a message's words. None is the system's entropy.
        workers : int, optional
            The number of threads. The result does not depend on it.

        Returns
        -------
        numpy.ndarray
            Letters, of shape (..., j * n).

        Raises
        ------
        ILDError
            If K is no power of two, the last axis is not whole blocks, or an entry is no bit.

        Notes
        -----
        Each block is encoded as by `encode` (Section IV-A of the paper). `divergence` holds for
        uniform bits, and adds up over the blocks.

        Examples
        --------
        >>> from ildcore import CCDM
        >>> CCDM([1, 1], 4).encode_bits([[0, 0], [0, 1]], workers=2).tolist()
        [[1, 1, 0, 0], [1, 0, 1, 0]]
        """
        width = message_bits(self.K, "encode_bits")
        threads = threads_for(workers)
        array = arrays.whole_numbers(bits, "bits")
        rows = arrays.as_bits(arrays.blocks_of(array, width, "bits"))
        coder = self.block_coder
        require(len(rows) * self.n * coder.dtype.itemsize + threads * coder.footprint)
        words = np.empty((len(rows), self.n), coder.dtype)
        coder.write_rows(rows, words, source_of(rng), threads)
        blocks_a_row = array.shape[-1] // width
        return words.reshape(*array.shape[:-1], blocks_a_row * self.n)

    def decode_bits(
        self,
        words: ArrayLike,
        *,
        on_invalid: Literal["raise", "zeros"] = "raise",
        workers: SupportsIndex = 1,
    ) -> Bytes:
        """Turn blocks of letters back into bits: the inverse of `encode_bits`.

        Parameters
        ----------
        words : array_like of int
            Letters, of shape (..., j * n).
        on_invalid : {"raise", "zeros"}, optional
            "zeros" gives zero bits for a block that is no codeword, and goes on.
        workers : int, optional
            The number of threads. The result does not depend on it.

        Returns
        -------
        numpy.ndarray
            Bits as `uint8`, of shape (..., j * self.bits).

        Raises
        ------
        NotACodewordError
            If a block belongs to no message, unless `on_invalid` says otherwise.
        ILDError
            If K is no power of two, or the last axis is not whole blocks.

        Notes
        -----
        Each block is decoded as by `decode` (Section IV of the paper).

        Examples
        --------
        >>> from ildcore import CCDM
        >>> CCDM([1, 1], 4).decode_bits([1, 0, 1, 0, 1, 1, 1, 1], on_invalid="zeros").tolist()
        [0, 1, 0, 0]
        """
        width = message_bits(self.K, "decode_bits")
        threads = threads_for(workers)
        if not isinstance(on_invalid, str) or on_invalid not in ("raise", "zeros"):
            raise ILDError(f'on_invalid is {show(on_invalid)}; choose "raise" or "zeros"')
        array = arrays.whole_numbers(words, "words")
        blocks = arrays.blocks_of(array, self.n, "words")
        rows, valid = self.block_coder.decode_blocks(blocks, width, threads)
        if on_invalid == "raise" and not valid.all():
            block = int(np.argmin(valid))  # the first that is no codeword
            advice = '; on_invalid="zeros" goes on past such blocks'
            raise no_codeword_error(
                self.block_coder, self.target, blocks[block], f"block {block} of words", advice
            )
        blocks_a_row = array.shape[-1] // self.n
        return rows.reshape(*array.shape[:-1], blocks_a_row * width)

    def contains(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Say which blocks are codewords.

        Parameters
        ----------
        words : array_like of int
            Letters, of shape (..., n).

        Returns
        -------
        numpy.ndarray of bool
            Of shape (...).

        Raises
        ------
        ILDError
            If the last axis does not have n entries.

        Notes
        -----
        The codewords are the paper's set S (Section IV).

        Examples
        --------
        >>> from ildcore import CCDM
        >>> CCDM([1, 1], 4).contains([[1, 0, 1, 0], [1, 1, 1, 1]]).tolist()
        [True, False]
        """
        array = arrays.whole_numbers(words, "words")
        if array.shape[-1] != self.n:
            raise ILDError(f"words has shape {array.shape}; give it the shape (..., {self.n})")
        _, valid = self.block_coder.decode_blocks(array.reshape(-1, self.n), width=0, threads=1)
        return valid.reshape(array.shape[:-1])[()]  # for a single word, [()] gives a scalar

    def divergence(self) -> Interval:
        """Enclose the divergence of the code's words from i.i.d. draws from the target.

        Returns
        -------
        Interval
            It holds D(P || Q^n) in bits a block, where P is the law of the word of a uniform
            message. docs/guarantees.md says how wide it is for each code.

        Raises
        ------
        LimitError
            If the figure is past a limit, or past the memory at hand.

        Notes
        -----
        This is the paper's I-divergence (Section III).

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> f"{LLFCode([0.89, 0.11], 20, bits=6).divergence().hi:.4Uf}"
        '0.1901'
        """
        return self._known_divergence

    def letter_pmf(self) -> Floats:
        """Find how often each letter occurs in the output, for uniform messages.

        Returns
        -------
        numpy.ndarray of float
            The frequency of each letter, averaged over the positions of a block. It is not proven;
            docs/guarantees.md lists where it is less exact than a float.

        Raises
        ------
        LimitError
            If the figure is past a limit.

        Notes
        -----
        This is the paper's empirical distribution of the code (Section IV-E).

        Examples
        --------
        >>> from ildcore import CCDM
        >>> CCDM([0.7, 0.3], 4).letter_pmf().tolist()
        [0.75, 0.25]
        """
        with working("finding the letter pmf"):
            return self._letter_pmf()

    def rate_loss(self) -> float:
        """Find the rate that the code gives up against an i.i.d. source of the same letters.

        Returns
        -------
        float
            The entropy of `letter_pmf` less `rate`, in bits a letter.

        Raises
        ------
        LimitError
            If `letter_pmf` is past a limit.

        Notes
        -----
        It is never negative, by the paper's bounds on the rate (Section III-A).

        Examples
        --------
        >>> from ildcore import CCDM
        >>> CCDM([1, 1], 4).rate_loss()
        0.5
        """
        pmf = (float(p) for p in self.letter_pmf() if p > 0)
        entropy = -math.fsum(p * math.log2(p) for p in pmf)
        return max(0.0, entropy - self.rate)  # only rounding could make it negative

    @lazy
    def _known_divergence(self) -> Interval:
        with working("finding the divergence"):
            return self._divergence()

    def _message(self, message: SupportsIndex) -> mpz:
        """Check a message, and that there is memory to encode it."""
        value = integer(message, "message")
        if value >= self.K:
            raise ILDError(f"message is {show(value)}; it must be below K = {show(self.K)}")
        require(self.block_coder.footprint)
        return mpz(value)

    def _repr_html_(self) -> str:
        """A table for a notebook. It has the divergence only once that is known, as it is slow."""
        return display.as_table(
            type(self).__name__,
            self.target,
            self.n,
            self.K,
            self._fields(),
            vars(self).get("_known_divergence"),
        )
