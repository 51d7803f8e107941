"""Feeding the compiled loops: in short chunks, so that Ctrl-C works, and on several threads.

A chunk is a stretch of neighbouring blocks, which a kernel takes in one call. An encoder also needs
random bits, and how many is not known beforehand. So it gets an estimate, encodes until those run
out, and gets more in the next round.

Which random bits a block gets is decided on the calling thread, by a schedule that does not depend
on the number of workers. The numbers below are that schedule: if one changes, a seed gives other
words.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import SupportsIndex, TypeAlias

from ..._support.integers import integer
from ..._support.randomness import Source
from ...errors import ILDError, LimitError

# A chunk takes an eighth of the letters that are left, but stays between these two lengths.
_PARTS_OF_THE_REST = 8
SHORTEST_CHUNK = 1 << 18
LONGEST_CHUNK = 1 << 20
# A coder gets the blocks that it likes to code together only if that leaves so many chunks.
_FEWEST_CHUNKS = 4
# So many chunks hold their random bits at a time, which bounds the memory for those.
CHUNKS_IN_FLIGHT = 64

# A chunk that is stuck on a block gets a quarter as many bits again, and at least 64.
_TOP_UP_PART = 1 / 4
_LEAST_TOP_UP_BITS = 64
_MOST_BITS_A_DRAW = 1 << 28
# An `rng` is not random if one block takes 2^20 bits, and 2^15 times its estimate besides.
_PATIENCE_BITS = 1 << 20
_PATIENCE_ESTIMATES = 1 << 15

BlockSpan: TypeAlias = tuple[int, int]
"""The first block of a chunk, and one past its last."""
ChunkJob: TypeAlias = Callable[[], object]
Runner: TypeAlias = Callable[[Iterable[ChunkJob]], None]
SpanEncoder: TypeAlias = Callable[[int, int, bytes, int], tuple[int, int]]
"""Encodes the blocks of a span in order, as far as the random bits reach.

It takes the two ends of the span, the random bits, and the place of the first unused one. It
returns the number of blocks that it has finished, and the new place.
"""


class _Encoding:
    """A chunk that is being encoded, with the random bits that it has not used yet."""

    def __init__(self, encode: SpanEncoder, first: int, stop: int, estimate: float) -> None:
        self.encode = encode
        self.first = first  # the first block that is not finished
        self.stop = stop
        self.estimate = estimate  # of the random bits that a block needs
        self.random = b""
        self.place = 0  # the bits of `random` that are used up
        self.finished_blocks = 0
        self.drawn_bits = 0
        self.fruitless_bits = 0  # drawn since a block was last finished

    def feed(self, source: Source) -> ChunkJob:
        """Draw the random bits of the next round, and return the job that uses them."""
        if self.fruitless_bits > _PATIENCE_BITS + _PATIENCE_ESTIMATES * self.estimate:
            raise ILDError(
                f"rng gave {self.fruitless_bits:,} bits that drew no word; it is not random"
            )
        fresh = source.bytes(int(self._wanted_bits() + 7) // 8)
        used_bytes, self.place = divmod(self.place, 8)
        self.random = self.random[used_bytes:] + fresh
        self.drawn_bits += 8 * len(fresh)
        self.fruitless_bits += 8 * len(fresh)
        return self._run

    def _wanted_bits(self) -> float:
        """What the remaining blocks are expected to need, or a little more for a stuck one."""
        remaining = self.stop - self.first
        if self.finished_blocks:  # they tell better than the estimate what a block needs
            wanted = remaining * self.drawn_bits / self.finished_blocks
        elif self.drawn_bits:  # the first block is stuck, and all the rest is drawn already
            wanted = 0
        else:
            wanted = remaining * self.estimate
        if self.fruitless_bits:
            wanted = max(wanted, _LEAST_TOP_UP_BITS, self.fruitless_bits * _TOP_UP_PART)
        return min(wanted, _MOST_BITS_A_DRAW)

    def _run(self) -> None:
        """Encode as many blocks as the random bits allow."""
        finished, self.place = self.encode(self.first, self.stop, self.random, self.place)
        if finished:
            self.first += finished
            self.finished_blocks += finished
            self.fruitless_bits = 0
        elif not self.fruitless_bits:  # the estimate was zero; count a bit, to get a top-up
            self.fruitless_bits = 1


def chunks(blocks: int, n: int, together: int = 1) -> list[BlockSpan]:
    """Divide so many blocks of n letters into chunks.

    Long ones come first, for few hand-overs, and short ones last, so that the threads end together.
    A coder that gains from coding blocks `together` gets that many, if the batch is large enough.
    """
    fewest_blocks = max(1, min(together, blocks // _FEWEST_CHUNKS))
    spans = []
    first = 0
    while first < blocks:
        letters = (blocks - first) * n // _PARTS_OF_THE_REST
        letters = min(max(letters, SHORTEST_CHUNK), LONGEST_CHUNK)
        length = max(fewest_blocks, letters // n)
        stop = min(first + length, blocks)
        spans.append((first, stop))
        first = stop
    return spans


def threads_for(workers: SupportsIndex) -> int:
    """The threads that a caller's `workers` comes to: one a core at most, but two anywhere."""
    workers = integer(workers, "workers", 1)
    if workers == 1:
        return 1
    cores = os.cpu_count() or 1
    return min(workers, max(2, cores))


def threads_a_chunk(spans: list[BlockSpan], threads: int) -> int:
    """The threads that each chunk may use inside a block: several if the chunks are few."""
    if not spans:
        return threads
    return max(1, threads // len(spans))


def _in_turn(jobs: Iterable[ChunkJob]) -> None:
    for job in jobs:
        job()


@contextmanager
def job_runner(threads: int) -> Iterator[Runner]:
    """Give a function that runs jobs to their end, on so many threads.

    It takes the jobs from their iterable on the calling thread, in order.
    """
    if threads <= 1:
        yield _in_turn
        return
    pool = ThreadPoolExecutor(threads, "ildcore")

    def side_by_side(jobs: Iterable[ChunkJob]) -> None:
        futures = []
        for job in jobs:
            try:
                futures.append(pool.submit(job))
            except RuntimeError as error:
                raise LimitError(f"no thread can be started ({error}); use workers=1") from None
        for future in futures:
            future.result()

    try:
        yield side_by_side
    finally:
        pool.shutdown(cancel_futures=True)


def encode_block(encode: SpanEncoder, estimate: float, source: Source) -> None:
    """Encode a single block, which is expected to need `estimate` random bits."""
    chunk = _Encoding(encode, 0, 1, estimate)
    while not chunk.finished_blocks:
        job = chunk.feed(source)
        job()


def encode_blocks(
    encode: SpanEncoder, spans: list[BlockSpan], estimate: float, source: Source, threads: int
) -> None:
    """Encode all the chunks, each block of which is expected to need `estimate` random bits.

    In each round the unfinished chunks draw their bits in order, and then run side by side.
    """
    with job_runner(min(threads, len(spans))) as run:
        for at in range(0, len(spans), CHUNKS_IN_FLIGHT):
            in_flight = spans[at : at + CHUNKS_IN_FLIGHT]
            unfinished = [_Encoding(encode, first, stop, estimate) for first, stop in in_flight]
            while unfinished:
                run(chunk.feed(source) for chunk in unfinished)
                unfinished = [chunk for chunk in unfinished if chunk.first < chunk.stop]
