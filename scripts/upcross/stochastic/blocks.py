"""Share numbered blocks of trials among threads and shards.

Each block's noise follows from its number alone, so the result never depends on who ran it.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from upcross.stochastic.meter import Meter

Progress = Callable[[int, int], None]
"""Told how many blocks are done, and of how many."""

Outcome = TypeVar("Outcome")


class Share(NamedTuple):
    """The part of a simulation that one process takes, and its noise."""

    seed: int
    fingerprint: int
    """Of the model, so that each point of a study has noise of its own."""
    shard: int = 0
    shards: int = 1
    threads: int = 1
    progress: Progress | None = None

    def seeds(self, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence([self.fingerprint, self.seed], spawn_key=key)

    def own(self, work: Callable[[int, Meter], Outcome], blocks: int) -> Iterator[Outcome]:
        """Every `shards`th block. Short runs are spread over the shards, not all left to the first."""
        numbers = range(blocks)[(self.shard + self.fingerprint) % self.shards :: self.shards]
        for done, outcome in enumerate(in_order(work, numbers, self.threads), 1):
            yield outcome
            if self.progress:
                self.progress(done, len(numbers))


def in_order(
    work: Callable[[int, Meter], Outcome], numbers: Sequence[int], threads: int
) -> Iterator[Outcome]:
    """Only a few blocks are under way at once, which keeps memory flat. This thread waits, for Ctrl-C."""
    pool, interrupted = ThreadPoolExecutor(threads), np.zeros(1, bool)
    try:
        waiting: deque[Future[Outcome]] = deque()
        for number in numbers:
            waiting.append(pool.submit(work, number, Meter(interrupted)))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        interrupted[0] = True
        pool.shutdown(wait=False, cancel_futures=True)
