"""Measure how spikes and upcrossings follow a modulated drive, at one frequency.

Each trial is counted over whole periods, and gives the first two Fourier coefficients of its trains.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from upcross.stochastic.blocks import Share, in_order
from upcross.stochastic.engine import Engine, Trains, Wave
from upcross.stochastic.engine import Meter
from upcross.stochastic.schedule import BLOCK_CPU_S, MOST_EVENTS, Budget, Pace, refuse_hopeless
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Complexes, Floats

# A rate that is modulated by this share of itself, and goes as an exponential, has a gain 4% too high.
DEEPEST = 0.6
# The same for its second harmonic, as a share of the first.
_LARGEST_HARMONIC = 0.15
# A sign of non-linearity counts once it is this many standard errors past its limit.
_SURE_SE = 2.5
_MOST_HALVINGS = 3
_PILOT_SPIKES = 1500
# With fewer, the spread between trials says little.
FEWEST_SPIKES = 200


class Measured(NamedTuple):
    """Rates in Hz, as complex amplitudes, each for every trial."""

    spikes: Complexes
    """(trials, 3): the mean rate, and its first and second harmonics."""
    upcrossings: Complexes
    simulated_s: float

    @property
    def spike_count(self) -> float:
        return float(self.spikes[:, 0].real.mean() * self.simulated_s)

    @property
    def is_linear(self) -> bool:
        mean, first, second = abs(self.spikes.mean(axis=0))
        error = _SURE_SE * self.spikes[:, 1].std() / math.sqrt(len(self.spikes))
        return bool(first - error <= DEEPEST * mean and second - error <= _LARGEST_HARMONIC * first)

    @property
    def seems_too_deep(self) -> bool:
        """For a pilot, which gets no benefit of the doubt."""
        mean, first, _ = abs(self.spikes.mean(axis=0))
        return bool(self.spike_count >= FEWEST_SPIKES and first > DEEPEST * mean)


def gain_and_phase(harmonics: Complexes) -> tuple[float, float, float, float]:
    """From each trial's first harmonic: the size of their mean, its phase in degrees, and both errors."""
    mean = harmonics.mean()
    turned = harmonics * np.exp(-1j * np.angle(mean))
    along, across = (part.std(ddof=1) / math.sqrt(len(harmonics)) for part in (turned.real, turned.imag))
    # Noise across the mean adds to its size.
    size = math.sqrt(max(abs(mean) ** 2 - across**2, 0))
    return (
        size,
        float(along),
        float(np.angle(mean, deg=True)),
        math.degrees(min(across / (abs(mean) or 1e-300), math.pi)),
    )


@dataclass(frozen=True)
class ModulatedRunner:
    engine_for: Callable[[Wave], Engine]
    settings: Settings
    budget: Budget
    share: Share

    def run(self, wave: Wave) -> tuple[Measured, Wave, Engine]:
        """A pilot halves the amplitude until the response is linear, and then fixes the duration."""
        for halvings in range(_MOST_HALVINGS + 1):
            engine = self.engine_for(wave)
            pilot, pace = self._pilot(engine, wave)
            if (pilot.is_linear and not pilot.seems_too_deep) or halvings == _MOST_HALVINGS:
                break
            wave = wave._replace(amplitude=wave.amplitude / 2)
        total_ms = self._limit_ms(pace)
        if not self.settings.duration_s:
            size, error, *_ = gain_and_phase(pilot.spikes[:, 1])
            wanted_s = 1.3 * pilot.simulated_s * (error / max(size, error, 1e-300) / self.settings.aim) ** 2
            total_ms = min(total_ms, 1000 * max(wanted_s, pilot.simulated_s))
        longest_ms = min(
            max(BLOCK_CPU_S / pace.cost_s, engine.trials_per_block * 100 * engine.burn_in_ms),
            MOST_EVENTS / 3 / (pace.events or 1e-300),
        )
        blocks = math.ceil(total_ms / longest_ms)
        block_ms = total_ms / blocks
        return (
            _joined(
                each for each, _ in self.share.own(self._counter(engine, wave, block_ms, 0), blocks, block_ms)
            ),
            wave,
            engine,
        )

    def _limit_ms(self, pace: Pace) -> float:
        given_s = self.settings.duration_s or self.settings.max_duration_s
        return 1000 * given_s if given_s else self.budget.counted_cpu_s / pace.cost_s

    def _pilot(self, engine: Engine, wave: Wave) -> tuple[Measured, Pace]:
        pace, block_ms = Pace(1e-3 / engine.speed, 0), engine.trials_per_block * 2 * engine.burn_in_ms
        refuse_hopeless(engine, self.settings, self.budget, pace)
        for stage in itertools.count(1):
            ((pilot, meter),) = in_order(self._counter(engine, wave, block_ms, stage), [0], 1)
            pace = Pace.of([meter])
            refuse_hopeless(engine, self.settings, self.budget, pace)
            if pilot.spike_count >= _PILOT_SPIKES or block_ms >= self._limit_ms(pace) / 10:
                break
            block_ms = min(
                block_ms * min(1.5 * _PILOT_SPIKES / (pilot.spike_count + 1), 30), self._limit_ms(pace) / 8
            )
        return pilot, pace

    def _counter(
        self, engine: Engine, wave: Wave, block_ms: float, stage: int
    ) -> Callable[[int, Meter], tuple[Measured, Meter]]:
        trials, period_ms = engine.trials_per_block, 2 * math.pi / wave.omega
        trial_ms = period_ms * max(round(block_ms / trials / period_ms), 1)

        def count(number: int, meter: Meter) -> tuple[Measured, Meter]:
            noise, delay = self.share.seeds(stage, number).spawn(2)
            # A regular neuron remembers when it started, so each trial is counted from a moment of its own.
            starts_ms = engine.burn_in_ms * (1 + np.random.default_rng(delay).random(trials))
            block = engine.run(noise, trials, starts_ms.max() + trial_ms, meter)
            spikes, upcrossings = (
                _harmonics(trains, starts_ms, trial_ms, wave.omega, engine.dt_ms)
                for trains in (block.spikes, block.upcrossings or block.spikes)
            )
            return Measured(spikes, upcrossings, trials * trial_ms / 1000), meter

        return count


def _harmonics(trains: Trains, starts_ms: Floats, trial_ms: float, omega: float, dt_ms: float) -> Complexes:
    harmonics = np.zeros((len(starts_ms), 3), complex)
    for trial, start_ms in enumerate(starts_ms):
        # An event is seen half a step late on average.
        times_ms = trains[trial] - dt_ms / 2
        phases = np.exp(-1j * omega * times_ms[(times_ms > start_ms) & (times_ms <= start_ms + trial_ms)])
        harmonics[trial] = len(phases), 2 * phases.sum(), 2 * (phases**2).sum()
    harmonics *= 1000 / trial_ms
    return harmonics


def _joined(parts: Iterable[Measured]) -> Measured:
    spikes, upcrossings, simulated_s = zip(*parts, strict=True)
    return Measured(np.concatenate(spikes), np.concatenate(upcrossings), sum(simulated_s))
