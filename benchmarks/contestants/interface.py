"""What a contestant returns: a `Run` from `run(duration_s)`, and a `Free` from `free(duration_s)`.

Making one does all its set-up, and every call then draws fresh noise. `describe()` gives its step and size.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from upcross.support.arrays import Floats

# Simulated before anything is counted or timed: over ten of any workload's time constants.
BURN_IN_MS = 200.0
# A single cell's run is cut into so many parts, whose spread gives the standard error.
BATCHES = 8


class Estimate(NamedTuple):
    value: float
    se: float

    @classmethod
    def of(cls, samples: Floats) -> Self:
        return cls(float(np.mean(samples)), float(np.std(samples, ddof=1) / np.sqrt(len(samples))))

    @classmethod
    def pooled(cls, estimates: Sequence["Estimate"], weights: Sequence[float]) -> Self:
        shares = np.divide(weights, sum(weights))
        values, errors = np.transpose(estimates)
        return cls(float(shares @ values), float(np.linalg.norm(shares * errors)))

    def relative_to(self, other: "Estimate") -> "Estimate":
        """The excess, as a share of `other`."""
        ratio = self.value / other.value
        return Estimate(ratio - 1, ratio * float(np.hypot(self.se / self.value, other.se / other.value)))


class Run(NamedTuple):
    simulated_s: float
    """Summed over cells or trials."""
    rate_Hz: Estimate

    @classmethod
    def of_spikes(cls, times_ms: Sequence[float], start_ms: float, end_ms: float, cells: int = 1) -> Self:
        counts, _ = np.histogram(times_ms, BATCHES, (start_ms, end_ms))
        simulated_s = cells * (end_ms - start_ms) / 1000
        return cls(simulated_s, Estimate.of(counts * BATCHES / simulated_s))


class Free(NamedTuple):
    """The voltage at the trigger without reset, which the theory predicts."""

    mean_mV: Estimate
    sd_mV: Estimate
    upcrossing_rate_Hz: Estimate

    @classmethod
    def of(cls, traces_mV: Floats, dt_ms: float, threshold_mV: float) -> Self:
        """From one row for each cell or batch."""
        above = traces_mV > threshold_mV
        rates_Hz = np.mean(above[:, 1:] & ~above[:, :-1], axis=1) * 1000 / dt_ms
        return cls.of_moments(traces_mV.mean(axis=1), np.mean(traces_mV**2, axis=1), rates_Hz)

    @classmethod
    def of_moments(cls, means_mV: Floats, squares: Floats, rates_Hz: Floats) -> Self:
        """From each cell's or batch's time averages of v and v^2, and its rate of upcrossings."""
        mean = Estimate.of(means_mV)
        variance = Estimate.of(squares - 2 * mean.value * means_mV + mean.value**2)
        sd = Estimate(variance.value**0.5, variance.se / variance.value**0.5 / 2)
        return cls(mean, sd, Estimate.of(rates_Hz))
