"""Feeding the compiled loops: in short chunks, so that Ctrl-C works, and on several threads.

Which random bits a block gets is decided on the calling thread, by a schedule that does not depend
on the number of workers.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import SupportsIndex, TypeAlias

from ..._support.integers import integer
from ..._support.randomness import Source
from ...errors import ILDError, LimitError

SHORTEST_CHUNK, LONGEST_CHUNK = 1 << 18, 1 << 20  # letters
CHUNKS_IN_FLIGHT = 64

Job: TypeAlias = Callable[[], object]
Runner: TypeAlias = Callable[[Iterable[Job]], None]
Step: TypeAlias = Callable[[int, int, bytes, int], tuple[int, int]]
"""(first block, stop, random bits, place in them) to (blocks finished, new place)."""


class Chunk:
    """Blocks that are being encoded, with the random bits that they have not used yet."""

    def __init__(self, step: Step, first: int, stop: int, estimate: float) -> None:
        self.step, self.first, self.stop, self.estimate = step, first, stop, estimate
        self.random, self.place = b"", 0
        self.done = self.drawn = self.stalled = 0

    def feed(self, source: Source) -> Job:
        """Draw what the remaining blocks are expected to need, or a little more for a stuck one."""
        if self.stalled > (1 << 20) + (1 << 15) * self.estimate:
            raise ILDError(f"rng gave {self.stalled:,} bits that drew no word; it is not random")
        if self.done:
            wanted = (self.stop - self.first) * self.drawn / self.done
        elif self.drawn:
            wanted = 0
        else:
            wanted = (self.stop - self.first) * self.estimate
        if self.stalled:
            wanted = max(wanted, 64, self.stalled / 4)
        fresh = source.bytes(int(min(wanted, 1 << 28) + 7) // 8)
        self.random, self.place = self.random[self.place // 8 :] + fresh, self.place % 8
        self.drawn += 8 * len(fresh)
        self.stalled += 8 * len(fresh)
        return self.run

    def run(self) -> None:
        done, self.place = self.step(self.first, self.stop, self.random, self.place)
        if done:
            self.first, self.done, self.stalled = self.first + done, self.done + done, 0
        else:
            self.stalled = max(self.stalled, 1)


def chunks(blocks: int, n: int, together: int = 1) -> list[tuple[int, int]]:
    """Long ones first, for few hand-overs; short ones last, so that the threads end together.

    A coder that gains from coding blocks `together` gets that many, as long as four chunks remain.
    """
    spans, first, fewest = [], 0, max(1, min(together, blocks // 4))
    while first < blocks:
        letters = min(max((blocks - first) * n // 8, SHORTEST_CHUNK), LONGEST_CHUNK)
        stop = min(first + max(fewest, letters // n), blocks)
        spans.append((first, stop))
        first = stop
    return spans


def threads_for(workers: SupportsIndex) -> int:
    """The threads that a caller's `workers` comes to on this machine."""
    workers = integer(workers, "workers", 1)
    return 1 if workers == 1 else min(workers, max(2, os.cpu_count() or 1))


def threads_a_chunk(spans: list[tuple[int, int]], threads: int) -> int:
    """Where the chunks are fewer than the threads, each may use several inside a block."""
    return max(1, threads // max(1, len(spans)))


def _in_turn(jobs: Iterable[Job]) -> None:
    for job in jobs:
        job()


@contextmanager
def runner(threads: int) -> Iterator[Runner]:
    """A function that runs jobs to their end."""
    if threads <= 1:
        yield _in_turn
        return
    pool = ThreadPoolExecutor(threads, "ildcore")

    def side_by_side(jobs: Iterable[Job]) -> None:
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


def encode_block(step: Step, estimate: float, source: Source) -> None:
    chunk = Chunk(step, 0, 1, estimate)
    while not chunk.done:
        chunk.feed(source)()


def encode_blocks(
    step: Step, spans: list[tuple[int, int]], estimate: float, source: Source, threads: int
) -> None:
    """Run `step` until all chunks are done. `estimate` is the random bits that a block needs."""
    with runner(min(threads, len(spans))) as run:
        for at in range(0, len(spans), CHUNKS_IN_FLIGHT):
            open_chunks = [Chunk(step, *span, estimate) for span in spans[at:][:CHUNKS_IN_FLIGHT]]
            while open_chunks:
                run(chunk.feed(source) for chunk in open_chunks)
                open_chunks = [chunk for chunk in open_chunks if chunk.first < chunk.stop]
