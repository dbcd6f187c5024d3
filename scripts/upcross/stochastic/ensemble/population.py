"""One weighted ensemble: trials that are stepped for an interval, sorted into bins, and resampled.

Each bin gets about equally many trials, which share its weight. So a trial that nears a spike is cloned, one
that falls back is dropped, and the weights always sum to 1. The rate is the weight that spikes in unit time.
"""

import math
from dataclasses import dataclass

import numpy as np

from upcross.stochastic.compartments.batch import BatchEngine
from upcross.stochastic.compartments.grid import FREE, WITH_RESET
from upcross.stochastic.engine import Meter, generator
from upcross.stochastic.ensemble.score import Score, voltage_rows
from upcross.stochastic.estimate.run import WINDOW_MS, Sum
from upcross.stochastic.vector.lanes import aligned
from upcross.support.arrays import Floats, Ints, Singles
from upcross.support.jit import kernel

TRIALS = 128
# The weight above a bin's lower edge is e to this power times that above its upper edge.
_BIN_WIDTH = 1.0
_FEWEST_PER_BIN = 4
# The top bin holds this many times the weight that spikes in an interval.
_TOP = 2.0
# Until a spike is found, the top bin's weight falls by this power of e in each interval, down to the least.
_DESCENT, LEAST_WEIGHT = 0.5, 1e-40
# Trials that have spiked within these times have bins of their own, or a burst's later spikes would be lost.
AFTER_SPIKE_MS = np.array([12.0, 35.0, 100.0])
# The share of a usual bin's trials that those get, and the bins by the highest voltage in the dendrites.
_AFTER_SPIKE_SHARE, _LOCAL_SHARE, _LOCAL_WIDTH = 0.5, 0.5, 2.0
# What each trial remembers: its last spike, its last unpaired spike and upcrossing, and its last voltages.
_SPIKE, _LONE_SPIKE, _LONE_UPCROSSING, _FREE_MV, _EARLIER_MV = range(5)


@dataclass(frozen=True)
class Guide:
    """What the pilot has learnt of a cell."""

    engine: BatchEngine
    steps: int
    """In an interval."""
    score: Score
    threshold_mV: float
    """From which a spike is all but certain. Voltages here are measured from the engine's `centre_mV`."""
    rate_Hz: float = 0.0
    """A first estimate."""

    @property
    def interval_ms(self) -> float:
        return self.steps * self.engine.dt_ms


class Population:
    """The trials of one ensemble, with their weights."""

    def __init__(self, guide: Guide, seed: np.random.SeedSequence, meter: Meter) -> None:
        self._guide, self._meter, engine = guide, meter, guide.engine
        own, first, *seeds = seed.spawn(2 + TRIALS // engine.trials_per_block)
        self._rng, founders = generator(own), engine.start(first)
        for _ in range(math.ceil(engine.burn_in_ms / (10 * guide.interval_ms))):
            engine.advance(founders, 10 * guide.steps)
            self._charge(10, engine.trials_per_block)
        self._rows = aligned(np.stack([founders.rows] * len(seeds)))
        self._batches = [engine.batch(each, rows) for each, rows in zip(seeds, self._rows, strict=True)]
        self._rows[:] = founders.rows
        self.weights, self._memory = np.full(TRIALS, 1 / TRIALS), np.full((TRIALS, 5), -np.inf)
        self._memory[:, _FREE_MV] = np.inf
        self._intervals, self._spiked = 0, 0.0
        dendrites = engine.excitable[engine.mesh.readout[engine.excitable] == 0]
        self._local_rows = voltage_rows(engine)[dendrites]
        self.onsets: list[tuple[float, float]] = []
        """For each first spike of a burst: its weight, and the trigger's voltage an interval or two before."""

    def run(self, intervals: int) -> Floats:
        """Step and resample so many times, and return the row of the tally for that time."""
        guide, engine, sums = self._guide, self._guide.engine, np.zeros(len(Sum))
        for _ in range(intervals):
            traces = np.stack([engine.advance(batch, guide.steps) for batch in self._batches])
            now_ms, before = self._intervals * guide.interval_ms, sums[Sum.SCORE]
            earlier = self._memory[:, [_SPIKE, _EARLIER_MV]]
            self._memory[:, _EARLIER_MV] = self._memory[:, _FREE_MV]
            _weigh(traces, engine.system.threshold, now_ms, engine.dt_ms, self.weights, self._memory, sums)
            for trial in np.flatnonzero(
                (self._memory[:, _SPIKE] > now_ms) & (earlier[:, 0] < now_ms - AFTER_SPIKE_MS[-1])
            ):
                self.onsets.append((self.weights[trial], earlier[trial, 1]))
            self._intervals, self._spiked = self._intervals + 1, self._spiked + sums[Sum.SCORE] - before
            self._resample(*self._bins())
            self._charge(1, TRIALS)
        sums[_WEIGHTED] /= (seconds := intervals * guide.interval_ms / 1000)
        sums[Sum.SQUARED_WEIGHTS] /= seconds**2
        sums[[Sum.VOLTAGE, Sum.VOLTAGE2]] /= intervals * guide.steps
        sums[Sum.ONE] = 1
        if engine.copies == 1:
            sums[[Sum.UPCROSSINGS, Sum.WEIGHTED_UPCROSSINGS, Sum.PAIRS]] = np.nan
        return sums

    def _bins(self) -> tuple[Ints, Floats, Floats]:
        """Return each trial's bin and score, and each bin's claim to trials.

        The edges lie where the weight of all trials with a higher score has fallen by a fixed factor. So only
        the order of the scores matters, and the bins reach as far as the spikes are rare.
        """
        guide, now_ms = self._guide, self._intervals * self._guide.interval_ms
        per_interval = guide.rate_Hz * guide.interval_ms / 1000 or self._spiked / self._intervals
        top = max(
            _TOP * per_interval, math.exp(-_DESCENT * self._intervals) * (not guide.rate_Hz), LEAST_WEIGHT
        )
        depth = max(-math.log(top), _BIN_WIDTH)
        count = min(math.ceil(depth / _BIN_WIDTH), TRIALS // _FEWEST_PER_BIN - 8)
        age = np.searchsorted(AFTER_SPIKE_MS, now_ms - self._memory[:, _SPIKE])
        is_quiet = age == len(AFTER_SPIKE_MS)

        def rarity(scores: Floats) -> Floats:
            """From 0 for the lowest score to 1 for the top bin."""
            order, tail = np.argsort(-scores), np.empty(TRIALS)
            tail[order] = np.cumsum((self.weights * is_quiet)[order])
            return (-np.log(tail + 1e-300) / depth).clip(0, 1)

        scores = guide.score(self._rows, guide.threshold_mV)
        bins = (count * (usual := rarity(scores))).astype(np.int64)
        claims = [1.0] * (count + 1) + [_AFTER_SPIKE_SHARE] * len(AFTER_SPIKE_MS)
        if len(self._local_rows) and _LOCAL_SHARE:
            local = rarity(self._rows[:, self._local_rows].max(axis=1).ravel())
            coarse = (depth * local / _LOCAL_WIDTH).astype(np.int64).clip(max=4)
            bins = np.where(
                (coarse > 0) & (coarse * _LOCAL_WIDTH > depth * usual + _LOCAL_WIDTH),
                len(claims) + coarse,
                bins,
            )
            claims += [_LOCAL_SHARE] * 5
        return np.where(is_quiet, bins, count + 1 + age), scores, np.array(claims)

    def _resample(self, bins: Ints, scores: Floats, claims: Floats) -> None:
        """Share the trials among the bins, and each bin's among its own in proportion to their weights."""
        totals = np.bincount(bins, self.weights, len(claims))
        claims = claims * (is_held := totals > 0)
        counts = is_held + self._systematic(claims / claims.sum() * (TRIALS - is_held.sum()))
        order, offspring = np.lexsort((scores, bins)), np.empty(TRIALS, np.int64)
        self.weights, shares = (totals / np.maximum(counts, 1))[bins], self.weights
        offspring[order] = self._systematic((shares / self.weights)[order])
        # Survivors stay in their lanes, and their clones take those of the dropped.
        dropped, parents = (
            np.flatnonzero(offspring == 0),
            np.repeat(np.arange(TRIALS), np.maximum(offspring - 1, 0)),
        )
        self.weights[dropped], self._memory[dropped] = self.weights[parents], self._memory[parents]
        _clone(self._rows, parents, dropped)

    def _systematic(self, expected: Floats) -> Ints:
        """Round each number up or down at random, keeping its mean and every whole partial sum."""
        edges = np.floor(np.cumsum(expected).round(9) + self._rng.random()).astype(np.int64)
        edges[1:] -= edges[:-1].copy()
        return edges

    def _charge(self, intervals: int, trials: int) -> None:
        guide, batches = self._guide, trials // self._guide.engine.trials_per_block
        cost_s = batches * (intervals * guide.steps * guide.engine.step_cpu_s + _CALL_CPU_S) + _CALL_CPU_S
        self._meter.charge(cost_s, intervals * trials * guide.interval_ms, 0)


_CALL_CPU_S = 1e-4
_WEIGHTED = [
    Sum.SCORE,
    Sum.WEIGHTED_UPCROSSINGS,
    Sum.PAIRS,
    Sum.INTERVALS,
    Sum.INTERVAL_MS,
    Sum.INTERVAL_MS2,
    Sum.INVERSE_INTERVALS,
]


@kernel
def _weigh(
    traces: Singles,
    threshold: float,
    start_ms: float,
    dt_ms: float,
    weights: Floats,
    memory: Floats,
    sums: Floats,
) -> None:
    """Add each trial's events in `traces`, (batches, steps, 2, lanes), to the sums with its weight."""
    lanes = traces.shape[3]
    for trial in range(len(weights)):
        own, weight, trace = memory[trial], weights[trial], traces[trial // lanes, :, :, trial % lanes]
        for step in range(len(trace)):
            time_ms, free_mV = start_ms + (step + 1) * dt_ms, trace[step, FREE]
            sums[Sum.VOLTAGE.value] += weight * free_mV
            sums[Sum.VOLTAGE2.value] += weight * free_mV * free_mV
            if own[_FREE_MV] <= threshold < free_mV:
                sums[Sum.UPCROSSINGS.value] += 1
                sums[Sum.WEIGHTED_UPCROSSINGS.value] += weight
                own[_LONE_UPCROSSING] = time_ms
            if trace[step, WITH_RESET] > threshold:
                sums[Sum.SPIKES.value] += 1
                sums[Sum.SCORE.value] += weight
                sums[Sum.SQUARED_WEIGHTS.value] += weight**2
                if (interval_ms := time_ms - own[_SPIKE]) < AFTER_SPIKE_MS[-1]:
                    sums[Sum.INTERVALS.value] += weight
                    sums[Sum.INTERVAL_MS.value] += weight * interval_ms
                    sums[Sum.INTERVAL_MS2.value] += weight * interval_ms**2
                    sums[Sum.INVERSE_INTERVALS.value] += weight / interval_ms
                own[_SPIKE] = own[_LONE_SPIKE] = time_ms
            if abs(own[_LONE_SPIKE] - own[_LONE_UPCROSSING]) <= WINDOW_MS + 1e-6:
                sums[Sum.PAIRS.value] += weight
                own[_LONE_SPIKE] = own[_LONE_UPCROSSING] = -np.inf
            own[_FREE_MV] = free_mV


@kernel
def _clone(rows: Singles, parents: Ints, clones: Ints) -> None:
    """Copy trials within `rows`, (batches, rows, lanes). Row by row, since a row's lanes share a cache line."""
    _, count, lanes = rows.shape
    flat = rows.reshape(-1)
    sources, targets = (
        parents // lanes * count * lanes + parents % lanes,
        clones // lanes * count * lanes + clones % lanes,
    )
    for start in range(0, count * lanes, lanes):
        for k in range(len(clones)):
            flat[np.uintp(start + targets[k])] = flat[np.uintp(start + sources[k])]
