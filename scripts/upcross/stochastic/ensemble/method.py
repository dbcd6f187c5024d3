"""The ensemble method's pilot and run. Trials share ancestors, so errors come from separate ensembles."""

import math
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from upcross.stochastic.blocks import in_order
from upcross.stochastic.compartments.cohort import CohortEngine
from upcross.stochastic.compartments.grid import FREE, WITH_RESET
from upcross.stochastic.engine import Meter
from upcross.stochastic.ensemble.kernels import REMEMBERED_MS
from upcross.stochastic.ensemble.population import INTERVAL_CPU_S, LEAST_WEIGHT, Guide, Population
from upcross.stochastic.ensemble.score import Score, bands_of
from upcross.stochastic.estimate.ensemble_summary import DOUBTED, widening
from upcross.stochastic.estimate.run import Crossings, Run, Sum, estimate
from upcross.stochastic.task import SAFETY, Pace, Task, Unsuitable
from upcross.support.arrays import Floats, Singles

# The interval between resamplings, as a share of SD(v) / SD(dv/dt).
_INTERVAL = 0.3
# The samples of the free run that the score is fitted to.
_FREE_SAMPLES = 12_000
# Under `auto`, a free run with this many spikes has shown that counting is cheaper.
_COUNTABLE_SPIKES = 8
# Where the score is in doubt, counting is preferred if it finds this many spikes at the same cost.
_ENOUGH_SPIKES = 30
# About what small passive and spiking cells show.
_USUAL_VARIANCE = 1.5
# In units of the voltage's memory: the time in which an ensemble fills its bins, and a pilot's window.
_FILLING, _WINDOW = 3, 3
_PILOT_ENSEMBLES, _PILOT_WINDOWS = 2, 4
# Fewer ensembles give no honest error. Longer ones than this many windows save little more.
_FEWEST_ENSEMBLES, _LONGEST_WINDOWS = 12, 20
# The threshold of the scores lies this far below the voltage just before the first spikes, already rising.
_ONSET_SD, _FIRST_THRESHOLD_SD = 0.7, 6
# In units of the pilot's ensembles.
_LARGEST = 4
# The search for a first spike is given up after this many intervals.
_LONGEST_SEARCH = 400
_CALL_CPU_S = 0.02


@dataclass(frozen=True)
class Ensembles:
    """The plan of a run: so many ensembles, each counted for some intervals once it has filled its bins."""

    guide: Guide
    blocks: int
    intervals: int
    windows: int = 1
    """A pilot counts several windows of one ensemble as if they were independent."""

    @property
    def counted_ms(self) -> float:
        return self.guide.trials * self.intervals * self.guide.interval_ms

    @property
    def block_ms(self) -> float:
        return self.counted_ms * (self.windows + _FILLING * self.guide.score.memory / self.intervals)

    @property
    def usual_variance(self) -> float:
        """The relative variance of one count, if the score sees the route to a spike.

        As in any splitting, it goes as the square of the rarity's logarithm, over the independent climbs.
        """
        depth = max(-math.log(self.guide.rate_Hz * self.guide.interval_ms / 1000), 3)
        return _USUAL_VARIANCE * depth**2 * self.guide.score.memory / (self.guide.trials * self.intervals)

    def run_block(self, seed: np.random.SeedSequence, number: int, meter: Meter) -> Floats:
        trials = Population(self.guide, seed, meter)
        trials.run(_FILLING * self.guide.score.memory)
        windows = np.array([trials.run(self.intervals) for _ in range(self.windows)])
        return np.einsum("wi,wj->ij", windows, windows)


def weigh_ensembles(task: Task) -> Run:
    """Run the ensemble method. Raises `Unsuitable` where it finds no spike, or under `auto` is dearer."""
    settings, engine = task.settings, task.engine
    has_noise = any(noise.intensity.any() or noise.common for noise in engine.mesh.noises)
    if settings.method == "auto" and (settings.min_spikes or not has_noise):
        raise Unsuitable
    # So that the last bits of the scores do not depend on the number of cores.
    with threadpool_limits(1):
        (guide,) = in_order(lambda _, meter: _scouted(task, engine, meter), [0], 1)
        plan, is_cut_short = _schedule(task, guide)
        return task.run(
            plan,
            engine,
            trial_ms=plan.counted_ms,
            is_cut_short=is_cut_short,
            crossings=Crossings(0.0, REMEMBERED_MS, task.limit_ms(Pace(1e-3 / engine.speed)) / 8000),
            method="ensemble",
            usual_variance=plan.usual_variance,
        )


def _schedule(task: Task, guide: Guide) -> tuple[Ensembles, bool]:
    """Return the ensembles to run, and whether the limit stands in the way of the precision."""
    settings, window = task.settings, _WINDOW * guide.score.memory
    pilot, tally, pace = task.pilot(
        Ensembles(guide, _PILOT_ENSEMBLES, window, _PILOT_WINDOWS), lambda *_: None
    )
    log_rate, spread = estimate(tally, lambda means: np.log(means[Sum.SCORE]))
    if log_rate is None or spread is None:
        raise Unsuitable("its pilot found too few spikes")
    pilot = replace(pilot, guide=replace(guide, rate_Hz=math.exp(log_rate)))
    # A short pilot seldom meets the heavy trials that make most of the variance.
    variance = max(spread**2 * tally[Sum.ONE, Sum.ONE], pilot.usual_variance)
    aim = min(settings.aim, (settings.min_spikes or 1) ** -0.5)
    variance_wanted = (aim / widening(_FEWEST_ENSEMBLES, aim)) ** 2 / SAFETY
    wanted_ms, limit_ms = variance / variance_wanted * pilot.counted_ms, task.limit_ms(pace)
    windows = max(min(wanted_ms, limit_ms) / pilot.counted_ms, _FEWEST_ENSEMBLES)
    if settings.method == "auto":
        spike_cpu_s = 1 / (pilot.guide.rate_Hz * guide.engine.speed)
        is_dearer = wanted_ms * pace.cost_s > SAFETY / aim**2 * spike_cpu_s
        is_countable = _ENOUGH_SPIKES * spike_cpu_s < windows * pilot.counted_ms * pace.cost_s
        if is_dearer or (is_countable and variance > DOUBTED * pilot.usual_variance):
            raise Unsuitable
    # Where steps are cheap beside the resampling, a long run gets larger ensembles, and so fewer intervals.
    steps_cpu_s = guide.trials * guide.interval_ms / 1000 / guide.engine.speed
    size = int(np.clip(min(5 * INTERVAL_CPU_S / steps_cpu_s, windows / _FEWEST_ENSEMBLES / 4), 1, _LARGEST))
    blocks = max(_FEWEST_ENSEMBLES, round(windows / size / _LONGEST_WINDOWS))
    plan = Ensembles(
        replace(pilot.guide, trials=size * guide.trials), blocks, int(window * windows / size / blocks)
    )
    return plan, bool(wanted_ms > limit_ms)


def _scouted(task: Task, engine: CohortEngine, meter: Meter) -> Guide:
    """Fit the score to a free run, and send one ensemble up it until it finds spikes."""
    free, search = task.shard.seeds(0, 0, 0).spawn(2)
    _refuse_too_long(task, engine, _FEWEST_ENSEMBLES * engine.trials_per_block * engine.burn_in_ms)
    steps, score = _fitted(engine, free, meter, may_give_up=task.settings.method == "auto")
    threshold_mV = float(engine.system.threshold)
    if engine.copies == 1:
        # A cell's own spikes start well below the level at which they are counted.
        threshold_mV = min(threshold_mV, score.mean_mV + _FIRST_THRESHOLD_SD * score.sd_mV)
    guide = Guide(engine, steps, score, threshold_mV)
    least = Ensembles(guide, _FEWEST_ENSEMBLES, _WINDOW * score.memory)
    if 1000 * (task.settings.max_duration_s or math.inf) < least.blocks * least.counted_ms:
        raise Unsuitable("max_duration_s is too short for its ensembles")
    _refuse_too_long(task, engine, least.blocks * least.block_ms)
    trials, rates_Hz = Population(guide, search, meter), [0.0]
    for _ in range(0, _LONGEST_SEARCH, 2 * score.memory):
        rates_Hz.append(trials.run(2 * score.memory)[Sum.SCORE])
        if 0 < rates_Hz[-1] < 10 * rates_Hz[-2]:
            break
    rate_Hz = max(rates_Hz[-2:])
    if not (trials.onsets and rate_Hz):
        raise Unsuitable(f"it found no spike, though it followed trials as rare as {LEAST_WEIGHT:g}")
    if engine.copies == 1:
        weights, onsets_mV = np.transpose(trials.onsets)
        threshold_mV = np.average(onsets_mV, weights=weights) - _ONSET_SD * score.sd_mV
    # The search's own record of the scores is of a climb, and of another threshold.
    trials.guide = guide = replace(guide, threshold_mV=threshold_mV, rate_Hz=rate_Hz)
    trials.occupancy[:] = 0
    rate_Hz = trials.run(_WINDOW * score.memory)[Sum.SCORE] or rate_Hz
    return replace(guide, rate_Hz=rate_Hz, occupancy=trials.occupancy)


def _refuse_too_long(task: Task, engine: CohortEngine, least_ms: float) -> None:
    if (cpu_s := least_ms / 1000 / engine.speed) > task.budget.settling_cpu_s:
        raise Unsuitable(f"even its shortest run would take {cpu_s:.0f} s of CPU")


def _fitted(
    engine: CohortEngine, seed: np.random.SeedSequence, meter: Meter, may_give_up: bool
) -> tuple[int, Score]:
    """Return the steps in an interval and the Score, from a free run of one cohort."""
    cohort, lanes, spikes = engine.start(seed), engine.trials_per_block, 0

    def advanced(steps: int) -> Singles:
        nonlocal spikes
        trace = engine.advance(cohort, steps)
        meter.charge(steps * engine.step_cpu_s, steps * lanes * engine.dt_ms, 0)
        spikes += int(np.sum(trace[:, WITH_RESET] > engine.system.threshold))
        if may_give_up and spikes > _COUNTABLE_SPIKES:
            raise Unsuitable
        return trace[:, FREE]

    # Every tenth step of one burn-in, after half of one.
    samples = math.ceil(engine.burn_in_ms / engine.dt_ms / 10)
    per_call = math.ceil(min(_CALL_CPU_S / engine.step_cpu_s, samples) / 10)
    parts = [advanced(10 * per_call)[::10].copy() for _ in range(0, 3 * samples // 2 + 1, per_call)]
    voltages_mV = np.concatenate(parts)[samples // 2 :]
    spread_mV, change_mV = (
        np.quantile(abs(each - np.median(each)), 0.9) for each in (voltages_mV, np.diff(voltages_mV, axis=0))
    )
    if not change_mV > 1e-4:
        raise Unsuitable() if may_give_up else Unsuitable("too little noise reaches the trigger")
    steps = max(round(_INTERVAL * 10 * spread_mV / change_mV), 5)
    rows, bands = bands_of(engine)
    sums = []
    for _ in range(max(_FREE_SAMPLES // lanes, 300)):
        advanced(steps)
        sums.append((bands @ cohort.rows[rows]).T)
    return steps, Score.fitted(rows, bands, np.array(sums, float))
