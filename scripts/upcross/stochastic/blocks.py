"""Deal numbered blocks of trials to threads and shards.

Each block's noise follows from its number alone, so the result never depends on who ran it.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple, TypeVar

import numpy as np

from upcross.stochastic.engine import Meter

Progress = Callable[[int, int], None]
"""Told how many parts of the run are done, and of how many."""

Outcome = TypeVar("Outcome")

_PARTS_PER_BLOCK = 10_000
_REPORT_EVERY_S = 0.2


class Shard(NamedTuple):
    """The part of a simulation that one process takes, and its noise."""

    seed: int
    fingerprint: int
    """Of the model, so that each point of a study has noise of its own."""
    number: int = 0
    shards: int = 1
    threads: int = 1
    progress: Progress | None = None

    def seeds(self, *key: int) -> np.random.SeedSequence:
        """Return the seed of the block that `key` names, which is the same in every shard."""
        return np.random.SeedSequence([self.fingerprint, self.seed], spawn_key=key)

    def run_blocks(
        self, work: Callable[[int, Meter], Outcome], blocks: int, block_ms: float = math.inf
    ) -> Iterator[Outcome]:
        """Run every `shards`th block, and yield the outcomes in order.

        Short runs are spread over the shards, not all left to the first.
        `block_ms` is about what one simulates, so that a long block can report its progress.
        """
        numbers, done = range(blocks)[(self.number + self.fingerprint) % self.shards :: self.shards], 0
        reported = 0

        def report(running: Sequence[Meter] = ()) -> None:
            nonlocal reported
            under_way = sum(min(meter.simulated_ms / block_ms, 0.99) for meter in running)
            if self.progress and (parts := int(_PARTS_PER_BLOCK * (done + under_way))) > reported:
                reported = parts
                self.progress(parts, _PARTS_PER_BLOCK * len(numbers))

        for outcome in in_order(work, numbers, self.threads, report):
            yield outcome
            done += 1
            report()


def in_order(
    work: Callable[[int, Meter], Outcome],
    numbers: Sequence[int],
    threads: int,
    while_waiting: Callable[[Sequence[Meter]], None] = lambda meters: None,
) -> Iterator[Outcome]:
    """Run `work` on each number in threads, and yield the outcomes in order.

    Only a few blocks are under way at once, which keeps memory flat. This thread only waits, so that
    Ctrl-C reaches it.
    """
    pool, interrupted = ThreadPoolExecutor(threads), np.zeros(1, bool)
    waiting: deque[tuple[Future[Outcome], Meter]] = deque()

    def oldest() -> Outcome:
        while not wait([waiting[0][0]], _REPORT_EVERY_S).done:
            while_waiting([meter for _, meter in waiting])
        return waiting.popleft()[0].result()

    try:
        for number in numbers:
            meter = Meter(interrupted)
            waiting.append((pool.submit(work, number, meter), meter))
            if len(waiting) > 2 * threads:
                yield oldest()
        while waiting:
            yield oldest()
    finally:
        interrupted[0] = True
        pool.shutdown(wait=False, cancel_futures=True)
