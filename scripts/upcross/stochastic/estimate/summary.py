"""From a tally to estimates, with standard errors from the spread between trials."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from upcross.results import Simulation
from upcross.stochastic.estimate.ensemble_summary import ensemble_estimates, ensemble_notes
from upcross.stochastic.estimate.path_summary import path_estimates, path_notes
from upcross.stochastic.estimate.run import (
    MEASURABLE_SPIKES,
    Estimate,
    Estimates,
    LinearMoments,
    Run,
    Sum,
    coincidence_factor,
    estimate,
)
from upcross.stochastic.estimate.stationarity import stationarity_notes
from upcross.support.arrays import Floats

# With fewer spikes a trial than this, its intervals are too often cut off by its ends.
SPIKES_PER_TRIAL_FOR_INTERVALS = 8
# A standard error is itself an estimate: one that is less than this factor over its aim is no miss.
PRECISION_SLACK = 1.15
# The share by which steps or the ends of trials may shift the rate or the intervals, without a note.
NOTABLE_SHIFT = 0.02
# Above this, sodium channels are inactivated.
_BLOCKED_MV = -40


def summarise(run: Run) -> Simulation:
    """Turn a run's tally into estimates, their standard errors and their notes."""
    totals = run.tally[Sum.ONE]
    trials, spikes = round(totals[Sum.ONE]), round(totals[Sum.SPIKES])
    upcrossings = None if np.isnan(totals[Sum.UPCROSSINGS]) else round(totals[Sum.UPCROSSINGS])
    simulated_s = float(f"{trials * run.trial_ms / 1000:.12g}")
    estimated, noted = _READINGS[run.method]
    estimates = estimated(run)
    offset_mV, error_mV = estimate(run.tally, lambda m: m[Sum.VOLTAGE])
    estimates["mean_mV", "mean_se_mV"] = None if offset_mV is None else run.centre_mV + offset_mV, error_mV
    estimates["sd_mV", "sd_se_mV"] = estimate(
        run.tally, lambda m: np.sqrt(max(m[Sum.VOLTAGE2] - m[Sum.VOLTAGE] ** 2, 0))
    )
    if run.linear_moments:
        estimates["effective_threshold_mV", "effective_threshold_se_mV"] = _effective_threshold_mV(
            run.linear_moments, *estimates["log10_rate_Hz", "log10_rate_se_Hz"]
        )
    values: dict[str, Any] = {
        name: value for names, pair in estimates.items() for name, value in zip(names, pair, strict=False)
    }
    result = Simulation(
        **values,
        spikes=spikes,
        upcrossings=upcrossings,
        trials=trials,
        simulated_s=simulated_s,
        engine=run.engine,
        membrane=run.membrane,
        method=run.method,
        dt_ms=run.dt_ms,
        dx_um=run.dx_um,
        seed=run.seed,
    )
    own = noted(result, run)
    return replace(
        result, notes=(*run.notes, *_precision_notes(result, run), *own, *_bias_notes(result, run))
    )


def _direct_estimates(run: Run) -> Estimates:
    trials, spikes, upcrossings = run.tally[Sum.ONE, [Sum.ONE, Sum.SPIKES, Sum.UPCROSSINGS]]
    trial_s, has_both = run.trial_ms / 1000, spikes and not np.isnan(upcrossings)
    simulated_s = trials * trial_s
    # Someone who chose a short run gets its CV with a warning; a rate too low for the limit gets none.
    has_intervals = spikes >= (SPIKES_PER_TRIAL_FOR_INTERVALS if run.is_cut_short else 2) * trials

    def given(condition: object, statistic: Callable[[Floats], float]) -> Estimate:
        return estimate(run.tally, statistic) if condition else (None, None)

    def cv(m: Floats) -> float:
        return np.sqrt(max(m[Sum.INTERVAL_MS2] * m[Sum.INTERVALS] / m[Sum.INTERVAL_MS] ** 2 - 1, 0))

    def gamma(m: Floats) -> float:
        return coincidence_factor(m[Sum.PAIRS], m[Sum.SPIKES], m[Sum.UPCROSSINGS], run.trial_ms)

    has_bursts = has_intervals and run.has_bursts
    bound = float(gammaincinv(round(spikes) + 1, 0.95) / simulated_s) if spikes < MEASURABLE_SPIKES else None
    return {
        ("rate_Hz", "rate_se_Hz"): given(spikes, lambda m: m[Sum.SPIKES] / trial_s),
        ("log10_rate_Hz", "log10_rate_se_Hz"): given(spikes, lambda m: np.log10(m[Sum.SPIKES] / trial_s)),
        ("rate_upper_Hz",): (bound, None),
        ("upcrossing_rate_Hz", "upcrossing_rate_se_Hz"): given(
            upcrossings > 0, lambda m: m[Sum.UPCROSSINGS] / trial_s
        ),
        ("upcrossing_to_reset", "upcrossing_to_reset_se"): given(
            has_both, lambda m: m[Sum.UPCROSSINGS] / m[Sum.SPIKES]
        ),
        ("gamma", "gamma_se"): given(has_both, gamma),
        ("cv", "cv_se"): given(has_intervals, cv),
        ("mean_isi_ms", "mean_isi_se_ms"): given(spikes, lambda m: run.trial_ms / m[Sum.SPIKES]),
        ("burst_length_ms", "burst_length_se_ms"): given(
            has_bursts, lambda m: (m[Sum.INTERVAL_MS] - m[Sum.PAUSE_MS]) / m[Sum.PAUSES]
        ),
        ("interburst_ms", "interburst_se_ms"): given(has_bursts, lambda m: m[Sum.PAUSE_MS] / m[Sum.PAUSES]),
    }


def _effective_threshold_mV(
    linear: LinearMoments, log10_rate_Hz: float | None, error: float | None
) -> Estimate:
    """Solve Rice's formula for the threshold above the mean. Its rate is highest at the mean itself."""
    if log10_rate_Hz is None:
        return None, None
    highest_Hz = 1000 / (2 * math.pi) * linear.sd_dvdt_mV_per_ms / linear.sd_mV
    if (decades := math.log10(highest_Hz) - log10_rate_Hz) <= 0:
        return None, None
    distance_mV = linear.sd_mV * math.sqrt(2 * math.log(10) * decades)
    return linear.mean_mV + distance_mV, error and distance_mV * error / (2 * decades)


def _precision_notes(result: Simulation, run: Run) -> list[str]:
    if not run.precision or result.spikes < MEASURABLE_SPIKES:
        return []
    reached = (result.log10_rate_se_Hz or 0) * math.log(10)
    if run.is_cut_short and reached > run.precision:
        return [
            f"The limit on the simulated time left a precision of {reached:.2g}, not {run.precision:g}; "
            "raise max_duration_s for more."
        ]
    if reached > PRECISION_SLACK * run.precision:
        return [
            f"The run reached a precision of {reached:.2g}, not {run.precision:g}, since its pilot "
            "misjudged the spread; ask for a smaller one."
        ]
    return []


def _notes(result: Simulation, run: Run) -> list[str]:
    notes = stationarity_notes(run.tally)
    if result.rate_upper_Hz is not None:
        notes.append(
            f"{result.spikes or 'No'} spike{'s' * (result.spikes != 1)} in {result.simulated_s:g} s: "
            f"the rate is too low to measure, and is below {result.rate_upper_Hz:.3g} Hz with 95% confidence."
        )
    if not result.spikes and run.engine == "full" and (result.mean_mV or 0) > _BLOCKED_MV:
        notes.append(f"The cell may be in depolarisation block: its mean voltage is {result.mean_mV:.0f} mV.")
    if not result.spikes:
        undefined = "The CV is" if run.engine == "full" else "Gamma and the CV are"
        notes.append(f"{undefined} undefined without spikes.")
    elif result.cv is None:
        notes.append("Too few spikes in each trial to estimate the CV; simulate for longer.")
    elif result.spikes < SPIKES_PER_TRIAL_FOR_INTERVALS * result.trials:
        notes.append(
            "The trials are too short to hold long intervals, so the CV is too low; simulate for longer."
        )
    if result.upcrossings is None:
        if run.engine != "full":
            notes.append("This model has no run without reset, so no upcrossings, Gamma or voltage moments.")
    elif result.upcrossings == 0:
        notes.append(
            "The voltage without reset never crossed the threshold, so its upcrossing rate is unmeasured."
        )
    elif result.spikes and result.gamma is None:
        notes.append("Gamma is undefined: upcrossings are so frequent that every spike meets one by chance.")
    if run.has_bursts and result.cv is not None and result.interburst_ms is None:
        notes.append("No interval was longer than burst_gap_ms, so there are no separate bursts.")
    return notes


def _bias_notes(result: Simulation, run: Run) -> list[str]:
    if result.spikes < MEASURABLE_SPIKES:
        return []
    notes, counted = [], run.tally[Sum.ONE, Sum.SCORE if run.crossings else Sum.SPIKES]
    # A spike is seen half a step late on average, which lengthens the interval that it ends.
    lateness = run.dt_ms / 2 * run.tally[Sum.ONE, Sum.INVERSE_INTERVALS] / counted
    # The engines of a full membrane test their own steps.
    if lateness > NOTABLE_SHIFT and run.membrane == "linear":
        notes.append(
            f"Spikes come within a few steps of each other, so the step lowers the rate by {lateness:.0%} or "
            "more. Are the drives, the threshold and the reset in the right units? If so, shorten dt_ms."
        )
    if run.has_spike_times and (shortfall := result.trials / result.spikes) > NOTABLE_SHIFT:
        notes.append(
            f"With so few spikes in a trial, intervals from spike_times_ms are up to {min(shortfall, 1):.0%} "
            "too short on average; simulate for longer, or use mean_isi_ms."
        )
    return notes


# By method: what makes its estimates, and what its own notes.
_READINGS = {
    "direct": (_direct_estimates, _notes),
    "conditioned": (path_estimates, path_notes),
    "ensemble": (ensemble_estimates, ensemble_notes),
}
