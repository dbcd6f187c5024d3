"""What an engine provides. Run lengths, threads, statistics and error bars are common to all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from upcross.support.arrays import Bools, Floats, Ints

_STEPS_PER_PERIOD = 40


class Stopped(Exception):
    """The block has used its allowance, or the run was interrupted."""


@dataclass
class Meter:
    """A Meter adds up a block's cost by counts, never by a clock, so that runs repeat exactly."""

    interrupted: Bools = field(default_factory=lambda: np.zeros(1, bool))
    """Shared by all blocks of a run. An array, so that a kernel can watch it too."""
    allowance_s: float = math.inf
    cost_s: float = 0.0
    """Roughly, CPU seconds."""
    simulated_ms: float = 0.0
    """Summed over trials, burn-in included."""
    events: int = 0
    """Spikes and upcrossings, which the block holds in memory."""

    def charge(self, cost_s: float, simulated_ms: float, events: int) -> None:
        """Add to the cost, and raise `Stopped` if the block must end. Call it a few times a second."""
        self.cost_s += cost_s
        self.simulated_ms += simulated_ms
        self.events += events
        if self.interrupted[0] or self.cost_s > self.allowance_s:
            raise Stopped


@dataclass(frozen=True)
class Trains:
    """Event times of several trials, end to end: trial `k` is `times_ms[bounds[k]:bounds[k + 1]]`."""

    times_ms: Floats
    bounds: Ints

    @classmethod
    def from_trials(cls, trials: Sequence[Floats]) -> Self:
        return cls(np.concatenate(trials), np.cumsum([0, *map(len, trials)]))

    @classmethod
    def from_events(cls, times_ms: Floats, trial: NDArray[np.integer], trials: int) -> Self:
        """Sort events by their `trial`, keeping their order in time, and keep the first `trials`."""
        bounds = np.append(0, np.cumsum(np.bincount(trial, minlength=trials)))
        return cls(times_ms[np.argsort(trial, kind="stable")], bounds[: trials + 1])

    def __getitem__(self, trial: int) -> Floats:
        return self.times_ms[self.bounds[trial] : self.bounds[trial + 1]]


@dataclass(frozen=True)
class Block:
    """A Block holds the events of independent trials. Times count from their start, burn-in included."""

    spikes: Trains
    upcrossings: Trains | None = None
    """For the same noise without reset, in models where that means something."""
    voltage: Floats | None = None
    """Shape (trials, 2): the stationary time averages of u and u^2, for u = v - `centre_mV` without reset."""


class Wave(NamedTuple):
    """One drive's strength is raised by `amplitude cos(omega t)`, with t from the start of a trial."""

    drive: int
    omega: float
    """Per ms."""
    amplitude: float

    @property
    def longest_step_ms(self) -> float:
        return 2 * math.pi / self.omega / _STEPS_PER_PERIOD


class Engine(Protocol):
    """An Engine simulates independent trials of one model, at one resolution."""

    name: str
    dt_ms: float
    dx_um: float | None
    centre_mV: float
    """About the mean voltage. Moments about 0 would lose a small SD's error bar in rounding."""
    burn_in_ms: float
    """How long a trial takes to forget how it started."""
    trials_per_block: int
    """How many trials `run` prefers to be asked for. It is never asked for more."""
    speed: float
    """Roughly, the most simulated seconds per CPU second. A formula, never a timing."""
    notes: tuple[str, ...]

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        """Simulate each trial from 0 to at least `duration_ms`. Called from several threads at once."""
        ...


class Tracer(Protocol):
    """A Tracer records one trial, step by step."""

    dt_ms: float
    notes: tuple[str, ...]

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        """Return columns with a row for each step: `time_ms`, `voltage_mV`, `spike` and any others."""
        ...


def generator(seed: np.random.SeedSequence) -> np.random.Generator:
    """Return numpy's fastest generator of random numbers."""
    return np.random.Generator(np.random.SFC64(seed))


def round_step(limit: float) -> float:
    """Return the longest round step, such as 0.02 or 0.025, that is at most `limit`."""
    exponent = math.floor(math.log10(limit) + 1e-3)
    steps = (float(f"{digits}e{exponent}") for digits in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
    return max(step for step in steps if step <= limit * 1.003)


def sample_times_ms(dt_ms: float, duration_ms: float) -> Floats:
    """Return the ends of the steps that cover a duration; there is at least one."""
    return dt_ms * np.arange(1, max(math.ceil(duration_ms / dt_ms - 1e-9), 1) + 1, dtype=float)


def spike_flags(spikes_ms: Floats, times_ms: Floats) -> Bools:
    """Tell for each sample whether a spike came since the one before."""
    return np.diff(np.searchsorted(spikes_ms, times_ms, side="right"), prepend=0) > 0
