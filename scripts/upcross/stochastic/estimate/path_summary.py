"""From the tally of conditioned paths to estimates. Rates are logarithms until the end."""

import math
from collections.abc import Callable

import numpy as np

from upcross.results import Simulation
from upcross.stochastic.estimate.run import (
    MEASURABLE_SPIKES,
    Crossings,
    Estimate,
    Estimates,
    Run,
    Sum,
    coincidence_factor,
    estimate,
)
from upcross.support.arrays import Floats

# The share of spikes that may be strays, in units of the precision.
ALLOWED_STRAYS = 0.25
# The crossing rate is computed, not counted. It is off by at most half the modes' error in roughness.
_CROSSING_RATE_ERROR = 1.5e-3
# One-sided, for 95%.
_UPPER_SE = 1.645


Estimator = Callable[[Callable[[Floats], float]], Estimate]


def path_estimates(run: Run) -> Estimates:
    """Estimate the rate, Gamma and the CV from the paths' scores."""
    assert run.crossings
    paths, crossing_Hz = run.tally[Sum.ONE, Sum.ONE], math.exp(run.crossings.log_rate_Hz)

    def estimated(statistic: Callable[[Floats], float]) -> Estimate:
        """Paths that all score alike have no spread, but leave room for one in as many that scores half."""
        value, error = estimate(run.tally, statistic)
        return value, None if value is None else math.hypot(error or 0, 0.5 / paths)

    def gamma(m: Floats) -> float:
        return coincidence_factor(m[Sum.PAIRS], m[Sum.SCORE], 1, 1000 / np.float64(crossing_Hz))

    return score_estimates(run.crossings, estimated) | {
        ("upcrossing_rate_Hz", "upcrossing_rate_se_Hz"): (crossing_Hz, crossing_Hz * _CROSSING_RATE_ERROR),
        ("upcrossing_to_reset", "upcrossing_to_reset_se"): estimated(lambda m: 1 / m[Sum.SCORE]),
        ("gamma", "gamma_se"): estimated(gamma),
    }


def score_estimates(crossings: Crossings, estimated: Estimator) -> Estimates:
    """Estimate the rate and the intervals from weighted spikes, whose mean score is not 0."""
    crossing_Hz = math.exp(crossings.log_rate_Hz)

    def cv(m: Floats) -> float:
        """Intervals longer than the window are exponential beyond it. Times are in mean intervals."""
        per_ms = crossing_Hz * m[Sum.SCORE] / 1000
        long = 1 - m[Sum.INTERVALS] / m[Sum.SCORE]
        long_mean = (1 - per_ms * m[Sum.INTERVAL_MS] / m[Sum.SCORE]) / long
        long_square = long_mean**2 + (long_mean - per_ms * crossings.window_ms) ** 2
        return np.sqrt(per_ms**2 * m[Sum.INTERVAL_MS2] / m[Sum.SCORE] + long * long_square - 1)

    log_score, relative = estimated(lambda m: np.log(m[Sum.SCORE]))
    assert log_score is not None and relative is not None  # noqa: PT018
    log_rate = crossings.log_rate_Hz + log_score
    rate_Hz = math.exp(log_rate)
    interval_ms = 1000 / rate_Hz if rate_Hz > 1e-300 else None
    # A result that a direct run would have given as a bound keeps that key.
    is_rare = rate_Hz * crossings.direct_s < 3 * MEASURABLE_SPIKES
    return {
        ("rate_Hz", "rate_se_Hz"): (rate_Hz, rate_Hz * relative),
        ("log10_rate_Hz", "log10_rate_se_Hz"): (log_rate / math.log(10), relative / math.log(10)),
        ("rate_upper_Hz",): (rate_Hz * math.exp(_UPPER_SE * relative) if is_rare else None, None),
        ("cv", "cv_se"): estimated(cv),
        ("mean_isi_ms", "mean_isi_se_ms"): (interval_ms, interval_ms and interval_ms * relative),
        ("burst_length_ms", "burst_length_se_ms"): (None, None),
        ("interburst_ms", "interburst_se_ms"): (None, None),
    }


def stray_share(tally: Floats) -> float:
    """Return the share of spikes that had no upcrossing near them."""
    return float(tally[Sum.ONE, Sum.STRAYS] / tally[Sum.ONE, Sum.SCORE])


def path_notes(result: Simulation, run: Run) -> list[str]:
    notes = []
    if (share := stray_share(run.tally)) > 2 * ALLOWED_STRAYS * (run.precision or 0):
        notes.append(
            f"{share:.2%} of the spikes were far from any upcrossing, and the conditioned method leaves "
            "those out: the rate is low by that or more. Choose the direct method if it can be afforded."
        )
    if result.mean_isi_ms is None:
        notes.append("The rate is too low for a number; see log10_rate_Hz.")
    return notes
