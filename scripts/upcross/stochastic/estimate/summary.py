"""From a tally to estimates, with standard errors from the spread between trials."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaincinv

from upcross.results import Simulation
from upcross.stochastic.estimate.coincidence import coincidence_factor
from upcross.stochastic.estimate.sums import Sum
from upcross.support.arrays import Floats

# With fewer spikes than this the rate is also given as a bound.
MEASURABLE_SPIKES = 10
# With fewer spikes a trial than this, its intervals are too often cut off by its ends.
SPIKES_PER_TRIAL_FOR_INTERVALS = 8
# A standard error is itself an estimate: one that is less than this factor over its aim is no miss.
PRECISION_SLACK = 1.15
# The share by which steps or the ends of trials may shift the rate or the intervals, without a note.
NOTABLE_SHIFT = 0.02

Estimate = tuple[float | None, float | None]


@dataclass(frozen=True)
class Run:
    """A simulation, or one shard of it, before it is summarised."""

    tally: Floats
    trial_ms: float
    precision: float | None
    """The aim; None where a duration was given."""
    is_cut_short: bool
    """Whether the limit on the duration stood in the way of the aim."""
    has_bursts: bool
    has_spike_times: bool
    engine: str
    dt_ms: float
    dx_um: float | None
    seed: int
    notes: Sequence[str]

    def __add__(self, other: Self) -> Self:
        """Shards on different kinds of CPU may settle on trials of different lengths: scale the counts."""
        scale = np.full(len(Sum), self.trial_ms / other.trial_ms)
        scale[[Sum.ONE, Sum.VOLTAGE, Sum.VOLTAGE2]] = 1
        return replace(self, tally=self.tally + other.tally * np.outer(scale, scale))

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"tally": self.tally.tolist()})

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        return cls(**fields | {"tally": np.array(fields["tally"])})


def estimate(tally: Floats, statistic: Callable[[Floats], float]) -> Estimate:
    """A function of the means over trials, and its standard error by the delta method."""
    trials = tally[Sum.ONE, Sum.ONE]
    means = tally[Sum.ONE] / trials
    covariance = np.nan_to_num(tally / trials - np.outer(means, means)) / max(trials - 1, 1)
    errors = np.sqrt(np.maximum(np.diag(covariance), 0))
    with np.errstate(all="ignore"):
        value = float(statistic(means))
        gradient = np.zeros(len(means))
        for index in np.flatnonzero(errors):
            step = 1e-4 * errors[index] * (np.arange(len(means)) == index)
            gradient[index] = (statistic(means + step) - statistic(means - step)) / (2 * step[index])
        error = math.sqrt(max(gradient @ covariance @ gradient, 0))
    if not math.isfinite(value):
        return None, None
    return value, error if math.isfinite(error) and trials > 1 else None


def summarise(run: Run) -> Simulation:
    totals, trial_s = run.tally[Sum.ONE], run.trial_ms / 1000
    trials, spikes = round(totals[Sum.ONE]), round(totals[Sum.SPIKES])
    upcrossings = None if np.isnan(totals[Sum.UPCROSSINGS]) else round(totals[Sum.UPCROSSINGS])
    simulated_s = float(f"{trials * trial_s:.12g}")
    # Someone who chose a short run gets its CV with a warning; a rate too low for the limit gets none.
    has_intervals = spikes >= (SPIKES_PER_TRIAL_FOR_INTERVALS if run.is_cut_short else 2) * trials

    def given(condition: object, statistic: Callable[[Floats], float]) -> Estimate:
        return estimate(run.tally, statistic) if condition else (None, None)

    def cv(m: Floats) -> float:
        return np.sqrt(max(m[Sum.INTERVAL_MS2] * m[Sum.INTERVALS] / m[Sum.INTERVAL_MS] ** 2 - 1, 0))

    def gamma(m: Floats) -> float:
        return coincidence_factor(m[Sum.PAIRS], m[Sum.SPIKES], m[Sum.UPCROSSINGS], run.trial_ms)

    has_bursts = has_intervals and run.has_bursts
    estimates = {
        ("rate_Hz", "rate_se_Hz"): given(spikes, lambda m: m[Sum.SPIKES] / trial_s),
        ("upcrossing_rate_Hz", "upcrossing_rate_se_Hz"): given(
            upcrossings, lambda m: m[Sum.UPCROSSINGS] / trial_s
        ),
        ("gamma", "gamma_se"): given(spikes and upcrossings is not None, gamma),
        ("cv", "cv_se"): given(has_intervals, cv),
        ("mean_isi_ms", "mean_isi_se_ms"): given(spikes, lambda m: run.trial_ms / m[Sum.SPIKES]),
        ("burst_length_ms", "burst_length_se_ms"): given(
            has_bursts, lambda m: (m[Sum.INTERVAL_MS] - m[Sum.PAUSE_MS]) / m[Sum.PAUSES]
        ),
        ("interburst_ms", "interburst_se_ms"): given(has_bursts, lambda m: m[Sum.PAUSE_MS] / m[Sum.PAUSES]),
        ("mean_mV", "mean_se_mV"): given(True, lambda m: m[Sum.VOLTAGE]),
        ("sd_mV", "sd_se_mV"): given(True, lambda m: np.sqrt(max(m[Sum.VOLTAGE2] - m[Sum.VOLTAGE] ** 2, 0))),
    }
    bound = float(gammaincinv(spikes + 1, 0.95) / simulated_s) if spikes < MEASURABLE_SPIKES else None
    result = Simulation(
        **{
            name: value
            for names, values in estimates.items()
            for name, value in zip(names, values, strict=True)
        },  # type: ignore[arg-type]
        rate_upper_Hz=bound,
        spikes=spikes,
        upcrossings=upcrossings,
        trials=trials,
        simulated_s=simulated_s,
        engine=run.engine,
        dt_ms=run.dt_ms,
        dx_um=run.dx_um,
        seed=run.seed,
    )
    return replace(result, notes=(*run.notes, *_notes(result, run), *_bias_notes(result, run)))


def _notes(result: Simulation, run: Run) -> list[str]:
    notes = []
    if result.rate_upper_Hz is not None:
        notes.append(
            f"{result.spikes or 'No'} spike{'s' * (result.spikes != 1)} in {result.simulated_s:g} s: "
            f"the rate is too low to measure, and is below {result.rate_upper_Hz:.3g} Hz with 95% confidence."
        )
    elif run.precision and result.rate_Hz:
        reached = (result.rate_se_Hz or 0) / result.rate_Hz
        if run.is_cut_short and reached > run.precision:
            notes.append(
                f"The limit on the simulated time left a precision of {reached:.2g}, not {run.precision:g}; "
                "raise max_duration_s for more."
            )
        elif reached > PRECISION_SLACK * run.precision:
            notes.append(
                f"The run reached a precision of {reached:.2g}, not {run.precision:g}, since its pilot "
                "misjudged the spread; ask for a smaller one."
            )
    if not result.spikes:
        notes.append("Gamma and the CV are undefined without spikes.")
    elif result.cv is None:
        notes.append("Too few spikes in each trial to estimate the CV; simulate for longer.")
    elif result.spikes < SPIKES_PER_TRIAL_FOR_INTERVALS * result.trials:
        notes.append(
            "The trials are too short to hold long intervals, so the CV is too low; simulate for longer."
        )
    if result.upcrossings is None:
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
    notes = []
    # A spike is seen half a step late on average, which lengthens the interval that it ends.
    lateness = run.dt_ms / 2 * run.tally[Sum.ONE, Sum.INVERSE_INTERVALS] / result.spikes
    # The steps of the Pinsky-Rinzel engine shorten by themselves, and it has no reset.
    if lateness > NOTABLE_SHIFT and run.engine != "pinsky_rinzel":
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
