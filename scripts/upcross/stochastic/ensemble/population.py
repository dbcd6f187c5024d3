"""One weighted ensemble: trials that are stepped for an interval, and then resampled by their importance.

A trial that nears a spike is cloned, and its clones share its weight. One that falls back is dropped, or
takes on the weight of its like. The weights sum to 1, and the rate is the weight that spikes in unit time.
"""

import math
from dataclasses import dataclass

import numpy as np

from upcross.stochastic.compartments.cohort import CohortEngine
from upcross.stochastic.engine import Meter, generator
from upcross.stochastic.ensemble.kernels import EARLIER_MV, FREE_MV, REMEMBERED_MS, SPIKE, resample, weigh
from upcross.stochastic.ensemble.score import Score, voltage_rows
from upcross.stochastic.estimate.run import Sum
from upcross.stochastic.vector.lanes import aligned
from upcross.support.arrays import Floats

# Of a bin, in the logarithm of the importance.
_BIN_WIDTH = 0.5
# No score counts as rarer than this many times the weight that spikes in an interval.
_TOP = 2.0
# Until a spike is found, that limit falls by this power of e in each interval, down to the least weight.
_DESCENT, LEAST_WEIGHT = 0.5, 1e-40
# What trials that have just spiked get of the attention, or a burst's later spikes would be lost.
_AFTER_SPIKE, _BURST_MS = 0.5, 10.0
# The same for those with the highest voltage in excitable dendrites, where a spike may start unforeseen.
_LOCAL = 0.3
# The classes in which the two scores' weights are recorded: in SDs, and in mV from the engine's centre.
_EDGES = np.stack([4 * np.sinh(np.linspace(-5, 5, 800)), np.linspace(-50, 110, 800)])
INTERVAL_CPU_S = 4e-4
"""What an interval costs beside its steps."""
_WEIGHTED = [
    Sum.SCORE,
    Sum.WEIGHTED_UPCROSSINGS,
    Sum.PAIRS,
    Sum.INTERVALS,
    Sum.INTERVAL_MS,
    Sum.INTERVAL_MS2,
    Sum.INVERSE_INTERVALS,
]


@dataclass(frozen=True)
class Guide:
    """What the pilot has learnt of a cell."""

    engine: CohortEngine
    steps: int
    """In an interval."""
    score: Score
    threshold_mV: float
    """From which a spike is all but certain. Voltages here are measured from the engine's `centre_mV`."""
    trials: int = 256
    """In an ensemble."""
    rate_Hz: float = 0.0
    occupancy: Floats | None = None
    """The weight that each class of the two scores has held, summed over intervals."""

    @property
    def interval_ms(self) -> float:
        return self.steps * self.engine.dt_ms


class Population:
    """The trials of one ensemble, with their weights."""

    def __init__(self, guide: Guide, seed: np.random.SeedSequence, meter: Meter) -> None:
        self.guide, self._meter, engine = guide, meter, guide.engine
        own, first, later = seed.spawn(3)
        self._rng, founders = generator(own), engine.start(first)
        for _ in range(math.ceil(engine.burn_in_ms / (10 * guide.interval_ms))):
            engine.advance(founders, 10 * guide.steps)
            self._charge(10, engine.trials_per_block)
        self._cohort = engine.cohort(
            later, aligned(np.stack([founders.rows] * (guide.trials // engine.trials_per_block)))
        )
        # A new cohort draws its own shared input, but these trials must keep their founders'.
        self._cohort.rows[:] = founders.rows
        self.weights, self._memory = (
            np.full(guide.trials, 1 / guide.trials),
            np.full((guide.trials, 5), -np.inf),
        )
        self._memory[:, FREE_MV] = np.inf
        self._intervals, self._spiked = 0, 0.0
        self._dendrites = voltage_rows(engine)[engine.excitable[engine.mesh.readout[engine.excitable] == 0]]
        self.occupancy = (
            np.zeros((2, _EDGES.shape[1] + 1)) if guide.occupancy is None else guide.occupancy.copy()
        )
        self.onsets: list[tuple[float, float]] = []
        """For each first spike of a burst: its weight, and the voltage an interval or two before."""

    def run(self, intervals: int) -> Floats:
        """Step and resample so many times, and return the row of the tally for that time."""
        guide, engine, memory, sums = self.guide, self.guide.engine, self._memory, np.zeros(len(Sum))
        for _ in range(intervals):
            traces = engine.advance(self._cohort, guide.steps)
            start_ms, before = self._intervals * guide.interval_ms, sums[Sum.SCORE]
            was_quiet, earlier_mV = memory[:, SPIKE] < start_ms - REMEMBERED_MS, memory[:, EARLIER_MV].copy()
            weigh(traces, float(engine.system.threshold), start_ms, engine.dt_ms, self.weights, memory, sums)
            if not guide.rate_Hz:
                is_first = was_quiet & (memory[:, SPIKE] > start_ms) & np.isfinite(earlier_mV)
                self.onsets += zip(self.weights[is_first], earlier_mV[is_first], strict=True)
            self._intervals, self._spiked = self._intervals + 1, self._spiked + sums[Sum.SCORE] - before
            resample(
                self._cohort.rows, memory, self.weights, self._importance(), _BIN_WIDTH, self._rng.random(2)
            )
            self._charge(1, guide.trials)
        sums[_WEIGHTED] /= intervals * guide.interval_ms / 1000
        sums[[Sum.VOLTAGE, Sum.VOLTAGE2]] /= intervals * guide.steps
        sums[Sum.ONE] = 1
        if engine.copies == 1:
            sums[[Sum.UPCROSSINGS, Sum.WEIGHTED_UPCROSSINGS, Sum.PAIRS]] = np.nan
        return sums

    def _importance(self) -> Floats:
        """Return how many times its share of the trials each one deserves.

        The weight that climbs from a rare score to a spike is about the spikes' own. So a trial's chance of
        spiking soon goes as the rarity of its score, whatever the distribution of the voltage.
        """
        guide, rows = self.guide, self._cohort.rows
        spiking = guide.rate_Hz * guide.interval_ms / 1000 or self._spiked / self._intervals
        least = max(
            _TOP * spiking, 0 if guide.rate_Hz else math.exp(-_DESCENT * self._intervals), LEAST_WEIGHT
        )
        importance = self._rarity(0, guide.score(rows, guide.threshold_mV), least)
        if len(self._dendrites):
            local = _LOCAL * self._rarity(1, rows[:, self._dendrites].max(axis=1).ravel(), least)
            importance = np.maximum(importance, local)
        since_ms = self._intervals * guide.interval_ms - self._memory[:, SPIKE]
        recent = _AFTER_SPIKE * _TOP / least * guide.interval_ms / (since_ms + _BURST_MS)
        return np.maximum(importance, recent * (since_ms < REMEMBERED_MS))

    def _rarity(self, which: int, scores: Floats, least: float) -> Floats:
        """Record the scores, and return the inverse of the weight that has scored as high, on average."""
        classes, occupancy = np.searchsorted(_EDGES[which], scores), self.occupancy[which]
        occupancy += np.bincount(classes, self.weights, len(occupancy))
        above = np.cumsum(occupancy[::-1])[::-1]
        return 1 / np.maximum(above[classes] / above[0], least)

    def _charge(self, intervals: int, trials: int) -> None:
        guide, engine = self.guide, self.guide.engine
        cost_s = intervals * guide.steps * engine.step_cpu_s * trials / engine.trials_per_block
        self._meter.charge(cost_s + INTERVAL_CPU_S, intervals * trials * guide.interval_ms, 0)
