"""A batch of trials under way, one in each lane, which either lane engine can step and a method can copy."""

from collections.abc import Callable

import numpy as np

from upcross.stochastic.compartments.arrivals import ArrivalProcess, Arrivals
from upcross.stochastic.compartments.system import System, Trials
from upcross.stochastic.engine import generator
from upcross.stochastic.vector.lanes import aligned, as_rows
from upcross.stochastic.vector.normals import new_streams
from upcross.support.arrays import Singles


class Batch:
    """Trials that are stepped together. Each column of `rows` is all the state of one of them."""

    def __init__(
        self,
        kernel: Callable[..., None],
        system: System,
        copies: int,
        source: ArrivalProcess,
        rows: Singles,
        seed: np.random.SeedSequence,
    ) -> None:
        """Start from a copy of `rows`, which hold `Trials` first, and last each drive's shared input."""
        event_seed, normal_seed = seed.spawn(2)
        self._kernel, self._system, self._source, self.rng = kernel, system, source, generator(event_seed)
        self.rows, self._done = aligned(rows), 0
        self.trials = Trials.in_rows(system, copies, self.rows, new_streams(normal_seed, rows.shape[1]))
        self.shared = self.rows[len(rows) - len(source.noises) :]
        self.rng.standard_normal(dtype=np.float32, out=self.shared)

    def draw(self, steps: int) -> Arrivals:
        """Draw the input of the next steps."""
        self._done += steps
        return self._source.draw(self.rng, steps, self.shared, self._done - steps)

    def advance(self, arrivals: Arrivals) -> Singles:
        """Take the steps of this input, and return the trigger's voltage as `GridEngine._steps` does."""
        totals, lanes = arrivals.counts.sum(axis=1), self.rows.shape[1]
        trace = np.empty((arrivals.counts.shape[1], 2, lanes), np.float32)
        first_words, rows = np.cumsum(totals) - totals, as_rows(trace.reshape(-1, lanes))
        self._kernel(self._system, self._source.targets, arrivals, self.trials, first_words, rows)
        return trace
