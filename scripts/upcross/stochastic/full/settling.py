"""Run one cohort of trials until the cell's slow states have come to rest. Counted trials start from these.

The states are watched, and not the rate: a cell can fire steadily for seconds while a gate creeps towards the
point at which its firing changes.
"""

import math

import numpy as np

from upcross.stochastic.full.stepper import TRIALS, Stepper
from upcross.support.arrays import Bools, Floats, Singles

# The first stretch is not judged. Each later one is half as long as all before it.
_FIRST_MS, _LONGEST_MS, _MOST_CPU_S = 400.0, 60_000.0, 40.0
_SAMPLES = 2 * TRIALS
# A state is at rest if a stretch moves it by less than this share of its value, or of its change so far.
# An exponential meets the second after three time constants.
_OF_VALUE, _OF_CHANGE = 1e-4, 0.08


def settled(stepper: Stepper) -> tuple[Singles, tuple[str, ...]]:
    """Return the rows of a settled cohort, and a note if the limit on time came first."""
    cohort, rows = stepper.cohort(np.random.SeedSequence(0)), stepper.start.copy()
    # The others only serve the arithmetic.
    watched = [
        (name, own) for name, own, _ in stepper.states if not name.endswith((".last", ".slope", ".dropped"))
    ]

    def means() -> Floats:
        return np.array([cohort.rows[own].mean(axis=0, dtype=float) for _, own in watched])

    start, done_ms = means(), 0.0
    longest_ms = min(_LONGEST_MS, _MOST_CPU_S * stepper.dt_ms / stepper.step_cpu_s)
    while True:
        stretch_ms, samples = done_ms / 2 or _FIRST_MS, []
        for sample in range(_SAMPLES):
            stepper.advance(cohort, math.ceil(stretch_ms / _SAMPLES / stepper.dt_ms))
            samples.append(means())
            # Each trial is taken at a moment of its own, so that those of a regular cell differ in phase.
            rows[:, sample % TRIALS] = cohort.rows[:, sample % TRIALS]
        if (done_ms := done_ms + stretch_ms) == _FIRST_MS:
            continue
        if not (drifts := _drifts(start, np.array(samples))).any():
            return rows, ()
        if done_ms > longest_ms / 1.5:
            names = list(dict.fromkeys(watched[index][0] for index in np.flatnonzero(drifts)))
            return rows, (
                f"The rate may not be the steady one, since {', '.join(names[:3])} still drifted after "
                f"{done_ms / 1000:.2g} s of settling.",
            )


def _drifts(start: Floats, samples: Floats) -> Bools:
    """Tell which states are on the move. `samples` is (times, states, trials)."""
    time = np.linspace(-0.5, 0.5, len(samples))
    by_trial, course = np.tensordot(time, samples, 1) / (time @ time), samples.mean(axis=2)
    change, level = by_trial.mean(axis=1), course.mean(axis=0)
    wiggle = (course - np.outer(time, change)).std(axis=0)
    chance = np.maximum(3 * by_trial.std(axis=1) / math.sqrt(TRIALS), 2 * wiggle)
    small = np.maximum(_OF_VALUE * abs(level), _OF_CHANGE * abs(level + change / 2 - start.mean(axis=1)))
    return abs(change) > np.maximum(chance, small)
