"""A simulation before it is summarised: its tally, and the standard error of any function of its means.

This stands apart from the kernels, so that collecting a table need not load numba.
"""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from upcross.support.arrays import Floats


class Sum(IntEnum):
    """What is counted in each trial. The tally is the sum of the outer products of these vectors."""

    ONE = 0
    SPIKES = 1
    UPCROSSINGS = 2
    PAIRS = 3
    INTERVALS = 4
    INTERVAL_MS = 5
    INTERVAL_MS2 = 6
    PAUSES = 7
    PAUSE_MS = 8
    VOLTAGE = 9
    VOLTAGE2 = 10
    INVERSE_INTERVALS = 11
    # Conditioned paths fill these two, and weight their pairs and intervals as they do the score.
    SCORE = 12
    STRAYS = 13
    # The spikes of a trial's second half, less those of its first.
    TREND = 14
    # Under a wave: Fourier sums of the spikes at its frequency and at twice that, and of the upcrossings.
    SPIKES_COS, SPIKES_SIN, SPIKES_COS2, SPIKES_SIN2, UPCROSSINGS_COS, UPCROSSINGS_SIN = range(15, 21)
    # An ensemble is one trial. Its SCORE is the weight that spikes in a second, and this is likewise.
    WEIGHTED_UPCROSSINGS = 21


def empty_tally() -> Floats:
    return np.zeros((len(Sum), len(Sum)))


WINDOW_MS = 2.0


def coincidence_factor(pairs: float, spikes: float, upcrossings: float, duration_ms: float) -> float:
    """Return Gamma (Kistler et al. 1997): 1 for identical trains, and 0 for independent ones.

    It is NaN without events, or if chance would pair them all.
    """
    chance = 2 * WINDOW_MS * upcrossings / duration_ms
    if spikes + upcrossings <= 0 or chance >= 1:
        return math.nan
    return 2 * (pairs - chance * spikes) / ((1 - chance) * (spikes + upcrossings))


# With fewer spikes than this the rate is also given as a bound.
MEASURABLE_SPIKES = 10

Estimate = tuple[float | None, float | None]
Estimates = dict[tuple[str, ...], Estimate]
"""By the keys of the value and of its standard error."""


class Crossings(NamedTuple):
    """What the scores of conditioned paths are relative to. Those of ensembles are relative to 1 Hz."""

    log_rate_Hz: float
    """Natural."""
    window_ms: float
    direct_s: float
    """The longest that a direct run might have looked for a first spike."""


class LinearMoments(NamedTuple):
    """The linear cell's voltage at the trigger, which is all that Rice's formula takes of it."""

    mean_mV: float
    sd_mV: float
    sd_dvdt_mV_per_ms: float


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
    crossings: Crossings | None = None
    """None for a direct run."""
    centre_mV: float = 0.0
    """What the tally's voltages are measured from."""
    amplitude: float = 0.0
    """Of the wave, if a drive was modulated."""
    method: str = "direct"
    usual_variance: float = math.inf
    """Of one ensemble's rate, relative to its square, where the score is good."""
    membrane: str = "linear"
    linear_moments: LinearMoments | None = None
    """For a full run of a cell that has a linear one too."""

    def __add__(self, other: Self) -> Self:
        """Join two shards. On different CPUs their trials may differ in length, so the counts are scaled."""
        if self.method != other.method:
            # On the very edge between the methods. Either shard is a fair estimate by itself.
            return self
        scale = np.full(len(Sum), 1.0 if self.crossings else self.trial_ms / other.trial_ms)
        scale[[Sum.ONE, Sum.VOLTAGE, Sum.VOLTAGE2]] = 1
        return replace(self, tally=self.tally + other.tally * np.outer(scale, scale))

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"tally": self.tally.tolist()})

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        crossings = fields["crossings"] and Crossings(*fields["crossings"])
        moments = fields.get("linear_moments") and LinearMoments(*fields["linear_moments"])
        return cls(
            **fields | {"tally": np.array(fields["tally"]), "crossings": crossings, "linear_moments": moments}
        )


def estimate(tally: Floats, statistic: Callable[[Floats], float]) -> Estimate:
    """Return a function of the means over trials, and its standard error by the delta method."""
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
