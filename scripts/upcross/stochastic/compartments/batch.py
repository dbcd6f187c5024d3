"""A batch of trials under way, one in each lane, and the engines that step such batches."""

from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from upcross.stochastic.compartments.arrivals import ArrivalProcess, Arrivals
from upcross.stochastic.compartments.grid import GridEngine
from upcross.stochastic.compartments.system import System, Trials
from upcross.stochastic.engine import generator
from upcross.stochastic.vector.lanes import aligned, as_rows
from upcross.stochastic.vector.normals import new_streams
from upcross.support.arrays import Ints, Singles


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
        """Take over `rows`, which hold `Trials` first, and last each drive's shared input."""
        event_seed, normal_seed = seed.spawn(2)
        self._kernel, self._system, self._source, self.rng = kernel, system, source, generator(event_seed)
        self.rows, self._done = rows, 0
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


class BatchEngine(GridEngine):
    """An engine whose trials lie open in a Batch, so that a method can score them and copy one onto another."""

    system: System
    copies: int
    """Of the voltage in a trial: 2 where one of them is never reset."""
    initial: Singles
    """The rows with which a batch starts."""
    slow_inputs: tuple[tuple[Ints, Ints], ...] = ()
    """The rows and nodes of each state that only filters a drive further, as NMDA receptors do."""
    excitable: Ints = np.zeros(0, np.int64)
    """The nodes that have channels or NMDA receptors."""

    @abstractmethod
    def batch(self, seed: np.random.SeedSequence, rows: Singles) -> Batch:
        """Return a batch that steps these rows in place."""

    def advance(self, batch: Batch, steps: int) -> Singles:
        return batch.advance(batch.draw(steps))

    def start(self, seed: np.random.SeedSequence) -> Batch:
        return self.batch(seed, aligned(self.initial))

    def _steps(self, seed: np.random.SeedSequence, duration_ms: float) -> Iterator[Singles]:
        batch = self.start(seed)
        return (self.advance(batch, len(steps)) for steps in self._calls(duration_ms))
