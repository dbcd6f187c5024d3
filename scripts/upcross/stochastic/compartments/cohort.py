"""A cohort of trials under way, one in each lane, and the engines that step such cohorts."""

from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from upcross.stochastic.compartments.arrivals import ArrivalProcess, Arrivals
from upcross.stochastic.compartments.grid import GridEngine
from upcross.stochastic.compartments.system import System, first_rows
from upcross.stochastic.engine import generator
from upcross.stochastic.vector.lanes import aligned, as_rows
from upcross.stochastic.vector.normals import new_streams
from upcross.support.arrays import Ints, Singles


class Cohort:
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
        """Take over `rows`, which hold `Trials` first, and last each drive's shared input.

        They are (rows, lanes), or a stack of such matrices for more trials than there are lanes.
        """
        event_seed, normal_seed = seed.spawn(2)
        self._kernel, self._system, self._source, self._rng = kernel, system, source, generator(event_seed)
        self.rows, self._stack, self._done = rows, rows.reshape(-1, *rows.shape[-2:]), 0
        self.first_rows = np.array(list(first_rows(system, copies).values()))
        self.streams = new_streams(normal_seed, rows.shape[-1])
        self._shared = self._stack[:, -len(source.noises) :]
        self._shared[:] = self._rng.standard_normal(self._shared.shape, np.float32)

    def draw(self, steps: int) -> Arrivals:
        """Draw the input of the next steps."""
        self._done += steps
        return self._source.draw(self._rng, steps, self._shared, self._done - steps)

    def advance(self, arrivals: Arrivals) -> Singles:
        """Take the steps of this input, and return the trigger's voltage as `GridEngine._steps` does."""
        totals, (stacked, _, lanes) = arrivals.counts.sum(axis=1), self._stack.shape
        trace = np.empty((stacked, 2 * arrivals.counts.shape[1] // stacked, lanes), np.float32)
        state = as_rows(self._stack), self.first_rows, as_rows(self.streams)
        self._kernel(
            self._system, self._source.targets, arrivals, *state, np.cumsum(totals) - totals, as_rows(trace)
        )
        return trace.reshape(*self.rows.shape[:-2], -1, 2, lanes)


class CohortEngine(GridEngine):
    """An engine whose trials lie open in a Cohort, so that a method can score them and clone them."""

    system: System
    copies: int
    """Of the voltage in a trial: 2 where one of them is never reset."""
    initial: Singles
    """The rows with which a cohort starts."""
    slow_inputs: tuple[tuple[Ints, Ints], ...] = ()
    """The rows and nodes of each state that only filters a drive further, as NMDA receptors do."""
    excitable: Ints = np.zeros(0, np.int64)
    """The nodes that have channels or NMDA receptors."""

    @abstractmethod
    def cohort(self, seed: np.random.SeedSequence, rows: Singles) -> Cohort:
        """Return a cohort that steps these rows in place."""

    def advance(self, cohort: Cohort, steps: int) -> Singles:
        return cohort.advance(cohort.draw(steps))

    def start(self, seed: np.random.SeedSequence) -> Cohort:
        return self.cohort(seed, aligned(self.initial))

    def _steps(self, seed: np.random.SeedSequence, duration_ms: float) -> Iterator[Singles]:
        cohort = self.start(seed)
        return (self.advance(cohort, len(steps)) for steps in self._calls(duration_ms))
